//! The equations `A(Y) + Hx = b` of the interior point, and their adjoint.
//!
//! A vector over the equations holds the border rows first, then each block's own in turn.

use faer::Mat;
use rayon::prelude::*;

use crate::base::sparse::{add_column, column_dot};
use crate::conic::model::{Block, Model};

/// The equations of one block: `Y_00 = 1`, then `Y_pp = Y_0p`, then `Y_pq = 0`.
pub(super) struct BlockEquations {
    /// Each is `(p, q)` with `p >= q`. A pair `(p, p)` with `p > 0` stands for an arrow equation.
    pub entries: Vec<(usize, usize)>,
    /// Whether the equations that others imply have been dropped.
    pub is_pruned: bool,
    /// The zeros that are no equations yet. Their multipliers stay as they are.
    pub waiting: Vec<(usize, usize)>,
}

impl BlockEquations {
    pub fn new(block: &Block) -> Self {
        let n = block.order();
        // On the face of a clique that sums to 1, its zeros imply the arrow equations.
        let mut is_implied = vec![false; n];
        for row in block
            .face
            .rows
            .iter()
            .filter(|row| block.is_clique_row(row))
        {
            row.iter().for_each(|&(p, _)| is_implied[p] = p > 0);
        }
        let arrows = (0..n).filter(|&p| !is_implied[p]).map(|p| (p, p));
        let pairs = (1..n).flat_map(|q| (q + 1..n).map(move |p| (p, q)));
        Self {
            is_pruned: false,
            waiting: Vec::new(),
            entries: arrows
                .chain(pairs.filter(|&(p, q)| block.zeros.contains(p, q)))
                .collect(),
        }
    }
}

impl BlockEquations {
    /// Writes the left sides at the symmetric part of `y`, and returns its diagonal.
    pub fn evaluate_at(&self, y: &Mat<f64>, values: &mut [f64]) -> Vec<f64> {
        evaluate(&self.entries, values, |p, q| 0.5 * (y[(p, q)] + y[(q, p)]));
        (0..y.nrows()).map(|p| y[(p, p)]).collect()
    }
}

/// The left sides of `equations` at the symmetric matrix that `entry` gives.
#[inline(always)]
pub(super) fn evaluate(
    equations: &[(usize, usize)],
    values: &mut [f64],
    entry: impl Fn(usize, usize) -> f64,
) {
    for (value, &(p, q)) in values.iter_mut().zip(equations) {
        *value = if p == q && p > 0 {
            entry(p, p) - entry(p, 0)
        } else {
            entry(p, q)
        };
    }
}

pub(super) struct Constraints<'a> {
    pub model: &'a Model,
    pub blocks: Vec<BlockEquations>,
    /// Where each block's equations begin, and at last where all end.
    starts: Vec<usize>,
}

impl<'a> Constraints<'a> {
    pub fn new(model: &'a Model, blocks: Vec<BlockEquations>) -> Self {
        let mut starts = vec![model.rhs.len()];
        blocks
            .iter()
            .for_each(|block| starts.push(starts[starts.len() - 1] + block.entries.len()));
        Self {
            model,
            blocks,
            starts,
        }
    }

    pub fn len(&self) -> usize {
        self.starts[self.blocks.len()]
    }

    /// A vector's part for the border, and its part for each block.
    pub fn split<'v>(&self, vector: &'v mut [f64]) -> (&'v mut [f64], Vec<&'v mut [f64]>) {
        let (border, mut rest) = vector.split_at_mut(self.starts[0]);
        (
            border,
            self.blocks
                .iter()
                .filter_map(|block| rest.split_off_mut(..block.entries.len()))
                .collect(),
        )
    }

    pub fn rhs(&self) -> Vec<f64> {
        let mut rhs = self.model.rhs.clone();
        rhs.resize(self.len(), 0.0);
        self.starts[..self.blocks.len()]
            .iter()
            .for_each(|&start| rhs[start] = 1.0);
        rhs
    }

    /// `A(Y) + Hx`, where `Y_i` is the symmetric part of `matrix(i)`. Blocks run in parallel.
    pub fn apply(&self, matrix: impl Fn(usize) -> Mat<f64> + Sync, linear: &[f64]) -> Vec<f64> {
        self.apply_by(
            |index, part| self.blocks[index].evaluate_at(&matrix(index), part),
            linear,
        )
    }

    /// The same, where `of_block(i, part)` writes the part of block `i` and returns `diag(Y_i)`.
    pub fn apply_by(
        &self,
        of_block: impl Fn(usize, &mut [f64]) -> Vec<f64> + Sync,
        linear: &[f64],
    ) -> Vec<f64> {
        let mut values = vec![0.0; self.len()];
        let (border, parts) = self.split(&mut values);
        let of_block = |(index, part)| of_block(index, part);
        let diagonals: Vec<Vec<f64>> = parts.into_par_iter().enumerate().map(of_block).collect();
        for (block, diagonal) in self.model.blocks.iter().zip(diagonals) {
            diagonal
                .iter()
                .enumerate()
                .for_each(|(p, &value)| add_column(border, value, &block.border, p));
        }
        linear
            .iter()
            .enumerate()
            .for_each(|(j, &value)| add_column(border, value, &self.model.linear_border, j));
        values
    }

    /// Block `index` of `A*(y)`.
    pub fn adjoint(&self, index: usize, y: &[f64]) -> Mat<f64> {
        let order = self.model.blocks[index].order();
        let mut sum = Mat::zeros(order, order);
        self.for_adjoint_terms(index, y, |p, q, value| sum[(p, q)] += value);
        sum
    }

    /// Calls `add` with each term of block `index` of `A*(y)`, in both triangles.
    #[inline(always)]
    pub fn for_adjoint_terms(
        &self,
        index: usize,
        y: &[f64],
        mut add: impl FnMut(usize, usize, f64),
    ) {
        let block = &self.model.blocks[index];
        for p in 0..block.order() {
            add(p, p, column_dot(&block.border, p, y));
        }
        for (&(p, q), &value) in self.blocks[index]
            .entries
            .iter()
            .zip(&y[self.starts[index]..])
        {
            if p == q {
                add(p, p, value);
            }
            let (q, half) = if p == q {
                (0, -0.5 * value)
            } else {
                (q, 0.5 * value)
            };
            if p > 0 {
                add(p, q, half);
                add(q, p, half);
            }
        }
    }

    /// `H'y`.
    pub fn linear_adjoint(&self, y: &[f64]) -> Vec<f64> {
        let border = &self.model.linear_border;
        (0..border.cols())
            .map(|j| column_dot(border, j, y))
            .collect()
    }
}
