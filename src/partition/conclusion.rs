//! Turns what a run has achieved into its outcome.

use super::infeasible::cause;
use super::outcome::Outcome;
use super::root::LpSolution;
use super::run::Run;
use crate::base::error::{Error, Result};
use crate::base::status::Status;
use crate::model::Schedule;

const UNCERTIFIED: &str =
    "the last step is a floating-point search by HiGHS, and has no certificate";
const UNRESOLVED: &str =
    "the objective is too large for doubles to tell one step in cost from the next";
const COUNT_OPEN: &str =
    "the count of pairings is not proven to be the least, so the bound on their cost says little";
const NEAR_MISS: &str =
    "a schedule met its rows only to the tolerance of its continuous columns, and was dropped";

impl Run<'_> {
    /// Whether each column can go with an optimal schedule still left.
    fn useless_columns(&self, status: Status) -> Vec<bool> {
        let is_closed = self.problem.objective.granularity.is_some() && status == Status::Optimal;
        let is_useless =
            |j: usize| !self.bounds.needed.is_live(j) || (is_closed && self.problem.binary[j]);
        let mut useless: Vec<bool> = (0..self.problem.columns()).map(is_useless).collect();
        for &(j, _) in self.incumbent.best.iter().flat_map(Schedule::values) {
            useless[j] = false;
        }
        useless
    }

    pub fn finish(mut self, status: Status) -> Result<Outcome> {
        let (problem, cost) = (self.problem, self.incumbent.cost());
        let of_highs = self
            .bounds
            .take_uncertified(&self.incumbent)
            .filter(|&bound| bound <= cost);
        let bound = of_highs.unwrap_or(self.bounds.proof.bound());
        let error = self
            .incumbent
            .best
            .as_ref()
            .map_or(0.0, |best| best.cost_error);
        if problem.objective.round_up(bound) > cost + error {
            if !problem.has_continuous_rows() {
                return Err(Error::Solver(format!(
                    "the bound {bound} exceeds the cost {cost} of a schedule"
                )));
            }
            self.incumbent.best = None;
            return Ok(Outcome {
                note: Some(NEAR_MISS.into()),
                ..self.finish(Status::Stalled)?
            });
        }
        let bound = bound.min(cost);
        let status = match status {
            _ if bound == f64::INFINITY => Status::Infeasible,
            _ if self.incumbent.meets(bound) => Status::Optimal,
            // A bound that was withdrawn may have met it.
            Status::GapLimit
                if self
                    .incumbent
                    .user_gap(bound)
                    .is_none_or(|gap| Some(gap) > self.settings.gap) =>
            {
                Status::Stalled
            }
            status => status,
        };
        let chosen = self.incumbent.chosen();
        let chosen_bound = (problem.instance.count_weight())
            .filter(|_| bound.is_finite())
            .and_then(|fewest| {
                chosen
                    .filter(|_| status == Status::Optimal)
                    .or(Some(fewest.least_count(bound)))
            });
        let is_count_open = chosen_bound.is_some_and(|least| chosen != Some(least));
        let note = match status {
            _ if of_highs.is_some() => Some(UNCERTIFIED),
            Status::Stalled | Status::Converged
                if problem
                    .objective
                    .is_unresolved(cost, self.settings.tolerance) =>
            {
                Some(UNRESOLVED)
            }
            Status::Stalled => self.log.stall,
            Status::Optimal => None,
            _ => is_count_open.then_some(COUNT_OPEN),
        };
        self.log.columns.useless = self.useless_columns(status);
        let (schedule, feasible) = (self.incumbent.best.take(), |value: f64| {
            bound.is_finite().then_some(value)
        });
        let infeasibility = bound.is_infinite().then(|| cause(&self));
        let lp = self.root.solution.as_ref();
        // The LP's own value is the rounder number, but may be too high in its last digits.
        let lp_bound = |lp: &LpSolution| {
            problem
                .objective
                .user_bound(lp.objective.min(problem.objective.round_up(bound)))
        };
        let before_lift = self.bounds.before_lift.filter(|_| bound.is_finite());
        Ok(Outcome {
            status,
            lp_bound: lp.map(lp_bound),
            lp_values: lp.map(LpSolution::sorted_values),
            lp_duals: lp.map(|lp| problem.user_duals(&lp.duals.rows)),
            bound: feasible(problem.user_bound(bound, chosen)),
            relaxation_bound: feasible(
                problem.user_bound(self.bounds.relaxation.min(bound), chosen),
            ),
            cut_bound: before_lift.map(|(own, _)| problem.user_bound(own.min(bound), chosen)),
            lp_time: self.log.lp_time,
            cut_time: before_lift.map(|(_, time)| time),
            methods: self.log.methods,
            cost_step: problem.objective.step_at(bound),
            relaxation_estimate: (self.bounds.relaxation_estimate)
                .map(|estimate| estimate.max(self.bounds.relaxation).min(cost))
                .and_then(|estimate| feasible(problem.user_bound(estimate, chosen))),
            integer_bound: feasible(problem.user_integer_bound(bound, chosen)),
            penalty_bound: None,
            chosen_bound,
            schedule,
            infeasibility,
            note: note.map(String::from),
            certificate: self.bounds.proof.into_certificate(),
            statistics: self.log.statistics,
            elapsed: self.control.elapsed(),
            columns: self.log.columns,
        })
    }
}
