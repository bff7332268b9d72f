//! The model as the user gave it.

mod builder;
mod names;

use std::borrow::Cow;

use sprs::CsMatI;

pub use builder::InstanceBuilder;
pub(crate) use builder::check_size;
use names::Names;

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
    indices.iter().zip(values).map(|(&index, &value)| (index as usize, value))
}

/// The direction of the objective.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sense {
    /// Bounds lie below the optimum and schedules above.
    #[default]
    Minimize,
    /// Bounds lie above the optimum and schedules below.
    Maximize,
}

/// The values that a row's activity or a column may take. Either end may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Range {
    pub lower: f64,
    pub upper: f64,
}

impl Range {
    pub const NONNEGATIVE: Self = Self { lower: 0.0, upper: f64::INFINITY };
    pub const UNIT: Self = Self { lower: 0.0, upper: 1.0 };

    pub const fn exactly(value: f64) -> Self {
        Self { lower: value, upper: value }
    }

    /// The size of its larger end.
    pub fn reach(self) -> f64 {
        self.lower.abs().max(self.upper.abs())
    }

    pub fn is_point(self) -> bool {
        self.lower == self.upper
    }
}

/// A set partitioning model, with any side constraints.
///
/// Get one from [`Instance::read`] or an [`InstanceBuilder`]. Rows and columns count from 0.
#[derive(Clone, Debug)]
pub struct Instance {
    pub(crate) matrix: Matrix,
    pub(crate) costs: Vec<f64>,
    pub(crate) column_ranges: Vec<Range>,
    pub(crate) integer: Vec<bool>,
    pub(crate) row_ranges: Vec<Range>,
    pub(crate) row_names: Names,
    pub(crate) column_names: Names,
    pub(crate) sense: Sense,
    pub(crate) offset: f64,
    /// Whether reading the file as decimals gave any other number than plain doubles would have.
    pub(crate) departs_from_doubles: bool,
}

impl Instance {
    /// The number of rows: tasks and side constraints.
    pub fn rows(&self) -> usize {
        self.row_ranges.len()
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.costs.len()
    }

    /// The number of entries in the matrix.
    pub fn nonzeros(&self) -> usize {
        self.matrix.nnz()
    }

    /// The direction of the objective.
    pub fn sense(&self) -> Sense {
        self.sense
    }

    /// A row's name, or its number from 1 where it has none.
    ///
    /// # Panics
    /// If there is no such row.
    pub fn row_name(&self, row: usize) -> Cow<'_, str> {
        self.row_names.get(row)
    }

    /// A column's name, or its number from 1 where it has none.
    ///
    /// # Panics
    /// If there is no such column.
    pub fn column_name(&self, column: usize) -> Cow<'_, str> {
        self.column_names.get(column)
    }

    pub(crate) fn column(&self, column: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        entries(&self.matrix, column)
    }

    /// The same model with only the columns that `keep` accepts, under their present names.
    pub(crate) fn with_columns(&self, keep: impl Fn(usize) -> bool) -> crate::Result<Self> {
        let mut builder = InstanceBuilder::new();
        builder.set_sense(self.sense).set_offset(self.offset);
        for (row, range) in self.row_ranges.iter().enumerate() {
            builder.add_row(&self.row_name(row), range.lower, range.upper)?;
        }
        for j in (0..self.columns()).filter(|&j| keep(j)) {
            let (name, range) = (self.column_name(j), self.column_ranges[j]);
            builder.push_column(&name, self.costs[j], range, self.integer[j], self.column(j))?;
        }
        Ok(builder.build())
    }
}
