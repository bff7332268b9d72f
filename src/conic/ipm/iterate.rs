//! The interior point's variables, and how far they may move.

use faer::{Mat, Par};
use rayon::prelude::*;

use super::normal::BlockScaling;
use crate::base::linalg::{
    cholesky, dot, gram, inverse_lower, least_eigenvalue, mirror_lower, parallelism, sandwich_lower,
};
use crate::base::sparse::{Matrix, column_dot};
use crate::conic::face::congruence;
use crate::conic::model::{Block, Model};

/// The first `mu`, in ordinary costs for each variable of the largest block. The primal point must
/// lie above any solution, or its first steps are tiny.
const FIRST_MU: f64 = 3.0;

/// A point, or a direction in which to move one.
#[derive(Clone)]
pub(super) struct Iterate {
    pub blocks: Vec<BlockIterate>,
    pub x: Vec<f64>,
    pub z: Vec<f64>,
    /// The multipliers of the border rows. Those of the blocks are folded into each `q`.
    pub y: Vec<f64>,
}

#[derive(Clone)]
pub(super) struct BlockIterate {
    pub x: Mat<f64>,
    /// `C - A*(y)`.
    pub q: Mat<f64>,
    pub z: Mat<f64>,
    /// `V'QV - Z`, which only a warm start has, until its first full step.
    pub residual: Option<Mat<f64>>,
}

impl Iterate {
    /// A well-centred point whose blocks are dual feasible, as in Theorem 2.2 of the paper.
    pub fn start(model: &Model) -> Self {
        let scale = model.cost_scale();
        // Lowering a row with no negative entry raises every slack in it.
        let mut y = vec![-scale; model.rhs.len()];
        let borders = model
            .blocks
            .iter()
            .map(|block| &block.border)
            .chain([&model.linear_border]);
        borders
            .flat_map(Matrix::iter)
            .filter(|&(&value, _)| value < 0.0)
            .for_each(|(_, (row, _))| y[row as usize] = 0.0);
        let slack =
            |(j, cost): (usize, &f64)| (cost - column_dot(&model.linear_border, j, &y)).max(scale);
        let z: Vec<f64> = model.linear_costs.iter().enumerate().map(slack).collect();
        let mu = FIRST_MU * scale * model.blocks.iter().map(Block::order).max().unwrap_or(1) as f64;
        let blocks = model
            .blocks
            .par_iter()
            .map(|block| BlockIterate::start(block, &y, scale, mu))
            .collect();
        Self {
            blocks,
            x: z.iter().map(|z| mu / z).collect(),
            z,
            y,
        }
    }

    /// `<X, Z> + x'z` after steps of the given lengths along `direction`.
    pub fn complementarity(&self, direction: &Self, primal: f64, dual: f64) -> f64 {
        let mixed = |x: &[f64], dx: &[f64], z: &[f64], dz: &[f64]| {
            dot(x, z) + primal * dot(dx, z) + dual * dot(x, dz) + primal * dual * dot(dx, dz)
        };
        let of_block = |(at, step): (&BlockIterate, &BlockIterate)| {
            let column = |q| {
                mixed(
                    at.x.col_as_slice(q),
                    step.x.col_as_slice(q),
                    at.z.col_as_slice(q),
                    step.z.col_as_slice(q),
                )
            };
            (0..at.x.ncols()).map(column).sum::<f64>()
        };
        self.blocks
            .iter()
            .zip(&direction.blocks)
            .map(of_block)
            .sum::<f64>()
            + mixed(&self.x, &direction.x, &self.z, &direction.z)
    }

    /// `<X, Z> + x'z`.
    pub fn gap(&self) -> f64 {
        self.complementarity(self, 0.0, 0.0)
    }

    /// The gap for each complementary pair.
    pub fn mu(&self) -> f64 {
        let lifted: usize = self.blocks.iter().map(|block| block.x.nrows()).sum();
        self.gap() / (lifted + self.x.len()) as f64
    }

    pub fn moved(&self, direction: &Self, primal: f64, dual: f64) -> Self {
        let along = |at: &[f64], step: &[f64], length: f64| {
            at.iter().zip(step).map(|(a, d)| a + length * d).collect()
        };
        let block = |(at, step): (&BlockIterate, &BlockIterate)| BlockIterate {
            x: &at.x + primal * &step.x,
            q: &at.q + dual * &step.q,
            z: &at.z + dual * &step.z,
            residual: at
                .residual
                .as_ref()
                .filter(|_| dual < 1.0)
                .map(|residual| (1.0 - dual) * residual),
        };
        Self {
            blocks: self
                .blocks
                .par_iter()
                .zip(&direction.blocks)
                .map(block)
                .collect(),
            x: along(&self.x, &direction.x, primal),
            z: along(&self.z, &direction.z, dual),
            y: along(&self.y, &direction.y, dual),
        }
    }

    /// The longest primal and dual steps along `direction` that stay in the cones.
    pub fn longest_steps(&self, roots: &[Roots], direction: &Self) -> (f64, f64) {
        let linear =
            |at: &[f64], step: &[f64]| at.iter().zip(step).map(|(a, d)| d / a).fold(0.0, f64::min);
        let shrinkage = |root: &Mat<f64>, step: &Mat<f64>| {
            let par = parallelism(root.nrows(), roots.len());
            least_eigenvalue(sandwich_lower(root.as_ref(), step.as_ref(), par))
                .unwrap_or(f64::NEG_INFINITY)
        };
        let lesser = |a: (f64, f64), b: (f64, f64)| (a.0.min(b.0), a.1.min(b.1));
        let of_block = |(roots, step): (&Roots, &BlockIterate)| {
            (
                shrinkage(&roots.primal, &step.x),
                shrinkage(&roots.dual, &step.z),
            )
        };
        let blocks = roots
            .par_iter()
            .zip(&direction.blocks)
            .map(of_block)
            .reduce(|| (0.0, 0.0), lesser);
        let (primal, dual) = lesser(
            blocks,
            (linear(&self.x, &direction.x), linear(&self.z, &direction.z)),
        );
        (primal.abs().recip(), dual.abs().recip())
    }
}

impl BlockIterate {
    fn start(block: &Block, y: &[f64], scale: f64, mu: f64) -> Self {
        let n = block.order();
        let mut q = Mat::from_fn(n, n, |p, r| block.pair_cost(p, r));
        q[(0, 0)] = scale;
        for p in 1..n {
            // The arrow multiplier makes the row dominant, and Q_00 covers the Schur complement.
            let (cost, off) = (
                block.costs[p] - column_dot(&block.border, p, y),
                q.col(p).norm_l1(),
            );
            let arrow = 2.0 * scale + (off - cost).max(0.0);
            (q[(p, p)], q[(p, 0)], q[(0, p)]) = (cost + arrow, -0.5 * arrow, -0.5 * arrow);
            q[(0, 0)] += 0.5 * arrow * arrow / (cost + arrow - off);
        }
        let z = congruence(&q, &block.face.basis);
        let x = match cholesky(z.clone(), Par::Seq) {
            Some(factor) => mu * inverse_from(&inverse_lower(factor.as_ref(), Par::Seq), Par::Seq),
            None => Mat::identity(z.nrows(), z.nrows()),
        };
        Self {
            x,
            q,
            z,
            residual: None,
        }
    }

    /// How far `V'QV` is from semidefinite.
    pub fn deficit(&self) -> f64 {
        let least = |residual| least_eigenvalue(&self.z + residual).unwrap_or(f64::NEG_INFINITY);
        (-self.residual.as_ref().map_or(0.0, least)).max(0.0)
    }
}

/// The inverses of the Cholesky factors of one block's `X` and `Z`, and `Z^-1` itself.
pub(super) struct Roots {
    primal: Mat<f64>,
    dual: Mat<f64>,
    pub inverse_dual: Mat<f64>,
}

impl Roots {
    /// `None` if rounding has taken a matrix out of its cone.
    pub fn of(iterate: &Iterate) -> Option<Vec<Self>> {
        let of_block = |block: &BlockIterate| {
            let par = parallelism(block.x.nrows(), iterate.blocks.len());
            let root = |a: &Mat<f64>| Some(inverse_lower(cholesky(a.clone(), par)?.as_ref(), par));
            let (primal, dual) = (root(&block.x)?, root(&block.z)?);
            Some(Self {
                inverse_dual: inverse_from(&dual, par),
                primal,
                dual,
            })
        };
        iterate.blocks.par_iter().map(of_block).collect()
    }

    pub fn scaling(&self, block: &BlockIterate, basis_by_rows: &Matrix) -> BlockScaling {
        BlockScaling {
            primal: congruence(&block.x, basis_by_rows),
            inverse_dual: congruence(&self.inverse_dual, basis_by_rows),
        }
    }
}

fn inverse_from(inverse_root: &Mat<f64>, par: Par) -> Mat<f64> {
    let mut inverse = gram(inverse_root.transpose(), par);
    mirror_lower(&mut inverse);
    inverse
}
