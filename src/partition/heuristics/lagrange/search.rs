//! Runs Wedelin's method on each thread, for as long as it is asked to, and goes on from there the
//! next time.

use rand::RngExt;
use rayon::prelude::*;

use super::core::Core;
use super::wedelin::{Sweep, Wedelin};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::random::{Random, seeded};
use crate::base::work::{Meter, Work};
use crate::model::{Problem, Schedule};
use crate::partition::heuristics::interface::{Context, Heuristic};
use crate::partition::heuristics::ranking::Ranking;
use crate::partition::incumbent::Incumbent;
use crate::partition::prices::LagrangianModel;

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

#[derive(Default)]
pub(crate) struct PriceSearch {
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

impl Heuristic for PriceSearch {
    fn run(&mut self, context: &Context, incumbent: &mut Incumbent, budget: f64) -> Result<bool> {
        let lagrangian = context
            .lagrangian
            .get()
            .filter(|model| model.is_mostly_tasks());
        let (Some(lagrangian), Some(ranking)) = (lagrangian, context.ranking) else {
            return Ok(false);
        };
        let Context {
            problem, control, ..
        } = *context;
        let mut seeds = seeded(context.settings.seed);
        self.walkers
            .resize_with(rayon::current_num_threads(), || Walker {
                random: seeded(seeds.random()),
                method: None,
                depth: DEPTH.min(FIRST_CORE / lagrangian.rows.len() as f64).ceil(),
                is_plain_next: false,
                has_been_plain: false,
                cycles: 0,
                best_cycle: 0,
                least_cost: f64::INFINITY,
            });
        let walk = |walker: &mut Walker| {
            walker.walk(
                (problem, control),
                lagrangian,
                ranking,
                incumbent.clone().silent(),
                budget,
            )
        };
        let ends: Vec<_> = self
            .walkers
            .par_iter_mut()
            .with_max_len(1)
            .map(walk)
            .collect();
        control.meter().join(ends.iter().map(|(meter, _)| meter));
        ends.into_iter().for_each(|(_, best)| incumbent.offer(best));
        Ok(true)
    }
}

impl Walker {
    fn walk(
        &mut self,
        (problem, control): (&Problem, &Control),
        lagrangian: &LagrangianModel,
        ranking: &Ranking,
        mut incumbent: Incumbent,
        budget: f64,
    ) -> (Meter, Option<Schedule>) {
        let meter = Meter::default();
        let resting_cost: f64 = lagrangian
            .resting
            .iter()
            .map(|&(j, value)| problem.costs[j] * value)
            .sum();
        while meter.spent() < budget && !control.should_stop() {
            let mut visits = 0;
            let mut method = self
                .method
                .take()
                .unwrap_or_else(|| self.start(lagrangian, ranking, &mut visits));
            match method.sweep(lagrangian, &mut self.random, &mut visits) {
                Sweep::GoesOn => self.method = Some(method),
                Sweep::Failed if self.cycles == 0 => self.depth *= WIDENING,
                Sweep::Failed => {}
                Sweep::Holds => {
                    let (chosen, cost) = method.choice(lagrangian);
                    if cost + resting_cost < incumbent.cost() {
                        let values = chosen.into_iter().map(|j| (lagrangian.columns[j], 1.0));
                        incumbent.offer(Schedule::round(
                            problem,
                            values.chain(lagrangian.resting.iter().copied()),
                        ));
                        visits += problem.columns();
                    }
                    method.reheat(&mut self.random);
                    let goes_on = self.goes_on_after(cost);
                    self.is_plain_next = incumbent.best.is_none()
                        && self.cycles == BROKEN_CYCLES
                        && !std::mem::replace(&mut self.has_been_plain, true);
                    self.method = (goes_on && !self.is_plain_next).then_some(method);
                }
            }
            meter.charge(Work::Scan(visits));
        }
        (meter, incumbent.best)
    }

    fn start(
        &mut self,
        lagrangian: &LagrangianModel,
        ranking: &Ranking,
        visits: &mut usize,
    ) -> Wedelin {
        let is_first = self.cycles == 0;
        let [cheapest, shortest] = FIRST_DEPTHS.map(|first| {
            let drawn = DEPTHS[0] * (DEPTHS[1] / DEPTHS[0]).powf(self.random.random());
            (self.depth * if is_first { first } else { drawn }).ceil() as usize
        });
        (self.cycles, self.best_cycle, self.least_cost) = (0, 0, f64::INFINITY);
        // Where side constraints are hard to meet, the columns that are in none may still cover
        // all.
        let core = if std::mem::take(&mut self.is_plain_next) {
            Core::plain(lagrangian)
        } else {
            Core::best(lagrangian, ranking, cheapest, shortest)
        };
        *visits += lagrangian.costs.len() + PASSES_PER_START * core.nonzeros();
        Wedelin::new(lagrangian, core, lagrangian.prices_from(&ranking.row_duals))
    }

    /// Counts a cycle that has ended at `cost`.
    fn goes_on_after(&mut self, cost: f64) -> bool {
        self.cycles += 1;
        if cost < self.least_cost {
            (self.least_cost, self.best_cycle) = (cost, self.cycles);
        }
        self.cycles - self.best_cycle <= self.best_cycle.max(PATIENCE)
    }
}
