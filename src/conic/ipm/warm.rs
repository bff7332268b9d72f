//! Starts the interior point from a solution of a similar model.
//!
//! That solution lies on the boundary, where Newton steps are tiny. So each pair of a primal and a
//! dual variable is moved to the central path, keeping their difference: `x - z` stays, and `xz`
//! becomes `mu`. For a block, the same is done to the eigenvalues of `X - Z`.

use faer::{Mat, Par, Side};
use rayon::prelude::*;

use super::iterate::{BlockIterate, Iterate};
use crate::base::linalg::{cholesky, cholesky_solve, gram, mirror_lower, parallelism};
use crate::base::sparse::column_dot;
use crate::conic::face::{congruence, transposed};
use crate::conic::model::{Block, BlockPoint, Model, Point};

/// Keeps the weight of an idle variable finite.
const LEAST_VALUE: f64 = 0.02;

impl Iterate {
    /// The central point for `mu` that is near `start`. `None` if `start` is not finite.
    pub fn near(model: &Model, start: &Point, mu: f64) -> Option<Self> {
        let (scale, y) = (model.cost_scale(), &start.row_duals);
        let pair = |(j, &x): (usize, &f64)| {
            let z = model.linear_costs[j] - column_dot(&model.linear_border, j, y);
            let weight = weight_of(x, scale);
            let x = centred(weight * x - z / weight, mu) / weight;
            (x, mu / x)
        };
        let (x, z) = start.linear.iter().enumerate().map(pair).unzip();
        let par = |block: &Block| parallelism(block.order(), model.blocks.len());
        let blocks = (&model.blocks, &start.blocks)
            .into_par_iter()
            .map(|(block, point)| near_block(block, point, y, (scale, mu), par(block)))
            .collect::<Option<_>>()?;
        Some(Self {
            blocks,
            x,
            z,
            y: y.clone(),
        })
    }
}

/// The factor that brings a primal `value` to the size of its dual over that factor.
fn weight_of(value: f64, scale: f64) -> f64 {
    (scale / (value.clamp(0.0, 1.0) + LEAST_VALUE)).sqrt()
}

/// The `x > 0` for which `x - mu / x` is `difference`.
fn centred(difference: f64, mu: f64) -> f64 {
    let larger = 0.5 * (difference.abs() + difference.hypot(2.0 * mu.sqrt()));
    if difference >= 0.0 {
        larger
    } else {
        mu / larger
    }
}

fn near_block(
    block: &Block,
    point: &BlockPoint,
    y: &[f64],
    (scale, mu): (f64, f64),
    par: Par,
) -> Option<BlockIterate> {
    let q = dual_matrix(block, &point.dual, y);
    let (x, z) = (
        on_face(block, &point.primal, par)?,
        congruence(&q, &block.face.basis),
    );
    let n = x.nrows();
    let roots: Vec<f64> = (0..n).map(|p| weight_of(x[(p, p)], scale).sqrt()).collect();
    let difference = Mat::from_fn(n, n, |p, r| {
        let weight = roots[p] * roots[r];
        weight * x[(p, r)] - z[(p, r)] / weight
    });
    let spectrum = difference.self_adjoint_eigen(Side::Lower).ok()?;
    let rebuilt = |sign: f64| {
        let values: Vec<f64> = (0..n)
            .map(|k| centred(sign * spectrum.S()[k], mu).sqrt())
            .collect();
        let weights: Vec<f64> = roots.iter().map(|root| root.powf(-sign)).collect();
        let half = Mat::from_fn(n, n, |p, k| weights[p] * spectrum.U()[(p, k)] * values[k]);
        let mut whole = gram(half.as_ref(), par);
        mirror_lower(&mut whole);
        whole
    };
    let centred_z = rebuilt(-1.0);
    Some(BlockIterate {
        x: rebuilt(1.0),
        residual: Some(z - &centred_z),
        z: centred_z,
        q,
    })
}

/// `C - A*(y)`, with the multipliers of the block's own equations as in `old`.
fn dual_matrix(block: &Block, old: &Mat<f64>, y: &[f64]) -> Mat<f64> {
    Mat::from_fn(block.order(), block.order(), |p, r| {
        if p == 0 || r == 0 || block.zeros.contains(p, r) {
            old[(p, r)]
        } else if p == r {
            block.costs[p] - column_dot(&block.border, p, y) - 2.0 * old[(p, 0)]
        } else {
            block.pair_cost(p, r)
        }
    })
}

/// The `X` for which `VXV'` is nearest to `y`.
fn on_face(block: &Block, y: &Mat<f64>, par: Par) -> Option<Mat<f64>> {
    let basis = &block.face.basis;
    let mut x = congruence(y, basis);
    if !block.face.rows.is_empty() {
        let factor = cholesky(congruence(&Mat::identity(y.nrows(), y.nrows()), basis), par)?;
        cholesky_solve(factor.as_ref(), x.as_mut(), par);
        x = transposed(x.as_ref());
        cholesky_solve(factor.as_ref(), x.as_mut(), par);
    }
    Some(x)
}
