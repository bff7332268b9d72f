//! Reduces a symmetric matrix to tridiagonal form.
//!
//! This is most of the cost of a partial spectrum, and it is bound by memory traffic. So each step
//! makes one pass over the matrix, which applies the last reflection and prepares the next.

use faer::linalg::triangular_solve::solve_upper_triangular_in_place;
use faer::{Mat, Par};

use super::deadline::is_overdue;
use super::dense::{Real, add_product, product};
use super::simd::vectorized;

/// Rows are padded to this many, so that no loop has a remainder.
const WIDTH: usize = 8;
/// Reflections that are applied together, as matrix products.
const PANEL: usize = 48;

type Chunk<T> = [T; WIDTH];

/// `A = Q T Q'`, where `Q` is the product of the reflections `I - v v'`.
pub(super) struct Reduction<T> {
    pub diagonal: Vec<f64>,
    /// `off[i]` joins rows `i - 1` and `i`; `off[0]` is zero.
    pub off: Vec<f64>,
    /// Column `k` is the `v` of step `k`: zero, or of squared length 2.
    reflections: Mat<T>,
}

impl<T: Real> Reduction<T> {
    /// Reads the lower triangle of `a`, and reuses its storage. `None` past the deadline.
    pub fn new(mut a: Mat<T>) -> Option<Self> {
        let (n, zero) = (a.nrows(), T::of(0.0));
        let padded = n.next_multiple_of(WIDTH);
        // `faer` aligns each column. The tiles on the diagonal are kept in full.
        let mut work = Mat::<T>::zeros(padded, padded);
        for q in 0..n {
            let column = work.col_as_slice_mut(q);
            (q - q % WIDTH..q).for_each(|p| column[p] = a[(q, p)]);
            column[q..n].copy_from_slice(&a.col_as_slice(q)[q..]);
        }
        let mut storage = [(); 4].map(|()| Mat::<T>::zeros(padded, 1));
        let [mut last_v, mut last_w, mut v, mut w] =
            storage.each_mut().map(|vector| vector.col_as_slice_mut(0));
        let (mut diagonal, mut off) = (vec![0.0; n], vec![0.0; n + 1]);

        vectorized(
            #[inline(always)]
            || {
                for k in 0..n {
                    if is_overdue(n) {
                        return None;
                    }
                    let updated = work.col_as_slice(k)[k..]
                        .iter()
                        .zip(&last_v[k..])
                        .zip(&last_w[k..]);
                    for (next, ((&entry, &old_v), &old_w)) in v[k..].iter_mut().zip(updated) {
                        *next = entry - old_v * last_w[k] - old_w * last_v[k];
                    }
                    diagonal[k] = v[k].get();
                    v[..=k].fill(zero);
                    off[k + 1] = reflect(&mut v[k + 1..]);
                    a.col_as_slice_mut(k).copy_from_slice(&v[..n]);

                    w.fill(zero);
                    for first in (k + k % 2..n).step_by(2) {
                        let (left, right) = work.as_mut().two_cols_mut(first, first + 1);
                        if let (Some(left), Some(right)) =
                            (left.try_as_col_major_mut(), right.try_as_col_major_mut())
                        {
                            sweep(
                                [left.as_slice_mut(), right.as_slice_mut()],
                                first,
                                [last_v, last_w, v],
                                w,
                            );
                        }
                    }
                    w[..=k].fill(zero);
                    let half = T::of(-0.5 * wide_dot(&w[k..], &v[k..]));
                    w[k..]
                        .iter_mut()
                        .zip(&v[k..])
                        .for_each(|(w, &v)| *w += half * v);
                    std::mem::swap(&mut last_v, &mut v);
                    std::mem::swap(&mut last_w, &mut w);
                }
                Some(())
            },
        )?;
        off.truncate(n);
        Some(Self {
            diagonal,
            off,
            reflections: a,
        })
    }

    /// Overwrites `vectors` with `Q * vectors`.
    pub fn transform(&self, vectors: &mut Mat<T>, par: Par) -> Option<()> {
        let n = self.diagonal.len();
        let width = PANEL.min(n / 8 + 4);
        for first in (0..n - 1).step_by(width).rev() {
            if is_overdue(n) {
                return None;
            }
            let panel = self.reflections.submatrix(
                first + 1,
                first,
                n - first - 1,
                width.min(n - 1 - first),
            );
            let mut coupling = product(panel.transpose(), panel, Par::Seq);
            (0..panel.ncols()).for_each(|k| coupling[(k, k)] = T::of(1.0));
            let rows = vectors.subrows_mut(first + 1, panel.nrows());
            let mut weights = product(panel.transpose(), rows.as_ref(), par);
            solve_upper_triangular_in_place(coupling.as_ref(), weights.as_mut(), Par::Seq);
            add_product(rows, -1.0, panel, weights.as_ref(), par);
        }
        Some(())
    }
}

#[inline(always)]
fn wide_dot<T: Real>(a: &[T], b: &[T]) -> f64 {
    let mut sums = [0.0; WIDTH];
    let ((a_chunks, a_rest), (b_chunks, b_rest)) = (a.as_chunks::<WIDTH>(), b.as_chunks::<WIDTH>());
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        (0..WIDTH).for_each(|lane| sums[lane] += a[lane].get() * b[lane].get());
    }
    sums.iter().sum::<f64>()
        + a_rest
            .iter()
            .zip(b_rest)
            .map(|(a, b)| a.get() * b.get())
            .sum::<f64>()
}

/// Overwrites `x` with the `v` that reflects it onto its first entry, and returns that entry.
#[inline(always)]
fn reflect<T: Real>(x: &mut [T]) -> f64 {
    let (head, length) = (
        x.first().map_or(0.0, |head| head.get()),
        wide_dot(x, x).sqrt(),
    );
    if length < T::NEGLIGIBLE {
        x.fill(T::of(0.0));
        return head;
    }
    let target = -length.copysign(head);
    x[0] = T::of(head - target);
    let scale = (length * (length + head.abs())).sqrt().recip();
    // Products of tiny entries would be subnormal, which is slow.
    x.iter_mut().for_each(|entry| {
        *entry = T::of(if (entry.get() * scale).abs() < T::NEGLIGIBLE {
            0.0
        } else {
            entry.get() * scale
        })
    });
    target
}

/// For two columns from `first`: `A -= last_v last_w' + last_w last_v'`, then `y += A v`.
#[inline(always)]
fn sweep<T: Real>(
    [left, right]: [&mut [T]; 2],
    first: usize,
    [last_v, last_w, v]: [&[T]; 3],
    y: &mut [T],
) {
    let (top, lane) = (first - first % WIDTH, first % WIDTH);
    let zero = T::of(0.0);
    let at_left = (zero - last_v[first], zero - last_w[first], v[first]);
    let at_right = (
        zero - last_v[first + 1],
        zero - last_w[first + 1],
        v[first + 1],
    );
    let (left, right, y) = (
        left[top..].as_chunks_mut().0,
        right[top..].as_chunks_mut().0,
        y[top..].as_chunks_mut().0,
    );
    let vectors = last_v[top..]
        .as_chunks::<WIDTH>()
        .0
        .iter()
        .zip(last_w[top..].as_chunks::<WIDTH>().0)
        .zip(v[top..].as_chunks::<WIDTH>().0);
    let [mut left_sums, mut right_sums] = [[zero; WIDTH]; 2];
    let diagonal_tile: Chunk<T> = y[0];
    for (((left, right), y), ((&last_v, &last_w), &v)) in
        left.iter_mut().zip(right).zip(y.iter_mut()).zip(vectors)
    {
        let (mut a, mut b, mut sum): (Chunk<T>, Chunk<T>, _) = (*left, *right, *y);
        for i in 0..WIDTH {
            a[i] = last_v[i].times_plus(at_left.1, last_w[i].times_plus(at_left.0, a[i]));
            b[i] = last_v[i].times_plus(at_right.1, last_w[i].times_plus(at_right.0, b[i]));
            left_sums[i] = a[i].times_plus(v[i], left_sums[i]);
            right_sums[i] = b[i].times_plus(v[i], right_sums[i]);
            sum[i] = a[i].times_plus(at_left.2, b[i].times_plus(at_right.2, sum[i]));
        }
        (*left, *right, *y) = (a, b, sum);
    }
    // The diagonal tile is stored in full, so the sums alone cover it.
    y[0] = diagonal_tile;
    y[0][lane] += total(left_sums);
    y[0][lane + 1] += total(right_sums);
}

/// Kept out of line, or the compiler arranges the loop above around this sum and splits its
/// vectors.
#[inline(never)]
fn total<T: Real>([a, b, c, d, e, f, g, h]: Chunk<T>) -> T {
    ((a + e) + (b + f)) + ((c + g) + (d + h))
}
