//! The complete Cholesky factor of one block of the normal matrix.

use faer::{Mat, MatRef, Par};
use rayon::prelude::*;

use super::constraints::{BlockEquations, evaluate};
use super::factor::{DEPENDENT, Factor, subtract_product};
use super::normal::BlockScaling;
use crate::base::linalg::{
    regularized_cholesky_of, solve_lower, solve_lower_many, solve_lower_transposed,
};

/// Without dependent equations, a smaller shift will do.
const PRUNED_SHIFT: f64 = 0.01 * DEPENDENT;
/// On a well-scaled face, an equation with a smaller squared pivot is implied by those before it.
const IMPLIED_PIVOT: f64 = 1e-8;
/// A thread assembles at least so many columns.
const COLUMNS_PER_TASK: usize = 32;

pub(super) struct CompleteFactor {
    triangle: Mat<f64>,
    coupling: Mat<f64>,
}

impl CompleteFactor {
    pub fn new(equations: &BlockEquations, scaling: &BlockScaling, par: Par) -> Option<Self> {
        let (count, n) = (equations.entries.len(), scaling.primal.nrows());
        let triangle = complete_triangle(equations, scaling, par)?;
        let mut coupling = Mat::zeros(n, count);
        for (pivot, &equation) in equations.entries.iter().enumerate() {
            let entry = scaling.column(equation);
            coupling
                .col_as_slice_mut(pivot)
                .iter_mut()
                .enumerate()
                .for_each(|(p, value)| *value = entry(p, p));
        }
        solve_lower_many(triangle.as_ref(), coupling.as_mut().transpose_mut(), par);
        Some(Self { triangle, coupling })
    }
}

impl Factor for CompleteFactor {
    fn coupling(&self) -> MatRef<'_, f64> {
        self.coupling.as_ref()
    }

    fn forward(&self, values: &mut [f64]) -> Vec<f64> {
        solve_lower(&self.triangle, values);
        let mut given_up = vec![0.0; self.coupling.nrows()];
        subtract_product(&mut given_up, self.coupling(), values);
        given_up
    }

    fn backward(&self, values: &mut [f64], on_diagonal: &[f64]) {
        subtract_product(values, self.coupling.transpose(), on_diagonal);
        solve_lower_transposed(&self.triangle, values);
    }
}

/// The Cholesky factor of the block's whole normal matrix.
fn complete_triangle(
    equations: &BlockEquations,
    scaling: &BlockScaling,
    par: Par,
) -> Option<Mat<f64>> {
    let entries = &equations.entries;
    let diagonal: Vec<f64> = entries
        .iter()
        .map(|&entry| scaling.diagonal(entry))
        .collect();
    let lower_triangle = || {
        let mut matrix = Mat::zeros(entries.len(), entries.len());
        let columns = matrix.par_col_iter_mut().zip(entries).enumerate();
        let least = if par == Par::Seq {
            usize::MAX
        } else {
            COLUMNS_PER_TASK
        };
        columns
            .with_min_len(least)
            .for_each(|(pivot, (column, &equation))| {
                if let Some(column) = column.try_as_col_major_mut() {
                    let values = &mut column.as_slice_mut()[pivot..];
                    evaluate(&entries[pivot..], values, scaling.column(equation));
                }
            });
        matrix
    };
    // Whatever is added to the diagonal, CG has to take out again.
    let share = if equations.is_pruned {
        PRUNED_SHIFT
    } else {
        DEPENDENT
    };
    regularized_cholesky_of(lower_triangle, &diagonal, share, par)
}

/// The equations that the others do not imply on the face; `gram` is `VV'`.
pub(super) fn independent_equations(
    equations: &BlockEquations,
    gram: Mat<f64>,
    par: Par,
) -> Option<BlockEquations> {
    let scaling = BlockScaling {
        primal: gram.clone(),
        inverse_dual: gram,
    };
    let triangle = complete_triangle(equations, &scaling, par)?;
    let is_kept = |&(k, &entry): &(usize, &(usize, usize))| {
        k == 0 || triangle[(k, k)].powi(2) > IMPLIED_PIVOT * scaling.diagonal(entry).max(1.0)
    };
    let kept = equations.entries.iter().enumerate().filter(is_kept);
    Some(BlockEquations {
        is_pruned: true,
        waiting: equations.waiting.clone(),
        entries: kept.map(|(_, &entry)| entry).collect(),
    })
}
