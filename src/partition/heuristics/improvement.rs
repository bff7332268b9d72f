//! Improves a schedule by solving its neighbourhoods again, each by a search on its own LP.

use rand::RngExt;
use rayon::prelude::*;

use super::dive::Dives;
use super::interface::{Context, Heuristic};
use super::neighbourhood::{Neighbourhood, Pool};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::random::{Random, seeded};
use crate::base::work::{Meter, Work};
use crate::partition::incumbent::Incumbent;
use crate::partition::lp::{NodeModel, Subproblem, Weights};
use crate::partition::presolve::Reduced;

/// The rows that the first neighbourhood opens, and the least that any does.
const FIRST_ROWS: f64 = 60.0;
const LEAST_ROWS: f64 = 8.0;
/// The size grows by this factor when a search was complete, and shrinks by it when one was not.
const RESIZING: f64 = 1.06;
/// The time for a neighbourhood, in multiples of that of its first LP, lies between these. It grows
/// by the first factor with each one that brings nothing, and shrinks by the second with each
/// success.
const EFFORT: [f64; 2] = [4.0, 60.0];
const EFFORT_CHANGE: [f64; 2] = [1.01, 1.2];

#[derive(Default)]
pub(super) struct NeighbourhoodSearch {
    workers: Vec<Worker>,
}

/// One thread's part.
struct Worker {
    random: Random,
    rows: f64,
    effort: f64,
}

impl Heuristic for NeighbourhoodSearch {
    fn run(&mut self, context: &Context, incumbent: &mut Incumbent, budget: f64) -> Result<bool> {
        let Some(ranking) = context.ranking.filter(|_| incumbent.best.is_some()) else {
            return Ok(false);
        };
        let Context {
            problem,
            control,
            bound,
            ..
        } = *context;
        let mut seeds = seeded(context.settings.seed);
        self.workers
            .resize_with(rayon::current_num_threads(), || Worker {
                random: seeded(seeds.random()),
                rows: FIRST_ROWS,
                effort: EFFORT[0],
            });
        let bound = problem.objective.round_up(bound);
        let pool = Pool::new(problem, ranking);
        let work = |worker: &mut Worker| {
            let (meter, mut own) = (Meter::default(), incumbent.clone().silent());
            while let Some(schedule) = &own.best
                && meter.spent() < budget
                && !own.meets(bound)
                && !control.should_stop()
            {
                let Neighbourhood {
                    free,
                    fixed,
                    visits,
                } = pool.neighbourhood(schedule, worker.rows as usize, &mut worker.random);
                meter.charge(Work::Scan(visits));
                let reduced = Reduced::around(problem, &free, fixed);
                let subproblem = Subproblem::of(problem, reduced, free, &ranking.row_duals, bound);
                worker.search(&subproblem, &mut own, &meter, control);
                worker.rows = worker.rows.min(pool.rows() as f64).max(LEAST_ROWS);
            }
            (meter, own.best)
        };
        let ends: Vec<_> = self
            .workers
            .par_iter_mut()
            .with_max_len(1)
            .map(work)
            .collect();
        control.meter().join(ends.iter().map(|(meter, _)| meter));
        ends.into_iter().for_each(|(_, best)| incumbent.offer(best));
        Ok(true)
    }
}

impl Worker {
    /// Searches a neighbourhood, and sizes the next one by how that went.
    fn search(
        &mut self,
        subproblem: &Subproblem,
        incumbent: &mut Incumbent,
        meter: &Meter,
        control: &Control,
    ) {
        let before = incumbent.cost();
        let dives = Dives {
            model: &NodeModel::new(subproblem, subproblem.free.clone(), &[], meter),
            guide: &Weights::default(),
            control,
            seed: self.random.random(),
            is_first: true,
            target: f64::INFINITY,
        };
        let is_complete = dives.run_alone(incumbent, self.effort, meter);
        self.rows *= if is_complete {
            RESIZING
        } else {
            RESIZING.recip()
        };
        let change = if incumbent.cost() < before {
            EFFORT_CHANGE[1].recip()
        } else {
            EFFORT_CHANGE[0]
        };
        self.effort = (change * self.effort).clamp(EFFORT[0], EFFORT[1]);
    }
}
