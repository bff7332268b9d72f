//! What the runs on one instance say together.

use super::figures::{decimals, distance, grouped, percent_down, percent_up};
use crate::io::record::{Record, Subject, show_rounded};
use crate::model::{Sense, sign};
use crate::partition::gap_closed;

/// All that is known of one model under one label.
pub(crate) struct Entry {
    pub name: String,
    pub size: Option<[usize; 3]>,
    pub sense: Sense,
    pub known_optimum: Option<f64>,
    pub runs: Vec<Record>,
}

impl Entry {
    pub fn new(first: Record) -> Self {
        Self {
            name: String::new(),
            size: first.size,
            sense: first.sense.unwrap_or_default(),
            known_optimum: None,
            runs: vec![first],
        }
    }

    pub fn add(&mut self, run: Record) {
        (self.size, self.sense) = (self.size.or(run.size), run.sense.unwrap_or(self.sense));
        self.runs.push(run);
    }

    /// That of its first run, which has a fingerprint if any has.
    pub fn subject(&self) -> &Subject {
        &self.runs[0].subject
    }

    pub fn is_about(&self, subject: &Subject) -> bool {
        if subject.fingerprint.is_empty() {
            return self.runs.iter().any(|run| run.subject == *subject);
        }
        self.subject().fingerprint == subject.fingerprint && self.subject().label == subject.label
    }

    fn strength(&self, run: &Record) -> f64 {
        run.integer_bound
            .or(run.bound)
            .map_or(f64::NEG_INFINITY, |bound| sign(self.sense) * bound)
    }

    /// The strongest run of `relaxation`; among equals, the latest.
    pub fn run(&self, relaxation: &str) -> Option<&Record> {
        self.runs
            .iter()
            .filter(|run| run.relaxation == relaxation)
            .max_by(|a, b| self.strength(a).total_cmp(&self.strength(b)))
    }

    /// The run with the best bound.
    pub fn strongest_run(&self) -> Option<&Record> {
        let with_bounds = self
            .runs
            .iter()
            .filter(|run| self.strength(run).is_finite());
        with_bounds.max_by(|a, b| self.strength(a).total_cmp(&self.strength(b)))
    }

    pub fn lp_bound(&self) -> Option<f64> {
        self.runs.iter().find_map(|run| run.lp_bound)
    }

    /// The same for a table, where it must not read as beyond the optimum.
    pub fn lp_text(&self) -> String {
        self.lp_bound()
            .map_or(String::new(), |bound| self.short(bound))
    }

    fn best_found(&self) -> Option<f64> {
        self.runs
            .iter()
            .filter_map(|run| run.upper_bound)
            .min_by(|a, b| (sign(self.sense) * a).total_cmp(&(sign(self.sense) * b)))
    }

    pub fn best(&self) -> Option<f64> {
        self.known_optimum
            .filter(|_| !self.is_contradictory())
            .or(self.best_found())
    }

    fn strongest(&self) -> Option<f64> {
        self.strongest_run().map(|run| self.strength(run))
    }

    pub fn is_contradictory(&self) -> bool {
        let Some(optimum) = self.known_optimum.map(|optimum| sign(self.sense) * optimum) else {
            return false;
        };
        let slack = 1e-6 * optimum.abs();
        self.strongest()
            .is_some_and(|bound| bound > optimum + slack)
            || self
                .best_found()
                .is_some_and(|found| sign(self.sense) * found < optimum - slack)
    }

    pub fn gap_closed(&self, run: &Record) -> Option<f64> {
        gap_closed(
            self.lp_bound()?,
            run.integer_bound.or(run.bound)?,
            self.best()?,
        )
    }

    /// The same before the bound is rounded to a value that the costs allow.
    pub fn gap_closed_unrounded(&self, run: &Record) -> Option<f64> {
        gap_closed(self.lp_bound()?, run.bound?, self.best()?)
    }

    /// What the relaxation, fixing and search, and rounding each add to the LP bound, if together they
    /// add anything. Results of older releases do not tell the first two apart.
    pub fn gains(&self, run: &Record) -> Option<[Option<f64>; 3]> {
        let (lp_bound, bound, own) = (self.lp_bound()?, run.bound?, run.relaxation_bound);
        let rounded = run.integer_bound.unwrap_or(bound);
        gap_closed(lp_bound, bound, rounded)
            .filter(|_| sign(self.sense) * (rounded - lp_bound) > 0.0)?;
        Some([
            own.map(|own| distance(lp_bound, own)),
            own.map(|own| distance(own, bound)),
            Some(distance(bound, rounded)),
        ])
    }

    /// The share of the gap that is closed after each of those three. What cannot be told apart is
    /// not credited to the relaxation.
    pub fn shares(&self, run: &Record) -> Option<[f64; 3]> {
        let own = self.gap_closed_alone(run).unwrap_or(0.0);
        Some([own, self.gap_closed_unrounded(run)?, self.gap_closed(run)?])
    }

    /// The share that the relaxation closes by itself.
    pub fn gap_closed_alone(&self, run: &Record) -> Option<f64> {
        gap_closed(self.lp_bound()?, run.relaxation_bound?, self.best()?)
    }

    /// Says so where rounding, not the relaxation, closes much of the gap.
    pub fn gap_text(&self, run: &Record) -> Option<String> {
        let (rounded, own) = (self.gap_closed(run)?, self.gap_closed_unrounded(run)?);
        Some(if rounded - own > 0.05 {
            format!("{}, {} rounded", percent_down(own), percent_down(rounded))
        } else {
            percent_down(rounded)
        })
    }

    /// The distance from the strongest bound to the best solution, as a share of the latter.
    pub fn open_gap(&self) -> Option<f64> {
        let best = sign(self.sense) * self.best()?;
        let gap = (best - self.strongest()?) / best.abs().max(1e-9);
        Some(
            if gap <= 0.0 || self.runs.iter().any(|run| run.status == "optimal") {
                0.0
            } else {
                gap
            },
        )
    }

    /// The verdict on the instance: its gap, or why it has none.
    pub fn verdict(&self) -> String {
        let has = |status: &str| self.runs.iter().any(|run| run.status == status);
        match self.open_gap() {
            Some(0.0) => "optimal".into(),
            Some(gap) => percent_up(gap),
            None if has("infeasible") => "infeasible".into(),
            None if self.strongest().is_some() => "no solution".into(),
            None => "error".into(),
        }
    }

    /// A run's bound for a table, or its status if it has none.
    pub fn bound_text(&self, run: &Record) -> String {
        let bound = run.integer_bound.or(run.bound);
        bound.map_or_else(|| run.status.clone(), |bound| self.short(bound))
    }

    /// The same for what its relaxation proved alone.
    pub fn alone_text(&self, run: &Record) -> String {
        run.relaxation_bound
            .map_or("–".into(), |bound| self.short(bound))
    }

    fn short(&self, bound: f64) -> String {
        grouped(&show_rounded(bound, self.sense, decimals(bound)))
    }

    /// Whether it has a bound, but no solution to measure that against.
    pub fn lacks_solution(&self) -> bool {
        self.best().is_none() && self.strongest().is_some()
    }
}
