//! Turns the conic solver's points into cuts for the LP, and judges whether its blocks still serve.

use super::layout::Layout;
use super::warm::Solved;
use crate::base::error::Result;
use crate::base::status::Status;
use crate::checker::{CutKind, Multipliers};
use crate::conic::{Checkpoint, Client, End, Model, Point, Quality};
use crate::model::Schedule;
use crate::partition::blocks::{Decomposition, IDLE};
use crate::partition::node::Weights;
use crate::partition::root::ProvenLp;
use crate::partition::run::Run;

/// A converged value this many tolerances below the LP's is a fault of the solver, provided that
/// its primal residual is below the second number.
const IMPLAUSIBLE: f64 = 100.0;
const FEASIBLE: f64 = 1e-4;
/// A column's charge counts this many times as much as its value towards its place in the core.
const CHARGE_WEIGHT: f64 = 3.0;

/// What the last relaxation said.
pub(super) struct Latest {
    /// The value of each binary column that has one.
    pub weights: Weights,
    pub solved: Option<Solved>,
    /// Its objective, which proves nothing.
    pub value: f64,
}

impl Latest {
    /// Each column's claim to a place in the core, which is its value. Where places are scarce its
    /// charge counts too: a column that only the lift keeps at zero would come back in the LP part.
    pub fn claims(&self, decomposition: &Decomposition) -> Weights {
        let mut claims = self.weights.clone();
        let solved = self.solved.iter().filter(|_| decomposition.is_crowded());
        for (j, charge) in solved.flat_map(Solved::charges) {
            *claims.entry(j).or_default() += CHARGE_WEIGHT * charge;
        }
        claims
    }
}

pub(super) struct BlockProver<'p, 'a> {
    pub run: &'p mut Run<'a>,
    pub lp: &'p mut ProvenLp<'a>,
    pub latest: &'p mut Latest,
    pub decomposition: &'p Decomposition,
    pub layout: &'p Layout,
    pub model: &'p Model,
    /// The bound before any block.
    pub baseline: f64,
    /// The modelled time after which cuts should have a turn.
    pub deadline: f64,
}

impl BlockProver<'_, '_> {
    fn tolerance(&self) -> f64 {
        self.run.incumbent.slack(self.bound())
    }

    /// Whether the solver has converged to less than the LP, of which its model is a restriction.
    fn is_implausible(&self, Checkpoint { quality, error, .. }: &Checkpoint) -> bool {
        let is_converged = *error <= self.tolerance() && quality.primal_residual < FEASIBLE;
        let is_below =
            |lp_value: f64| quality.primal_objective < lp_value - IMPLAUSIBLE * self.tolerance();
        is_converged && self.run.lp_value().is_some_and(is_below)
    }

    /// Whether other blocks, or another LP part, would do better. If so, the columns that the LP
    /// uses and the model has not seen get a little weight, so that the next model has them.
    fn needs_other_columns(&mut self, checkpoint: &Checkpoint) -> bool {
        let (problem, domain) = (self.run.problem, self.lp.proof.domain());
        let claims = self.latest.claims(self.decomposition);
        let is_unseen =
            |&j: &usize| domain.is_open(problem, j) && !claims.contains_key(&(j as u32));
        let unseen: Vec<usize> = self
            .lp
            .solution
            .values
            .iter()
            .map(|&(j, _)| j)
            .filter(is_unseen)
            .collect();
        // Those matter once they cost more than the solver's own error.
        let loss = checkpoint.quality.expected_bound() - self.bound();
        let is_held_back =
            loss > checkpoint.error.max(0.5 * self.tolerance()) || checkpoint.is_stuck;
        let needs_unseen = !unseen.is_empty() && !checkpoint.is_solved && is_held_back;
        let needs_others = needs_unseen || self.decomposition.can_use(problem, domain, &claims);
        if needs_others {
            self.latest
                .weights
                .extend(unseen.into_iter().map(|j| (j as u32, 2.0 * IDLE)));
        }
        needs_others
    }

    /// Keeps the values of `solved` as weights, and as a schedule if they round to one.
    fn keep(&mut self, solved: Solved) {
        let (problem, domain) = (self.run.problem, self.lp.proof.domain());
        let weights: Weights = solved
            .values()
            .filter(|&(j, _)| problem.binary[j as usize])
            .collect();
        let is_settled = |&(j, _): &(usize, f64)| {
            !weights.contains_key(&(j as u32)) && !domain.is_open(problem, j)
        };
        let settled = self.lp.solution.values.iter().copied().filter(is_settled);
        let values: Vec<(usize, f64)> = weights
            .iter()
            .map(|(&j, &value)| (j as usize, value))
            .chain(settled)
            .collect();
        self.run
            .incumbent
            .offer(Schedule::round(problem, values.iter().copied()));
        self.run.log.columns.lifted_values = Some(values);
        (self.latest.weights, self.latest.solved) = (weights, Some(solved));
    }
}

impl Client for BlockProver<'_, '_> {
    fn start(&self, is_warm: bool) -> Point {
        let previous = self.latest.solved.as_ref().filter(|_| is_warm);
        self.layout
            .start(self.run.problem, self.model, &self.latest.weights, previous)
    }

    fn bound(&self) -> f64 {
        self.lp.proof.bound()
    }

    fn goal(&self) -> f64 {
        let (incumbent, cost) = (&self.run.incumbent, self.run.incumbent.cost());
        let beyond_every_cost =
            || self.run.problem.cost_range.upper + self.run.problem.objective.least_cost;
        let solved = if cost.is_finite() {
            cost - 0.5 * self.tolerance()
        } else {
            beyond_every_cost()
        };
        let cutoff = incumbent.cutoff_below(cost.min(self.lp.proof.ceiling()));
        if self.run.settings.presolve {
            cutoff.min(solved)
        } else {
            solved
        }
    }

    fn slack(&self, _quality: &Quality) -> f64 {
        self.tolerance()
    }

    fn baseline(&self) -> Option<f64> {
        Some(self.baseline)
    }

    fn is_hurried(&self) -> bool {
        self.deadline.is_finite()
    }

    /// Proves a cut from each block's dual matrix, and lets the LP make the best of them.
    fn prove(&mut self, point: Point, multipliers: Vec<Option<Multipliers>>) -> Result<()> {
        let (control, count) = (self.run.control, multipliers.len());
        let offers = self.layout.shapes.iter().zip(multipliers);
        let cuts: Vec<_> = offers
            .filter_map(|(shape, matrix)| self.lp.proof.offer_cut(shape, matrix?))
            .collect();
        if cuts.len() < count {
            control.log("proof", || {
                format!("{} of {count} blocks gave no cut", count - cuts.len())
            });
        }
        self.lp
            .add_lifted_cuts(CutKind::Block, cuts, &control.with_grace())?;
        self.keep(Solved {
            layout: self.layout.clone(),
            point,
        });
        self.run.record("proof", self.lp);
        Ok(())
    }

    fn review(&mut self, checkpoint: &Checkpoint) -> Option<End> {
        // A primal point below the dual is infeasible, and would make a run look further on than it is.
        let quality = &checkpoint.quality;
        let value = quality.primal_objective.max(quality.dual_objective);
        self.latest.value = value;
        let gain = self
            .run
            .lp_value()
            .map_or(0.0, |lp_value| self.bound() - lp_value);
        // A cycle that is cut off among its bold steps ends far above what it could prove.
        if checkpoint.error <= gain.max(self.tolerance()) {
            self.run.estimate(self.lp, value, checkpoint.error);
        }
        // The relaxation lies between the bound and any schedule.
        let enough = self
            .goal()
            .min(self.run.incumbent.cost() - self.tolerance());
        if self.lp.proof.is_exhausted() || self.bound() >= enough {
            Some(End::Reached)
        } else if self.is_implausible(checkpoint) {
            self.run.log.stall =
                Some("the conic solver lost its accuracy on this model; rescale its rows or costs");
            Some(End::Stopped(Status::Stalled))
        } else if !self.lp.is_solved() {
            Some(End::Stopped(Status::Stalled))
        } else {
            let is_working = !checkpoint.is_solved && !checkpoint.is_stuck;
            let is_overdue = is_working && self.run.control.meter().spent() > self.deadline;
            (self.needs_other_columns(checkpoint) || is_overdue).then_some(End::Remodel)
        }
    }

    fn shown(&self, cost: f64) -> f64 {
        self.run.problem.objective.user_value(cost)
    }
}
