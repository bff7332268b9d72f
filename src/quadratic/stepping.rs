//! The loop for the relaxations that the boundary point method solves: some steps, and then a
//! proof.

use super::prover::Prover;
use crate::base::linalg::is_overdue;
use crate::base::settings::Settings;
use crate::base::status::{Statistics, Status};
use crate::checker::AssignmentProof;
use crate::conic::End;

/// The steps between two proofs: at least these, and that share of the steps so far.
const FEWEST_STEPS: usize = 25;
const PROOF_GROWTH: usize = 10;
/// The time that is kept back at the limit, in steps.
const RESERVED_STEPS: f64 = 4.0;
/// It is stuck after so many proofs in a row that bring nothing.
const PATIENCE: usize = 25;
/// The primal value may cross the bound by chance. It counts once its error is below so many
/// tolerances.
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
    let control = prover.control.reserving(RESERVED_STEPS * step_seconds);
    let (mut idle_proofs, mut next_rounding, mut best) = (0, FIRST_ROUNDING, f64::NEG_INFINITY);
    loop {
        let steps = &mut statistics.iterations;
        let end = (0..FEWEST_STEPS.max(*steps / PROOF_GROWTH)).find_map(|_| {
            control
                .stop_reason()
                .or(settings.allows_no_more(*steps).then_some(Status::Stalled))
                .or_else(|| {
                    *steps += 1;
                    (!stepper.step()).then(|| control.stop_or_stall())
                })
        });
        if *steps == 0 || is_overdue(prover.problem.order()) {
            return End::Stopped(end.unwrap_or(Status::Stalled));
        }
        let proven = stepper
            .proof()
            .map_or(f64::NEG_INFINITY, |proof| prover.offer(proof));
        (idle_proofs, best) = if proven > best {
            (0, proven)
        } else {
            (idle_proofs + 1, best)
        };
        let (value, error) = stepper.quality();
        let is_solved = (value - prover.bound).abs() <= prover.slack_at(value)
            && error <= TRUSTED_ERROR * settings.tolerance;
        if *steps >= next_rounding || is_solved {
            next_rounding = 2 * *steps;
            prover.search.round_lifted(|p, q| stepper.entry(p, q));
        }
        prover
            .report(|| format!("primal {value} with an error of {error:.1e} after {steps} steps"));
        match end {
            _ if prover.has_enough(value) => return End::Reached,
            _ if is_solved => return End::Solved,
            Some(status) => return End::Stopped(status),
            None if idle_proofs >= PATIENCE => return End::Stopped(Status::Stalled),
            None => stepper.adapt(),
        }
    }
}
