//! The inverse of a general square matrix.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::lu::partial_pivoting::factor::{lu_in_place, lu_in_place_scratch};
use faer::linalg::lu::partial_pivoting::inverse;
use faer::{Mat, Par};

/// The inverse of `matrix`, on one thread. `None` if a pivot is smaller than `least_pivot`.
pub(crate) fn inverse_of(mut matrix: Mat<f64>, least_pivot: f64) -> Option<Mat<f64>> {
    let order = matrix.nrows();
    let scratch = lu_in_place_scratch::<usize, f64>(order, order, Par::Seq, Default::default())
        .or(inverse::inverse_scratch::<usize, f64>(order, Par::Seq));
    let mut buffer = MemBuffer::new(scratch);
    let stack = MemStack::new(&mut buffer);
    let (mut forward, mut backward) = (vec![0usize; order], vec![0usize; order]);
    let (_, rows) = lu_in_place(
        matrix.as_mut(),
        &mut forward,
        &mut backward,
        Par::Seq,
        stack,
        Default::default(),
    );
    (0..order)
        .all(|k| matrix[(k, k)].abs() >= least_pivot)
        .then(|| {
            let mut result = Mat::zeros(order, order);
            inverse::inverse(
                result.as_mut(),
                matrix.as_ref(),
                matrix.as_ref(),
                rows,
                Par::Seq,
                stack,
            );
            result
        })
}
