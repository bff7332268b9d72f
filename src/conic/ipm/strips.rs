//! The entries of `W E Y` that the equations ask for, where `E` is as sparse as they are.
//!
//! That takes `8 m n` operations for `m` equations, in place of the `4 n^3` of two dense products.
//! They are in single precision, so they serve only while the point is rough.

use faer::Mat;
use rayon::prelude::*;

use super::constraints::{BlockEquations, evaluate};

use crate::base::linalg::vectorized;

/// The rows of a strip: one of its columns fits the registers, and all of them the cache.
const HEIGHT: usize = 64;
const LANES: usize = 8;

/// One column of a strip.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Piece([f32; HEIGHT]);

/// The entries of one column of `E`.
type Terms = Vec<(u32, f32)>;

/// `W` and `Y`, each as strips of rows.
pub(super) struct Strips {
    inverse_dual: Vec<Vec<Piece>>,
    primal: Vec<Vec<Piece>>,
    order: usize,
}

impl Strips {
    pub fn new(inverse_dual: &Mat<f64>, primal: &Mat<f64>) -> Self {
        Self {
            inverse_dual: strips_of(inverse_dual),
            primal: strips_of(primal),
            order: primal.nrows(),
        }
    }

    /// Writes the left sides of `equations` at the symmetric part of `W E Y`, and returns its
    /// diagonal. `for_terms` lists the terms of `E`.
    pub fn sandwich(
        &self,
        for_terms: impl Fn(&mut dyn FnMut(usize, usize, f64)),
        equations: &BlockEquations,
        values: &mut [f64],
    ) -> Vec<f64> {
        let (n, count) = (self.order, values.len());
        let mut columns: Vec<Terms> = (0..n).map(|_| Vec::with_capacity(4 * count / n)).collect();
        for_terms(&mut |p, q, value| columns[q].push((p as u32, value as f32)));
        let left: Vec<Vec<Piece>> = self
            .inverse_dual
            .par_iter()
            .map(|strip| times(strip, &columns))
            .collect();
        // A strip of the transpose `E W` meets the same strip of `Y`.
        let of_strip = |(index, primal): (usize, &Vec<Piece>)| {
            let (transposed, mut sums) = (transposed_strip(&left, index), vec![0.0; count + n]);
            let (own, diagonal) = sums.split_at_mut(count);
            vectorized(
                #[inline(always)]
                || {
                    evaluate(
                        &equations.entries,
                        own,
                        #[inline(always)]
                        |p, q| symmetric_entry(&transposed, primal, p, q),
                    );
                    for (p, value) in diagonal.iter_mut().enumerate() {
                        *value = symmetric_entry(&transposed, primal, p, p);
                    }
                },
            );
            sums
        };
        let parts: Vec<Vec<f64>> = self.primal.par_iter().enumerate().map(of_strip).collect();
        let total = |k: usize| parts.iter().map(|part| part[k]).sum::<f64>();
        values
            .iter_mut()
            .enumerate()
            .for_each(|(k, value)| *value = total(k));
        (count..count + n).map(total).collect()
    }
}

fn strips_of(matrix: &Mat<f64>) -> Vec<Vec<Piece>> {
    let piece = |first: usize, q: usize| {
        let column = matrix.col_as_slice(q);
        Piece(std::array::from_fn(|k| {
            column.get(first + k).map_or(0.0, |&entry| entry as f32)
        }))
    };
    let strip = |first| (0..matrix.ncols()).map(|q| piece(first, q)).collect();
    (0..matrix.nrows()).step_by(HEIGHT).map(strip).collect()
}

/// Strip `index` of the transpose of the square matrix with these `strips`.
fn transposed_strip(strips: &[Vec<Piece>], index: usize) -> Vec<Piece> {
    let mut transposed = vec![Piece([0.0; HEIGHT]); strips[index].len()];
    for (pieces, strip) in transposed.chunks_mut(HEIGHT).zip(strips) {
        for (k, column) in strip[index * HEIGHT..].iter().take(HEIGHT).enumerate() {
            pieces
                .iter_mut()
                .zip(&column.0)
                .for_each(|(piece, &entry)| piece.0[k] = entry);
        }
    }
    transposed
}

fn times(strip: &[Piece], columns: &[Terms]) -> Vec<Piece> {
    let mut product = Vec::with_capacity(columns.len());
    vectorized(
        #[inline(always)]
        || {
            for terms in columns {
                let mut sum = [0.0f32; HEIGHT];
                for &(p, value) in terms {
                    for (sum, &entry) in sum.iter_mut().zip(&strip[p as usize].0) {
                        *sum = value.mul_add(entry, *sum);
                    }
                }
                product.push(Piece(sum));
            }
        },
    );
    product
}

/// The entry `(p, q)` of the symmetric part of `left' right`.
#[inline(always)]
fn symmetric_entry(left: &[Piece], right: &[Piece], p: usize, q: usize) -> f64 {
    let (a, b) = (
        lane_sums(&left[p], &right[q]),
        lane_sums(&left[q], &right[p]),
    );
    let mut half = [0.0; LANES / 2];
    for (k, sum) in half.iter_mut().enumerate() {
        *sum = (a[k] + b[k]) + (a[k + LANES / 2] + b[k + LANES / 2]);
    }
    0.5 * f64::from((half[0] + half[2]) + (half[1] + half[3]))
}

#[inline(always)]
fn lane_sums(a: &Piece, b: &Piece) -> [f32; LANES] {
    let mut sums = [0.0f32; LANES];
    for (a, b) in
        a.0.as_chunks::<LANES>()
            .0
            .iter()
            .zip(b.0.as_chunks::<LANES>().0)
    {
        for k in 0..LANES {
            sums[k] = a[k].mul_add(b[k], sums[k]);
        }
    }
    sums
}
