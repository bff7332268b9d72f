//! Work on LPs with some columns fixed: dives and exact searches for schedules, and probing.
//! Only probing enters the bound that `bound` reports, and only through the checker.

mod branch;
mod costs;
mod dive;
mod flips;
mod incumbent;
mod mip;
mod node;
mod probe;
mod pseudocosts;
mod strong;
mod tree;
mod trust;
mod visit;

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use dive::Dives;
pub(crate) use flips::flip_search;
pub(crate) use incumbent::Incumbent;
pub(crate) use mip::{MipTask, highs_mip};
pub(crate) use probe::{Witnesses, probe};
pub(crate) use tree::Tree;
pub(crate) use trust::suits_highs;

use self::costs::Costs;
use crate::certify::Domain;
use crate::lp::cheapest;
use crate::presolve::Reduced;
use crate::problem::{Problem, RowKind, Schedule};

/// The problem that is left to search.
pub(crate) struct Space<'a> {
    problem: &'a Problem<'a>,
    reduced: Reduced,
    /// The columns that are not fixed.
    pub free: Vec<u32>,
    /// No schedule costs less.
    bound: f64,
    costs: Costs,
    /// What the fixed columns and the shift of the costs add to the objective.
    fixed_cost: f64,
}

impl<'a> Space<'a> {
    /// What `domain` has left. Its LP has about the `row_duals`.
    pub fn new(problem: &'a Problem<'a>, domain: &Domain, row_duals: &[f64], bound: f64) -> Self {
        let reduced = Reduced::new(problem, domain);
        let free: Vec<u32> =
            domain.live().filter(|&j| !domain.range(problem, j).is_point()).map(|j| j as u32).collect();
        let costs = Costs::new(problem, &free, row_duals);
        let fixed_cost = problem.constant_after(&costs.shift, &reduced.fixed);
        Self { problem, reduced, free, bound, costs, fixed_cost }
    }

    /// The problem as given, with its fixed columns and all its rows.
    pub fn whole(problem: &'a Problem<'a>, bound: f64) -> Self {
        let (reduced, free) = (Reduced::whole(problem), (0..problem.columns() as u32).collect());
        Self { problem, reduced, free, bound, costs: Costs::as_given(problem), fixed_cost: 0.0 }
    }

    /// The column's cost, less what is counted in the fixed cost.
    fn cost(&self, column: usize) -> f64 {
        self.costs.of(self.problem, column)
    }

    /// The share of the rows that are side constraints of no special kind.
    pub fn general_share(&self) -> f64 {
        let general = self.reduced.rows.iter().filter(|&&row| self.problem.row_kinds[row] == RowKind::General);
        general.count() as f64 / self.rows().max(1) as f64
    }

    pub fn has_many_side_constraints(&self) -> bool {
        self.general_share() > 0.1
    }

    pub fn rows(&self) -> usize {
        self.reduced.rows.len()
    }

    /// About `count` columns that are likely to hold a good schedule: those in use, the cheapest,
    /// and for each row its shortest column, which fills the holes that a dive leaves.
    pub fn promising(&self, weights: &FxHashMap<u32, f64>, reduced_costs: &[f64], count: usize) -> Vec<u32> {
        let problem = self.problem;
        let key = |&j: &u32| {
            (
                weights
                    .get(&j)
                    .filter(|&&weight| weight > 1e-4)
                    .map_or(reduced_costs[j as usize].max(0.0), |weight| -weight),
                j,
            )
        };
        let mut chosen: FxHashSet<u32> = cheapest(self.free.iter().map(key).collect(), count).into_iter().collect();
        let mut shortest = vec![(usize::MAX, f64::INFINITY, u32::MAX); problem.rows()];
        for &j in &self.free {
            let entry = (problem.cliques_of(j as usize).count(), reduced_costs[j as usize], j);
            for row in problem.cliques_of(j as usize) {
                if entry < shortest[row] {
                    shortest[row] = entry;
                }
            }
        }
        chosen.extend(shortest.into_iter().map(|(.., j)| j));
        self.free.iter().copied().filter(|j| chosen.contains(j) || !problem.binary[*j as usize]).collect()
    }

    /// The schedule in which `columns` have `values`, if that is one.
    fn schedule(&self, columns: &[u32], values: &[f64]) -> Option<Schedule> {
        let free = columns.iter().map(|&j| j as usize).zip(values.iter().copied());
        Schedule::round(self.problem, free.chain(self.reduced.fixed.iter().copied()))
    }
}
