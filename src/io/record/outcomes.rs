//! Fills a row of results from what a run returned.

use super::row::Record;
use crate::model::Schedule;
use crate::partition::Outcome;
use crate::quadratic::QuadraticOutcome;

impl Record {
    pub fn take_outcome(&mut self, outcome: &Outcome) {
        let notes: Vec<&str> = [&outcome.infeasibility, &outcome.note]
            .into_iter()
            .filter_map(Option::as_deref)
            .collect();
        self.status = outcome.status.to_string();
        self.lp_bound = outcome.lp_bound;
        self.bound = outcome.bound;
        self.relaxation_bound = outcome.relaxation_bound;
        self.integer_bound = outcome.integer_bound;
        self.upper_bound = outcome.schedule.as_ref().map(Schedule::objective);
        self.gap_closed = outcome.gap_closed();
        self.statistics = Some(outcome.statistics);
        self.note = notes.join("; ");
    }

    pub fn take_quadratic_outcome(&mut self, outcome: &QuadraticOutcome) {
        self.status = outcome.status.to_string();
        self.sense = Some(outcome.sense);
        self.bound = Some(outcome.bound);
        self.relaxation_bound = Some(outcome.relaxation_bound);
        self.integer_bound = Some(outcome.integer_bound);
        self.upper_bound = Some(outcome.objective);
        self.statistics = Some(outcome.statistics);
        self.note = outcome.note.clone().unwrap_or_default();
    }
}
