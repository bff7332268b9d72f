//! Finds a finite range for every column, which the proof of a bound needs.

use std::collections::VecDeque;

use super::activity::term;
use super::caps::cap;
use super::instance::Instance;
use super::range::Range;
use crate::base::decimal;
use crate::base::error::{Error, Result};
use crate::base::rounding::{add_down, add_up, div_up};
use crate::base::sparse::{Matrix, entries};

/// The passes over all rows, before a cap is tried. Stored certificates rest on the ranges that
/// this number gives.
const MAX_PASSES: usize = 8;

/// Beyond this, a solver's tolerances no longer tell whole values from others.
const LARGEST_INTEGER: f64 = 1e9;

pub(super) struct FiniteRanges {
    pub ranges: Vec<Range>,
    pub binary: Vec<bool>,
    /// Whether they leave out solutions that are feasible, but never better.
    pub are_capped: bool,
}

fn is_settled(instance: &Instance, column: usize, range: Range) -> bool {
    if instance.integer[column] {
        range.lower > -1.0 && range.upper < 2.0
    } else {
        (range.upper - range.lower).is_finite()
    }
}

fn unsettled(instance: &Instance, ranges: &[Range]) -> Vec<bool> {
    (0..ranges.len())
        .map(|j| !is_settled(instance, j, ranges[j]))
        .collect()
}

/// Narrows the ranges that are not settled by what the rows imply. Returns whether all are now.
fn imply(instance: &Instance, by_row: &Matrix, ranges: &mut [Range]) -> bool {
    for _ in 0..MAX_PASSES {
        let open = unsettled(instance, ranges);
        if !open.contains(&true) {
            return true;
        }
        let before = ranges.to_vec();
        (0..instance.rows()).for_each(|row| tighten_by_row(instance, by_row, row, &open, ranges));
        if ranges == before {
            break;
        }
    }
    false
}

/// The same for a range that rests on a long chain of others, as inventories do, in any order of
/// the rows. A row is visited again only when one of its columns has gained an end.
fn follow_chains(instance: &Instance, by_row: &Matrix, ranges: &mut [Range]) -> bool {
    let mut open = unsettled(instance, ranges);
    let ends = |j: usize, range: Range| {
        [
            range.lower.is_finite(),
            range.upper.is_finite(),
            is_settled(instance, j, range),
        ]
    };
    let mut queue: VecDeque<usize> = (0..instance.rows()).collect();
    let mut is_queued = vec![true; instance.rows()];
    while let Some(row) = queue.pop_front() {
        is_queued[row] = false;
        let columns = entries(by_row, row).filter(|&(j, _)| open[j]);
        let before: Vec<_> = columns.map(|(j, _)| (j, ends(j, ranges[j]))).collect();
        tighten_by_row(instance, by_row, row, &open, ranges);
        for (j, _) in before
            .into_iter()
            .filter(|&(j, had)| had != ends(j, ranges[j]))
        {
            open[j] = !is_settled(instance, j, ranges[j]);
            let rows = instance.column(j).map(|(row, _)| row);
            queue.extend(rows.filter(|&row| !std::mem::replace(&mut is_queued[row], true)));
        }
    }
    !open.contains(&true)
}

pub(super) fn finite_ranges(instance: &Instance, by_row: &Matrix) -> Result<FiniteRanges> {
    let (mut ranges, mut are_capped) = (instance.column_ranges.clone(), false);
    for _ in 0..MAX_PASSES {
        if imply(instance, by_row, &mut ranges) || !cap(instance, by_row, &mut ranges, false) {
            break;
        }
        are_capped = true;
    }
    while unsettled(instance, &ranges).contains(&true)
        && !follow_chains(instance, by_row, &mut ranges)
        && [false, true]
            .into_iter()
            .any(|integer| cap(instance, by_row, &mut ranges, integer))
    {
        are_capped = true;
    }

    let mut binary = instance.integer.clone();
    for (j, range) in ranges.iter_mut().enumerate() {
        let given = instance.column_ranges[j];
        let refuse = |cause: String| {
            Err(Error::Unsupported(format!(
                "column {} {cause}",
                instance.column_name(j)
            )))
        };
        if !instance.integer[j] {
            if !is_settled(instance, j, *range) {
                return refuse(
                    "is continuous and unbounded, and neither its rows nor its cost limit it; \
                     give it a finite lower and upper bound"
                        .into(),
                );
            }
            binary[j] = *range == Range::exactly(0.0) || *range == Range::exactly(1.0);
        } else if given.lower.ceil() > given.upper {
            return refuse(format!(
                "is integer, but no whole number lies from {} to {}",
                given.lower, given.upper
            ));
        } else if is_settled(instance, j, *range) {
            // Rows that leave no whole value are an infeasibility, which later stages report.
            let lower = range.lower.ceil().min(given.upper.floor()).min(1.0) + 0.0;
            *range = Range {
                lower,
                upper: range.upper.floor().max(lower),
            };
        } else if range.is_point() && range.lower.fract() == 0.0 {
            binary[j] = false;
        } else if range.reach() <= LARGEST_INTEGER {
            let lower = range.lower.ceil().min(given.upper.floor()) + 0.0;
            *range = Range {
                lower,
                upper: range.upper.floor().max(lower) + 0.0,
            };
            binary[j] = range.lower >= 0.0 && range.upper <= 1.0;
        } else {
            return refuse(format!(
                "is a general integer from {} to {}, and neither its rows nor its cost keep it within {LARGEST_INTEGER:e}; give it a lower and upper bound",
                given.lower, given.upper
            ));
        }
    }
    Ok(FiniteRanges {
        ranges,
        binary,
        are_capped,
    })
}

fn tighten_by_row(
    instance: &Instance,
    by_row: &Matrix,
    row: usize,
    open: &[bool],
    ranges: &mut [Range],
) {
    let sides = instance.row_ranges[row];
    for (sign, limit) in [(1.0, sides.upper), (-1.0, -sides.lower)] {
        let terms = entries(by_row, row).map(move |(j, value)| (j, sign * value));
        tighten(terms, limit, open, ranges);
    }
}

/// Narrows the `open` columns by the inequality `sum of terms <= limit`.
fn tighten(
    terms: impl Iterator<Item = (usize, f64)> + Clone,
    limit: f64,
    open: &[bool],
    ranges: &mut [Range],
) {
    let (mut least, mut unbounded) = (0.0, 0);
    for (j, value) in terms.clone() {
        match term(value, ranges[j]).lower {
            f64::NEG_INFINITY => unbounded += 1,
            own => least = add_down(least, own),
        }
    }
    for (j, value) in terms.filter(|&(j, _)| open[j] && limit.is_finite()) {
        let own = term(value, ranges[j]).lower;
        let others = match (unbounded, own.is_finite()) {
            (0, _) => add_down(least, -own),
            (1, false) => least,
            _ => continue,
        };
        let room = add_up(decimal::above(limit), -others);
        let size = if room > 0.0 {
            decimal::below(value.abs())
        } else {
            decimal::above(value.abs())
        };
        // The result is read as a decimal in its turn, so it must not lie inward in that reading.
        let reach = decimal::above(div_up(room, size));
        let range = &mut ranges[j];
        if value > 0.0 {
            range.upper = range.upper.min(reach).max(range.lower);
        } else {
            range.lower = range.lower.max(-reach).min(range.upper);
        }
    }
}
