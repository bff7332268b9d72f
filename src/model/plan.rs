//! What a planner's scenario has added to an instance, so that results can be told in its terms.

use super::range::Range;

/// How the names of the added columns begin: one leaves a task open, the others pass a soft limit.
pub(crate) const UNCOVERED: &str = "uncovered:";
pub(crate) const OVER: &str = "over:";
pub(crate) const UNDER: &str = "under:";

pub(crate) fn is_added_name(name: &str) -> bool {
    [UNCOVERED, OVER, UNDER]
        .iter()
        .any(|start| name.starts_with(start))
}

#[derive(Debug, Default)]
pub(crate) struct Plan {
    /// For each column that the instance had before. The added ones follow.
    pub is_pairing: Vec<bool>,
    /// The pairings that are locked or forbidden, in order.
    pub fixed: Vec<usize>,
    /// Their rows are the last.
    pub limits: Vec<LimitRows>,
    pub fewest: Option<CountWeight>,
}

/// A limit as the model has it. A ratio has a row for each of its sides.
#[derive(Debug)]
pub(crate) struct LimitRows {
    pub name: String,
    pub rows: std::ops::Range<usize>,
    pub sides: Range,
    /// The rows are this multiple of the limit, which makes durations whole numbers.
    pub scale: f64,
    /// Each pairing's part of the numerator and of the denominator; empty unless it is a ratio.
    pub parts: Vec<[f64; 2]>,
}

/// A cost for each pairing that outweighs all others, so that an optimum has the fewest.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CountWeight {
    pub weight: f64,
    /// An optimum has no more pairings than this.
    pub most: usize,
    pub has_negative_costs: bool,
    /// Without the weight, no pairing costs more than this, nor all other columns together more
    /// than that.
    pub dearest: f64,
    pub rest: f64,
}

impl CountWeight {
    /// Whether `bound` leaves no schedule with fewer than so many `pairings`.
    pub fn is_proven(self, bound: f64, pairings: Option<usize>) -> bool {
        let dearest_with_fewer =
            |count: usize| (count as f64 - 1.0) * (self.weight + self.dearest) + self.rest;
        bound == f64::INFINITY
            || pairings.is_some_and(|count| count == 0 || bound > dearest_with_fewer(count))
    }
}
