//! Fills a row of results from a model, and from what its run returned.

use super::row::{FEWEST_FIRST, LEAST_COST, Record};
use crate::base::settings::Settings;
use crate::checker::Question;
use crate::model::{Aim, Assignment, Graph, Instance, Qubo, Schedule, Sense, relative_gap};
use crate::partition::Outcome;
use crate::quadratic::QuadraticOutcome;
use crate::timetable::{CrewProblem, Goal, Model, Target};

const OF_A_TIMETABLE: &str = "--rules";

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
        self.aim = match instance.aim {
            Aim::FewestFirst => FEWEST_FIRST,
            _ => LEAST_COST,
        }
        .into();
    }

    /// A timetable's columns are not counted, so its size has none.
    pub fn take_timetable(&mut self, problem: &CrewProblem, command: &str, settings: &Settings) {
        let rows = Model::new(problem, Goal::of(Target::Cost)).rows();
        (self.size, self.sense) = (Some([rows, 0, 0]), Some(Sense::Minimize));
        self.subject.fingerprint = problem.fingerprint();
        self.aim = if problem.terms.is_fewest_first {
            FEWEST_FIRST
        } else {
            LEAST_COST
        }
        .into();
        self.take_command(&format!("{command} {OF_A_TIMETABLE}"), settings);
    }

    /// Whether its bounds hold for all legal pairings of a timetable.
    pub fn is_of_a_timetable(&self) -> bool {
        self.command.contains(OF_A_TIMETABLE)
    }

    pub fn take_quadratic(
        &mut self,
        data: QuadraticData,
        question: &Question,
        settings: &Settings,
    ) {
        let asked = &question.text();
        let (command, size, fingerprint) = match data {
            QuadraticData::Qap(problem) => ("qap", problem.size(), problem.fingerprint(asked)),
            QuadraticData::Qubo(problem) => ("qubo", problem.size(), problem.fingerprint(asked)),
            QuadraticData::Graph(graph) => ("graph", graph.size(), graph.fingerprint(asked)),
        };
        (self.size, self.sense) = (Some(size), Some(question.sense()));
        self.subject.fingerprint = fingerprint;
        self.take_command(command, settings);
    }

    pub fn take_error(&mut self, cause: String) {
        (self.status, self.note) = ("error".into(), cause);
    }

    pub fn is_error(&self) -> bool {
        self.status == "error"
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
        (self.cut_bound, self.cost_step) = (outcome.cut_bound, outcome.cost_step);
        [self.lp_seconds, self.cut_seconds] =
            [outcome.lp_time, outcome.cut_time].map(|time| Some(time?.as_secs_f64()));
        self.methods = outcome.methods.to_string();
        self.relaxation_estimate = outcome.relaxation_estimate;
        self.integer_bound = outcome.integer_bound;
        self.upper_bound = outcome.schedule.as_ref().map(Schedule::objective);
        self.cost = outcome.schedule.as_ref().map(Schedule::pairing_cost);
        self.penalty = outcome.schedule.as_ref().map(Schedule::penalty);
        self.change_cost = outcome.schedule.as_ref().map(Schedule::change_cost);
        (self.penalty_bound, self.chosen_bound) = (outcome.penalty_bound, outcome.chosen_bound);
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
