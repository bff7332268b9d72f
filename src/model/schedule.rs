//! Schedules, which exist only once they have been checked against the instance.

use bigdecimal::BigDecimal;

use super::continuous;
use super::faults::{Faults, Leeway};
use super::instance::Instance;
use super::problem::Problem;
use crate::base::decimal;
use crate::base::error::{Error, Result};

/// How far a continuous value that the user gives may be off, relative to its size. Other solvers
/// write such values to their own feasibility tolerance, which is commonly this.
const GIVEN_TOLERANCE: f64 = 1e-7;
/// How far an integer column's value may be off. This is the widest default of the usual solvers.
const INTEGRALITY_TOLERANCE: f64 = 1e-5;
/// How far a continuous value may be off that a run has found and mended.
const FOUND_TOLERANCE: f64 = 1e-10;
/// A rejection names so many faults, and counts the others.
const MOST_FAULTS: usize = 20;

/// A solution that has been checked against every row of its instance.
#[derive(Clone, Debug, PartialEq)]
pub struct Schedule {
    values: Vec<(usize, f64)>,
    objective: f64,
    chosen: usize,
    uncovered: Vec<usize>,
    pairing_cost: f64,
    penalty: f64,
    change_cost: f64,
    /// The objective of the minimisation without offset.
    pub(crate) cost: f64,
    /// How much more it may cost once its continuous values are exact.
    pub(crate) cost_error: f64,
}

impl Schedule {
    /// Stands between the faults of a rejection.
    pub(crate) const FAULT_SEPARATOR: &str = "; ";

    /// Its value in the instance's own objective, offset included.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// What its pairings cost, without penalties or the cost of change.
    pub fn pairing_cost(&self) -> f64 {
        self.pairing_cost
    }

    /// What its uncovered tasks and passed limits cost under a [`Scenario`](crate::Scenario).
    pub fn penalty(&self) -> f64 {
        self.penalty
    }

    /// What its new pairings cost more under a [`Scenario`](crate::Scenario).
    pub fn change_cost(&self) -> f64 {
        self.change_cost
    }

    /// The columns that are not zero, in order, with their values. A binary column has 1.
    pub fn values(&self) -> &[(usize, f64)] {
        &self.values
    }

    /// How many pairings it has: binary columns, apart from those that a scenario has added.
    pub fn chosen(&self) -> usize {
        self.chosen
    }

    /// The rows of the tasks that none of its pairings covers.
    pub fn uncovered(&self) -> &[usize] {
        &self.uncovered
    }

    /// Accepts pairs of a column and its value if they are a solution of `instance`. Otherwise
    /// [`Error::Rejected`] says what they violate. The columns that a
    /// [`Scenario`](crate::Scenario) has added may be left out.
    pub fn new(instance: &Instance, values: Vec<(usize, f64)>) -> Result<Self> {
        Self::check(&Problem::new(instance)?, values)
    }

    /// Accepts the user's `values` if they are a solution, and otherwise says what they violate.
    pub(crate) fn check(problem: &Problem, values: Vec<(usize, f64)>) -> Result<Self> {
        Self::or_faults(problem, values)
            .map_err(|faults| Error::Rejected(faults.joined(Self::FAULT_SEPARATOR)))
    }

    pub(crate) fn or_faults(
        problem: &Problem,
        mut values: Vec<(usize, f64)>,
    ) -> Result<Self, Faults> {
        for (j, value) in &mut values {
            let is_whole = problem.instance.integer.get(*j) == Some(&true);
            if is_whole && (*value - value.round()).abs() <= INTEGRALITY_TOLERANCE {
                *value = value.round();
            }
        }
        let given = Self::checked(
            problem,
            completed(problem, values),
            GIVEN_TOLERANCE,
            MOST_FAULTS,
        )?;
        // Against a large penalty, a value that falls short by its tolerance would show in the cost.
        let mended = continuous::mended(problem, &given.values)
            .and_then(|values| Self::checked(problem, values, FOUND_TOLERANCE, 1).ok());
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
        let accepted = |values| Self::checked(problem, values, FOUND_TOLERANCE, 1).ok();
        let found = continuous::mended(problem, &rounded)
            .and_then(accepted)
            .or_else(|| accepted(rounded))?;
        // A solver may pass a limit by more than its pairings do.
        let has_added = found
            .values
            .last()
            .is_some_and(|&(j, _)| problem.instance.is_added(j));
        let tidied = has_added.then(|| accepted(completed(problem, found.values.clone())));
        tidied.flatten().or(Some(found))
    }

    fn checked(
        problem: &Problem,
        mut values: Vec<(usize, f64)>,
        tolerance: f64,
        most_faults: usize,
    ) -> Result<Self, Faults> {
        values.sort_by_key(|&(column, _)| column);
        let mut faults = Faults::up_to(most_faults);
        let leeways = faults.of_columns(problem, &values, tolerance);
        let uncovered = faults.of_rows(problem, &leeways);
        if faults.any() {
            return Err(faults);
        }
        values.retain(|&(_, value)| value != 0.0);
        let cost_of =
            |&(j, value): &(usize, f64)| decimal::exact(problem.costs[j]) * decimal::exact(value);
        let cost: BigDecimal = values.iter().map(cost_of).sum();
        let error_of =
            |&(j, _, leeway): &Leeway| problem.costs[j].abs() * (leeway.upper - leeway.lower);
        let instance = problem.instance;
        let pairings = || values.iter().filter(|&&(j, _)| problem.is_pairing(j));
        let (chosen, priced) = (
            pairings().count(),
            pairings().map(|&(j, _)| instance.pay_and_change(j)),
        );
        let penalty: BigDecimal = values
            .iter()
            .filter(|&&(j, _)| instance.is_added(j))
            .map(cost_of)
            .sum();
        Ok(Self {
            objective: problem.objective_at(Some(chosen)).0.exact_user_value(&cost),
            chosen,
            uncovered,
            pairing_cost: decimal::sum(priced.clone().map(|(pay, _)| pay)),
            change_cost: decimal::sum(priced.map(|(_, change)| change)),
            penalty: decimal::nearest(&penalty),
            cost: decimal::nearest(&cost),
            cost_error: leeways.iter().map(error_of).sum(),
            values,
        })
    }
}

/// `values` with the columns that follow from the others. Those are a scenario's, whatever `values`
/// say of them, and any that a solver's file may leave out.
fn completed(problem: &Problem, mut values: Vec<(usize, f64)>) -> Vec<(usize, f64)> {
    let instance = problem.instance;
    if values
        .iter()
        .any(|&(j, value)| j >= problem.columns() || !value.is_finite())
    {
        return values;
    }
    values.retain(|&(j, _)| !instance.is_added(j));
    let (mut is_listed, mut is_covered) =
        (vec![false; problem.columns()], vec![false; problem.rows()]);
    for &(j, value) in &values {
        is_listed[j] = true;
        problem
            .column(j)
            .for_each(|(row, _)| is_covered[row] |= value != 0.0);
    }
    let others = || (0..problem.columns()).filter(|&j| !is_listed[j] && !problem.is_pairing(j));
    for j in others() {
        let range = instance.column_ranges[j];
        let leaves_task = || problem.column(j).take(1).all(|(row, _)| !is_covered[row]);
        if instance.is_added(j) && instance.integer[j] && leaves_task() {
            values.push((j, 1.0));
        } else if !instance.integer[j] && range.is_point() && range.lower != 0.0 {
            // Gurobi writes the objective's constant as such a column.
            values.push((j, range.lower));
        }
    }
    // CPLEX writes the range of a row as a column without a cost.
    let is_slack = |j: usize| problem.costs[j] == 0.0 && problem.column(j).nth(1).is_none();
    let follows = |&(j, _): &(usize, f64)| {
        let is_set = is_listed[j] || instance.integer[j] || instance.column_ranges[j].is_point();
        !is_set && (instance.is_added(j) || is_slack(j))
    };
    let mended = continuous::mended(problem, &values).unwrap_or_default();
    // A continuous column that its rows hold at 1 counts as binary, so nothing mends it.
    let held = others().filter(|&j| problem.binary[j] && problem.ranges[j].lower == 1.0);
    values.extend(
        mended
            .into_iter()
            .chain(held.map(|j| (j, 1.0)))
            .filter(follows),
    );
    values
}
