//! Shares a run's time among the relaxation, the thresholds and the search for schedules.
//!
//! Which of the first two proves more depends on the instance, so whichever has the better bound
//! gets most of the time.

use super::lp::ProvenLp;
use super::relaxation::Strengthening;
use super::run::Run;
use super::thresholds::Thresholds;

const LEADING_SHARE: f64 = 0.75;
const TRAILING_SHARE: f64 = 0.15;
const SCHEDULE_SHARE: f64 = 0.1;
/// Where costs are coarse, a schedule is what ends the run.
const COARSE_SCHEDULE_SHARE: f64 = 1.0;
/// The least that a threshold and a search are expected to take, so that neither starves the rest.
const SHORTEST_THRESHOLD: f64 = 0.005;
const SHORTEST_SEARCH: f64 = 0.002;
/// Each search gets this share of the time of all before it.
const SEARCH_GROWTH: f64 = 0.5;
/// The relaxation gets at least this much for each second of the others, which is over a third of all.
const LEAST_RELAXATION: f64 = 0.6;
/// That holds until it has had this share of the whole limit.
const FULL_SHARE: f64 = 0.35;
/// The relaxation goes first for so many modelled seconds. Fixing would often settle a small
/// instance sooner, but leave nothing to compare with the LP.
const HEAD_START: f64 = 0.15;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stage {
    Relaxation,
    Thresholds,
    Schedules,
}

pub(super) struct Turn {
    pub stage: Stage,
    /// The modelled seconds that it is expected to take.
    pub budget: f64,
    started: f64,
}

#[derive(Default)]
pub(super) struct Turns {
    /// The modelled time that each stage has had.
    spent: [f64; 3],
    next_round: f64,
    has_searched_last: bool,
}

impl Turns {
    /// The stage that is furthest behind its share, once its next turn is counted in.
    pub fn next(
        &self,
        run: &Run,
        lp: &ProvenLp,
        relaxation: &mut Strengthening,
        thresholds: &mut Thresholds,
    ) -> Option<Turn> {
        let turn = |stage, budget| Turn {
            stage,
            budget,
            started: run.control.meter().spent(),
        };
        // A search needs some multiple of the LP's time to find anything.
        let search = (SEARCH_GROWTH * self.spent[Stage::Schedules as usize])
            .max(run.lp_seconds)
            .max(SHORTEST_SEARCH);
        let can_relax = relaxation.has_more(lp);
        if can_relax && self.is_head_start() {
            return Some(turn(Stage::Relaxation, self.next_round));
        }
        let can_climb = run.settings.presolve && thresholds.has_next(run, lp);
        if !can_relax && !can_climb {
            return (!self.has_searched_last && !run.is_decided())
                .then(|| turn(Stage::Schedules, search));
        }
        let is_relaxation_leading = lp.proof.bound() >= run.bound();
        let share_if = |is_leading| {
            if is_leading {
                LEADING_SHARE
            } else {
                TRAILING_SHARE
            }
        };
        let is_coarse = run.has_coarse_costs() && run.settings.presolve;
        let schedule_share = if is_coarse {
            COARSE_SCHEDULE_SHARE
        } else {
            SCHEDULE_SHARE
        };
        let threshold = thresholds.next_seconds().max(SHORTEST_THRESHOLD);
        let threshold_share = share_if(!is_relaxation_leading);
        let least_share = LEAST_RELAXATION * (schedule_share + threshold_share);
        let has_its_third = self.spent[Stage::Relaxation as usize]
            > FULL_SHARE * run.settings.time_limit.as_secs_f64();
        let relaxation_share =
            share_if(is_relaxation_leading).max(if has_its_third { 0.0 } else { least_share });
        let offers = [
            can_relax.then(|| (turn(Stage::Relaxation, self.next_round), relaxation_share)),
            (!run.is_decided()).then(|| (turn(Stage::Schedules, search), schedule_share)),
            can_climb.then(|| (turn(Stage::Thresholds, threshold), threshold_share)),
        ];
        let due =
            |(turn, share): &(Turn, f64)| (self.spent[turn.stage as usize] + turn.budget) / share;
        offers
            .into_iter()
            .flatten()
            .min_by(|a, b| due(a).total_cmp(&due(b)))
            .map(|(turn, _)| turn)
    }

    pub fn is_head_start(&self) -> bool {
        self.spent[Stage::Relaxation as usize] < HEAD_START
    }

    /// Charges the stage for its turn.
    pub fn end(&mut self, turn: &Turn, run: &Run) {
        self.has_searched_last = turn.stage == Stage::Schedules;
        // A search that ends early has seen all there is, and should not come up again soon.
        let least = if self.has_searched_last {
            turn.budget
        } else {
            0.0
        };
        let seconds = run.control.meter().spent() - turn.started;
        self.spent[turn.stage as usize] += seconds.max(least);
        if turn.stage == Stage::Relaxation {
            self.next_round = seconds;
        }
    }
}
