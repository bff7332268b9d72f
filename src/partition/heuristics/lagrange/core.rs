//! The columns that a search by prices works on.

use crate::base::sparse::lane;
use crate::partition::heuristics::ranking::Ranking;
use crate::partition::prices::LagrangianModel;

pub(super) struct Core {
    /// The lagrangian's number of each column.
    pub columns: Vec<usize>,
    /// The columns of each row, by their positions here.
    pub members: Vec<Vec<u32>>,
    /// Their entries, in each row that is no task.
    pub entries: Vec<Vec<f32>>,
}

impl Core {
    /// So many of the `cheapest` and of the `shortest` columns of each task, and those that are in
    /// no task.
    pub fn best(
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
        let mut is_kept = vec![false; lagrangian.columns.last().map_or(0, |last| last + 1)];
        cheap
            .chain(short)
            .chain(&ranking.loose)
            .for_each(|&j| is_kept[j as usize] = true);
        Self::new(lagrangian, |j| is_kept[lagrangian.columns[j]])
    }

    /// The columns that are in nothing but tasks.
    pub fn plain(lagrangian: &LagrangianModel) -> Self {
        Self::new(lagrangian, |j| {
            lane(&lagrangian.matrix, j)
                .0
                .iter()
                .all(|&row| lagrangian.rows[row as usize].is_task)
        })
    }

    fn new(lagrangian: &LagrangianModel, is_kept: impl Fn(usize) -> bool) -> Self {
        let columns: Vec<usize> = (0..lagrangian.costs.len())
            .filter(|&j| is_kept(j))
            .collect();
        let (mut members, mut entries) = (
            vec![Vec::new(); lagrangian.rows.len()],
            vec![Vec::new(); lagrangian.rows.len()],
        );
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
