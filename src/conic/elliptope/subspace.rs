//! The least eigenpairs of `J + Diag(d)`, by subspace iteration with a Chebyshev filter.

use faer::{Mat, MatRef, Par, Side};

use crate::base::linalg::{product, vectorized};
use crate::base::sparse::{Matrix, entries};

/// The degree of the filter, and how often it is applied.
pub(super) const DEGREE: usize = 12;
pub(super) const PASSES: usize = 2;
/// The filter's interval is at least this share of its upper end's size.
const NARROWEST: f64 = 1e-9;

/// Approximate eigenpairs, the least first. Each vector is a row.
pub(super) struct Ritz {
    pub values: Vec<f64>,
    pub vectors: Mat<f64>,
}

#[derive(Clone, Copy)]
pub(super) struct Slack<'a> {
    pub couplings: &'a Matrix,
    pub diagonal: &'a [f64],
}

impl Slack<'_> {
    /// `rows` times this matrix.
    pub fn after(self, rows: &Mat<f64>) -> Mat<f64> {
        self.recurrence(rows, 1.0, 0.0, Mat::zeros(rows.nrows(), rows.ncols()))
    }

    /// `scale * rows * (this matrix - centre) - earlier`.
    fn recurrence(
        self,
        rows: &Mat<f64>,
        scale: f64,
        centre: f64,
        mut earlier: Mat<f64>,
    ) -> Mat<f64> {
        vectorized(
            #[inline(always)]
            || {
                for (p, own) in self.diagonal.iter().enumerate() {
                    let (sum, own) = (earlier.col_as_slice_mut(p), scale * (own - centre));
                    for (sum, entry) in sum.iter_mut().zip(rows.col_as_slice(p)) {
                        *sum = entry.mul_add(own, -*sum);
                    }
                    for (q, cost) in entries(self.couplings, p) {
                        for (sum, entry) in sum.iter_mut().zip(rows.col_as_slice(q)) {
                            *sum = entry.mul_add(scale * cost, *sum);
                        }
                    }
                }
            },
        );
        earlier
    }

    /// As many eigenpairs as `start` has rows. `None` if the numbers are not finite.
    pub fn least_eigenpairs(self, start: MatRef<f64>) -> Option<Ritz> {
        let row_size = |p: usize| {
            self.diagonal[p]
                + entries(self.couplings, p)
                    .map(|(_, cost)| cost.abs())
                    .sum::<f64>()
        };
        let top = (0..self.diagonal.len())
            .map(row_size)
            .fold(f64::NEG_INFINITY, f64::max);
        let mut ritz = self.ritz(start)?;
        for _ in 0..PASSES {
            // The filter is small from the greatest Ritz value up to the top of the spectrum.
            let radius = (0.5 * (top - ritz.values.last()?)).max(NARROWEST * top.abs());
            let (centre, mut earlier) = (top - radius, ritz.vectors);
            let zeros = Mat::zeros(earlier.nrows(), earlier.ncols());
            let mut current = self.recurrence(&earlier, radius.recip(), centre, zeros);
            for _ in 1..DEGREE {
                earlier = self.recurrence(&current, 2.0 / radius, centre, earlier);
                std::mem::swap(&mut current, &mut earlier);
            }
            ritz = self.ritz(current.as_ref())?;
        }
        Some(ritz)
    }

    fn ritz(self, rows: MatRef<f64>) -> Option<Ritz> {
        let basis = orthonormal(rows);
        let small = product(self.after(&basis).as_ref(), basis.transpose(), Par::Seq);
        let eigen = small.self_adjoint_eigen(Side::Lower).ok()?;
        Some(Ritz {
            values: eigen.S().column_vector().iter().copied().collect(),
            vectors: product(eigen.U().transpose(), basis.as_ref(), Par::Seq),
        })
    }
}

/// Orthonormal rows, of which the first few always span the first few of `rows`.
pub(super) fn orthonormal(rows: MatRef<f64>) -> Mat<f64> {
    rows.transpose()
        .qr()
        .compute_thin_Q()
        .transpose()
        .to_owned()
}
