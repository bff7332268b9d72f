//! The problem that both solvers take, and the points that they exchange.

use faer::Mat;

use super::face::Face;
use crate::base::linalg::dot;
use crate::base::pattern::Pattern;
use crate::base::sparse::Matrix;
use crate::base::work::BlockSize;
use crate::checker::FaceRow;

/// Up to this many equations in a block, a complete factor is cheap and the interior point wins.
pub(crate) const FEW_EQUATIONS: usize = 1500;
/// A reduced cost below this share of the largest cost is rounding noise in place of a zero.
const COST_NOISE: f64 = 1e-12;
/// The constant stands for about this many ordinary costs.
const COSTS_IN_CONSTANT: f64 = 100.0;

/// Minimise `constant + sum of <C_i, Y_i> + c'x` subject to `sum of G_i diag(Y_i) + Hx = b`,
/// `x >= 0`, and each `Y_i` in its [`Block`].
pub(crate) struct Model {
    pub blocks: Vec<Block>,
    /// `c`.
    pub linear_costs: Vec<f64>,
    /// `H`, by columns.
    pub linear_border: Matrix,
    /// `b`.
    pub rhs: Vec<f64>,
    pub constant: f64,
}

/// A positive semidefinite `Y` on a face, with `Y_00 = 1`, `Y_pp = Y_0p` and a pattern of zeros.
pub(crate) struct Block {
    pub face: Face,
    pub zeros: Pattern,
    /// Whether all other entries are nonnegative.
    pub nonnegative: bool,
    /// The diagonal of `C`. Its first entry is zero.
    pub costs: Vec<f64>,
    /// The rest of `C`, zero on the diagonal and in the first row and column.
    pub pair_costs: Option<Mat<f64>>,
    /// `G`, by columns.
    pub border: Matrix,
    /// How many of the variables are slacks, which the face determines from the others.
    pub slacks: usize,
    /// So many of those, the last, are not binary. They have no `Y_pp = Y_0p`, and the border and the
    /// costs see `Y_0p`. Only a nonnegative block has any.
    pub amounts: usize,
}

impl Block {
    pub fn order(&self) -> usize {
        self.costs.len()
    }

    pub fn is_amount(&self, p: usize) -> bool {
        p + self.amounts >= self.order()
    }

    /// Whether that `row` of the face says that just one of some conflicting variables is 1. With
    /// their zeros, each of the row, its square and their `Y_pp = Y_0p` then follows from the others.
    pub fn is_clique_row(&self, row: &FaceRow) -> bool {
        let is_unit = row
            .iter()
            .all(|&(p, value)| value == if p == 0 { -1.0 } else { 1.0 });
        let members = || row.iter().map(|&(p, _)| p).filter(|&p| p > 0);
        is_unit
            && members().count() < row.len()
            && members().all(|p| {
                !self.is_amount(p) && members().all(|q| p == q || self.zeros.contains(p, q))
            })
    }

    pub fn size(&self) -> BlockSize {
        BlockSize {
            columns: self.order() - 1 - self.slacks,
            order: self.order(),
        }
    }

    /// Whether the interior point takes the block, with at most `equations`.
    pub fn suits_interior_point(&self, equations: usize) -> bool {
        !self.nonnegative && self.zeros.pair_count() + self.order() <= equations
    }

    #[inline]
    pub fn pair_cost(&self, p: usize, q: usize) -> f64 {
        self.pair_costs.as_ref().map_or(0.0, |costs| costs[(p, q)])
    }

    /// `<C, Y>`, for fully stored `Y`.
    pub fn cost(&self, y: &Mat<f64>) -> f64 {
        let pairs = |costs: &Mat<f64>| {
            (0..self.order())
                .map(|q| dot(costs.col_as_slice(q), y.col_as_slice(q)))
                .sum()
        };
        (0..self.order())
            .map(|p| self.costs[p] * y[(p, p)])
            .sum::<f64>()
            + self.pair_costs.as_ref().map_or(0.0, pairs)
    }
}

impl Model {
    /// The dimensions of all faces together.
    pub fn lifted_dimension(&self) -> usize {
        self.blocks.iter().map(|block| block.face.dimension()).sum()
    }

    /// Whether the interior point takes every block, with at most `equations` in each.
    pub fn suits_interior_point(&self, equations: usize) -> bool {
        self.blocks
            .iter()
            .all(|block| block.suits_interior_point(equations))
    }

    /// The size of an ordinary cost, for scaling.
    pub fn cost_scale(&self) -> f64 {
        let pairs = self
            .blocks
            .iter()
            .filter_map(|block| block.pair_costs.as_ref());
        let pair_sizes = pairs.flat_map(|costs| costs.col_iter().map(|column| column.norm_l2()));
        let costs = self
            .blocks
            .iter()
            .flat_map(|block| block.costs.iter().map(|cost| cost.abs()));
        let mut sizes: Vec<f64> = costs.chain(pair_sizes).collect();
        let all = sizes
            .iter()
            .chain(&self.linear_costs)
            .map(|size| size.abs());
        let floor = COST_NOISE * all.fold(COSTS_IN_CONSTANT * self.constant.abs(), f64::max);
        sizes.retain(|&size| size > floor);
        if sizes.is_empty() {
            sizes.extend(
                self.linear_costs
                    .iter()
                    .map(|cost| cost.abs())
                    .filter(|&size| size > floor),
            );
        }
        sizes.sort_by(f64::total_cmp);
        let all_zero = if self.constant == 0.0 {
            1.0
        } else {
            self.constant.abs() / COSTS_IN_CONSTANT
        };
        sizes.get(sizes.len() / 2).copied().unwrap_or(all_zero)
    }
}

/// A primal and a dual point, which need not be feasible.
#[derive(Clone)]
pub(crate) struct Point {
    pub blocks: Vec<BlockPoint>,
    /// `x`.
    pub linear: Vec<f64>,
    /// The multipliers of the linear rows.
    pub row_duals: Vec<f64>,
    /// ADMM's penalty, if ADMM made this point.
    pub penalty: Option<f64>,
    /// Where the interior point stopped, if it made this point in a hurry.
    pub barrier: Option<Barrier>,
}

#[derive(Clone, Copy)]
pub(crate) struct Barrier {
    pub mu: f64,
    /// The value that the barrier alone gives a variable whose reduced cost is an ordinary cost.
    pub idle_value: f64,
}

#[derive(Clone)]
pub(crate) struct BlockPoint {
    /// `Y`, fully stored.
    pub primal: Mat<f64>,
    /// `Q`, fully stored: the cost less the multipliers. At a solution it is semidefinite on the
    /// face. Off the pattern of zeros it equals `C`, or is at most `C` in a nonnegative block.
    pub dual: Mat<f64>,
    /// The solver measures `Y_pq` times `weights[p] * weights[q]`, so `Q` is best repaired by a
    /// multiple of their squares.
    pub weights: Vec<f64>,
}
