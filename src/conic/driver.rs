//! The loop that solves a conic model: pick a solver, step, ask for a proof, stop.

use rayon::prelude::*;

use super::admm::Admm;
use super::border::{Border, Coupling};
use super::ipm::Ipm;
use super::method::{Method, Quality};
use super::model::{Block, FEW_EQUATIONS, Model, Point};
use super::repair::repair;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::linalg::is_overdue;

use crate::base::memory::Memory;
use crate::base::settings::{Settings, Solver};
use crate::base::status::{Statistics, Status};
use crate::base::work::{BlockSize, Work};
use crate::checker::Multipliers;

/// Up to this many equations in a block, the interior point may take over from a slow ADMM.
const MANY_EQUATIONS: usize = 4000;
/// With more rows in the border, its factors take the interior point far longer than a cycle takes ADMM.
const LARGE_BORDER: usize = 700;
/// After this many steps ADMM counts as slow.
const SLOW_ADMM: usize = 2000;
/// A stalled interior point hands over to ADMM if its error is still this many tolerances.
const FAR_FROM_SOLVED: f64 = 100.0;
/// The ADMM steps between two proofs, at the fewest and at the most: a number, and a share of the
/// steps so far. A proof costs several steps, and is all that a run has to show if it is cut short.
const FEWEST_STEPS: (usize, usize) = (20, 8);
const MOST_STEPS: (usize, usize) = (300, 2);
/// A solver is stuck once it has gone this many steps beyond twice its last progress, where
/// progress is a gain of that share of the tolerance.
const PATIENCE: usize = 5000;
const PROGRESS: f64 = 0.1;
/// The first look at ADMM's point comes when its error is this share of its gain over the baseline,
/// and each look that changes nothing cuts that share by the second factor.
const FIRST_ROUGHNESS: f64 = 0.2;
const ROUGHNESS_DECAY: f64 = 0.3;
/// The gain counts as at least this share of an ordinary cost.
const LEAST_GAIN: f64 = 0.1;
/// The share of the tolerance that a solver must reach before a last proof. ADMM's dual loses in
/// the repair. The interior point's is feasible, but it gives every idle column of an LP part a
/// little weight until the gap is tiny, which would make the client take them for wanted.
const ADMM_FINISH: f64 = 0.5;
const IPM_FINISH: f64 = 0.9;
const IPM_FINISH_BESIDE_LP: f64 = 0.02;
/// The time that is kept back at the limit, in proofs. Neither a step nor a proof can be cut short.
const RESERVED_PROOFS: f64 = 2.0;
/// ADMM logs one step in so many.
const LOG_INTERVAL: usize = 10;
/// From this order of all blocks together, a hurried client gets ADMM in cycles, until its error is
/// below that share of its gain over the baseline.
const LARGE_ORDER: usize = 250;
const NEARLY_SOLVED: f64 = 0.02;

/// The problem that a model is a relaxation of.
pub(crate) trait Client {
    /// Where ADMM starts. Only if `is_warm` may that rest on the last point that was proven.
    fn start(&self, is_warm: bool) -> Point;

    /// The bound that is proven so far.
    fn bound(&self) -> f64;

    /// A bound beyond which nothing is to be gained.
    fn goal(&self) -> f64;

    /// The tolerance in the objective's units.
    fn slack(&self, quality: &Quality) -> f64;

    /// The value of a weaker relaxation. With one, the client gets early looks at rough points.
    fn baseline(&self) -> Option<f64> {
        None
    }

    /// Whether it wants the best bound soon, even if the model is then never solved.
    fn is_hurried(&self) -> bool {
        false
    }

    /// Has the checker judge the `multipliers` that were made from each block of `point`.
    fn prove(&mut self, point: Point, multipliers: Vec<Option<Multipliers>>) -> Result<()>;

    /// Whether the solver should go on with this model, after a proof.
    fn review(&mut self, checkpoint: &Checkpoint) -> Option<End>;

    /// A cost as the user would read it.
    fn shown(&self, cost: f64) -> f64 {
        cost
    }
}

/// The state of a solve after a proof.
pub(crate) struct Checkpoint {
    pub quality: Quality,
    /// How far, in the objective's units, the point may be from a solution.
    pub error: f64,
    /// Whether the point and the proven bound agree to the tolerance.
    pub is_solved: bool,
    pub is_stuck: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum End {
    /// The model is solved to the tolerance.
    Solved,
    /// The client has all that it wanted.
    Reached,
    /// The client wants to go on with another model.
    Remodel,
    /// No solver could begin: the factor of the border is too large.
    TooLarge,
    Stopped(Status),
}

/// Solves one model after another for the same problem, and remembers which solver suits them.
pub(crate) struct Driver<'a> {
    settings: &'a Settings,
    control: &'a Control,
    memory: Memory,
    roughness: f64,
    has_ipm_stalled: bool,
    is_admm_slow: bool,
    /// Whether a hurried interior point has stalled, or ADMM has been too slow near the end.
    needs_exact_ipm: bool,
    /// Whether the last point was so good that ADMM should aim to converge.
    is_nearly_solved: bool,
}

/// One solver at work on one model.
struct Attempt<'m> {
    model: &'m Model,
    method: Box<dyn Method + 'm>,
    is_ipm: bool,
    /// Whether the solver aims at a good bound soon, and not at convergence.
    is_hurried: bool,

    cost_scale: f64,
    steps: usize,
}

impl<'a> Driver<'a> {
    pub fn new(settings: &'a Settings, control: &'a Control, memory: Memory) -> Self {
        Self {
            settings,
            control,
            memory,
            roughness: FIRST_ROUGHNESS,
            has_ipm_stalled: false,
            is_admm_slow: false,
            needs_exact_ipm: false,
            is_nearly_solved: false,
        }
    }

    /// The seconds before the time limit from which no step is begun on blocks of these `sizes`.
    pub fn reserve(sizes: impl Iterator<Item = BlockSize>) -> f64 {
        RESERVED_PROOFS * sizes.map(|size| Work::Proof(size).seconds()).sum::<f64>()
    }

    /// Works on `model` until there is a reason to end. The iterations are added to `statistics`.
    pub fn solve(
        &mut self,
        model: &Model,
        client: &mut impl Client,
        statistics: &mut Statistics,
    ) -> Result<End> {
        let mut is_warm = true;
        loop {
            let mut attempt = match self.pick_solver(model, client, is_warm) {
                Ok(attempt) => attempt,
                Err(end) => return Ok(end),
            };
            if let Some(end) = self.pursue(&mut attempt, client, statistics)? {
                return Ok(end);
            }
            // A stalled interior point's dual is too large to start from.
            is_warm = !attempt.is_ipm;
        }
    }

    fn pick_solver<'m>(
        &self,
        model: &'m Model,
        client: &impl Client,
        is_warm: bool,
    ) -> std::result::Result<Attempt<'m>, End> {
        let is_ipm = match self.settings.solver {
            Solver::Ipm => true,
            Solver::Admm => false,
            _ if self.is_admm_slow => self.suits_ipm(model, MANY_EQUATIONS),
            _ if client.is_hurried() && model.rhs.len() > LARGE_BORDER => false,
            _ => self.suits_ipm(model, FEW_EQUATIONS),
        };
        let is_large = match is_ipm {
            true => !model.suits_interior_point(FEW_EQUATIONS) && !self.needs_exact_ipm,
            false => model.blocks.iter().map(Block::order).sum::<usize>() >= LARGE_ORDER,
        };
        let is_hurried = client.is_hurried() && !self.is_nearly_solved && is_large;
        let method: Box<dyn Method> = if is_ipm {
            let solver = if is_hurried {
                Ipm::hurried(model, &client.start(is_warm), self.settings, self.memory)
            } else {
                Ipm::new(model, self.settings, self.memory)
            };
            Box::new(solver.ok_or(End::TooLarge)?)
        } else {
            let border =
                Border::new(model, Coupling::Diagonal, self.memory).ok_or(End::TooLarge)?;
            let start = client.start(is_warm);
            let solver = if is_hurried {
                Admm::in_cycles(model, border, start)
            } else {
                Admm::new(model, border, start)
            };
            Box::new(solver.ok_or_else(|| End::Stopped(self.control.stop_or_stall()))?)
        };
        Ok(Attempt {
            model,
            method,
            is_ipm,
            is_hurried,

            cost_scale: model.cost_scale(),
            steps: 0,
        })
    }

    fn suits_ipm(&self, model: &Model, equations: usize) -> bool {
        !self.has_ipm_stalled && model.suits_interior_point(equations)
    }

    /// Steps and proves by turns. Returns `None` if the other solver should take over.
    fn pursue(
        &mut self,
        attempt: &mut Attempt,
        client: &mut impl Client,
        statistics: &mut Statistics,
    ) -> Result<Option<End>> {
        let mut last_progress = 0;
        loop {
            let (bound_before, steps_before) = (client.bound(), attempt.steps);
            let pause = self.step_until_ripe(attempt, client, statistics);
            let largest = attempt.model.blocks.iter().map(Block::order).max();
            if attempt.steps > steps_before && !is_overdue(largest.unwrap_or(0)) {
                self.prove(attempt, client)?;
            }
            let quality = attempt.method.quality();
            let slack = client.slack(&quality);
            if client.bound() > bound_before + PROGRESS * slack {
                last_progress = attempt.steps;
            }
            let checkpoint = Checkpoint {
                quality,
                error: quality.error(attempt.cost_scale),
                is_solved: quality.is_met_by(client.bound(), slack, attempt.cost_scale),
                is_stuck: pause == Some(Status::Stalled)
                    || attempt.steps > 2 * last_progress + PATIENCE,
            };
            let gain = client
                .baseline()
                .map_or(0.0, |baseline| client.bound() - baseline);
            self.is_nearly_solved = checkpoint.error < NEARLY_SOLVED * gain;
            let stop = pause
                .filter(|&status| status != Status::Stalled)
                .or(self.stop_reason(self.control, statistics));
            match (client.review(&checkpoint), stop) {
                (Some(End::Reached), _) => return Ok(Some(End::Reached)),
                (None, _) if checkpoint.is_solved => return Ok(Some(End::Solved)),
                (_, Some(status)) => return Ok(Some(End::Stopped(status))),
                (Some(end), None) => return Ok(Some(end)),
                (None, None) if self.changes_solver(attempt, &checkpoint, slack) => {
                    return Ok(None);
                }
                (None, None) if checkpoint.is_stuck => {
                    return Ok(Some(End::Stopped(Status::Stalled)));
                }
                (None, None) => self.roughness *= ROUGHNESS_DECAY,
            }
        }
    }

    fn stop_reason(&self, control: &Control, statistics: &Statistics) -> Option<Status> {
        control.stop_reason().or(self
            .settings
            .allows_no_more(statistics.iterations)
            .then_some(Status::Stalled))
    }

    /// Steps until the point is worth proving. Returns a status if the solver may not go on.
    fn step_until_ripe(
        &self,
        attempt: &mut Attempt,
        client: &impl Client,
        statistics: &mut Statistics,
    ) -> Option<Status> {
        let control = self
            .control
            .reserving(Self::reserve(attempt.model.blocks.iter().map(Block::size)));
        let [fewest, most] =
            [FEWEST_STEPS, MOST_STEPS].map(|(number, share)| number + attempt.steps / share);
        let (fewest, most) = match attempt.method.cycle() {
            Some(steps) => (steps, steps),
            None if attempt.is_ipm => (1, usize::MAX),
            None => (fewest, most),
        };
        let first_left = control.time_left();
        for taken in 1..=most {
            if let Some(status) = self.stop_reason(&control, statistics) {
                return Some(status);
            }
            if !attempt.step(&control, statistics) {
                return Some(control.stop_or_stall());
            }
            let left = control.time_left();
            let in_time = taken as f64 * left.div_duration_f64(first_left.saturating_sub(left));
            let allowed = self.settings.iterations_left(statistics.iterations);
            attempt.method.expect_end(allowed.min(in_time as usize));
            if attempt.is_ipm || attempt.steps.is_multiple_of(LOG_INTERVAL) {
                control.log(attempt.method.name(), || attempt.log_line(client));
            }
            if attempt.method.is_ripe() || (taken >= fewest && self.is_ripe(attempt, client)) {
                break;
            }
        }
        None
    }

    fn is_ripe(&self, attempt: &Attempt, client: &impl Client) -> bool {
        let (quality, model) = (attempt.method.quality(), attempt.model);
        let gain = |baseline: f64| {
            (quality.expected_bound() - baseline).max(LEAST_GAIN * attempt.cost_scale)
        };
        let rough = client
            .baseline()
            .filter(|_| !attempt.is_ipm)
            .map_or(0.0, |baseline| self.roughness * gain(baseline));
        let finish = match attempt.is_ipm {
            true if model.blocks.len() == 1 && !model.linear_costs.is_empty() => {
                IPM_FINISH_BESIDE_LP
            }
            true => IPM_FINISH,
            false => ADMM_FINISH,
        };
        let enough = rough.max(finish * client.slack(&quality));
        quality.error(attempt.cost_scale) <= enough || quality.expected_bound() > client.goal()
    }

    fn prove(&self, attempt: &Attempt, client: &mut impl Client) -> Result<()> {
        let (blocks, point) = (&attempt.model.blocks, attempt.method.point());
        let repaired = blocks
            .par_iter()
            .zip(&point.blocks)
            .map(|(block, point)| repair(block, point, blocks.len()));
        let multipliers = repaired.collect();
        blocks
            .iter()
            .for_each(|block| self.control.meter().charge(Work::Proof(block.size())));
        client.prove(point, multipliers)
    }

    /// Whether another solver, or the same in another mode, should take over. Each is given up at
    /// most once.
    fn changes_solver(&mut self, attempt: &Attempt, checkpoint: &Checkpoint, slack: f64) -> bool {
        if attempt.is_ipm && attempt.is_hurried {
            self.needs_exact_ipm = checkpoint.is_stuck;
            checkpoint.is_stuck
        } else if self.settings.solver != Solver::Auto {
            false
        } else if attempt.is_ipm {
            self.has_ipm_stalled =
                checkpoint.is_stuck && checkpoint.error > FAR_FROM_SOLVED * slack;
            self.has_ipm_stalled
        } else {
            let is_slow =
                attempt.steps > SLOW_ADMM && self.suits_ipm(attempt.model, MANY_EQUATIONS);
            self.is_admm_slow |= is_slow;
            self.needs_exact_ipm |= is_slow;
            is_slow
        }
    }
}

impl Attempt<'_> {
    /// Returns whether the solver moved.
    fn step(&mut self, control: &Control, statistics: &mut Statistics) -> bool {
        let cg_before = self.method.cg_iterations();
        let has_moved = self.method.step(control);
        statistics.cg_iterations += self.method.cg_iterations() - cg_before;
        if has_moved {
            self.steps += 1;
            statistics.iterations += 1;
            let work = match (self.is_ipm, self.is_hurried) {
                (true, _) => Work::IpmStep,
                (false, true) => Work::RoughAdmmStep,
                (false, false) => Work::AdmmStep,
            };
            self.model
                .blocks
                .iter()
                .for_each(|block| control.meter().charge(work(block.size())));
            control
                .meter()
                .charge(Work::Projection(self.model.linear_border.nnz()));
        }
        has_moved
    }

    fn log_line(&self, client: &impl Client) -> String {
        let quality = self.method.quality();
        let [primal, dual] =
            [quality.primal_objective, quality.dual_objective].map(|cost| client.shown(cost));
        let (steps, error, own) = (
            self.steps,
            quality.error(self.cost_scale),
            self.method.describe(),
        );
        format!("{steps:>5} unproven primal {primal:.6} dual {dual:.6} error {error:.1e}, {own}")
    }
}
