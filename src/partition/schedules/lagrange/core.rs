//! The columns that a search by prices works on.

use super::market::Market;
use crate::base::selection::cheapest;
use crate::base::sparse::lane;

/// A row's shortest columns fill the holes that others leave, so it keeps one of them for so many
/// of its cheapest.
const CHEAP_PER_SHORT: u32 = 2;

/// How early each column comes in any of its rows, by reduced cost or by length.
pub(super) struct Ranks(Vec<u32>);

impl Ranks {
    pub fn new(market: &Market, prices: &[f64]) -> Self {
        let rows_of = |j: u32| lane(&market.matrix, j as usize).0;
        let keyed = (0..market.costs.len()).map(|j| (market.reduced_cost(j, prices), j as u32));
        let by_cost = cheapest(keyed.collect(), usize::MAX);
        let mut by_length = by_cost.clone();
        by_length.sort_by_key(|&j| rows_of(j).len());
        let mut ranks = vec![u32::MAX; by_cost.len()];
        for (order, stride) in [(by_cost, 1), (by_length, CHEAP_PER_SHORT)] {
            let mut counts = vec![0u32; market.rows.len()];
            for j in order {
                for &row in rows_of(j)
                    .iter()
                    .filter(|&&row| market.rows[row as usize].is_task)
                {
                    ranks[j as usize] = ranks[j as usize].min(counts[row as usize]);
                    counts[row as usize] = counts[row as usize].saturating_add(stride);
                }
            }
        }
        Self(ranks)
    }
}

pub(super) struct Core {
    /// The market's number of each column.
    pub columns: Vec<usize>,
    /// The columns of each row, by their positions here.
    pub members: Vec<Vec<u32>>,
    /// Their entries, in each row that is no task.
    pub entries: Vec<Vec<f32>>,
}

impl Core {
    /// The first `depth` columns of each task, and those that are in no task.
    pub fn new(market: &Market, ranks: &Ranks, depth: u32) -> Self {
        let is_kept = |&j: &usize| ranks.0[j] < depth || ranks.0[j] == u32::MAX;
        let columns: Vec<usize> = (0..market.costs.len()).filter(is_kept).collect();
        let (mut members, mut entries) = (
            vec![Vec::new(); market.rows.len()],
            vec![Vec::new(); market.rows.len()],
        );
        for (position, &j) in (0..).zip(&columns) {
            let (rows, values) = lane(&market.matrix, j);
            for (&row, &value) in rows.iter().zip(values) {
                members[row as usize].push(position);
                if !market.rows[row as usize].is_task {
                    entries[row as usize].push(value as f32);
                }
            }
        }
        Self {
            columns,
            members,
            entries,
        }
    }

    pub fn nonzeros(&self) -> usize {
        self.members.iter().map(Vec::len).sum()
    }
}
