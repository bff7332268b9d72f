//! Turns a solver's points into bounds and assignments.

use super::search::Search;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::checker::{AssignmentProof, Multipliers, Reduction};
use crate::conic::{Checkpoint, Client, End, Point, Quality};
use crate::model::{Assignment, Objective};

/// A cut that is not proven positive to a share of this many edges is taken to be zero.
const LEAST_CUT: f64 = 0.1;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Goal {
    Value,
    /// Only whether the bound is above zero.
    Positive,
}

pub(super) struct Prover<'a> {
    pub problem: &'a Assignment,
    pub reduction: Option<&'a Reduction<'a>>,
    pub control: &'a Control,
    pub objective: Objective,
    pub goal: Goal,
    pub tolerance: f64,
    pub least_size: f64,
    pub search: Search<'a>,
    pub bound: f64,
    pub proof: Option<AssignmentProof>,
}

impl Prover<'_> {
    /// Returns what the checker makes of `proof`.
    pub fn offer(&mut self, proof: AssignmentProof) -> f64 {
        let proven = match &proof {
            AssignmentProof::Whole(multipliers) => self.problem.proven_bound(multipliers).ok(),
            AssignmentProof::Reduced(dual) => self
                .reduction
                .and_then(|reduction| reduction.proven_bound(dual).ok()),
        };
        let bound = proven.unwrap_or(f64::NEG_INFINITY);
        if bound > self.bound {
            (self.bound, self.proof) = (bound, Some(proof));
        }
        bound
    }

    pub fn report(&self, message: impl FnOnce() -> String) {
        self.control
            .report("proof", Some(self.bound), Some(self.search.cost), message);
    }

    /// Whether the bound serves the goal, where the relaxation has about that `value`.
    pub fn has_enough(&self, value: f64) -> bool {
        let meets_best =
            self.bound >= self.search.cost - self.slack_at(value.min(self.search.cost));
        meets_best || (self.goal == Goal::Positive && self.bound > 0.0)
    }

    pub fn slack_at(&self, cost: f64) -> f64 {
        match self.goal {
            Goal::Value => self
                .objective
                .convergence_slack(cost, self.least_size, self.tolerance),
            Goal::Positive => self.tolerance.sqrt() * self.least_size.max(LEAST_CUT),
        }
    }
}

impl Client for Prover<'_> {
    fn start(&self, _is_warm: bool) -> Point {
        self.problem.start()
    }

    fn bound(&self) -> f64 {
        self.bound
    }

    fn goal(&self) -> f64 {
        match self.goal {
            Goal::Value => self.search.cost - 0.5 * self.slack_at(self.search.cost),
            Goal::Positive => 0.0,
        }
    }

    fn slack(&self, quality: &Quality) -> f64 {
        self.slack_at(quality.primal_objective.min(self.search.cost))
    }

    fn prove(&mut self, point: Point, multipliers: Vec<Option<Multipliers>>) -> Result<()> {
        for multipliers in multipliers.into_iter().flatten() {
            self.offer(AssignmentProof::Whole(multipliers));
        }
        self.search
            .round_lifted(|p, q| point.blocks[0].primal[(p, q)]);
        self.report(String::new);
        Ok(())
    }

    fn review(&mut self, checkpoint: &Checkpoint) -> Option<End> {
        self.has_enough(checkpoint.quality.primal_objective)
            .then_some(End::Reached)
    }
}
