//! The columns that the steps of the first-order method see.

use rayon::prelude::*;

use super::model::LagrangianModel;
use crate::base::selection::cheapest;
use crate::base::sparse::{Matrix, column_dot, lane, some_columns};
use crate::base::work::{Meter, Work};

/// A pricing adds up to so many columns of each row. Of the earlier ones, that many for each row
/// stay, and some more.
const NEW_PER_ROW: usize = 8;
const KEPT_PER_ROW: usize = 10;
const EXTRA_KEPT: usize = 1000;
/// A thread prices at least so many columns.
const CHUNK: usize = 1 << 12;

pub(super) struct Shortlist {
    /// The lagrangian's number of each column, in increasing order.
    columns: Vec<u32>,
    pub matrix: Matrix,
    pub costs: Vec<f64>,
}

impl Shortlist {
    pub fn new(lagrangian: &LagrangianModel, columns: Vec<u32>) -> Self {
        Self {
            matrix: some_columns(&lagrangian.matrix, &columns),
            costs: columns
                .iter()
                .map(|&j| lagrangian.costs[j as usize])
                .collect(),
            columns,
        }
    }

    #[inline]
    pub fn reduced_cost(&self, position: usize, prices: &[f64]) -> f64 {
        self.costs[position] - column_dot(&self.matrix, position, prices)
    }

    /// Keeps the cheapest columns at the prices of the `centre`, and adds those at the `trial`.
    /// Returns the Lagrangian value of the `trial` over all columns.
    pub fn renew(
        &mut self,
        lagrangian: &LagrangianModel,
        centre: &[f64],
        trial: &[f64],
        meter: &Meter,
    ) -> f64 {
        let keyed = self
            .columns
            .iter()
            .enumerate()
            .map(|(position, &j)| (self.reduced_cost(position, centre), j));
        let kept = cheapest(
            keyed.collect(),
            KEPT_PER_ROW * lagrangian.rows.len() + EXTRA_KEPT,
        );
        let (gain, new) = cheapest_of_each_row(lagrangian, trial);
        let mut columns = [kept, new].concat();
        columns.sort_unstable();
        columns.dedup();
        *self = Self::new(lagrangian, columns);
        meter.charge(Work::Scan(
            2 * lagrangian.matrix.nnz() / rayon::current_num_threads() + self.matrix.nnz(),
        ));
        gain + lagrangian.worth_of_sides(trial)
    }
}

/// The sum of the negative reduced costs, and some of the cheapest columns of each row. The columns
/// are dealt into classes and each row keeps the best of each class, which needs no sorting.
fn cheapest_of_each_row(lagrangian: &LagrangianModel, prices: &[f64]) -> (f64, Vec<u32>) {
    let (count, none) = (lagrangian.costs.len(), (f64::INFINITY, u32::MAX));
    let share = count.div_ceil(rayon::current_num_threads()).max(CHUNK);
    let of_part = |part: usize| {
        let (mut gain, mut best) = (0.0, vec![[none; NEW_PER_ROW]; lagrangian.rows.len()]);
        for j in part * share..count.min((part + 1) * share) {
            let cost = lagrangian.reduced_cost(j, prices);
            gain += cost.min(0.0);
            for &row in lane(&lagrangian.matrix, j).0 {
                let slot = &mut best[row as usize][j % NEW_PER_ROW];
                if cost < slot.0 {
                    *slot = (cost, j as u32);
                }
            }
        }
        (gain, best.into_flattened())
    };
    let parts: Vec<_> = (0..count.div_ceil(share))
        .into_par_iter()
        .map(of_part)
        .collect();
    let best_in = |slot: usize| {
        parts
            .iter()
            .map(|(_, best)| best[slot])
            .min_by(|a, b| a.0.total_cmp(&b.0))
    };
    let best = (0..NEW_PER_ROW * lagrangian.rows.len())
        .filter_map(best_in)
        .filter(|&slot| slot != none);
    (
        parts.iter().map(|(gain, _)| gain).sum(),
        best.map(|(_, j)| j).collect(),
    )
}
