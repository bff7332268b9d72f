//! The set partitioning model as the user gave it.

use std::borrow::Cow;
use std::ops::RangeInclusive;
use std::sync::Arc;

use super::names::Names;
use super::pairing_table::PairingTable;
use super::plan::{Aim, Change, CountWeight, LimitRows, Plan};
use super::range::Range;
use crate::base::sparse::{Matrix, column_dot, entries};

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
/// Get one from [`Instance::read`] or an [`InstanceBuilder`](crate::InstanceBuilder). Rows and
/// columns count from 0.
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
    /// Whether rounding noise was taken out of any row.
    pub(crate) had_noise: bool,
    pub(crate) aim: Aim,
    /// Bounds in the file that no value fits. A last row, which nothing can meet, stands for them.
    pub(crate) contradiction: Option<String>,
    pub(crate) table: Option<Arc<PairingTable>>,
    pub(crate) plan: Option<Arc<Plan>>,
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

    /// Its rows, columns and nonzeros, as results show them.
    pub(crate) fn size(&self) -> [usize; 3] {
        [self.rows(), self.columns(), self.nonzeros()]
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

    /// The constant that is added to the objective.
    pub fn offset(&self) -> f64 {
        self.offset
    }

    /// The cost of each column.
    pub fn costs(&self) -> &[f64] {
        &self.costs
    }

    /// A column's pairs of row and coefficient, in the order of the rows.
    ///
    /// # Panics
    /// If there is no such column.
    pub fn column(&self, column: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        entries(&self.matrix, column)
    }

    /// The values that a row's sum may take. Either end may be infinite.
    ///
    /// # Panics
    /// If there is no such row.
    pub fn row_range(&self, row: usize) -> RangeInclusive<f64> {
        self.row_ranges[row].lower..=self.row_ranges[row].upper
    }

    /// The values that a column may take. Either end may be infinite.
    ///
    /// # Panics
    /// If there is no such column.
    pub fn column_range(&self, column: usize) -> RangeInclusive<f64> {
        self.column_ranges[column].lower..=self.column_ranges[column].upper
    }

    /// Whether a column takes whole values only.
    ///
    /// # Panics
    /// If there is no such column.
    pub fn is_integer(&self, column: usize) -> bool {
        self.integer[column]
    }

    /// Each column's cost, less its coefficients times the `duals` of their rows.
    ///
    /// # Panics
    /// Unless there is one dual for each row.
    pub fn reduced_costs(&self, duals: &[f64]) -> Vec<f64> {
        assert_eq!(duals.len(), self.rows(), "there is one dual for each row");
        let reduced = |(j, cost): (usize, &f64)| cost - column_dot(&self.matrix, j, duals);
        self.costs.iter().enumerate().map(reduced).collect()
    }
}

impl Instance {
    /// Whether a scenario has added `column`. Its value follows from those of the others.
    pub(crate) fn is_added(&self, column: usize) -> bool {
        self.plan
            .as_ref()
            .is_some_and(|plan| column >= plan.is_pairing.len())
    }

    pub(crate) fn limits(&self) -> &[LimitRows] {
        self.plan.as_ref().map_or(&[], |plan| &plan.limits)
    }

    pub(crate) fn limit_of(&self, row: usize) -> Option<&LimitRows> {
        let before = self.limits().partition_point(|limit| limit.rows.end <= row);
        self.limits()
            .get(before)
            .filter(|limit| limit.rows.contains(&row))
    }

    /// The pairings that a scenario has locked or forbidden, in order.
    pub(crate) fn fixed_pairings(&self) -> &[usize] {
        self.plan.as_ref().map_or(&[], |plan| &plan.fixed)
    }

    pub(crate) fn count_weight(&self) -> Option<CountWeight> {
        match self.aim {
            Aim::Weighted(weight) => Some(weight),
            _ => None,
        }
    }

    /// What each new pairing costs more, if a scenario has set that.
    pub(crate) fn change(&self) -> Option<&Change> {
        self.plan.as_ref()?.change.as_ref()
    }

    /// The cost of `column` without the cost of change, and that cost.
    pub(crate) fn pay_and_change(&self, column: usize) -> (f64, f64) {
        let own = self
            .change()
            .and_then(|change| Some((*change.pay.get(column)?, change.cost)));
        own.filter(|&(pay, _)| pay != self.costs[column])
            .unwrap_or((self.costs[column], 0.0))
    }
}
