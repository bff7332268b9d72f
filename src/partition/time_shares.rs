//! Shares a run's time among the relaxation, the trial cutoffs and the search for schedules.
//!
//! Which of the first two proves more depends on the instance, so whichever has the better bound
//! gets most of the time.

use super::cutoffs::{Fixing, TrialCutoffs};
use super::relaxation::Strengthening;
use super::root::ProvenLp;
use super::run::Run;
use super::scheduler::{Bid, Scheduler, Yield};

const LEADING_SHARE: f64 = 0.75;
const TRAILING_SHARE: f64 = 0.15;
const SCHEDULE_SHARE: f64 = 0.1;
/// Where costs are coarse, a schedule is what ends the run.
const COARSE_SCHEDULE_SHARE: f64 = 1.0;
/// Without presolve the relaxation's own value is wanted, to which a schedule adds nothing.
pub(super) const SHARE_WITHOUT_PRESOLVE: f64 = 0.03;
/// The least that a trial cutoff and a search are expected to take, so that neither starves the rest.
const SHORTEST_CUTOFF: f64 = 0.005;
const SHORTEST_SEARCH: f64 = 0.002;
/// Each search gets this share of the time of all before it.
const SEARCH_GROWTH: f64 = 0.5;
/// The relaxation gets at least this much for each second of the others, which is over a third of all.
const LEAST_RELAXATION: f64 = 0.6;
/// That holds until it has had this share of the whole limit.
const FULL_SHARE: f64 = 0.35;
/// The relaxation goes first for so many modelled seconds. Fixing would often settle a small
/// instance sooner, but leave nothing to compare with the LP.
const OPENING: f64 = 0.15;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Stage {
    Relaxation,
    Cutoffs,
    Schedules,
}

#[derive(Default)]
pub(super) struct TimeShares {
    scheduler: Scheduler<Stage>,
    has_searched_last: bool,
}

impl TimeShares {
    fn spent(&self, stage: Stage) -> f64 {
        self.scheduler.account(stage).total.seconds
    }

    /// `None` once no stage has anything left to do.
    pub fn next(
        &self,
        run: &Run,
        lp: &ProvenLp,
        relaxation: &mut Strengthening,
        cutoffs: &mut TrialCutoffs,
        fixing: &Fixing,
    ) -> Option<Bid<Stage>> {
        let share_if = |is_leading| {
            if is_leading {
                LEADING_SHARE
            } else {
                TRAILING_SHARE
            }
        };
        let is_relaxation_leading = lp.proof.bound() >= run.bound();
        let search = Bid {
            activity: Stage::Schedules,
            share: match run.settings.presolve {
                true if run.has_coarse_costs() => COARSE_SCHEDULE_SHARE,
                true => SCHEDULE_SHARE,
                false => SHARE_WITHOUT_PRESOLVE,
            },
            // A search needs some multiple of the LP's time to find anything.
            seconds: (SEARCH_GROWTH * self.spent(Stage::Schedules))
                .max(run.root.seconds)
                .max(SHORTEST_SEARCH),
        };
        let cutoff_share = share_if(!is_relaxation_leading);
        let has_its_third =
            self.spent(Stage::Relaxation) > FULL_SHARE * run.settings.time_limit.as_secs_f64();
        let least_share = if has_its_third {
            0.0
        } else {
            LEAST_RELAXATION * (search.share + cutoff_share)
        };
        let round = relaxation.has_more(lp).then(|| Bid {
            activity: Stage::Relaxation,
            share: share_if(is_relaxation_leading).max(least_share),
            seconds: relaxation.next_seconds(run, lp),
        });
        if round.is_some() && self.is_opening() {
            return round;
        }
        let has_cutoff =
            run.settings.presolve && (cutoffs.has_next(run, lp) || fixing.rlt_rate().is_some());
        let cutoff = has_cutoff.then(|| Bid {
            activity: Stage::Cutoffs,
            share: cutoff_share,
            seconds: cutoffs.next_seconds(fixing).max(SHORTEST_CUTOFF),
        });
        let has_news = round.is_some() || cutoff.is_some() || !self.has_searched_last;
        let search = (has_news && !run.is_decided()).then_some(search);
        self.scheduler
            .next([round, search, cutoff].into_iter().flatten())
    }

    pub fn is_opening(&self) -> bool {
        self.spent(Stage::Relaxation) < OPENING
    }

    /// Charges the stage for a turn of so many modelled `seconds`.
    pub fn end(&mut self, turn: &Bid<Stage>, seconds: f64) {
        self.has_searched_last = turn.activity == Stage::Schedules;
        // A search that ends early has seen all there is, and should not come up again soon.
        let seconds = if self.has_searched_last {
            seconds.max(turn.seconds)
        } else {
            seconds
        };
        self.scheduler
            .record(turn.activity, Yield { gain: 0.0, seconds }, 0.0);
    }
}
