//! The set partitioning model as the user gave it.

use std::borrow::Cow;

use super::names::Names;
use super::range::Range;
use crate::base::sparse::{Matrix, entries};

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

/// A set partitioning model, with any side constraints.
///
/// Get one from [`Instance::read`] or an [`InstanceBuilder`](crate::InstanceBuilder). Rows and columns
/// count from 0.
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
    /// Bounds in the file that no value fits. A last row, which nothing can meet, stands for them.
    pub(crate) contradiction: Option<String>,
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
}
