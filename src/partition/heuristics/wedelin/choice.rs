//! The columns of a core that are chosen, and the rows that they leave unsettled.

use rustc_hash::FxHashSet;

use super::core::Core;
use crate::base::sparse::entries;
use crate::partition::prices::{LagrangianModel, Row};

#[derive(Clone)]
pub(super) struct Choice {
    is_chosen: Vec<bool>,
    chosen: FxHashSet<u32>,
    pub sums: Vec<f64>,
    /// The chosen members of each task.
    holders: Vec<Vec<u32>>,
    /// The rows that may be unsettled, each listed once.
    touched: Vec<usize>,
    /// A row that is not admitted yet counts as touched, which keeps it off that list.
    is_touched: Vec<bool>,
}

impl Choice {
    pub fn new(lagrangian: &LagrangianModel, core: &Core) -> Self {
        let rows = lagrangian.rows.len();
        Self {
            is_chosen: vec![false; core.columns.len()],
            chosen: FxHashSet::default(),
            sums: vec![0.0; rows],
            holders: vec![Vec::new(); rows],
            touched: Vec::new(),
            is_touched: vec![true; rows],
        }
    }

    /// Each row is admitted once.
    pub fn admit(&mut self, row: usize) {
        self.touched.push(row);
    }

    #[inline]
    pub fn set(&mut self, lagrangian: &LagrangianModel, core: &Core, member: u32, is_chosen: bool) {
        if self.is_chosen[member as usize] != is_chosen {
            self.flip(lagrangian, core, member);
        }
    }

    /// Leaves the task `row` to its `favourite` alone, or to its slack.
    pub fn give(
        &mut self,
        lagrangian: &LagrangianModel,
        core: &Core,
        row: usize,
        favourite: Option<u32>,
    ) {
        let is_other = |&&holder: &&u32| Some(holder) != favourite;
        while let Some(&other) = self.holders[row].iter().find(is_other) {
            self.flip(lagrangian, core, other);
        }
        if let Some(member) = favourite {
            self.set(lagrangian, core, member, true);
        }
    }

    fn flip(&mut self, lagrangian: &LagrangianModel, core: &Core, member: u32) {
        let is_chosen = !self.is_chosen[member as usize];
        self.is_chosen[member as usize] = is_chosen;
        if is_chosen {
            self.chosen.insert(member);
        } else {
            self.chosen.remove(&member);
        }
        for (row, value) in entries(&lagrangian.matrix, core.columns[member as usize]) {
            self.sums[row] += if is_chosen { value } else { -value };
            match (lagrangian.rows[row].is_task, is_chosen) {
                (true, true) => self.holders[row].push(member),
                (true, false) => self.holders[row].retain(|&other| other != member),
                (false, _) => {}
            }
            if !std::mem::replace(&mut self.is_touched[row], true) {
                self.touched.push(row);
            }
        }
    }

    /// The rows whose sums do not fit their `prices`. Only their prices may move next.
    pub fn unsettled(&mut self, rows: &[Row], prices: &[f64]) -> &[usize] {
        self.touched.retain(|&row| {
            self.is_touched[row] = rows[row].shortfall(self.sums[row], prices[row]) != 0.0;
            self.is_touched[row]
        });
        &self.touched
    }

    /// The Lagrangian model's numbers of the chosen columns.
    pub fn columns(&self, core: &Core) -> Vec<usize> {
        let column = |&member: &u32| core.columns[member as usize];
        self.chosen.iter().map(column).collect()
    }
}
