//! Gives the search by prices its time.

use super::lagrange::PriceSearch;
use crate::base::control::Control;
use crate::base::work::Work;
use crate::model::Problem;
use crate::partition::incumbent::Incumbent;

/// A gap below this share of the objective is for the exact search to close.
const NARROW_GAP: f64 = 0.01;
/// When it insists, it goes on to this multiple of the time at which it last found a better schedule.
const PERSISTENCE: f64 = 4.0;
/// Its share of the run's time is this multiple of the share of the limit that is gone, up to the
/// second figure. A search that has gone on for long is unlikely to end, so the schedule matters more.
const SHARE_GROWTH: f64 = 2.5;
const LARGEST_SHARE: f64 = 0.65;
/// The share is at most this multiple of the gap, as a share of the objective.
const SHARE_PER_GAP: f64 = 4.0;
/// Its finds are reported after at most so many modelled seconds, and at first after the second
/// figure.
const SLICES: [f64; 2] = [0.25, 0.005];
/// Setting it up takes as long as about so many passes over the matrix, which its share must cover.
const SETUP_PASSES: usize = 100;
/// The share of its first budget that may go into prices of its own.
const PRICING_SHARE: f64 = 0.3;

#[derive(Default)]
pub(crate) struct Pursuit {
    /// `Some(None)` if the problem does not suit it.
    search: Option<Option<PriceSearch>>,
    has_lp_prices: bool,
    /// Its modelled time, in all and up to its last success.
    spent: f64,
    fruitful: f64,
}

/// What it may take beyond its share. Each holds modelled seconds, counted over all turns.
#[derive(Clone, Copy)]
pub(crate) enum Claim {
    OnlyItsShare,
    /// Up to so long for a first schedule.
    FirstSchedule(f64),
    /// So long in any case, and then for as long as it improves. For when no other turn comes soon.
    Insists(f64),
}

/// What a turn of the pursuit works with.
pub(crate) struct Turn<'t> {
    pub problem: &'t Problem<'t>,
    pub row_duals: Option<&'t [f64]>,
    pub bound: f64,
    pub seed: u64,
    /// The run's time limit, in seconds.
    pub limit: f64,
    pub control: &'t Control,
    pub claim: Claim,
    /// The most modelled seconds for this turn.
    pub budget: f64,
}

impl Pursuit {
    pub fn take(&mut self, turn: &Turn, incumbent: &mut Incumbent) {
        let (meter, control) = (turn.control.meter(), turn.control);
        let end = meter.spent() + turn.budget;
        let gap = |cost: f64| {
            if cost.is_finite() {
                (cost - turn.bound) / turn.problem.objective.size(cost)
            } else {
                1.0
            }
        };
        while gap(incumbent.cost()) > NARROW_GAP && meter.spent() < end && !control.should_stop() {
            let share = (SHARE_GROWTH * meter.spent() / turn.limit).min(LARGEST_SHARE);
            let share = share.min(SHARE_PER_GAP * gap(incumbent.cost()));
            let (share, claimed) = match turn.claim {
                Claim::FirstSchedule(_) if incumbent.best.is_some() => return,
                Claim::FirstSchedule(seconds) => (0.0, seconds),
                Claim::Insists(seconds) => (share, seconds.max(PERSISTENCE * self.fruitful)),
                Claim::OnlyItsShare => (share, 0.0),
            };
            let setup = Work::Scan(SETUP_PASSES * turn.problem.instance.nonzeros()).seconds();
            if self.spent >= claimed.max(share * meter.spent() - setup) {
                return;
            }
            let (slice, before) = (self.spent.clamp(SLICES[1], SLICES[0]), incumbent.cost());
            let Some(search) = self.search(turn) else {
                return;
            };
            let started = meter.spent();
            search.run(turn.problem, incumbent, slice, control);
            self.spent += meter.spent() - started;
            if incumbent.cost() < before {
                self.fruitful = self.spent;
            }
        }
    }

    fn search(&mut self, turn: &Turn) -> Option<&mut PriceSearch> {
        let had_lp_prices = std::mem::replace(&mut self.has_lp_prices, turn.row_duals.is_some());
        if let (Some(Some(search)), Some(duals), false) =
            (&mut self.search, turn.row_duals, had_lp_prices)
        {
            search.reprice(duals);
        }
        let new = || {
            PriceSearch::new(
                turn.problem,
                turn.row_duals,
                PRICING_SHARE * turn.budget,
                turn.seed,
                turn.control,
            )
        };
        self.search.get_or_insert_with(new).as_mut()
    }
}
