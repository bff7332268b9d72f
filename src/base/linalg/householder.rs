//! Reduces a symmetric matrix to tridiagonal form.
//!
//! This is most of the cost of a partial spectrum, and it is bound by memory traffic. So each step
//! makes one pass over the matrix, which applies the last reflection and prepares the next.

use faer::linalg::triangular_solve::solve_upper_triangular_in_place;
use faer::{Mat, Par};

use super::deadline::is_overdue;
use super::dense::{Real, add_product, product};
use super::simd::{has_wide_vectors, vectorized};

/// The terms of a dot product that are summed side by side.
const LANES: usize = 8;
/// Reflections that are applied together, as matrix products.
const PANEL: usize = 48;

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
    pub fn new(a: Mat<T>) -> Option<Self> {
        // The wider pass needs the 32 registers of AVX-512, and is half again as fast there.
        if size_of::<T>() == size_of::<f32>() && has_wide_vectors() {
            Self::by_passes::<16, 4>(a)
        } else {
            Self::by_passes::<8, 2>(a)
        }
    }

    /// Takes so many `COLUMNS` at a time. They are padded to the `WIDTH`, so that no loop has a remainder.
    fn by_passes<const WIDTH: usize, const COLUMNS: usize>(mut a: Mat<T>) -> Option<Self> {
        let (n, zero) = (a.nrows(), T::of(0.0));
        let padded = n.next_multiple_of(WIDTH);
        // `faer` aligns its storage. The tiles on the diagonal are kept in full.
        let mut work = Mat::<T>::zeros(padded * padded, 1);
        let work = work.col_as_slice_mut(0);
        for q in 0..n {
            let column = &mut work[q * padded..];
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
                    let updated = work[k * padded..][k..padded]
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
                    for first in ((k + 1) / COLUMNS * COLUMNS..n).step_by(COLUMNS) {
                        let columns = &mut work[first * padded..][..COLUMNS * padded];
                        sweep::<T, WIDTH, COLUMNS>(columns, first, [last_v, last_w, v], w);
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
    let mut sums = [0.0; LANES];
    let ((a_chunks, a_rest), (b_chunks, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        (0..LANES).for_each(|lane| sums[lane] += a[lane].get() * b[lane].get());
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

/// For the `columns` from `first`: `A -= last_v last_w' + last_w last_v'`, then `y += A v`.
#[inline(always)]
fn sweep<T: Real, const WIDTH: usize, const COLUMNS: usize>(
    mut columns: &mut [T],
    first: usize,
    [last_v, last_w, v]: [&[T]; 3],
    y: &mut [T],
) {
    let (top, lane, height, zero) = (first - first % WIDTH, first % WIDTH, y.len(), T::of(0.0));
    let y = y[top..].as_chunks_mut::<WIDTH>().0;
    let tiles = y.len();
    // A closure in place of this loop might not be inlined.
    let mut factors = [[zero; 3]; COLUMNS];
    let mut tiled: [&mut [[T; WIDTH]]; COLUMNS] = std::array::from_fn(|_| Default::default());
    for c in 0..COLUMNS {
        factors[c] = [
            zero - last_w[first + c],
            zero - last_v[first + c],
            v[first + c],
        ];
        let (column, rest) = columns.split_at_mut(height);
        (tiled[c], columns) = (&mut column[top..].as_chunks_mut().0[..tiles], rest);
    }
    let last_v = &last_v[top..].as_chunks::<WIDTH>().0[..tiles];
    let last_w = &last_w[top..].as_chunks::<WIDTH>().0[..tiles];
    let v = &v[top..].as_chunks::<WIDTH>().0[..tiles];
    let (mut sums, diagonal_tile) = ([[zero; WIDTH]; COLUMNS], y[0]);
    for tile in 0..tiles {
        let (last_v, last_w, v, mut sum) = (last_v[tile], last_w[tile], v[tile], y[tile]);
        for c in 0..COLUMNS {
            let (mut a, [of_last_v, of_last_w, of_a]) = (tiled[c][tile], factors[c]);
            for i in 0..WIDTH {
                a[i] = last_v[i].times_plus(of_last_v, last_w[i].times_plus(of_last_w, a[i]));
                sums[c][i] = a[i].times_plus(v[i], sums[c][i]);
                sum[i] = a[i].times_plus(of_a, sum[i]);
            }
            tiled[c][tile] = a;
        }
        y[tile] = sum;
    }
    // The diagonal tile is stored in full, so the sums alone cover it.
    y[0] = diagonal_tile;
    for (y, sums) in y[0][lane..].iter_mut().zip(sums) {
        *y += total(sums);
    }
}

/// Kept out of line, or the compiler arranges the loop above around this sum and splits its
/// vectors.
#[inline(never)]
fn total<T: Real, const WIDTH: usize>(terms: [T; WIDTH]) -> T {
    let add = |sums: [T; 4], more: &[T; 4]| std::array::from_fn(|k| sums[k] + more[k]);
    let [a, b, c, d] = terms.as_chunks().0.iter().fold([T::of(0.0); 4], add);
    (a + c) + (b + d)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_passes_give_a_form_that_is_similar_to_the_matrix() {
        for n in [1, 2, 5, 16, 17, 35, 70] {
            let a = Mat::from_fn(n, n, |p, q| ((p * q * 37 + (p + q) * 11) as f32).sin());
            let narrow = Reduction::by_passes::<8, 2>(a.clone());
            for own in [narrow, Reduction::by_passes::<16, 4>(a.clone())] {
                let (own, mut basis) = (own.unwrap(), Mat::identity(n, n));
                own.transform(&mut basis, Par::Seq).unwrap();
                let form = Mat::from_fn(n, n, |p, q| match p.abs_diff(q) {
                    0 => own.diagonal[p] as f32,
                    1 => own.off[p.max(q)] as f32,
                    _ => 0.0,
                });
                let error = (&basis * form * basis.transpose() - &a).norm_max();
                assert!(error < 1e-3, "order {n}: {error}");
            }
        }
    }
}
