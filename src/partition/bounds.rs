//! The bounds that a run has, across all its lines of argument.

use std::time::Duration;

use crate::checker::{Domain, Proof};
use crate::model::Problem;

use super::incumbent::Incumbent;

pub(crate) struct Bounds<'a> {
    /// The proof with the highest bound.
    pub proof: Proof<'a>,
    /// The smallest domain that is known to hold any schedule better than the incumbent.
    pub needed: Domain,
    /// What the relaxation has proven by itself.
    pub relaxation: f64,
    /// What it had proven before the first lift, and when that was reached.
    pub before_lift: Option<(f64, Duration)>,
    /// The value of its latest lifted point, which proves nothing.
    pub relaxation_estimate: Option<f64>,
    /// That of the tree that is growing, whose proof is not yet in `proof`.
    pub growing_tree: f64,
    /// That of HiGHS's MIP, which has no certificate.
    pub uncertified: f64,
}

impl<'a> Bounds<'a> {
    pub fn new(problem: &'a Problem<'a>) -> Self {
        let proof = Proof::new(problem);
        Self {
            needed: proof.domain().clone(),
            relaxation: proof.bound(),
            before_lift: None,
            relaxation_estimate: None,
            growing_tree: f64::NEG_INFINITY,
            uncertified: f64::NEG_INFINITY,
            proof,
        }
    }

    /// The best bound of the minimisation.
    pub fn best(&self) -> f64 {
        self.proof
            .bound()
            .max(self.growing_tree)
            .max(self.uncertified)
    }

    /// Keeps what is best in `proof`. It counts for the relaxation only if that `is_credited`.
    pub fn offer(&mut self, proof: &Proof<'a>, is_credited: bool, incumbent: &Incumbent) {
        if proof.bound() > self.proof.bound() {
            self.proof = proof.clone();
        }
        if is_credited && proof.bound() > self.relaxation && proof.is_within_relaxation() {
            self.relaxation = proof.bound();
        }
        let is_complete = proof.ceiling().is_infinite() || incumbent.meets(proof.ceiling());
        if is_complete && proof.domain().live_count() < self.needed.live_count() {
            self.needed = proof.domain().clone();
        }
    }

    /// Takes the `proof` of a search that has ended.
    pub fn end_search(&mut self, proof: Proof<'a>) {
        self.growing_tree = f64::NEG_INFINITY;
        if proof.bound() > self.proof.bound() {
            self.proof = proof;
        }
    }

    /// Withdraws the bound that rests on HiGHS's word, if it is better than what is certified.
    pub fn take_uncertified(&mut self, incumbent: &Incumbent) -> Option<f64> {
        let certified = self.proof.bound();
        let is_better = self.uncertified > self.proof.problem.objective.round_up(certified)
            && !incumbent.meets(certified);
        is_better.then(|| std::mem::replace(&mut self.uncertified, f64::NEG_INFINITY))
    }
}
