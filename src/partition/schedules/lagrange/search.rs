//! Runs Wedelin's method on each thread, for as long as it is asked to, and goes on from there the
//! next time.

use rand::RngExt;
use rayon::prelude::*;

use super::core::{Core, Ranks};
use super::market::Market;
use super::volume;
use super::wedelin::{Sweep, Wedelin};
use crate::base::control::Control;
use crate::base::random::{Random, seeded};
use crate::base::work::{Meter, Work};
use crate::model::{Problem, Schedule};
use crate::partition::incumbent::Incumbent;

/// The columns of each task that the first core has. Later ones have from the first to the second
/// multiple of that, and a core in which the method fails is widened by that factor.
const DEPTH: f64 = 400.0;
const DEPTHS: [f64; 2] = [0.5, 4.0];
const WIDENING: f64 = 1.5;
/// A start is given up once it has had this many cycles since its best schedule, and as many as
/// before it.
const PATIENCE: usize = 200;
/// Building a core takes about so many passes over its entries.
const PASSES_PER_START: usize = 4;

pub(crate) struct PriceSearch {
    market: Market,
    prices: Vec<f64>,
    ranks: Ranks,
    walkers: Vec<Walker>,
}

/// One thread's part.
struct Walker {
    random: Random,
    method: Option<Wedelin>,
    depth: f64,
    /// The cycles since the start, the one with its least cost, and that cost.
    cycles: usize,
    best_cycle: usize,
    least_cost: f64,
}

impl PriceSearch {
    /// `None` if the problem does not suit it. Without an LP's `row_duals`, it spends up to `budget`
    /// modelled seconds on prices of its own.
    pub fn new(
        problem: &Problem,
        row_duals: Option<&[f64]>,
        budget: f64,
        seed: u64,
        control: &Control,
    ) -> Option<Self> {
        let market = Market::new(problem)?;
        let prices = row_duals.map_or_else(
            || volume::prices(&market, budget, control),
            |duals| market.prices_from(duals),
        );
        let mut seeds = seeded(seed);
        let walker = |_| Walker {
            random: seeded(seeds.random()),
            method: None,
            depth: DEPTH,
            cycles: 0,
            best_cycle: 0,
            least_cost: f64::INFINITY,
        };
        Some(Self {
            walkers: (0..rayon::current_num_threads()).map(walker).collect(),
            ranks: Ranks::new(&market, &prices),
            market,
            prices,
        })
    }

    /// Later starts use these prices.
    pub fn reprice(&mut self, row_duals: &[f64]) {
        self.prices = self.market.prices_from(row_duals);
        self.ranks = Ranks::new(&self.market, &self.prices);
    }

    /// Searches for about `budget` modelled seconds.
    pub fn run(
        &mut self,
        problem: &Problem,
        incumbent: &mut Incumbent,
        budget: f64,
        control: &Control,
    ) {
        let mut walkers = std::mem::take(&mut self.walkers);
        let walk = |walker: &mut Walker| {
            self.walk(walker, problem, incumbent.clone().silent(), budget, control)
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
        mut incumbent: Incumbent,
        budget: f64,
        control: &Control,
    ) -> (Meter, Option<Schedule>) {
        let (market, meter) = (&self.market, Meter::default());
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
                .unwrap_or_else(|| self.start(walker, &mut visits));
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
                    walker.method = walker.goes_on_after(cost).then_some(method);
                }
            }
            meter.charge(Work::Scan(visits));
        }
        (meter, incumbent.best)
    }

    fn start(&self, walker: &mut Walker, visits: &mut usize) -> Wedelin {
        let spread = DEPTHS[0] * (DEPTHS[1] / DEPTHS[0]).powf(walker.random.random());
        let depth = walker.depth * if walker.cycles == 0 { 1.0 } else { spread };
        (walker.cycles, walker.best_cycle, walker.least_cost) = (0, 0, f64::INFINITY);
        let core = Core::new(&self.market, &self.ranks, depth as u32);
        *visits += self.market.costs.len() + PASSES_PER_START * core.nonzeros();
        Wedelin::new(&self.market, core, &self.prices)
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
