//! Lists the heuristics, and gives them their time.

use super::balancing::Balancing;
use super::diving::Diving;
use super::greedy::Greedy;
use super::improvement::NeighbourhoodSearch;
use super::interface::{Context, Heuristic, POOR_GAP, Timing};
use super::ranking::Ranking;
use super::repair::Repair;
use super::wedelin::{RollingHorizon, WedelinSearch};
use super::weighting::WeightingSearch;
use crate::base::error::Result;
use crate::base::work::Work;
use crate::partition::incumbent::Incumbent;
use crate::partition::scheduler::{Scheduler, Yield};

/// The share of the run's time for the heuristics without an LP is the first figure, plus the second
/// times the share of the limit that is gone. A search that has gone on for long is unlikely to end,
/// so the schedule matters more.
const SHARE: [f64; 2] = [0.05, 2.5];
/// Within that, they go on for this multiple of the time that their latest gain took, and besides
/// for a share of that multiple of the gap, up to the third figure. They never get a smaller share
/// than the gap itself.
const PATIENCE: f64 = 5.0;
const SHARE_PER_GAP: f64 = 10.0;
const MOST_WITHOUT_GAIN: f64 = 0.3;
/// A bound that has closed this part of the LP's gap is likely to close the rest. Until then, that
/// share falls to nothing, and that multiple to the second figure.
const CLOSING: f64 = 0.4;
const LAST_PATIENCE: f64 = 2.0;
/// A poor schedule is improved only once a better one could not be constructed in so many modelled
/// seconds.
const CONSTRUCTION_FIRST: f64 = 1.0;
/// Their finds are reported after at most so many modelled seconds, and at first after the second
/// figure.
const SLICES: [f64; 2] = [0.25, 0.005];
/// A tiny instance, such as one of many components, begins with only so many passes over its matrix.
const SLICE_PASSES: usize = 1000;
/// Setting them up takes as long as about so many passes over the matrix, which the share must cover.
const SETUP_PASSES: usize = 30;
/// The weight of a heuristic's earlier slices in its rate of gain.
const MEMORY: f64 = 0.9;
/// The columns are ranked anew once less than this share of them is left.
const OUTDATED_SHARE: f64 = 0.6;

pub(crate) struct Portfolio {
    heuristics: Vec<(Timing, Box<dyn Heuristic>)>,
    horizon: RollingHorizon,
    scheduler: Scheduler<usize>,
    /// With whether it has the LP's duals, and for how many columns it was made.
    ranking: Option<(Ranking, bool, usize)>,
    /// The modelled time of the rolling horizon, and that of the other heuristics without an LP.
    rolled: f64,
    spent: f64,
    /// How much of the latter had passed at their latest gain.
    last_gain: f64,
}

/// How much of its budget a call may take.
#[derive(Clone, Copy)]
pub(crate) enum Effort {
    /// Only what the heuristics are owed, which is at most this share of the run's time.
    Share(f64),
    Budget,
    /// Up to so many modelled seconds for a first schedule that is not poor, counted over all calls.
    FirstSchedule(f64),
}

impl Portfolio {
    pub fn new() -> Self {
        Self {
            heuristics: vec![
                (Timing::Start, Box::new(Repair)),
                (Timing::First, Box::new(Greedy)),
                (Timing::Dive, Box::new(Diving::default())),
                (Timing::Construction, Box::new(WedelinSearch::default())),
                (Timing::Construction, Box::new(WeightingSearch::default())),
                (Timing::Construction, Box::new(Balancing::default())),
                (
                    Timing::Improvement,
                    Box::new(NeighbourhoodSearch::default()),
                ),
            ],
            horizon: RollingHorizon::default(),
            scheduler: Scheduler::default(),
            ranking: None,
            rolled: 0.0,
            spent: 0.0,
            last_gain: 0.0,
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
                && context.lp.is_none_or(|lp| lp.is_solved())
                && context.goes_on(incumbent)
            {
                heuristic.run(context, incumbent, budget)?;
            }
        }
        Ok(())
    }

    /// Gives the rolling horizon one stretch of up to `budget` modelled seconds.
    pub fn roll(
        &mut self,
        context: &Context,
        incumbent: &mut Incumbent,
        budget: f64,
    ) -> Result<()> {
        let meter = context.control.meter();
        let end = meter.spent() + budget;
        if self.horizon.next_budget(context, incumbent, end).is_some() {
            let ranking = Some(current_ranking(&mut self.ranking, context));
            let (context, started) = (
                Context {
                    ranking,
                    ..*context
                },
                meter.spent(),
            );
            self.horizon.run(&context, incumbent, budget)?;
            self.rolled += meter.spent() - started;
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
        while context.goes_on(incumbent)
            && meter.spent() < end
            && self.spent < self.owed(effort, context, incumbent)
        {
            let gap = incumbent.gap_to(context.bound);
            let improves = self.improves(gap, &idle);
            let is_rival = |k: &usize| match self.heuristics[*k].0 {
                _ if idle.contains(k) => false,
                Timing::Construction => true,
                Timing::Improvement => improves,
                Timing::Start | Timing::First | Timing::Dive => false,
            };
            let rivals: Vec<usize> = (0..self.heuristics.len()).filter(is_rival).collect();
            let Some(next) = self.scheduler.next_by_gain(&rivals) else {
                break;
            };
            let (started, before) = (meter.spent(), incumbent.cost());
            let ranking = Some(current_ranking(&mut self.ranking, context));
            let passes = Work::Scan(SLICE_PASSES * context.problem.instance.nonzeros());
            let slice = self.spent.clamp(SLICES[1].min(passes.seconds()), SLICES[0]);
            let applies = self.heuristics[next].1.run(
                &Context {
                    ranking,
                    ..*context
                },
                incumbent,
                slice,
            )?;
            let (cost, seconds) = (incumbent.cost(), meter.spent() - started);
            self.spent += seconds;
            if !applies {
                idle.push(next);
            } else if cost.is_finite() {
                // The step from a poor schedule says little about later gains.
                let gain = (before - cost).min(POOR_GAP * context.problem.objective.size(cost));
                self.scheduler.record(next, Yield { gain, seconds }, MEMORY);
            }
            if cost < before {
                self.last_gain = self.spent;
                idle.clear();
            }
        }
        Ok(())
    }

    /// Whether a schedule with that `gap` is worth improving, while the `idle` heuristics do not apply.
    fn improves(&self, gap: f64, idle: &[usize]) -> bool {
        let constructs =
            |k: usize| self.heuristics[k].0 == Timing::Construction && !idle.contains(&k);
        gap <= POOR_GAP
            || self.spent > CONSTRUCTION_FIRST
            || !(0..self.heuristics.len()).any(constructs)
    }

    /// The modelled time that the heuristics without an LP may have had by now.
    fn owed(&self, effort: Effort, context: &Context, incumbent: &Incumbent) -> f64 {
        let (gap, spent) = (
            incumbent.gap_to(context.bound),
            context.control.meter().spent(),
        );
        let setup = Work::Scan(SETUP_PASSES * context.problem.instance.nonzeros()).seconds();
        match effort {
            Effort::FirstSchedule(seconds) if gap > POOR_GAP => seconds,
            Effort::FirstSchedule(_) => 0.0,
            Effort::Share(most) => {
                let of_time =
                    SHARE[0] + SHARE[1] * spent / context.settings.time_limit.as_secs_f64();
                let need = (1.0 - (context.gap_closed(incumbent) / CLOSING).powi(2)).max(0.0);
                let of_gap = need * (SHARE_PER_GAP * gap).min(MOST_WITHOUT_GAIN);
                let patience = LAST_PATIENCE + need * (PATIENCE - LAST_PATIENCE);
                let earned = (of_time * spent).min(patience * self.last_gain + of_gap * spent);
                earned.max(gap * spent).min(most * spent) - setup - self.rolled
            }
            Effort::Budget => f64::INFINITY,
        }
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
        lp_value,
        control,
        ..
    } = *context;
    let (live, has_lp_duals) = (domain.live_count(), lp_value.is_some());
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_poor_schedule_waits_while_any_construction_applies() {
        let portfolio = Portfolio::new();
        let constructs = |&k: &usize| portfolio.heuristics[k].0 == Timing::Construction;
        let all: Vec<usize> = (0..portfolio.heuristics.len()).filter(constructs).collect();
        assert!(!portfolio.improves(0.5, &all[1..]) && portfolio.improves(0.5, &all));
    }
}
