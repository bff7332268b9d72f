//! What the LPs of one search share: the columns of a subproblem and some cuts, in the form of our
//! own simplex method.

use std::sync::Arc;

use super::subproblem::Subproblem;
use crate::base::sparse::Matrix;
use crate::base::work::{Meter, Work};
use crate::checker::{Cut, Duals};
use crate::lp::Program;
use crate::lp::cut_factor;
use crate::lp::{simplex_range, usable_dual};
use crate::model::Range;

/// Costs are perturbed by up to this share of an ordinary one, but by so little that all rows
/// together lose no more than that share of a step in cost.
const PERTURBATION: f64 = 1e-7;
const STEP_SHARE: f64 = 1e-3;
/// Building it visits each entry about so many times.
const BUILDING_PASSES: usize = 5;

pub(crate) struct NodeModel<'a> {
    pub subproblem: &'a Subproblem<'a>,
    /// The input's number of each column, in increasing order.
    pub(super) columns: Vec<u32>,

    /// Their rows follow those of the subproblem.
    pub cuts: Vec<Arc<Cut>>,
    cut_factors: Vec<f64>,
    pub(super) program: Program,
}

impl<'a> NodeModel<'a> {
    pub fn new(
        subproblem: &'a Subproblem<'a>,
        columns: Vec<u32>,
        cuts: &[Arc<Cut>],
        meter: &Meter,
    ) -> Self {
        let step = subproblem
            .problem
            .objective
            .granularity
            .map_or(f64::INFINITY, |granularity| granularity.step());
        let perturbation = (PERTURBATION * subproblem.costs.typical)
            .min(STEP_SHARE * step / subproblem.rows() as f64);
        Self::perturbed_by(perturbation, subproblem, columns, cuts, meter)
    }

    /// The same with each cost lowered by at most `perturbation`.
    pub fn perturbed_by(
        perturbation: f64,
        subproblem: &'a Subproblem<'a>,
        columns: Vec<u32>,
        cuts: &[Arc<Cut>],
        meter: &Meter,
    ) -> Self {
        let Subproblem {
            problem,
            reduced,
            costs,
            ..
        } = subproblem;
        let unit = |j: u32| problem.scaling.column(j as usize);
        let mut rows = reduced.ranges.clone();
        let price_of = |&row: &usize| costs.factor * (subproblem.row_duals[row] - costs.shift[row]);
        let mut prices: Vec<f64> = reduced.rows.iter().map(price_of).collect();
        let factors: Vec<f64> = cuts
            .iter()
            .map(|cut| cut_factor(cut, costs.factor))
            .collect();
        for (cut, factor) in cuts.iter().zip(&factors) {
            rows.push(Range {
                lower: factor * cut.lower_beside(&reduced.fixed),
                upper: f64::INFINITY,
            });
            prices.push(0.0);
        }
        let matrix = matrix_of(subproblem, &columns, cuts, &factors);
        meter.charge(Work::Scan(BUILDING_PASSES * matrix.nnz()));
        let cost_of = |&j: &u32| unit(j) * costs.factor * subproblem.cost(j as usize);
        let range_of = |&j: &u32| Self::range_in_program(subproblem, j, problem.ranges[j as usize]);
        let (column_costs, ranges): (Vec<f64>, Vec<Range>) =
            columns.iter().map(|j| (cost_of(j), range_of(j))).unzip();
        let program = Program::new(matrix, &column_costs, &ranges, &rows, &prices).perturbed(
            &ranges,
            costs.factor * perturbation,
            |k| columns[k] as usize,
        );

        Self {
            subproblem,
            columns,
            cuts: cuts.to_vec(),
            cut_factors: factors,
            program,
        }
    }

    pub(super) fn position(&self, column: usize) -> Option<u32> {
        self.columns
            .binary_search(&(column as u32))
            .ok()
            .map(|position| position as u32)
    }

    pub(super) fn range_in_program(subproblem: &Subproblem, column: u32, range: Range) -> Range {
        let (problem, column) = (subproblem.problem, column as usize);
        let (Range { lower, upper }, unit) = (
            simplex_range(problem, column, range),
            problem.scaling.column(column),
        );
        Range {
            lower: lower / unit,
            upper: upper / unit,
        }
    }

    /// The program's `multipliers` of its rows and cuts, on top of the duals of the input's `rows`.
    pub(super) fn as_duals(&self, multipliers: &[f64], mut rows: Vec<f64>) -> Duals {
        let Subproblem {
            problem,
            reduced,
            costs,
            ..
        } = self.subproblem;
        let (of_rows, of_cuts) = multipliers.split_at(reduced.rows.len());
        for (&row, multiplier) in reduced.rows.iter().zip(of_rows) {
            rows[row] += usable_dual(problem.row_range(row), multiplier / costs.factor);
        }
        let cuts = self.cuts.iter().zip(&self.cut_factors).zip(of_cuts);
        let multipliers = cuts.map(|((cut, factor), dual)| (cut.id, dual * factor / costs.factor));
        let cuts = multipliers
            .filter(|&(_, multiplier)| multiplier > 0.0 && multiplier.is_finite())
            .collect();
        Duals { rows, cuts }
    }
}

/// The entries of `columns` in the rows of `subproblem`, and then in the `cuts` times their `factors`.
fn matrix_of(
    subproblem: &Subproblem,
    columns: &[u32],
    cuts: &[Arc<Cut>],
    factors: &[f64],
) -> Matrix {
    let Subproblem {
        problem, reduced, ..
    } = subproblem;
    let of_cuts: Vec<Vec<(usize, f64)>> = cuts
        .iter()
        .map(|cut| cut.terms_among(columns).collect())
        .collect();
    // First the number of each column's entries in cuts, and then where the next of them goes.
    let mut places = vec![0; columns.len()];
    of_cuts.iter().flatten().for_each(|&(k, _)| places[k] += 1);
    let (mut starts, mut rows, mut values) = (vec![0], Vec::new(), Vec::new());
    for (&j, place) in columns.iter().zip(&mut places) {
        let unit = problem.scaling.column(j as usize);
        for (row, value) in reduced.column(problem, j as usize) {
            rows.push(row as u32);
            values.push(unit * value);
        }
        let end = rows.len() + std::mem::replace(place, rows.len());
        rows.resize(end, 0);
        values.resize(end, 0.0);
        starts.push(end);
    }
    for ((row, terms), factor) in (subproblem.rows() as u32..).zip(of_cuts).zip(factors) {
        for (k, value) in terms {
            (rows[places[k]], values[places[k]]) = (row, factor * value);
            places[k] += 1;
        }
    }
    Matrix::new_csc(
        (subproblem.rows() + cuts.len(), columns.len()),
        starts,
        rows,
        values,
    )
}
