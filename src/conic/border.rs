//! The border `A = [G_1 .. G_k H]`, and Cholesky factors of `A S A'`: dense for a few rows, and
//! sparse for many.

use std::ops::Range;
use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::{
    LltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::{ColMut, Conj, Mat, Par, Side};
use rayon::prelude::*;

use super::model::Model;
use crate::base::linalg::{
    cholesky, parallelism, regularized_cholesky, shifted_diagonals, solve_lower,
    solve_lower_transposed,
};
use crate::base::memory::Memory;
use crate::base::sparse::{Matrix, add_column, by_columns, entries};
use crate::base::work::Work;

/// Up to so many rows, a dense factor costs less than the search for a sparse one.
const FEW_ROWS: usize = 700;
/// A sparse factor is the faster one if it has less than this share of a dense square's entries.
const SPARSE_SHARE: f64 = 0.25;
/// A factor of this size takes a second or two, the most that a time limit may wait.
const MOST_ENTRIES: usize = 40_000_000;
/// The matrix, its factor and a copy.
const BYTES_PER_ENTRY: f64 = 24.0;
/// A thread assembles at least so many rows, or starting it costs more than it saves.
const ROWS_PER_TASK: usize = 128;

/// Whether `S` joins the variables of each block, or is diagonal.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Coupling {
    Blocks,
    Diagonal,
}

pub(super) struct Border {
    /// `A` by columns: each block's variables without its constant, then the LP part.
    pub matrix: Matrix,
    by_rows: Matrix,
    /// The columns of each block that `S` joins.
    joined: Vec<Range<usize>>,
    /// `None` if the factor is dense.
    sparsity: Option<Arc<Sparsity>>,
}

pub(super) struct Sparsity {
    /// The lower triangle of `A S A'`.
    pattern: SymbolicSparseColMat<usize>,
    symbolic: SymbolicCholesky<usize>,
}

/// A positive semidefinite `S`.
pub(super) struct Scaling<'s> {
    /// For [`Coupling::Blocks`], each block's part with its constant, fully stored.
    pub blocks: &'s [Mat<f64>],
    /// The diagonal for all other columns.
    pub diagonal: &'s [f64],
}

pub(super) enum BorderFactor {
    Dense(Mat<f64>),
    Single(Mat<f32>),
    Sparse(Arc<Sparsity>, Vec<f64>),
}

impl Border {
    /// `None` if its factor would take too much memory or time.
    pub fn new(model: &Model, coupling: Coupling, memory: Memory) -> Option<Self> {
        let lifted = model
            .blocks
            .iter()
            .flat_map(|block| (1..block.order()).map(|p| entries(&block.border, p).collect()));
        let linear =
            (0..model.linear_costs.len()).map(|j| entries(&model.linear_border, j).collect());
        let rows = model.rhs.len();
        let matrix = by_columns(rows, lifted.chain(linear));
        let mut joined: Vec<Range<usize>> = Vec::new();
        for block in model.blocks.iter().filter(|_| coupling == Coupling::Blocks) {
            let start = joined.last().map_or(0, |last| last.end);
            joined.push(start..start + block.order() - 1);
        }
        let mut border = Self {
            by_rows: matrix.to_csr(),
            matrix,
            joined,
            sparsity: None,
        };
        let most = MOST_ENTRIES.min((memory.bytes() / BYTES_PER_ENTRY) as usize);
        if rows > FEW_ROWS {
            let worthwhile = (SPARSE_SHARE * (rows * rows) as f64) as usize;
            border.sparsity = border.sparsity_within(most.min(worthwhile)).map(Arc::new);
        }
        (border.sparsity.is_some() || rows * rows <= most).then_some(border)
    }

    fn rows(&self) -> usize {
        self.matrix.rows()
    }

    /// That of one factor.
    pub fn work(&self) -> Work {
        let order = self.rows();
        let sparse = self.sparsity.as_ref().map(|own| own.symbolic.len_val());
        let fill = sparse.unwrap_or(order * order / 2) as f64;
        Work::Cholesky { order, fill }
    }

    /// The block that `column` is joined to, if any.
    fn block_of(&self, column: usize) -> Option<usize> {
        let index = self.joined.partition_point(|range| range.end <= column);
        (index < self.joined.len()).then_some(index)
    }

    /// The structure of a sparse factor, unless that has over `most` entries.
    fn sparsity_within(&self, most: usize) -> Option<Sparsity> {
        let rows = self.rows();
        let (mut starts, mut indices) = (vec![0], Vec::new());
        let mut last_seen = vec![usize::MAX; rows];
        for row in 0..rows {
            let group = |(j, _)| {
                self.block_of(j)
                    .map_or(j..j + 1, |i| self.joined[i].clone())
            };
            let mut groups: Vec<Range<usize>> = entries(&self.by_rows, row).map(group).collect();
            groups.dedup();
            let met = groups
                .into_iter()
                .flatten()
                .flat_map(|j| entries(&self.matrix, j).map(|(other, _)| other));
            for other in met.chain([row]).filter(|&other| other >= row) {
                if std::mem::replace(&mut last_seen[other], row) != row {
                    indices.push(other);
                }
            }
            if indices.len() > most {
                return None;
            }
            indices[starts[row]..].sort_unstable();
            starts.push(indices.len());
        }
        let pattern = SymbolicSparseColMat::new_checked(rows, rows, starts, None, indices);
        let (order, parameters) = (SymmetricOrdering::Amd, Default::default());
        let symbolic =
            factorize_symbolic_cholesky(pattern.as_ref(), Side::Lower, order, parameters).ok()?;
        (symbolic.len_val() <= most).then_some(Sparsity { pattern, symbolic })
    }

    /// Adds column `row` of `A S A'` to `sum`.
    fn add_product_column(&self, row: usize, scaling: &Scaling, sum: &mut [f64]) {
        let first_single = self.joined.last().map_or(0, |last| last.end);
        let own: Vec<(usize, f64)> = entries(&self.by_rows, row).collect();
        for part in own.chunk_by(|a, b| self.block_of(a.0) == self.block_of(b.0)) {
            let Some(index) = self.block_of(part[0].0) else {
                for &(j, value) in part {
                    let weight = scaling.diagonal[j - first_single] * value;
                    if weight != 0.0 {
                        add_column(sum, weight, &self.matrix, j);
                    }
                }
                continue;
            };
            let columns = self.joined[index].clone();
            let mut weights = vec![0.0; columns.len()];
            for &(j, value) in part {
                let joint = &scaling.blocks[index].col_as_slice(1 + j - columns.start)[1..];
                weights
                    .iter_mut()
                    .zip(joint)
                    .for_each(|(weight, s)| *weight += value * s);
            }
            columns
                .zip(weights)
                .for_each(|(j, weight)| add_column(sum, weight, &self.matrix, j));
        }
    }

    /// Adds column `row` of `A S A'` and of the diagonal `extra` to `sum`.
    fn add_matrix_column(&self, row: usize, scaling: &Scaling, extra: &[f64], sum: &mut [f64]) {
        self.add_product_column(row, scaling, sum);
        // Cancellation can leave a dependent row with a diagonal entry below zero.
        sum[row] = sum[row].abs() + extra.get(row).unwrap_or(&0.0);
    }

    /// A large dense factor in single precision, which takes half the time to make and to apply.
    /// `None` if the factor is small or sparse, or `extra` leaves the matrix too near to singular.
    pub fn single_factor(&self, scaling: &Scaling, extra: &[f64]) -> Option<BorderFactor> {
        let rows = self.rows();
        if self.sparsity.is_some() || rows <= FEW_ROWS {
            return None;
        }
        let mut product = Mat::<f32>::zeros(rows, rows);
        let columns = product
            .par_col_iter_mut()
            .enumerate()
            .with_min_len(ROWS_PER_TASK);
        columns.for_each_init(
            || vec![0.0; rows],
            |sum, (row, column)| {
                self.add_matrix_column(row, scaling, extra, sum);
                for (entry, sum) in column
                    .subrows_mut(row, rows - row)
                    .iter_mut()
                    .zip(&mut sum[row..])
                {
                    *entry = std::mem::take(sum) as f32;
                }
            },
        );
        cholesky(product, parallelism(rows / 2, 1)).map(BorderFactor::Single)
    }

    /// The factor of `A S A'` plus a diagonal of `extra`, which may be empty. Rows may be dependent,
    /// so each diagonal entry is raised by the least share that works, from `least_share` up.
    pub fn factor(
        &self,
        scaling: &Scaling,
        extra: &[f64],
        least_share: f64,
    ) -> Option<BorderFactor> {
        let rows = self.rows();
        let par = parallelism(rows / 2, 1);
        let fill = |row: usize, sum: &mut [f64]| self.add_matrix_column(row, scaling, extra, sum);
        let Some(sparsity) = &self.sparsity else {
            let mut product = Mat::<f64>::zeros(rows, rows);
            (0..rows).for_each(|row| fill(row, product.col_as_slice_mut(row)));
            return regularized_cholesky(product.as_ref(), least_share, par)
                .map(BorderFactor::Dense);
        };
        // Only the entries from `row` on are read, so those before it need no clearing.
        let column = |sum: &mut Vec<f64>, row: usize| -> Vec<f64> {
            fill(row, sum);
            let below = sparsity.pattern.row_idx_of_col(row);
            below.map(|other| std::mem::take(&mut sum[other])).collect()
        };
        let columns = (0..rows).into_par_iter().with_min_len(ROWS_PER_TASK);
        let values = columns
            .map_init(|| vec![0.0; rows], column)
            .collect::<Vec<_>>()
            .concat();
        let factor = sparsity.regularized_cholesky(values, least_share, par)?;
        Some(BorderFactor::Sparse(sparsity.clone(), factor))
    }
}

impl Sparsity {
    fn regularized_cholesky(
        &self,
        mut values: Vec<f64>,
        least_share: f64,
        par: Par,
    ) -> Option<Vec<f64>> {
        let Self { pattern, symbolic } = self;
        let on_diagonal = &pattern.col_ptr()[..pattern.ncols()];
        let diagonal: Vec<f64> = on_diagonal.iter().map(|&k| values[k]).collect();
        let mut factor = vec![0.0; symbolic.len_val()];
        let scratch = symbolic.factorize_numeric_llt_scratch::<f64>(par, Default::default());
        let mut memory = MemBuffer::new(scratch);
        let has_factor = shifted_diagonals(&diagonal, least_share).any(|shifted| {
            on_diagonal
                .iter()
                .zip(shifted)
                .for_each(|(&k, entry)| values[k] = entry);
            let matrix = SparseColMatRef::new(pattern.as_ref(), &values);
            let (stack, no_regularization) = (MemStack::new(&mut memory), Default::default());
            symbolic
                .factorize_numeric_llt(
                    &mut factor,
                    matrix,
                    Side::Lower,
                    no_regularization,
                    par,
                    stack,
                    Default::default(),
                )
                .is_ok()
        });
        has_factor.then_some(factor)
    }
}

impl BorderFactor {
    /// Overwrites the right side `x` with the solution.
    pub fn solve(&self, x: &mut [f64]) {
        match self {
            Self::Dense(factor) => {
                solve_lower(factor, x);
                solve_lower_transposed(factor, x);
            }
            Self::Single(factor) => {
                let mut single: Vec<f32> = x.iter().map(|&value| value as f32).collect();
                solve_lower(factor, &mut single);
                solve_lower_transposed(factor, &mut single);
                x.iter_mut()
                    .zip(single)
                    .for_each(|(x, value)| *x = value.into());
            }
            Self::Sparse(sparsity, values) => {
                let symbolic = &sparsity.symbolic;
                let mut memory =
                    MemBuffer::new(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
                let (x, stack) = (
                    ColMut::from_slice_mut(x).as_mat_mut(),
                    MemStack::new(&mut memory),
                );
                LltRef::new(symbolic, values).solve_in_place_with_conj(
                    Conj::No,
                    x,
                    Par::Seq,
                    stack,
                );
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::conic::examples::pentagons_on_a_ring;

    #[test]
    fn sparse_and_single_factors_solve_what_the_dense_one_does() {
        let model = pentagons_on_a_ring(FEW_ROWS + 100);
        let joint = Mat::from_fn(6, 6, |p, q| {
            if p == q {
                2.0
            } else {
                0.1 * (p + q) as f64 / 4.0
            }
        });
        let blocks = vec![joint; model.blocks.len()];
        for coupling in [Coupling::Blocks, Coupling::Diagonal] {
            let mut border = Border::new(&model, coupling, Memory::available(None)).unwrap();
            let diagonal: Vec<f64> = (0..border.matrix.cols())
                .map(|j| (1 + j % 3) as f64)
                .collect();
            let scaling = Scaling {
                blocks: &blocks,
                diagonal: &diagonal,
            };
            let solution = |factor: Option<BorderFactor>| {
                let mut x: Vec<f64> = (0..model.rhs.len()).map(|row| (row as f64).sin()).collect();
                factor.unwrap().solve(&mut x);
                x
            };
            let sparse = solution(border.factor(&scaling, &[0.5], 1e-13));
            assert!(border.sparsity.take().is_some());
            let dense = solution(border.factor(&scaling, &[0.5], 1e-13));
            let single = solution(border.single_factor(&scaling, &[0.5]));
            for (other, accuracy) in [(sparse, 1e-9), (single, 1e-5)] {
                assert!(
                    other
                        .iter()
                        .zip(&dense)
                        .all(|(a, b)| (a - b).abs() < accuracy)
                );
            }
        }
    }

    #[test]
    fn a_factor_beyond_the_memory_is_refused() {
        let model = pentagons_on_a_ring(FEW_ROWS + 100);
        assert!(Border::new(&model, Coupling::Blocks, Memory::available(Some(10_000))).is_none());
    }
}
