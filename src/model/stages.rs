//! The models that are solved where the fewest pairings come first.
//!
//! If tasks may stay uncovered or limits be passed at a price, a first model finds the least such
//! penalty, and the second is held to it. The second puts the count before the cost by a weight.
//! Let an optimum have at most `K` pairings, let their costs lie from `a` to `b`, and let all other
//! columns together vary by at most `R`. With a weight above `K (b - a) + max(0, -a) + R` on each
//! pairing, a schedule with more of them is dearer.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::activity::term;
use super::builder::InstanceBuilder;
use super::instance::{Instance, Sense};
use super::objective::sign;
use super::plan::{Aim, CountWeight};
use super::problem::Problem;
use super::range::Range;
use crate::base::decimal;
use crate::base::error::{Error, Result};

/// Covers the rounding in the sums above.
const MARGIN: f64 = 1.001;

/// One of the two models for a scenario with penalties. Both keep the instance's columns.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Stage {
    /// Minimises the penalty alone.
    Penalty,
    /// Weighs the count and the other costs, among the schedules with at most that penalty.
    Count { penalty_cap: f64 },
}

impl Instance {
    /// The added columns that have a price, with that price.
    fn penalties(&self) -> impl Iterator<Item = (usize, f64)> {
        let added = (0..self.columns()).filter(|&j| self.is_added(j) && self.costs[j] != 0.0);
        added.map(|j| (j, self.costs[j].abs()))
    }

    pub(crate) fn has_penalties(&self) -> bool {
        self.penalties().next().is_some()
    }

    /// The model that is solved in `stage`, or without one where a single model does.
    pub(crate) fn model_for(&self, stage: Option<Stage>) -> Result<Cow<'_, Self>> {
        match (self.aim, stage) {
            (Aim::FewestFirst, None) => self.clone().weighted(None).map(Cow::Owned),
            (Aim::FewestFirst, Some(Stage::Penalty)) => Ok(Cow::Owned(self.of_penalties())),
            (Aim::FewestFirst, Some(Stage::Count { penalty_cap })) => {
                self.clone().weighted(Some(penalty_cap)).map(Cow::Owned)
            }
            (_, None) => Ok(Cow::Borrowed(self)),
            (_, Some(_)) => Err(Error::Rejected(
                "the certificate is for a model with --fewest-first".into(),
            )),
        }
    }

    /// A bound on the objective, from one on the `penalty` and one on all the `rest`.
    pub(crate) fn with_penalty(&self, penalty: f64, rest: f64) -> f64 {
        decimal::sum([rest, sign(self.sense) * penalty])
    }

    fn of_penalties(&self) -> Self {
        let mut costs = vec![0.0; self.columns()];
        self.penalties().for_each(|(j, price)| costs[j] = price);
        Self {
            costs,
            sense: Sense::Minimize,
            offset: 0.0,
            aim: Aim::Cost,
            ..self.clone()
        }
    }

    /// With a weight on each pairing. The penalties leave the objective if they get a cap.
    fn weighted(mut self, penalty_cap: Option<f64>) -> Result<Self> {
        let plan = self.plan.clone().unwrap_or_default();
        let penalties: Vec<_> = self.penalties().filter(|_| penalty_cap.is_some()).collect();
        penalties.iter().for_each(|&(j, _)| self.costs[j] = 0.0);
        let count = count_weight(&self, &plan.is_pairing)?;
        for j in (0..plan.is_pairing.len()).filter(|&j| plan.is_pairing[j]) {
            self.costs[j] = decimal::sum([self.costs[j], sign(self.sense) * count.weight]);
        }
        self.aim = Aim::Weighted(count);
        penalty_cap.map_or(Ok(()), |cap| self.cap(penalties, cap))?;
        Ok(self)
    }

    /// Holds the sum of the `penalties` to `cap`. Most often that rules them all out, and needs no row.
    fn cap(&mut self, mut penalties: Vec<(usize, f64)>, cap: f64) -> Result<()> {
        let is_ruled_out =
            |&mut (j, price): &mut (usize, f64)| cap == 0.0 || (self.integer[j] && price > cap);
        for (j, _) in penalties.extract_if(.., is_ruled_out).collect::<Vec<_>>() {
            self.column_ranges[j] = Range::exactly(0.0);
        }
        if !penalties.is_empty() {
            let (mut builder, lower) = (InstanceBuilder::from(self.clone()), f64::NEG_INFINITY);
            builder.push_row("penalty:all", Range { lower, upper: cap }, &penalties)?;
            let Self {
                matrix,
                row_ranges,
                row_names,
                ..
            } = builder.build_exactly();
            (self.matrix, self.row_ranges, self.row_names) = (matrix, row_ranges, row_names);
        }
        Ok(())
    }
}

fn count_weight(instance: &Instance, pairings: &[bool]) -> Result<CountWeight> {
    let problem = Problem::new(instance)?;
    let columns = || (0..pairings.len()).filter(|&j| pairings[j]);
    let cheapest = columns()
        .map(|j| problem.costs[j])
        .reduce(f64::min)
        .unwrap_or(0.0);
    let dearest = columns().map(|j| problem.costs[j]).fold(cheapest, f64::max);
    let others = (0..problem.columns()).filter(|&j| pairings.get(j) != Some(&true));
    let add = |sum: Range, term: Range| Range {
        lower: sum.lower + term.lower,
        upper: sum.upper + term.upper,
    };
    let rest = others
        .map(|j| term(problem.costs[j], problem.ranges[j]))
        .fold(Range::exactly(0.0), add);
    let most = most_pairings(&problem, columns());
    let needed = MARGIN
        * (most as f64 * (dearest - cheapest) + (-cheapest).max(0.0) + rest.upper - rest.lower);
    // A round number keeps the step of the costs.
    let unit = 10f64.powf(needed.max(1.0).log10().floor());
    let weight = ((needed / unit).floor() + 1.0) * unit;
    if weight * (most + 1) as f64 >= decimal::DISTINCT_INTEGERS {
        return Err(Error::Unsupported(
            "the costs lie too far apart to put the fewest pairings first; lower the largest"
                .into(),
        ));
    }
    let has_negative_costs = cheapest < 0.0 || rest.lower < 0.0;
    Ok(CountWeight {
        weight,
        most,
        has_negative_costs,
        dearest,
        rest: rest.upper,
    })
}

/// No schedule with the fewest pairings has more than this.
fn most_pairings(problem: &Problem, pairings: impl Iterator<Item = usize> + Clone) -> usize {
    // Where all rows are tasks with plain slacks, a pairing that is not locked is there for a task of its own.
    let is_plain = |j: usize| {
        problem.is_pairing(j) || (problem.ranges[j].lower == 0.0 && problem.column(j).count() <= 1)
    };
    let has_only_tasks =
        (0..problem.rows()).all(|row| problem.is_task(row)) && (0..problem.columns()).all(is_plain);
    let needs_no_row = |&j: &usize| {
        if has_only_tasks {
            problem.ranges[j].lower > 0.0
        } else {
            problem.cliques_of(j).next().is_none()
        }
    };
    (problem.rows() + pairings.clone().filter(needs_no_row).count()).min(pairings.count())
}
