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

/// The linear system at one iterate, which the predictor and the corrector share.
pub(super) struct Newton<'a> {
    pub at: &'a Iterate,
    pub roots: &'a [Roots],
    pub bases_by_rows: &'a [Matrix],
    pub normal: &'a Normal<'a>,
    pub inverse: &'a dyn Inverse,
    /// `b - A(Y) - Hx`.
    pub primal_residual: &'a [f64],
    /// `c - H'y - z`. The blocks have none.
    pub dual_residual: &'a [f64],
    /// The primal residual to leave, for each unit of `mu`. Where the primal has no interior, the
    /// dual grows like `mu` over the residual, so the two must shrink in step.
    pub residual_per_mu: f64,
}

impl Newton<'_> {
    /// The direction towards the centre `mu`, with the second-order term of `predictor`, and the
    /// CG iterations that it took. A full step leaves a primal residual of about `accuracy`.
    pub fn direction(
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
                let step = mu * &self.roots[index].inverse_dual - &at.blocks[index].x;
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
            BlockIterate {
                x: still - self.response(index, &z, &at.blocks[index].x),
                q,
                z,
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
