//! An instance as every later stage sees it: a minimisation without offset, over binary and
//! other bounded columns, with each row classified.

use super::granularity::Granularity;
use super::implied_ranges::{FiniteRanges, finite_ranges};
use super::instance::Instance;
use super::objective::{Objective, extreme_costs, sign};
use super::ordinary_size::ordinary_size;
use super::plan::CountWeight;
use super::range::Range;
use super::rows::{RowKind, classify};
use super::scaling::Scaling;
use crate::base::decimal;
use crate::base::error::{Error, Result};
use crate::base::rounding::Sum;
use crate::base::sparse::{Matrix, entries, lane};

pub(crate) struct Problem<'a> {
    pub instance: &'a Instance,
    pub costs: Vec<f64>,
    /// Finite for every column.
    pub ranges: Vec<Range>,
    pub binary: Vec<bool>,
    /// Whether `ranges` leave out solutions that are feasible, but never better.
    pub(super) has_caps: bool,
    pub row_kinds: Vec<RowKind>,
    row_ranges: Vec<Range>,
    is_task: Vec<bool>,
    twins: Vec<[usize; 2]>,
    pub objective: Objective,
    pub scaling: Scaling,
    /// No solution costs less than its lower end or more than its upper end.
    pub cost_range: Range,
    typical_cost: f64,
    by_row: Matrix,
    /// The rows that have a column that is not binary.
    pub continuous_rows: Vec<usize>,
    /// The decimal of each cost; empty if the doubles are exact.
    precise_costs: Vec<Sum>,
}

impl<'a> Problem<'a> {
    /// Fails, with the cause, if `instance` is not a set partitioning model.
    pub fn new(instance: &'a Instance) -> Result<Self> {
        let problem = Self::with_any_rows(instance)?;
        let packing = problem
            .row_kinds
            .iter()
            .filter(|&&kind| kind == RowKind::Packing)
            .count();
        if !problem.is_task.contains(&true) && 2 * packing < instance.rows() {
            return Err(Error::Unsupported(
                "the model has no partitioning row (binary columns that sum to exactly 1) and no \
                 covering row, and most of its rows are not packing rows, so it is not a set \
                 partitioning problem; use a general MIP solver"
                    .into(),
            ));
        }
        Ok(problem)
    }

    /// The same for a model whose tasks may not show yet, for want of columns.
    pub fn with_any_rows(instance: &'a Instance) -> Result<Self> {
        if !instance.offset.is_finite() {
            return Err(Error::Invalid(
                "the objective's offset is not finite".into(),
            ));
        }
        let by_row = instance.matrix.to_csr();
        let columns = finite_ranges(instance, &by_row)?;
        let rows = classify(instance, &by_row, &columns);

        let FiniteRanges {
            ranges,
            binary,
            are_capped,
        } = columns;

        let costs: Vec<f64> = instance
            .costs
            .iter()
            .map(|cost| sign(instance.sense) * cost)
            .collect();

        let priced =
            (0..costs.len()).filter(|&j| costs[j] != 0.0 && ranges[j] != Range::exactly(0.0));
        let integer: Vec<bool> = (0..costs.len())
            .map(|j| binary[j] || (instance.integer[j] && !ranges[j].is_point()))
            .collect();
        let objective = objective_of(instance, &costs, &integer, priced);
        let [least, most] = extreme_costs(&costs, &ranges);
        let is_exact = costs.iter().all(|&cost| decimal::uncertainty(cost) == 0.0);
        let has_continuous = |&row: &usize| entries(&by_row, row).any(|(j, _)| !binary[j]);
        Ok(Self {
            instance,
            objective,
            scaling: Scaling::new(instance, &by_row, &integer, &ranges),
            cost_range: Range {
                lower: least.lower(),
                upper: most.upper(),
            },
            continuous_rows: (0..instance.rows()).filter(has_continuous).collect(),
            precise_costs: if is_exact {
                Vec::new()
            } else {
                costs.iter().copied().map(decimal::precise).collect()
            },
            has_caps: are_capped,
            row_kinds: rows.kinds,
            row_ranges: rows.ranges,
            is_task: rows.is_task,
            twins: rows.twins,
            typical_cost: median_size(costs.iter().copied()).unwrap_or(1.0),
            costs,
            ranges,
            binary,
            by_row,
        })
    }

    pub fn rows(&self) -> usize {
        self.instance.rows()
    }

    pub fn columns(&self) -> usize {
        self.costs.len()
    }

    pub fn row_range(&self, row: usize) -> Range {
        self.row_ranges[row]
    }

    /// Whether `row` asks for a task to be covered, exactly or at least once, perhaps with a slack.
    pub fn is_task(&self, row: usize) -> bool {
        self.is_task[row]
    }

    /// The same as the user sees it, to whom a limit on a count is no task.
    pub fn is_users_task(&self, row: usize) -> bool {
        self.is_task[row] && self.instance.limit_of(row).is_none()
    }

    /// The user's tasks that no column can cover.
    pub fn uncoverable_tasks(&self) -> impl Iterator<Item = usize> {
        let is_barred = |(j, _): (usize, f64)| self.ranges[j] == Range::exactly(0.0);
        (0..self.rows()).filter(move |&row| self.is_users_task(row) && self.row(row).all(is_barred))
    }

    /// Whether the column counts as a pairing, and is no slack or the like.
    pub fn is_pairing(&self, column: usize) -> bool {
        match &self.instance.plan {
            Some(plan) => plan.is_pairing.get(column) == Some(&true),
            None => self.binary[column] && self.instance.integer[column],
        }
    }

    /// The objective as the user sees it for so many `pairings`, and the cost at which it is zero.
    /// They differ from the model's only where the fewest pairings come first.
    pub fn objective_at(&self, pairings: Option<usize>) -> (Objective, f64) {
        let weight = |fewest: CountWeight| fewest.weight * pairings.unwrap_or(fewest.most) as f64;
        match self.instance.count_weight().map(weight) {
            Some(weight) => (self.objective.less(weight), weight),
            None => (self.objective, 0.0),
        }
    }

    /// `bound` as the user sees it, beside a schedule of so many `pairings`. An optimum has no more
    /// than that, so taking off their weight leaves a bound on its cost too.
    pub fn user_bound(&self, bound: f64, pairings: Option<usize>) -> f64 {
        let (objective, weight) = self.objective_at(pairings);
        let has_floor = self
            .instance
            .count_weight()
            .is_some_and(|fewest| !fewest.has_negative_costs);
        objective.user_bound(if has_floor { bound.max(weight) } else { bound })
    }

    /// The same for the next value that the costs allow.
    pub fn user_integer_bound(&self, bound: f64, pairings: Option<usize>) -> f64 {
        self.user_bound(self.objective.round_up(bound), pairings)
    }

    /// The bound on all but the penalties that the ranges of the columns give, as the user sees it.
    pub fn trivial_bound_without_penalties(&self) -> f64 {
        let own = (0..self.columns())
            .take_while(|&j| !self.instance.is_added(j))
            .count();
        let [least, _] = extreme_costs(&self.costs[..own], &self.ranges[..own]);
        self.objective.user_bound(least.lower())
    }

    /// Whether the column takes whole values, but is not binary.
    pub fn is_general_integer(&self, column: usize) -> bool {
        !self.binary[column] && self.instance.integer[column] && !self.ranges[column].is_point()
    }

    pub fn is_integer(&self, column: usize) -> bool {
        self.binary[column] || self.is_general_integer(column)
    }

    pub fn has_continuous_rows(&self) -> bool {
        !self.continuous_rows.is_empty()
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        entries(&self.by_row, row)
    }

    pub fn columns_of(&self, row: usize) -> &[u32] {
        lane(&self.by_row, row).0
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.instance.column(column)
    }

    /// The rows through which `column` conflicts with other binary columns.
    pub fn cliques_of(&self, column: usize) -> impl Iterator<Item = usize> + Clone {
        let rows = if self.binary[column] {
            lane(&self.instance.matrix, column).0
        } else {
            &[]
        };
        rows.iter()
            .map(|&row| row as usize)
            .filter(|&row| self.row_kinds[row] != RowKind::General)
    }

    /// Whether any row keeps two columns from being chosen together.
    pub fn has_conflicts(&self) -> bool {
        self.row_kinds.iter().any(|&kind| kind != RowKind::General)
    }

    pub fn partition_rows(&self) -> impl Iterator<Item = usize> {
        (0..self.rows()).filter(|&row| self.row_kinds[row] == RowKind::Partition)
    }

    /// `c_j - a_j'y` in ordinary arithmetic, for choices that need no proof.
    pub fn reduced_cost(&self, column: usize, row_duals: &[f64]) -> f64 {
        self.costs[column]
            - self
                .column(column)
                .map(|(row, value)| value * row_duals[row])
                .sum::<f64>()
    }

    /// The decimal that the column's cost stands for.
    #[inline]
    pub fn precise_cost(&self, column: usize) -> Sum {
        self.precise_costs
            .get(column)
            .copied()
            .unwrap_or(Sum::of(self.costs[column]))
    }

    /// Takes `a_j'y` off `sum`, for any reading of the column's entries.
    #[inline]
    pub fn subtract_column(&self, column: usize, row_duals: &[f64], sum: &mut Sum) {
        subtract_entries(self.column(column), row_duals, sum);
    }

    /// `c_j - a_j'y`, with its digits intact where huge terms cancel.
    pub fn precise_reduced_cost(&self, column: usize, row_duals: &[f64]) -> f64 {
        let mut cost = self.precise_cost(column);
        self.subtract_column(column, row_duals, &mut cost);
        cost.value()
    }

    /// `bound`, or infinity if it lies beyond the cost of every choice of columns.
    pub fn unless_impossible(&self, bound: f64) -> f64 {
        if bound > self.cost_range.upper {
            f64::INFINITY
        } else {
            bound
        }
    }

    /// `row_duals` with zeros for the inequalities. Reducing the costs by these changes the cost of
    /// every solution by the same amount.
    pub fn of_equations(&self, row_duals: &[f64]) -> Vec<f64> {
        row_duals
            .iter()
            .enumerate()
            .map(|(row, &dual)| {
                if self.row_range(row).is_point() {
                    dual
                } else {
                    0.0
                }
            })
            .collect()
    }

    /// `row_duals` for the rows and the sense as the user gave them. Of two inequalities that form
    /// a task, only the one that binds gets a dual.
    pub fn user_duals(&self, row_duals: &[f64]) -> Vec<f64> {
        let mut duals = row_duals.to_vec();
        for &twins in &self.twins {
            let [covering, packing] = twins.map(|row| (row, self.row_range(row).lower));
            let price = covering.1 * duals[covering.0] + packing.1 * duals[packing.0];
            duals[covering.0] = price.max(0.0) / covering.1;
            duals[packing.0] = price.min(0.0) / packing.1;
        }
        let sign = sign(self.instance.sense);
        duals.into_iter().map(|dual| sign * dual + 0.0).collect()
    }

    /// The constant that [`of_equations`](Self::of_equations) take out, `fixed` columns included.
    pub fn constant_after(&self, shift: &[f64], fixed: &[(usize, f64)]) -> f64 {
        let shifted = shift.iter().enumerate().filter(|&(_, &dual)| dual != 0.0);
        let of_rows: f64 = shifted
            .map(|(row, dual)| dual * self.row_range(row).lower)
            .sum();
        of_rows
            + fixed
                .iter()
                .map(|&(j, value)| value * self.reduced_cost(j, shift))
                .sum::<f64>()
    }

    /// The size of an ordinary cost. The median ignores the huge costs of dummy columns.
    pub fn typical_cost(&self) -> f64 {
        self.typical_cost
    }
}

/// Takes the `entries` of a column times the duals of their rows off `sum`, for any reading of them.
#[inline]
pub(crate) fn subtract_entries(
    entries: impl Iterator<Item = (usize, f64)>,
    duals: &[f64],
    sum: &mut Sum,
) {
    for (row, value) in entries {
        let dual = duals[row];
        if value == 1.0 {
            sum.add(-dual);
        } else if dual != 0.0 {
            sum.add_product(-dual, value);
            sum.widen(dual.abs() * decimal::uncertainty(value));
        }
    }
}

/// The objective for the `priced` columns, which are those whose `costs` can count.
fn objective_of(
    instance: &Instance,
    costs: &[f64],
    integer: &[bool],
    priced: impl Iterator<Item = usize> + Clone,
) -> Objective {
    /// At the default tolerance, this many steps leave a gap of half a step.
    const MOST_STEPS: f64 = 5e5;
    let all_costs = priced.clone().map(|j| costs[j]);
    let of_integer = Granularity::of(priced.clone().filter(|&j| integer[j]).map(|j| costs[j]));
    let granularity = of_integer.filter(|_| priced.clone().all(|j| integer[j]));
    let size = match (granularity, of_integer) {
        (Some(_), _) => f64::INFINITY,
        // A continuous column breaks the step, but schedules that differ by one are still told apart.
        (None, of_integer) => ordinary_size(all_costs.clone(), instance.rows())
            .min(of_integer.map_or(f64::INFINITY, |integer| MOST_STEPS * integer.step())),
    };
    Objective::new(
        granularity,
        all_costs,
        size,
        instance.sense,
        instance.offset,
    )
}

/// About the median size of the `values` that are not zero, from a sample.
pub(crate) fn median_size(values: impl ExactSizeIterator<Item = f64>) -> Option<f64> {
    const SAMPLE: usize = 1000;
    let stride = values.len() / SAMPLE + 1;
    let mut sample: Vec<f64> = values
        .filter(|&value| value != 0.0)
        .step_by(stride)
        .map(f64::abs)
        .collect();
    sample.sort_by(f64::total_cmp);
    sample.get(sample.len() / 2).copied()
}
