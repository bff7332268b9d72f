//! Some columns of the Lagrangian model, with slacks and penalty columns for what they leave open.

use crate::base::sparse::{add_column, entries};
use crate::base::work::{Meter, Work};
use crate::model::{Problem, Schedule};
use crate::partition::incumbent::Incumbent;
use crate::partition::prices::LagrangianModel;

/// Checking a schedule takes about so many visits to each column and row.
const CHECKING_VISITS: [usize; 2] = [2, 200];

#[derive(Clone)]
pub(super) struct Selection<'s> {
    lagrangian: &'s LagrangianModel,
    columns: Vec<usize>,
    sums: Vec<f64>,
}

impl<'s> Selection<'s> {
    pub fn of(lagrangian: &'s LagrangianModel, columns: Vec<usize>) -> Self {
        let mut sums = vec![0.0; lagrangian.rows.len()];
        for &j in &columns {
            add_column(&mut sums, 1.0, &lagrangian.matrix, j);
        }
        Self {
            lagrangian,
            columns,
            sums,
        }
    }

    pub fn add_if_it_pays(&mut self, column: usize) {
        if self.change_if_it_pays(column, 1.0) {
            self.columns.push(column);
        }
    }

    /// Drops the columns that it pays to drop, dearest first.
    pub fn prune(&mut self) {
        let (mut columns, costs) = (std::mem::take(&mut self.columns), &self.lagrangian.costs);
        columns.sort_unstable_by(|&a, &b| costs[b].total_cmp(&costs[a]).then(a.cmp(&b)));
        columns.retain(|&j| !self.change_if_it_pays(j, -1.0));
        self.columns = columns;
    }

    /// Adds `sign` times the `column` to the sums, if that takes no row further beyond what its
    /// slack can mend, and either brings such a row nearer or lowers the cost.
    fn change_if_it_pays(&mut self, column: usize, sign: f64) -> bool {
        let mut change = sign * self.lagrangian.costs[column];
        for (index, value) in entries(&self.lagrangian.matrix, column) {
            let (row, before) = (&self.lagrangian.rows[index], self.sums[index]);
            let after = before + sign * value;
            if !row.is_broken_by(after) {
                change += row.penalty(after) - row.penalty(before);
            } else if row.is_broken_by(before) && row.miss(after).abs() < row.miss(before).abs() {
                change = f64::NEG_INFINITY;
            } else {
                return false;
            }
        }
        if change < 0.0 {
            add_column(&mut self.sums, sign, &self.lagrangian.matrix, column);
        }
        change < 0.0
    }

    /// With all penalties, so it is infinite if a row is broken.
    pub fn cost(&self) -> f64 {
        let lagrangian = self.lagrangian;
        let rows = lagrangian.rows.iter().zip(&self.sums);
        let penalties = rows.map(|(row, &sum)| row.penalty(sum));
        let costs = self.columns.iter().map(|&j| lagrangian.costs[j]);
        lagrangian.resting_cost + costs.chain(penalties).sum::<f64>()
    }

    /// Its columns and the penalty columns that it needs, by the input's numbers.
    fn input_columns(&self) -> impl Iterator<Item = usize> {
        let lagrangian = self.lagrangian;
        let is_open =
            |&&(row, _): &&(usize, usize)| lagrangian.rows[row].miss(self.sums[row]) > 0.0;
        let penalty_columns = lagrangian.penalty_columns.iter().filter(is_open);
        let chosen = self.columns.iter().map(|&j| lagrangian.columns[j]);
        chosen.chain(penalty_columns.map(|&(_, j)| j))
    }

    /// Offers its schedule to the `incumbent`, if that looks better.
    pub fn offer(&self, problem: &Problem, incumbent: &mut Incumbent, meter: &Meter) {
        if self.cost() > incumbent.cutoff_below(incumbent.cost()).min(f64::MAX) {
            return;
        }
        let values = self.input_columns().map(|j| (j, 1.0));
        incumbent.offer(Schedule::round(
            problem,
            values.chain(self.lagrangian.resting.iter().copied()),
        ));
        meter.charge(Work::Scan(
            CHECKING_VISITS[0] * problem.columns() + CHECKING_VISITS[1] * problem.rows(),
        ));
    }
}
