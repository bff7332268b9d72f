//! Shares a run's time among the lift, the thresholds and the search for schedules.
//!
//! Which of the first two proves more depends on the instance, so whichever has the better bound
//! gets most of the time.

use super::lift::Lift;
use super::lp::ProvenLp;
use super::run::Run;
use super::thresholds::Thresholds;

const LEADING_SHARE: f64 = 0.75;
const TRAILING_SHARE: f64 = 0.15;
const SCHEDULE_SHARE: f64 = 0.1;
/// Where costs are coarse, a schedule is what ends the run.
const COARSE_SCHEDULE_SHARE: f64 = 1.0;
/// A first round of the lift up to this many modelled seconds goes before all else.
const QUICK_ROUND: f64 = 0.3;
/// The least that a threshold and a search are expected to take, so that neither starves the rest.
const SHORTEST_THRESHOLD: f64 = 0.005;
const SHORTEST_SEARCH: f64 = 0.002;
/// Each search gets this share of the time of all before it.
const SEARCH_GROWTH: f64 = 0.5;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stage {
    Lift,
    Thresholds,
    Schedules,
}

pub(super) struct Turn {
    pub stage: Stage,
    /// The modelled seconds that it is expected to take.
    pub budget: f64,
    started: f64,
}

pub(super) struct Turns {
    /// The modelled time that each stage has had.
    spent: [f64; 3],
    next_round: f64,
    has_searched_last: bool,
}

impl Turns {
    pub fn new(first_round: f64) -> Self {
        let next_round = if first_round <= QUICK_ROUND {
            0.0
        } else {
            first_round
        };
        Self {
            spent: [0.0; 3],
            next_round,
            has_searched_last: false,
        }
    }

    /// The stage that is furthest behind its share, once its next turn is counted in.
    pub fn next(
        &self,
        run: &Run,
        lp: &ProvenLp,
        lift: &mut Lift,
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
        let can_lift = lift.has_more(lp);
        let can_climb = run.settings.presolve && thresholds.has_next(run, lp);
        if !can_lift && !can_climb {
            return (!self.has_searched_last && !run.is_decided())
                .then(|| turn(Stage::Schedules, search));
        }
        let is_lift_leading = lp.proof.bound() >= run.bound();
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
        let threshold = thresholds.last_seconds.max(SHORTEST_THRESHOLD);
        let offers = [
            can_lift.then(|| {
                (
                    turn(Stage::Lift, self.next_round),
                    share_if(is_lift_leading),
                )
            }),
            (!run.is_decided()).then(|| (turn(Stage::Schedules, search), schedule_share)),
            can_climb.then(|| {
                (
                    turn(Stage::Thresholds, threshold),
                    share_if(!is_lift_leading),
                )
            }),
        ];
        let due =
            |(turn, share): &(Turn, f64)| (self.spent[turn.stage as usize] + turn.budget) / share;
        offers
            .into_iter()
            .flatten()
            .min_by(|a, b| due(a).total_cmp(&due(b)))
            .map(|(turn, _)| turn)
    }

    /// Takes note that the stage's own work is done.
    pub fn end_stage(&mut self, turn: &Turn, run: &Run) {
        if turn.stage == Stage::Lift {
            self.next_round = run.control.meter().spent() - turn.started;
        }
    }

    /// Charges the stage for its turn, with the fixing that followed.
    pub fn end_turn(&mut self, turn: &Turn, run: &Run) {
        self.has_searched_last = turn.stage == Stage::Schedules;
        // A search that ends early has seen all there is, and should not come up again soon.
        let least = if self.has_searched_last {
            turn.budget
        } else {
            0.0
        };
        self.spent[turn.stage as usize] += (run.control.meter().spent() - turn.started).max(least);
    }
}
