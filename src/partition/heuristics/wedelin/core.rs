//! The columns that Wedelin's method works on.

use crate::base::sparse::lane;
use crate::base::work::Work;
use crate::partition::prices::LagrangianModel;

/// So many members of a task take one visit, and that many where they lie together in memory.
const MEMBERS_PER_VISIT: usize = 2;
const SORTED_MEMBERS_PER_VISIT: usize = 4;
/// Building a core takes about so many passes over its entries.
const SETUP_PASSES: usize = 4;

pub(super) struct Core {
    /// The Lagrangian model's number of each column.
    pub columns: Vec<usize>,
    /// The columns of each row, by their positions here.
    pub members: Vec<Vec<u32>>,
    /// Their entries, in each row that is no task.
    pub entries: Vec<Vec<f32>>,
    pub members_per_visit: usize,
}

impl Core {
    /// With the `columns` in the order of a `key` that is close for those that share a task.
    pub fn sorted(
        lagrangian: &LagrangianModel,
        mut columns: Vec<usize>,
        key: impl Fn(usize) -> usize,
    ) -> Self {
        columns.sort_by_cached_key(|&j| key(j));
        Self {
            members_per_visit: SORTED_MEMBERS_PER_VISIT,
            ..Self::new(lagrangian, columns)
        }
    }

    pub fn new(lagrangian: &LagrangianModel, columns: Vec<usize>) -> Self {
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
            members_per_visit: MEMBERS_PER_VISIT,
        }
    }

    /// The work of selecting it and of beginning an attempt.
    pub fn setup(&self, lagrangian: &LagrangianModel) -> Work {
        let nonzeros: usize = self.members.iter().map(Vec::len).sum();
        Work::Scan(lagrangian.costs.len() + SETUP_PASSES * nonzeros)
    }
}
