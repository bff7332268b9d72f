//! The costs as HiGHS gets them in a search.
//!
//! A large offset for each task changes no decision, but HiGHS perturbs costs in proportion to
//! their size. So where the LP's duals take the bulk out of the costs, HiGHS gets what is left.

use crate::lp::cost_factor;
use crate::model::{Problem, median_size};

/// HiGHS resolves a step that is at least this share of an ordinary cost.
const VISIBLE_STEP: f64 = 1e-7;
/// Duals are worth taking out if they leave at most this share of an ordinary cost.
const LEFT_SHARE: f64 = 1e-3;

pub(crate) struct Costs {
    /// The duals of the equations that are taken out; all zero if none are.
    pub shift: Vec<f64>,
    is_shifted: bool,
    /// What HiGHS sees for a cost of 1.
    pub factor: f64,
    /// The size of an ordinary cost after the shift.
    pub typical: f64,
}

impl Costs {
    pub fn as_given(problem: &Problem) -> Self {
        let typical = problem.typical_cost();
        Self {
            shift: vec![0.0; problem.rows()],
            is_shifted: false,
            factor: cost_factor(problem, typical),
            typical,
        }
    }

    /// The costs for a search of `columns`, whose LP has about the `row_duals`.
    pub fn new(problem: &Problem, columns: &[u32], row_duals: &[f64]) -> Self {
        let given = Self::as_given(problem);
        if problem
            .objective
            .granularity
            .is_none_or(|granularity| granularity.step() >= VISIBLE_STEP * given.typical)
        {
            return given;
        }
        let shift = problem.of_equations(row_duals);
        let left = columns
            .iter()
            .map(|&j| problem.reduced_cost(j as usize, &shift));
        let typical = median_size(left)
            .unwrap_or(0.0)
            .max(problem.objective.resolution(0.0, 0.0));
        if typical > LEFT_SHARE * given.typical {
            return given;
        }
        Self {
            shift,
            is_shifted: true,
            factor: cost_factor(problem, typical),
            typical,
        }
    }

    pub fn of(&self, problem: &Problem, column: usize) -> f64 {
        if self.is_shifted {
            problem.precise_reduced_cost(column, &self.shift)
        } else {
            problem.costs[column]
        }
    }
}
