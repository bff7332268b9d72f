//! Bounds Lovász's number, and with it every stable set.
//!
//! Let `M` have `t - 1` on its diagonal, -1 for each pair without an edge, and anything on the
//! edges. If it is positive semidefinite, then theta is at most `t`.

use faer::Mat;
use serde::{Deserialize, Serialize};

use super::definite::deficit_of;
use crate::base::rounding::sum_up;
use crate::model::Conflicts;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ThetaDual {
    /// `t - 1`.
    pub diagonal: f64,
    /// The entry of each edge, in the order of the lesser and then the greater vertex.
    pub edges: Vec<f64>,
}

impl ThetaDual {
    /// The lower triangle of `M`.
    pub fn matrix(&self, conflicts: &Conflicts) -> Mat<f64> {
        let order = conflicts.order();
        let mut matrix = Mat::from_fn(
            order,
            order,
            |p, q| if p == q { self.diagonal } else { -1.0 },
        );
        conflicts
            .pairs()
            .zip(&self.edges)
            .for_each(|((u, v), &entry)| matrix[(v, u)] = entry);
        matrix
    }

    /// `None` unless it fits `conflicts` and its matrix is positive definite.
    pub fn proven_bound(&self, conflicts: &Conflicts) -> Option<f64> {
        let fits = self.edges.len() == conflicts.pairs().count();
        let deficit = fits.then(|| deficit_of(self.matrix(conflicts)))??;
        Some(sum_up([self.diagonal, 1.0, deficit]))
    }
}
