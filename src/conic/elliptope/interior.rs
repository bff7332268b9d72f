//! A feasible primal-dual interior point, with a predictor and a corrector in the HKM direction.
//! With only the diagonal fixed, its normal matrix is `X` times `Z^-1`, entry by entry.

use faer::{Col, Mat, Par};

use super::factor::Factor;
use super::method::Elliptope;
use crate::base::linalg::{
    add_product, cholesky, cholesky_solve, gram, inverse_lower, is_overdue, mirror_lower,
    parallelism_beside_others,
};
use crate::base::sparse::{Matrix, entries};
use crate::base::work::Work;

/// The first diagonal is this multiple of what makes it dominant.
const FIRST_DOMINANCE: f64 = 1.1;
/// A step is shortened by this until it stays in the cone, and then once more by that.
const BACKTRACK: f64 = 0.8;
const STAY_INSIDE: f64 = 0.95;
const SHORTEST_STEP: f64 = 1e-6;
/// The corrector aims at this share of the gap after full steps, and at that share after none.
const BOLDEST_TARGET: f64 = 0.05;
const SAFEST_TARGET: f64 = 0.6;
/// A product takes so many columns at a time, and looks at the deadline in between.
const PANEL: usize = 512;

pub(crate) struct Interior {
    primal: Mat<f64>,
    /// `Z = J + Diag(d)`.
    dual: Mat<f64>,
    /// The shorter of the last two steps.
    last_length: f64,
    par: Par,
}

impl Interior {
    pub fn new(couplings: &Matrix, field: f64) -> Self {
        let order = couplings.rows();
        let mut dual = Mat::zeros(order, order);
        for p in 0..order {
            entries(couplings, p).for_each(|(q, cost)| dual[(q, p)] = cost);
            dual[(p, p)] = FIRST_DOMINANCE * dual.col(p).norm_l1().max(field);
        }
        Self {
            primal: Mat::identity(order, order),
            dual,
            last_length: 0.0,
            par: parallelism_beside_others(order),
        }
    }

    fn advance(&mut self) -> Option<()> {
        let (order, par, primal) = (self.primal.nrows(), self.par, &self.primal);
        let root = inverse_lower(cholesky(self.dual.clone(), par)?.as_ref(), par);
        let mut inverse = (!is_overdue(order)).then(|| gram(root.transpose(), par))?;
        drop(root);
        mirror_lower(&mut inverse);
        let normal = cholesky(
            Mat::from_fn(order, order, |p, q| primal[(p, q)] * inverse[(p, q)]),
            par,
        )?;
        let solved = |mut side: Col<f64>| {
            cholesky_solve(normal.as_ref(), side.as_mat_mut(), par);
            side
        };
        // `Z^-1` times a matrix, less `X`.
        let change_for = |entry: &dyn Fn(usize, usize) -> f64| {
            let mut full = Mat::zeros(order, order);
            for first in (0..order).step_by(PANEL) {
                let width = PANEL.min(order - first);
                let panel = (!is_overdue(order))
                    .then(|| Mat::from_fn(order, width, |p, q| entry(p, first + q)))?;
                add_product(
                    full.subcols_mut(first, width),
                    1.0,
                    inverse.as_ref(),
                    panel.as_ref(),
                    par,
                );
            }
            Some(Mat::from_fn(order, order, |p, q| {
                0.5 * (full[(p, q)] + full[(q, p)]) - primal[(p, q)]
            }))
        };

        let predicted = solved(Col::full(order, -1.0));
        let primal_predicted = change_for(&|p, q| -predicted[p] * primal[(p, q)])?;
        let gap: f64 = (0..order)
            .map(|p| primal.col(p).transpose() * self.dual.col(p))
            .sum();
        let share = SAFEST_TARGET + (BOLDEST_TARGET - SAFEST_TARGET) * self.last_length;
        let mu = share * gap / order as f64;
        let second_order = |p: usize| {
            (0..order)
                .map(|q| inverse[(q, p)] * predicted[q] * primal_predicted[(q, p)])
                .sum::<f64>()
        };
        let change = solved(Col::from_fn(order, |p| {
            mu * inverse[(p, p)] - 1.0 - second_order(p)
        }));
        let primal_change = change_for(&|p, q| {
            f64::from(p == q) * mu
                - change[p] * primal[(p, q)]
                - predicted[p] * primal_predicted[(p, q)]
        })?;
        let dual_change = Mat::from_fn(order, order, |p, q| if p == q { change[p] } else { 0.0 });

        let (primal_length, dual_length) = (
            self.length(primal, &primal_change)?,
            self.length(&self.dual, &dual_change)?,
        );
        self.primal += primal_length * primal_change;
        self.dual += dual_length * dual_change;
        self.last_length = primal_length.min(dual_length);
        Some(())
    }

    fn length(&self, matrix: &Mat<f64>, change: &Mat<f64>) -> Option<f64> {
        let lengths =
            std::iter::successors(Some(STAY_INSIDE.recip()), |length| Some(BACKTRACK * length));
        let mut worthwhile =
            lengths.take_while(|&length| length > SHORTEST_STEP && !is_overdue(matrix.nrows()));
        let longest =
            worthwhile.find(|&length| cholesky(matrix + length * change, self.par).is_some())?;
        Some(STAY_INSIDE * longest)
    }
}

impl Elliptope for Interior {
    fn step(&mut self) -> bool {
        self.advance().is_some()
    }

    fn work(&self) -> Work {
        Work::DenseNewton(self.primal.nrows())
    }

    fn diagonal(&self) -> Vec<f64> {
        self.dual
            .diagonal()
            .column_vector()
            .iter()
            .copied()
            .collect()
    }

    fn factor(&self) -> Factor {
        // Each step has checked that there is one.
        let root = cholesky(self.primal.clone(), self.par).unwrap_or_else(|| self.primal.clone());
        Factor::of(root.transpose())
    }
}
