//! What the complete and the incomplete factor of a block have in common.

use faer::{ColMut, ColRef, Mat, MatRef, Par};

use super::normal::BlockScaling;
use crate::base::linalg::{Real, add_gram, add_product, mirror_lower};

/// What is left of a diagonal entry below this share is rounding: the equation is dependent.
pub(super) const DEPENDENT: f64 = 1e-13;

/// A Cholesky factor of one block's part of the normal matrix.
pub(super) trait Factor: Send + Sync {
    /// Its rows for the diagonal entries of `Y`, through which the block meets the border.
    fn coupling(&self) -> MatRef<'_, f64>;

    /// Forward substitution. Returns what `diag(Y)` must give up.
    fn forward(&self, values: &mut [f64]) -> Vec<f64>;

    /// Back substitution after [`forward`](Self::forward), given the solution on `diag(Y)`.
    fn backward(&self, values: &mut [f64], on_diagonal: &[f64]);

    /// The block's Schur complement on `diag(Y)`, fully stored.
    fn schur_complement(&self, scaling: &BlockScaling, par: Par) -> Mat<f64> {
        let n = scaling.primal.nrows();
        let mut complement = Mat::from_fn(n, n, |p, q| {
            scaling.primal[(p, q)] * scaling.inverse_dual[(p, q)]
        });
        add_gram(complement.as_mut(), -1.0, self.coupling(), par);
        mirror_lower(&mut complement);
        complement
    }
}

pub(super) fn subtract_product<T: Real>(sum: &mut [T], a: MatRef<T>, x: &[T]) {
    add_product(
        ColMut::from_slice_mut(sum).as_mat_mut(),
        -1.0,
        a,
        ColRef::from_slice(x).as_mat(),
        Par::Seq,
    );
}
