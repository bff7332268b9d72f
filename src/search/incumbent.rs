//! The best schedule so far, and what a better one may cost.

use crate::control::Control;
use crate::problem::{Problem, Schedule};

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
        Self { problem, control: Some(control), tolerance, limit: f64::INFINITY, best: None }
    }

    /// The same, for a worker whose finds count only once they are offered to the original.
    pub fn silent(self) -> Self {
        Self { control: None, ..self }
    }

    pub fn cost(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.cost)
    }

    pub fn offer(&mut self, schedule: Option<Schedule>) {
        if let Some(schedule) = schedule.filter(|schedule| schedule.cost < self.cost()) {
            let value = schedule.objective();
            self.control
                .inspect(|control| control.report("schedule", None, Some(value), || format!("found one of {value}")));
            self.best = Some(schedule);
        }
    }

    /// The most that a schedule worth finding costs.
    pub fn cutoff(&self) -> f64 {
        self.cutoff_below(self.cost()).min(self.limit)
    }

    /// A cutoff that excludes `cost`, and lies safely above the next allowed value below it.
    pub fn cutoff_below(&self, cost: f64) -> f64 {
        match self.problem.granularity {
            _ if cost.is_infinite() => cost,
            Some(granularity) => {
                let step = granularity.step();
                cost - step + (1e-3 * step).max(1e-9 * cost.abs()).min(0.5 * step)
            }
            None => cost - 0.5 * self.slack(cost),
        }
    }

    /// Whether `bound` proves the best schedule optimal. Costs without a common step allow that
    /// only to the tolerance.
    pub fn meets(&self, bound: f64) -> bool {
        let cost = self.cost();
        let slack = if self.problem.granularity.is_some() { 0.0 } else { self.slack(cost) };
        cost.is_finite() && self.problem.round_up(bound) >= cost - slack
    }

    /// The tolerance in the objective's units, at a value of about `cost`.
    pub fn slack(&self, cost: f64) -> f64 {
        self.tolerance * cost.abs().max(1e-2 * self.problem.typical_cost())
    }
}
