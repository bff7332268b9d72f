//! What a proof has left to search, in the form that dives, probes and trees work on.

use rustc_hash::{FxHashMap, FxHashSet};

use super::costs::Costs;
use crate::base::selection::cheapest;
use crate::checker::Domain;
use crate::model::{Problem, Schedule};
use crate::partition::presolve::Reduced;

/// A column with more weight than this goes before all that are merely cheap.
const IN_USE: f64 = 1e-4;

/// The values of the columns in a relaxation, to steer by.
pub(crate) type Weights = FxHashMap<u32, f64>;

/// The problem that is left to search.
pub(crate) struct Subproblem<'a> {
    pub problem: &'a Problem<'a>,
    pub reduced: Reduced,
    /// The columns that are not fixed.
    pub free: Vec<u32>,
    /// No schedule costs less.
    pub bound: f64,
    pub costs: Costs,
    /// Near those of its LP.
    pub row_duals: Vec<f64>,
    /// What the fixed columns and the shift of the costs add to the objective.
    pub fixed_cost: f64,
}

impl<'a> Subproblem<'a> {
    /// What `domain` has left. Its LP has about the `row_duals`.
    pub fn new(problem: &'a Problem<'a>, domain: &Domain, row_duals: &[f64], bound: f64) -> Self {
        Self::of(
            problem,
            Reduced::new(problem, domain),
            domain.free(problem).collect(),
            row_duals,
            bound,
        )
    }

    /// The same for the sorted `free` columns on the `reduced` rows.
    pub fn of(
        problem: &'a Problem<'a>,
        reduced: Reduced,
        free: Vec<u32>,
        row_duals: &[f64],
        bound: f64,
    ) -> Self {
        let costs = Costs::new(problem, &free, row_duals);
        let fixed_cost = problem.constant_after(&costs.shift, &reduced.fixed);
        Self {
            problem,
            reduced,
            free,
            bound,
            costs,
            row_duals: row_duals.to_vec(),
            fixed_cost,
        }
    }

    /// The problem as given, with its fixed columns and all its rows.
    pub fn whole(problem: &'a Problem<'a>, bound: f64) -> Self {
        let (reduced, free) = (
            Reduced::whole(problem),
            (0..problem.columns() as u32).collect(),
        );
        Self {
            problem,
            reduced,
            free,
            bound,
            costs: Costs::as_given(problem),
            row_duals: vec![0.0; problem.rows()],
            fixed_cost: 0.0,
        }
    }

    /// The column's cost, less what is counted in the fixed cost.
    pub fn cost(&self, column: usize) -> f64 {
        self.costs.of(self.problem, column)
    }

    pub fn rows(&self) -> usize {
        self.reduced.rows.len()
    }

    /// About `count` columns that are likely to hold a good schedule: those in use, the cheapest,
    /// and for each row its shortest column, which fills the holes that a dive leaves.
    pub fn promising(&self, weights: &Weights, reduced_costs: &[f64], count: usize) -> Vec<u32> {
        let problem = self.problem;
        let key = |&j: &u32| match weights.get(&j) {
            Some(&weight) if weight > IN_USE => (-weight, j),
            _ => (reduced_costs[j as usize].max(0.0), j),
        };
        let mut chosen: FxHashSet<u32> = cheapest(self.free.iter().map(key).collect(), count)
            .into_iter()
            .collect();
        let mut shortest = vec![(usize::MAX, f64::INFINITY, u32::MAX); problem.rows()];
        for &j in &self.free {
            let entry = (
                problem.cliques_of(j as usize).count(),
                reduced_costs[j as usize],
                j,
            );
            for row in problem.cliques_of(j as usize) {
                if entry < shortest[row] {
                    shortest[row] = entry;
                }
            }
        }
        chosen.extend(shortest.into_iter().map(|(.., j)| j));
        self.free
            .iter()
            .copied()
            .filter(|j| chosen.contains(j) || !problem.binary[*j as usize])
            .collect()
    }

    /// The schedule in which `columns` have `values`, if that is one.
    pub fn schedule(&self, columns: &[u32], values: &[f64]) -> Option<Schedule> {
        let free = columns
            .iter()
            .map(|&j| j as usize)
            .zip(values.iter().copied());
        Schedule::round(self.problem, free.chain(self.reduced.fixed.iter().copied()))
    }
}
