//! The bound that multipliers of rows and cuts prove, whether or not they are feasible.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::{Cut, Domain, Duals, Probe};
use crate::instance::Range;
use crate::problem::{Problem, times};
use crate::rounding::{add_down, add_up, mul_down, mul_up, sum_down};

const MAX_MULTIPLIER: f64 = 1e100;

/// Every solution in the domain costs at least `bound`, plus the size of `reduced[j]` for each
/// open column that is not at its cheaper value.
pub(crate) struct Pricing {
    pub bound: f64,
    /// Zero for the columns that are not open.
    pub reduced: Vec<f64>,
}

impl Pricing {
    pub(super) fn new(
        problem: &Problem,
        domain: &Domain,
        cuts: &BTreeMap<u32, Arc<Cut>>,
        duals: &Duals,
    ) -> Result<Self, String> {
        let mut bound = row_terms(problem, &duals.rows)?;
        let at_least = |j: usize| least_reduced_cost(problem, j, &duals.rows);
        let columns = (0..problem.columns()).into_par_iter().with_min_len(1 << 14);
        let mut reduced: Vec<f64> = columns.map(|j| if domain.is_live(j) { at_least(j) } else { 0.0 }).collect();

        for &(id, multiplier) in &duals.cuts {
            let cut = cuts.get(&id).ok_or(format!("cut {id} has not been proven"))?;
            if !(0.0..MAX_MULTIPLIER).contains(&multiplier) {
                return Err(format!("the multiplier of cut {id} is negative or too large"));
            }
            bound = add_down(bound, mul_down(multiplier, cut.lower));
            for &(j, coefficient) in &cut.terms {
                reduced[j as usize] = add_down(reduced[j as usize], mul_down(-multiplier, coefficient));
            }
        }

        for (j, z) in reduced.iter_mut().enumerate() {
            bound = add_down(bound, column_term(problem, j, *z, domain.range(problem, j), &duals.rows));
            if !domain.is_open(problem, j) {
                *z = 0.0;
            }
        }
        Ok(Self { bound, reduced })
    }

    /// How much a solution may add to the bound and still cost at most `cutoff`.
    pub fn room(&self, cutoff: f64) -> f64 {
        add_up(cutoff, -self.bound).max(0.0)
    }

    /// The columns that are 0, and those that are 1, in every solution within `cutoff`.
    pub fn fixings(&self, cutoff: f64) -> (Vec<u32>, Vec<u32>) {
        let room = self.room(cutoff);
        let beyond =
            |sign: f64| (0..self.reduced.len() as u32).filter(|&j| sign * self.reduced[j as usize] > room).collect();
        (beyond(1.0), beyond(-1.0))
    }
}

/// A bound on the solutions in the domain that use the probe's column. `live` lists the domain.
pub(super) fn probed_bound(problem: &Problem, domain: &Domain, live: &[usize], probe: &Probe) -> Result<f64, String> {
    let column = probe.column as usize;
    if column >= problem.columns() || !domain.is_open(problem, column) {
        return Err(format!("column {column} is not open to probing"));
    }
    let (rows, excludes) = (row_terms(problem, &probe.rows)?, domain.excluded_by(problem, column));
    let term = |&j: &usize| {
        let range = if j == column { Range::exactly(1.0) } else { domain.range(problem, j) };
        column_term(problem, j, least_reduced_cost(problem, j, &probe.rows), range, &probe.rows)
    };
    Ok(add_down(rows, sum_down(live.iter().filter(|&&j| !excludes(j)).map(term))))
}

/// At most `y'Ax`, for any `x` that meets the rows.
fn row_terms(problem: &Problem, duals: &[f64]) -> Result<f64, String> {
    if duals.len() != problem.rows() || !duals.iter().all(|y| y.abs() < MAX_MULTIPLIER) {
        return Err("there must be one multiplier of moderate size for each row".into());
    }
    Ok(sum_down(duals.iter().enumerate().map(|(row, &y)| times(y, problem.lenient_range(row)).lower)))
}

/// At most `c_j - a_j'y`.
#[inline]
fn least_reduced_cost(problem: &Problem, column: usize, duals: &[f64]) -> f64 {
    problem.column(column).fold(problem.costs[column], |z, (row, value)| add_down(z, mul_down(-duals[row], value)))
}

/// At most `z x` for `x` in `range`, where `z` is the column's reduced cost and at least `least`.
#[inline]
fn column_term(problem: &Problem, column: usize, least: f64, range: Range, duals: &[f64]) -> f64 {
    let term = times(least, range).lower;
    if range.lower >= 0.0 {
        return term;
    }
    // Against a negative value, the upper estimate is the safe one. Such a column is in no cut.
    let most =
        problem.column(column).fold(problem.costs[column], |z, (row, value)| add_up(z, mul_up(-duals[row], value)));
    term.min(times(most, range).lower)
}
