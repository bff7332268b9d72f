//! Turns a semidefinite matrix into a linear bound on a quadratic function of binary variables.
//!
//! Let `v` be binary with `v_0 = 1` and `Tv = 0`. If `Q + T'L + L'T` is positive semidefinite
//! then `v'Qv >= 0`, so `v'Cv >= v'(C - Q)v`. If also `Q_pq <= C_pq` for each pair that can be 1
//! together, dropping the products leaves a linear function that is still a lower bound.

use faer::{Mat, MatRef};
use serde::{Deserialize, Serialize};

use super::definite::deficit_of;
use crate::base::error::Result;
use crate::base::pattern::Pattern;
use crate::base::rounding::{add_down, mul_down, sum_down};

/// A row of `T`, as pairs of a variable and its coefficient.
pub(crate) type FaceRow = Vec<(usize, f64)>;

/// Keeps every product and sum below far from overflow.
const MAX_ENTRY: f64 = 1e100;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Multipliers {
    /// The lower triangle of `Q`: row `p` has `p + 1` entries.
    pub matrix: Vec<Vec<f64>>,
    /// The rows of `L`, one for each row of `T`.
    pub face: Vec<Vec<f64>>,
}

impl Multipliers {
    /// Coefficients `a` with `v'Cv >= a'v` for every `v` as above that avoids the pairs in `zeros`.
    /// `cost` is `C`; `None` stands for zero, which makes the result a cut. The last variables may be
    /// anything from 0 to their `reach`.
    pub fn linear_minorant(
        &self,
        order: usize,
        zeros: &Pattern,
        face: &[FaceRow],
        cost: Option<MatRef<f64>>,
        reach: &[f64],
    ) -> Result<Vec<f64>, String> {
        self.check_shape(order, face.len())?;
        let (q, c) = (&self.matrix, |p, q| cost.map_or(0.0, |cost| cost[(p, q)]));
        for (p, row) in q.iter().enumerate() {
            if let Some(r) = (1..p).find(|&r| row[r] > c(p, r) && !zeros.contains(p, r)) {
                return Err(format!(
                    "the matrix relies on a conflict between its variables {r} and {p}, but there is none"
                ));
            }
        }
        let deficit = self
            .eigenvalue_deficit(face)
            .ok_or("the matrix is not positive semidefinite")?;
        let coefficient = |p: usize| {
            let with_constant = if p == 0 {
                0.0
            } else {
                add_down(c(p, 0), -q[p][0])
            };
            match (p + reach.len()).checked_sub(order) {
                None => sum_down([c(p, p), -q[p][p], 2.0 * with_constant, -deficit]),
                Some(position) => {
                    let of_square = sum_down([c(p, p), -q[p][p], -deficit]).min(0.0);
                    add_down(2.0 * with_constant, mul_down(of_square, reach[position]))
                }
            }
        };
        Ok((0..order).map(coefficient).collect())
    }

    fn check_shape(&self, order: usize, face_rows: usize) -> Result<(), String> {
        let triangular = self.matrix.iter().map(Vec::len).eq(1..=order);
        if !triangular
            || self.face.len() != face_rows
            || self.face.iter().any(|row| row.len() != order)
        {
            return Err("the multipliers do not have the shape of their block".into());
        }
        if !self
            .matrix
            .iter()
            .chain(&self.face)
            .flatten()
            .all(|entry| entry.abs() < MAX_ENTRY)
        {
            return Err("a multiplier is too large".into());
        }
        Ok(())
    }

    /// A number `d` such that `Q + T'L + L'T + dI` is positive semidefinite in exact arithmetic.
    ///
    /// Forming the matrix adds the usual error of a sum to that of its factor. It is doubled, which
    /// covers the higher orders and the rounding of the term itself.
    fn eigenvalue_deficit(&self, face: &[FaceRow]) -> Option<f64> {
        let order = self.matrix.len();
        let mut half = Mat::<f64>::zeros(order, order);
        // Row sums of |Q| + |T'||L| + |L'||T|, whose largest bounds that matrix's norm.
        let mut sizes = vec![0.0; order];
        for (row, multipliers) in face.iter().zip(&self.face) {
            let weight: f64 = row.iter().map(|(_, value)| value.abs()).sum();
            let total: f64 = multipliers.iter().map(|entry| entry.abs()).sum();
            sizes
                .iter_mut()
                .zip(multipliers)
                .for_each(|(size, entry)| *size += weight * entry.abs());
            for &(p, value) in row {
                sizes[p] += value.abs() * total;
                half.col_as_slice_mut(p)
                    .iter_mut()
                    .zip(multipliers)
                    .for_each(|(sum, entry)| *sum += value * entry);
            }
        }
        let mut sum = Mat::<f64>::zeros(order, order);
        for (p, row) in self.matrix.iter().enumerate() {
            for (r, &entry) in row.iter().enumerate() {
                sum[(p, r)] = entry + half[(p, r)] + half[(r, p)];
                sizes[p] += entry.abs();
                sizes[r] += entry.abs();
            }
        }
        let forming = (face.len() + 4) as f64 * sizes.into_iter().fold(0.0, f64::max);
        Some(deficit_of(sum)? + f64::EPSILON * forming)
    }
}
