//! What the runs on one instance say together.

use std::cmp::Ordering;

use super::figures::{decimals, distance, grouped, number, percent_down, percent_up};
use crate::cli::record::{FEWEST_FIRST, Record, Subject};
use crate::io::digits::show_rounded;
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
        self.lp_run()?.lp_bound
    }

    /// The first run that has solved the LP.
    pub fn lp_run(&self) -> Option<&Record> {
        self.runs.iter().find(|run| run.lp_bound.is_some())
    }

    /// When the LP was solved, in the `lp` run if there is one. Older results have only the time of that whole run.
    pub fn lp_seconds(&self) -> Option<f64> {
        let own = self.run("lp").filter(|run| run.lp_bound.is_some());
        own.and_then(|run| run.lp_seconds.or(run.seconds))
            .or(self.lp_run()?.lp_seconds)
    }

    /// The run whose cuts have proven most, of those that may have any.
    pub fn cut_run(&self) -> Option<&Record> {
        let with_cuts = self
            .runs
            .iter()
            .filter(|run| run.relaxation.starts_with("lp-"));
        let strengths = with_cuts.filter_map(|run| Some((sign(self.sense) * run.cut_bound?, run)));
        strengths
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, run)| run)
    }

    /// A `bound` of that `run`, moved on to the next value that the costs allow, as far as the run tells.
    fn rounded(&self, run: &Record, bound: f64) -> f64 {
        let Some(end) = run.integer_bound else {
            return bound;
        };
        let ahead = sign(self.sense) * (end - bound);
        match run.cost_step.filter(|&step| step > 0.0) {
            Some(step) => {
                let nearest = end - sign(self.sense) * (ahead / step).round() * step;
                // A bound that was only printed beyond a value has not passed it.
                if distance(bound, nearest) == 0.0 && run.bound != Some(bound) {
                    nearest
                } else {
                    end - sign(self.sense) * (ahead / step).floor().max(0.0) * step
                }
            }
            None if run.bound == Some(bound) => end,
            None => bound,
        }
    }

    /// Whether a `bound` rules out a cost that the `other` does not. They are of that `run`, or of the LP.
    pub fn is_stronger(&self, run: &Record, bound: f64, other: f64) -> bool {
        sign(self.sense) * distance(self.rounded(run, other), self.rounded(run, bound)) > 0.0
    }

    /// Whether a `bound` of that `run` proves the optimum.
    pub fn is_optimum(&self, run: &Record, bound: f64) -> bool {
        let is_runs_own = run.status == "optimal"
            && run
                .bound
                .is_some_and(|own| !self.is_stronger(run, own, bound));
        is_runs_own
            || self.best().is_some_and(|best| {
                sign(self.sense) * distance(self.rounded(run, bound), best) <= 0.0
            })
    }

    /// The share of the LP's gap that a `bound` closes.
    pub fn share_at(&self, bound: f64) -> Option<f64> {
        gap_closed(self.lp_bound()?, bound, self.best()?)
    }

    /// The same for a table, where it must not read as beyond the optimum.
    pub fn lp_text(&self) -> String {
        self.lp_bound()
            .map_or(String::new(), |bound| self.short(bound))
    }

    pub fn is_fewest_first(&self) -> bool {
        self.runs.iter().any(|run| run.aim == FEWEST_FIRST)
    }

    /// Whether it is about pairings. Only set partitioning has an LP, an aim, or counts them.
    pub fn is_of_pairings(&self) -> bool {
        let tells =
            |run: &Record| run.lp_bound.is_some() || run.chosen.is_some() || !run.aim.is_empty();
        self.runs.iter().any(tells)
    }

    /// The run that has found the best schedule; among equals, the latest.
    pub fn best_run(&self) -> Option<&Record> {
        let rank = |run: &Record| {
            let first = run
                .penalty
                .zip(run.chosen)
                .filter(|_| self.is_fewest_first());
            (first, run.upper_bound.map(|value| sign(self.sense) * value))
        };
        let with_schedule = self
            .runs
            .iter()
            .rev()
            .filter(|run| run.upper_bound.is_some());
        with_schedule.min_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(Ordering::Equal))
    }

    /// The greatest value of a lower bound, such as that on the count.
    pub fn most(&self, bound: fn(&Record) -> Option<f64>) -> Option<f64> {
        self.runs.iter().filter_map(bound).reduce(f64::max)
    }

    pub fn best_found(&self) -> Option<f64> {
        self.best_run()?.upper_bound
    }

    fn has_status(&self, status: &str) -> bool {
        self.runs.iter().any(|run| run.status == status)
    }

    /// Whether the fewest pairings come first, and a smaller penalty or count is not ruled out.
    pub fn is_count_open(&self) -> bool {
        let is_open = |best: &Record| {
            let least_penalty = self.most(|run| run.penalty_bound).unwrap_or(0.0);
            self.most(|run| Some(run.chosen_bound? as f64)) < best.chosen.map(|count| count as f64)
                || distance(least_penalty, best.penalty.unwrap_or(0.0)) > 0.0
        };
        self.is_fewest_first()
            && !self.has_status("optimal")
            && self.best_run().is_some_and(is_open)
    }

    pub fn best(&self) -> Option<f64> {
        self.known_optimum
            .filter(|_| !self.is_contradictory())
            .or(self.best_found())
    }

    fn strongest(&self) -> Option<f64> {
        self.strongest_run().map(|run| self.strength(run))
    }

    /// Whether [`best`](Self::best) is a known optimum that no run has found.
    pub fn is_best_only_known(&self) -> bool {
        let is_found = |(best, found): (f64, f64)| distance(best, found) == 0.0;
        self.best().is_some() && !self.best().zip(self.best_found()).is_some_and(is_found)
    }

    /// That for a table.
    pub fn best_text(&self) -> String {
        number(self.best())
            + if self.is_best_only_known() {
                " (known)"
            } else {
                ""
            }
    }

    pub fn is_contradictory(&self) -> bool {
        let Some(optimum) = self.known_optimum.map(|optimum| sign(self.sense) * optimum) else {
            return false;
        };
        let slack = 1e-6 * optimum.abs();
        self.strongest()
            .is_some_and(|bound| bound > optimum + slack)
            || self.best_found().is_some_and(|found| {
                sign(self.sense) * found < optimum - slack && !self.is_count_open()
            })
    }

    pub fn gap_closed(&self, run: &Record) -> Option<f64> {
        self.share_at(run.integer_bound.or(run.bound)?)
    }

    /// Says so where rounding, not the relaxation, closes much of the gap.
    pub fn gap_text(&self, run: &Record) -> Option<String> {
        let (rounded, own) = (self.gap_closed(run)?, self.share_at(run.bound?)?);
        Some(if rounded - own > 0.05 {
            format!("{}, {} rounded", percent_down(own), percent_down(rounded))
        } else {
            percent_down(rounded)
        })
    }

    /// The distance from the strongest bound to the best solution, as a share of the latter.
    pub fn open_gap(&self) -> Option<f64> {
        let best = sign(self.sense) * self.best().filter(|_| !self.is_count_open())?;
        let gap = (best - self.strongest()?) / best.abs().max(1e-9);
        Some(if gap <= 0.0 || self.has_status("optimal") {
            0.0
        } else {
            gap
        })
    }

    /// The verdict on the instance: its gap, or why it has none.
    pub fn verdict(&self) -> String {
        match self.open_gap() {
            Some(0.0) if self.is_best_only_known() => "bound is optimal".into(),
            Some(0.0) => "optimal".into(),
            Some(gap) => percent_up(gap),
            None if self.is_count_open() => "count open".into(),
            None if self.has_status("infeasible") => "infeasible".into(),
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

    /// To the nearest digit, unless that passes what is proven. So 10.99999 does not stand beside 11.
    fn short(&self, bound: f64) -> String {
        let (digits, proven) = (
            decimals(bound),
            self.best().filter(|_| self.open_gap() == Some(0.0)),
        );
        let nearest: f64 = format!("{bound:.digits$}").parse().unwrap_or(bound);
        match proven
            .map(|best| sign(self.sense) * best)
            .or(self.strongest())
        {
            Some(proven) if sign(self.sense) * nearest <= proven => number(Some(nearest)),
            _ => grouped(&show_rounded(bound, self.sense, digits)),
        }
    }

    /// Whether it has a bound, but no solution to measure that against.
    pub fn lacks_solution(&self) -> bool {
        self.best().is_none() && self.strongest().is_some()
    }
}
