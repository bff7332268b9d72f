//! Puts costs, ranges and duals in the form that suits the simplex method.

use crate::checker::{Cut, CutKind};
use crate::model::{Problem, Range, power_of_two};

/// The sizes between which an ordinary cost suits HiGHS's absolute tolerances.
const ORDINARY_COSTS: [f64; 2] = [1.0, 4096.0];
/// Scaling down stops where the least difference in cost would fall below this, a thousand times
/// HiGHS's tolerance, unless an ordinary cost would then exceed the second.
const LEAST_DIFFERENCE: f64 = 1e-4;
const LARGEST_ORDINARY_COST: f64 = 1e8;
/// A solver sees no larger number in a lifted cut.
const LARGEST_IN_LIFTED_CUT: f64 = 1e4;

/// A power of two that brings costs of the `typical` size to where HiGHS's absolute tolerances suit
/// them.
pub(crate) fn cost_factor(problem: &Problem, typical: f64) -> f64 {
    let objective = problem.objective;
    let difference = objective
        .granularity
        .map_or(objective.least_cost, |granularity| granularity.step());
    let least = (LEAST_DIFFERENCE / difference)
        .min(1.0)
        .min(LARGEST_ORDINARY_COST / typical);
    ordinary_cost_factor(typical).max(power_of_two(least))
}

/// The same without regard to the least difference in cost.
pub(crate) fn ordinary_cost_factor(typical: f64) -> f64 {
    power_of_two(typical.clamp(ORDINARY_COSTS[0], ORDINARY_COSTS[1]) / typical)
}

/// The range to give the simplex method for a column that may take `range`.
///
/// A clique row already keeps the column within 1. A bound of 2 is never reached, so it takes no
/// share of the duals, yet it lets the dual simplex start from any basis.
pub(crate) fn simplex_range(problem: &Problem, column: usize, range: Range) -> Range {
    let is_implied = range == Range::UNIT && problem.cliques_of(column).next().is_some();
    if is_implied {
        Range {
            lower: 0.0,
            upper: 2.0,
        }
    } else {
        range
    }
}

/// A solver's `dual` for a row with that `range`, or zero if it has the wrong sign: however small, that would bring
/// an infinite side of the row into the bound.
pub(crate) fn usable_dual(range: Range, dual: f64) -> f64 {
    let side = if dual > 0.0 { range.lower } else { range.upper };
    if side.is_finite() && dual.is_finite() {
        dual
    } else {
        0.0
    }
}

/// The factor by which a solver should see `cut`.
pub(crate) fn cut_factor(cut: &Cut, cost_factor: f64) -> f64 {
    let sizes = cut.terms.iter().map(|(_, coefficient)| coefficient.abs());
    let largest = sizes.fold(cut.lower.abs(), f64::max);
    match cut.kind {
        CutKind::Block | CutKind::Rlt => cost_factor.min(LARGEST_IN_LIFTED_CUT / largest),
        CutKind::Clique | CutKind::Product | CutKind::ChvatalGomory | CutKind::Side => {
            power_of_two(largest.max(1.0).recip())
        }
    }
}
