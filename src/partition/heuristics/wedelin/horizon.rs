//! Schedules for a horizon that is many pairings long, by repeated passes along it.

use rand::RngExt;
use rayon::prelude::*;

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
    /// A pass may take this many times as long as one without retries. Longer ones end no better, since
    /// luck counts for more, so there are many.
    patience: f64,
    /// They end once so many in a row come within that share of the gap from the best. Some tasks may be
    /// open in every schedule, which only a tree can show.
    ties: usize,
    tie: f64,
    /// If the first passes differ by less than this share of the gap, luck may have chosen the direction. The
    /// other one then gets that round.
    doubt: f64,
    doubted_round: usize,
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
    doubt: 0.3,
    doubted_round: 2,
    retrying_share: 0.9,
};

#[derive(Default)]
pub(crate) struct RollingHorizon {
    rounds: usize,
    /// The modelled seconds of the first round, which makes no retries.
    first_seconds: f64,
    best: Option<Ending>,
    /// How many passes in a row have ended about as well as that.
    ties: usize,
    is_direction_in_doubt: bool,
    is_short: bool,
}

/// Of one pass.
#[derive(Clone, Copy)]
struct Ending {
    cost: f64,
    /// The part of that which retries might have saved.
    forfeit: f64,
    /// The tasks that it had given up before its last stretch.
    given_up: usize,
    is_backward: bool,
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
        let selected = Core::select(lagrangian, ranking, TUNING.cheapest, TUNING.shortest);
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
        let turns_round = self.is_direction_in_doubt && self.rounds == TUNING.doubted_round;
        let rival = self.best.filter(|_| !turns_round);
        let courses = [false, true].map(|is_backward| {
            let mut tasks = band.tasks.clone();
            if is_backward {
                tasks.reverse();
            }
            Course {
                lagrangian,
                start,
                tasks,
                width: band.width.max(TUNING.least_width) as f64,
                budget,
                most_given_up: rival.map_or(usize::MAX, |best| best.given_up),
                retrying,
                control,
            }
        });
        let mut seeds = seeded(context.settings.seed ^ (self.rounds as u64) << u32::BITS);
        let threads = rayon::current_num_threads();
        let seeds: Vec<u64> = (0..threads).map(|_| seeds.random()).collect();
        // A pass loses most where it ends, and one end may be far easier. So each is tried once.
        let (ways, seeds) = match self.best {
            Some(best) => (vec![best.is_backward != turns_round], &seeds[..]),
            None => (vec![false, true], &seeds[..threads.div_ceil(2)]),
        };
        let pass = |is_backward: bool| {
            let meter = Meter::default();
            let found = relay(&courses[usize::from(is_backward)], seeds, &meter);
            (meter, is_backward, found)
        };
        let ends: Vec<_> = ways.into_par_iter().with_max_len(1).map(pass).collect();
        control.meter().join(ends.iter().map(|(meter, ..)| meter));
        for (_, is_backward, found) in ends {
            let Some((found, given_up)) = found else {
                self.ties = 0;
                continue;
            };
            let (cost, forfeit) = (found.cost, found.forfeit());
            let is_within = |share: f64| {
                let is_near =
                    |best: Ending| (best.cost - cost).abs() <= share * (best.cost - context.bound);
                self.best.is_some_and(is_near)
            };
            match self.rounds {
                0 => self.is_direction_in_doubt = is_within(TUNING.doubt),
                _ if is_within(TUNING.tie) => self.ties += 1,
                _ => self.ties = 0,
            }
            if self.best.is_none_or(|best| cost < best.cost) {
                self.best = Some(Ending {
                    cost,
                    forfeit,
                    given_up,
                    is_backward,
                });
            }
            found
                .selection
                .offer(context.problem, incumbent, control.meter());
            control.log("rolling", || {
                let way = if is_backward { "backward" } else { "forward" };
                format!("a {way} pass ends at {cost:.2}")
            });
        }
        if self.rounds == 0 {
            self.first_seconds = control.meter().spent() - started;
        }
        self.rounds += 1;
    }
}
