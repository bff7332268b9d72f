//! Schedules, which exist only once they have been checked against the instance.

use bigdecimal::BigDecimal;

use super::activity::can_meet;
use super::continuous;
use super::instance::Instance;
use super::problem::Problem;
use super::range::Range;
use super::rows::RowKind;
use crate::base::decimal;
use crate::base::error::{Error, Result};

/// How far a continuous value that the user gives may be off, relative to its size. Other solvers
/// write such values to their own feasibility tolerance, which is commonly this.
const GIVEN_TOLERANCE: f64 = 1e-7;
/// How far an integer column's value may be off. This is the widest default of the usual solvers.
const INTEGRALITY_TOLERANCE: f64 = 1e-5;
/// How far a continuous value may be off that a run has found and mended.
const FOUND_TOLERANCE: f64 = 1e-10;

/// A solution that has been checked against every row of its instance.
#[derive(Clone, Debug, PartialEq)]
pub struct Schedule {
    values: Vec<(usize, f64)>,
    objective: f64,
    /// The objective of the minimisation without offset.
    pub(crate) cost: f64,
    /// How much more it may cost once its continuous values are exact.
    pub(crate) cost_error: f64,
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

    /// Accepts pairs of a column and its value if they are a solution of `instance`. Otherwise
    /// [`Error::Rejected`] says what they violate.
    pub fn new(instance: &Instance, values: Vec<(usize, f64)>) -> Result<Self> {
        Self::check(&Problem::new(instance)?, values)
    }

    /// Accepts the user's `values` if they are a solution, and otherwise says what they violate.
    pub(crate) fn check(problem: &Problem, mut values: Vec<(usize, f64)>) -> Result<Self> {
        for (j, value) in &mut values {
            let is_whole = problem.instance.integer.get(*j) == Some(&true);
            if is_whole && (*value - value.round()).abs() <= INTEGRALITY_TOLERANCE {
                *value = value.round();
            }
        }
        let given = Self::checked(problem, values, GIVEN_TOLERANCE).map_err(Error::Rejected)?;
        // Against a large penalty, a value that falls short by its tolerance would show in the cost.
        let mended = continuous::mended(problem, &given.values)
            .and_then(|values| Self::checked(problem, values, FOUND_TOLERANCE).ok());
        Ok(mended
            .filter(|mended| mended.cost > given.cost)
            .unwrap_or(given))
    }

    /// The schedule that a solver's near-integral `values` stand for, if they are one.
    pub(crate) fn round(
        problem: &Problem,
        values: impl Iterator<Item = (usize, f64)>,
    ) -> Option<Self> {
        let rounded = values.map(|(j, value)| {
            let range = problem.ranges[j];
            (
                j,
                if problem.binary[j] {
                    value.round()
                } else if problem.is_general_integer(j) {
                    value.round().clamp(range.lower, range.upper)
                } else {
                    value.clamp(range.lower, range.upper)
                },
            )
        });
        let rounded: Vec<(usize, f64)> = rounded.filter(|&(_, value)| value != 0.0).collect();
        let accepted = |values| Self::checked(problem, values, FOUND_TOLERANCE).ok();
        continuous::mended(problem, &rounded)
            .and_then(accepted)
            .or_else(|| accepted(rounded))
    }

    fn checked(
        problem: &Problem,
        mut values: Vec<(usize, f64)>,
        tolerance: f64,
    ) -> Result<Self, String> {
        values.sort_by_key(|&(column, _)| column);
        let leeways = leeways(problem, &values, tolerance)?;
        check_rows(problem, &leeways)?;
        values.retain(|&(_, value)| value != 0.0);
        let cost_of =
            |&(j, value): &(usize, f64)| decimal::exact(problem.costs[j]) * decimal::exact(value);
        let cost: BigDecimal = values.iter().map(cost_of).sum();
        let error_of =
            |&(j, _, leeway): &Leeway| problem.costs[j].abs() * (leeway.upper - leeway.lower);
        Ok(Self {
            values,
            objective: problem.objective.exact_user_value(&cost),
            cost: decimal::nearest(&cost),
            cost_error: leeways.iter().map(error_of).sum(),
        })
    }
}

/// A column, its value, and the values that it may stand for.
type Leeway = (usize, f64, Range);

/// The leeway of each column that may be other than zero. Only a continuous column has any, and
/// only within its own range, so a large coefficient cannot turn it into a real violation.
fn leeways(
    problem: &Problem,
    values: &[(usize, f64)],
    tolerance: f64,
) -> Result<Vec<Leeway>, String> {
    let name = |column| problem.instance.column_name(column);
    if let Some((column, _)) = values
        .last()
        .filter(|&&(column, _)| column >= problem.columns())
    {
        return Err(format!("there is no column with index {column}"));
    }
    if let Some(pair) = values.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        return Err(format!("column {} is listed twice", name(pair[0].0)));
    }
    let (mut listed, mut leeways) = (values.iter().peekable(), Vec::new());
    for j in 0..problem.columns() {
        // A schedule may go beyond a cap, although it gains nothing there.
        let range = if problem.has_caps {
            problem.instance.column_ranges[j]
        } else {
            problem.ranges[j]
        };
        let value = listed
            .next_if(|&&(column, _)| column == j)
            .map_or(0.0, |&(_, value)| value);
        let leeway = if problem.instance.integer[j] || (problem.binary[j] && !problem.has_caps) {
            (value.fract() == 0.0 && range.lower <= value && value <= range.upper)
                .then_some(Range::exactly(value))
        } else {
            let slack = tolerance * value.abs().max(problem.scaling.column(j));
            let near = Range {
                lower: range.lower.max(value - slack),
                upper: range.upper.min(value + slack),
            };
            (value.is_finite() && near.lower <= near.upper).then_some(near)
        };
        match leeway {
            None => return Err(format!("column {} cannot take the value {value}", name(j))),
            Some(leeway) if leeway == Range::exactly(0.0) => {}
            Some(leeway) => leeways.push((j, value, leeway)),
        }
    }
    Ok(leeways)
}

fn check_rows(problem: &Problem, leeways: &[Leeway]) -> Result<(), String> {
    let mut entries: Vec<(usize, f64, &Leeway)> = Vec::new();
    for leeway in leeways {
        entries.extend(
            problem
                .column(leeway.0)
                .map(|(row, coefficient)| (row, coefficient, leeway)),
        );
    }
    entries.sort_by_key(|&(row, ..)| row);
    let mut rest = entries.as_slice();
    for row in 0..problem.rows() {
        let count = rest.iter().take_while(|entry| entry.0 == row).count();
        let own = rest.split_off(..count).unwrap_or_default();
        let sides = problem.row_range(row);
        if can_meet(
            sides,
            own.iter()
                .map(|&(_, coefficient, leeway)| (coefficient, leeway.2)),
        ) {
            continue;
        }
        let name = problem.instance.row_name(row);
        let sum = decimal::sum(
            own.iter()
                .map(|&(_, coefficient, leeway)| coefficient * leeway.1),
        );
        return Err(match problem.row_kinds[row] {
            RowKind::Partition if own.is_empty() => format!("row {name} is not covered"),
            RowKind::Partition => format!("row {name} is covered more than once"),
            _ => format!(
                "row {name} sums to {sum}, outside {} to {}",
                sides.lower, sides.upper
            ),
        });
    }
    Ok(())
}
