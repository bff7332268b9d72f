//! The Newton direction of Helmberg, Kojima and Monteiro, through the normal equations.

use faer::Mat;
use rayon::prelude::*;

use super::cg;
use super::iterate::{BlockIterate, Iterate, Roots};
use super::normal::Normal;
use super::preconditioner::Inverse;
use crate::base::control::Control;
use crate::base::linalg::{norm, product};
use crate::base::sparse::Matrix;
use crate::conic::face::congruence;

/// Mehrotra's exponent for the centring after a full predictor step.
const CENTRING_EXPONENT: f64 = 3.0;
/// The share of the way to the boundary that a step goes, and how much more after a full predictor.
const DAMPING: (f64, f64) = (0.9, 0.08);

/// How exact a step must be.
#[derive(Clone, Copy)]
pub(super) struct Precision {
    /// The primal residual that each direction may leave.
    pub predictor: f64,
    pub corrector: f64,
    /// The step aims at no less than this share of `mu`.
    pub least_centring: f64,
}

/// The lengths of a step, and what it took.
#[derive(Clone, Copy, Default)]
pub(super) struct Step {
    pub primal: f64,
    pub dual: f64,
    pub cg_iterations: usize,
}

/// The linear system at one iterate, which the predictor and the corrector share.
pub(super) struct Newton<'a> {
    pub at: &'a Iterate,
    pub roots: &'a [Roots],
    pub bases_by_rows: &'a [Matrix],
    pub normal: &'a Normal<'a>,
    pub inverse: &'a dyn Inverse,
    /// `b - A(Y) - Hx`.
    pub primal_residual: &'a [f64],
    /// `c - H'y - z`. Each block keeps its own.
    pub dual_residual: &'a [f64],
    /// The primal residual to leave, for each unit of `mu`. Where the primal has no interior, the
    /// dual grows like `mu` over the residual, so the two must shrink in step.
    pub residual_per_mu: f64,
}

impl Newton<'_> {
    /// The next iterate, by Mehrotra's predictor and corrector.
    pub fn step(&self, precision: Precision, control: &Control) -> (Iterate, Step) {
        let at = self.at;
        let (predictor, predictor_cg) = self.direction(0.0, None, precision.predictor, control);
        let (primal, dual) = at.longest_steps(self.roots, &predictor);
        let (primal, dual) = (primal.min(1.0), dual.min(1.0));
        let exponent = (CENTRING_EXPONENT * primal.min(dual).powi(2)).max(1.0);
        let shrinkage = (at.complementarity(&predictor, primal, dual) / at.gap()).clamp(0.0, 1.0);
        let mu = shrinkage.powf(exponent).max(precision.least_centring) * at.mu();

        let (corrector, corrector_cg) =
            self.direction(mu, Some(&predictor), precision.corrector, control);
        let damping = DAMPING.0 + DAMPING.1 * primal.min(dual);
        let (primal, dual) = at.longest_steps(self.roots, &corrector);
        let step = Step {
            primal: (damping * primal).min(1.0),
            dual: (damping * dual).min(1.0),
            cg_iterations: predictor_cg + corrector_cg,
        };
        (at.moved(&corrector, step.primal, step.dual), step)
    }

    /// The direction towards the centre `mu`, with the second-order term of `predictor`, and the
    /// CG iterations that it took. A full step leaves a primal residual of about `accuracy`.
    fn direction(
        &self,
        mu: f64,
        predictor: Option<&Iterate>,
        accuracy: f64,
        control: &Control,
    ) -> (Iterate, usize) {
        let (at, constraints) = (self.at, self.normal.constraints);
        // The primal step if the dual point stood still.
        let still: Vec<Mat<f64>> = (0..at.blocks.len())
            .into_par_iter()
            .map(|index| {
                let BlockIterate { x, residual, .. } = &at.blocks[index];
                let mut step = mu * &self.roots[index].inverse_dual - x;
                if let Some(residual) = residual {
                    step -= self.response(index, residual, x);
                }
                match predictor.map(|predictor| &predictor.blocks[index]) {
                    Some(predicted) => step - self.response(index, &predicted.z, &predicted.x),
                    None => step,
                }
            })
            .collect();
        let linear_step = |j: usize, dz: f64| {
            let second_order = predictor.map_or(0.0, |predictor| predictor.x[j] * predictor.z[j]);
            (mu - second_order - at.x[j] * dz) / at.z[j] - at.x[j]
        };
        let linear_still: Vec<f64> = (0..at.x.len())
            .map(|j| linear_step(j, self.dual_residual[j]))
            .collect();
        let removed = 1.0
            - (self.residual_per_mu * mu / norm(self.primal_residual).max(f64::MIN_POSITIVE))
                .min(1.0);
        let mut rhs = constraints.apply(
            |index| congruence(&still[index], &self.bases_by_rows[index]),
            &linear_still,
        );
        rhs.iter_mut()
            .zip(self.primal_residual)
            .for_each(|(value, residual)| *value = removed * residual - *value);

        let cg::Solution {
            values: mut y,
            iterations,
        } = cg::solve(self.normal, self.inverse, &rhs, accuracy, control);
        let block = |(index, still): (usize, Mat<f64>)| {
            let q = -constraints.adjoint(index, &y);
            let z = congruence(&q, &constraints.model.blocks[index].face.basis);
            let BlockIterate { x, residual, .. } = &at.blocks[index];
            BlockIterate {
                x: still - self.response(index, &z, x),
                q,
                z: match residual {
                    Some(residual) => z + residual,
                    None => z,
                },
                residual: None,
            }
        };
        let blocks = still.into_par_iter().enumerate().map(block).collect();
        let z: Vec<f64> = self
            .dual_residual
            .iter()
            .zip(constraints.linear_adjoint(&y))
            .map(|(r, h)| r - h)
            .collect();
        let x = z
            .iter()
            .enumerate()
            .map(|(j, &dz)| linear_step(j, dz))
            .collect();
        y.truncate(at.y.len());
        (Iterate { blocks, x, z, y }, iterations)
    }

    /// The symmetric part of `Z^-1 dz x`.
    fn response(&self, index: usize, dz: &Mat<f64>, x: &Mat<f64>) -> Mat<f64> {
        let par = self.normal.parallelism(x.nrows());
        let whole = product(
            product(self.roots[index].inverse_dual.as_ref(), dz.as_ref(), par).as_ref(),
            x.as_ref(),
            par,
        );
        Mat::from_fn(x.nrows(), x.nrows(), |p, q| {
            0.5 * (whole[(p, q)] + whole[(q, p)])
        })
    }
}
