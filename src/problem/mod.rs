//! An instance as every later stage sees it: a minimisation without offset, over binary and
//! bounded continuous columns, with each row classified.

mod granularity;
mod ranges;
mod schedule;

pub(crate) use granularity::Granularity;
pub use schedule::Schedule;

use crate::error::{Error, Result};
use crate::instance::{Instance, Matrix, Range, Sense, entries, lane};
use crate::rounding::{add_down, mul_down, mul_up, sum_down, sum_up};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RowKind {
    /// Exactly one of its columns is chosen, and all are binary.
    Partition,
    /// At most one of its binary columns is chosen.
    Packing,
    General,
}

pub(crate) struct Problem<'a> {
    pub instance: &'a Instance,
    pub costs: Vec<f64>,
    /// Finite for every column.
    pub ranges: Vec<Range>,
    pub binary: Vec<bool>,
    pub row_kinds: Vec<RowKind>,
    pub granularity: Option<Granularity>,
    /// No solution costs less than its lower end or more than its upper end.
    pub cost_range: Range,
    by_row: Matrix,
    lenient_ranges: Vec<Range>,
}

impl<'a> Problem<'a> {
    /// Fails, with the cause, if `instance` is not a set partitioning model.
    pub fn new(instance: &'a Instance) -> Result<Self> {
        if !instance.offset.is_finite() {
            return Err(Error::Invalid("the objective's offset is not finite".into()));
        }
        let by_row = instance.matrix.to_csr();
        let (ranges, binary) = ranges::finite_ranges(instance, &by_row)?;
        let sign = sign(instance.sense);
        let costs: Vec<f64> = instance.costs.iter().map(|cost| sign * cost).collect();

        let priced = (0..costs.len()).filter(|&j| costs[j] != 0.0 && ranges[j] != Range::exactly(0.0));
        let all_binary = priced.clone().all(|j| binary[j]);
        let granularity = all_binary.then(|| Granularity::of(priced.map(|j| costs[j]))).flatten();
        let terms = || costs.iter().zip(&ranges).map(|(&cost, &range)| times(cost, range));
        let cost_range =
            Range { lower: sum_down(terms().map(|term| term.lower)), upper: sum_up(terms().map(|term| term.upper)) };

        let lenient_ranges = ranges::lenient_row_ranges(instance, &by_row, &ranges);
        let row_kinds = Vec::new();
        let mut problem =
            Self { instance, costs, ranges, binary, row_kinds, granularity, cost_range, by_row, lenient_ranges };
        problem.row_kinds = (0..instance.rows()).map(|row| problem.classify(row)).collect();
        // A task with a continuous slack for leaving it uncovered counts as partitioning here.
        let is_task = |row| match problem.row_kinds[row] {
            RowKind::Packing => problem.row_range(row).is_point(),
            kind => kind == RowKind::Partition,
        };
        if instance.rows() > 0 && !(0..instance.rows()).any(is_task) {
            return Err(Error::Unsupported(
                "the model has no partitioning row (binary columns that sum to exactly 1), \
                 so it is not a set partitioning problem; use a general MIP solver"
                    .into(),
            ));
        }
        Ok(problem)
    }

    fn classify(&self, row: usize) -> RowKind {
        let used = || self.row(row).filter(|&(j, _)| self.ranges[j] != Range::exactly(0.0));
        let range = self.row_range(row);
        // Rows such as 2x + 2y = 2 and -x - y >= -1 are scaled copies of the usual form.
        let unit = used().find(|&(j, _)| self.binary[j]).map_or(1.0, |(_, value)| value);
        let (lower, upper) = if unit > 0.0 { (range.lower, range.upper) } else { (-range.upper, -range.lower) };
        let fits = |(j, value): (usize, f64)| {
            if self.binary[j] { value == unit } else { (value > 0.0) == (unit > 0.0) && self.ranges[j].lower >= 0.0 }
        };
        if upper != unit.abs() || !used().all(fits) {
            RowKind::General
        } else if lower == upper && used().all(|(j, _)| self.binary[j]) {
            RowKind::Partition
        } else {
            RowKind::Packing
        }
    }

    pub fn rows(&self) -> usize {
        self.instance.rows()
    }

    pub fn columns(&self) -> usize {
        self.costs.len()
    }

    pub fn row_range(&self, row: usize) -> Range {
        self.instance.row_ranges[row]
    }

    /// The range that proofs and schedules are held to: see [`ranges::lenient_row_ranges`].
    pub fn lenient_range(&self, row: usize) -> Range {
        if self.row_kinds[row] == RowKind::Partition { self.row_range(row) } else { self.lenient_ranges[row] }
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        entries(&self.by_row, row)
    }

    pub fn columns_of(&self, row: usize) -> &[u32] {
        lane(&self.by_row, row).0
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.instance.column(column)
    }

    /// The rows through which `column` conflicts with other binary columns.
    pub fn cliques_of(&self, column: usize) -> impl Iterator<Item = usize> + Clone {
        let rows = if self.binary[column] { lane(&self.instance.matrix, column).0 } else { &[] };
        rows.iter().map(|&row| row as usize).filter(|&row| self.row_kinds[row] != RowKind::General)
    }

    pub fn partition_rows(&self) -> impl Iterator<Item = usize> {
        (0..self.rows()).filter(|&row| self.row_kinds[row] == RowKind::Partition)
    }

    /// `c_j - a_j'y` in ordinary arithmetic, for choices that need no proof.
    pub fn reduced_cost(&self, column: usize, row_duals: &[f64]) -> f64 {
        self.costs[column] - self.column(column).map(|(row, value)| value * row_duals[row]).sum::<f64>()
    }

    /// `row_duals` with zeros for the inequalities. Reducing the costs by these changes the cost of
    /// every solution by the same amount.
    pub fn of_equations(&self, row_duals: &[f64]) -> Vec<f64> {
        row_duals
            .iter()
            .enumerate()
            .map(|(row, &dual)| if self.row_range(row).is_point() { dual } else { 0.0 })
            .collect()
    }

    /// The constant that [`of_equations`](Self::of_equations) take out, `fixed` columns included.
    pub fn constant_after(&self, shift: &[f64], fixed: &[(usize, f64)]) -> f64 {
        let shifted = shift.iter().enumerate().filter(|&(_, &dual)| dual != 0.0);
        let of_rows: f64 = shifted.map(|(row, dual)| dual * self.row_range(row).lower).sum();
        of_rows + fixed.iter().map(|&(j, value)| value * self.reduced_cost(j, shift)).sum::<f64>()
    }

    /// The size of an ordinary cost. The median ignores the huge costs of dummy columns.
    pub fn typical_cost(&self) -> f64 {
        let stride = self.columns() / 1000 + 1;
        let priced = self.costs.iter().filter(|&&cost| cost != 0.0);
        let mut sample: Vec<f64> = priced.step_by(stride).map(|cost| cost.abs()).collect();
        sample.sort_by(f64::total_cmp);
        sample.get(sample.len() / 2).copied().unwrap_or(1.0)
    }

    /// `bound`, raised to the next value that the costs allow.
    pub fn round_up(&self, bound: f64) -> f64 {
        self.granularity.map_or(bound, |granularity| granularity.round_up(bound))
    }

    /// A bound of this minimisation in the user's objective, rounded away from the optimum.
    pub fn user_bound(&self, bound: f64) -> f64 {
        let sign = sign(self.instance.sense);
        sign * add_down(bound, sign * self.instance.offset) + 0.0
    }

    /// [`round_up`](Self::round_up) of `bound`, in the user's objective.
    pub fn user_integer_bound(&self, bound: f64) -> f64 {
        self.granularity.map_or(self.user_bound(bound), |granularity| self.user_value(granularity.round_up(bound)))
    }

    /// A cost of this minimisation in the user's objective.
    pub fn user_value(&self, cost: f64) -> f64 {
        sign(self.instance.sense) * cost + self.instance.offset + 0.0
    }

    /// The inverse of [`user_value`](Self::user_value).
    pub fn cost_of_user_value(&self, value: f64) -> f64 {
        sign(self.instance.sense) * (value - self.instance.offset)
    }
}

pub(crate) fn sign(sense: Sense) -> f64 {
    if sense == Sense::Maximize { -1.0 } else { 1.0 }
}

/// A range that holds `factor * x` for every `x` in `range`.
#[inline]
pub(crate) fn times(factor: f64, range: Range) -> Range {
    let (low, high) = if factor >= 0.0 { (range.lower, range.upper) } else { (range.upper, range.lower) };
    Range { lower: mul_down(factor, low), upper: mul_up(factor, high) }
}
