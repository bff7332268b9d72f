//! Schedules, which exist only once they have been checked against the instance.

use super::Problem;
use crate::error::{Error, Result};

/// How far a continuous column, or a row that has one, may miss its range, relative to its size.
const CONTINUOUS_TOLERANCE: f64 = 1e-7;

/// A solution that has been checked against every row of its instance.
#[derive(Clone, Debug, PartialEq)]
pub struct Schedule {
    values: Vec<(usize, f64)>,
    objective: f64,
    /// The objective of the minimisation without offset.
    pub(crate) cost: f64,
}

impl Schedule {
    /// Its value in the instance's own objective, offset included.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// The columns that are not zero, in order, with their values. A binary column has 1.
    pub fn values(&self) -> &[(usize, f64)] {
        &self.values
    }

    /// Accepts `values` if they are a solution, and otherwise says what they violate.
    pub(crate) fn check(problem: &Problem, mut values: Vec<(usize, f64)>) -> Result<Self> {
        values.sort_by_key(|&(column, _)| column);
        check_columns(problem, &values).map_err(Error::Rejected)?;
        values.retain(|&(_, value)| value != 0.0);
        check_rows(problem, &values).map_err(Error::Rejected)?;
        let sum = values.iter().map(|&(j, value)| problem.costs[j] * value).sum();
        let cost = problem.granularity.map_or(sum, |granularity| granularity.nearest(sum));
        Ok(Self { values, objective: problem.user_value(cost), cost })
    }

    /// The schedule that a solver's near-integral `values` stand for, if they are one.
    pub(crate) fn round(problem: &Problem, values: impl Iterator<Item = (usize, f64)>) -> Option<Self> {
        let rounded = values.map(|(j, value)| {
            let range = problem.ranges[j];
            (j, if problem.binary[j] { value.round() } else { value.clamp(range.lower, range.upper) })
        });
        Self::check(problem, rounded.filter(|&(_, value)| value != 0.0).collect()).ok()
    }
}

fn check_columns(problem: &Problem, values: &[(usize, f64)]) -> Result<(), String> {
    let name = |column| problem.instance.column_name(column);
    if let Some((column, _)) = values.last().filter(|&&(column, _)| column >= problem.columns()) {
        return Err(format!("there is no column with index {column}"));
    }
    if let Some(pair) = values.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        return Err(format!("column {} is listed twice", name(pair[0].0)));
    }
    let mut listed = values.iter().peekable();
    for (j, range) in problem.ranges.iter().enumerate() {
        let value = listed.next_if(|&&(column, _)| column == j).map_or(0.0, |&(_, value)| value);
        let allowed = if problem.binary[j] {
            value == range.lower || value == range.upper
        } else {
            let slack = CONTINUOUS_TOLERANCE * value.abs().max(1.0);
            value.is_finite() && value >= range.lower - slack && value <= range.upper + slack
        };
        if !allowed {
            return Err(format!("column {} cannot take the value {value}", name(j)));
        }
    }
    Ok(())
}

fn check_rows(problem: &Problem, values: &[(usize, f64)]) -> Result<(), String> {
    let mut activity = vec![0.0; problem.rows()];
    let mut size = vec![0.0; problem.rows()];
    for &(j, value) in values {
        for (row, coefficient) in problem.column(j) {
            activity[row] += coefficient * value;
            size[row] += (coefficient * value).abs();
        }
    }
    for (row, &sum) in activity.iter().enumerate() {
        let (range, lenient) = (problem.row_range(row), problem.lenient_range(row));
        let miss = (lenient.lower - sum).max(sum - lenient.upper);
        let is_continuous = || problem.row(row).any(|(j, _)| !problem.binary[j]);
        if miss <= 0.0 || (miss <= CONTINUOUS_TOLERANCE * size[row].max(1.0) && is_continuous()) {
            continue;
        }
        let name = problem.instance.row_name(row);
        return Err(match problem.row_kinds[row] {
            super::RowKind::Partition if sum == 0.0 => format!("row {name} is not covered"),
            super::RowKind::Partition => format!("row {name} is covered more than once"),
            _ => format!("row {name} sums to {sum}, outside {} to {}", range.lower, range.upper),
        });
    }
    Ok(())
}
