//! ADMM's penalty on a model that is too large to converge in the time at hand.
//!
//! A high penalty moves the dual quickly, but leaves it infeasible, which the proof pays for. So each
//! cycle travels in bold steps with a high penalty, and regains feasibility in cautious ones.

use crate::conic::method::Quality;
use crate::conic::model::Point;

/// The steps of a cycle. Fewer cautious ones would bring new columns and cuts sooner, but the proofs
/// then stall well short of the cores' value.
const BOLD_STEPS: usize = 60;
const CAUTIOUS_STEPS: usize = 45;
pub(super) const STEPS: usize = BOLD_STEPS + CAUTIOUS_STEPS;
/// Cautious steps have the penalty divided by this.
const CAUTION: f64 = 100.0;
/// The bold penalty begins at this many ordinary costs, and never passes the second figure. A higher one
/// drives the dual objective above the primal, which the rule below would take for a reason to raise it again.
pub(super) const FIRST_PENALTY: f64 = 3.0;
const MOST_PENALTY: f64 = 4.5;
/// It aims at a dual infeasibility of this many times the primal's.
const BALANCE: f64 = 4.0;
/// It changes by at most this factor in a cycle.
const BOLD_CHANGE: f64 = 2.0;
/// The weights are chosen again after so many bold steps, once new columns have found their values.
const SETTLING_STEPS: usize = 10;
/// The share of the primal's cautious move that is undone. A low penalty makes it overshoot, and
/// the cycles would build that up to a swing.
const DAMPING: f64 = 0.75;

pub(super) struct Cycle {
    pub bold_penalty: f64,
    most_penalty: f64,
    /// The steps so far, with the bold ones that were skipped.
    steps: usize,
}

impl Cycle {
    /// For a model whose costs are about that `cost_scale`.
    pub fn new(bold_penalty: f64, cost_scale: f64) -> Self {
        Self {
            bold_penalty,
            most_penalty: MOST_PENALTY * cost_scale,
            steps: 0,
        }
    }

    /// Skips the remaining bold steps if only so many `steps` are left, so that the last proof counts.
    pub fn fit_into(&mut self, steps: usize) {
        let place = self.steps % STEPS;
        if steps <= CAUTIOUS_STEPS && (1..BOLD_STEPS).contains(&place) {
            self.steps += BOLD_STEPS - place;
        }
    }

    pub fn has_ended(&self) -> bool {
        self.steps.is_multiple_of(STEPS)
    }

    /// The penalty with which to restart before the next step, if a restart is due.
    pub fn restart_penalty(&mut self, quality: &Quality) -> Option<f64> {
        let (steps, bold) = (self.steps, self.bold_penalty);
        match steps % STEPS {
            BOLD_STEPS => {
                // A primal objective below the dual's is the primal's infeasibility.
                let primal_loss = (quality.dual_objective - quality.primal_objective).max(0.0);
                let change = (BALANCE * primal_loss / quality.dual_loss).sqrt();
                if change.is_finite() {
                    self.bold_penalty *= change.clamp(BOLD_CHANGE.recip(), BOLD_CHANGE);
                }
                self.bold_penalty = self.bold_penalty.min(self.most_penalty);
                Some(bold / CAUTION)
            }
            0 | SETTLING_STEPS if steps > 0 => Some(bold),
            _ => None,
        }
    }

    pub fn count_step(&mut self) {
        self.steps += 1;
    }

    /// If the last step was cautious, moves the primal part of `point` back towards where those began,
    /// at `anchor`.
    pub fn damp(&self, point: &mut Point, anchor: &Point) {
        if self.steps.saturating_sub(1) % STEPS < BOLD_STEPS {
            return;
        }
        let move_back = |now: &mut [f64], then: &[f64]| {
            for (now, then) in now.iter_mut().zip(then) {
                *now += DAMPING * (then - *now);
            }
        };
        move_back(&mut point.linear, &anchor.linear);
        for (now, then) in point.blocks.iter_mut().zip(&anchor.blocks) {
            for q in 0..then.primal.ncols() {
                move_back(now.primal.col_as_slice_mut(q), then.primal.col_as_slice(q));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::conic::examples::{origin, pentagons_with_a_border};

    #[test]
    fn only_the_primal_move_of_cautious_steps_is_damped() {
        let anchor = origin(&pentagons_with_a_border());
        for (steps, value) in [
            (BOLD_STEPS, 1.0),
            (BOLD_STEPS + 1, 1.0 - DAMPING),
            (STEPS, 1.0 - DAMPING),
            (STEPS + 1, 1.0),
        ] {
            let mut point = anchor.clone();
            (point.linear[0], point.row_duals[0]) = (1.0, 1.0);
            point.blocks[1].primal[(2, 3)] = 1.0;
            Cycle {
                steps,
                ..Cycle::new(1.0, 1.0)
            }
            .damp(&mut point, &anchor);
            let found = [
                point.linear[0],
                point.blocks[1].primal[(2, 3)],
                point.row_duals[0],
            ];
            assert_eq!(found, [value, value, 1.0], "after {steps} steps");
        }
    }

    #[test]
    fn a_dual_that_runs_above_the_primal_does_not_drive_the_penalty_up_for_ever() {
        let mut cycle = Cycle::new(FIRST_PENALTY, 1.0);
        for _ in 0..10 * STEPS {
            let excess = cycle.bold_penalty;
            cycle.count_step();
            cycle.restart_penalty(&Quality {
                primal_objective: 0.0,
                dual_objective: excess,
                primal_residual: 0.0,
                dual_loss: excess,
            });
        }
        assert_eq!(cycle.bold_penalty, MOST_PENALTY);
    }

    #[test]
    fn a_cycle_that_would_be_cut_off_turns_cautious_in_time() {
        for limit in [
            CAUTIOUS_STEPS + 1,
            STEPS - 1,
            STEPS + BOLD_STEPS - 5,
            3 * STEPS,
        ] {
            let mut cycle = Cycle::new(1.0, 1.0);
            for taken in 1..=limit {
                cycle.count_step();
                cycle.fit_into(limit - taken);
            }
            assert!(cycle.has_ended(), "{limit}");
        }
    }
}
