//! The LP of a master's working columns, as each method of solving it sees it.

use crate::base::linalg::dot;
use crate::base::sparse::{Matrix, add_column, column_dot};
use crate::model::Range;

/// A minimisation with scaled rows, columns and costs.
pub(super) struct WorkingLp {
    /// By columns.
    pub matrix: Matrix,
    pub costs: Vec<f64>,
    /// The lower ends are finite. An upper end that should take no share of the duals is infinite.
    pub ranges: Vec<Range>,
    /// A finite upper end for each column, which no optimum should reach.
    pub reaches: Vec<f64>,
    pub rows: Vec<Range>,
    /// The size of an ordinary dual.
    pub price: f64,
}

/// A value for each column and a dual for each row, which need not be feasible.
#[derive(Clone, Default)]
pub(super) struct Point {
    pub values: Vec<f64>,
    pub duals: Vec<f64>,
}

impl WorkingLp {
    pub fn columns(&self) -> usize {
        self.costs.len()
    }

    pub fn reduced_cost(&self, column: usize, duals: &[f64]) -> f64 {
        self.costs[column] - column_dot(&self.matrix, column, duals)
    }

    fn sums(&self, values: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.rows.len()];
        for (j, &value) in values
            .iter()
            .enumerate()
            .filter(|&(_, &value)| value != 0.0)
        {
            add_column(&mut sums, value, &self.matrix, j);
        }
        sums
    }

    /// How far the `values` leave each row from its sides.
    pub fn misses(&self, values: &[f64]) -> impl Iterator<Item = f64> {
        let miss =
            |(sum, sides): (f64, &Range)| (sides.lower - sum).max(sum - sides.upper).max(0.0);
        self.sums(values).into_iter().zip(&self.rows).map(miss)
    }

    /// How far `point` leaves each row from its sides, or from the side that its dual prices.
    pub fn misses_at(&self, point: &Point) -> impl Iterator<Item = f64> {
        let miss = |((sum, sides), dual): ((f64, &Range), &f64)| {
            ((sum - dual / self.price).min(sides.upper).max(sides.lower) - sum).abs()
        };
        self.sums(&point.values)
            .into_iter()
            .zip(&self.rows)
            .zip(&point.duals)
            .map(miss)
    }

    /// The cost of `point`, with what its rows miss at the prices of its duals.
    pub fn lagrangian(&self, point: &Point) -> f64 {
        let of_row = |((sum, sides), &dual): ((f64, &Range), &f64)| {
            let side = if dual > 0.0 { sides.lower } else { sides.upper };
            if side.is_finite() {
                dual * (side - sum)
            } else {
                0.0
            }
        };
        let rows = self
            .sums(&point.values)
            .into_iter()
            .zip(&self.rows)
            .zip(&point.duals);
        dot(&self.costs, &point.values) + rows.map(of_row).sum::<f64>()
    }

    /// Whether `point` is feasible and complementary to within `tolerance`.
    pub fn is_solved_by(&self, point: &Point, tolerance: f64) -> bool {
        let rests_rightly = |(j, range): (usize, &Range)| {
            let (cost, value) = (self.reduced_cost(j, &point.duals), point.values[j]);
            (cost <= tolerance || value <= range.lower + tolerance)
                && (cost >= -tolerance || value >= range.upper - tolerance)
        };
        self.misses(&point.values).all(|miss| miss <= tolerance)
            && self.ranges.iter().enumerate().all(rests_rightly)
    }
}
