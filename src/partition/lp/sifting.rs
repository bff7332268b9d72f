//! Chooses which columns the simplex method gets to see.

use rayon::prelude::*;

use crate::base::selection::cheapest;
use crate::model::Problem;

/// A thread prices at least this many columns, or starting it costs more than it saves.
pub(crate) const PRICING_CHUNK: usize = 1 << 13;
/// Spreading looks at this many times the columns that it picks.
const SPREAD_POOL: usize = 50;

/// About `count` of the `keyed` columns, cheapest first, but spread over the rows: the cheapest
/// ones alone tend to crowd on the few rows whose duals are too high.
pub(crate) fn spread(problem: &Problem, keyed: Vec<(f64, u32)>, count: usize) -> Vec<u32> {
    if keyed.len() <= count {
        return keyed.into_iter().map(|(_, column)| column).collect();
    }
    let mut quota = vec![count.div_ceil(problem.rows().max(1)); problem.rows()];
    let has_quota = |&column: &u32| {
        let rows = problem.column(column as usize).map(|(row, _)| row);
        let Some(row) = rows.max_by_key(|&row| quota[row]) else {
            return true;
        };
        quota[row]
            .checked_sub(1)
            .map(|left| quota[row] = left)
            .is_some()
    };
    cheapest(keyed, SPREAD_POOL * count)
        .into_iter()
        .filter(has_quota)
        .take(count)
        .collect()
}

/// The reduced cost of each of `columns` that lies below `limit`, with costs times `cost_weight`.
pub(crate) fn priced_below(
    problem: &Problem,
    columns: &[u32],
    cost_weight: f64,
    duals: &[f64],
    limit: f64,
) -> Vec<(f64, u32)> {
    let price = |&column: &u32| {
        let j = column as usize;
        let reduced = problem.reduced_cost(j, duals) + (cost_weight - 1.0) * problem.costs[j];
        (reduced < limit).then_some((reduced, column))
    };
    columns
        .par_iter()
        .with_min_len(PRICING_CHUNK)
        .filter_map(price)
        .collect()
}
