//! The face `{Y : TY = 0}` of the semidefinite cone, with a sparse basis `V` so that `Y = VXV'`.

use faer::{Mat, MatRef};
use rayon::prelude::*;

use crate::base::linalg::{Real, vectorized};
use crate::base::sparse::{Matrix, by_columns, entries};
use crate::checker::FaceRow;

/// Entries below this are rounding noise: the entries of `T` are about 1 in size.
const NOISE: f64 = 1e-9;
/// A pivot may be this much smaller than the largest in its row, if that spares fill.
const PIVOT_THRESHOLD: f64 = 0.5;
/// A thread takes at least this many entries of a product, or starting it costs more than it saves.
const ENTRIES_PER_TASK: usize = 1 << 16;

#[derive(Clone)]
pub(crate) struct Face {
    /// The rows of `T`, which may be dependent.
    pub rows: Vec<FaceRow>,
    /// `V`, by columns. It has full column rank and spans the null space of `T`.
    pub basis: Matrix,
}

impl Face {
    /// Wolfe's variable reduction: with `T = [B N]` and `B` regular, `V = [-B^-1 N; I]`.
    ///
    /// Gauss-Jordan elimination picks `B`. Each row pivots on the variable that is in the fewest
    /// rows, which keeps `V` sparse, and a dependent row reduces to zero and is passed over.
    pub fn wolfe(order: usize, rows: Vec<FaceRow>) -> Self {
        let mut counts = vec![0usize; order];
        let mut table = vec![vec![0.0; order]; rows.len()];
        for (dense, row) in table.iter_mut().zip(&rows) {
            for &(p, value) in row {
                dense[p] += value;
                counts[p] += 1;
            }
        }
        let mut pivots: Vec<(usize, usize)> = Vec::new();
        for index in 0..table.len() {
            let Some(pivot) = choose_pivot(&table[index], &counts) else {
                continue;
            };
            eliminate(&mut table, &mut counts, index, pivot);
            pivots.push((index, pivot));
        }
        let mut is_basic = vec![false; order];
        pivots.iter().for_each(|&(_, p)| is_basic[p] = true);
        let columns = (0..order).filter(|&free| !is_basic[free]).map(|free| {
            let basic = pivots.iter().map(|&(index, p)| (p, -table[index][free]));
            basic
                .filter(|&(_, value)| value != 0.0)
                .chain([(free, 1.0)])
                .collect()
        });
        Self {
            basis: by_columns(order, columns),
            rows,
        }
    }

    pub fn dimension(&self) -> usize {
        self.basis.cols()
    }
}

fn choose_pivot(row: &[f64], counts: &[usize]) -> Option<usize> {
    // The constant stays free unless it is all that the row has left.
    let largest = row[1..]
        .iter()
        .fold(0.0, |most: f64, value| most.max(value.abs()));
    if largest == 0.0 {
        return (row[0] != 0.0).then_some(0);
    }
    (1..row.len())
        .rev()
        .filter(|&p| row[p].abs() >= PIVOT_THRESHOLD * largest)
        .min_by_key(|&p| counts[p])
}

fn eliminate(table: &mut [Vec<f64>], counts: &mut [usize], index: usize, pivot: usize) {
    let divisor = table[index][pivot];
    table[index].iter_mut().for_each(|value| *value /= divisor);
    let used: Vec<(usize, f64)> = table[index]
        .iter()
        .copied()
        .enumerate()
        .filter(|&(_, value)| value != 0.0)
        .collect();
    for (other, row) in table.iter_mut().enumerate() {
        let factor = row[pivot];
        if other == index || factor == 0.0 {
            continue;
        }
        for &(p, value) in &used {
            let updated = Some(row[p] - factor * value)
                .filter(|entry| entry.abs() > NOISE)
                .unwrap_or(0.0);
            counts[p] = (counts[p] + usize::from(updated != 0.0))
                .saturating_sub(usize::from(row[p] != 0.0));
            row[p] = updated;
        }
    }
}

/// `dense * sparse`, for a sparse matrix that is stored by columns.
pub(super) fn times_sparse<T: Real>(dense: &Mat<T>, sparse: &Matrix) -> Mat<T> {
    let mut result = Mat::<T>::zeros(dense.nrows(), sparse.outer_dims());
    let grain = ENTRIES_PER_TASK / dense.nrows().max(1) + 1;
    result
        .par_col_iter_mut()
        .enumerate()
        .with_min_len(grain)
        .for_each(|(column, sum)| {
            let Some(sum) = sum.try_as_col_major_mut().map(|sum| sum.as_slice_mut()) else {
                return;
            };
            vectorized(
                #[inline(always)]
                || {
                    for (p, value) in entries(sparse, column) {
                        let value = T::of(value);
                        sum.iter_mut()
                            .zip(dense.col_as_slice(p))
                            .for_each(|(sum, &entry)| *sum += value * entry);
                    }
                },
            );
        });
    result
}

/// `S' a S`, for fully stored symmetric `a` and `S` stored by columns. Given `V` by rows in place
/// of `S`, this is `V a V'`.
pub(crate) fn congruence<T: Real>(a: &Mat<T>, sparse: &Matrix) -> Mat<T> {
    times_sparse(&transposed(times_sparse(a, sparse).as_ref()), sparse)
}

/// A transposed copy, made tile by tile to stay in the cache.
pub(super) fn transposed<T: Real>(a: MatRef<T>) -> Mat<T> {
    const TILE: usize = 32;
    let mut result = Mat::<T>::zeros(a.ncols(), a.nrows());
    for first in (0..a.ncols()).step_by(TILE) {
        let width = TILE.min(a.ncols() - first);
        result
            .subrows_mut(first, width)
            .copy_from(a.subcols(first, width).transpose());
    }
    result
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::base::random::seeded;

    fn rank(matrix: &Mat<f64>) -> usize {
        matrix
            .singular_values()
            .unwrap()
            .iter()
            .filter(|&&value| value > 1e-8)
            .count()
    }

    #[test]
    fn the_basis_spans_the_null_space_also_with_dependent_rows() {
        let mut random = seeded(5);
        for _ in 0..300 {
            let (columns, count) = (random.random_range(1..14), random.random_range(1..10));
            let draw = |_| {
                [(0, -1.0)]
                    .into_iter()
                    .chain(
                        (1..=columns)
                            .filter(|_| random.random_bool(0.35))
                            .map(|p| (p, 1.0)),
                    )
                    .collect()
            };
            let mut rows: Vec<FaceRow> = (0..count).map(draw).collect();
            rows.push(rows[0].clone());
            let t = Mat::from_fn(rows.len(), columns + 1, |row, p| {
                rows[row]
                    .iter()
                    .find(|entry| entry.0 == p)
                    .map_or(0.0, |entry| entry.1)
            });
            let face = Face::wolfe(columns + 1, rows);
            assert_eq!(face.dimension() + rank(&t), columns + 1);
            if face.dimension() > 0 {
                let v = times_sparse(&Mat::identity(columns + 1, columns + 1), &face.basis);
                assert!((&t * &v).norm_max() < 1e-12 && rank(&v) == face.dimension());
            }
        }
    }

    #[test]
    fn disjoint_rows_give_two_entries_in_each_column() {
        let face = Face::wolfe(
            7,
            vec![
                vec![(0, -1.0), (1, 1.0), (2, 1.0), (3, 1.0)],
                vec![(0, -1.0), (4, 1.0), (5, 1.0), (6, 1.0)],
            ],
        );
        assert_eq!(face.basis.nnz(), 3 + 4 * 2);
    }
}
