//! Runs Wedelin's method on each thread, for as long as it is asked to, and goes on from there the
//! next time.

use std::sync::Arc;

use rand::RngExt;
use rayon::prelude::*;

use super::core::Core;
use super::wedelin::{Sweep, Wedelin};
use crate::base::control::Control;
use crate::base::random::{Random, seeded};
use crate::base::work::{Meter, Work};
use crate::model::{Problem, Schedule};
use crate::partition::incumbent::Incumbent;
use crate::partition::prices::Market;
use crate::partition::schedules::ranking::Ranking;

/// The depth of a core, in columns for each task. With many tasks it is less, so that they have no
/// more than the second figure in all, which fits the cache.
const DEPTH: f64 = 400.0;
const FIRST_CORE: f64 = 3e5;
/// The cheapest and the shortest columns of the first core, in such depths. For each later one,
/// both are drawn from the second range, since no one mix suits all instances.
const FIRST_DEPTHS: [f64; 2] = [1.0, 0.5];
const DEPTHS: [f64; 2] = [0.25, 2.5];
/// A core in which the method fails is widened by this factor.
const WIDENING: f64 = 1.5;
/// A start is given up once it has had this many cycles since its best schedule, and as many as
/// before it.
const PATIENCE: usize = 60;
/// After so many cycles that all broke a side constraint, one start does without their columns.
const BROKEN_CYCLES: usize = 3;
/// Building a core takes about so many passes over its entries.
const PASSES_PER_START: usize = 4;

pub(crate) struct PriceSearch {
    market: Arc<Market>,
    walkers: Vec<Walker>,
}

/// One thread's part.
struct Walker {
    random: Random,
    method: Option<Wedelin>,
    depth: f64,
    /// Whether its next start leaves out the columns of side constraints.
    is_plain_next: bool,
    has_been_plain: bool,
    /// The cycles since the start, the one with its least cost, and that cost.
    cycles: usize,
    best_cycle: usize,
    least_cost: f64,
}

impl PriceSearch {
    pub fn new(market: Arc<Market>, seed: u64) -> Self {
        let mut seeds = seeded(seed);
        let walker = |_| Walker {
            random: seeded(seeds.random()),
            method: None,
            depth: DEPTH.min(FIRST_CORE / market.rows.len() as f64).ceil(),
            is_plain_next: false,
            has_been_plain: false,
            cycles: 0,
            best_cycle: 0,
            least_cost: f64::INFINITY,
        };
        Self {
            walkers: (0..rayon::current_num_threads()).map(walker).collect(),
            market,
        }
    }

    /// Searches for about `budget` modelled seconds.
    pub fn run(
        &mut self,
        problem: &Problem,
        ranking: &Ranking,
        incumbent: &mut Incumbent,
        budget: f64,
        control: &Control,
    ) {
        let mut walkers = std::mem::take(&mut self.walkers);
        let walk = |walker: &mut Walker| {
            self.walk(
                walker,
                problem,
                ranking,
                incumbent.clone().silent(),
                budget,
                control,
            )
        };
        let ends: Vec<_> = walkers.par_iter_mut().with_max_len(1).map(walk).collect();
        self.walkers = walkers;
        control.meter().join(ends.iter().map(|(meter, _)| meter));
        ends.into_iter().for_each(|(_, best)| incumbent.offer(best));
    }

    fn walk(
        &self,
        walker: &mut Walker,
        problem: &Problem,
        ranking: &Ranking,
        mut incumbent: Incumbent,
        budget: f64,
        control: &Control,
    ) -> (Meter, Option<Schedule>) {
        let (market, meter) = (&*self.market, Meter::default());
        let resting_cost: f64 = market
            .resting
            .iter()
            .map(|&(j, value)| problem.costs[j] * value)
            .sum();
        while meter.spent() < budget && !control.should_stop() {
            let mut visits = 0;
            let mut method = walker
                .method
                .take()
                .unwrap_or_else(|| self.start(walker, ranking, &mut visits));
            match method.sweep(market, &mut walker.random, &mut visits) {
                Sweep::GoesOn => walker.method = Some(method),
                Sweep::Failed if walker.cycles == 0 => walker.depth *= WIDENING,
                Sweep::Failed => {}
                Sweep::Holds => {
                    let (chosen, cost) = method.choice(market);
                    if cost + resting_cost < incumbent.cost() {
                        let values = chosen.into_iter().map(|j| (market.columns[j], 1.0));
                        incumbent.offer(Schedule::round(
                            problem,
                            values.chain(market.resting.iter().copied()),
                        ));
                        visits += problem.columns();
                    }
                    method.reheat(&mut walker.random);
                    let goes_on = walker.goes_on_after(cost);
                    walker.is_plain_next = incumbent.best.is_none()
                        && walker.cycles == BROKEN_CYCLES
                        && !std::mem::replace(&mut walker.has_been_plain, true);
                    walker.method = (goes_on && !walker.is_plain_next).then_some(method);
                }
            }
            meter.charge(Work::Scan(visits));
        }
        (meter, incumbent.best)
    }

    fn start(&self, walker: &mut Walker, ranking: &Ranking, visits: &mut usize) -> Wedelin {
        let is_first = walker.cycles == 0;
        let [cheapest, shortest] = FIRST_DEPTHS.map(|first| {
            let drawn = DEPTHS[0] * (DEPTHS[1] / DEPTHS[0]).powf(walker.random.random());
            (walker.depth * if is_first { first } else { drawn }).ceil() as usize
        });
        (walker.cycles, walker.best_cycle, walker.least_cost) = (0, 0, f64::INFINITY);
        // Where side constraints are hard to meet, the columns that are in none may still cover
        // all.
        let core = if std::mem::take(&mut walker.is_plain_next) {
            Core::plain(&self.market)
        } else {
            Core::best(&self.market, ranking, cheapest, shortest)
        };
        *visits += self.market.costs.len() + PASSES_PER_START * core.nonzeros();
        Wedelin::new(
            &self.market,
            core,
            self.market.prices_from(&ranking.row_duals),
        )
    }
}

impl Walker {
    /// Counts a cycle that has ended at `cost`.
    fn goes_on_after(&mut self, cost: f64) -> bool {
        self.cycles += 1;
        if cost < self.least_cost {
            (self.least_cost, self.best_cycle) = (cost, self.cycles);
        }
        self.cycles - self.best_cycle <= self.best_cycle.max(PATIENCE)
    }
}
