//! The linear program of one node of a search, over the columns that the node has left.

use std::sync::Arc;

use super::conditioning::{simplex_range, usable_dual};
use super::cut_rows::cut_factor;
use super::highs::{Basis, Columns, Highs, Verdict};
use super::subproblem::Subproblem;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::work::{LpSize, Meter, Work};
use crate::checker::{Cut, Duals, Reason};
use crate::model::{Range, RowKind, Schedule};

/// A value this near to a whole number counts as one.
pub(crate) const INTEGRAL: f64 = 1e-6;
/// HiGHS's codes for no scaling, which suits rows of ones, and for its default equilibration.
pub(crate) const UNSCALED: i32 = 0;
const EQUILIBRATED: i32 = 2;

/// New ranges for some columns of a node's LP, in increasing order.
pub(crate) type Changes = Vec<(usize, Range)>;

pub(crate) struct NodeLp<'a> {
    pub subproblem: &'a Subproblem<'a>,
    highs: Highs,
    /// The input's number of each column.
    pub columns: Vec<u32>,
    pub ranges: Vec<Range>,
    /// The id and the factor of each cut, whose rows follow those of the subproblem.
    cuts: Vec<(u32, f64)>,
    size: LpSize,
    /// Its own work, which may go on beside that of other threads.
    pub meter: Meter,
}

pub(crate) enum Answer {
    Solved(f64),
    /// HiGHS finds nothing here within the cutoff.
    CutOff,
    Infeasible,
    /// A limit or a numerical failure ended the solve at this estimate.
    Unfinished(f64),
}

/// A HiGHS model of `columns` on the rows of `subproblem`.
pub(crate) fn highs_model(
    subproblem: &Subproblem,
    columns: impl Iterator<Item = (u32, Range)>,
) -> Result<Highs> {
    let Subproblem {
        problem,
        reduced,
        costs,
        ..
    } = subproblem;
    let factors = reduced.rows.iter().map(|&row| problem.scaling.row(row));
    let mut highs = Highs::new(reduced.ranges.iter().copied().zip(factors))?;
    let mut batch = Columns::default();
    for (j, range) in columns.map(|(j, range)| (j as usize, range)) {
        batch.push(
            costs.factor * subproblem.cost(j),
            range,
            problem.scaling.column(j),
            reduced.column(problem, j),
        );
    }
    highs.add_columns(&batch)?;
    Ok(highs)
}

impl<'a> NodeLp<'a> {
    pub fn new(
        subproblem: &'a Subproblem<'a>,
        columns: Vec<u32>,
        ranges: Vec<Range>,
        basis: Option<&Basis>,
    ) -> Result<Self> {
        let problem = subproblem.problem;
        let mut highs = highs_model(
            subproblem,
            columns
                .iter()
                .zip(&ranges)
                .map(|(&j, &range)| (j, simplex_range(problem, j as usize, range))),
        )?;
        highs.set(
            "simplex_scale_strategy",
            if subproblem.general_share() > 0.0 {
                EQUILIBRATED
            } else {
                UNSCALED
            },
        )?;
        if let Some(basis) = basis {
            highs.set_basis(basis)?;
        }
        let nonzeros = columns
            .iter()
            .map(|&j| problem.column(j as usize).count())
            .sum();
        let (size, meter) = (
            LpSize {
                rows: subproblem.rows(),
                nonzeros,
            },
            Meter::default(),
        );
        meter.charge(Work::Load(size));
        Ok(Self {
            subproblem,
            highs,
            columns,
            ranges,
            cuts: Vec::new(),
            size,
            meter,
        })
    }

    /// The LP over all free columns and the `cuts`, in which a row may be missed at `penalty` for each unit. It is
    /// never infeasible, so whatever is pruned has duals that show it.
    pub fn elastic(
        subproblem: &'a Subproblem<'a>,
        cuts: &[Arc<Cut>],
        penalty: f64,
    ) -> Result<Self> {
        let ranges = subproblem
            .free
            .iter()
            .map(|&j| subproblem.problem.ranges[j as usize])
            .collect();
        let (mut lp, mut artificials) = (
            Self::new(subproblem, subproblem.free.clone(), ranges, None)?,
            Columns::default(),
        );
        for (index, &row) in subproblem.reduced.rows.iter().enumerate() {
            let signs: &[f64] = if subproblem.problem.row_kinds[row] == RowKind::General {
                &[1.0, -1.0]
            } else {
                &[1.0]
            };
            let unit = subproblem
                .problem
                .row(row)
                .next()
                .map_or(1.0, |(_, value)| value);
            for sign in signs {
                artificials.push(
                    subproblem.costs.factor * penalty,
                    Range::NONNEGATIVE,
                    1.0,
                    [(index, sign * unit)].into_iter(),
                );
            }
        }
        lp.add_cuts(cuts)?;
        for index in (subproblem.rows()..).take(cuts.len()) {
            artificials.push(
                subproblem.costs.factor * penalty,
                Range::NONNEGATIVE,
                1.0,
                [(index, 1.0)].into_iter(),
            );
        }
        lp.highs.add_columns(&artificials)?;
        Ok(lp)
    }

    /// Adds `cuts` as rows. It can be done once, and before any basis is set.
    pub fn add_cuts(&mut self, cuts: &[Arc<Cut>]) -> Result<()> {
        let Subproblem { reduced, costs, .. } = self.subproblem;
        self.cuts = cuts
            .iter()
            .map(|cut| (cut.id, cut_factor(cut, costs.factor)))
            .collect();
        let inequality = |(cut, &(_, factor)): (&Arc<Cut>, &(u32, f64))| {
            let terms = cut
                .terms_among(&self.columns)
                .map(|(k, value)| (k, factor * value));
            (factor * cut.lower_beside(&reduced.fixed), terms.collect())
        };
        self.highs
            .add_inequalities(cuts.iter().zip(&self.cuts).map(inequality))?;
        self.size = LpSize {
            rows: self.size.rows + cuts.len(),
            nonzeros: self.highs.nonzeros(),
        };
        Ok(())
    }

    /// HiGHS's `multipliers` of the rows and cuts that it has, on top of the duals of the input's `rows`.
    fn as_duals(&self, multipliers: &[f64], mut rows: Vec<f64>) -> Duals {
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

    /// The same LP and basis without the columns that are fixed at zero, if those are most.
    pub fn compacted(&mut self) -> Result<Option<Self>> {
        let is_gone = |range: &Range| *range == Range::exactly(0.0);
        let left = self.ranges.iter().filter(|range| !is_gone(range)).count();
        if self.ranges.len() < 2 * (left + self.subproblem.rows()) {
            return Ok(None);
        }
        let basis = self.basis();
        let kept: Vec<usize> = (0..self.ranges.len())
            .filter(|&k| !is_gone(&self.ranges[k]) || basis.is_basic(k))
            .collect();
        let (columns, ranges) = kept
            .iter()
            .map(|&k| (self.columns[k], self.ranges[k]))
            .unzip();
        let smaller = Self::new(
            self.subproblem,
            columns,
            ranges,
            Some(&basis.restricted_to(&kept)),
        )?;
        smaller.meter.join([&self.meter]);
        Ok(Some(smaller))
    }

    /// Applies `changes`, and returns the changes that undo them.
    pub fn change(&mut self, changes: &Changes) -> Result<Changes> {
        let for_simplex = |&(k, range): &(usize, Range)| {
            (
                k,
                simplex_range(self.subproblem.problem, self.columns[k] as usize, range),
            )
        };
        self.highs.set_ranges(changes.iter().map(for_simplex))?;
        Ok(changes
            .iter()
            .map(|&(k, range)| (k, std::mem::replace(&mut self.ranges[k], range)))
            .collect())
    }

    pub fn solve(
        &mut self,
        cutoff: f64,
        iteration_limit: i32,
        mut control: &Control,
    ) -> Result<Answer> {
        let (factor, constant) = (self.subproblem.costs.factor, self.subproblem.fixed_cost);
        self.highs
            .set("objective_bound", factor * (cutoff - constant))?;
        self.highs.set("simplex_iteration_limit", iteration_limit)?;
        let mut verdict = self.highs.run(&mut control);
        if verdict == Verdict::Failed {
            self.highs.forget_basis();
            verdict = self.highs.run(&mut control);
        }
        self.meter
            .charge(Work::Simplex(self.size, self.highs.iterations()));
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
        let Subproblem {
            problem,
            reduced,
            costs,
            ..
        } = self.subproblem;
        let (mut values, duals) = self.highs.solution();
        values.truncate(self.columns.len());
        let fixing = |(k, &j): (usize, &u32)| {
            let j = j as usize;
            let priced = reduced
                .column(problem, j)
                .map(|(row, value)| value * duals[row])
                .sum::<f64>()
                / costs.factor;
            let (reduced_cost, value) = (self.subproblem.cost(j) - priced, values[k].round());
            let is_dear = if value == 0.0 {
                reduced_cost > room
            } else {
                -reduced_cost > room
            };
            (is_dear && (values[k] - value).abs() < INTEGRAL).then_some((k, Range::exactly(value)))
        };
        let fixings = self
            .columns
            .iter()
            .enumerate()
            .filter(|&(k, _)| self.is_open(k))
            .filter_map(fixing)
            .collect();
        (values, fixings)
    }

    /// The value of each column.
    pub fn values(&mut self) -> Vec<f64> {
        let mut values = self.highs.solution().0;
        values.truncate(self.columns.len());
        values
    }

    pub fn is_integral(&self, values: &[f64]) -> bool {
        (0..values.len())
            .all(|k| (values[k] - values[k].round()).abs() <= INTEGRAL || !self.is_open(k))
    }

    pub fn duals(&mut self) -> Duals {
        let multipliers = self.highs.solution().1;
        self.as_duals(&multipliers, self.subproblem.costs.shift.clone())
    }

    /// What HiGHS has to show for the `answer` of the last solve.
    pub fn reason(&mut self, answer: &Answer) -> Option<Reason> {
        match answer {
            Answer::Solved(_) | Answer::CutOff => Some(Reason::Duals(self.duals())),
            Answer::Infeasible => self.highs.dual_ray().map(|ray| {
                Reason::Ray(self.as_duals(&ray, vec![0.0; self.subproblem.problem.rows()]))
            }),
            Answer::Unfinished(_) => None,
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
        self.ranges[k] == Range::UNIT && self.subproblem.problem.binary[self.columns[k] as usize]
    }

    pub fn schedule(&self, values: &[f64]) -> Option<Schedule> {
        self.subproblem.schedule(&self.columns, values)
    }

    pub fn basis(&mut self) -> Basis {
        self.highs.basis()
    }

    /// Sets the first basis, which is loaded with the model.
    pub fn start_from(&mut self, basis: &Basis) -> Result<()> {
        self.highs.set_basis(basis)
    }

    pub fn set_basis(&mut self, basis: &Basis) -> Result<()> {
        self.meter.charge(Work::Load(self.size));
        self.highs.set_basis(basis)
    }
}
