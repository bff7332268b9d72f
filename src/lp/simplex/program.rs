//! The data of a linear program, which many solvers share.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::base::sparse::{Matrix, column_dot, entries, lane};
use crate::model::{Range, power_of_two};

/// A row's infinite side is moved to this far beyond what its columns can reach.
const UNREACHED: f64 = 1.0;
/// Only the cost of a column within this range is perturbed, so that little is lost in all.
const PERTURBED_UP_TO: f64 = 2.0;

/// Minimise `c'x` with `Ax + s = 0`. The variables are the logical `s`, one for each row, and then
/// the columns.
pub(crate) struct Program {
    /// By columns, with each row scaled to a largest entry of about 1.
    matrix: Matrix,
    row_factors: Vec<f64>,
    pub(super) logical_ranges: Vec<Range>,
    /// For each variable. An equation's logical costs its price, so the first basis has that dual.
    pub(super) costs: Vec<f64>,
    /// A guess at the duals, for a start without a basis.
    pub(super) prices: Vec<f64>,
    /// The entries of the logicals' columns.
    identity: Vec<u32>,
}

impl Program {
    /// The columns will stay within `ranges`. `prices` may be any guess at the duals of the `rows`.
    pub fn new(
        mut matrix: Matrix,
        costs: &[f64],
        ranges: &[Range],
        rows: &[Range],
        prices: &[f64],
    ) -> Self {
        let (mut largest, mut reach) = (vec![0.0f64; rows.len()], vec![0.0; rows.len()]);
        for (j, range) in ranges.iter().enumerate() {
            for (row, value) in entries(&matrix, j) {
                largest[row] = largest[row].max(value.abs());
                reach[row] += value.abs() * range.reach();
            }
        }
        let factor_of = |&size: &f64| {
            if size > 0.0 {
                power_of_two(size.recip())
            } else {
                1.0
            }
        };
        let row_factors: Vec<f64> = largest.iter().map(factor_of).collect();
        for mut column in matrix.outer_iterator_mut() {
            column
                .iter_mut()
                .for_each(|(row, value)| *value *= row_factors[row]);
        }
        let logical_range = |row: usize| {
            let (factor, Range { lower, upper }) = (row_factors[row], rows[row]);
            let far = factor * reach[row] + UNREACHED;
            Range {
                lower: -(factor * upper).min(far.max(factor * lower)),
                upper: -(factor * lower).max((-far).min(factor * upper)),
            }
        };
        let prices: Vec<f64> = prices
            .iter()
            .zip(&row_factors)
            .map(|(price, factor)| price / factor)
            .collect();
        let of_logicals = rows
            .iter()
            .zip(&prices)
            .map(|(row, &price)| if row.is_point() { price } else { 0.0 });
        Self {
            logical_ranges: (0..rows.len()).map(logical_range).collect(),
            costs: of_logicals.chain(costs.iter().copied()).collect(),
            identity: (0..rows.len() as u32).collect(),
            matrix,
            row_factors,
            prices,
        }
    }

    /// Lowers each cost by up to `most`, which breaks the ties that stall the method. Since no cost
    /// rises, the duals stay feasible for the true costs. A column's amount follows from its `key`, so
    /// that a basis also suits another program with that column.
    pub fn perturbed(mut self, ranges: &[Range], most: f64, key: impl Fn(usize) -> usize) -> Self {
        let rows = self.rows();
        for (j, (cost, range)) in self.costs[rows..].iter_mut().zip(ranges).enumerate() {
            if range.lower == 0.0 && range.upper <= PERTURBED_UP_TO {
                let chance =
                    FxBuildHasher.hash_one(FxBuildHasher.hash_one(key(j)).swap_bytes()) as f64;
                *cost -= most * chance / u64::MAX as f64;
            }
        }
        self
    }

    pub fn rows(&self) -> usize {
        self.row_factors.len()
    }

    #[inline]
    pub(super) fn entries_of(&self, variable: u32) -> (&[u32], &[f64]) {
        match (variable as usize).checked_sub(self.rows()) {
            Some(column) => lane(&self.matrix, column),
            None => (
                std::slice::from_ref(&self.identity[variable as usize]),
                &[1.0],
            ),
        }
    }

    /// `sum += factor * a_variable`.
    #[inline]
    pub(super) fn add_to(&self, sum: &mut [f64], factor: f64, variable: u32) {
        let (rows, values) = self.entries_of(variable);
        for (&row, value) in rows.iter().zip(values) {
            sum[row as usize] += factor * value;
        }
    }

    /// What `duals` pay for `column`.
    #[inline]
    pub(super) fn price(&self, column: u32, duals: &[f64]) -> f64 {
        column_dot(&self.matrix, column as usize, duals)
    }

    /// `duals` for the rows as they were given.
    pub(super) fn unscaled(&self, duals: &[f64]) -> Vec<f64> {
        duals
            .iter()
            .zip(&self.row_factors)
            .map(|(dual, factor)| dual * factor)
            .collect()
    }
}
