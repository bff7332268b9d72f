//! Symmetric matrices as vectors: the lower triangle by columns, with the entries off the
//! diagonal times the root of 2, so that dot products are those of the matrices.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use faer::Mat;

use crate::base::linalg::Real;

pub(crate) fn length(order: usize) -> usize {
    order * (order + 1) / 2
}

/// Where the diagonal entry of column `q` is. Entry `(p, 0)` is simply at `p`.
#[inline]
pub(crate) fn diagonal(order: usize, q: usize) -> usize {
    q * (2 * order + 1 - q) / 2
}

/// Where entry `(p, q)` is, for `p >= q`.
#[inline]
pub(crate) fn position(order: usize, p: usize, q: usize) -> usize {
    diagonal(order, q) + p - q
}

/// The factor on entry `(p, q)`.
pub(crate) fn weight(p: usize, q: usize) -> f64 {
    if p == q { 1.0 } else { SQRT_2 }
}

/// The lower triangle of the matrix, with `convert(p, q, entry)` applied.
#[inline]
pub(crate) fn unpack<T: Real>(
    vector: &[f64],
    order: usize,
    convert: impl Fn(usize, usize, f64) -> T,
) -> Mat<T> {
    let mut matrix = Mat::zeros(order, order);
    for q in 0..order {
        let (source, target) = (
            &vector[diagonal(order, q)..],
            &mut matrix.col_as_slice_mut(q)[q..],
        );
        for (offset, (target, entry)) in target.iter_mut().zip(source).enumerate() {
            *target = convert(q + offset, q, FRAC_1_SQRT_2 * entry);
        }
        target[0] = convert(q, q, source[0]);
    }
    matrix
}

/// The inverse of [`unpack`].
#[inline]
pub(crate) fn pack<T: Real>(
    matrix: &Mat<T>,
    vector: &mut [f64],
    convert: impl Fn(usize, usize, T) -> f64,
) {
    let order = matrix.nrows();
    for q in 0..order {
        let (source, target) = (
            &matrix.col_as_slice(q)[q..],
            &mut vector[diagonal(order, q)..],
        );
        for (offset, (target, &entry)) in target.iter_mut().zip(source).enumerate() {
            *target = SQRT_2 * convert(q + offset, q, entry);
        }
        target[0] = convert(q, q, source[0]);
    }
}
