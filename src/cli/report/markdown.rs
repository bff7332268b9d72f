//! The report as Markdown.

use super::entry::Entry;
use super::figures::{number, time_text};
use super::summary::{GLOSSARY, Summary};
use crate::io::record::TracePoint;

const BAR_CELLS: f64 = 20.0;

pub(crate) fn page(summary: &Summary) -> String {
    let mut lines = vec![format!("# {}", escaped(&summary.title)), String::new()];
    if !summary.entries.is_empty() {
        lines.extend([
            escaped(&summary.headline()),
            String::new(),
            "## Bounds".into(),
            String::new(),
        ]);
        let per_run = summary
            .relaxations
            .iter()
            .flat_map(|name| ["bound", "gap closed", "time"].map(|what| format!("{name} {what}")));
        let head = [
            "Instance",
            "Rows",
            "Columns",
            "Gap left",
            "Best solution",
            "LP bound",
        ]
        .map(String::from)
        .into_iter()
        .chain(per_run);
        table(
            &mut lines,
            head.collect(),
            1,
            summary
                .entries
                .iter()
                .map(|entry| bounds_row(summary, entry)),
        );
    }
    let bar = |entry: &Entry, name: &String| {
        let share = entry.gap_closed(entry.run(name)?)?;
        let filled = (share * BAR_CELLS + 1e-4) as usize;
        Some(vec![
            entry.name.clone(),
            name.clone(),
            "█".repeat(filled) + &"░".repeat(BAR_CELLS as usize - filled),
            entry.gap_text(entry.run(name)?)?,
        ])
    };
    let bars: Vec<_> = summary
        .entries
        .iter()
        .flat_map(|entry| {
            summary
                .relaxations
                .iter()
                .filter_map(move |name| bar(entry, name))
        })
        .collect();
    if !bars.is_empty() {
        lines.extend(["## Gap closed".into(), String::new()]);
        table(
            &mut lines,
            [
                "Instance",
                "Relaxation",
                "From the LP to the best solution",
                "Closed",
            ]
            .map(String::from)
            .to_vec(),
            3,
            bars.into_iter(),
        );
    }
    if !summary.trace.is_empty() {
        lines.extend(["## Bound against time".into(), String::new()]);
        let row = |point: &TracePoint| {
            vec![
                point.instance.clone(),
                point.relaxation.clone(),
                point.stage.clone(),
                format!("{:.2}", point.seconds),
                number(point.bound),
                number(point.upper_bound),
            ]
        };
        let head = [
            "Instance",
            "Relaxation",
            "Stage",
            "Seconds",
            "Bound",
            "Best solution",
        ];
        table(
            &mut lines,
            head.map(String::from).to_vec(),
            3,
            summary.trace.iter().map(row),
        );
    }
    lines.extend(["## How to read this".into(), String::new()]);
    lines.extend(GLOSSARY.map(|(term, meaning)| format!("- **{term}.** {meaning}")));
    lines.extend(
        summary
            .notes()
            .iter()
            .map(|note| format!("- Note: {}", escaped(note))),
    );
    lines.join("\n") + "\n"
}

fn bounds_row(summary: &Summary, entry: &Entry) -> Vec<String> {
    let size = |index: usize| number(entry.size.map(|size| size[index] as f64));
    let mut cells = vec![
        entry.name.clone(),
        size(0),
        size(1),
        entry.verdict(),
        number(entry.best()),
        number(entry.lp_bound()),
    ];
    for run in summary.relaxations.iter().map(|name| entry.run(name)) {
        cells.extend(run.map_or_else(Default::default, |run| {
            [
                entry.bound_text(run),
                entry.gap_text(run).unwrap_or_default(),
                time_text(run),
            ]
        }));
    }
    cells
}

/// The first `text_columns` are aligned left, the others right.
fn table(
    lines: &mut Vec<String>,
    head: Vec<String>,
    text_columns: usize,
    rows: impl Iterator<Item = Vec<String>>,
) {
    let line = |cells: Vec<String>| {
        format!(
            "| {} |",
            cells
                .iter()
                .map(|cell| escaped(cell))
                .collect::<Vec<_>>()
                .join(" | ")
        )
    };
    let rule = (0..head.len())
        .map(|column| {
            if column < text_columns {
                "|---"
            } else {
                "|--:"
            }
        })
        .collect::<String>()
        + "|";
    lines.extend(
        [line(head), rule]
            .into_iter()
            .chain(rows.map(line))
            .chain([String::new()]),
    );
}

/// `text` with nothing left that Markdown would read as markup.
fn escaped(text: &str) -> String {
    let escape = |c: char| match c {
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '&' => "&amp;".into(),
        '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '#' | '~' | '$' | '!' | '@' => format!("\\{c}"),
        c if c.is_control() => " ".into(),
        c => c.to_string(),
    };
    text.chars()
        .map(escape)
        .collect::<String>()
        .replace("://", "\\://")
        .replace("www.", "www\\.")
}
