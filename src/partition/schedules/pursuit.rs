//! Gives the two searches that need no LP their time: the one by prices, and the one that improves
//! the best schedule. Whichever has gained more of late gets more of it.

use std::sync::Arc;

use super::improvement::Improvement;
use super::lagrange::PriceSearch;
use super::ranking::Ranking;
use crate::base::control::Control;
use crate::base::work::Work;
use crate::checker::Domain;
use crate::model::Problem;
use crate::partition::incumbent::Incumbent;
use crate::partition::prices::Market;

/// Its share of the run's time is the first figure, plus the second times the share of the limit
/// that is gone, up to the third, which it also has without a schedule. A search that has gone on
/// for long is unlikely to end, so the schedule matters more.
const SHARE: [f64; 3] = [0.05, 2.5, 0.65];
/// The share is at most this multiple of the gap, as a share of the objective.
const SHARE_PER_GAP: f64 = 20.0;
/// Its finds are reported after at most so many modelled seconds, and at first after the second
/// figure.
const SLICES: [f64; 2] = [0.25, 0.005];
/// Setting it up takes as long as about so many passes over the matrix, which its share must cover.
const SETUP_PASSES: usize = 30;
/// The search that has gained less still gets this much for each second of the other.
const TRAILING_SHARE: f64 = 0.3;
/// The weight of a search's earlier slices in its rate of gain.
const MEMORY: f64 = 0.9;
/// The columns are ranked anew once less than this share of them is left.
const OUTDATED_SHARE: f64 = 0.6;

#[derive(Default)]
pub(crate) struct Pursuit {
    by_prices: Option<PriceSearch>,
    improvement: Option<Improvement>,
    ranking: Option<Ranking>,
    /// Whether that was made with the LP's duals, and for how many columns.
    setup: (bool, usize),
    /// For the search by prices, and for improvement.
    records: [Record; 2],
    /// Its modelled time.
    spent: f64,
}

#[derive(Clone, Copy, Default)]
struct Record {
    /// What it has gained for each second, with earlier slices fading.
    rate: f64,
    /// Its time, which counts for more while it trails.
    weighted_seconds: f64,
}

/// How much of its budget a turn may take.
#[derive(Clone, Copy)]
pub(crate) enum Claim {
    OnlyItsShare,
    WholeBudget,
    /// Up to so many modelled seconds for a first schedule, counted over all turns.
    FirstSchedule(f64),
}

/// What the pursuit works with.
pub(crate) struct Turn<'t> {
    pub problem: &'t Problem<'t>,
    /// `None` if there is no memory for it.
    pub market: &'t dyn Fn() -> Option<Arc<Market>>,
    pub row_duals: &'t [f64],
    /// Whether those are the LP's.
    pub has_lp: bool,
    /// It holds every better schedule.
    pub domain: &'t Domain,
    pub bound: f64,
    pub seed: u64,
    /// The run's time limit, in seconds.
    pub limit: f64,

    pub control: &'t Control,
}

impl Pursuit {
    /// Searches for up to `budget` modelled seconds.
    pub fn take(&mut self, turn: &Turn, claim: Claim, budget: f64, incumbent: &mut Incumbent) {
        let (meter, control) = (turn.control.meter(), turn.control);
        let end = meter.spent() + budget;
        while !incumbent.meets(turn.bound)
            && meter.spent() < end
            && !control.should_stop()
            && self.is_due(turn, claim, incumbent)
        {
            let (started, before) = (meter.spent(), incumbent.cost());
            let Some(index) = self.search(turn, incumbent) else {
                return;
            };
            let seconds = meter.spent() - started;
            self.spent += seconds;
            let gain = Some(before - incumbent.cost())
                .filter(|gain| gain.is_finite())
                .unwrap_or(0.0);
            let is_trailing = self.records[index].rate < self.records[1 - index].rate;
            let record = &mut self.records[index];
            record.rate = MEMORY * record.rate + gain / seconds.max(SLICES[1]);
            if before.is_finite() {
                record.weighted_seconds += seconds / if is_trailing { TRAILING_SHARE } else { 1.0 };
            }
        }
    }

    fn is_due(&self, turn: &Turn, claim: Claim, incumbent: &Incumbent) -> bool {
        let (cost, spent) = (incumbent.cost(), turn.control.meter().spent());
        let share = if cost.is_finite() {
            let gap = (cost - turn.bound) / turn.problem.objective.size(cost);
            (SHARE[0] + SHARE[1] * spent / turn.limit)
                .min(SHARE[2])
                .min(SHARE_PER_GAP * gap)
        } else {
            SHARE[2]
        };
        let its_share =
            share * spent - Work::Scan(SETUP_PASSES * turn.problem.instance.nonzeros()).seconds();
        self.spent
            < match claim {
                Claim::FirstSchedule(_) if incumbent.best.is_some() => 0.0,
                Claim::FirstSchedule(seconds) => seconds,
                Claim::OnlyItsShare => its_share,
                Claim::WholeBudget => f64::INFINITY,
            }
    }

    /// Runs one of the searches for a slice, and returns which. `None` if neither can run.
    fn search(&mut self, turn: &Turn, incumbent: &mut Incumbent) -> Option<usize> {
        let (problem, control, slice) = (
            turn.problem,
            turn.control,
            self.spent.clamp(SLICES[1], SLICES[0]),
        );
        let ((had_lp, columns), live) = (self.setup, turn.domain.live_count());
        if turn.has_lp != had_lp || (live as f64) < OUTDATED_SHARE * columns as f64 {
            self.ranking = None;
        }
        let ranking = self.ranking.get_or_insert_with(|| {
            self.setup = (turn.has_lp, live);
            Ranking::new(problem, turn.domain, turn.row_duals, control.meter())
        });
        let [by_prices, improving] = self.records.map(|record| record.weighted_seconds);
        let is_turn_of_prices = incumbent.best.is_none() || by_prices <= improving;
        if is_turn_of_prices
            && let Some(market) = (turn.market)().filter(|market| market.is_mostly_tasks())
        {
            let new = || PriceSearch::new(market, turn.seed);
            self.by_prices
                .get_or_insert_with(new)
                .run(problem, ranking, incumbent, slice, control);
            return Some(0);
        }
        incumbent.best.as_ref()?;
        let new = || Improvement::new(turn.seed);
        self.improvement
            .get_or_insert_with(new)
            .run(problem, ranking, incumbent, turn.bound, slice, control);
        Some(1)
    }
}
