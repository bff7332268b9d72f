//! Lists the heuristics, and gives them their time.

use super::core_mip::CoreMip;
use super::diving::Diving;
use super::flips::FlipSearch;
use super::improvement::NeighbourhoodSearch;
use super::interface::{Context, Heuristic, Timing};
use super::lagrange::PriceSearch;
use super::ranking::Ranking;
use crate::base::error::Result;
use crate::base::work::Work;
use crate::partition::incumbent::Incumbent;
use crate::partition::scheduler::{Scheduler, Yield};

/// The share of the run's time for the heuristics without an LP is the first figure, plus the second
/// times the share of the limit that is gone, up to the third, which they also have without a
/// schedule. A search that has gone on for long is unlikely to end, so the schedule matters more.
const SHARE: [f64; 3] = [0.05, 2.5, 0.65];
/// The share is at most this multiple of the gap, as a share of the objective.
const SHARE_PER_GAP: f64 = 20.0;
/// Their finds are reported after at most so many modelled seconds, and at first after the second
/// figure.
const SLICES: [f64; 2] = [0.25, 0.005];
/// Setting them up takes as long as about so many passes over the matrix, which the share must cover.
const SETUP_PASSES: usize = 30;
/// The weight of a heuristic's earlier slices in its rate of gain.
const MEMORY: f64 = 0.9;
/// The columns are ranked anew once less than this share of them is left.
const OUTDATED_SHARE: f64 = 0.6;

pub(crate) struct Portfolio {
    heuristics: Vec<(Timing, Box<dyn Heuristic>)>,
    scheduler: Scheduler<usize>,
    /// With whether it has the LP's duals, and for how many columns it was made.
    ranking: Option<(Ranking, bool, usize)>,
    /// The modelled time of the heuristics without an LP.
    spent: f64,
}

/// How much of its budget a call may take.
#[derive(Clone, Copy)]
pub(crate) enum Effort {
    /// Only what the heuristics are owed.
    Share,
    Budget,
    /// Up to so many modelled seconds for a first schedule, counted over all calls.
    FirstSchedule(f64),
}

impl Portfolio {
    pub fn new() -> Self {
        Self {
            heuristics: vec![
                (Timing::Dive, Box::new(Diving::default())),
                (Timing::Dive, Box::new(FlipSearch::default())),
                (Timing::SubMip, Box::new(CoreMip)),
                (Timing::WithoutLp, Box::new(PriceSearch::default())),
                (Timing::WithoutLp, Box::new(NeighbourhoodSearch::default())),
            ],
            scheduler: Scheduler::default(),
            ranking: None,
            spent: 0.0,
        }
    }

    /// Gives `budget` modelled seconds to each heuristic of that `timing`, in turn.
    pub fn run_each(
        &mut self,
        timing: Timing,
        context: &Context,
        incumbent: &mut Incumbent,
        budget: f64,
    ) -> Result<()> {
        for (own, heuristic) in &mut self.heuristics {
            if *own == timing
                && context.lp.is_some_and(|lp| lp.is_solved())
                && context.is_open(incumbent)
            {
                heuristic.run(context, incumbent, budget)?;
            }
        }
        Ok(())
    }

    /// Shares up to `budget` modelled seconds among the heuristics without an LP.
    pub fn run_by_gain(
        &mut self,
        effort: Effort,
        context: &Context,
        incumbent: &mut Incumbent,
        budget: f64,
    ) -> Result<()> {
        let (meter, mut idle) = (context.control.meter(), Vec::new());
        let end = meter.spent() + budget;
        while context.is_open(incumbent)
            && meter.spent() < end
            && self.spent < owed(effort, context, incumbent)
        {
            let is_rival =
                |k: &usize| self.heuristics[*k].0 == Timing::WithoutLp && !idle.contains(k);
            let rivals: Vec<usize> = (0..self.heuristics.len()).filter(is_rival).collect();
            let Some(next) = self.scheduler.next_by_gain(&rivals) else {
                break;
            };
            let (started, before) = (meter.spent(), incumbent.cost());
            let ranking = Some(current_ranking(&mut self.ranking, context));
            let slice = self.spent.clamp(SLICES[1], SLICES[0]);
            let applies = self.heuristics[next].1.run(
                &Context {
                    ranking,
                    ..*context
                },
                incumbent,
                slice,
            )?;
            let (gain, seconds) = (before - incumbent.cost(), meter.spent() - started);
            self.spent += seconds;
            if !applies {
                idle.push(next);
            } else if gain.is_finite() {
                self.scheduler.record(next, Yield { gain, seconds }, MEMORY);
            } else if incumbent.best.is_some() {
                idle.clear();
            }
        }
        Ok(())
    }
}

/// The modelled time that the heuristics without an LP may have had by now.
fn owed(effort: Effort, context: &Context, incumbent: &Incumbent) -> f64 {
    let (problem, cost, spent) = (
        context.problem,
        incumbent.cost(),
        context.control.meter().spent(),
    );
    let share = if cost.is_finite() {
        let gap = (cost - problem.objective.round_up(context.bound)) / problem.objective.size(cost);
        let of_time = SHARE[0] + SHARE[1] * spent / context.settings.time_limit.as_secs_f64();
        of_time.min(SHARE[2]).min(SHARE_PER_GAP * gap)
    } else {
        SHARE[2]
    };
    match effort {
        Effort::FirstSchedule(_) if cost.is_finite() => 0.0,
        Effort::FirstSchedule(seconds) => seconds,
        Effort::Share => {
            share * spent - Work::Scan(SETUP_PASSES * problem.instance.nonzeros()).seconds()
        }
        Effort::Budget => f64::INFINITY,
    }
}

fn current_ranking<'r>(
    known: &'r mut Option<(Ranking, bool, usize)>,
    context: &Context,
) -> &'r Ranking {
    let Context {
        problem,
        domain,
        row_duals,
        has_lp_duals,
        control,
        ..
    } = *context;
    let live = domain.live_count();
    known.take_if(|&mut (_, had_lp_duals, columns)| {
        had_lp_duals != has_lp_duals || (live as f64) < OUTDATED_SHARE * columns as f64
    });
    let new = || {
        (
            Ranking::new(problem, domain, row_duals, control.meter()),
            has_lp_duals,
            live,
        )
    };
    &known.get_or_insert_with(new).0
}
