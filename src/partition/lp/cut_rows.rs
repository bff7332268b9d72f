//! The cuts that are rows of the master LP, and the pool of those that have aged out of it.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::checker::{Cut, CutKind};
use crate::model::power_of_two;

/// HiGHS sees no larger number in a lifted cut.
const LARGEST_IN_LIFTED_CUT: f64 = 1e4;
/// A cut leaves the LP once so many rounds in a row have had no use for it.
const IDLE_ROUNDS: u32 = 3;
/// The pool keeps the youngest cuts, up to so many and with so many terms in all.
const POOL_CUTS: usize = 4000;
const POOL_TERMS: usize = 10_000_000;

pub(super) struct CutRow {
    pub cut: Arc<Cut>,
    /// By which HiGHS sees it.
    pub factor: f64,
    idle_rounds: u32,
}

#[derive(Default)]
pub(super) struct CutRows {
    pub rows: Vec<CutRow>,
    /// The youngest are last.
    pool: Vec<Arc<Cut>>,
}

impl CutRow {
    /// A lifted cut is in the units of the costs, and takes their factor.
    pub fn new(cut: Arc<Cut>, cost_factor: f64) -> Self {
        let factor = cut_factor(&cut, cost_factor);
        Self {
            cut,
            factor,
            idle_rounds: 0,
        }
    }
}

/// The factor by which HiGHS should see `cut`.
pub(crate) fn cut_factor(cut: &Cut, cost_factor: f64) -> f64 {
    let sizes = cut.terms.iter().map(|(_, coefficient)| coefficient.abs());
    let largest = sizes.fold(cut.lower.abs(), f64::max);
    match cut.kind {
        CutKind::Block | CutKind::Rlt => cost_factor.min(LARGEST_IN_LIFTED_CUT / largest),
        CutKind::Clique | CutKind::Product | CutKind::ChvatalGomory | CutKind::Side => {
            power_of_two(largest.max(1.0).recip())
        }
    }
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

    pub fn push(&mut self, rows: Vec<CutRow>) {
        let ids: FxHashSet<u32> = rows.iter().map(|row| row.cut.id).collect();
        self.pool.retain(|cut| !ids.contains(&cut.id));
        self.rows.extend(rows);
    }

    /// Adds to each list of `entries` those of its column among the sorted `columns`, as HiGHS sees
    /// them, with the first cut in the row `first`.
    pub fn add_entries(&self, columns: &[u32], first: usize, entries: &mut [Vec<(usize, f64)>]) {
        for (index, CutRow { cut, factor, .. }) in (first..).zip(&self.rows) {
            for (position, coefficient) in cut.terms_among(columns) {
                entries[position].push((index, factor * coefficient));
            }
        }
    }

    /// What the `multipliers` of the cuts take off the cost of each of so many columns, and the
    /// terms that this visited. The list is empty if there are none.
    pub fn prices(&self, multipliers: &[(u32, f64)], columns: usize) -> (Vec<f64>, usize) {
        let (mut prices, mut terms) = (
            vec![0.0; if multipliers.is_empty() { 0 } else { columns }],
            0,
        );
        for &(id, multiplier) in multipliers {
            let row = self.rows.iter().find(|row| row.cut.id == id);
            for &(j, coefficient) in row.iter().flat_map(|row| &row.cut.terms) {
                prices[j as usize] += multiplier * coefficient;
                terms += 1;
            }
        }
        (prices, terms)
    }
}
