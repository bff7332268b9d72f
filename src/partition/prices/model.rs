//! A problem as prices see it: binary columns, and rows whose prices have limits.
//!
//! A continuous column only limits the prices of its rows: nobody pays more to meet a row than its
//! slack costs. So covering, packing and penalised tasks all look alike.

use crate::base::sparse::{Matrix, column_dot};
use crate::model::{Problem, Range, term};

/// With fewer tasks among the rows, prices on them say too little.
const LEAST_TASK_SHARE: f64 = 0.9;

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
    pub fn shortfall(&self, sum: f64, price: f64) -> f64 {
        let Range { lower, upper } = self.sides;
        let wanted = match price {
            0.0 => sum.clamp(lower, upper),
            _ if price > 0.0 => lower,
            _ => upper,
        };
        let is_paid_for = if wanted > sum {
            price >= self.prices.upper
        } else {
            price <= self.prices.lower
        };
        if is_paid_for { 0.0 } else { wanted - sum }
    }

    /// Whether no slack can make up for `sum`.
    pub fn is_broken_by(&self, sum: f64) -> bool {
        (sum < self.sides.lower && self.prices.upper.is_infinite())
            || (sum > self.sides.upper && self.prices.lower.is_infinite())
    }

    /// What the slack costs that makes up for `sum`.
    pub fn penalty(&self, sum: f64) -> f64 {
        match sum.clamp(self.sides.lower, self.sides.upper) - sum {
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
    /// The value of each column that is not chosen here.
    pub resting: Vec<(usize, f64)>,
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

        let (columns, others): (Vec<usize>, Vec<usize>) =
            (0..problem.columns()).partition(|&j| is_open(j));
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
            matrix: Matrix::new_csc((rows.len(), columns.len()), starts, indices, values),
            costs: columns.iter().map(|&j| problem.costs[j]).collect(),
            resting: others
                .into_iter()
                .map(|j| (j, problem.ranges[j].lower))
                .collect(),
            rows,
            columns,
            origins,
        }
    }

    /// Whether nearly all rows are tasks.
    pub fn is_mostly_tasks(&self) -> bool {
        let tasks = self.rows.iter().filter(|row| row.is_task).count();
        tasks > 0 && tasks as f64 >= LEAST_TASK_SHARE * self.rows.len() as f64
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
        if mean.is_normal() { mean } else { 1.0 }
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
