//! Schedules for a horizon that is many pairings long, by repeated passes along it.

use rand::RngExt;

use super::band::Band;
use super::core::Core;
use super::relay::relay;
use super::roll::{Course, PACE};
use super::sweep::Attempt;
use crate::base::error::Result;
use crate::base::random::seeded;
use crate::base::work::Meter;
use crate::partition::heuristics::interface::{Context, Heuristic};
use crate::partition::incumbent::Incumbent;
use crate::partition::prices::LagrangianModel;

struct Tuning {
    /// A horizon is long from so many widths of its band on.
    long: usize,
    /// A narrower band counts as this wide, since a pass needs many tasks in play to find a way.
    least_width: usize,
    /// The core has so many of the cheapest and of the shortest columns of each task.
    cheapest: usize,
    shortest: usize,
    /// Passes go on while the gap is over this share, and the tasks that they give up make that share of it.
    /// Otherwise neighbourhoods gain more.
    gap: f64,
    forfeit: f64,
    /// A pass may take this many times as long as one without retries. Luck counts for much, so
    /// there should be time for several.
    patience: f64,
    /// They end once so many in a row come within that share of the gap from the best. Some tasks may be
    /// open in every schedule, which only a tree can show.
    ties: usize,
    tie: f64,
    /// On a machine that is slower than the model of time, retries end after this share of the time left.
    retrying_share: f64,
}

const TUNING: Tuning = Tuning {
    long: 4,
    least_width: 500,
    cheapest: 400,
    shortest: 60,
    gap: 0.01,
    forfeit: 0.3,
    patience: 4.0,
    ties: 2,
    tie: 0.05,
    retrying_share: 0.9,
};

const FORWARD: usize = 0;
const BACKWARD: usize = 1;

#[derive(Default)]
pub(crate) struct RollingHorizon {
    rounds: usize,
    /// The modelled seconds of the first round, which makes no retries.
    first_seconds: f64,
    best: Option<Ending>,
    /// How many passes in a row have ended about as well as that.
    ties: usize,
    /// The least that a forward and a backward pass have lost in their last stretches.
    last_losses: [Option<f64>; 2],
    is_short: bool,
}

/// Of one pass.
#[derive(Clone, Copy)]
struct Ending {
    cost: f64,
    /// The part of that which retries might have saved, and how much of this came before the last stretch.
    forfeit: f64,
    on_the_way: f64,
}

impl Heuristic for RollingHorizon {
    /// The first round needs no budget.
    fn run(&mut self, context: &Context, incumbent: &mut Incumbent, budget: f64) -> Result<bool> {
        let (Some(lagrangian), Some(ranking)) = (context.lagrangian.get(), context.ranking) else {
            return Ok(false);
        };
        let meter = context.control.meter();
        let end = meter.spent() + budget;
        if self.next_budget(context, incumbent, end).is_none() {
            return Ok(false);
        }
        let band = Band::of(lagrangian, ranking, meter);
        self.is_short = band.tasks.len() < TUNING.long * band.width.max(1);
        if self.is_short {
            return Ok(false);
        }
        let selected = ranking.select(lagrangian, TUNING.cheapest, TUNING.shortest);
        let first_task = |j: usize| band.places_of(lagrangian, j).min().unwrap_or(0);
        let core = Core::sorted(lagrangian, selected, first_task);
        meter.charge(core.setup(lagrangian));
        let prices = lagrangian.prices_from(&ranking.row_duals);
        let weights = vec![0.0; prices.len()];
        let start = Attempt::new(lagrangian, core, prices, weights, PACE);
        while let Some(budget) = self.next_budget(context, incumbent, end) {
            self.round(context, incumbent, (lagrangian, &band, &start), budget);
        }
        Ok(true)
    }
}

impl RollingHorizon {
    /// For the retries of the next round, if one is worth making before the modelled time `end`.
    pub(in crate::partition::heuristics) fn next_budget(
        &self,
        context: &Context,
        incumbent: &Incumbent,
        end: f64,
    ) -> Option<f64> {
        if self.is_short
            || self.ties >= TUNING.ties
            || !context.goes_on(incumbent)
            || incumbent.gap_to(context.bound) <= TUNING.gap
        {
            return None;
        }
        if self.rounds == 0 {
            return Some(0.0);
        }
        let (first, left) = (self.first_seconds, end - context.control.meter().spent());
        // Passes that the other heuristics have outdone do not suit the instance.
        let Ending { cost, forfeit, .. } = self.best?;
        let is_rival = cost - incumbent.cost() <= incumbent.cost() - context.bound;
        let needs_retries = forfeit > TUNING.forfeit * (cost - context.bound);
        let seconds = left.min(TUNING.patience * first);
        (is_rival && needs_retries && seconds > first).then_some(seconds - first)
    }

    /// Takes note of the `ending` of a pass that went this `way`.
    fn record(&mut self, way: usize, ending: Ending, bound: f64) {
        let ties =
            |best: Ending| (best.cost - ending.cost).abs() <= TUNING.tie * (best.cost - bound);
        let is_tie = self.rounds > 0 && self.best.is_some_and(ties);
        self.ties = if is_tie { self.ties + 1 } else { 0 };
        if self.best.is_none_or(|best| ending.cost < best.cost) {
            self.best = Some(ending);
        }
        let loss = self.last_losses[way].get_or_insert(f64::INFINITY);
        *loss = loss.min(ending.forfeit - ending.on_the_way);
    }

    /// What a pass loses on its way is mostly luck, but one end of the horizon may be far easier.
    fn easier_way(&self) -> usize {
        let [forward, backward] = self.last_losses.map(|loss| loss.unwrap_or(f64::INFINITY));
        if backward < forward {
            BACKWARD
        } else {
            FORWARD
        }
    }

    fn round(
        &mut self,
        context: &Context,
        incumbent: &mut Incumbent,
        (lagrangian, band, start): (&LagrangianModel, &Band, &Attempt),
        budget: f64,
    ) {
        let Context { control, .. } = *context;
        let (started, retrying) = (
            control.meter().spent(),
            &control.within(TUNING.retrying_share),
        );
        let mut seeds = seeded(context.settings.seed ^ (self.rounds as u64) << u32::BITS);
        let threads = rayon::current_num_threads();
        let seeds: Vec<u64> = (0..threads).map(|_| seeds.random()).collect();
        let (ways, seeds) = match self.best {
            Some(_) => (vec![self.easier_way()], &seeds[..]),
            None => (vec![FORWARD, BACKWARD], &seeds[..threads.div_ceil(2)]),
        };
        let course = |&way: &usize| {
            let mut tasks = band.tasks.clone();
            if way == BACKWARD {
                tasks.reverse();
            }
            Course {
                lagrangian,
                start,
                tasks,
                width: band.width.max(TUNING.least_width) as f64,
                budget,
                most_forfeit: self.best.map_or(f64::INFINITY, |best| best.on_the_way),
                retrying,
                control,
            }
        };
        let courses: Vec<Course> = ways.iter().map(course).collect();
        let pass = |course, meter: &Meter| relay(course, seeds, meter);
        let ends = control.meter().side_by_side(&courses, pass);
        for (way, found) in ways.into_iter().zip(ends) {
            let Some((found, on_the_way)) = found else {
                self.ties = 0;
                continue;
            };
            let (cost, forfeit) = (found.cost, found.forfeit());
            let ending = Ending {
                cost,
                forfeit,
                on_the_way,
            };
            self.record(way, ending, context.bound);
            found
                .selection
                .offer(context.problem, incumbent, control.meter());
            control.log("rolling", || {
                let way = ["forward", "backward"][way];
                format!("a {way} pass ends at {cost:.2}")
            });
        }
        if self.rounds == 0 {
            self.first_seconds = control.meter().spent() - started;
        }
        self.rounds += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lucky_pass_does_not_turn_later_ones_towards_the_harder_end() {
        for (easy, hard) in [(FORWARD, BACKWARD), (BACKWARD, FORWARD)] {
            let mut horizon = RollingHorizon::default();
            for (way, on_the_way, at_the_end) in [(easy, 40.0, 10.0), (hard, 5.0, 25.0)] {
                let forfeit = on_the_way + at_the_end;
                let ending = Ending {
                    cost: 100.0 + forfeit,
                    forfeit,
                    on_the_way,
                };
                horizon.record(way, ending, 100.0);
            }
            assert_eq!(horizon.easier_way(), easy);
        }
    }
}
