//! Mends a start that no longer fits: keeps what can stay, and dives for the rest. While that
//! fails, more and more of the start is set free.

use rand::seq::SliceRandom;

use super::dive::Dives;
use super::interface::{Context, Heuristic};
use crate::base::error::Result;
use crate::base::random::seeded;
use crate::base::selection::cheapest;
use crate::base::work::Work;
use crate::model::Problem;
use crate::partition::incumbent::Incumbent;
use crate::partition::node::Subproblem;
use crate::partition::presolve::Reduced;

/// A dive sees so many columns for each row that is open, and some more.
const COLUMNS_PER_ROW: usize = 50;
const EXTRA_COLUMNS: usize = 1000;
/// Its time is this multiple of that of its first LP, up to so many modelled seconds.
const EFFORT: f64 = 20.0;
const LONGEST: f64 = 0.3;
/// The first failure frees so many of the start's columns, and each further one twice as many.
const FIRST_RELEASE: usize = 2;

pub(super) struct Repair;

impl Heuristic for Repair {
    fn run(&mut self, context: &Context, incumbent: &mut Incumbent, _: f64) -> Result<bool> {
        let (problem, start) = (context.problem, context.settings.start.iter().flatten());
        let is_kept = |&&(j, value): &&(usize, f64)| {
            j < problem.columns()
                && value > 0.5
                && problem.is_pairing(j)
                && !problem.ranges[j].is_point()
        };
        let mut kept: Vec<usize> = start.filter(is_kept).map(|&(j, _)| j).collect();
        kept.sort_unstable();
        kept.dedup();
        kept.shuffle(&mut seeded(context.settings.seed));
        let mut release = FIRST_RELEASE;
        while context.goes_on(incumbent) {
            let part = Part::of(problem, &mut kept);
            part.complete(context, incumbent);
            if incumbent.best.is_some() || kept.is_empty() {
                break;
            }
            let blockers = part.blockers(problem);
            kept.sort_by_key(|j| {
                std::cmp::Reverse(
                    blockers
                        .iter()
                        .position(|own| own == j)
                        .unwrap_or(usize::MAX),
                )
            });
            kept.truncate(kept.len().saturating_sub(release));
            release *= 2;
        }
        Ok(true)
    }
}

/// Columns that can stand together.
struct Part {
    fixed: Vec<(usize, f64)>,
    /// The column that fills each row that takes only one.
    holders: Vec<Option<usize>>,
}

impl Part {
    /// What the model has fixed, and each of the `kept` columns that fits. The others are dropped.
    fn of(problem: &Problem, kept: &mut Vec<usize>) -> Self {
        let mut part = Self {
            fixed: Vec::new(),
            holders: vec![None; problem.rows()],
        };
        for (j, range) in problem.ranges.iter().enumerate() {
            if range.is_point() && range.lower != 0.0 {
                part.fix(problem, j, range.lower);
            }
        }
        kept.retain(|&j| {
            let fits = part.in_the_way(problem, j).next().is_none();
            if fits {
                part.fix(problem, j, 1.0);
            }
            fits
        });
        part.fixed.sort_by_key(|&(j, _)| j);
        part
    }

    fn fix(&mut self, problem: &Problem, column: usize, value: f64) {
        self.fixed.push((column, value));
        problem
            .cliques_of(column)
            .for_each(|row| self.holders[row] = Some(column));
    }

    fn in_the_way(&self, problem: &Problem, column: usize) -> impl Iterator<Item = usize> {
        problem
            .cliques_of(column)
            .filter_map(|row| self.holders[row])
    }

    fn complete(&self, context: &Context, incumbent: &mut Incumbent) {
        let (problem, meter) = (context.problem, context.control.meter());
        let fits = |&j: &usize| {
            !problem.ranges[j].is_point()
                && self.in_the_way(problem, j).next().is_none()
                && self.fixed.binary_search_by_key(&j, |&(j, _)| j).is_err()
        };
        // Slacks and single tasks fill any hole, so they come first.
        let keyed = |j: usize| match problem.column(j).count() {
            length if length > 1 && problem.binary[j] => {
                (problem.costs[j] / length as f64, j as u32)
            }
            _ => (f64::MIN, j as u32),
        };
        let open = self
            .holders
            .iter()
            .filter(|holder| holder.is_none())
            .count();
        let fitting = (0..problem.columns()).filter(fits).map(keyed);
        let mut free = cheapest(fitting.collect(), COLUMNS_PER_ROW * open + EXTRA_COLUMNS);
        free.sort_unstable();
        meter.charge(Work::Scan(problem.instance.nonzeros()));
        let reduced = Reduced::around(problem, &free, self.fixed.clone());
        let subproblem = Subproblem::of(problem, reduced, free, context.row_duals, context.bound);
        Dives::alone(
            &subproblem,
            incumbent,
            [EFFORT, LONGEST],
            context.settings.seed,
            context.control,
            meter,
        );
    }

    /// For each open task, the fixed columns in the way of the column that has the fewest.
    fn blockers(&self, problem: &Problem) -> Vec<usize> {
        let blockers_of = |&j: &u32| {
            let mut blockers: Vec<usize> = self.in_the_way(problem, j as usize).collect();
            blockers.sort_unstable();
            blockers.dedup();
            (!blockers.is_empty() && !problem.ranges[j as usize].is_point()).then_some(blockers)
        };
        let open =
            (0..problem.rows()).filter(|&row| problem.is_task(row) && self.holders[row].is_none());
        open.filter_map(|row| {
            problem
                .columns_of(row)
                .iter()
                .filter_map(blockers_of)
                .min_by_key(Vec::len)
        })
        .flatten()
        .collect()
    }
}
