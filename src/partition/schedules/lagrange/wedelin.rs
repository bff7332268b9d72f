//! Wedelin's in-the-middle method, with reheating.
//!
//! A task that is not met moves its price to midway between its two cheapest columns, and takes the
//! cheaper. It also pushes the two apart by a preference that fades. The push grows until all rows
//! hold. It is then slackened, not reset, so the next schedule grows out of the last.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::core::Core;
use super::market::Market;
use crate::base::random::Random;
use crate::base::sparse::{add_column, entries};

/// The push at the start, and the one at which the attempt has failed.
const FIRST_PUSH: f32 = 0.05;
const LAST_PUSH: f32 = 0.7;
/// Every push is larger by this, in ordinary prices, which breaks ties.
const LEAST_PUSH: f32 = 0.01;
/// What a side constraint's price moves by for each unit that it is missed, in ordinary prices, and
/// the most units that count.
const SIDE_STEP: f64 = 0.05;
const LONGEST_SIDE_STEP: f64 = 2.0;

/// How one cycle, from a slack push to a schedule, goes. No one choice suits all instances.
#[derive(Clone, Copy)]
struct Pace {
    /// What the push grows by in each sweep.
    growth: f32,
    /// The share of a preference that is left at the next visit.
    memory: f32,
}

impl Pace {
    /// For a first schedule soon.
    const BRISK: Self = Self {
        growth: 1e-3,
        memory: 0.4,
    };
    /// The ranges of later cycles. The growth is drawn on a logarithmic scale.
    const SLOWING: f32 = 5.0;
    const MEMORY: std::ops::Range<f32> = 0.15..0.6;
    /// The share of the push that a new cycle keeps, and a range for the least push.
    const KEPT_PUSH: std::ops::Range<f32> = 0.3..1.0;
    const LEAST_KEPT: std::ops::Range<f32> = 0.0..0.06;

    fn drawn(random: &mut Random) -> Self {
        Self {
            growth: Self::BRISK.growth / Self::SLOWING.powf(random.random()),
            memory: random.random_range(Self::MEMORY),
        }
    }
}

pub(super) enum Sweep {
    GoesOn,
    /// The chosen columns meet every task. Side constraints may need further cycles.
    Holds,
    Failed,
}

pub(super) struct Wedelin {
    core: Core,
    /// Costs and prices here are in this unit.
    unit: f64,
    prices: Vec<f64>,
    /// With the preferences taken off.
    reduced_costs: Vec<f32>,
    /// For each member of each task.
    preferences: Vec<Vec<f32>>,
    is_chosen: Vec<bool>,
    sums: Vec<f64>,
    /// The rows that the next sweep visits.
    pending: Vec<usize>,
    push: f32,
    pace: Pace,
}

impl Wedelin {
    pub fn new(market: &Market, core: Core, prices: &[f64]) -> Self {
        let unit = market.unit(prices);
        let reduced_cost = |&j: &usize| (market.reduced_cost(j, prices) / unit) as f32;
        Self {
            unit,
            prices: prices.to_vec(),
            reduced_costs: core.columns.iter().map(reduced_cost).collect(),
            preferences: core
                .members
                .iter()
                .map(|members| vec![0.0; members.len()])
                .collect(),
            is_chosen: vec![false; core.columns.len()],
            sums: vec![0.0; market.rows.len()],
            pending: (0..market.rows.len()).collect(),
            push: FIRST_PUSH,
            pace: Pace::BRISK,
            core,
        }
    }

    /// Visits the pending rows, and adds the entries that it has read to `visits`.
    pub fn sweep(&mut self, market: &Market, random: &mut Random, visits: &mut usize) -> Sweep {
        let mut pending = std::mem::take(&mut self.pending);
        pending.shuffle(random);
        for &row in &pending {
            *visits += self.core.members[row].len();
            if market.rows[row].is_task {
                self.settle_task(market, row);
            } else {
                self.reprice_side_row(market, row);
            }
        }
        *visits += market.rows.len();
        pending.clear();
        pending
            .extend((0..self.sums.len()).filter(|&row| {
                market.rows[row].shortfall(self.sums[row], self.prices[row]) != 0.0
            }));
        let is_open = |&row: &usize| {
            market.rows[row].is_task && market.rows[row].is_broken_by(self.sums[row])
        };
        let holds = !pending.iter().any(is_open);
        self.pending = pending;
        self.push += self.pace.growth;
        match holds {
            true => Sweep::Holds,
            false if self.push > LAST_PUSH => Sweep::Failed,
            false => Sweep::GoesOn,
        }
    }

    /// Begins the next cycle.
    pub fn reheat(&mut self, random: &mut Random) {
        self.push = (self.push * random.random_range(Pace::KEPT_PUSH))
            .max(random.random_range(Pace::LEAST_KEPT));
        self.pace = Pace::drawn(random);
        self.pending = (0..self.sums.len()).collect();
    }

    fn settle_task(&mut self, market: &Market, row: usize) {
        let (members, preferences) = (&self.core.members[row], &mut self.preferences[row]);
        let (mut least, mut second, mut cheapest) = (f32::INFINITY, f32::INFINITY, u32::MAX);
        for (&member, preference) in members.iter().zip(preferences.iter_mut()) {
            let cost = &mut self.reduced_costs[member as usize];
            *cost += (1.0 - self.pace.memory) * *preference;
            *preference *= self.pace.memory;
            if *cost < least {
                (second, least, cheapest) = (least, *cost, member);
            } else {
                second = second.min(*cost);
            }
        }
        let second = if second.is_finite() {
            second
        } else {
            least + 1.0
        };
        let middle = self.prices[row] + self.unit * f64::from(0.5 * (least + second));
        let price = market.rows[row].limited(middle);
        let rise = ((price - self.prices[row]) / self.unit) as f32;
        self.prices[row] = price;
        // At the limit of its price, a row lets its slack decide, and prefers nobody.
        let is_limited = price != middle;
        let push = if is_limited {
            0.0
        } else {
            LEAST_PUSH + self.push / (1.0 - self.push) * (second - least)
        };
        for (&member, preference) in members.iter().zip(preferences) {
            let (position, own_push) = (
                member as usize,
                if member == cheapest { push } else { -push },
            );
            *preference += own_push;
            self.reduced_costs[position] -= rise + own_push;
            let is_chosen = if is_limited {
                self.reduced_costs[position] < 0.0
            } else {
                member == cheapest
            };
            if is_chosen != self.is_chosen[position] {
                self.is_chosen[position] = is_chosen;
                add_column(
                    &mut self.sums,
                    if is_chosen { 1.0 } else { -1.0 },
                    &market.matrix,
                    self.core.columns[position],
                );
            }
        }
    }

    /// The tasks then choose by the new price, as they are visited.
    fn reprice_side_row(&mut self, market: &Market, row: usize) {
        let (side, before) = (market.rows[row], self.prices[row]);
        let shortfall = side
            .shortfall(self.sums[row], before)
            .clamp(-LONGEST_SIDE_STEP, LONGEST_SIDE_STEP);
        self.prices[row] = side.limited(before + SIDE_STEP * self.unit * shortfall);
        let rise = ((self.prices[row] - before) / self.unit) as f32;
        for (&member, entry) in self.core.members[row].iter().zip(&self.core.entries[row]) {
            self.reduced_costs[member as usize] -= rise * entry;
        }
    }

    /// The chosen columns, less those that it pays to drop, and their cost with all penalties. That
    /// is infinite if they break a row.
    pub fn choice(&self, market: &Market) -> (Vec<usize>, f64) {
        let chosen = self
            .core
            .columns
            .iter()
            .zip(&self.is_chosen)
            .filter(|(_, is_chosen)| **is_chosen);
        let mut chosen: Vec<usize> = chosen.map(|(&j, _)| j).collect();
        chosen.sort_by(|&a, &b| market.costs[b].total_cmp(&market.costs[a]));
        let mut sums = self.sums.clone();
        chosen.retain(|&j| {
            let change = |(row, value): (usize, f64)| {
                market.rows[row].penalty(sums[row] - value) - market.rows[row].penalty(sums[row])
            };
            let is_needed = entries(&market.matrix, j).map(change).sum::<f64>() >= market.costs[j];
            if !is_needed {
                add_column(&mut sums, -1.0, &market.matrix, j);
            }
            is_needed
        });
        let penalties = market
            .rows
            .iter()
            .zip(sums)
            .map(|(row, sum)| row.penalty(sum));
        let cost = chosen
            .iter()
            .map(|&j| market.costs[j])
            .chain(penalties)
            .sum();
        (chosen, cost)
    }
}
