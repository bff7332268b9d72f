//! Column generation without a solve between the pricings: each round makes one descent of the method
//! of multipliers. The duals move little in a round, so the new columns stay useful.

use std::hash::Hash;

use super::master::{Master, Phase};
use super::multipliers::{Errors, descend};
use super::sifting::batch;
use super::source::Source;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::work::Work;

/// A working set of so many batches is thinned to the second figure. A round passes over all of it.
const BATCHES: [usize; 2] = [7, 5];

/// Where an approach has ended.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate {
    /// About the LP's value, and about the share by which that may be off.
    pub value: f64,
    pub error: f64,
}

impl<Id: Clone + Eq + Hash> Master<Id> {
    /// Goes on until the error is within the `accuracy`, for at most so many `rounds` of pricing. The
    /// columns keep their relaxed ends, so that those take no share of the duals.
    pub fn approach(
        &mut self,
        source: &mut impl Source<Id = Id>,
        accuracy: f64,
        rounds: usize,
        control: &Control,
    ) -> Result<Estimate> {
        self.forget_basis();
        let mut estimate = self.descend(accuracy, control);
        for _ in 0..rounds {
            if control.should_stop() {
                break;
            }
            let [most, kept] = BATCHES.map(|batches| batches * batch(self.order()));
            if self.columns.len() > most {
                let prices = self.prices.clone();
                let limit = self.reduced_cost_at_rank(kept, &prices, Phase::Cost);
                self.evict_held(|held| {
                    let column = &held.column;
                    held.state.value == 0.0
                        && column.ends.is_integer
                        && column.reduced_cost(1.0, &prices) >= limit
                });
            }
            self.replenish(source, control)?;
            estimate = self.descend(accuracy, control);
            if estimate.error <= accuracy {
                break;
            }
        }
        Ok(estimate)
    }

    /// Returns the estimate of where it stood. It stays there if that is within the `accuracy`.
    fn descend(&mut self, accuracy: f64, control: &Control) -> Estimate {
        let (lp, mut point) = self.working_lp(Phase::Cost);
        let errors = Errors::of(&lp, &point);
        if errors.total() > accuracy {
            self.dual_step = errors.step_after(self.dual_step);
            descend(&lp, &mut point, self.dual_step, control);
            self.move_to(&point, Phase::Cost);
        }
        let value = lp.lagrangian(&point) / self.cost_factor;
        control
            .meter()
            .charge(Work::Scan(2 * lp.matrix.nnz() + 4 * self.prices.len()));
        control.log("lp", || {
            format!(
                "about {value:.6} on {} columns; the rows miss {:.1e} and the duals {:.1e}",
                self.columns.len(),
                errors.miss,
                errors.excess
            )
        });
        Estimate {
            value,
            error: errors.total(),
        }
    }
}
