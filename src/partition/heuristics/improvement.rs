//! Large neighbourhood search: solves parts of a schedule again, each by dives on its own LP.
//!
//! In a local optimum it bans one column, and goes on from the best schedule without it.

use rand::RngExt;
use rand::seq::IteratorRandom;

use super::dive::Dives;
use super::interface::{Context, Heuristic};
use super::neighbourhood::{Neighbourhood, Pool};
use super::team::Team;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::random::Random;
use crate::base::work::{Meter, Work};
use crate::model::Schedule;
use crate::partition::incumbent::Incumbent;
use crate::partition::node::Subproblem;
use crate::partition::presolve::Reduced;

/// The rows that the first neighbourhood opens, and the least that any does.
const FIRST_ROWS: f64 = 60.0;
const LEAST_ROWS: f64 = 8.0;
/// The size grows by this factor when a search was complete, and shrinks by it when one was not.
const RESIZING: f64 = 1.06;
/// The time for a neighbourhood is this multiple of that of its first LP, up to so many modelled
/// seconds.
const EFFORT: f64 = 5.0;
const LONGEST: f64 = 0.3;
/// After so many neighbourhoods without a gain, the next ones ban a column. They accept a schedule
/// that is dearer than the best by up to that share of the gap.
const PATIENCE: usize = 6;
const DETOUR: f64 = 0.35;

#[derive(Default)]
pub(super) struct NeighbourhoodSearch(Team<Walker>);

/// One thread's part.
struct Walker {
    rows: f64,
    /// Where a ban has led, and what the best schedule cost then.
    detour: Option<(Schedule, f64)>,
    fruitless: usize,
}

impl Default for Walker {
    fn default() -> Self {
        Self {
            rows: FIRST_ROWS,
            detour: None,
            fruitless: 0,
        }
    }
}

/// What the walkers share.
struct Ground<'g> {
    pool: Pool<'g>,
    /// No schedule costs less.
    bound: f64,
    control: &'g Control,
}

impl Heuristic for NeighbourhoodSearch {
    fn run(&mut self, context: &Context, incumbent: &mut Incumbent, budget: f64) -> Result<bool> {
        let Some(ranking) = context.ranking.filter(|_| incumbent.best.is_some()) else {
            return Ok(false);
        };
        let ground = Ground {
            pool: Pool::new(context.problem, ranking),
            bound: context.problem.objective.round_up(context.bound),
            control: context.control,
        };
        self.0
            .run(context, incumbent, budget, |walker, random, own, meter| {
                walker.step(&ground, own, random, meter)
            });
        Ok(true)
    }
}

impl Walker {
    fn step(
        &mut self,
        ground: &Ground,
        incumbent: &mut Incumbent,
        random: &mut Random,
        meter: &Meter,
    ) {
        let (problem, best) = (ground.pool.problem, incumbent.cost());
        if self
            .detour
            .take_if(|(_, best_then)| best < *best_then)
            .is_some()
        {
            self.fruitless = 0;
        }
        let detour = self.detour.as_ref().map(|(schedule, _)| schedule);
        let Some(schedule) = detour.or(incumbent.best.as_ref()) else {
            return;
        };
        let mut neighbourhood = ground
            .pool
            .neighbourhood(schedule, self.rows as usize, random);
        let mut local = incumbent.with_best(schedule.clone());
        if self.fruitless > PATIENCE {
            let free = &mut neighbourhood.free;
            let chosen = schedule
                .values()
                .iter()
                .filter(|&&(j, _)| problem.binary[j]);
            let places = chosen.filter_map(|&(j, _)| free.binary_search(&(j as u32)).ok());
            if let Some(place) = places.choose(random) {
                free.remove(place);
                (local.best, local.limit) = (None, best + DETOUR * (best - ground.bound));
            }
        }

        let before = local.cost();
        let is_complete = ground.search(neighbourhood, &mut local, random.random(), meter);
        let rows = self.rows
            * if is_complete {
                RESIZING
            } else {
                RESIZING.recip()
            };
        self.rows = rows.min(ground.pool.rows() as f64).max(LEAST_ROWS);
        match local.best.filter(|found| found.cost < before) {
            Some(found) => {
                (self.detour, self.fruitless) = (Some((found.clone(), best)), 0);
                incumbent.offer(Some(found));
            }
            None => self.fruitless += 1,
        }
    }
}

impl Ground<'_> {
    /// Returns whether the search was complete.
    fn search(
        &self,
        neighbourhood: Neighbourhood,
        incumbent: &mut Incumbent,
        seed: u64,
        meter: &Meter,
    ) -> bool {
        let Neighbourhood {
            free,
            fixed,
            visits,
        } = neighbourhood;
        let (problem, duals) = (self.pool.problem, &self.pool.ranking.row_duals);
        meter.charge(Work::Scan(visits));
        let reduced = Reduced::around(problem, &free, fixed);
        let subproblem = Subproblem::of(problem, reduced, free, duals, self.bound);
        Dives::alone(
            &subproblem,
            incumbent,
            [EFFORT, LONGEST],
            seed,
            self.control,
            meter,
        )
    }
}
