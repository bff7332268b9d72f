//! A problem as prices see it: binary columns, and rows whose prices have limits.
//!
//! A slack only limits the price of its row: nobody pays more to meet a row than its slack costs. A
//! penalty column, which covers one task and nothing else, does the same. So covering, packing and
//! penalised tasks all look alike, however they are written.

use std::collections::BTreeMap;

use crate::base::sparse::{Matrix, column_dot};
use crate::model::{Problem, Range, term};

/// A sum that misses its scaled row by less than this meets it.
const ROUNDING: f64 = 1e-9;

#[derive(Clone, Copy)]
pub(crate) struct Row {
    /// For the sum of the binary columns.
    pub sides: Range,
    pub prices: Range,
    /// Whether its entries are all 1, and so is each finite side.
    pub is_task: bool,
}

impl Row {
    /// How far `sum` lies below what a row at this `price` should have; negative if above.
    pub fn distance(&self, sum: f64, price: f64) -> f64 {
        let distance = match price {
            0.0 => return self.miss(sum),
            _ if price > 0.0 => self.sides.lower - sum,
            _ => self.sides.upper - sum,
        };
        if distance.abs() < ROUNDING {
            0.0
        } else {
            distance
        }
    }

    /// The same, unless the `price` is at its limit, where a slack makes up for it.
    pub fn shortfall(&self, sum: f64, price: f64) -> f64 {
        let distance = self.distance(sum, price);
        let is_paid_for = if distance > 0.0 {
            price >= self.prices.upper
        } else {
            price <= self.prices.lower
        };
        if is_paid_for { 0.0 } else { distance }
    }

    /// How far `sum` lies below the sides; negative if above.
    pub fn miss(&self, sum: f64) -> f64 {
        let miss = sum.clamp(self.sides.lower, self.sides.upper) - sum;
        if miss.abs() < ROUNDING { 0.0 } else { miss }
    }

    /// Whether no slack can make up for `sum`.
    pub fn is_broken_by(&self, sum: f64) -> bool {
        let miss = self.miss(sum);
        (miss > 0.0 && self.prices.upper.is_infinite())
            || (miss < 0.0 && self.prices.lower.is_infinite())
    }

    /// What the slack costs that makes up for `sum`.
    pub fn penalty(&self, sum: f64) -> f64 {
        match self.miss(sum) {
            0.0 => 0.0,
            miss if miss > 0.0 => miss * self.prices.upper,
            miss => miss * self.prices.lower,
        }
    }

    pub fn limited(&self, price: f64) -> f64 {
        price.clamp(self.prices.lower, self.prices.upper)
    }
}

pub(crate) struct LagrangianModel {
    /// Each is scaled to a largest entry of 1.
    pub rows: Vec<Row>,
    pub matrix: Matrix,
    pub costs: Vec<f64>,
    /// The input's number of each column.
    pub columns: Vec<usize>,
    /// The input's number of each row, and the factor of its entries.
    origins: Vec<(usize, f64)>,
    /// Each task whose slack is a penalty column, with the input's number of that.
    pub penalty_columns: Vec<(usize, usize)>,
    /// The value of each column that is no open binary one, and their cost.
    pub resting: Vec<(usize, f64)>,
    pub resting_cost: f64,
    /// An ordinary cost, spread over an ordinary column.
    pub cost_per_entry: f64,
}

impl LagrangianModel {
    pub fn new(problem: &Problem) -> Self {
        let is_open = |j: usize| problem.binary[j] && !problem.ranges[j].is_point();

        let (mut rows, mut origins, mut position) =
            (Vec::new(), Vec::new(), vec![None; problem.rows()]);
        for row in (0..problem.rows()).filter(|&row| can_bind(problem, row)) {
            let values = || {
                problem
                    .row(row)
                    .filter(|&(j, _)| is_open(j))
                    .map(|(_, value)| value)
            };
            let Some(largest) = values().max_by(|a, b| a.abs().total_cmp(&b.abs())) else {
                continue;
            };
            let factor = largest.recip();
            let (sides, prices) = limits(problem, row, factor);
            let ends_at_one = [sides.lower, sides.upper]
                .iter()
                .all(|side| side.is_infinite() || *side == 1.0);
            let is_task = ends_at_one && values().all(|value| value == largest);
            position[row] = Some((rows.len(), factor));
            rows.push(Row {
                sides,
                prices,
                is_task,
            });
            origins.push((row, factor));
        }

        let (mut columns, others): (Vec<usize>, Vec<usize>) =
            (0..problem.columns()).partition(|&j| is_open(j));
        let mut penalty_columns = BTreeMap::new();
        columns.retain(|&j| {
            let mut own = problem
                .column(j)
                .filter_map(|(row, _)| Some(position[row]?.0));
            let (Some(index), None) = (own.next(), own.next()) else {
                return true;
            };
            let (row, cost) = (&mut rows[index], problem.costs[j]);
            let is_penalty =
                row.is_task && row.sides.lower == 1.0 && cost > row.prices.lower.max(0.0);
            if is_penalty && cost < row.prices.upper {
                row.prices.upper = cost;
                penalty_columns.insert(index, j);
            }
            !is_penalty
        });
        let resting = others.into_iter().map(|j| (j, problem.ranges[j].lower));
        let (mut starts, mut indices) = (vec![0], Vec::with_capacity(problem.instance.nonzeros()));
        let mut values = Vec::with_capacity(indices.capacity());
        for &j in &columns {
            for (row, value) in problem.column(j) {
                if let Some((index, factor)) = position[row] {
                    indices.push(index as u32);
                    values.push(factor * value);
                }
            }
            starts.push(indices.len());
        }
        Self {
            cost_per_entry: problem.typical_cost() * columns.len().max(1) as f64
                / indices.len().max(1) as f64,
            matrix: Matrix::new_csc((rows.len(), columns.len()), starts, indices, values),
            costs: columns.iter().map(|&j| problem.costs[j]).collect(),
            penalty_columns: penalty_columns.into_iter().collect(),
            resting_cost: resting
                .clone()
                .map(|(j, value)| problem.costs[j] * value)
                .sum(),
            resting: resting.filter(|&(_, value)| value != 0.0).collect(),
            rows,
            columns,
            origins,
        }
    }

    /// What the sides of the rows add to the Lagrangian at these `prices`.
    pub fn worth_of_sides(&self, prices: &[f64]) -> f64 {
        let priced = self
            .rows
            .iter()
            .zip(prices)
            .filter(|&(_, &price)| price != 0.0);
        priced
            .map(|(row, &price)| {
                price
                    * if price > 0.0 {
                        row.sides.lower
                    } else {
                        row.sides.upper
                    }
            })
            .sum()
    }

    /// The prices that stand for an LP's `row_duals`.
    pub fn prices_from(&self, row_duals: &[f64]) -> Vec<f64> {
        let price = |(row, &(origin, factor)): (&Row, &(usize, f64))| {
            row.limited(row_duals[origin] / factor)
        };
        self.rows.iter().zip(&self.origins).map(price).collect()
    }

    /// The inverse of [`prices_from`](Self::prices_from), for a problem with so many `rows`.
    pub fn row_duals(&self, prices: &[f64], rows: usize) -> Vec<f64> {
        let mut duals = vec![0.0; rows];
        self.origins
            .iter()
            .zip(prices)
            .for_each(|(&(row, factor), price)| duals[row] = factor * price);
        duals
    }

    /// The memory that a search by prices takes for `problem`: this copy of it, and the lists
    /// that order its columns.
    pub fn bytes_for(problem: &Problem) -> f64 {
        const PER_ENTRY: usize = 16;
        const PER_COLUMN: usize = 60;
        (PER_ENTRY * problem.instance.nonzeros() + PER_COLUMN * problem.columns()) as f64
    }

    #[inline]
    pub fn reduced_cost(&self, column: usize, prices: &[f64]) -> f64 {
        self.costs[column] - column_dot(&self.matrix, column, prices)
    }

    /// The size of an ordinary price.
    pub fn unit(&self, prices: &[f64]) -> f64 {
        let tasks = || prices.iter().zip(&self.rows).filter(|(_, row)| row.is_task);
        let mean = tasks().map(|(price, _)| price).sum::<f64>().abs() / tasks().count() as f64;
        if mean.is_normal() {
            mean
        } else {
            self.cost_per_entry
        }
    }
}

fn can_bind(problem: &Problem, row: usize) -> bool {
    if problem.is_task(row) {
        return true;
    }
    let terms = problem
        .row(row)
        .map(|(j, value)| term(value, problem.ranges[j]));
    let (least, most) = terms.fold((0.0, 0.0), |(least, most), term| {
        (least + term.lower, most + term.upper)
    });
    least < problem.row_range(row).lower || most > problem.row_range(row).upper
}

/// The sides and the prices of `row` times `factor`, once all but its open binary columns are gone.
fn limits(problem: &Problem, row: usize, factor: f64) -> (Range, Range) {
    let Range { lower, upper } = problem.row_range(row);
    let (lower, upper) = if factor > 0.0 {
        (lower, upper)
    } else {
        (upper, lower)
    };
    let mut sides = Range {
        lower: factor * lower,
        upper: factor * upper,
    };
    let limit = |side: f64, sign: f64| {
        if side.is_finite() {
            sign * f64::INFINITY
        } else {
            0.0
        }
    };
    let mut prices = Range {
        lower: limit(sides.upper, -1.0),
        upper: limit(sides.lower, 1.0),
    };
    for (j, value) in problem.row(row).map(|(j, value)| (j, factor * value)) {
        let range = problem.ranges[j];
        if problem.binary[j] && !range.is_point() {
            continue;
        }
        sides = Range {
            lower: sides.lower - value * range.lower,
            upper: sides.upper - value * range.lower,
        };
        let price = problem.costs[j].max(0.0) / value;
        if !range.is_point() && value > 0.0 {
            prices.upper = prices.upper.min(price);
        } else if !range.is_point() {
            prices.lower = prices.lower.max(price);
        }
    }
    (sides, prices)
}
