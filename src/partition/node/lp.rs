//! The linear program of one node of a search, over the columns that the node has left.

use std::sync::Arc;

use super::model::NodeModel;
use super::subproblem::Subproblem;
use super::warm_start::WarmStart;
use crate::base::control::Control;
use crate::base::selection::cheapest;
use crate::base::work::{Meter, Work};
use crate::checker::{Duals, Reason};
use crate::lp::{Limits, Simplex, Verdict};
use crate::model::{Range, Schedule};

/// A value this near to a whole number counts as one.
pub(crate) const INTEGRAL: f64 = 1e-6;
/// Finding and making the changes for a solve takes so many visits to each column.
const VISITS_PER_COLUMN: usize = 8;
/// A pivot takes at least so many visits to each row.
const LEAST_VISITS_PER_ROW: usize = 25;
/// The first LP of a search may take this multiple of the search's time.
const OVERRUN: f64 = 5.0;

/// New ranges for some columns of a node's LP, in increasing order.
pub(crate) type Changes = Vec<(usize, Range)>;

/// A copy is cheap, and goes on from the same basis.
#[derive(Clone)]
pub(crate) struct NodeLp<'a> {
    pub model: &'a NodeModel<'a>,
    simplex: Simplex<'a>,
    /// The input's number of each column, in increasing order.
    pub columns: Arc<Vec<u32>>,
    pub ranges: Vec<Range>,
    /// Counts its work, which may go on beside that of other threads.
    pub meter: &'a Meter,
}

#[derive(Clone, Copy)]
pub(crate) enum Answer {
    Solved(f64),
    /// The simplex method finds nothing here within the cutoff.
    CutOff,
    /// The same, where there is no cutoff.
    Infeasible,
    /// A limit or a numerical failure ended the solve at this estimate.
    Unfinished(f64),
}

impl<'a> NodeLp<'a> {
    /// The LP over all columns of `model`.
    pub fn whole(model: &'a NodeModel<'a>, meter: &'a Meter) -> Self {
        let ranges = &model.subproblem.problem.ranges;
        Self::new(
            model,
            model
                .columns
                .iter()
                .map(|&j| (j as usize, ranges[j as usize])),
            None,
            meter,
        )
    }

    /// The LP in which only the input's `columns` may be other than zero.
    pub fn new(
        model: &'a NodeModel<'a>,
        columns: impl Iterator<Item = (usize, Range)>,
        start: Option<&WarmStart>,
        meter: &'a Meter,
    ) -> Self {
        // Sorted columns come in one or two runs, so each is looked for where the last one was.
        let mut next = 0;
        let mut place = |j: usize| {
            let position = if model.columns.get(next as usize) == Some(&(j as u32)) {
                next
            } else {
                model.position(j)?
            };
            next = position + 1;
            Some(position)
        };
        let basic = start.into_iter().flat_map(WarmStart::basic_columns);
        let all = columns.chain(basic.map(|j| (j as usize, Range::exactly(0.0))));
        let mut placed: Vec<(u32, Range)> = all
            .filter_map(|(j, range)| Some((place(j)?, range)))
            .collect();
        placed.sort_by_key(|&(position, _)| position);
        placed.dedup_by_key(|&mut (position, _)| position);
        let (positions, ranges): (Vec<u32>, Vec<Range>) = placed.into_iter().unzip();
        let columns: Vec<u32> = positions
            .iter()
            .map(|&position| model.columns[position as usize])
            .collect();
        let in_program = |(&j, &range)| NodeModel::range_in_program(model.subproblem, j, range);
        let simplex = Simplex::new(
            &model.program,
            positions,
            columns.iter().zip(&ranges).map(in_program).collect(),
            start.map(|start| start.basis_for(model)).as_ref(),
        );
        Self {
            model,
            simplex,
            columns: Arc::new(columns),
            ranges,
            meter,
        }
    }

    pub fn subproblem(&self) -> &'a Subproblem<'a> {
        self.model.subproblem
    }

    fn restricted(&self, is_kept: Vec<bool>) -> Self {
        let (simplex, kept) = self.simplex.restricted(is_kept);
        let (columns, ranges) = kept
            .iter()
            .map(|&k| (self.columns[k], self.ranges[k]))
            .unzip();
        Self {
            simplex,
            columns: Arc::new(columns),
            ranges,
            ..*self
        }
    }

    /// The same LP and basis without the columns that are fixed at zero, if those are most.
    pub fn compacted(&self) -> Option<Self> {
        let is_left: Vec<bool> = self
            .ranges
            .iter()
            .map(|&range| range != Range::exactly(0.0))
            .collect();
        let left = is_left.iter().filter(|&&is_left| is_left).count();
        (self.ranges.len() >= 2 * (left + self.subproblem().rows()))
            .then(|| self.restricted(is_left))
    }

    /// The solved LP with only the `count` cheapest columns, ready to be copied for trials.
    pub fn core(&self, count: usize) -> Self {
        let mut is_kept: Vec<bool> = self
            .ranges
            .iter()
            .map(|&range| range != Range::exactly(0.0))
            .collect();
        if count < is_kept.iter().filter(|&&is_kept| is_kept).count() {
            is_kept.fill(false);
            let kept = cheapest(self.simplex.reduced_costs(self.meter), count);
            kept.into_iter().for_each(|k| is_kept[k as usize] = true);
        }
        let mut core = self.restricted(is_kept);
        core.simplex.prepare_for_copies(self.meter);
        core
    }

    /// Applies `changes`, and returns the changes that undo them.
    pub fn change(&mut self, changes: &Changes) -> Changes {
        let apply = |&(k, range): &(usize, Range)| {
            self.simplex.set_range(
                k,
                NodeModel::range_in_program(self.model.subproblem, self.columns[k], range),
            );
            (k, std::mem::replace(&mut self.ranges[k], range))
        };
        changes.iter().map(apply).collect()
    }

    pub fn solve(&mut self, cutoff: f64, control: &Control) -> Answer {
        self.solve_within(usize::MAX, cutoff, control)
    }

    /// Gives up where the solve would take far longer than the `seconds` of the search that it
    /// begins.
    pub fn solve_for(&mut self, seconds: f64, cutoff: f64, control: &Control) -> Answer {
        let least_pivot =
            Work::Pivoting(LEAST_VISITS_PER_ROW * self.model.program.rows()).seconds();
        self.solve_within((OVERRUN * seconds / least_pivot) as usize, cutoff, control)
    }

    pub fn solve_within(&mut self, pivots: usize, cutoff: f64, control: &Control) -> Answer {
        let (factor, constant) = (self.subproblem().costs.factor, self.subproblem().fixed_cost);
        let limits = Limits {
            cutoff: factor * (cutoff - constant),
            pivots,
            control,
        };
        let end = self.simplex.solve(limits, self.meter);
        self.meter
            .charge(Work::Scan(VISITS_PER_COLUMN * self.columns.len()));
        let objective = self.simplex.objective() / factor + constant;
        match end {
            Verdict::Optimal => Answer::Solved(objective),
            Verdict::CutOff => Answer::CutOff,
            Verdict::Infeasible => Answer::Infeasible,
            Verdict::Stopped | Verdict::Failed => Answer::Unfinished(objective),
        }
    }

    /// The fixings that reduced costs give with `room` to spare.
    pub fn fixings(&self, room: f64) -> Changes {
        if room == f64::INFINITY {
            return Changes::new();
        }
        let room = self.subproblem().costs.factor * room;
        let is_dear = |&(cost, k): &(f64, u32)| cost.abs() > room && self.is_open(k as usize);
        let dear = self
            .simplex
            .reduced_costs(self.meter)
            .into_iter()
            .filter(is_dear);
        dear.map(|(cost, k)| (k as usize, Range::exactly(f64::from(cost < 0.0))))
            .collect()
    }

    /// The value of each column.
    pub fn values(&self) -> Vec<f64> {
        let (mut values, scaling) = (self.simplex.values(), &self.subproblem().problem.scaling);
        for (value, &j) in values
            .iter_mut()
            .zip(self.columns.iter())
            .filter(|(value, _)| **value != 0.0)
        {
            *value *= scaling.column(j as usize);
        }
        values
    }

    /// What `values` cost without the perturbation.
    pub fn true_cost(&self, values: &[f64]) -> f64 {
        let used = self
            .columns
            .iter()
            .zip(values)
            .filter(|&(_, &value)| value != 0.0);
        self.subproblem().fixed_cost
            + used
                .map(|(&j, value)| self.subproblem().cost(j as usize) * value)
                .sum::<f64>()
    }

    pub fn is_integral(&self, values: &[f64]) -> bool {
        (0..values.len()).all(|k| {
            values[k] == 0.0
                || (values[k] - values[k].round()).abs() <= INTEGRAL
                || !(self.is_open(k) || self.is_open_integer(k))
        })
    }

    pub fn duals(&self) -> Duals {
        self.model
            .as_duals(&self.simplex.duals(), self.subproblem().costs.shift.clone())
    }

    /// What the simplex method has to show for the `answer` of the last solve.
    pub fn reason(&self, answer: Answer) -> Reason {
        match answer {
            Answer::Infeasible => {
                let no_duals = vec![0.0; self.subproblem().problem.rows()];
                Reason::Ray(self.model.as_duals(&self.simplex.duals(), no_duals))
            }
            _ => Reason::Duals(self.duals()),
        }
    }

    /// The changes that fix each open column to the value, if any, that `choice` gives for it.
    pub fn fixing(&self, choice: impl Fn(u32) -> Option<bool>) -> Changes {
        let open = (0..self.columns.len()).filter(|&k| self.is_open(k));
        open.filter_map(|k| Some((k, Range::exactly(f64::from(choice(self.columns[k])?)))))
            .collect()
    }

    /// The changes that fix the open columns for which `is_zero` holds.
    pub fn zeroing(&self, is_zero: impl Fn(u32) -> bool) -> Changes {
        self.fixing(|j| is_zero(j).then_some(false))
    }

    /// The input's columns that `values` use.
    pub fn support(&self, values: &[f64]) -> Vec<(u32, f64)> {
        self.columns
            .iter()
            .copied()
            .zip(values.iter().copied())
            .filter(|&(_, value)| value > INTEGRAL)
            .collect()
    }

    pub fn is_open(&self, k: usize) -> bool {
        self.ranges[k] == Range::UNIT && self.subproblem().problem.binary[self.columns[k] as usize]
    }

    /// The same for a general integer.
    pub fn is_open_integer(&self, k: usize) -> bool {
        self.subproblem()
            .problem
            .is_general_integer(self.columns[k] as usize)
            && !self.ranges[k].is_point()
    }

    pub fn schedule(&self, values: &[f64]) -> Option<Schedule> {
        self.subproblem().schedule(&self.columns, values)
    }

    pub fn warm_start(&self) -> WarmStart {
        WarmStart::new(self.model, &self.simplex.basis())
    }

    /// The input's numbers of the columns that may be other than zero, with their reduced costs.
    pub fn reduced_costs(&self) -> impl Iterator<Item = (f64, u32)> {
        self.simplex
            .reduced_costs(self.meter)
            .into_iter()
            .map(|(cost, k)| (cost, self.columns[k as usize]))
    }

    /// Each column with its range.
    pub fn domain(&self) -> impl Iterator<Item = (usize, Range)> {
        self.columns
            .iter()
            .map(|&j| j as usize)
            .zip(self.ranges.iter().copied())
    }
}
