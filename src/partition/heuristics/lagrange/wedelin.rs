//! Wedelin's in-the-middle method, with reheating.
//!
//! A task that is not met moves its price to midway between its two cheapest columns, and takes the
//! cheaper. It also pushes the two apart by a preference that fades. The push grows until all rows
//! hold. It is then slackened, not reset, so the next schedule grows out of the last.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::choice::Choice;
use super::core::Core;
use crate::base::random::Random;
use crate::partition::prices::LagrangianModel;

/// The push at the start, and the one at which the attempt has failed.
const FIRST_PUSH: f32 = 0.05;
const LAST_PUSH: f32 = 0.7;
/// Every push is larger by this, in ordinary prices, which breaks ties.
const LEAST_PUSH: f32 = 0.01;
/// What a side constraint's price moves by for each unit that it is missed, in ordinary prices, and
/// the most units that count.
const SIDE_STEP: f64 = 0.05;
const LONGEST_SIDE_STEP: f64 = 2.0;

/// What settling a row takes beside its members: mostly the sums of the columns that change sides.
const VISITS_PER_ROW: usize = 60;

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
    /// The reduced costs and preferences are in this unit.
    unit: f64,
    prices: Vec<f64>,
    /// With the preferences taken off.
    reduced_costs: Vec<f32>,
    /// For each member of each task.
    preferences: Vec<Vec<f32>>,
    choice: Choice,
    /// The rows that the next sweep visits.
    pending: Vec<usize>,
    push: f32,
    pace: Pace,
}

impl Wedelin {
    pub fn new(lagrangian: &LagrangianModel, core: Core, prices: Vec<f64>) -> Self {
        let unit = lagrangian.unit(&prices);
        let reduced_cost = |&j: &usize| (lagrangian.reduced_cost(j, &prices) / unit) as f32;
        Self {
            unit,
            reduced_costs: core.columns.iter().map(reduced_cost).collect(),
            prices,
            preferences: core
                .members
                .iter()
                .map(|members| vec![0.0; members.len()])
                .collect(),
            choice: Choice::new(lagrangian, &core),
            pending: (0..lagrangian.rows.len()).collect(),
            push: FIRST_PUSH,
            pace: Pace::BRISK,
            core,
        }
    }

    /// Visits the pending rows, and adds the entries that it has read to `visits`.
    pub fn sweep(
        &mut self,
        lagrangian: &LagrangianModel,
        random: &mut Random,
        visits: &mut usize,
    ) -> Sweep {
        let mut pending = std::mem::take(&mut self.pending);
        pending.shuffle(random);
        for &row in &pending {
            *visits += self.core.members[row].len() + VISITS_PER_ROW;
            if lagrangian.rows[row].is_task {
                self.settle_task(lagrangian, row);
            } else {
                self.reprice_side_row(lagrangian, row);
            }
        }
        *visits += 2 * lagrangian.rows.len();
        pending.clear();
        pending.extend((0..self.choice.sums.len()).filter(|&row| {
            lagrangian.rows[row].shortfall(self.choice.sums[row], self.prices[row]) != 0.0
        }));
        let is_open = |&row: &usize| {
            lagrangian.rows[row].is_task && lagrangian.rows[row].is_broken_by(self.choice.sums[row])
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
        self.pending = (0..self.choice.sums.len()).collect();
    }

    fn settle_task(&mut self, lagrangian: &LagrangianModel, row: usize) {
        let (members, preferences) = (&self.core.members[row], &mut self.preferences[row]);
        let (memory, fading) = (self.pace.memory, 1.0 - self.pace.memory);
        let costs = &mut self.reduced_costs[..];
        let (mut least, mut second, mut cheapest) = (f32::INFINITY, f32::INFINITY, usize::MAX);
        for (place, (&member, preference)) in members.iter().zip(preferences.iter()).enumerate() {
            let cost = costs[member as usize] + fading * preference;
            if cost < second {
                std::hint::cold_path();
                (least, second, cheapest) = if cost < least {
                    (cost, least, place)
                } else {
                    (least, cost, cheapest)
                };
            }
        }
        let Some(&favourite) = members.get(cheapest) else {
            return;
        };
        let second = if second.is_finite() {
            second
        } else {
            least + 1.0
        };
        let middle = self.prices[row] + self.unit * f64::from(0.5 * (least + second));
        let price = lagrangian.rows[row].limited(middle);
        let rise = ((price - self.prices[row]) / self.unit) as f32;
        self.prices[row] = price;
        // At the limit of its price, a row lets its slack decide, and prefers nobody.
        let is_limited = price != middle;
        let push = if is_limited {
            0.0
        } else {
            LEAST_PUSH + self.push / (1.0 - self.push) * (second - least)
        };
        for (&member, preference) in members.iter().zip(preferences.iter_mut()) {
            costs[member as usize] += fading * *preference + (push - rise);
            *preference = memory * *preference - push;
        }
        costs[favourite as usize] -= 2.0 * push;
        preferences[cheapest] += 2.0 * push;

        if is_limited {
            for &member in members {
                self.choice
                    .set(lagrangian, &self.core, member, costs[member as usize] < 0.0);
            }
        } else {
            while let Some(&other) = self.choice.holders[row]
                .iter()
                .find(|&&other| other != favourite)
            {
                self.choice.set(lagrangian, &self.core, other, false);
            }
            self.choice.set(lagrangian, &self.core, favourite, true);
        }
    }

    /// The tasks then choose by the new price, as they are visited.
    fn reprice_side_row(&mut self, lagrangian: &LagrangianModel, row: usize) {
        let (side, before) = (lagrangian.rows[row], self.prices[row]);
        let shortfall = side
            .shortfall(self.choice.sums[row], before)
            .clamp(-LONGEST_SIDE_STEP, LONGEST_SIDE_STEP);
        self.prices[row] = side.limited(before + SIDE_STEP * self.unit * shortfall);
        let rise = ((self.prices[row] - before) / self.unit) as f32;
        for (&member, entry) in self.core.members[row].iter().zip(&self.core.entries[row]) {
            self.reduced_costs[member as usize] -= rise * entry;
        }
    }

    /// See [`Choice::pruned`].
    pub fn choice(&self, lagrangian: &LagrangianModel) -> (Vec<usize>, f64) {
        self.choice.pruned(lagrangian, &self.core)
    }
}
