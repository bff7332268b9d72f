//! Quadratic assignment and graph partitioning, on the same conic model, solvers and proof.

mod assignment;
pub(crate) mod certificate;
mod graph;
mod separator;
mod tabu;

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
    // A step cannot be interrupted, so start only if a few of them and a proof fit the limit.
    let stepping = control.reserving(12.0 * step_seconds(problem.order(), problem.order()));
    if let Some(status) = stepping.stop_reason() {
        let (bound, statistics) = (problem.trivial_bound(), Statistics::default());
        return Ok(Answer {
            status,
            bound,
            integer_bound: bound,
            upper_bound: search.cost,
            place_of: search.best,
            statistics,
            proof: None,
        });
    }
    let model = problem.model(settings.relaxation.is_nonnegative());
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
    let least_size = 1e-2 * cost_scale;

    let status = loop {
        let has_steps = settings.iteration_limit.is_none_or(|limit| statistics.iterations < limit);
        let has_moved = has_steps && !stepping.should_stop() && method.step(&stepping);
        statistics.iterations += usize::from(has_moved);
        let (quality, since) = (method.quality(), statistics.iterations - proven_at);
        let slack = match goal {
            Goal::Value => settings.tolerance * quality.primal_objective.min(search.cost).abs().max(least_size),
            Goal::Positive => settings.tolerance.sqrt() * least_size.max(0.1),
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
    let granularity = problem.granularity();
    let integer_bound = granularity.map_or(bound, |granularity| granularity.round_up(bound));
    let upper_bound = granularity.map_or(search.cost, |granularity| granularity.nearest(search.cost));
    let slack = settings.tolerance * upper_bound.abs().max(least_size);
    if integer_bound > upper_bound + slack {
        return Err(Error::Solver(format!("the bound {bound} exceeds the cost {upper_bound} of an assignment")));
    }
    let is_optimal = integer_bound >= upper_bound - if granularity.is_some() { 0.0 } else { slack };
    let status = if is_optimal { Status::Optimal } else { status };
    Ok(Answer { status, bound, integer_bound, upper_bound, place_of: search.best, statistics, proof })
}
