//! One attempt of Wedelin's method, from given prices to a schedule.
//!
//! A row that is not met moves its price to midway between the last column that it takes and the
//! first that it leaves. It also pushes the two sides apart, by preferences that fade. Each row has
//! a weight of its own for that push, which grows at every visit. So the hard rows are decided
//! first, while the others still follow the prices.

use std::sync::Arc;

use rand::seq::SliceRandom;

use super::choice::Choice;
use super::core::Core;
use super::line_search::{Middle, middle};
use crate::base::random::Random;
use crate::base::work::{Meter, Work};
use crate::partition::heuristics::selection::Selection;
use crate::partition::prices::{LagrangianModel, Row};

/// At a weight of 1, the push would be infinite.
const LARGEST_WEIGHT: f32 = 0.9;
/// A preference below this share of the least push is dropped.
const FORGOTTEN: f32 = 0.01;
/// An attempt has failed after this many times the sweeps that take a weight from 0 to 1.
const PATIENCE: f32 = 4.0;
/// A side constraint's breakpoints lie far apart once the tasks have pushed them. Its own push
/// counts no more than this of their distance, in ordinary prices.
const WIDEST_SIDE: f64 = 1.0;
/// What settling a row takes beside its members: mostly the sums of the columns that change sides.
const VISITS_PER_ROW: usize = 60;
/// A member of a side constraint takes so many visits.
const VISITS_PER_SIDE_MEMBER: usize = 4;
/// Pricing a schedule takes so many visits to each row.
const VISITS_PER_SCHEDULE: usize = 10;

/// How an attempt goes. No one choice suits all instances.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pace {
    /// What a row's weight grows by at each visit.
    pub growth: f32,
    /// The share of a preference that is left at the next visit.
    pub memory: f32,
    /// Every push is larger by this, in ordinary prices, which breaks ties.
    pub least_push: f32,
}

#[derive(PartialEq, Debug)]
pub(super) enum Sweep {
    /// Some row is broken.
    GoesOn,
    /// The chosen columns are a schedule, but it pays for a slack that the prices may yet save.
    Feasible,
    Settled,
    Failed,
}

/// What a row takes off the reduced costs of its members.
#[derive(Clone, Default)]
struct Preferences {
    /// For all of them.
    common: f32,
    /// Beyond that: for those that a task has lately chosen, and for each of a side constraint.
    own: Vec<(u32, f32)>,
}

#[derive(Clone)]
pub(super) struct Attempt {
    core: Arc<Core>,
    /// Each with the limits that its price had at its last visit.
    rows: Vec<Row>,
    first_prices: Arc<[f64]>,
    /// A task with a slack is left to that once its price has risen by so many units.
    pub most_rise: f64,
    /// The reduced costs and preferences are in this unit.
    unit: f64,
    prices: Vec<f64>,
    /// With the preferences taken off.
    reduced_costs: Vec<f32>,
    preferences: Vec<Preferences>,
    pub weights: Vec<f32>,
    choice: Choice,
    /// The rows that the next sweep visits.
    pending: Vec<usize>,
    pub pace: Pace,
    /// Since the last row was admitted.
    sweeps: usize,
}

impl Attempt {
    /// A row keeps its price and may be missed, until it is [admitted](Self::admit).
    pub fn new(
        lagrangian: &LagrangianModel,
        core: Core,
        prices: Vec<f64>,
        weights: Vec<f32>,
        pace: Pace,
    ) -> Self {
        let unit = lagrangian.unit(&prices).max(lagrangian.cost_per_entry);
        let reduced_cost = |&j: &usize| (lagrangian.reduced_cost(j, &prices) / unit) as f32;
        let no_preferences = |(members, entries): (&Vec<u32>, &Vec<f32>)| Preferences {
            common: 0.0,
            own: members[..entries.len()]
                .iter()
                .map(|&member| (member, 0.0))
                .collect(),
        };
        Self {
            unit,
            reduced_costs: core.columns.iter().map(reduced_cost).collect(),
            rows: lagrangian.rows.clone(),
            first_prices: prices.as_slice().into(),
            most_rise: f64::INFINITY,
            prices,
            preferences: core
                .members
                .iter()
                .zip(&core.entries)
                .map(no_preferences)
                .collect(),
            weights,
            choice: Choice::new(lagrangian, &core),
            pending: Vec::new(),
            pace,
            sweeps: 0,
            core: Arc::new(core),
        }
    }

    pub fn admit(&mut self, row: usize) {
        self.choice.admit(row);
        self.pending.push(row);
        self.sweeps = 0;
    }

    pub fn pending(&self) -> &[usize] {
        &self.pending
    }

    /// Adds to the weight of `row`.
    pub fn stiffen(&mut self, row: usize, weight: f32) {
        self.weights[row] = (self.weights[row] + weight).min(LARGEST_WEIGHT);
    }

    /// Visits the pending rows.
    pub fn sweep(
        &mut self,
        lagrangian: &LagrangianModel,
        random: &mut Random,
        meter: &Meter,
    ) -> Sweep {
        let (mut pending, mut visits) = (std::mem::take(&mut self.pending), VISITS_PER_ROW);
        pending.shuffle(random);
        for row in pending.drain(..) {
            let members = self.core.members[row].len();
            if lagrangian.rows[row].is_task {
                visits += VISITS_PER_ROW + members / self.core.members_per_visit;
                self.settle_task(lagrangian, row);
            } else {
                visits += VISITS_PER_ROW + VISITS_PER_SIDE_MEMBER * members;
                self.settle_side_constraint(lagrangian, row);
            }
            self.stiffen(row, self.pace.growth);
        }
        pending.extend(self.choice.unsettled(&self.rows, &self.prices));
        self.pending = pending;
        self.sweeps += 1;
        meter.charge(Work::Scan(visits));

        let (rows, sums) = (&lagrangian.rows, &self.choice.sums);
        // A limit that has a price and room to spare is no reason to go on.
        let is_settled = |&row: &usize| !rows[row].is_task && rows[row].miss(sums[row]) == 0.0;
        if self.pending.iter().all(is_settled) {
            Sweep::Settled
        } else if self.sweeps as f32 * self.pace.growth > PATIENCE {
            Sweep::Failed
        } else if self
            .pending
            .iter()
            .any(|&row| rows[row].is_broken_by(sums[row]))
        {
            Sweep::GoesOn
        } else {
            Sweep::Feasible
        }
    }

    /// The chosen columns, without those that it pays to drop.
    pub fn selection<'l>(&self, lagrangian: &'l LagrangianModel, meter: &Meter) -> Selection<'l> {
        let mut selection = Selection::of(lagrangian, self.choice.columns(&self.core));
        selection.prune();
        meter.charge(Work::Scan(VISITS_PER_SCHEDULE * lagrangian.rows.len()));
        selection
    }

    /// The penalty of each task that is open only because its price could rise no further.
    pub fn given_up(&self, lagrangian: &LagrangianModel) -> impl Iterator<Item = f64> {
        (0..self.rows.len()).filter_map(|index| {
            let (row, cap) = (&lagrangian.rows[index], self.rows[index].prices.upper);
            let is_capped = cap < row.prices.upper && self.prices[index] >= cap;
            (is_capped && row.miss(self.choice.sums[index]) > 0.0).then_some(row.prices.upper)
        })
    }

    /// The push of a `row` whose two sides are `width` apart.
    fn push(&self, row: usize, width: f32) -> f32 {
        self.pace.least_push + self.weights[row] / (1.0 - self.weights[row]) * width
    }

    /// Sets the price of `row`, and returns its rise.
    fn reprice(&mut self, row: usize, price: f64) -> f32 {
        ((price - std::mem::replace(&mut self.prices[row], price)) / self.unit) as f32
    }

    fn settle_task(&mut self, lagrangian: &LagrangianModel, row: usize) {
        let Row {
            sides,
            prices: mut limits,
            ..
        } = lagrangian.rows[row];
        if sides.lower.is_finite() && limits.upper.is_finite() {
            let highest = self.first_prices[row] + self.most_rise * self.unit;
            limits.upper = limits.upper.min(highest);
            self.rows[row].prices = limits;
        }
        let faded = self.fade(row);
        let rise_to = |price: f64| ((price - self.prices[row]) / self.unit) as f32;
        // The slack competes as one more column, and a surplus lets in all below the floor.
        let (slack, floor) = (rise_to(limits.upper), rise_to(limits.lower));
        let (place, least, second) = self.two_cheapest(row, slack - faded);
        let (least, second) = (least + faded, second + faded);
        let is_in_surplus = second < floor;
        let (price, push) = if is_in_surplus {
            (limits.lower, 0.0)
        } else {
            let least = least.max(floor);
            let width = if second.is_finite() {
                second - least
            } else {
                1.0
            };
            let middle = self.prices[row] + self.unit * f64::from(least + 0.5 * width);
            let may_stay_open = sides.lower.is_infinite();
            let price = if may_stay_open {
                middle.min(limits.upper)
            } else {
                middle
            };
            (price, self.push(row, width))
        };
        if !price.is_finite() {
            return;
        }
        let rise = self.reprice(row, price);
        let (members, preferences) = (&self.core.members[row], &mut self.preferences[row]);
        let costs = &mut self.reduced_costs[..];
        let change = faded + push - rise;
        members
            .iter()
            .for_each(|&member| costs[member as usize] += change);
        preferences.common -= faded + push;
        if is_in_surplus {
            for &member in members {
                let is_chosen = costs[member as usize] < 0.0;
                self.choice.set(lagrangian, &self.core, member, is_chosen);
            }
            return;
        }
        match place {
            Some(place) => {
                let member = members[place];
                costs[member as usize] -= 2.0 * push;
                match preferences.own.iter_mut().find(|(own, _)| *own == member) {
                    Some((_, preference)) => *preference += 2.0 * push,
                    None => preferences.own.push((member, 2.0 * push)),
                }
            }
            // The members keep the rise beyond the limit, so a task that stays open grows dearer.
            None => self.prices[row] = limits.upper,
        }
        let favourite = place.map(|place| members[place]);
        self.choice.give(lagrangian, &self.core, row, favourite);
    }

    /// Lets the members' own preferences in a task fade. Returns what the common one is to lose.
    fn fade(&mut self, row: usize) -> f32 {
        let (Preferences { common, own }, fading) =
            (&mut self.preferences[row], 1.0 - self.pace.memory);
        own.retain_mut(|(member, preference)| {
            let is_kept = *preference > FORGOTTEN * self.pace.least_push;
            let loss = *preference * if is_kept { fading } else { 1.0 };
            self.reduced_costs[*member as usize] += loss;
            *preference -= loss;
            is_kept
        });
        fading * *common
    }

    /// The place of the cheapest member of a task, unless its `slack` costs less, and the two least
    /// costs.
    fn two_cheapest(&self, row: usize, slack: f32) -> (Option<usize>, f32, f32) {
        let (mut cheapest, mut least, mut second) = (None, slack, f32::INFINITY);
        let costs = &self.reduced_costs[..];
        for (place, &member) in self.core.members[row].iter().enumerate() {
            let cost = costs[member as usize];
            if cost < second {
                std::hint::cold_path();
                (cheapest, least, second) = if cost < least {
                    (Some(place), cost, least)
                } else {
                    (cheapest, least, cost)
                };
            }
        }
        (cheapest, least, second)
    }

    fn settle_side_constraint(&mut self, lagrangian: &LagrangianModel, row: usize) {
        for (member, preference) in &mut self.preferences[row].own {
            self.reduced_costs[*member as usize] += (1.0 - self.pace.memory) * *preference;
            *preference *= self.pace.memory;
        }
        let members = self.core.members[row].iter().zip(&self.core.entries[row]);
        let priced = members.map(|(&member, &entry)| (self.reduced_costs[member as usize], entry));
        let Middle { price, width } =
            middle(&lagrangian.rows[row], self.prices[row], self.unit, priced);
        let push = self.push(row, (width / self.unit).min(WIDEST_SIDE) as f32);
        let rise = self.reprice(row, price);
        let members = self.preferences[row]
            .own
            .iter_mut()
            .zip(&self.core.entries[row]);
        for (&mut (member, ref mut preference), entry) in members {
            let cost = self.reduced_costs[member as usize] - rise * entry;
            let push = if cost < 0.0 { -push } else { push } * entry.abs();
            self.reduced_costs[member as usize] = cost + push;
            *preference -= push;
            self.choice.set(lagrangian, &self.core, member, cost < 0.0);
        }
    }
}
