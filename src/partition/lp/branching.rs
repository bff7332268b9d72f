//! Ways to split a fractional solution.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::node::{Changes, INTEGRAL, NodeLp};
use crate::checker::{Branch, rows_covered};
use crate::model::RowKind;

/// A row is paired with so many that follow it in a column. That is enough in a long column, and
/// keeps the work linear.
const NEIGHBOURS: usize = 16;
/// A pair's share is a sum of values, each with its own error, so it must be further from 1.
const WHOLE_SHARE: f64 = 1.0 - 100.0 * INTEGRAL;

/// The changes that make the statement of `branch` true, or false.
pub(crate) fn changes(branch: Branch, lp: &NodeLp, holds: bool) -> Changes {
    match branch {
        Branch::Pair(r, s) => {
            let excluded = if holds { 1 } else { 2 };
            lp.zeroing(|j| rows_covered(lp.subproblem.problem, j, [r, s]) == excluded)
        }
        Branch::Column(column) => lp.fixing(|j| (j == column).then_some(holds)),
    }
}

/// A branch whose statement the LP solution holds to be `share` true, strictly between 0 and 1.
pub(crate) struct Candidate {
    pub branch: Branch,
    pub share: f64,
    /// The same share under the weights that guide the search.
    pub guided_share: f64,
}

/// The branches that cut off `values`; none if they are integral. Pairs that split the solution
/// alike count once. Columns are offered only if no pair is fractional.
pub(crate) fn candidates(
    lp: &NodeLp,
    values: &[f64],
    guide: impl Fn(u32) -> f64,
) -> Vec<Candidate> {
    let (problem, reduced) = (lp.subproblem.problem, &lp.subproblem.reduced);
    let is_task = |&row: &usize| {
        problem.row_kinds[row] == RowKind::Partition && reduced.position(row).is_some()
    };
    let mut pairs: BTreeSet<(u32, u32)> = BTreeSet::new();
    let mut in_row: FxHashMap<u32, Vec<usize>> = FxHashMap::default();
    for k in fractional(lp, values) {
        let rows: Vec<u32> = problem
            .cliques_of(lp.columns[k] as usize)
            .filter(is_task)
            .map(|row| row as u32)
            .collect();
        for (position, &r) in rows.iter().enumerate() {
            in_row.entry(r).or_default().push(k);

            pairs.extend(
                rows[position + 1..]
                    .iter()
                    .take(NEIGHBOURS)
                    .map(|&s| (r, s)),
            );
        }
    }
    let mut seen = FxHashSet::default();
    let mut found = Vec::new();
    for (r, s) in pairs {
        let both: Vec<usize> = in_row[&r]
            .iter()
            .copied()
            .filter(|k| in_row[&s].binary_search(k).is_ok())
            .collect();
        let share: f64 = both.iter().map(|&k| values[k]).sum();
        let guided_share = both.iter().map(|&k| guide(lp.columns[k])).sum();
        if share < WHOLE_SHARE && seen.insert(both) {
            found.push(Candidate {
                branch: Branch::Pair(r, s),
                share,
                guided_share,
            });
        }
    }
    if found.is_empty() {
        column_candidates(lp, values, guide)
    } else {
        found
    }
}

/// A branch for each fractional column.
pub(crate) fn column_candidates(
    lp: &NodeLp,
    values: &[f64],
    guide: impl Fn(u32) -> f64,
) -> Vec<Candidate> {
    let of_column = |k: usize| Candidate {
        branch: Branch::Column(lp.columns[k]),
        share: values[k],
        guided_share: guide(lp.columns[k]),
    };
    fractional(lp, values).map(of_column).collect()
}

fn fractional(lp: &NodeLp, values: &[f64]) -> impl Iterator<Item = usize> {
    (0..values.len())
        .filter(|&k| values[k] > INTEGRAL && values[k] < 1.0 - INTEGRAL && lp.is_open(k))
}
