//! Fills a row of results from a model, and from what its run returned.

use super::row::Record;
use crate::checker::Question;
use crate::model::{Assignment, Graph, Instance, Qubo, Schedule, relative_gap};
use crate::partition::Outcome;
use crate::quadratic::QuadraticOutcome;

/// What a [`Question`] is asked about.
#[derive(Clone, Copy)]
pub(crate) enum QuadraticData<'a> {
    Qap(&'a Assignment),
    Qubo(&'a Qubo),
    Graph(&'a Graph),
}

impl Record {
    pub fn take_instance(&mut self, instance: &Instance) {
        (self.size, self.sense) = (Some(instance.size()), Some(instance.sense()));
        self.subject.fingerprint = instance.fingerprint();
    }

    pub fn take_quadratic(&mut self, data: QuadraticData, question: &Question) {
        let asked = &question.text();
        let (size, fingerprint) = match data {
            QuadraticData::Qap(problem) => (problem.size(), problem.fingerprint(asked)),
            QuadraticData::Qubo(problem) => (problem.size(), problem.fingerprint(asked)),
            QuadraticData::Graph(graph) => (graph.size(), graph.fingerprint(asked)),
        };
        (self.size, self.sense) = (Some(size), Some(question.sense()));
        self.subject.fingerprint = fingerprint;
    }

    pub fn take_outcome(&mut self, outcome: &Outcome) {
        let notes: Vec<&str> = [&outcome.infeasibility, &outcome.note]
            .into_iter()
            .filter_map(Option::as_deref)
            .collect();
        self.status = outcome.status.to_string();
        self.lp_bound = outcome.lp_bound;
        self.bound = outcome.bound;
        self.relaxation_bound = outcome.relaxation_bound;
        self.relaxation_estimate = outcome.relaxation_estimate;
        self.integer_bound = outcome.integer_bound;
        self.upper_bound = outcome.schedule.as_ref().map(Schedule::objective);
        self.gap_closed = outcome.gap_closed();
        self.gap = outcome.gap();
        self.chosen = outcome.schedule.as_ref().map(Schedule::chosen);
        self.uncovered = outcome
            .schedule
            .as_ref()
            .map(|schedule| schedule.uncovered().len());
        self.statistics = Some(outcome.statistics);
        self.note = notes.join("; ");
    }

    pub fn take_quadratic_outcome(&mut self, outcome: &QuadraticOutcome) {
        self.status = outcome.status.to_string();
        self.bound = Some(outcome.bound);
        self.relaxation_bound = Some(outcome.relaxation_bound);
        self.integer_bound = Some(outcome.integer_bound);
        self.upper_bound = Some(outcome.objective);
        self.gap = relative_gap(outcome.integer_bound, outcome.objective);
        self.statistics = Some(outcome.statistics);
        self.note = outcome.note.clone().unwrap_or_default();
    }
}
