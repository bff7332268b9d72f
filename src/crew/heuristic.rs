//! Heuristic pricing. Where a pairing is one duty, the beam finds it. Otherwise the beam fills a pool of
//! duties now and then, and each round chains those.

use super::beam::{Beam, Effort, Pass};
use super::chaining::Chaining;
use super::duty_pool::DutyPool;
use super::offers::Offers;
use crate::base::control::Control;
use crate::base::work::Meter;
use crate::checker::Search;
use crate::lp::Links;
use crate::timetable::{Class, Model};

/// A pool of duties serves so many rounds.
const POOL_ROUNDS: usize = 8;
/// The checker's plunges take several times as long as the beam, and come once in so many rounds.
const PLUNGE_ROUNDS: usize = 3;
/// Each round moves the borders between the beam's passes by this share, which never repeats. So it
/// finds what the last ones have missed.
const GOLDEN_SECTION: f64 = 0.618_033_988_749_895;

/// Each takes about four times as long as the last. Measured on bus days and airline months. The widest
/// is for the root: where a pairing is one duty, it has the checker plunge, which heeds no links.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Width {
    Narrow,
    Middling,
    Wide,
}

impl Width {
    fn effort(self, has_rests: bool) -> Effort {
        let (width, levels, passes) = match self {
            Self::Narrow => (4, 2.0, 6),
            Self::Wide if has_rests => (20, 6.0, 32),
            Self::Middling | Self::Wide => (8, 3.0, 14),
        };
        Effort {
            width,
            levels,
            passes,
        }
    }
}

pub(super) struct Heuristic<'m> {
    model: &'m Model<'m>,
    width: Width,
    rounds: usize,
    /// One for the class of each tariff, and the rounds that they have served.
    pools: Vec<DutyPool>,
    classes: Vec<Class>,
    age: usize,
}

impl<'m> Heuristic<'m> {
    pub fn new(model: &'m Model<'m>, width: Width) -> Self {
        Self {
            model,
            width,
            rounds: 0,
            pools: Vec::new(),
            classes: Vec::new(),
            age: 0,
        }
    }

    /// Whether its last search has used the duties of an earlier one. If so, the next will not.
    pub fn drop_stale_duties(&mut self) -> bool {
        let is_stale = self.age > 1 && !self.pools.is_empty();
        self.pools.retain(|_| !is_stale);
        is_stale
    }

    /// Some pairings that seem to pay at these `duals`, with the costs times `cost_weight`. They are
    /// legal, but may be forbidden.
    pub fn search(
        &mut self,
        duals: &[f64],
        cost_weight: f64,
        links: &Links,
        control: &Control,
    ) -> Offers {
        let (model, pooled) = (self.model, Meter::default());
        let (prices, effort) = (
            model.prices(duals, cost_weight),
            self.width.effort(model.problem.rules.has_rests()),
        );
        let (phase, should_stop) = ((self.rounds as f64 * GOLDEN_SECTION).fract(), || {
            control.should_stop()
        });
        let beams = prices
            .tariffs
            .iter()
            .map(|tariff| Beam::new(model, &prices, tariff, links, effort, &pooled));
        let offers = if model.problem.rules.has_rests() {
            let classes: Vec<Class> = prices.tariffs.iter().map(|tariff| tariff.class).collect();
            if self.pools.is_empty() || self.age >= POOL_ROUNDS || classes != self.classes {
                let pool = |beam: Beam| {
                    DutyPool::join(beam.search(phase, &pooled, should_stop, |pass| {
                        DutyPool::of(pass, &prices)
                    }))
                };
                (self.pools, self.classes, self.age) = (beams.map(pool).collect(), classes, 0);
            }
            Offers::join(
                self.pools
                    .iter_mut()
                    .zip(&prices.tariffs)
                    .map(|(pool, tariff)| {
                        let costs = pool.reprice(duals);
                        Chaining::new(model, tariff, prices.tick, pool, &costs).search(&pooled)
                    }),
            )
        } else {
            let take = |pass: &Pass| {
                let mut offers = Offers::default();
                for ending in &pass.endings {
                    offers.push(ending.alone as f64 * prices.tick, |steps| {
                        pass.write(ending, steps)
                    });
                }
                offers
            };
            let is_due = self.width == Width::Wide && self.rounds.is_multiple_of(PLUNGE_ROUNDS);
            let plunged = is_due
                .then(|| {
                    Search {
                        is_quick: true,
                        ..Search::new(model, &prices, control)
                    }
                    .run()
                })
                .flatten();
            let found = beams.flat_map(|beam| beam.search(phase, &pooled, should_stop, take));
            Offers::join(found.chain(plunged.map(|found| Offers::of(&found, prices.tick))))
        };
        (self.rounds, self.age) = (self.rounds + 1, self.age + 1);
        control.meter().share(&pooled);
        offers
    }
}
