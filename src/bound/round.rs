//! Solves one conic model, and turns its dual points into proven bounds along the way.

use rayon::prelude::*;

use super::chain::Chain;
use super::growth::Growth;
use super::run::Run;
use crate::conic::{Admm, FEW_EQUATIONS, Ipm, Method, Model, Quality, repair};
use crate::decompose::{IDLE, step_seconds};
use crate::error::Result;
use crate::lift::{Layout, Solved};
use crate::outcome::Status;
use crate::settings::Solver;

/// The ADMM steps before a first proof. Both limits grow with the steps so far.
const FEWEST_STEPS: usize = 20;
const MOST_STEPS: usize = 300;
/// After this many ADMM steps, `auto` turns to the interior point even for larger blocks.
const SLOW_ADMM: usize = 2000;
const MANY_EQUATIONS: usize = 4000;

pub(super) enum End {
    /// The relaxation of the groups is solved.
    Solved,
    /// Other blocks would do better.
    Regrow,
    Stopped(Status),
}

pub(super) struct Round<'r, 'a> {
    run: &'r mut Run<'a>,
    chain: &'r mut Chain<'a>,
    growth: &'r mut Growth,
    layout: &'r Layout,
    model: &'r Model,
    uses_ipm: bool,
    cost_scale: f64,
    step_seconds: f64,
    iterations: usize,
}

impl<'r, 'a> Round<'r, 'a> {
    pub fn new(
        run: &'r mut Run<'a>,
        chain: &'r mut Chain<'a>,
        growth: &'r mut Growth,
        layout: &'r Layout,
        model: &'r Model,
    ) -> Self {
        let uses_ipm = match run.settings.solver {
            Solver::Ipm => true,
            Solver::Admm => false,
            Solver::Auto => {
                let fits = |limit| model.blocks.iter().all(|block| block.suits_interior_point(limit));
                !growth.avoids_ipm && fits(if growth.avoids_admm { MANY_EQUATIONS } else { FEW_EQUATIONS })
            }
        };
        let blocks: f64 = layout.shapes.iter().map(|shape| step_seconds(shape.columns.len(), shape.order())).sum();
        let step_seconds = blocks * if uses_ipm { 30.0 } else { 1.0 };
        Self {
            run,
            chain,
            growth,
            layout,
            model,
            uses_ipm,
            cost_scale: model.cost_scale(),
            step_seconds,
            iterations: 0,
        }
    }

    pub fn solve(mut self) -> Result<End> {
        let mut method: Box<dyn Method> = if self.uses_ipm {
            Box::new(Ipm::new(self.model, self.run.settings, self.run.memory))
        } else {
            let start =
                self.layout.start(self.run.problem, self.model, &self.growth.weights, self.growth.previous.as_ref());
            let Some(admm) = Admm::new(self.model, start) else { return Ok(End::Stopped(Status::Stalled)) };
            Box::new(admm)
        };
        let mut last_progress = 0;
        loop {
            let (before, started_at) = (self.chain.proof.bound(), self.iterations);
            let pause = self.iterate(&mut *method);
            if self.iterations > started_at {
                self.prove(&*method)?;
            }
            if self.chain.proof.bound() > before + 0.1 * self.slack() {
                last_progress = self.iterations;
            }
            let is_stuck = pause == Some(Status::Stalled) || self.iterations > 2 * last_progress + 5000;
            if let Some(end) = self.judge(method.quality(), pause.filter(|_| !is_stuck), is_stuck)? {
                return Ok(end);
            }
        }
    }

    /// The tolerance in the objective's units.
    fn slack(&self) -> f64 {
        self.run.incumbent.slack(self.chain.proof.bound())
    }

    /// A bound at which nothing more is to be gained from this chain.
    fn goal(&self) -> f64 {
        let (cost, ceiling) = (self.run.incumbent.cost(), self.chain.proof.ceiling());
        let solved = if cost.is_finite() {
            cost - 0.5 * self.slack()
        } else {
            self.run.problem.cost_range.upper + self.cost_scale
        };
        if self.run.settings.presolve { self.run.incumbent.cutoff_below(cost.min(ceiling)).min(solved) } else { solved }
    }

    /// Steps until the point is worth proving. Returns a status if the solver may not go on.
    fn iterate(&mut self, method: &mut dyn Method) -> Option<Status> {
        let proof_seconds = self.step_seconds * if self.uses_ipm { 0.1 } else { 10.0 };
        let control = self.run.control.reserving(proof_seconds);
        let (first, lp_value) = (self.iterations, self.run.lp_value.unwrap_or(0.0));
        let (fewest, most) =
            if self.uses_ipm { (1, usize::MAX) } else { (FEWEST_STEPS + first / 8, MOST_STEPS + first / 2) };
        while self.iterations - first < most {
            if let Some(status) = control.stop_reason().or(self.run.stop_reason()) {
                return Some(status);
            }
            let cg_before = method.cg_iterations();
            let has_moved = method.step(&control);
            self.run.statistics.cg_iterations += method.cg_iterations() - cg_before;
            if !has_moved {
                return Some(control.stop_reason().unwrap_or(Status::Stalled));
            }
            self.iterations += 1;
            self.run.statistics.iterations += 1;
            self.run.effort += self.step_seconds;

            let quality = method.quality();
            let error = quality.error(self.cost_scale);
            if self.uses_ipm || self.iterations.is_multiple_of(10) {
                control.log(method.name(), || {
                    quality.line(
                        self.iterations,
                        self.cost_scale,
                        |cost| self.run.problem.objective.user_value(cost),
                        method,
                    )
                });
            }
            let rough = if self.uses_ipm {
                0.0
            } else {
                self.growth.accuracy * (quality.expected_bound() - lp_value).max(0.1 * self.cost_scale)
            };
            // An interior point gives every idle column a little weight until the gap is tiny.
            let fine = match (self.uses_ipm, self.model.blocks.len() == 1 && !self.layout.linear.is_empty()) {
                (true, true) => 0.02,
                // Its dual is feasible, so unlike ADMM's it loses next to nothing in the proof.
                (true, false) => 0.9,
                (false, _) => 0.5,
            };
            let is_ripe = error <= rough.max(fine * self.slack()) || quality.expected_bound() > self.goal();
            if is_ripe && self.iterations - first >= fewest {
                break;
            }
        }
        None
    }

    /// Proves a cut from each block's dual matrix, and lets the LP make the best of them.
    fn prove(&mut self, method: &dyn Method) -> Result<()> {
        let (point, count) = (method.point(), self.model.blocks.len());
        let repaired: Vec<_> =
            self.model.blocks.par_iter().zip(&point.blocks).map(|(block, point)| repair(block, point, count)).collect();
        let offers = self.layout.shapes.iter().zip(repaired);
        let cuts: Vec<_> =
            offers.filter_map(|(shape, multipliers)| self.chain.proof.offer_cut(shape, multipliers?)).collect();
        if cuts.len() < count {
            self.run.control.log("proof", || format!("{} of {count} blocks gave no cut", count - cuts.len()));
        }
        self.chain.add_cuts(cuts, &self.run.control.with_grace())?;
        self.run.effort += self.step_seconds * if self.uses_ipm { 0.1 } else { 6.0 };

        let solved = Solved { layout: self.layout.clone(), point };
        let is_binary = |&(j, _): &(u32, f64)| self.run.problem.binary[j as usize];
        self.growth.weights = solved.values().filter(is_binary).collect();
        let fixed = self.chain.lp.values.iter().copied().filter(|&(j, _)| {
            !self.growth.weights.contains_key(&(j as u32)) && !self.chain.proof.domain().is_open(self.run.problem, j)
        });
        let lifted_values: Vec<(usize, f64)> =
            self.growth.weights.iter().map(|(&j, &value)| (j as usize, value)).chain(fixed).collect();
        self.run.incumbent.offer(crate::problem::Schedule::round(self.run.problem, lifted_values.iter().copied()));
        self.run.facts.lifted_values = Some(lifted_values);
        self.growth.previous = Some(solved);
        self.run.record("proof", self.chain);
        Ok(())
    }

    /// What to do after a proof; `None` to step on.
    fn judge(&mut self, quality: Quality, stop: Option<Status>, is_stuck: bool) -> Result<Option<End>> {
        let (bound, slack) = (self.chain.proof.bound(), self.slack());
        let error = quality.error(self.cost_scale);
        if let Some(lp_value) = self.run.lp_value.filter(|&lp_value| {
            error <= slack && quality.primal_residual < 1e-4 && quality.primal_objective < lp_value - 100.0 * slack
        }) {
            let [value, lp_value] =
                [quality.primal_objective, lp_value].map(|cost| self.run.problem.objective.user_value(cost));
            self.run.control.log("lift", || format!("converged to {value}, which is weaker than the LP's {lp_value}"));
            self.run.note_stall("the conic solver lost its accuracy on this model; rescale its rows or costs");
            return Ok(Some(End::Stopped(Status::Stalled)));
        }
        // The relaxation lies between the bound and any schedule.
        if self.chain.proof.is_exhausted() || bound >= self.goal().min(self.run.incumbent.cost() - slack) {
            return Ok(Some(End::Stopped(Status::Converged)));
        }
        if let Some(status) = stop.or(self.run.stop_reason()) {
            return Ok(Some(End::Stopped(status)));
        }
        if !self.chain.is_solved() {
            return Ok(Some(End::Stopped(Status::Stalled)));
        }

        let (problem, domain) = (self.run.problem, self.chain.proof.domain());
        let is_unseen =
            |&&(j, _): &&(usize, f64)| domain.is_open(problem, j) && !self.growth.weights.contains_key(&(j as u32));
        let unseen: Vec<usize> = self.chain.lp.values.iter().filter(is_unseen).map(|&(j, _)| j).collect();
        let is_met = quality.is_met_by(bound, slack, self.cost_scale);
        let lacks_columns = self.growth.decomposition.can_use(problem, domain, &self.growth.weights);
        if is_met && !lacks_columns {
            return Ok(Some(End::Solved));
        }
        // Columns that the model has not seen matter once they cost more than its own error.
        let loses_to_unseen = !unseen.is_empty() && quality.expected_bound() - bound > error.max(0.5 * slack);
        if lacks_columns || loses_to_unseen || (is_stuck && !unseen.is_empty()) {
            self.growth.weights.extend(unseen.into_iter().map(|j| (j as u32, 2.0 * IDLE)));
            return Ok(Some(End::Regrow));
        }
        let is_auto = self.run.settings.solver == Solver::Auto;
        let ipm_fits = || self.model.blocks.iter().all(|block| block.suits_interior_point(MANY_EQUATIONS));
        if is_auto && !self.uses_ipm && !self.growth.avoids_ipm && self.iterations > SLOW_ADMM && ipm_fits() {
            self.growth.avoids_admm = true;
            return Ok(Some(End::Regrow));
        }
        if is_stuck {
            let has_other_solver = self.uses_ipm && is_auto && error > 100.0 * slack;
            if has_other_solver {
                // A stalled interior point's dual is too large to start from.
                (self.growth.avoids_ipm, self.growth.previous) = (true, None);
            }
            return Ok(Some(if has_other_solver { End::Regrow } else { End::Stopped(Status::Stalled) }));
        }
        self.growth.accuracy *= 0.3;
        Ok(None)
    }
}
