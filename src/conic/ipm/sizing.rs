//! Sizes a block's factor by cost: so that it and the conjugate gradients take least time together.

use crate::base::settings::{Preconditioner, Settings};
use crate::base::work::{CgSize, FactorSize, Meter, Work};
use crate::conic::model::FEW_EQUATIONS;

/// A complete factor cannot be cut short, and one of this size takes about two seconds.
const LARGEST_COMPLETE: usize = 6000;
/// A factor's entry is a double that is held twice while it is built, in half of the memory.
const BYTES_PER_ENTRY: f64 = 32.0;
/// CG's iterations fall with about this power of the columns.
const BENEFIT: f64 = 0.7;
/// From one step to the next, they rise by about this factor.
const HARDENING: f64 = 1.3;
/// The sizes to choose from, in columns for each variable of the block. The first column of `Y` alone
/// sets one eigenvalue apart for each variable, so fewer never pay.
const RANKS: [f64; 9] = [1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 9.0, 13.0, 20.0];

pub(super) struct Sizing {
    order: usize,
    is_rough: bool,
    most_columns: usize,
    most_entries: usize,
    /// The iterations that CG is expected to take with a factor of one column.
    hardness: f64,
}

impl Sizing {
    /// For a block of this `order`, whose factor may have so many `bytes`.
    pub fn new(order: usize, is_rough: bool, settings: &Settings, bytes: f64) -> Self {
        let most_columns = match settings.preconditioner {
            Preconditioner::Block => settings.factor_columns.unwrap_or(usize::MAX),
            Preconditioner::Diagonal => 0,
        };
        Self {
            order,
            is_rough,
            most_columns,
            most_entries: (bytes / BYTES_PER_ENTRY) as usize,
            hardness: 0.0,
        }
    }

    /// The complete factor of so many `equations`, if it is allowed and affordable.
    pub fn complete(&self, equations: usize) -> Option<FactorSize> {
        let columns = self.most(equations);
        (columns == equations && equations <= LARGEST_COMPLETE)
            .then_some(FactorSize { equations, columns })
    }

    /// The next factor, for a block that now has so many `equations`.
    pub fn next(&self, equations: usize) -> FactorSize {
        let most = self.most(equations);
        let size = |columns| FactorSize { equations, columns };
        if equations <= FEW_EQUATIONS {
            return size(most);
        }
        let incomplete = RANKS.map(|rank| {
            ((rank * self.order as f64) as usize)
                .min(most)
                .min(equations - 1)
        });
        let choices = incomplete
            .into_iter()
            .map(size)
            .chain(self.complete(equations));
        choices
            .min_by(|&a, &b| self.seconds(a).total_cmp(&self.seconds(b)))
            .unwrap_or(size(most))
    }

    /// Charges for a step with this `factor` and so many CG `iterations`, and learns from it.
    pub fn learn(&mut self, factor: FactorSize, iterations: usize, meter: &Meter) {
        meter.charge(Work::Factor(factor));
        meter.charge(self.cg(factor, iterations));
        if !factor.is_complete() {
            self.hardness = iterations as f64 * benefit(factor);
        }
        self.hardness *= HARDENING;
    }

    fn most(&self, equations: usize) -> usize {
        self.most_columns
            .min(self.most_entries / equations)
            .min(equations)
    }

    fn seconds(&self, factor: FactorSize) -> f64 {
        let iterations = if factor.is_complete() {
            0.0
        } else {
            self.hardness / benefit(factor)
        };
        Work::Factor(factor).seconds() + iterations * self.cg(factor, 1).seconds()
    }

    fn cg(&self, factor: FactorSize, iterations: usize) -> Work {
        let (order, is_rough) = (self.order, self.is_rough);
        Work::ConjugateGradients(
            CgSize {
                order,
                factor,
                is_rough,
            },
            iterations,
        )
    }
}

fn benefit(factor: FactorSize) -> f64 {
    (factor.columns.max(1) as f64).powf(BENEFIT)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_factor_grows_with_the_iterations_and_is_complete_once_that_is_cheaper() {
        let columns_after = |equations: usize, iterations: usize| {
            let mut sizing = Sizing::new(300, false, &Settings::default(), 1e10);
            sizing.learn(sizing.next(equations), iterations, &Meter::default());
            sizing.next(equations).columns
        };
        assert_eq!(
            [columns_after(3000, 2), columns_after(3000, 500)],
            [300, 3000]
        );
        assert!((301..20_000).contains(&columns_after(20_000, 2000)));
    }
}
