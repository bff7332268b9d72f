//! The linear program of one node of a search, over the columns that the node has left.

use super::Space;
use crate::certify::{Duals, Reason};
use crate::control::Control;
use crate::error::Result;
use crate::instance::Range;
use crate::lp::{Basis, Columns, Highs, Verdict, iteration_seconds, simplex_range, usable_dual};
use crate::problem::{RowKind, Schedule};

/// A value this near to a whole number counts as one.
pub(super) const INTEGRAL: f64 = 1e-6;

/// New ranges for some columns of a node's LP, in increasing order.
pub(super) type Changes = Vec<(usize, Range)>;

pub(super) struct NodeLp<'a> {
    pub space: &'a Space<'a>,
    highs: Highs,
    /// The input's number of each column.
    pub columns: Vec<u32>,
    pub ranges: Vec<Range>,
    iteration_seconds: f64,
    /// The modelled time so far.
    pub effort: f64,
}

pub(super) enum Answer {
    Solved(f64),
    /// HiGHS finds nothing here within the cutoff.
    CutOff,
    Infeasible,
    /// A limit or a numerical failure ended the solve at this estimate.
    Unfinished(f64),
}

/// A HiGHS model of `columns` on the rows of `space`.
pub(super) fn model(space: &Space, columns: impl Iterator<Item = (u32, Range)>) -> Result<Highs> {
    let Space { problem, reduced, costs, .. } = space;
    let factors = reduced.rows.iter().map(|&row| problem.scaling.row(row));
    let mut highs = Highs::new(reduced.ranges.iter().copied().zip(factors))?;
    let mut batch = Columns::default();
    for (j, range) in columns.map(|(j, range)| (j as usize, range)) {
        batch.push(costs.factor * space.cost(j), range, problem.scaling.column(j), reduced.column(problem, j));
    }
    highs.add_columns(&batch)?;
    Ok(highs)
}

impl<'a> NodeLp<'a> {
    pub fn new(space: &'a Space<'a>, columns: Vec<u32>, ranges: Vec<Range>, basis: Option<&Basis>) -> Result<Self> {
        let problem = space.problem;
        let mut highs = model(
            space,
            columns.iter().zip(&ranges).map(|(&j, &range)| (j, simplex_range(problem, j as usize, range))),
        )?;
        highs.set("simplex_scale_strategy", if space.general_share() > 0.0 { 2 } else { 0 })?;
        if let Some(basis) = basis {
            highs.set_basis(basis)?;
        }
        let nonzeros = columns.iter().map(|&j| problem.column(j as usize).count()).sum();
        let iteration_seconds = iteration_seconds(space.reduced.rows.len(), nonzeros);
        Ok(Self { space, highs, columns, ranges, iteration_seconds, effort: 20.0 * iteration_seconds })
    }

    /// The LP over all free columns, in which a row may be missed at `penalty` for each unit. It is
    /// never infeasible, so whatever is pruned has duals that show it.
    pub fn elastic(space: &'a Space<'a>, penalty: f64) -> Result<Self> {
        let ranges = space.free.iter().map(|&j| space.problem.ranges[j as usize]).collect();
        let (mut lp, mut artificials) = (Self::new(space, space.free.clone(), ranges, None)?, Columns::default());
        for (index, &row) in space.reduced.rows.iter().enumerate() {
            let signs: &[f64] = if space.problem.row_kinds[row] == RowKind::General { &[1.0, -1.0] } else { &[1.0] };
            let unit = space.problem.row(row).next().map_or(1.0, |(_, value)| value);
            for sign in signs {
                artificials.push(
                    space.costs.factor * penalty,
                    Range::NONNEGATIVE,
                    1.0,
                    [(index, sign * unit)].into_iter(),
                );
            }
        }
        lp.highs.add_columns(&artificials)?;
        Ok(lp)
    }

    /// The same LP and basis without the columns that are fixed at zero, if those are most.
    pub fn compacted(&mut self) -> Result<Option<Self>> {
        let is_gone = |range: &Range| *range == Range::exactly(0.0);
        let left = self.ranges.iter().filter(|range| !is_gone(range)).count();
        if self.ranges.len() < 2 * (left + self.space.rows()) {
            return Ok(None);
        }
        let basis = self.basis();
        let kept: Vec<usize> =
            (0..self.ranges.len()).filter(|&k| !is_gone(&self.ranges[k]) || basis.is_basic(k)).collect();
        let (columns, ranges) = kept.iter().map(|&k| (self.columns[k], self.ranges[k])).unzip();
        let mut smaller = Self::new(self.space, columns, ranges, Some(&basis.restricted_to(&kept)))?;
        smaller.effort += self.effort;
        Ok(Some(smaller))
    }

    /// Applies `changes`, and returns the changes that undo them.
    pub fn change(&mut self, changes: &Changes) -> Result<Changes> {
        let for_simplex =
            |&(k, range): &(usize, Range)| (k, simplex_range(self.space.problem, self.columns[k] as usize, range));
        self.highs.set_ranges(changes.iter().map(for_simplex))?;
        Ok(changes.iter().map(|&(k, range)| (k, std::mem::replace(&mut self.ranges[k], range))).collect())
    }

    pub fn solve(&mut self, cutoff: f64, iteration_limit: i32, mut control: &Control) -> Result<Answer> {
        let (factor, constant) = (self.space.costs.factor, self.space.fixed_cost);
        self.highs.set("objective_bound", factor * (cutoff - constant))?;
        self.highs.set("simplex_iteration_limit", iteration_limit)?;
        let mut verdict = self.highs.run(&mut control);
        if verdict == Verdict::Failed {
            self.highs.forget_basis();
            verdict = self.highs.run(&mut control);
        }
        self.effort += (self.highs.iterations() + 15) as f64 * self.iteration_seconds;
        let objective = self.highs.objective() / factor + constant;
        Ok(match verdict {
            Verdict::Optimal if objective <= cutoff => Answer::Solved(objective),
            Verdict::Optimal | Verdict::CutOff => Answer::CutOff,
            Verdict::Infeasible => Answer::Infeasible,
            Verdict::Stopped | Verdict::Failed => Answer::Unfinished(objective),
        })
    }

    /// The value of each column, and the fixings that reduced costs give with `room` to spare.
    pub fn solution(&mut self, room: f64) -> (Vec<f64>, Changes) {
        let Space { problem, reduced, costs, .. } = self.space;
        let (mut values, duals) = self.highs.solution();
        values.truncate(self.columns.len());
        let fixing = |(k, &j): (usize, &u32)| {
            let j = j as usize;
            let priced = reduced.column(problem, j).map(|(row, value)| value * duals[row]).sum::<f64>() / costs.factor;
            let (reduced_cost, value) = (self.space.cost(j) - priced, values[k].round());
            let is_dear = if value == 0.0 { reduced_cost > room } else { -reduced_cost > room };
            (is_dear && (values[k] - value).abs() < INTEGRAL).then_some((k, Range::exactly(value)))
        };
        let fixings = self.columns.iter().enumerate().filter(|&(k, _)| self.is_open(k)).filter_map(fixing).collect();
        (values, fixings)
    }

    /// The value of each column.
    pub fn values(&mut self) -> Vec<f64> {
        let mut values = self.highs.solution().0;
        values.truncate(self.columns.len());
        values
    }

    pub fn is_integral(&self, values: &[f64]) -> bool {
        (0..values.len()).all(|k| (values[k] - values[k].round()).abs() <= INTEGRAL || !self.is_open(k))
    }

    /// The dual of each of the input's rows.
    pub fn row_duals(&mut self) -> Vec<f64> {
        let duals = self.highs.solution().1;
        self.for_input_rows(duals, self.space.costs.shift.clone())
    }

    /// What HiGHS has to show for the `answer` of the last solve.
    pub fn reason(&mut self, answer: &Answer) -> Option<Reason> {
        match answer {
            Answer::Solved(_) | Answer::CutOff => Some(Reason::Duals(Duals::of_rows(self.row_duals()))),
            Answer::Infeasible => self
                .highs
                .dual_ray()
                .map(|ray| Reason::Ray(Duals::of_rows(self.for_input_rows(ray, vec![0.0; self.space.problem.rows()])))),
            Answer::Unfinished(_) => None,
        }
    }

    /// `duals` of the input's rows, plus HiGHS's `multipliers` of the rows that it has.
    fn for_input_rows(&self, multipliers: Vec<f64>, mut duals: Vec<f64>) -> Vec<f64> {
        let Space { problem, reduced, costs, .. } = self.space;

        for (&row, multiplier) in reduced.rows.iter().zip(multipliers) {
            duals[row] += usable_dual(problem, row, multiplier / costs.factor);
        }
        duals
    }

    /// Counts the effort of solving this LP once more without a basis.
    pub fn charge_fresh_solve(&mut self) {
        self.effort += (2 * self.space.rows() + 20) as f64 * self.iteration_seconds;
    }

    /// The input's columns that `values` use.
    pub fn support(&self, values: &[f64]) -> Vec<(u32, f64)> {
        self.columns.iter().copied().zip(values.iter().copied()).filter(|&(_, value)| value > INTEGRAL).collect()
    }

    pub fn is_open(&self, k: usize) -> bool {
        self.ranges[k] == Range::UNIT && self.space.problem.binary[self.columns[k] as usize]
    }

    pub fn schedule(&self, values: &[f64]) -> Option<Schedule> {
        self.space.schedule(&self.columns, values)
    }

    pub fn basis(&mut self) -> Basis {
        self.highs.basis()
    }

    pub fn set_basis(&mut self, basis: &Basis) -> Result<()> {
        self.effort += 20.0 * self.iteration_seconds;
        self.highs.set_basis(basis)
    }
}
