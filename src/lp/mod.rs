//! Linear and integer programs through HiGHS.

mod highs;
mod master;
mod sifting;

pub(crate) use highs::{Basis, Columns, Highs, Listener, Verdict};
pub(crate) use master::{LpSolution, Master};
pub(crate) use sifting::{cheapest, priced_below, spread};

use crate::control::Control;
use crate::instance::Range;
use crate::problem::Problem;

impl Listener for &Control {
    fn should_stop(&mut self) -> bool {
        Control::should_stop(self)
    }
}

/// A power of two that brings the costs to where HiGHS's absolute tolerances suit them.
pub(crate) fn cost_factor(problem: &Problem) -> f64 {
    let typical = problem.typical_cost();
    (typical.clamp(1.0, 4096.0) / typical).log2().round().exp2().clamp(1e-30, 1e30)
}

/// The range to give HiGHS for a column that may take `range`.
///
/// A clique row already keeps the column within 1. A bound of 2 is never reached, so it takes no
/// share of the duals, yet it lets the dual simplex start from any basis.
pub(crate) fn simplex_range(problem: &Problem, column: usize, range: Range) -> Range {
    let is_implied = range == Range::UNIT && problem.cliques_of(column).next().is_some();
    if is_implied { Range { lower: 0.0, upper: 2.0 } } else { range }
}

/// HiGHS's `dual` for `row`, or zero if it has the wrong sign: however small, that would bring an
/// infinite side of the row into the bound.
pub(crate) fn usable_dual(problem: &Problem, row: usize, dual: f64) -> f64 {
    let range = problem.row_range(row);
    let side = if dual > 0.0 { range.lower } else { range.upper };
    if side.is_finite() && dual.is_finite() { dual } else { 0.0 }
}

/// A model of the seconds that one simplex iteration takes. Budgets count these instead of reading
/// the clock, so that a run repeats exactly.
pub(crate) fn iteration_seconds(rows: usize, nonzeros: usize) -> f64 {
    5e-6 + 1.4e-7 * rows as f64 + 1.5e-10 * (rows * rows) as f64 + 2e-9 * nonzeros as f64
}
