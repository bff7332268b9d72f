//! The cones that the boundary point method works in.

use super::cone::Cone;
use crate::base::linalg::parallelism_beside_others;

/// A cone of semidefinite matrices, held as vectors whose lengths are those of the matrices.
pub(crate) trait Semidefinite {
    /// `None` if `point` is not finite. Unless it `is_precise`, single precision will do.
    fn project(&mut self, point: &[f64], projection: &mut [f64], is_precise: bool) -> Option<()>;
}

/// One packed matrix.
pub(crate) struct Packed {
    pub(super) order: usize,
    /// Of the last projection.
    pub(super) rank: usize,
    pub(super) face: Option<Cone<f64>>,
}

impl Semidefinite for Packed {
    fn project(&mut self, point: &[f64], projection: &mut [f64], is_precise: bool) -> Option<()> {
        let (order, par) = (self.order, parallelism_beside_others(self.order));
        let project = |matrix: &[f64], part: &mut [f64]| match &self.face {
            Some(cone) => cone.project(matrix, part),
            None if is_precise => Cone::<f64>::whole(order, par).project(matrix, part),
            None => Cone::<f32>::whole(order, par).project(matrix, part),
        };
        // The side of the spectrum that had fewer eigenvalues is the cheaper one.
        self.rank = if 2 * self.rank <= order || self.face.is_some() {
            project(point, projection)?
        } else {
            let negated: Vec<f64> = point.iter().map(|entry| -entry).collect();
            let negative_rank = project(&negated, projection)?;
            projection.iter_mut().zip(point).for_each(|(x, w)| *x += w);
            order - negative_rank
        };
        Some(())
    }
}
