//! The sides of a branch on a whole number that many columns make up.

use super::cut::{Cut, CutKind};
use super::step::Branch;
use crate::base::decimal::DISTINCT_INTEGERS;
use crate::base::error::Result;
use crate::base::sparse::lane;
use crate::model::Problem;

/// The cut on the sorted `columns` for the side on which the statement of `branch` `holds`, or not.
pub(crate) fn side_cut(
    problem: &Problem,
    columns: impl Iterator<Item = u32>,
    id: u32,
    branch: Branch,
    holds: bool,
) -> Result<Cut, String> {
    let entry = |j: u32, row: u32| {
        let (rows, values) = lane(&problem.instance.matrix, j as usize);
        rows.binary_search(&row).map_or(0.0, |place| values[place])
    };
    let (weight, at_least): (&dyn Fn(u32) -> f64, f64) = match branch {
        Branch::Count { row, at_least } => (
            &move |j| f64::from(row.is_none_or(|row| entry(j, row) > 0.0)),
            at_least.into(),
        ),
        Branch::Sum { row, at_least } => (&move |j| entry(j, row), at_least as f64),
        _ => return Err("the branch is on no count or sum".into()),
    };
    let (sign, lower) = if holds {
        (1.0, at_least)
    } else {
        (-1.0, 1.0 - at_least)
    };
    let binary = columns.filter(|&j| problem.binary[j as usize]);
    let terms: Vec<(u32, f64)> = binary
        .map(|j| (j, sign * weight(j)))
        .filter(|&(_, weight)| weight != 0.0)
        .collect();
    if at_least.abs() >= DISTINCT_INTEGERS || terms.iter().any(|(_, weight)| weight.fract() != 0.0)
    {
        return Err("a branch on a sum needs whole numbers".into());
    }
    Ok(Cut {
        id,
        kind: CutKind::Side,
        terms,
        lower,
    })
}
