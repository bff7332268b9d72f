//! Column generation without a solve between the pricings: each round makes one descent of the method
//! of multipliers. The duals move little in a round, so the new columns stay useful.

use std::hash::Hash;
use std::ops::ControlFlow;

use super::master::{Master, Phase};
use super::multipliers::{Errors, descend};
use super::sifting::{Round, WorkingSet};
use super::source::{Column, Source};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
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

struct Approach<'a, S: Source> {
    master: &'a mut Master<S::Id>,
    source: &'a mut S,
    accuracy: f64,
    rounds_left: usize,
    has_priced: bool,
    control: &'a Control,
}

impl<S: Source> WorkingSet for Approach<'_, S> {
    type End = Estimate;
    type Batch = Vec<Column<S::Id>>;
    type Error = Error;

    fn round(&mut self) -> Round<Self> {
        let (master, control) = (&mut *self.master, self.control);
        let estimate = master.descend(self.accuracy, control);
        let is_near = self.has_priced && estimate.error <= self.accuracy;
        if is_near || self.rounds_left == 0 || control.should_stop() {
            return Ok(ControlFlow::Break(estimate));
        }
        (self.rounds_left, self.has_priced) = (self.rounds_left - 1, true);
        let new = master.ask(self.source, &master.prices, Phase::Cost, control)?;
        Ok(ControlFlow::Continue(new))
    }

    fn size_to_keep(&self) -> Option<usize> {
        self.master.size_to_keep(BATCHES)
    }

    /// The objective of a descent goes up and down, but the rounds are limited.
    fn potential(&self) -> f64 {
        self.rounds_left as f64
    }

    fn renew(&mut self, kept: Option<usize>, new: Self::Batch) {
        if let Some(count) = kept {
            self.master.thin(count);
        }
        self.master.add_columns(new);
    }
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
        let approach = Approach {
            master: self,
            source,
            accuracy,
            rounds_left: rounds,
            has_priced: false,
            control,
        };
        approach.sift()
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
