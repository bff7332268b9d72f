//! The best primal and the best dual point so far. Near the limit of accuracy the iterates get worse
//! again, each side at its own time.

use super::iterate::Iterate;
use crate::conic::method::Quality;

/// A step makes progress if it takes this share off the error.
const PROGRESS: f64 = 0.1;

pub(super) struct Best {
    pub point: Iterate,
    pub quality: Quality,
    /// Whether its dual still has the residual of a warm start. Its bound is then a guess, so any
    /// later dual replaces it.
    is_provisional: bool,
}

impl Best {
    pub fn new(point: Iterate) -> Self {
        Self {
            point,
            quality: Quality::UNKNOWN,
            is_provisional: false,
        }
    }

    /// Keeps each side of `iterate` that is better, by its quality `now`. Returns whether that was progress.
    pub fn offer(&mut self, iterate: &Iterate, now: Quality, cost_scale: f64) -> bool {
        let before = self.quality.error(cost_scale);
        let gain = now.expected_bound() - self.quality.expected_bound();
        if gain > 0.0 || self.is_provisional {
            self.is_provisional = iterate.blocks.iter().any(|block| block.residual.is_some());
            (self.quality.dual_objective, self.quality.dual_loss) =
                (now.dual_objective, now.dual_loss);
            self.point.y.clone_from(&iterate.y);
            let blocks = self.point.blocks.iter_mut().zip(&iterate.blocks);
            blocks.for_each(|(best, now)| best.q.copy_from(&now.q));
        }
        let mixed = Quality {
            primal_objective: now.primal_objective,
            primal_residual: now.primal_residual,
            ..self.quality
        };
        if mixed.error(cost_scale) < self.quality.error(cost_scale) {
            self.quality = mixed;
            self.point.x.clone_from(&iterate.x);
            let blocks = self.point.blocks.iter_mut().zip(&iterate.blocks);
            blocks.for_each(|(best, now)| best.x.copy_from(&now.x));
        }
        self.quality.error(cost_scale) < (1.0 - PROGRESS) * before || gain > PROGRESS * before
    }
}
