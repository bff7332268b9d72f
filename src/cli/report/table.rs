//! A plain table under a heading, which each form of report draws in its own way.

pub(super) struct Table {
    pub title: &'static str,
    /// It may be empty.
    pub hint: String,
    pub head: Vec<String>,
    pub lines: Vec<Line>,
}

pub(super) struct Line {
    pub cells: Vec<String>,
    /// Where the parts of its bar end, as shares of the whole width. It may have none.
    pub bar: Vec<f64>,
}

impl Table {
    pub fn new(
        title: &'static str,
        hint: impl Into<String>,
        head: &[&str],
        lines: impl IntoIterator<Item = Line>,
    ) -> Self {
        Self {
            title,
            hint: hint.into(),
            head: head.iter().map(|&name| name.into()).collect(),
            lines: lines.into_iter().collect(),
        }
    }

    pub fn has_bars(&self) -> bool {
        self.lines.iter().any(|line| !line.bar.is_empty())
    }
}

impl Line {
    pub fn new(
        cells: impl IntoIterator<Item = String>,
        bar: impl IntoIterator<Item = f64>,
    ) -> Self {
        Self {
            cells: cells.into_iter().collect(),
            bar: bar.into_iter().map(|share| share.clamp(0.0, 1.0)).collect(),
        }
    }
}
