//! The sides of a row, each scaled and read as "at most". That is how the lifts take them.

use crate::checker::Domain;
use crate::model::{Problem, RowKind};

/// A row times `factor` is at most its [`end`](Self::end), or equals it.
#[derive(Clone, Copy)]
pub(crate) struct Side {
    pub row: usize,
    pub factor: f64,
    pub has_slack: bool,
    /// Whether it is the side that says "at most one column".
    pub is_clique: bool,
}

impl Side {
    /// Those of `row`, the lower one first. The largest entry of an open column becomes 1 in size.
    pub fn all_of(problem: &Problem, domain: &Domain, row: usize) -> impl Iterator<Item = Self> {
        let is_open = |&(j, _): &(usize, f64)| domain.is_open(problem, j);
        let entries = problem.row(row).filter(is_open).map(|(_, value)| value);
        let largest = entries.max_by(|a, b| a.abs().total_cmp(&b.abs()));
        let (range, unit) = (problem.row_range(row), largest.unwrap_or(1.0).recip());
        let is_clique_row = problem.row_kinds[row] != RowKind::General && largest.is_some();
        let side = move |factor: f64| Self {
            row,
            factor,
            has_slack: !range.is_point(),
            is_clique: is_clique_row && factor == unit,
        };
        let exists = move |side: &Self| match side.has_slack {
            true => side.end(problem).is_finite(),
            false => side.factor == unit,
        };
        [-unit.abs(), unit.abs()]
            .into_iter()
            .map(side)
            .filter(exists)
    }

    pub fn end(self, problem: &Problem) -> f64 {
        let range = problem.row_range(self.row);
        (self.factor * range.lower).max(self.factor * range.upper)
    }
}
