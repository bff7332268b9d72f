//! How a master gets columns from its source, and which of its own it lets go.

use std::hash::Hash;

use super::master::{Master, Phase};
use super::sifting::batch;
use super::source::{Column, Request, Source};
use crate::base::control::Control;
use crate::base::error::Result;

/// A column is priced in if a solver would see a reduced cost below this.
const PRICED_IN: f64 = -1e-9;
/// Thinning spares a column with this value. A first-order point may use one whatever it costs.
const IN_USE: f64 = 1e-2;

impl<Id: Clone + Eq + Hash> Master<Id> {
    /// Adds the columns that pay at the last prices.
    pub fn replenish(
        &mut self,
        source: &mut impl Source<Id = Id>,
        control: &Control,
    ) -> Result<()> {
        let new = self.ask(source, &self.prices, Phase::Cost, control)?;
        self.add_columns(new);
        Ok(())
    }

    /// The new columns that the `source` has at these duals, unless none of them pays.
    pub(super) fn ask(
        &self,
        source: &mut impl Source<Id = Id>,
        duals: &[f64],
        phase: Phase,
        control: &Control,
    ) -> Result<Vec<Column<Id>>> {
        let (cost_weight, below) = (phase.cost_weight(), PRICED_IN / self.scale(phase));
        let mut new = source.price(&Request {
            prices: duals,
            cost_weight,
            below,
            count: batch(self.order()),
            known: &self.known,
            links: &self.links,
            control,
        })?;
        new.retain(|column| !self.has(&column.id));
        let pays = |column: &Column<Id>| column.reduced_cost(cost_weight, duals) < below;
        Ok(if new.iter().any(pays) {
            new
        } else {
            Vec::new()
        })
    }

    /// How many columns to keep, if it holds over so many `batches`.
    pub(super) fn size_to_keep(&self, batches: [usize; 2]) -> Option<usize> {
        let [most, kept] = batches.map(|count| count * batch(self.order()));
        (self.columns.len() > most).then_some(kept)
    }

    /// Keeps about the `count` cheapest columns.
    pub fn thin(&mut self, count: usize) {
        self.thin_at(count, &self.prices.clone(), Phase::Cost);
    }

    pub(super) fn thin_at(&mut self, count: usize, prices: &[f64], phase: Phase) {
        let key = |column: &Column<Id>| column.reduced_cost(phase.cost_weight(), prices);
        let mut keys: Vec<f64> = self.columns().map(|(column, _)| key(column)).collect();
        if count < keys.len() {
            let limit = *keys.select_nth_unstable_by(count, f64::total_cmp).1;
            self.evict(|column, value| {
                column.ends.is_integer && value < IN_USE && key(column) >= limit
            });
        }
    }
}

/// About the most that these `columns` can take off the objective: what each row's price must fall so
/// that none of them pays.
pub(super) fn gain_from<'c, Id: 'c>(
    columns: impl Iterator<Item = &'c Column<Id>>,
    prices: &[f64],
    phase: Phase,
) -> f64 {
    let mut falls = vec![0.0f64; prices.len()];
    for column in columns {
        let fall = -column.reduced_cost(phase.cost_weight(), prices) / column.entries.len() as f64;
        for &(row, _) in &column.entries {
            falls[row as usize] = falls[row as usize].max(fall);
        }
    }
    falls.iter().sum()
}
