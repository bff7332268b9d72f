//! The columns of a core that are chosen, and what they give each row.

use super::core::Core;
use crate::base::sparse::{add_column, entries};
use crate::partition::prices::LagrangianModel;

pub(super) struct Choice {
    is_chosen: Vec<bool>,
    pub sums: Vec<f64>,
    /// The chosen members of each task.
    pub holders: Vec<Vec<u32>>,
}

impl Choice {
    pub fn new(lagrangian: &LagrangianModel, core: &Core) -> Self {
        Self {
            is_chosen: vec![false; core.columns.len()],
            sums: vec![0.0; lagrangian.rows.len()],
            holders: vec![Vec::new(); lagrangian.rows.len()],
        }
    }

    #[inline]
    pub fn set(&mut self, lagrangian: &LagrangianModel, core: &Core, member: u32, is_chosen: bool) {
        if std::mem::replace(&mut self.is_chosen[member as usize], is_chosen) == is_chosen {
            return;
        }
        for (row, value) in entries(&lagrangian.matrix, core.columns[member as usize]) {
            self.sums[row] += if is_chosen { value } else { -value };
            match (lagrangian.rows[row].is_task, is_chosen) {
                (true, true) => self.holders[row].push(member),
                (true, false) => self.holders[row].retain(|&other| other != member),
                (false, _) => {}
            }
        }
    }

    /// The chosen columns, less those that it pays to drop, and their cost with all penalties. That
    /// is infinite if they break a row.
    pub fn pruned(&self, lagrangian: &LagrangianModel, core: &Core) -> (Vec<usize>, f64) {
        let chosen = core
            .columns
            .iter()
            .zip(&self.is_chosen)
            .filter(|(_, is_chosen)| **is_chosen);
        let mut chosen: Vec<usize> = chosen.map(|(&j, _)| j).collect();
        chosen.sort_by(|&a, &b| lagrangian.costs[b].total_cmp(&lagrangian.costs[a]));
        let mut sums = self.sums.clone();
        chosen.retain(|&j| {
            let change = |(row, value): (usize, f64)| {
                lagrangian.rows[row].penalty(sums[row] - value)
                    - lagrangian.rows[row].penalty(sums[row])
            };
            let is_needed =
                entries(&lagrangian.matrix, j).map(change).sum::<f64>() >= lagrangian.costs[j];
            if !is_needed {
                add_column(&mut sums, -1.0, &lagrangian.matrix, j);
            }
            is_needed
        });
        let penalties = lagrangian
            .rows
            .iter()
            .zip(sums)
            .map(|(row, sum)| row.penalty(sum));
        let cost = chosen
            .iter()
            .map(|&j| lagrangian.costs[j])
            .chain(penalties)
            .sum();
        (chosen, cost)
    }
}
