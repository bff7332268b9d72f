//! The orthogonal projection onto the semidefinite matrices of a face.

use faer::{Mat, Par};

use super::packed;
use crate::base::linalg::{
    Eigenpairs, Real, eigenpairs_above, gram, inverse_lower, lower_times, mirror_lower,
    regularized_cholesky, sandwich_lower,
};
use crate::base::sparse::{Matrix, entries};
use crate::conic::face::{Face, congruence, times_sparse, transposed};

/// The basis has full rank, so its Gram matrix is raised only by the rounding of a double.
const GRAM_SHIFT: f64 = 1e-16;
/// Products of smaller entries would be subnormal in single precision, which is slow.
const NEGLIGIBLE: f64 = 1e-14;

/// An orthonormal basis `V L^-T` of the face, kept as its two factors since `V` is sparse.
struct Basis<T> {
    by_columns: Matrix,
    by_rows: Matrix,
    /// `L^-1`, where `LL' = V'V`.
    inverse_root: Mat<T>,
}

pub(super) struct Cone<T> {
    order: usize,
    /// `None` if the face is the whole cone.
    basis: Option<Basis<T>>,
    par: Par,
}

impl<T: Real> Cone<T> {
    pub fn whole(order: usize, par: Par) -> Self {
        Self {
            order,
            basis: None,
            par,
        }
    }

    /// The cone of `face` once each variable is multiplied by its weight.
    pub fn new(face: &Face, weights: &[f64], par: Par) -> Option<Self> {
        let order = weights.len();
        if face.rows.is_empty() {
            return Some(Self::whole(order, par));
        }
        let mut by_columns = face.basis.clone();
        for mut column in by_columns.outer_iterator_mut() {
            column
                .iter_mut()
                .for_each(|(p, value)| *value *= weights[p]);
            let length = column
                .data()
                .iter()
                .map(|value| value * value)
                .sum::<f64>()
                .sqrt();
            column.map_inplace(|value| value / length);
        }
        let by_rows = by_columns.to_csr();
        let mut products = Mat::<f64>::zeros(face.dimension(), face.dimension());
        for (a, p, value) in (0..face.dimension())
            .flat_map(|a| entries(&by_columns, a).map(move |(p, value)| (a, p, value)))
        {
            entries(&by_rows, p).for_each(|(b, other)| products[(b, a)] += value * other);
        }
        let inverse = inverse_lower(
            regularized_cholesky(products.as_ref(), GRAM_SHIFT, par)?.as_ref(),
            par,
        );
        let inverse_root = Mat::from_fn(inverse.nrows(), inverse.ncols(), |a, b| {
            T::of(flushed(inverse[(a, b)]))
        });
        Some(Self {
            order,
            basis: Some(Basis {
                by_columns,
                by_rows,
                inverse_root,
            }),
            par,
        })
    }

    /// Writes the projection of `matrix` to `projection`, both packed, and returns its rank.
    pub fn project(&self, matrix: &[f64], projection: &mut [f64]) -> Option<usize> {
        let mut dense = packed::unpack(matrix, self.order, |_, _, entry| T::of(flushed(entry)));
        if let Some(basis) = &self.basis {
            mirror_lower(&mut dense);
            dense = sandwich_lower(
                basis.inverse_root.as_ref(),
                congruence(&dense, &basis.by_columns).as_ref(),
                self.par,
            );
        }
        let Eigenpairs {
            values,
            mut vectors,
        } = eigenpairs_above(dense, 0.0, self.par)?;
        for (k, value) in values.iter().enumerate() {
            let root = value.max(0.0).sqrt();
            vectors
                .col_as_slice_mut(k)
                .iter_mut()
                .for_each(|entry| *entry = T::of(flushed(root * entry.get())));
        }
        let lower = match &self.basis {
            None => gram(vectors.as_ref(), self.par),
            Some(basis) => {
                let in_basis = lower_times(
                    basis.inverse_root.as_ref(),
                    true,
                    vectors.as_ref(),
                    self.par,
                );
                gram(
                    times_sparse(&transposed(in_basis.as_ref()), &basis.by_rows).transpose(),
                    self.par,
                )
            }
        };
        packed::pack(&lower, projection, |_, _, entry| entry.get());
        Some(values.len())
    }
}

#[inline]
fn flushed(entry: f64) -> f64 {
    if entry.abs() < NEGLIGIBLE { 0.0 } else { entry }
}
