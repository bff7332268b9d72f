//! Mends the continuous values of a solver's solution, which meet their rows only to a tolerance.
//! Against a penalty of 1e9, even a miss of 1e-9 would show in the cost.

use std::collections::BTreeMap;

use super::problem::Problem;
use crate::base::decimal;
use crate::base::rounding::Sum;

/// A value below this share of its column's unit is a solver's zero.
const NOISE: f64 = 1e-9;
/// Moving a column for one row may upset another, which the next pass mends.
const PASSES: usize = 3;

/// `values` with the continuous ones moved so that they meet their rows. `None` if there are none.
pub(super) fn mended(problem: &Problem, values: &[(usize, f64)]) -> Option<Vec<(usize, f64)>> {
    if problem.continuous_rows.is_empty() {
        return None;
    }
    let is_signal = |&(j, value): &(usize, f64)| {
        value.abs() > NOISE * problem.scaling.column(j) || problem.ranges[j].lower > 0.0
    };
    let mut values: BTreeMap<usize, f64> = values.iter().copied().filter(is_signal).collect();
    for _ in 0..PASSES {
        let mut activities = vec![Sum::default(); problem.rows()];
        values
            .iter()
            .for_each(|(&j, &value)| count(problem, j, value, &mut activities));
        let mut has_moved = false;
        for &row in &problem.continuous_rows {
            if let Some((j, moved)) = cheapest_move(problem, row, activities[row], &values) {
                let before = values.insert(j, moved).unwrap_or(0.0);
                count(problem, j, -before, &mut activities);
                count(problem, j, moved, &mut activities);
                has_moved = true;
            }
        }
        if !has_moved {
            break;
        }
    }
    Some(values.into_iter().collect())
}

fn count(problem: &Problem, column: usize, value: f64, activities: &mut [Sum]) {
    for (row, coefficient) in problem.column(column) {
        activities[row].add_multiple(value, decimal::precise(coefficient));
    }
}

/// A continuous column and a new value for it that brings a missed `row` nearer to its range.
fn cheapest_move(
    problem: &Problem,
    row: usize,
    activity: Sum,
    values: &BTreeMap<usize, f64>,
) -> Option<(usize, f64)> {
    let sides = problem.row_range(row);
    let excess_over = |side: f64| {
        let mut excess = activity;
        excess.add_multiple(-1.0, decimal::precise(side));
        excess
    };
    let over = Some(sides.upper)
        .filter(|side| side.is_finite())
        .map(|side| excess_over(side).lower());
    let under = Some(sides.lower)
        .filter(|side| side.is_finite())
        .map(|side| excess_over(side).upper());
    let miss = over
        .filter(|&miss| miss > 0.0)
        .or(under.filter(|&miss| miss < 0.0))?;
    let moves = problem
        .row(row)
        .filter(|&(j, _)| !problem.binary[j])
        .filter_map(|(j, coefficient)| {
            let (value, range) = (values.get(&j).copied().unwrap_or(0.0), problem.ranges[j]);
            let step = -miss / coefficient;
            let step = if problem.is_general_integer(j) {
                step.signum() * (step.abs() - NOISE).ceil()
            } else {
                step
            };
            let moved = (value + step).clamp(range.lower, range.upper);
            // Columns in few rows upset least.
            let rank = (
                problem.column(j).count(),
                -miss.signum() * problem.costs[j] / coefficient,
            );
            (moved != value).then_some((rank, j, moved))
        });
    let best = moves.min_by(|(a, ..), (b, ..)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    best.map(|(_, j, moved)| (j, moved))
}
