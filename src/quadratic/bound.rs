//! Bounds an assignment problem by its relaxation, and rounds that to an assignment.

use std::time::Duration;

use super::search::Search;
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::base::settings::Settings;
use crate::base::status::{Statistics, Status};
use crate::base::work::BlockSize;
use crate::checker::Multipliers;
use crate::conic::{Checkpoint, Client, Driver, End, Point, Quality};
use crate::model::{Assignment, Objective};

/// A run that ends this long before its limit says why.
const EARLY_END: Duration = Duration::from_secs(2);
/// No good assignment pays this many times the size of the objective for one pair. Such penalties
/// are capped there, since at full size they would drown all other costs.
const PENALTY_CAP: f64 = 100.0;
/// An objective below this share of an ordinary cost counts as being of that size.
const NEAR_ZERO: f64 = 1e-2;
/// A cut that is not proven positive to a share of this many edges is taken to be zero.
const LEAST_CUT: f64 = 0.1;

pub(super) struct Answer {
    pub status: Status,
    pub bound: f64,
    pub integer_bound: f64,
    pub upper_bound: f64,
    /// The place of each item in the best assignment.
    pub place_of: Vec<usize>,
    pub statistics: Statistics,
    /// What proves the bound; `None` if it is the trivial one.
    pub proof: Option<Multipliers>,
    /// What limits the result.
    pub note: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Goal {
    Value,
    /// Only whether the bound is above zero.
    Positive,
}

/// Solves the relaxation to the tolerance, and rounds it.
pub(super) fn relax(
    problem: &Assignment,
    goal: Goal,
    settings: &Settings,
    control: &Control,
) -> Result<Answer> {
    let search = Search::new(problem, settings.seed, control);
    let (order, trivial) = (problem.order(), problem.trivial_bound());
    let reserve = Driver::reserve(
        [BlockSize {
            columns: order - 1,
            order,
        }]
        .into_iter(),
    );
    let is_early = || control.elapsed() + EARLY_END < settings.time_limit && !control.should_stop();
    if let Some(status) = control.reserving(reserve).stop_reason() {
        let mut answer = Answer::new(status, trivial, search);
        if trivial >= answer.upper_bound {
            answer.status = Status::Optimal;
        } else if is_early() {
            let need = format!(
                "a lifted matrix of order {order} needs a time limit of over {reserve:.0} s"
            );
            (answer.status, answer.note) = (
                Status::Stalled,
                Some(format!("{need}, so the bound is the trivial one")),
            );
        }
        return Ok(answer);
    }

    let objective = problem.objective();
    let cap = PENALTY_CAP * (search.cost.abs() + trivial.abs()).max(objective.least_cost);
    let model = problem.model(settings.relaxation.is_nonnegative(), cap);
    let (tolerance, least_size) = (settings.tolerance, NEAR_ZERO * model.cost_scale());
    let mut prover = Prover {
        problem,
        control,
        objective,
        goal,
        tolerance,
        least_size,
        search,
        bound: trivial,
        proof: None,
    };
    let mut statistics = Statistics {
        blocks: 1,
        lifted_columns: order - 1,
        ..Statistics::default()
    };
    let mut driver = Driver::new(settings, control, Memory::available(settings.memory_limit));
    let end = driver.solve(&model, &mut prover, &mut statistics)?;

    let Prover {
        search,
        bound,
        proof,
        ..
    } = prover;
    let (integer_bound, cost) = (objective.round_up(bound), search.cost);
    if integer_bound > cost {
        return Err(Error::Solver(format!(
            "the bound {bound} exceeds the cost {cost} of an assignment"
        )));
    }
    let status = match end {
        _ if objective.meets(bound, cost, tolerance) => Status::Optimal,
        End::Stopped(status) => status,
        End::TooLarge => Status::Stalled,
        _ => Status::Converged,
    };
    let is_cut_short = status == Status::TimeLimit && is_early();
    let note =
        is_cut_short.then(|| "the time left was too short for more steps and their proof".into());
    Ok(Answer {
        integer_bound,
        statistics,
        proof,
        note,
        ..Answer::new(status, bound, search)
    })
}

impl Answer {
    fn new(status: Status, bound: f64, search: Search) -> Self {
        Self {
            status,
            bound,
            integer_bound: bound,
            upper_bound: search.cost,
            place_of: search.best,
            statistics: Statistics::default(),
            proof: None,
            note: None,
        }
    }
}

/// Turns the solver's points into bounds and assignments.
struct Prover<'a> {
    problem: &'a Assignment,
    control: &'a Control,
    objective: Objective,
    goal: Goal,
    tolerance: f64,
    least_size: f64,
    search: Search<'a>,
    bound: f64,
    proof: Option<Multipliers>,
}

impl Prover<'_> {
    fn slack_at(&self, cost: f64) -> f64 {
        match self.goal {
            Goal::Value => self
                .objective
                .convergence_slack(cost, self.least_size, self.tolerance),
            Goal::Positive => self.tolerance.sqrt() * self.least_size.max(LEAST_CUT),
        }
    }
}

impl Client for Prover<'_> {
    fn start(&self, _is_warm: bool) -> Point {
        self.problem.start()
    }

    fn bound(&self) -> f64 {
        self.bound
    }

    fn goal(&self) -> f64 {
        match self.goal {
            Goal::Value => self.search.cost - 0.5 * self.slack_at(self.search.cost),
            Goal::Positive => 0.0,
        }
    }

    fn slack(&self, quality: &Quality) -> f64 {
        self.slack_at(quality.primal_objective.min(self.search.cost))
    }

    fn prove(&mut self, point: Point, multipliers: Vec<Option<Multipliers>>) -> Result<()> {
        for multipliers in multipliers.into_iter().flatten() {
            if let Some(bound) = self
                .problem
                .proven_bound(&multipliers)
                .ok()
                .filter(|&bound| bound > self.bound)
            {
                (self.bound, self.proof) = (bound, Some(multipliers));
            }
        }
        self.search.round_point(&point);
        self.control.report(
            "proof",
            Some(self.bound),
            Some(self.search.cost),
            String::new,
        );
        Ok(())
    }

    fn review(&mut self, checkpoint: &Checkpoint) -> Option<End> {
        let meets_best = self.bound >= self.search.cost - self.slack(&checkpoint.quality);
        let is_positive = self.goal == Goal::Positive && self.bound > 0.0;
        (meets_best || is_positive).then_some(End::Reached)
    }
}
