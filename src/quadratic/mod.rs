//! Quadratic assignment and graph partitioning, on the same conic model, solvers and proof.

mod assignment;
pub(crate) mod certificate;
mod graph;
mod separator;
mod tabu;

use std::time::Duration;

use rand::RngExt;

pub(crate) use assignment::{Assignment, check_size};
pub(crate) use graph::Graph;
pub(crate) use separator::separator;

use crate::certify::Multipliers;
use crate::conic::{Admm, FEW_EQUATIONS, Ipm, Method, Point, repair};
use crate::control::Control;
use crate::decompose::step_seconds;
use crate::error::{Error, Result};
use crate::memory::Memory;
use crate::outcome::{Statistics, Status};
use crate::random::{Random, seeded};
use crate::settings::{Settings, Solver};

/// The fewest ADMM steps between two proofs of a point that is not yet ripe.
const PROOF_INTERVAL: usize = 100;
/// A step and a proof cannot be interrupted. A run starts only with time for so many steps, and
/// keeps that much back for its last proof.
const RESERVED_STEPS: f64 = 12.0;
/// A run that ends this long before its limit says why.
const EARLY_END: Duration = Duration::from_secs(2);
/// No good assignment pays this many times the size of the objective for one pair. Such penalties are capped
/// there, since at full size they would drown all other costs.
const PENALTY_CAP: f64 = 100.0;

pub(crate) struct Answer {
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

/// Solves the relaxation to the tolerance, and rounds it.
pub(crate) fn bound(problem: &Assignment, settings: &Settings) -> Result<Answer> {
    let control = Control::new(settings);
    check_size(problem.items(), problem.places(), Memory::available(settings.memory_limit))?;
    settings.run(|| relax(problem, Goal::Value, settings, &control))
}

#[derive(Clone, Copy, PartialEq)]
enum Goal {
    Value,
    /// Only whether the bound is above zero.
    Positive,
}

/// The best assignment so far.
struct Search<'a> {
    problem: &'a Assignment,
    control: &'a Control,
    random: Random,
    best: Vec<usize>,
    cost: f64,
}

impl<'a> Search<'a> {
    /// Starts with a few walks from random assignments.
    fn new(problem: &'a Assignment, seed: u64, control: &'a Control) -> Self {
        let mut search = Self { problem, control, random: seeded(seed), best: Vec::new(), cost: f64::INFINITY };
        (0..4).for_each(|_| search.round(|_| 0.0));
        search
    }

    /// Rounds `weight`, with ties broken at random, and walks from there.
    fn round(&mut self, weight: impl Fn(usize) -> f64) {
        let items = self.problem.items();
        let start = tabu::round(self.problem, |p| weight(p) + 1e-3 * self.random.random::<f64>());
        let steps = (20 * items).min(20_000_000 / (items * items));
        let found = tabu::improve(self.problem, start, steps, &mut self.random, self.control);
        let cost = self.problem.cost(&found);
        if cost < self.cost {
            (self.cost, self.best) = (cost, found);
        }
    }

    /// Rounds the lifted values, and the values given one likely choice, which breaks symmetry.
    fn round_point(&mut self, point: &Point) {
        let y = &point.blocks[0].primal;
        let likely =
            (0..8).map(|_| self.random.random_range(1..y.nrows())).max_by(|&p, &q| y[(p, p)].total_cmp(&y[(q, q)]));
        for given in [0].into_iter().chain(likely) {
            self.round(|p| y[(p, given)] / y[(given, given)].max(1e-9));
        }
    }
}

fn relax(problem: &Assignment, goal: Goal, settings: &Settings, control: &Control) -> Result<Answer> {
    let mut search = Search::new(problem, settings.seed, control);
    let reserve = RESERVED_STEPS * step_seconds(problem.order(), problem.order());
    let stepping = control.reserving(reserve);
    let is_early = || control.elapsed() + EARLY_END < settings.time_limit && !control.should_stop();
    if let Some(status) = stepping.stop_reason() {
        let (bound, order) = (problem.trivial_bound(), problem.order());
        let note = is_early().then(|| {
            format!("a lifted matrix of order {order} needs a time limit of over {reserve:.0} s, so the bound is the trivial one")
        });
        let status = if note.is_some() { Status::Stalled } else { status };
        let status = if bound >= search.cost { Status::Optimal } else { status };
        let (upper_bound, place_of, statistics) = (search.cost, search.best, Statistics::default());
        return Ok(Answer {
            status,
            bound,
            integer_bound: bound,
            upper_bound,
            place_of,
            statistics,
            proof: None,
            note,
        });
    }
    let objective = problem.objective();
    let cap = PENALTY_CAP * (search.cost.abs() + problem.trivial_bound().abs()).max(objective.least_cost);
    let model = problem.model(settings.relaxation.is_nonnegative(), cap);
    let (block, cost_scale) = (&model.blocks[0], model.cost_scale());
    let uses_ipm = settings.solver == Solver::Ipm
        || (settings.solver == Solver::Auto && block.suits_interior_point(FEW_EQUATIONS));
    let mut method: Box<dyn Method> = if uses_ipm {
        Box::new(Ipm::new(&model, settings, Memory::available(settings.memory_limit)))
    } else {
        Box::new(Admm::new(&model, problem.start()).ok_or(Error::Solver("ADMM could not start".into()))?)
    };
    let mut statistics = Statistics { blocks: 1, lifted_columns: block.order() - 1, ..Statistics::default() };
    let (mut bound, mut proof, mut proven_at) = (problem.trivial_bound(), None, 0);
    let least_size = if objective.granularity.is_some() { (1e-2 * cost_scale).min(objective.least_cost) } else { 0.0 };

    let status = loop {
        let has_steps = settings.iteration_limit.is_none_or(|limit| statistics.iterations < limit);
        let has_moved = has_steps && !stepping.should_stop() && method.step(&stepping);
        statistics.iterations += usize::from(has_moved);
        let (quality, since) = (method.quality(), statistics.iterations - proven_at);
        let slack = match goal {
            Goal::Value => {
                let size = quality.primal_objective.min(search.cost).abs().max(least_size);
                objective.slack(size, settings.tolerance)
            }
            Goal::Positive => settings.tolerance.sqrt() * (1e-2 * cost_scale).max(0.1),
        };
        let error = quality.error(cost_scale);
        if has_moved && (uses_ipm || statistics.iterations.is_multiple_of(10)) {
            control.log(method.name(), || quality.line(statistics.iterations, cost_scale, |cost| cost, &*method));
        }
        let enough = if goal == Goal::Positive { 0.0 } else { search.cost - 0.5 * slack };
        let is_ripe = error <= 0.5 * slack || quality.expected_bound() > enough;
        let is_due = if uses_ipm {
            since > 0
        } else {
            since >= PROOF_INTERVAL + proven_at / 4 || (is_ripe && since >= 10 + proven_at / 20)
        };
        if has_moved && !is_due {
            continue;
        }
        if since > 0 {
            proven_at = statistics.iterations;
            let point = method.point();
            let proven = repair(block, &point.blocks[0], 1)
                .and_then(|multipliers| Some((problem.proven_bound(&multipliers).ok()?, multipliers)));
            if let Some((value, multipliers)) = proven.filter(|&(value, _)| value > bound) {
                (bound, proof) = (value, Some(multipliers));
            }
            search.round_point(&point);
            control.report("proof", Some(bound), Some(search.cost), String::new);
        }
        let is_met = quality.is_met_by(bound, slack, cost_scale);
        if is_met || bound >= search.cost - slack || (goal == Goal::Positive && bound > 0.0) {
            break Status::Converged;
        }
        if !has_moved {
            break stepping.stop_reason().unwrap_or(Status::Stalled);
        }
    };

    statistics.cg_iterations = method.cg_iterations();
    let (integer_bound, upper_bound) = (objective.round_up(bound), search.cost);
    if integer_bound > upper_bound {
        return Err(Error::Solver(format!("the bound {bound} exceeds the cost {upper_bound} of an assignment")));
    }
    let status = if objective.meets(bound, upper_bound, settings.tolerance) { Status::Optimal } else { status };
    let note = (status == Status::TimeLimit && is_early())
        .then(|| "the time left was too short for more steps and their proof".into());
    Ok(Answer { status, bound, integer_bound, upper_bound, place_of: search.best, statistics, proof, note })
}
