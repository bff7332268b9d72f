//! When the boundary point method is asked for a proof, and when it has converged.

use crate::base::control::Control;
use crate::base::linalg::is_overdue;
use crate::base::settings::Settings;
use crate::base::status::Status;

/// The steps between two proofs are at least this share of the steps so far.
const PROOF_GROWTH: usize = 10;
/// The time that is kept back at the limit, in steps. A proof costs two or three.
const RESERVED_STEPS: f64 = 4.0;
/// It is stuck after so many proofs in a row that bring nothing.
const PATIENCE: usize = 25;

/// What differs among the problems.
#[derive(Clone, Copy)]
pub(crate) struct Rhythm {
    /// Between two proofs.
    pub fewest_steps: usize,
    /// The primal value may cross the bound by chance. That does not count if the bound must have
    /// settled too.
    pub waits_to_settle: bool,
}

/// Follows a bound from below on a minimisation.
pub(crate) struct Convergence<'a> {
    rhythm: Rhythm,
    settings: &'a Settings,
    control: Control,
    /// Of the matrix.
    order: usize,
    pub steps: usize,
    /// Why no further step may follow.
    pub stop: Option<Status>,
    best: f64,
    idle_proofs: usize,
}

impl<'a> Convergence<'a> {
    pub fn new(
        rhythm: Rhythm,
        settings: &'a Settings,
        control: &Control,
        order: usize,
        step_seconds: f64,
    ) -> Self {
        Self {
            rhythm,
            settings,
            control: control.reserving(RESERVED_STEPS * step_seconds),
            order,
            steps: 0,
            stop: None,
            best: f64::NEG_INFINITY,
            idle_proofs: 0,
        }
    }

    /// Calls `step`, which returns whether it moved, until a proof is due. Returns whether there is
    /// a new point and time to prove it.
    pub fn advance(&mut self, mut step: impl FnMut() -> bool) -> bool {
        let first = self.steps;
        self.stop = (0..self.rhythm.fewest_steps.max(first / PROOF_GROWTH)).find_map(|_| {
            let is_over = self.settings.allows_no_more(self.steps);
            let stop = self.control.stop_reason();
            stop.or(is_over.then_some(Status::Stalled)).or_else(|| {
                self.steps += 1;
                (!step()).then(|| self.control.stop_or_stall())
            })
        });
        self.steps > first && !is_overdue(self.order)
    }

    /// Why the method ends, now that it has `proven` a bound. `value` is that of its primal point,
    /// if that is near enough to feasible.
    pub fn verdict(&mut self, proven: f64, value: Option<f64>, slack: f64) -> Option<Status> {
        let before = self.best;
        self.best = before.max(proven);
        self.idle_proofs = if proven > before {
            0
        } else {
            self.idle_proofs + 1
        };
        let is_near = |other: f64| (other - self.best).abs() <= slack;
        if (is_near(before) || !self.rhythm.waits_to_settle) && value.is_some_and(is_near) {
            return Some(Status::Converged);
        }
        self.stop
            .or((self.idle_proofs >= PATIENCE).then_some(Status::Stalled))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_primal_value_that_crosses_a_rising_bound_is_not_convergence() {
        let settings = Settings::default();
        let rhythm = Rhythm {
            fewest_steps: 1,
            waits_to_settle: true,
        };
        let mut convergence = Convergence::new(rhythm, &settings, &Control::new(&settings), 1, 0.0);
        let verdicts = [(1.0, 3.0), (2.0, 2.0), (2.05, 2.5), (2.06, 2.1)]
            .map(|(bound, value)| convergence.verdict(bound, Some(value), 0.1));
        assert_eq!(verdicts, [None, None, None, Some(Status::Converged)]);
    }
}
