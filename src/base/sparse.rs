//! Sparse matrices.

use sprs::CsMatI;

/// Indices are `u32` throughout, which keeps a matrix entry at 12 bytes.
pub(crate) type Matrix = CsMatI<f64, u32, usize>;

/// The indices and values of one column of a CSC matrix, or one row of a CSR matrix.
#[inline]
pub(crate) fn lane(matrix: &Matrix, index: usize) -> (&[u32], &[f64]) {
    let span = matrix.indptr().outer_inds_sz(index);
    (&matrix.indices()[span.clone()], &matrix.data()[span])
}

/// The same as [`lane`], entry by entry.
#[inline]
pub(crate) fn entries(matrix: &Matrix, index: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
    let (indices, values) = lane(matrix, index);
    indices
        .iter()
        .zip(values)
        .map(|(&index, &value)| (index as usize, value))
}

/// A CSC matrix from the entries of each column, in any order.
pub(crate) fn by_columns(
    rows: usize,
    columns: impl IntoIterator<Item = Vec<(usize, f64)>>,
) -> Matrix {
    let (mut starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
    for mut column in columns {
        column.sort_unstable_by_key(|&(row, _)| row);
        indices.extend(column.iter().map(|&(row, _)| row as u32));
        values.extend(column.iter().map(|&(_, value)| value));
        starts.push(indices.len());
    }
    Matrix::new_csc((rows, starts.len() - 1), starts, indices, values)
}

/// `a_j'y` for column `j` of a matrix that is stored by columns.
#[inline]
pub(crate) fn column_dot(matrix: &Matrix, column: usize, y: &[f64]) -> f64 {
    entries(matrix, column)
        .map(|(row, value)| value * y[row])
        .sum()
}

/// `sum += factor * a_j`.
#[inline]
pub(crate) fn add_column(sum: &mut [f64], factor: f64, matrix: &Matrix, column: usize) {
    entries(matrix, column).for_each(|(row, value)| sum[row] += factor * value);
}

/// The CSC matrix of these `columns`.
pub(crate) fn some_columns(matrix: &Matrix, columns: &[u32]) -> Matrix {
    let (mut starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
    for &column in columns {
        let (rows, entries) = lane(matrix, column as usize);
        indices.extend_from_slice(rows);
        values.extend_from_slice(entries);
        starts.push(indices.len());
    }
    Matrix::new_csc((matrix.rows(), columns.len()), starts, indices, values)
}
