//! The contract between a conic solver and its driver.

use super::model::Point;
use crate::base::control::Control;

/// How good the current point is. None of these numbers is a proven bound.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quality {
    pub primal_objective: f64,
    pub dual_objective: f64,
    /// The violation of the primal constraints, relative to the size of the point.
    pub primal_residual: f64,
    /// An estimate of what making the dual point feasible takes off its objective.
    pub dual_loss: f64,
}

impl Quality {
    pub const UNKNOWN: Self = Self {
        primal_objective: f64::INFINITY,
        dual_objective: f64::NEG_INFINITY,
        primal_residual: f64::INFINITY,
        dual_loss: 0.0,
    };

    /// The bound that a proof from this point is expected to give.
    pub fn expected_bound(&self) -> f64 {
        self.dual_objective - self.dual_loss
    }

    /// How far, in the objective's units, the point may be from a solution.
    pub fn error(&self, cost_scale: f64) -> f64 {
        (self.primal_objective - self.dual_objective).abs()
            + self.dual_loss
            + self.primal_residual * cost_scale
    }

    /// Whether the point is a solution to within `slack`, and `bound` has been proven that near.
    pub fn is_met_by(&self, bound: f64, slack: f64, cost_scale: f64) -> bool {
        let gap = self.primal_objective - self.dual_objective;
        gap.abs() <= slack
            && self.primal_residual * cost_scale <= slack
            && self.primal_objective - bound <= slack
    }
}

/// The contract of a solver: its caller takes one step at a time, and decides when to stop.
pub(crate) trait Method: Send {
    fn name(&self) -> &'static str;

    /// Improves the point. Returns `false`, with the point intact, if it cannot.
    fn step(&mut self, control: &Control) -> bool;

    fn quality(&self) -> Quality;

    fn point(&self) -> Point;

    /// The steps after which its point is worth proving, if the solver has such a rhythm.
    fn cycle(&self) -> Option<usize> {
        None
    }

    /// Tells it that there is time for only so many more `steps`.
    fn expect_end(&mut self, _steps: usize) {}

    /// Whether it finds its point worth proving now, however rough.
    fn is_ripe(&self) -> bool {
        false
    }

    /// The conjugate gradient iterations so far.
    fn cg_iterations(&self) -> usize {
        0
    }

    /// The solver's own figures for the last step, for a log.
    fn describe(&self) -> String;
}
