//! Part of the spectrum of a symmetric matrix, for the cost of its tridiagonal form.

use faer::{Mat, Par};

use super::dense::Real;
use super::householder::Reduction;
use super::tridiagonal::Tridiagonal;

pub(crate) struct Eigenpairs<T> {
    /// In increasing order.
    pub values: Vec<f64>,
    pub vectors: Mat<T>,
}

/// The least eigenvalue, read from the lower triangle. `None` if `a` is empty or not finite, and
/// past the deadline.
pub(crate) fn least_eigenvalue(a: Mat<f64>) -> Option<f64> {
    let reduction = Reduction::new(a)?;
    Some(Tridiagonal::new(&reduction.diagonal, &reduction.off)?.least_eigenvalue())
}

/// The eigenpairs above `floor`, read from the lower triangle. `None` as above.
pub(crate) fn eigenpairs_above<T: Real>(a: Mat<T>, floor: f64, par: Par) -> Option<Eigenpairs<T>> {
    let reduction = Reduction::new(a)?;
    let (values, found) = Tridiagonal::new(&reduction.diagonal, &reduction.off)?
        .eigenpairs_above(floor, par != Par::Seq)?;
    let mut vectors = Mat::zeros(reduction.diagonal.len(), values.len());
    for (k, vector) in found.iter().enumerate() {
        vectors
            .col_as_slice_mut(k)
            .iter_mut()
            .zip(vector)
            .for_each(|(to, &from)| {
                *to = T::of(if from.abs() < T::NEGLIGIBLE {
                    0.0
                } else {
                    from
                })
            });
    }
    reduction.transform(&mut vectors, par)?;
    Some(Eigenpairs { values, vectors })
}

#[cfg(test)]
mod tests {
    use faer::Side;

    use super::*;

    fn positive_part(values: impl Iterator<Item = f64>, vectors: faer::MatRef<f64>) -> Mat<f64> {
        let weights: Vec<f64> = values.map(|value| value.max(0.0)).collect();
        Mat::from_fn(vectors.nrows(), vectors.ncols(), |p, k| {
            vectors[(p, k)] * weights[k]
        }) * vectors.transpose()
    }

    #[test]
    fn agrees_with_the_full_decomposition_also_on_repeated_eigenvalues() {
        let generic = |p: usize, q: usize| ((p * q * 37 + (p + q) * 11) as f64).sin();
        let repeated = |p: usize, q: usize| {
            f64::from(p % 5 == q % 5) - 0.5 * f64::from(p / 5 == q / 5) + f64::from(p == q)
        };
        let diagonal = |p: usize, q: usize| if p == q { (p % 3) as f64 - 1.0 } else { 0.0 };
        let families: [&dyn Fn(usize, usize) -> f64; 4] =
            [&generic, &repeated, &diagonal, &|_, _| 0.0];
        for entry in families {
            for n in [1, 2, 3, 17, 60] {
                let a = Mat::from_fn(n, n, entry);
                let full = a.self_adjoint_eigen(Side::Lower).unwrap();
                let part = eigenpairs_above(a.clone(), 0.0, Par::Seq).unwrap();
                let expected = positive_part(full.S().column_vector().iter().copied(), full.U());
                let error = (positive_part(part.values.into_iter(), part.vectors.as_ref())
                    - expected)
                    .norm_max();
                assert!(error < 1e-9, "order {n}: {error}");
                assert!((least_eigenvalue(a).unwrap() - full.S()[0]).abs() < 1e-10);
            }
        }
    }

    #[test]
    fn a_matrix_that_is_not_finite_has_no_spectrum() {
        assert!(least_eigenvalue(Mat::from_fn(3, 3, |_, _| f64::NAN)).is_none());
    }
}
