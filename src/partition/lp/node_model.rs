//! What the LPs of one search share: the columns of a subproblem and some cuts, in the form of our
//! own simplex method.

use std::sync::Arc;

use super::conditioning::{simplex_range, usable_dual};
use super::cut_rows::cut_factor;
use super::simplex::Program;
use super::subproblem::Subproblem;
use crate::base::sparse::by_columns;
use crate::base::work::{Meter, Work};
use crate::checker::{Cut, Duals};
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

    /// The id and the factor of each cut, whose rows follow those of the subproblem.
    cuts: Vec<(u32, f64)>,
    pub(super) program: Program,
}

impl<'a> NodeModel<'a> {
    pub fn new(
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
        let entries_of = |&j: &u32| {
            reduced
                .column(problem, j as usize)
                .map(|(row, value)| (row, unit(j) * value))
                .collect()
        };
        let mut entries: Vec<Vec<(usize, f64)>> = columns.iter().map(entries_of).collect();
        let mut rows = reduced.ranges.clone();
        let price_of = |&row: &usize| costs.factor * (subproblem.row_duals[row] - costs.shift[row]);
        let mut prices: Vec<f64> = reduced.rows.iter().map(price_of).collect();
        let factors: Vec<(u32, f64)> = cuts
            .iter()
            .map(|cut| (cut.id, cut_factor(cut, costs.factor)))
            .collect();
        for (cut, &(_, factor)) in cuts.iter().zip(&factors) {
            cut.terms_among(&columns)
                .for_each(|(k, value)| entries[k].push((rows.len(), factor * value)));
            rows.push(Range {
                lower: factor * cut.lower_beside(&reduced.fixed),
                upper: f64::INFINITY,
            });
            prices.push(0.0);
        }
        let matrix = by_columns(rows.len(), entries);
        meter.charge(Work::Scan(BUILDING_PASSES * matrix.nnz()));
        let cost_of = |&j: &u32| unit(j) * costs.factor * subproblem.cost(j as usize);
        let range_of = |&j: &u32| Self::range_in_program(subproblem, j, problem.ranges[j as usize]);
        let (column_costs, ranges): (Vec<f64>, Vec<Range>) =
            columns.iter().map(|j| (cost_of(j), range_of(j))).unzip();
        let step = problem
            .objective
            .granularity
            .map_or(f64::INFINITY, |granularity| granularity.step());
        let perturbation =
            (PERTURBATION * costs.typical).min(STEP_SHARE * step / rows.len() as f64);
        let program = Program::new(matrix, &column_costs, &ranges, &rows, &prices)
            .perturbed(&ranges, costs.factor * perturbation);

        Self {
            subproblem,
            columns,
            cuts: factors,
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
            rows[row] += usable_dual(problem, row, multiplier / costs.factor);
        }
        let cuts = self.cuts.iter().zip(of_cuts);
        let multipliers = cuts.map(|(&(id, factor), dual)| (id, dual * factor / costs.factor));
        let cuts = multipliers
            .filter(|&(_, multiplier)| multiplier > 0.0 && multiplier.is_finite())
            .collect();
        Duals { rows, cuts }
    }
}
