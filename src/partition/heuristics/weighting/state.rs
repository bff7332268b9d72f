//! The chosen columns, the rows that they miss, and what each miss weighs.
//!
//! Costs are reduced by the prices. So a row weighs nothing where its price wants it to be, and a miss
//! never weighs more than what its slack costs beyond that price.

use rand::RngExt;

use super::layout::{Layout, MOST_ROWS, Table};
use crate::base::random::Random;
use crate::base::sparse::entries;
use crate::partition::prices::LagrangianModel;

/// The two ways to miss a row, as indices.
pub(super) const SHORT: usize = 0;
pub(super) const OVER: usize = 1;

#[derive(Clone, Default)]
struct RowState {
    sum: f64,
    /// The chosen members of a task.
    holders: Vec<u32>,
    /// For each unit of a miss, either way. A weight may be negative, like a price.
    weights: [f64; 2],
    caps: [f64; 2],
    /// What it adds to the two totals of the [`State`].
    weighted: f64,
    paid: f64,
    /// Its list among the missed rows, and its place there.
    listed: Option<(usize, usize)>,
}

pub(super) struct State {
    pub layout: Layout,
    prices: Vec<f64>,
    rows: Vec<RowState>,
    pub chosen: Vec<u32>,
    /// Those that a slack can make up for, and the broken ones.
    missed: [Vec<usize>; 2],
    /// What one more column in each task would add.
    pub tolls: Table<f32>,
    /// A bit that stands for a holder of each task.
    pub marks: Table<u64>,
    /// What the chosen columns cost, if each row were where its price wants it.
    lagrangian_cost: f64,
    /// What the misses weigh, the part of that in side constraints, and what their slacks cost.
    weighted: f64,
    pub weighted_in_sides: f64,
    paid: f64,
}

impl State {
    /// With nothing chosen, and the same `weight` for all misses.
    pub fn new(model: &LagrangianModel, layout: Layout, prices: Vec<f64>, weight: f64) -> Self {
        let rows = model.rows.iter().zip(&prices).map(|(row, price)| {
            let caps = [row.prices.upper - price, price - row.prices.lower];
            RowState {
                weights: caps.map(|cap| cap.min(weight)),
                caps,
                ..RowState::default()
            }
        });
        let mut state = Self {
            layout,
            rows: rows.collect(),
            chosen: Vec::new(),
            missed: Default::default(),
            tolls: [0.0; MOST_ROWS + 1],
            marks: [0; MOST_ROWS + 1],
            lagrangian_cost: model.resting_cost + model.worth_of_sides(&prices),
            weighted: 0.0,
            weighted_in_sides: 0.0,
            paid: 0.0,
            prices,
        };
        (0..model.rows.len()).for_each(|row| state.refresh(model, row));
        state
    }

    /// With the slacks paid for. It is that of a schedule, unless a row is broken.
    pub fn cost(&self) -> f64 {
        self.lagrangian_cost + self.paid
    }

    /// What the walk descends on.
    pub fn weighted_cost(&self) -> f64 {
        self.lagrangian_cost + self.weighted
    }

    pub fn is_broken(&self) -> bool {
        !self.missed[1].is_empty()
    }

    /// Any of the missed rows, or of the broken ones only.
    pub fn missed_row(&self, is_broken: bool, random: &mut Random) -> Option<usize> {
        let [paying, broken] = &self.missed;
        let count = broken.len() + if is_broken { 0 } else { paying.len() };
        let place = (count > 0).then(|| random.random_range(0..count))?;
        broken.iter().chain(paying).nth(place).copied()
    }

    pub fn holders(&self, task: usize) -> &[u32] {
        &self.rows[task].holders
    }

    pub fn weights(&self, row: usize) -> [f32; 2] {
        self.rows[row].weights.map(|weight| weight as f32)
    }

    /// Which way and how far `sum` misses a `row`.
    fn miss(&self, model: &LagrangianModel, row: usize, sum: f64) -> (usize, f64) {
        let gap = model.rows[row].distance(sum, self.prices[row]);
        (if gap > 0.0 { SHORT } else { OVER }, gap.abs())
    }

    /// What a `change` to the sum of a `row` would add to the weighted cost.
    pub fn weigh_change(&self, model: &LagrangianModel, row: usize, change: f64) -> f64 {
        let own = &self.rows[row];
        let (way, size) = self.miss(model, row, own.sum + change);
        own.weights[way] * size - own.weighted
    }

    pub fn set(&mut self, model: &LagrangianModel, column: u32, is_chosen: bool) {
        let (j, sign) = (
            self.layout.columns[column as usize],
            if is_chosen { 1.0 } else { -1.0 },
        );
        let update = |list: &mut Vec<u32>| match is_chosen {
            true => list.push(column),
            false => list.retain(|&other| other != column),
        };
        update(&mut self.chosen);
        self.lagrangian_cost += sign * model.reduced_cost(j, &self.prices);
        for (row, value) in entries(&model.matrix, j) {
            self.rows[row].sum += sign * value;
            if model.rows[row].is_task {
                update(&mut self.rows[row].holders);
            }
            self.refresh(model, row);
        }
    }

    /// Adds `rises` to the weight of the way in which a `row` is missed, and takes a `share` of that off
    /// the other way. Returns whether its cap has allowed any rise.
    pub fn raise(
        &mut self,
        model: &LagrangianModel,
        row: usize,
        rises: [f64; 2],
        share: f64,
    ) -> bool {
        let (way, _) = self.miss(model, row, self.rows[row].sum);
        let RowState { weights, caps, .. } = &mut self.rows[row];
        let rise = rises[way].min(caps[way] - weights[way]);
        weights[way] += rise;
        weights[1 - way] -= share * rise;
        self.refresh(model, row);
        rise > 0.0
    }

    pub fn reweight(&mut self, model: &LagrangianModel, new: impl Fn(f64) -> f64) {
        for row in 0..self.rows.len() {
            let RowState { weights, caps, .. } = &mut self.rows[row];
            *weights = [SHORT, OVER].map(|way| new(weights[way]).min(caps[way]));
            self.refresh(model, row);
        }
    }

    /// Brings all that follows from the sum and the weights of a `row` up to date.
    fn refresh(&mut self, model: &LagrangianModel, row: usize) {
        let (way, size) = self.miss(model, row, self.rows[row].sum);
        let own = &mut self.rows[row];
        let (is_broken, weighted) = (
            size > 0.0 && own.caps[way].is_infinite(),
            own.weights[way] * size,
        );
        let paid = if is_broken || size == 0.0 {
            0.0
        } else {
            own.caps[way] * size
        };
        let change = weighted - std::mem::replace(&mut own.weighted, weighted);
        self.weighted += change;
        self.paid += paid - std::mem::replace(&mut own.paid, paid);
        if model.rows[row].is_task {
            (self.tolls[row], self.marks[row]) = match own.holders.first() {
                Some(holder) => (own.weights[OVER] as f32, 1 << (holder % u64::BITS)),
                None => (-own.weights[SHORT] as f32, 0),
            };
        } else {
            self.weighted_in_sides += change;
        }
        self.list(row, (is_broken || paid > 0.0).then_some(is_broken.into()));
    }

    fn list(&mut self, row: usize, list: Option<usize>) {
        if self.rows[row].listed.map(|(own, _)| own) == list {
            return;
        }
        if let Some((old, place)) = self.rows[row].listed.take() {
            self.missed[old].swap_remove(place);
            if let Some(&moved) = self.missed[old].get(place) {
                self.rows[moved].listed = Some((old, place));
            }
        }
        if let Some(list) = list {
            self.rows[row].listed = Some((list, self.missed[list].len()));
            self.missed[list].push(row);
        }
    }
}
