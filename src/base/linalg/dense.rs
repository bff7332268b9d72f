//! Products and Cholesky factors. A symmetric result fills only its lower triangle.

use std::ops::{Add, Mul, Sub};

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::BlockStructure::{
    Rectangular, TriangularLower, TriangularUpper,
};
use faer::linalg::matmul::{matmul, triangular};
use faer::linalg::{triangular_inverse, triangular_solve};
use faer::{Accum, ColMut, Mat, MatMut, MatRef, Par};

use super::deadline::is_overdue;

/// Below this order, threads inside a kernel cost more than they gain.
const PARALLEL_ORDER: usize = 200;
const CONTENDED_PARALLEL_ORDER: usize = 700;
/// A regularised factor raises each diagonal entry as if it were at least this share of the
/// largest.
const LEAST_DIAGONAL: f64 = 1e-12;
/// Each failed factorisation multiplies the shift by this, up to that share of the diagonal.
const SHIFT_GROWTH: f64 = 100.0;
const LARGEST_SHIFT: f64 = 1e4;

/// `f32` or `f64`.
pub(crate) trait Real:
    faer::traits::RealField
    + Copy
    + Send
    + Sync
    + std::ops::AddAssign
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
{
    /// Below this, the product of two numbers is near underflow.
    const NEGLIGIBLE: f64;
    /// A few units of rounding.
    const FLOOR: f64;

    fn of(value: f64) -> Self;
    fn get(self) -> f64;
    /// `self * factor + term` in one instruction, for use inside `vectorized`.
    fn times_plus(self, factor: Self, term: Self) -> Self;
}

impl Real for f64 {
    const NEGLIGIBLE: f64 = 1e-140;
    const FLOOR: f64 = 1e-14;

    fn of(value: f64) -> Self {
        value
    }

    fn get(self) -> f64 {
        self
    }

    #[inline(always)]
    fn times_plus(self, factor: Self, term: Self) -> Self {
        self.mul_add(factor, term)
    }
}

impl Real for f32 {
    const NEGLIGIBLE: f64 = 1e-16;
    const FLOOR: f64 = 3e-7;

    fn of(value: f64) -> Self {
        value as f32
    }

    fn get(self) -> f64 {
        self.into()
    }

    #[inline(always)]
    fn times_plus(self, factor: Self, term: Self) -> Self {
        self.mul_add(factor, term)
    }
}

/// Threads inside a kernel pay only for a large matrix, and only if blocks do not fill them.
pub(crate) fn parallelism(order: usize, blocks: usize) -> Par {
    let threads = rayon::current_num_threads() / blocks.max(1);
    if order >= PARALLEL_ORDER && threads > 1 {
        Par::rayon(threads)
    } else {
        Par::Seq
    }
}

/// The same where another thread may be busy, and would keep the kernel's threads waiting.
pub(crate) fn parallelism_beside_others(order: usize) -> Par {
    if order >= CONTENDED_PARALLEL_ORDER {
        parallelism(order, 1)
    } else {
        Par::Seq
    }
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    faer::ColRef::from_slice(a).transpose() * faer::ColRef::from_slice(b)
}

/// `sum += factor * vector`, over the shorter of the two.
#[inline(always)]
pub(crate) fn add_multiple(sum: &mut [f64], factor: f64, vector: &[f64]) {
    if factor != 0.0 {
        sum.iter_mut()
            .zip(vector)
            .for_each(|(sum, value)| *sum += factor * value);
    }
}

pub(crate) fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

pub(crate) fn product<T: Real>(a: MatRef<T>, b: MatRef<T>, par: Par) -> Mat<T> {
    let mut result = Mat::zeros(a.nrows(), b.ncols());
    matmul(result.as_mut(), Accum::Replace, a, b, T::of(1.0), par);
    result
}

/// `sum += factor * a * b`.
pub(crate) fn add_product<T: Real>(
    sum: MatMut<T>,
    factor: f64,
    a: MatRef<T>,
    b: MatRef<T>,
    par: Par,
) {
    matmul(sum, Accum::Add, a, b, T::of(factor), par);
}

/// The lower triangle of `a * b`, for a product that is known to be symmetric.
fn symmetric_product<T: Real>(a: MatRef<T>, b: MatRef<T>, par: Par) -> Mat<T> {
    let mut result = Mat::zeros(a.nrows(), a.nrows());
    triangular::matmul(
        result.as_mut(),
        TriangularLower,
        Accum::Replace,
        a,
        Rectangular,
        b,
        Rectangular,
        T::of(1.0),
        par,
    );
    result
}

/// The lower triangle of `a * a'`.
pub(crate) fn gram<T: Real>(a: MatRef<T>, par: Par) -> Mat<T> {
    symmetric_product(a, a.transpose(), par)
}

/// `sum += factor * a * a'`, in the lower triangle.
pub(crate) fn add_gram<T: Real>(sum: MatMut<T>, factor: f64, a: MatRef<T>, par: Par) {
    triangular::matmul(
        sum,
        TriangularLower,
        Accum::Add,
        a,
        Rectangular,
        a.transpose(),
        Rectangular,
        T::of(factor),
        par,
    );
}

/// `l * b`, or `l' * b`, for lower triangular `l`.
pub(crate) fn lower_times<T: Real>(
    l: MatRef<T>,
    transposed: bool,
    b: MatRef<T>,
    par: Par,
) -> Mat<T> {
    let (l, structure) = if transposed {
        (l.transpose(), TriangularUpper)
    } else {
        (l, TriangularLower)
    };
    let mut result = Mat::zeros(l.nrows(), b.ncols());
    triangular::matmul(
        result.as_mut(),
        Rectangular,
        Accum::Replace,
        l,
        structure,
        b,
        Rectangular,
        T::of(1.0),
        par,
    );
    result
}

/// The lower triangle of `l * a * l'`, for lower triangular `l` and fully stored symmetric `a`.
pub(crate) fn sandwich_lower<T: Real>(l: MatRef<T>, a: MatRef<T>, par: Par) -> Mat<T> {
    // The lower triangle of the result needs only the lower triangle of `l * a`.
    let (one, n) = (T::of(1.0), l.nrows());
    let (mut half, mut result) = (Mat::zeros(n, n), Mat::zeros(n, n));
    triangular::matmul(
        half.as_mut(),
        TriangularLower,
        Accum::Replace,
        l,
        TriangularLower,
        a,
        Rectangular,
        one,
        par,
    );
    let (half, upper) = (half.as_ref(), l.transpose());
    triangular::matmul(
        result.as_mut(),
        TriangularLower,
        Accum::Replace,
        half,
        TriangularLower,
        upper,
        TriangularUpper,
        one,
        par,
    );
    result
}

/// Copies the lower triangle onto the upper one, tile by tile to stay in the cache.
pub(crate) fn mirror_lower<T: Real>(a: &mut Mat<T>) {
    const TILE: usize = 16;
    let n = a.nrows();
    for first_row in (0..n).step_by(TILE) {
        for q in 0..(first_row + TILE).min(n) {
            for p in first_row.max(q + 1)..(first_row + TILE).min(n) {
                a[(q, p)] = a[(p, q)];
            }
        }
    }
}

/// The lower Cholesky factor, read from the lower triangle, if `a` is positive definite.
pub(crate) fn cholesky<T: Real>(mut a: Mat<T>, par: Par) -> Option<Mat<T>> {
    if is_overdue(a.nrows()) {
        return None;
    }
    let mut memory = MemBuffer::new(cholesky_in_place_scratch::<T>(
        a.nrows(),
        par,
        Default::default(),
    ));
    cholesky_in_place(
        a.as_mut(),
        Default::default(),
        par,
        MemStack::new(&mut memory),
        Default::default(),
    )
    .ok()?;
    (0..a.ncols()).for_each(|q| a.col_as_slice_mut(q)[..q].fill(T::of(0.0)));
    Some(a)
}

/// The factor of a semidefinite `a` with its diagonal raised by the least share that works,
/// from `least_share` up. It fails only if `a` is far from semidefinite or not finite.
pub(crate) fn regularized_cholesky(a: MatRef<f64>, least_share: f64, par: Par) -> Option<Mat<f64>> {
    let diagonal: Vec<f64> = (0..a.nrows()).map(|p| a[(p, p)]).collect();
    regularized_cholesky_of(|| a.to_owned(), &diagonal, least_share, par)
}

/// The same for the matrix that `build` makes, which spares a copy of a large one.
pub(crate) fn regularized_cholesky_of(
    mut build: impl FnMut() -> Mat<f64>,
    diagonal: &[f64],
    least_share: f64,
    par: Par,
) -> Option<Mat<f64>> {
    shifted_diagonals(diagonal, least_share)
        .take_while(|_| !is_overdue(diagonal.len()))
        .find_map(|shifted| {
            let mut matrix = build();
            shifted
                .enumerate()
                .for_each(|(p, entry)| matrix[(p, p)] = entry);
            cholesky(matrix, par)
        })
}

/// The `diagonal`, raised by ever larger shares from `least_share` up.
pub(crate) fn shifted_diagonals(
    diagonal: &[f64],
    least_share: f64,
) -> impl Iterator<Item = impl Iterator<Item = f64>> {
    let largest = diagonal.iter().copied().fold(0.0, f64::max);
    let floor = if largest > 0.0 {
        LEAST_DIAGONAL * largest
    } else {
        1.0
    };
    std::iter::successors(Some(least_share), |share| Some(share * SHIFT_GROWTH))
        .take_while(|&share| share < LARGEST_SHIFT)
        .map(move |share| {
            diagonal
                .iter()
                .map(move |entry| entry + share * entry.max(floor))
        })
}

pub(crate) fn inverse_lower<T: Real>(l: MatRef<T>, par: Par) -> Mat<T> {
    let mut inverse = Mat::zeros(l.nrows(), l.nrows());
    triangular_inverse::invert_lower_triangular(inverse.as_mut(), l, par);
    inverse
}

/// Overwrites `x` with `l^-1 x`.
pub(crate) fn solve_lower<T: Real>(l: &Mat<T>, x: &mut [T]) {
    triangular_solve::solve_lower_triangular_in_place(
        l.as_ref(),
        ColMut::from_slice_mut(x).as_mat_mut(),
        Par::Seq,
    );
}

/// Overwrites each column `x` of `b` with `l^-1 x`.
pub(crate) fn solve_lower_many(l: MatRef<f64>, b: MatMut<f64>, par: Par) {
    triangular_solve::solve_lower_triangular_in_place(l, b, par);
}

/// Overwrites `x` with `l'^-1 x`.
pub(crate) fn solve_lower_transposed<T: Real>(l: &Mat<T>, x: &mut [T]) {
    triangular_solve::solve_upper_triangular_in_place(
        l.transpose(),
        ColMut::from_slice_mut(x).as_mat_mut(),
        Par::Seq,
    );
}

/// Overwrites each column `x` of `b` with `(l l')^-1 x`.
pub(crate) fn cholesky_solve(l: MatRef<f64>, mut b: MatMut<f64>, par: Par) {
    triangular_solve::solve_lower_triangular_in_place(l, b.as_mut(), par);
    triangular_solve::solve_upper_triangular_in_place(l.transpose(), b, par);
}
