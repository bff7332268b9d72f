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
    pub change: Option<Change>,
}

/// What each pairing costs more unless the last schedule had it.
#[derive(Debug)]
pub(crate) struct Change {
    pub cost: f64,
    /// The pool's own costs.
    pub pay: Vec<f64>,
}

/// What makes one schedule better than another.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Aim {
    Cost,
    /// The least penalty, then the fewest pairings, then the least cost. `stages` makes the models
    /// that are solved for it.
    FewestFirst,
    /// The cost of such a model, which holds a weight for each pairing.
    Weighted(CountWeight),
}

/// A limit as the model has it. A ratio has a row for each of its sides.
#[derive(Debug)]
pub(crate) struct LimitRows {
    pub name: String,
    pub rows: std::ops::Range<usize>,
    pub sides: Range,
    /// The rows are this multiple of the limit, which makes durations whole numbers.
    pub scale: f64,
    /// The pairings in order, with their parts of the numerator and the denominator, if it is a ratio.
    pub parts: Option<Vec<(usize, [f64; 2])>>,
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
    /// The fewest pairings that a schedule can have which costs at least the finite `bound`.
    pub fn least_count(self, bound: f64) -> usize {
        /// Keeps the rounding of the quotient from proving one pairing too many.
        const SHADE: f64 = 1.0 - 8.0 * f64::EPSILON;
        (SHADE * (bound - self.rest) / (self.weight + self.dearest)).ceil() as usize
    }
}
