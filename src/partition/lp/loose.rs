//! Keeps the first LP's duals fit for pricing columns that the instance does not have yet.
//!
//! An end of a range takes its share of the duals only if a column rests there. So an end that the
//! user did not give, or that no optimum should need, is moved out of reach. It is put back for a
//! column that passes it all the same.

use rustc_hash::FxHashSet;

use crate::model::{Problem, Range};

/// How far a value may pass an end, relative to the column's unit. It is HiGHS's own tolerance.
const TOLERATED_EXCESS: f64 = 1e-7;

#[derive(Default)]
pub(super) struct LooseEnds {
    put_back: FxHashSet<usize>,
}

impl LooseEnds {
    /// The range for `column`, if it is not the usual one.
    pub fn range(&self, problem: &Problem, column: usize) -> Option<Range> {
        let (range, given) = (
            problem.ranges[column],
            problem.instance.column_ranges[column],
        );
        if self.put_back.contains(&column) {
            return Some(range);
        }
        let wider = if problem.instance.integer[column] && !problem.is_general_integer(column) {
            // To cover a task twice with one column only adds to the cost.
            let is_covering = || problem.column(column).any(|(row, _)| problem.is_task(row));
            let is_loose = range == Range::UNIT && problem.costs[column] > 0.0 && is_covering();
            Range {
                upper: range.upper + f64::from(is_loose),
                ..range
            }
        } else {
            let room = range.reach() + problem.scaling.column(column);
            Range {
                lower: given.lower.max(range.lower - room),
                upper: given.upper.min(range.upper + room),
            }
        };
        (wider != range).then_some(wider)
    }

    /// Puts back the ends that `values` pass. Returns whether there were any.
    pub fn put_back(&mut self, problem: &Problem, values: &[(usize, f64)]) -> bool {
        let passes = |&&(j, value): &&(usize, f64)| {
            let Range { lower, upper } = problem.ranges[j];
            let excess = (value - upper).max(lower - value);
            excess > TOLERATED_EXCESS * problem.scaling.column(j) && !self.put_back.contains(&j)
        };
        // The ends of continuous columns follow from those of the others, and may then hold again.
        let (integer, continuous): (Vec<usize>, Vec<usize>) = values
            .iter()
            .filter(passes)
            .map(|&(j, _)| j)
            .partition(|&j| problem.instance.integer[j]);
        let first = if integer.is_empty() {
            continuous
        } else {
            integer
        };
        self.put_back.extend(&first);
        !first.is_empty()
    }
}
