//! The columns that Wedelin's method works on.

use crate::base::sparse::lane;
use crate::partition::heuristics::ranking::Ranking;
use crate::partition::prices::LagrangianModel;

pub(super) struct Core {
    /// The Lagrangian model's number of each column.
    pub columns: Vec<usize>,
    /// The columns of each row, by their positions here.
    pub members: Vec<Vec<u32>>,
    /// Their entries, in each row that is no task.
    pub entries: Vec<Vec<f32>>,
}

impl Core {
    /// So many of the `cheapest` and of the `shortest` columns of each task, and those that are in
    /// no task.
    pub fn new(
        lagrangian: &LagrangianModel,
        ranking: &Ranking,
        cheapest: usize,
        shortest: usize,
    ) -> Self {
        let cheap = ranking
            .cheapest
            .iter()
            .flat_map(|list| list.iter().take(cheapest).map(|(_, j)| j));
        let short = ranking
            .shortest
            .iter()
            .flat_map(|list| list.iter().take(shortest));
        let kept = cheap.chain(short).chain(&ranking.taskless);
        let mut is_kept = vec![false; ranking.columns];
        kept.for_each(|&j| is_kept[j as usize] = true);
        let columns: Vec<usize> = (0..lagrangian.costs.len())
            .filter(|&j| is_kept[lagrangian.columns[j]])
            .collect();
        let mut members = vec![Vec::new(); lagrangian.rows.len()];
        let mut entries = vec![Vec::new(); lagrangian.rows.len()];
        for (position, &j) in (0..).zip(&columns) {
            let (rows, values) = lane(&lagrangian.matrix, j);
            for (&row, &value) in rows.iter().zip(values) {
                members[row as usize].push(position);
                if !lagrangian.rows[row as usize].is_task {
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
