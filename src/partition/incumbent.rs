//! The best schedule so far, and what a better one may cost.

use crate::base::control::Control;
use crate::base::progress::Progress;
use crate::model::{Problem, Schedule, relative_gap};

/// An objective below this share of an ordinary cost counts as being of that size.
const NEAR_ZERO: f64 = 1e-2;

#[derive(Clone)]
pub(crate) struct Incumbent<'a> {
    problem: &'a Problem<'a>,
    /// Hears of each better schedule.
    control: Option<&'a Control>,
    tolerance: f64,
    /// Schedules that cost more are not looked for, whatever the best one costs.
    pub limit: f64,
    pub best: Option<Schedule>,
}

impl<'a> Incumbent<'a> {
    pub fn new(problem: &'a Problem<'a>, tolerance: f64, control: &'a Control) -> Self {
        Self {
            problem,
            control: Some(control),
            tolerance,
            limit: f64::INFINITY,
            best: None,
        }
    }

    /// The same, for a worker whose finds count only once they are offered to the original.
    pub fn silent(self) -> Self {
        Self {
            control: None,
            ..self
        }
    }

    /// The same with another schedule, which need not be better.
    pub fn with_best(&self, schedule: Schedule) -> Self {
        Self {
            best: Some(schedule),
            ..*self
        }
    }

    pub fn cost(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.cost)
    }

    pub fn offer(&mut self, schedule: Option<Schedule>) {
        if let Some(schedule) = schedule.filter(|schedule| schedule.cost < self.cost()) {
            let value = schedule.objective();
            self.control.inspect(|control| {
                control.send(|elapsed| Progress {
                    stage: "schedule",
                    elapsed,
                    bound: None,
                    relaxation_bound: None,
                    upper_bound: Some(value),
                    schedule: Some(schedule.values().to_vec()),
                    message: format!("found one of {value}"),
                })
            });
            self.best = Some(schedule);
        }
    }

    /// The most that a schedule worth finding costs.
    pub fn cutoff(&self) -> f64 {
        self.cutoff_below(self.cost()).min(self.limit)
    }

    /// A cutoff that excludes `cost`, and lies safely above the next allowed value below it.
    pub fn cutoff_below(&self, cost: f64) -> f64 {
        self.problem.objective.cutoff_below(cost, self.tolerance)
    }

    /// Whether `bound` proves the best schedule optimal.
    pub fn meets(&self, bound: f64) -> bool {
        self.problem
            .objective
            .meets(bound, self.cost(), self.tolerance)
    }

    /// How far the best schedule lies above `bound`, as a share of the objective; infinite without one.
    pub fn gap_to(&self, bound: f64) -> f64 {
        let objective = &self.problem.objective;
        let gap =
            |best: &Schedule| (best.cost - objective.round_up(bound)) / objective.size(best.cost);
        self.best.as_ref().map_or(f64::INFINITY, gap)
    }

    pub fn chosen(&self) -> Option<usize> {
        self.best.as_ref().map(Schedule::chosen)
    }

    /// The `gap` of results, if the run ended with `bound`.
    pub fn user_gap(&self, bound: f64) -> Option<f64> {
        let (best, fewest) = (self.best.as_ref()?, self.problem.instance.count_weight());
        if fewest.is_some_and(|fewest| fewest.least_count(bound.min(best.cost)) < best.chosen()) {
            return None;
        }
        relative_gap(
            self.problem
                .user_integer_bound(bound.min(best.cost), self.chosen()),
            best.objective(),
        )
    }

    /// The least difference to `cost` that counts.
    pub fn resolution(&self, cost: f64) -> f64 {
        self.problem.objective.resolution(cost, self.tolerance)
    }

    /// The accuracy, in the objective's units, to which a relaxation of about `cost` is solved.
    pub fn slack(&self, cost: f64) -> f64 {
        self.problem.objective.convergence_slack(
            cost,
            NEAR_ZERO * self.problem.typical_cost(),
            self.tolerance,
        )
    }
}
