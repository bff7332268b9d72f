//! The cuts that are rows of the master LP, and the pool of those that have aged out of it.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::base::work::{Meter, Work};
use crate::checker::Cut;
use crate::lp::Column;

/// A cut leaves the LP once so many rounds in a row have had no use for it.
const IDLE_ROUNDS: u32 = 3;
/// The pool keeps the youngest cuts, up to so many and with so many terms in all.
const POOL_CUTS: usize = 4000;
const POOL_TERMS: usize = 10_000_000;

pub(super) struct CutRow {
    pub cut: Arc<Cut>,
    idle_rounds: u32,
}

#[derive(Default)]
pub(super) struct CutRows {
    pub rows: Vec<CutRow>,
    /// The youngest are last.
    pool: Vec<Arc<Cut>>,
}

impl CutRows {
    /// Every cut that may be needed again.
    pub fn ids(&self) -> impl Iterator<Item = u32> {
        self.rows
            .iter()
            .map(|row| &row.cut)
            .chain(&self.pool)
            .map(|cut| cut.id)
    }

    /// Counts a round, in which the cuts `in_use` were needed. Returns which rows have aged out.
    pub fn age(&mut self, in_use: &FxHashSet<u32>) -> Vec<bool> {
        let aged = |row: &mut CutRow| {
            row.idle_rounds = if in_use.contains(&row.cut.id) {
                0
            } else {
                row.idle_rounds + 1
            };
            row.idle_rounds >= IDLE_ROUNDS
        };
        self.rows.iter_mut().map(aged).collect()
    }

    /// Moves the `doomed` rows to the pool. A lifted cut is dropped, since it holds a matrix.
    pub fn retire(&mut self, doomed: &[bool]) {
        let mut doomed = doomed.iter();
        let gone = self.rows.extract_if(.., |_| doomed.next() == Some(&true));
        self.pool
            .extend(gone.map(|row| row.cut).filter(|cut| !cut.kind.is_lifted()));
        let mut terms = 0;
        let fits = |cut: &&Arc<Cut>| {
            terms += cut.terms.len();
            terms <= POOL_TERMS
        };
        let kept = self
            .pool
            .iter()
            .rev()
            .take(POOL_CUTS)
            .take_while(fits)
            .count();
        self.pool.drain(..self.pool.len() - kept);
    }

    pub fn pool(&self) -> &[Arc<Cut>] {
        &self.pool
    }

    pub fn push(&mut self, cuts: Vec<Arc<Cut>>) {
        let ids: FxHashSet<u32> = cuts.iter().map(|cut| cut.id).collect();
        self.pool.retain(|cut| !ids.contains(&cut.id));
        self.rows.extend(cuts.into_iter().map(|cut| CutRow {
            cut,
            idle_rounds: 0,
        }));
    }

    /// Adds their entries to the sorted `columns`, with the first cut in the row `first`.
    pub fn add_entries(&self, columns: &mut [Column<u32>], first: usize) {
        let numbers: Vec<u32> = columns.iter().map(|column| column.id).collect();
        for (row, CutRow { cut, .. }) in (first as u32..).zip(&self.rows) {
            for (position, coefficient) in cut.terms_among(&numbers) {
                columns[position].entries.push((row, coefficient));
            }
        }
    }

    /// What the `multipliers` of the cuts, in order, take off the cost of each of so many columns.
    /// The list is empty if they are all zero.
    pub fn prices(&self, multipliers: &[f64], columns: usize, meter: &Meter) -> Vec<f64> {
        let mut prices = Vec::new();
        for (row, multiplier) in self
            .rows
            .iter()
            .zip(multipliers)
            .filter(|&(_, &own)| own != 0.0)
        {
            prices.resize(columns, 0.0);
            for &(j, coefficient) in &row.cut.terms {
                prices[j as usize] += multiplier * coefficient;
            }
            meter.charge(Work::Pricing(row.cut.terms.len()));
        }
        prices
    }
}
