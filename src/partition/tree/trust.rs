//! Whether the verdict of HiGHS's MIP can be believed. It has no certificate, so it counts only
//! where every number that matters lies far outside HiGHS's tolerances of 1e-6 to 1e-9.

use crate::model::{Granularity, RowKind};
use crate::partition::incumbent::Incumbent;
use crate::partition::node::Subproblem;

/// The least difference in cost that counts must be this large for HiGHS, whose absolute gap is
/// 1e-6.
const LEAST_VISIBLE: f64 = 1e-4;
/// No cost may exceed that difference by more than this factor: the inverse of the dual tolerance.
const COST_SPREAD: f64 = 1e7;
/// No number of a row may exceed its step by more than this factor. A column may then be off by
/// the integrality tolerance without moving the row by a step.
const ROW_SPREAD: f64 = 1e5;

/// Whether HiGHS resolves all of `subproblem`, for the best schedule as it is now.
pub(crate) fn suits_highs(subproblem: &Subproblem, incumbent: &Incumbent) -> bool {
    let problem = subproblem.problem;

    let resolution = incumbent.resolution(if incumbent.best.is_some() {
        incumbent.cost()
    } else {
        subproblem.bound
    });
    let dearest = subproblem
        .free
        .iter()
        .map(|&j| subproblem.cost(j as usize).abs())
        .fold(0.0, f64::max);
    let has_plain_costs = subproblem.costs.factor * resolution >= LEAST_VISIBLE
        && dearest <= COST_SPREAD * resolution;

    let is_plain_row = |&row: &usize| {
        let sides = problem.row_range(row);
        let continuous = problem.row(row).filter(|&(j, _)| !problem.binary[j]);
        let ends = continuous
            .flat_map(|(j, value)| [value * problem.ranges[j].reach(), problem.ranges[j].lower]);
        let numbers = problem
            .row(row)
            .map(|(_, value)| value)
            .chain([sides.lower, sides.upper])
            .chain(ends);
        let numbers = numbers.filter(|number| number.is_finite());
        let is_within = |granularity: Granularity| {
            let step = granularity.step();
            step * problem.scaling.row(row) >= LEAST_VISIBLE
                && numbers
                    .clone()
                    .all(|number| number.abs() <= ROW_SPREAD * step)
        };
        problem.row_kinds[row] == RowKind::Partition
            || Granularity::of(numbers.clone()).is_some_and(is_within)
    };
    has_plain_costs && subproblem.reduced.rows.iter().all(is_plain_row)
}
