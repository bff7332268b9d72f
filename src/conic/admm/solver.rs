//! ADMM's steps.
//!
//! One step from the state `W`: project onto the cones, `X = P(W)`; project `2X - W - C` onto the
//! linear constraints to get `Y`; move `W` along the residual `Y - X`.

use rayon::prelude::*;

use super::anderson::Anderson;
use super::block::{BlockMeasures, WeightedBlock};
use super::cycle::{self, Cycle};
use super::packed;
use super::polytope::Polytope;
use super::weights::{self, Spread};
use crate::base::control::Control;
use crate::base::linalg::{add_multiple, dot, norm};
use crate::conic::border::Border;
use crate::conic::method::{Method, Quality};
use crate::conic::model::{Model, Point};

/// Beyond this length, a long history costs more time than it saves steps.
const LONG_STATE: usize = 100_000;
/// While the residual is above this share of the state, single precision will do.
const ROUGH: f64 = 3e-4;
/// Below this order, single precision gains nothing.
const LARGE_ORDER: usize = 120;
/// The steps until the metric is chosen again grow from the first of these to the second.
const FIRST_REBALANCE: usize = 10;
const LONGEST_REBALANCE: usize = 200;
/// The earlier steps that Anderson's method mixes, unless the state is long.
const HISTORY: usize = 20;
/// Without that method, a step goes so many times as far (Eckstein and Bertsekas 1992). In a cycle this gains
/// as much as a short history, and costs nothing.
const OVER_RELAXATION: f64 = 1.8;
/// The penalty aims at this share of what would balance the primal and the dual. Leaning low
/// favours dual feasibility, which is what the bound needs.
const PENALTY_LEAN: f64 = 0.5;
/// It changes by at most this factor at a time.
const PENALTY_CHANGE: f64 = 5.0;
/// Without a primal interior the dual never stops moving. So the penalty may not rise while the
/// dual's infeasibility is over this share of the error.
const DUAL_VETO: f64 = 0.75;
/// The linear constraints are met to this share of the residual, within these limits.
const PROJECTION_SHARE: f64 = 1e-3;
const PROJECTION_ACCURACY: [f64; 2] = [1e-11, 1e-4];

/// The metric, and how closely a step projects onto the linear constraints.
#[derive(Clone, Copy)]
struct Tuning {
    spread: Spread,
    /// The squared weight of a column of the LP part, over the penalty.
    stiffness: f64,
    /// The rows' give, times the penalty.
    give: f64,
    /// A factor on the projection's accuracy.
    laxity: f64,
    /// The earlier steps that are mixed for a long state, if any are.
    short_history: Option<usize>,
}

impl Tuning {
    const EXACT: Self = Self {
        spread: Spread {
            least_value: 0.02,
            constant: 4.0,
        },
        stiffness: 1.0,
        give: 0.0,
        laxity: 1.0,
        short_history: Some(10),
    };
    /// With this spread, a dual that is far from feasible loses less in its repair. The rest saves
    /// most of the border's factors on a crew pool, for about the same gain in a step.
    const ROUGH: Self = Self {
        spread: Spread {
            least_value: 0.05,
            constant: 8.0,
        },
        stiffness: 5.0,
        give: 3e-3,
        laxity: 30.0,
        short_history: None,
    };
}

pub(crate) struct Admm<'a> {
    model: &'a Model,
    blocks: Vec<WeightedBlock<'a>>,
    polytope: Polytope,
    tuning: Tuning,
    anderson: Option<Anderson>,
    /// `W`: each block packed, then the LP part times `linear_weight`. If the rows give way, their
    /// duals follow, times the root of the give.
    state: Vec<f64>,
    residual: Vec<f64>,
    residual_norm: f64,
    linear: Vec<f64>,
    linear_weight: f64,
    penalty: f64,
    cost_scale: f64,
    /// The point at which the metric was last chosen.
    anchor: Point,
    iterations: usize,
    next_rebalance: usize,
    cycle: Option<Cycle>,
    quality: Quality,
}

impl<'a> Admm<'a> {
    /// A solver that continues from `start`. `None` if `start` is not finite.
    pub(in crate::conic) fn new(model: &'a Model, border: Border, start: Point) -> Option<Self> {
        Self::with(model, border, start, Tuning::EXACT)
    }

    /// A solver that aims at a good bound soon, and not at convergence.
    pub(in crate::conic) fn in_cycles(
        model: &'a Model,
        border: Border,
        mut start: Point,
    ) -> Option<Self> {
        if start.penalty.is_none() {
            // The interior point's dual lies so far out that zero is the better start.
            start.row_duals.fill(0.0);
            start
                .blocks
                .iter_mut()
                .for_each(|block| block.dual.fill(0.0));
            start.penalty = Some(cycle::FIRST_PENALTY * model.cost_scale());
        }
        let mut solver = Self::with(model, border, start, Tuning::ROUGH)?;
        solver.cycle = Some(Cycle::new(solver.penalty, solver.cost_scale));
        Some(solver)
    }

    fn with(model: &'a Model, border: Border, start: Point, tuning: Tuning) -> Option<Self> {
        let giving_rows = if tuning.give > 0.0 {
            model.rhs.len()
        } else {
            0
        };
        let length = model
            .blocks
            .iter()
            .map(|block| packed::length(block.order()))
            .sum::<usize>()
            + start.linear.len()
            + giving_rows;
        let cost_scale = model.cost_scale();
        let history = if length > LONG_STATE {
            tuning.short_history
        } else {
            Some(HISTORY)
        };
        let mut solver = Self {
            model,
            blocks: Vec::new(),
            polytope: Polytope::new(border, model.rhs.clone(), start.row_duals.clone()),
            tuning,
            anderson: history.map(|steps| Anderson::new(length, steps)),
            state: vec![0.0; length],
            residual: vec![0.0; length],
            residual_norm: f64::INFINITY,
            linear: start.linear.clone(),
            linear_weight: 1.0,
            penalty: start.penalty.unwrap_or(cost_scale),
            cost_scale,
            anchor: start,
            iterations: 0,
            next_rebalance: FIRST_REBALANCE,
            cycle: None,
            quality: Quality::UNKNOWN,
        };
        solver.restart()?;
        Some(solver)
    }

    /// Sets the metric and the state from the anchor.
    fn restart(&mut self) -> Option<()> {
        let (model, penalty) = (self.model, self.penalty);
        let is_rough = self.cycle.is_some() || self.residual_norm > ROUGH * norm(&self.state);
        let (states, linear, rows) = split(model, &mut self.state);
        let blocks = (&model.blocks, &self.anchor.blocks, states)
            .into_par_iter()
            .map(|(block, point, state)| {
                let single = is_rough && block.order() >= LARGE_ORDER;
                WeightedBlock::new(
                    block,
                    point,
                    weights::weights(block, point, penalty, self.tuning.spread),
                    single,
                    model.blocks.len(),
                    state,
                )
            });
        self.blocks = blocks.collect::<Option<_>>()?;
        self.linear_weight = (self.tuning.stiffness * penalty).sqrt();
        linear
            .iter_mut()
            .zip(&self.anchor.linear)
            .for_each(|(w, x)| *w = self.linear_weight * x);
        let give = self.tuning.give / penalty;
        rows.iter_mut()
            .zip(&self.anchor.row_duals)
            .for_each(|(w, y)| *w = give.sqrt() * y);
        let lifted = self
            .blocks
            .iter()
            .flat_map(|block| (1..block.weights.len()).map(|p| block.mobility(p)));
        self.polytope.set_mobility(
            lifted
                .chain(linear.iter().map(|_| self.linear_weight.powi(-2)))
                .collect(),
            give,
        );
        self.anderson.iter_mut().for_each(Anderson::reset);
        Some(())
    }

    /// Restarts in a new metric, if that is due.
    fn adapt(&mut self) -> Option<()> {
        match &mut self.cycle {
            Some(cycle) => {
                if let Some(penalty) = cycle.restart_penalty(&self.quality) {
                    (self.anchor, self.penalty) = (self.point(), penalty);
                    self.restart()?;
                }
            }
            None if self.iterations == self.next_rebalance => self.rebalance()?,
            None => {}
        }
        Some(())
    }

    fn rebalance(&mut self) -> Option<()> {
        let point = self.point();
        if let Some(ratio) = weights::imbalance(&self.anchor, &point) {
            let is_dual_behind =
                self.quality.dual_loss > DUAL_VETO * self.quality.error(self.cost_scale);
            let most = if is_dual_behind { 1.0 } else { PENALTY_CHANGE };
            self.penalty *= (PENALTY_LEAN * ratio)
                .sqrt()
                .clamp(PENALTY_CHANGE.recip(), most);
        }

        self.anchor = point;
        self.next_rebalance =
            self.iterations + (self.iterations / 2).clamp(FIRST_REBALANCE, LONGEST_REBALANCE);
        self.restart()
    }

    /// Computes the residual at the present state, and with it the point and its quality.
    fn evaluate(&mut self) -> Option<()> {
        let model = self.model;
        let (states, linear_state, row_state) = split(model, &mut self.state);
        let (mut residuals, linear_residual, row_residual) = split(model, &mut self.residual);
        let reflected = (&mut self.blocks, &states, &mut residuals)
            .into_par_iter()
            .map(|(block, state, residual)| block.reflect(state, residual));
        let mut x: Vec<f64> = reflected.collect::<Option<Vec<_>>>()?.concat();
        let weight = self.linear_weight;
        x.extend(
            linear_state
                .iter()
                .zip(&model.linear_costs)
                .map(|(w, cost)| (w - cost / weight) / weight),
        );

        let [finest, roughest] = PROJECTION_ACCURACY;
        let accuracy =
            (PROJECTION_SHARE * self.residual_norm / self.penalty.sqrt()).clamp(finest, roughest);
        let accuracy = self.tuning.laxity * accuracy;
        let root = self.polytope.give().sqrt();
        let allowances = row_state.iter().map(|w| root * w);
        let error = self.polytope.project(&mut x, allowances, accuracy);
        row_residual
            .iter_mut()
            .zip(self.polytope.duals.iter().zip(&*row_state))
            .for_each(|(g, (y, w))| *g = root * y - w);
        let violation = error + root * norm(row_residual);

        let mut rest = x.as_slice();
        let parts: Vec<&[f64]> = model
            .blocks
            .iter()
            .filter_map(|block| rest.split_off(..block.order() - 1))
            .collect();
        let closed = (&mut self.blocks, parts, &states, residuals)
            .into_par_iter()
            .map(|(block, x, state, residual)| block.close(x, state, residual));
        let measures: Vec<BlockMeasures> = closed.collect();
        self.linear = rest.to_vec();
        linear_residual
            .iter_mut()
            .zip(rest.iter().zip(&*linear_state))
            .for_each(|(g, (x, w))| *g = weight * x - w);

        // A column of the LP part that still rises has a negative reduced cost.
        let linear_loss: f64 = linear_residual
            .iter()
            .zip(rest)
            .map(|(g, x)| weight * g.max(0.0) * x)
            .sum();
        let total = |term: fn(&BlockMeasures) -> f64| measures.iter().map(term).sum::<f64>();
        self.quality = Quality {
            primal_objective: model.constant
                + dot(&model.linear_costs, rest)
                + total(|block| block.primal_objective),
            dual_objective: model.constant
                + dot(&model.rhs, &self.polytope.duals)
                + total(|block| block.dual_objective),
            primal_residual: violation + total(|block| block.primal_loss) / self.cost_scale,
            dual_loss: linear_loss + total(|block| block.dual_loss),
        };
        self.residual_norm = norm(&self.residual);
        self.residual_norm.is_finite().then_some(())
    }
}

/// A state's part for each block, its LP part, and its part for the rows.
fn split<'v>(
    model: &Model,
    mut state: &'v mut [f64],
) -> (Vec<&'v mut [f64]>, &'v mut [f64], &'v mut [f64]) {
    let blocks = model
        .blocks
        .iter()
        .filter_map(|block| state.split_off_mut(..packed::length(block.order())))
        .collect();
    let (linear, rows) = state.split_at_mut(model.linear_costs.len());
    (blocks, linear, rows)
}

impl Method for Admm<'_> {
    fn name(&self) -> &'static str {
        "admm"
    }

    fn step(&mut self, control: &Control) -> bool {
        let previous_norm = self.residual_norm;
        if self.adapt().and_then(|()| self.evaluate()).is_none() {
            return false;
        }
        self.polytope.charge(control.meter());
        self.iterations += 1;
        self.cycle.iter_mut().for_each(Cycle::count_step);
        let (state, residual) = (&mut self.state, &self.residual);
        match &mut self.anderson {
            None => add_multiple(state, OVER_RELAXATION, residual),
            Some(anderson) if anderson.has_extrapolated() && self.residual_norm > previous_norm => {
                anderson.retreat(state);
            }
            Some(anderson) => anderson.advance(state, residual, self.residual_norm),
        }
        true
    }

    fn quality(&self) -> Quality {
        self.quality
    }

    fn point(&self) -> Point {
        let blocks = self.blocks.par_iter().map(WeightedBlock::point).collect();
        let mut point = Point {
            blocks,
            linear: self.linear.clone(),
            row_duals: self.polytope.duals.clone(),
            penalty: Some(self.penalty),
            barrier: None,
        };
        if let Some(cycle) = &self.cycle {
            cycle.damp(&mut point, &self.anchor);
            point.penalty = Some(cycle.bold_penalty);
        }
        point
    }

    fn cycle(&self) -> Option<usize> {
        self.cycle.as_ref().map(|_| cycle::STEPS)
    }

    fn expect_end(&mut self, steps: usize) {
        self.cycle
            .iter_mut()
            .for_each(|cycle| cycle.fit_into(steps));
    }

    fn is_ripe(&self) -> bool {
        self.cycle.as_ref().is_some_and(Cycle::has_ended)
    }

    fn describe(&self) -> String {
        let rank = self
            .blocks
            .iter()
            .map(|block| block.rank)
            .max()
            .unwrap_or(0);
        format!(
            "residual {:.1e}, penalty {:.1e}, rank {rank}",
            self.residual_norm, self.penalty
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::memory::Memory;
    use crate::base::settings::Settings;
    use crate::conic::border::Coupling;
    use crate::conic::examples::{assert_converges, origin, pentagon, semidefinite_models};
    use crate::conic::repair::repair;

    fn solver(model: &Model) -> Admm<'_> {
        let border = Border::new(model, Coupling::Diagonal, Memory::available(None)).unwrap();
        Admm::new(model, border, origin(model)).unwrap()
    }

    #[test]
    fn reaches_known_values() {
        for (model, value) in semidefinite_models()
            .into_iter()
            .chain([(pentagon(true), -5f64.sqrt())])
        {
            assert_converges(solver(&model), value, 400);
        }
    }

    #[test]
    fn cycles_with_rows_that_give_way_reach_them_too_even_from_a_far_dual() {
        for (model, value) in semidefinite_models() {
            let border = Border::new(&model, Coupling::Diagonal, Memory::available(None)).unwrap();
            let mut start = origin(&model);
            start.row_duals.fill(1e9);
            start
                .blocks
                .iter_mut()
                .for_each(|block| block.dual.fill(1e9));
            let solver = Admm::in_cycles(&model, border, start).unwrap();
            assert_converges(solver, value, 1150);
        }
    }

    #[test]
    fn its_repaired_dual_proves_the_value() {
        let (model, control) = (pentagon(false), Control::new(&Settings::default()));
        let mut solver = solver(&model);
        assert!((0..200).all(|_| solver.step(&control)));
        let block = &model.blocks[0];
        let multipliers = repair(block, &solver.point().blocks[0], 1).unwrap();
        // The cut `0 >= a'v` must be `sum of x <= root of 5`, up to the solver's error.
        let cut = multipliers
            .linear_minorant(6, &block.zeros, &block.face.rows, None, &[])
            .unwrap();
        assert!(
            (cut[0] + 5f64.sqrt()).abs() < 1e-6 && cut[1..].iter().all(|a| (a - 1.0).abs() < 1e-6),
            "{cut:?}"
        );
    }
}
