//! The loop for the relaxations that the boundary point method solves: some steps, and then a
//! proof.

use super::prover::Prover;
use crate::base::settings::Settings;
use crate::base::status::{Statistics, Status};
use crate::checker::AssignmentProof;
use crate::conic::{Convergence, End, Rhythm};

/// The checker of a reduced dual also uses that products are nonnegative. Steps beyond convergence
/// can thus prove more than `sdp` does, so none are added.
const RHYTHM: Rhythm = Rhythm {
    fewest_steps: 25,
    waits_to_settle: false,
};
/// The primal value counts once its error is below so many tolerances.
const TRUSTED_ERROR: f64 = 100.0;
/// A point is rounded after each doubling of the steps, from so many on.
const FIRST_ROUNDING: usize = 50;

pub(super) trait Stepper {
    fn step(&mut self) -> bool;

    /// Tunes its penalty.
    fn adapt(&mut self);

    /// The primal value, and the point's error relative to its size.
    fn quality(&self) -> (f64, f64);

    /// Entry `(p, q)` of the lifted matrix, for two variables.
    fn entry(&self, p: usize, q: usize) -> f64;

    fn proof(&self) -> Option<AssignmentProof>;
}

pub(super) fn converge(
    stepper: &mut impl Stepper,
    step_seconds: f64,
    prover: &mut Prover,
    settings: &Settings,
    statistics: &mut Statistics,
) -> End {
    let mut convergence = Convergence::new(
        RHYTHM,
        settings,
        prover.control,
        prover.problem.order(),
        step_seconds,
    );
    convergence.steps = statistics.iterations;
    let mut next_rounding = FIRST_ROUNDING;
    loop {
        let may_prove = convergence.advance(|| stepper.step());
        let steps = convergence.steps;
        statistics.iterations = steps;
        if !may_prove {
            return End::Stopped(convergence.stop.unwrap_or(Status::Stalled));
        }
        let proven = stepper
            .proof()
            .map_or(f64::NEG_INFINITY, |proof| prover.offer(proof));
        let (value, error) = stepper.quality();
        let trusted = (error <= TRUSTED_ERROR * settings.tolerance).then_some(value);
        let verdict = convergence.verdict(proven, trusted, prover.slack_at(value));
        if steps >= next_rounding || verdict == Some(Status::Converged) {
            next_rounding = 2 * steps;
            prover.search.round_lifted(|p, q| stepper.entry(p, q));
        }
        prover
            .report(|| format!("primal {value} with an error of {error:.1e} after {steps} steps"));
        match verdict {
            _ if prover.has_enough(value) => return End::Reached,
            Some(Status::Converged) => return End::Solved,
            Some(status) => return End::Stopped(status),
            None => stepper.adapt(),
        }
    }
}
