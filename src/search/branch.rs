//! Ways to split a fractional solution.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::node::{Changes, INTEGRAL, NodeLp};
use crate::certify::{Branch, rows_covered};
use crate::instance::Range;
use crate::problem::RowKind;

/// The changes that make the statement of `branch` true, or false.
pub(super) fn changes(branch: Branch, lp: &NodeLp, holds: bool) -> Changes {
    let change = |(k, &j): (usize, &u32)| match branch {
        Branch::Pair(r, s) => {
            let is_excluded = rows_covered(lp.space.problem, j, [r, s]) == if holds { 1 } else { 2 };
            is_excluded.then_some((k, Range::exactly(0.0)))
        }
        Branch::Column(column) => (j == column).then_some((k, Range::exactly(f64::from(holds)))),
    };
    lp.columns.iter().enumerate().filter(|&(k, _)| lp.is_open(k)).filter_map(change).collect()
}

/// A branch whose statement the LP solution holds to be `share` true, strictly between 0 and 1.
pub(super) struct Candidate {
    pub branch: Branch,
    pub share: f64,
    /// The same share under the weights that guide the search.
    pub guided_share: f64,
}

/// The branches that cut off `values`; none if they are integral. Pairs that split the solution
/// alike count once. Columns are offered only if no pair is fractional.
pub(super) fn candidates(lp: &NodeLp, values: &[f64], guide: impl Fn(u32) -> f64) -> Vec<Candidate> {
    let (problem, reduced) = (lp.space.problem, &lp.space.reduced);
    let is_task = |&row: &usize| problem.row_kinds[row] == RowKind::Partition && reduced.position(row).is_some();
    let mut pairs: BTreeSet<(u32, u32)> = BTreeSet::new();
    let mut in_row: FxHashMap<u32, Vec<usize>> = FxHashMap::default();
    for k in fractional(lp, values) {
        let rows: Vec<u32> = problem.cliques_of(lp.columns[k] as usize).filter(is_task).map(|row| row as u32).collect();
        for (position, &r) in rows.iter().enumerate() {
            in_row.entry(r).or_default().push(k);
            // Near neighbours are enough in a long column, and keep this linear.
            pairs.extend(rows[position + 1..].iter().take(16).map(|&s| (r, s)));
        }
    }
    let mut seen = FxHashSet::default();
    let mut found = Vec::new();
    for (r, s) in pairs {
        let both: Vec<usize> = in_row[&r].iter().copied().filter(|k| in_row[&s].binary_search(k).is_ok()).collect();
        let share: f64 = both.iter().map(|&k| values[k]).sum();
        let guided_share = both.iter().map(|&k| guide(lp.columns[k])).sum();
        if share < 1.0 - 100.0 * INTEGRAL && seen.insert(both) {
            found.push(Candidate { branch: Branch::Pair(r, s), share, guided_share });
        }
    }
    if found.is_empty() { column_candidates(lp, values, guide) } else { found }
}

/// A branch for each fractional column.
pub(super) fn column_candidates(lp: &NodeLp, values: &[f64], guide: impl Fn(u32) -> f64) -> Vec<Candidate> {
    let of_column = |k: usize| Candidate {
        branch: Branch::Column(lp.columns[k]),
        share: values[k],
        guided_share: guide(lp.columns[k]),
    };
    fractional(lp, values).map(of_column).collect()
}

fn fractional(lp: &NodeLp, values: &[f64]) -> impl Iterator<Item = usize> {
    (0..values.len()).filter(|&k| values[k] > INTEGRAL && values[k] < 1.0 - INTEGRAL && lp.is_open(k))
}
