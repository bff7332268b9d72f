//! The two preconditioners of the normal equations.

use faer::Mat;
use rayon::prelude::*;

use super::complete::CompleteFactor;
use super::constraints::Constraints;
use super::factor::Factor;
use super::incomplete::IncompleteFactor;
use super::normal::Normal;
use crate::base::control::Control;

use crate::base::sparse::{add_column, column_dot, entries};
use crate::base::work::FactorSize;
use crate::conic::border::{Border, BorderFactor, Scaling};

/// The iterations that CG may go without progress: with complete factors, incomplete ones, and the
/// diagonal. The weaker the preconditioner, the longer its plateaus.
const COMPLETE_PATIENCE: usize = 5;
const INCOMPLETE_PATIENCE: usize = 100;
const DIAGONAL_PATIENCE: usize = 1000;
/// A diagonal entry below this share of the largest belongs to an equation that the face implies.
const IMPLIED: f64 = 1e-20;
/// Border rows may be dependent, so their Schur complement is raised by this share.
const BORDER_SHIFT: f64 = 1e-13;

/// A positive definite approximation of the inverse of the normal matrix.
pub(super) trait Inverse: Sync {
    fn apply(&self, residual: &[f64]) -> Vec<f64>;

    /// How many iterations without a smaller residual mean that none will come.
    fn patience(&self) -> usize;
}

/// The inverse of the diagonal, as in the paper.
pub(super) struct Diagonal(Vec<f64>);

impl Diagonal {
    pub fn new(normal: &Normal) -> Self {
        let Constraints { model, blocks, .. } = normal.constraints;
        let mut diagonal = vec![0.0; model.rhs.len()];
        for (j, scale) in normal.linear.iter().enumerate() {
            entries(&model.linear_border, j)
                .for_each(|(row, value)| diagonal[row] += scale * value * value);
        }
        for ((block, equations), scaling) in model.blocks.iter().zip(blocks).zip(&normal.blocks) {
            let by_row = block.border.to_csr();
            for (row, sum) in diagonal.iter_mut().enumerate().take(model.rhs.len()) {
                for (p, a) in entries(&by_row, row) {
                    *sum += entries(&by_row, row)
                        .map(|(q, b)| a * b * scaling.between((p, p), (q, q)))
                        .sum::<f64>();
                }
            }
            diagonal.extend(
                equations
                    .entries
                    .iter()
                    .map(|&entry| scaling.diagonal(entry)),
            );
        }
        let floor = IMPLIED * diagonal.iter().copied().fold(0.0, f64::max);
        Self(
            diagonal
                .into_iter()
                .map(|entry| if entry > floor { entry.recip() } else { 0.0 })
                .collect(),
        )
    }
}

impl Inverse for Diagonal {
    fn apply(&self, residual: &[f64]) -> Vec<f64> {
        residual
            .iter()
            .zip(&self.0)
            .map(|(r, inverse)| r * inverse)
            .collect()
    }

    fn patience(&self) -> usize {
        DIAGONAL_PATIENCE
    }
}

/// A [`Factor`] for each block, and a full factor of the Schur complement on the border.
pub(super) struct Bordered<'a> {
    constraints: &'a Constraints<'a>,
    factors: Vec<Box<dyn Factor>>,
    border: BorderFactor,
    is_complete: bool,
}

impl<'a> Bordered<'a> {
    /// Each block's factor has one of the `sizes`.
    pub fn new(
        normal: &Normal<'a>,
        border: &Border,
        sizes: &[FactorSize],
        control: &Control,
    ) -> Option<Self> {
        let constraints = normal.constraints;
        let model = constraints.model;
        let factor_block = |index: usize| {
            let (equations, scaling) = (&constraints.blocks[index], &normal.blocks[index]);
            let (size, par) = (sizes[index], normal.parallelism(sizes[index].columns / 2));
            let factor: Box<dyn Factor> = if size.is_complete() {
                Box::new(CompleteFactor::new(equations, scaling, par)?)
            } else {
                let factor = IncompleteFactor::new(equations, scaling, size.columns, control)?;
                match normal.strips[index] {
                    Some(_) => Box::new(factor.rounded()),
                    None => Box::new(factor),
                }
            };
            if control.should_stop() {
                return None;
            }
            let complement = factor.schur_complement(scaling, par);

            Some((factor, complement))
        };
        let (factors, complements): (Vec<_>, Vec<Mat<f64>>) = (0..model.blocks.len())
            .into_par_iter()
            .map(factor_block)
            .collect::<Option<Vec<_>>>()?
            .into_iter()
            .unzip();

        let scaling = Scaling {
            blocks: &complements,
            diagonal: &normal.linear,
        };
        let border = border.factor(&scaling, &[], BORDER_SHIFT)?;
        let is_complete = sizes.iter().all(|size| size.is_complete());
        Some(Self {
            constraints,
            factors,
            border,
            is_complete,
        })
    }
}

impl Inverse for Bordered<'_> {
    fn apply(&self, residual: &[f64]) -> Vec<f64> {
        let blocks = &self.constraints.model.blocks;
        let mut solution = residual.to_vec();
        let (border, mut parts) = self.constraints.split(&mut solution);
        let given_up: Vec<Vec<f64>> = parts
            .par_iter_mut()
            .zip(&self.factors)
            .map(|(part, factor)| factor.forward(part))
            .collect();
        for (block, values) in blocks.iter().zip(given_up) {
            values
                .iter()
                .enumerate()
                .for_each(|(p, &value)| add_column(border, value, &block.border, p));
        }
        self.border.solve(border);
        parts
            .par_iter_mut()
            .zip(&self.factors)
            .zip(blocks)
            .for_each(|((part, factor), block)| {
                let on_diagonal: Vec<f64> = (0..block.order())
                    .map(|p| column_dot(&block.border, p, border))
                    .collect();
                factor.backward(part, &on_diagonal);
            });
        solution
    }

    fn patience(&self) -> usize {
        if self.is_complete {
            COMPLETE_PATIENCE
        } else {
            INCOMPLETE_PATIENCE
        }
    }
}
