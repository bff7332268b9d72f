//! Makes a solver's dual matrix one that the checker accepts.

use faer::Mat;

use super::face::{times_sparse, transposed};
use super::model::{Block, BlockPoint};
use crate::base::linalg::{
    add_product, cholesky, cholesky_solve, least_eigenvalue, parallelism, regularized_cholesky,
};
use crate::base::sparse::by_columns;
use crate::checker::Multipliers;

/// The rows of a face may be dependent, so their Gram matrix is raised by this share.
const GRAM_SHIFT: f64 = 1e-13;
/// Room for the checker's own rounding, with which its Cholesky factorisation must succeed: a share
/// of the matrix's norm, and a floor for a matrix of zeros.
const NOISE: f64 = 1e-13;
const LEAST_NOISE: f64 = 1e-100;
/// The multiples of that room to try, in turn.
const MARGINS: [f64; 3] = [1.0, 1e2, 1e4];

/// The multipliers nearest to `point.dual` that are semidefinite and have the right signs.
///
/// With `P` the projection onto the face, `L` is chosen so that `Q + T'L + L'T = PQP`. The diagonal
/// is then raised by the least eigenvalue of that. Both are measured in the solver's weights.
pub(crate) fn repair(block: &Block, point: &BlockPoint, blocks: usize) -> Option<Multipliers> {
    let (n, weights) = (block.order(), &point.weights);
    let par = parallelism(n, blocks);
    let signed = |p: usize, q: usize| match point.dual[(p, q)] {
        entry if p == q || q == 0 || block.zeros.contains(p, q) => entry,
        entry if block.nonnegative => entry.min(block.pair_cost(p, q)),
        _ => block.pair_cost(p, q),
    };
    let mut matrix: Vec<Vec<f64>> = (0..n)
        .map(|p| (0..=p).map(|q| signed(p, q)).collect())
        .collect();
    let scaled = Mat::from_fn(n, n, |p, q| {
        matrix[p.max(q)][p.min(q)] / (weights[p] * weights[q])
    });

    // T' in the same weights, sparse and dense.
    let normals = by_columns(
        n,
        block.face.rows.iter().map(|row| {
            row.iter()
                .map(|&(p, value)| (p, value / weights[p]))
                .collect()
        }),
    );
    let mut dense_normals = Mat::<f64>::zeros(n, normals.cols());
    normals
        .iter()
        .for_each(|(&value, (p, row))| dense_normals[(p as usize, row as usize)] = value);
    let gram = times_sparse(&transposed(dense_normals.as_ref()), &normals);
    let factor = regularized_cholesky(gram.as_ref(), GRAM_SHIFT, par)?;
    // With K = (TT')^-1 T, the projection is I - T'K and L = (KQK')T/2 - KQ.
    let mut k_q = transposed(times_sparse(&scaled, &normals).as_ref());
    cholesky_solve(factor.as_ref(), k_q.as_mut(), par);
    let mut k_q_k = transposed(times_sparse(&k_q, &normals).as_ref());
    cholesky_solve(factor.as_ref(), k_q_k.as_mut(), par);
    let mut face = -k_q;
    add_product(
        face.as_mut(),
        0.5,
        k_q_k.as_ref(),
        dense_normals.transpose(),
        par,
    );

    let half = times_sparse(&transposed(face.as_ref()), &normals.to_csr());
    let projected = Mat::from_fn(n, n, |p, q| scaled[(p, q)] + half[(p, q)] + half[(q, p)]);
    let noise = NOISE * (scaled.norm_l2() + half.norm_l2()) + LEAST_NOISE;
    let deficit = -least_eigenvalue(projected.clone())?.min(0.0);
    let is_definite = |shift: &f64| {
        let shifted = Mat::from_fn(n, n, |p, q| {
            projected[(p, q)] + if p == q { *shift } else { 0.0 }
        });
        cholesky(shifted, par).is_some()
    };
    let shift = MARGINS
        .map(|margin| deficit + margin * noise)
        .into_iter()
        .find(is_definite)?
        + noise;

    (0..n).for_each(|p| matrix[p][p] += shift * weights[p] * weights[p]);
    let face = (0..face.nrows())
        .map(|row| (0..n).map(|p| face[(row, p)] * weights[p]).collect())
        .collect();
    Some(Multipliers { matrix, face })
}
