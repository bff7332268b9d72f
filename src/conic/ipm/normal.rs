//! The normal matrix `M y = A(W A*(y) Y) + H D H'y`, with `W = V Z^-1 V'` and `D = x / z`.

use faer::{Mat, Par};

use super::constraints::Constraints;
use super::strips::Strips;
use crate::base::linalg::{parallelism, product};

/// What the normal matrix needs of one block.
pub(super) struct BlockScaling {
    /// `Y = VXV'`.
    pub primal: Mat<f64>,
    /// `W`.
    pub inverse_dual: Mat<f64>,
}

impl BlockScaling {
    /// The entry of `M` between the matrix entries `(p, q)` and `(r, s)`.
    #[inline]
    pub fn between(&self, (p, q): (usize, usize), (r, s): (usize, usize)) -> f64 {
        let (y, w) = (&self.primal, &self.inverse_dual);
        0.25 * (y[(p, r)] * w[(q, s)]
            + y[(p, s)] * w[(q, r)]
            + y[(q, r)] * w[(p, s)]
            + y[(q, s)] * w[(p, r)])
    }

    /// The diagonal entry of `M` for a block's equation.
    pub fn diagonal(&self, (p, q): (usize, usize)) -> f64 {
        if p == q && p > 0 {
            self.between((p, p), (p, p)) - 2.0 * self.between((p, p), (p, 0))
                + self.between((p, 0), (p, 0))
        } else {
            self.between((p, q), (p, q))
        }
    }

    /// The symmetric part of `W E Y`, entry by entry, for the matrix `E` of a block's equation.
    pub fn column(&self, (r, s): (usize, usize)) -> impl Fn(usize, usize) -> f64 + Sync {
        // E is the symmetric part of e_r b', where b is e_s, or e_r - e_0 for an arrow.
        let arrow = f64::from(r == s && r > 0);
        let [[y_r, y_s, y_0], [w_r, w_s, w_0]] =
            [&self.primal, &self.inverse_dual].map(|a| [r, s, 0].map(|q| a.col_as_slice(q)));
        let packed: Vec<[f64; 4]> = (0..y_r.len())
            .map(|p| {
                [
                    y_r[p],
                    y_s[p] - arrow * y_0[p],
                    w_r[p],
                    w_s[p] - arrow * w_0[p],
                ]
            })
            .collect();
        move |p, q| {
            let (a, b) = (packed[p], packed[q]);
            0.25 * (a[0] * b[3] + a[1] * b[2] + a[2] * b[1] + a[3] * b[0])
        }
    }
}

pub(super) struct Normal<'a> {
    pub constraints: &'a Constraints<'a>,
    pub blocks: Vec<BlockScaling>,
    /// For each block, the quick and rough way to multiply, where that will do.
    pub strips: Vec<Option<Strips>>,
    /// `D`.
    pub linear: Vec<f64>,
    /// A multiple of the identity that is added to `M`.
    pub ridge: f64,
}

impl Normal<'_> {
    pub fn parallelism(&self, order: usize) -> Par {
        parallelism(order, self.blocks.len())
    }

    /// `M y`, without forming `M`.
    pub fn apply(&self, y: &[f64]) -> Vec<f64> {
        let mut linear = self.constraints.linear_adjoint(y);
        linear
            .iter_mut()
            .zip(&self.linear)
            .for_each(|(value, scale)| *value *= scale);
        let of_block = |index: usize, part: &mut [f64]| {
            let BlockScaling {
                primal,
                inverse_dual,
            } = &self.blocks[index];
            let equations = &self.constraints.blocks[index];
            if let Some(strips) = &self.strips[index] {
                let terms = |add: &mut dyn FnMut(usize, usize, f64)| {
                    self.constraints.for_adjoint_terms(index, y, add)
                };
                return strips.sandwich(terms, equations, part);
            }
            let par = self.parallelism(primal.nrows());
            let left = product(
                inverse_dual.as_ref(),
                self.constraints.adjoint(index, y).as_ref(),
                par,
            );
            equations.evaluate_at(&product(left.as_ref(), primal.as_ref(), par), part)
        };
        let mut image = self.constraints.apply_by(of_block, &linear);
        image
            .iter_mut()
            .zip(y)
            .for_each(|(value, y)| *value += self.ridge * y);
        image
    }
}
