//! The live columns of a problem, as a source for its master.

use rayon::prelude::*;

use super::cut_rows::CutRows;
use crate::base::error::Result;
use crate::base::work::Work;
use crate::checker::Domain;
use crate::lp::{Column, Ends, Request, Source, simplex_range, spread};
use crate::model::{Problem, Range};

/// A thread prices at least this many columns, or starting it costs more than it saves.
pub(super) const PRICING_CHUNK: usize = 1 << 13;

pub(super) struct LiveColumns<'c> {
    pub problem: &'c Problem<'c>,
    pub domain: &'c Domain,
    /// Their rows follow those of the problem.
    pub cuts: &'c CutRows,
    /// Whether the duals should suit columns that the instance does not have yet.
    pub is_for_pricing: bool,
}

impl LiveColumns<'_> {
    /// `None` for a column that is ruled out. One that was capped at zero comes back for pricing.
    pub fn ends(&self, j: usize) -> Option<Ends> {
        let (problem, range) = (self.problem, self.domain.range(self.problem, j));
        let wider = self.is_for_pricing.then(|| range_for_pricing(problem, j));
        let wider = wider.filter(|&wider| wider != range);
        (self.domain.is_live(j) || wider.is_some()).then(|| Ends {
            range,
            relaxed: wider.unwrap_or_else(|| simplex_range(problem, j, range)),
            unit: problem.scaling.column(j),
            is_integer: problem.instance.integer[j] || problem.binary[j],
        })
    }

    /// Those of the `numbers` that are not ruled out.
    pub fn columns(&self, mut numbers: Vec<u32>) -> Vec<Column<u32>> {
        numbers.sort_unstable();
        let column = |id: u32| {
            let entries = self.problem.column(id as usize);
            Some(Column {
                id,
                cost: self.problem.costs[id as usize],
                ends: self.ends(id as usize)?,
                entries: entries.map(|(row, value)| (row as u32, value)).collect(),
            })
        };
        let mut columns: Vec<_> = numbers.into_iter().filter_map(column).collect();
        self.cuts.add_entries(&mut columns, self.problem.rows());
        columns
    }

    /// The reduced cost of each live column that lies `below` a limit, with costs times
    /// `cost_weight`. `of_cuts` is what the cuts take off each, or empty.
    pub fn priced(
        &self,
        prices: &[f64],
        of_cuts: &[f64],
        cost_weight: f64,
        below: f64,
    ) -> Vec<(f64, u32)> {
        let problem = self.problem;
        let price = |j: usize| {
            let reduced = problem.reduced_cost(j, prices) + (cost_weight - 1.0) * problem.costs[j];
            (reduced - of_cuts.get(j).unwrap_or(&0.0), j as u32)
        };
        let all = (0..problem.columns())
            .into_par_iter()
            .with_min_len(PRICING_CHUNK);
        let live = all.filter(|&j| self.domain.is_live(j));
        live.map(price).filter(|&(cost, _)| cost < below).collect()
    }
}

impl Source for LiveColumns<'_> {
    type Id = u32;

    fn price(&mut self, request: &Request<u32>) -> Result<Vec<Column<u32>>> {
        let (problem, meter) = (self.problem, request.control.meter());
        let (prices, multipliers) = request.prices.split_at(problem.rows());
        let of_cuts = self.cuts.prices(multipliers, problem.columns(), meter);
        let mut priced = self.priced(prices, &of_cuts, request.cost_weight, request.below);
        priced.retain(|(_, j)| !request.known.contains(j));
        let length = problem.instance.nonzeros() / problem.columns().max(1);
        meter.charge(Work::Pricing(
            length * self.domain.live_count() + problem.columns(),
        ));
        let rows_of = |j: usize| problem.column(j).map(|(row, _)| row);
        Ok(self.columns(spread(priced, request.count, problem.rows(), rows_of)))
    }
}

/// The column's range, with each end moved out of reach that the user did not give, or that no
/// optimum should need.
fn range_for_pricing(problem: &Problem, column: usize) -> Range {
    let (range, given) = (
        problem.ranges[column],
        problem.instance.column_ranges[column],
    );
    if problem.instance.integer[column] && !problem.is_general_integer(column) {
        // To cover a task twice with one column only adds to the cost.
        let is_covering = || problem.column(column).any(|(row, _)| problem.is_task(row));
        let is_idle = range == Range::UNIT && problem.costs[column] > 0.0 && is_covering();
        return Range {
            upper: range.upper + f64::from(is_idle),
            ..range
        };
    }
    let room = range.reach() + problem.scaling.column(column);
    Range {
        lower: given.lower.max(range.lower - room),
        upper: given.upper.min(range.upper + room),
    }
}
