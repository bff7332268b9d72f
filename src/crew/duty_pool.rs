//! The good duties of a timetable whose pairings have several. Finding them takes much longer than
//! chaining them, so one pool serves several rounds of pricing.

use std::ops::Range;

use super::beam::Pass;
use crate::timetable::{Prices, Step, Tally, operated};

pub(super) struct PooledDuty {
    pub first: u32,
    pub last: u32,
    /// Its cost beside its credit and the prices of its legs, and that credit, when it was found.
    cost: f64,
    pub credit: f64,
    /// Its place among the tallies, which few searches need.
    tally: u32,
    steps: Range<u32>,
}

#[derive(Default)]
pub(super) struct DutyPool {
    pub duties: Vec<PooledDuty>,
    steps: Vec<Step>,
    tallies: Vec<Tally>,
}

impl DutyPool {
    /// The duties of a `pass` at these `prices`.
    pub fn of(pass: &Pass, prices: &Prices) -> Self {
        let mut pool = Self::default();
        for ending in &pass.endings {
            let start = pool.steps.len();
            pass.write(ending, &mut pool.steps);
            let steps = &pool.steps[start..];
            let earned: i64 = operated(steps).filter_map(|leg| prices.legs[leg]).sum();
            pool.duties.push(PooledDuty {
                first: steps[0].0,
                last: steps[steps.len() - 1].0,
                cost: (ending.cost + earned) as f64 * prices.tick,
                credit: ending.credit as f64 * prices.tick,
                tally: pool.tallies.len() as u32,
                steps: start as u32..pool.steps.len() as u32,
            });
            pool.tallies.push(ending.tally);
        }
        pool
    }

    /// In the order of their first legs.
    pub fn join(parts: Vec<Self>) -> Self {
        let mut all = Self::default();
        for Self {
            duties,
            steps,
            tallies,
        } in parts
        {
            let (shift, earlier) = (all.steps.len() as u32, all.tallies.len() as u32);
            let shifted = |duty: PooledDuty| PooledDuty {
                steps: duty.steps.start + shift..duty.steps.end + shift,
                tally: duty.tally + earlier,
                ..duty
            };
            all.duties.extend(duties.into_iter().map(shifted));
            all.steps.extend(steps);
            all.tallies.extend(tallies);
        }
        all.duties.sort_by_key(|duty| duty.first);
        all
    }

    pub fn steps(&self, duty: &PooledDuty) -> &[Step] {
        &self.steps[duty.steps.start as usize..duty.steps.end as usize]
    }

    pub fn tally(&self, duty: &PooledDuty) -> Tally {
        self.tallies[duty.tally as usize]
    }

    pub fn operated(&self, duty: &PooledDuty) -> impl Iterator<Item = usize> {
        operated(self.steps(duty))
    }

    /// Drops the duties that operate a closed leg. Returns the reduced costs of the others, beside
    /// their credit.
    pub fn reprice(&mut self, duals: &[f64]) -> Vec<f64> {
        let mut costs = Vec::with_capacity(self.duties.len());
        self.duties.retain(|duty| {
            let steps = &self.steps[duty.steps.start as usize..duty.steps.end as usize];
            let cost = operated(steps).fold(duty.cost, |cost, leg| cost - duals[leg]);
            costs.extend(Some(cost).filter(|cost| cost.is_finite()));
            cost.is_finite()
        });
        costs
    }
}
