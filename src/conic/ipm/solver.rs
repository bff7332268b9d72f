//! The interior point's steps.
//!
//! It has two modes. One aims at the tolerance. The *hurried* one is for a model that is too large
//! for that, and will soon be replaced. It starts warm, adds zeros as they are violated, solves its
//! equations roughly, and asks for a proof long before the end.

use faer::Mat;
use rayon::prelude::*;

use super::best::Best;
use super::complete::independent_equations;
use super::constraints::{BlockEquations, Constraints};
use super::iterate::{BlockIterate, Iterate, Roots};
use super::newton::{Newton, Precision, Step};
use super::normal::Normal;
use super::preconditioner::{Bordered, Diagonal, Inverse};
use super::sizing::Sizing;
use super::strips::Strips;
use crate::base::control::Control;
use crate::base::linalg::{dot, norm, parallelism};
use crate::base::memory::Memory;
use crate::base::settings::{Preconditioner, Settings};
use crate::base::sparse::Matrix;
use crate::base::work::FactorSize;
use crate::conic::border::{Border, Coupling};
use crate::conic::face::congruence;
use crate::conic::method::{Method, Quality};
use crate::conic::model::{Barrier, Block, BlockPoint, Model, Point};

/// Steps shorter than this make no progress worth another iteration.
const SHORTEST_STEP: f64 = 1e-3;
/// So many steps without progress mean that the limit of accuracy is reached. A warm start begins
/// with short steps, and needs more.
const PATIENCE: usize = 4;
const HURRIED_PATIENCE: usize = 12;
/// Far beyond what any model that converges at all has needed.
const MAX_ITERATIONS: usize = 100;
/// The primal residual may fall to this share of what the barrier parameter has fallen to.
const RESIDUAL_LEAD: f64 = 0.1;
/// The first normal matrix is raised by this share. If the equations contradict each other, that
/// turns the step into the ray that shows it.
const FIRST_RIDGE: f64 = 1e-10;
/// What CG leaves over becomes primal infeasibility, which must shrink with the gap. So it may
/// leave the first share of the residual, which counts as at least the second share of `mu`.
const CG_SHARE: f64 = 0.05;
const LEAST_RESIDUAL: f64 = 0.1;
/// Without an interior the value moves with a root of the residual, so the first-order estimate of
/// what the residual hides counts this many times.
const HIDDEN_WEIGHT: f64 = 3.0;
/// A hurried start has this multiple of the last model's `mu`. The first has a gap of that share of
/// an ordinary cost for each lifted variable.
const WARM_MU: f64 = 1.3;
const FIRST_GAP: f64 = 0.1;
/// A hurried point is worth proving each time that its error has fallen to this share. The core
/// changes while `mu` is large, where steps are cheap.
const RIPE_SHARE: f64 = 0.6;
/// In a hurry, these shares of the gap may be left as primal residual: by the corrector's CG, by the
/// predictor's, and by the zeros that wait. All are in ordinary costs.
const CORRECTOR_RESIDUAL: f64 = 0.015;
const PREDICTOR_RESIDUAL: f64 = 0.045;
const WAITING_RESIDUAL: f64 = 0.001;
/// In a hurry, the gap stays above this multiple of the residual. Otherwise the dual would converge
/// for a model with other right sides.
const GAP_PER_RESIDUAL: f64 = 10.0;
/// So the residual that a step keeps must be a smaller share of the gap, or each waits for the other.
const MOST_KEPT_RESIDUAL: f64 = 0.5 / GAP_PER_RESIDUAL;

pub(crate) struct Ipm<'a> {
    constraints: Constraints<'a>,
    border: Border,
    bases_by_rows: Vec<Matrix>,
    iterate: Iterate,
    best: Best,
    preconditioner: Preconditioner,
    sizings: Vec<Sizing>,
    cost_scale: f64,
    residual_per_mu: f64,
    /// In a hurry, the error at which the point is next worth proving.
    ripe_error: Option<f64>,
    last_progress: usize,
    iterations: usize,
    cg_iterations: usize,
    last_step: Step,
    last_factors: Vec<FactorSize>,
}

impl<'a> Ipm<'a> {
    /// A solver that aims at the tolerance. `None` if the border is too large.
    pub fn new(model: &'a Model, settings: &Settings, memory: Memory) -> Option<Self> {
        let constraints = Constraints::new(
            model,
            model.blocks.iter().map(BlockEquations::new).collect(),
        );
        Self::starting_at(Iterate::start(model), constraints, None, settings, memory)
    }

    /// A hurried solver that begins near `start`. `None` as above.
    pub fn hurried(
        model: &'a Model,
        start: &Point,
        settings: &Settings,
        memory: Memory,
    ) -> Option<Self> {
        let (scale, lifted) = (model.cost_scale(), model.lifted_dimension() as f64);
        let degree = lifted + model.linear_costs.len() as f64;
        let gap = start
            .barrier
            .map_or(FIRST_GAP * scale * lifted, |old| WARM_MU * old.mu * degree);
        let allowed = waiting_share(model) * gap / scale;
        let equations = |(block, point): (&Block, &BlockPoint)| {
            let mut equations = BlockEquations::new(block);
            equations.postpone_zeros(&point.primal, allowed);
            equations
        };
        let constraints = Constraints::new(
            model,
            model
                .blocks
                .iter()
                .zip(&start.blocks)
                .map(equations)
                .collect(),
        );
        let first =
            Iterate::near(model, start, gap / degree).unwrap_or_else(|| Iterate::start(model));
        Self::starting_at(first, constraints, Some(RIPE_SHARE * gap), settings, memory)
    }

    fn starting_at(
        start: Iterate,
        constraints: Constraints<'a>,
        ripe_error: Option<f64>,
        settings: &Settings,
        memory: Memory,
    ) -> Option<Self> {
        let model = constraints.model;
        let bytes = memory.bytes() / model.blocks.len().max(1) as f64;
        let sizing =
            |block: &Block| Sizing::new(block.order(), ripe_error.is_some(), settings, bytes);
        let mut solver = Self {
            constraints,
            border: Border::new(model, Coupling::Blocks, memory)?,
            bases_by_rows: model
                .blocks
                .iter()
                .map(|block| block.face.basis.to_csr())
                .collect(),
            best: Best::new(start.clone()),
            iterate: start,
            preconditioner: settings.preconditioner,
            sizings: model.blocks.iter().map(sizing).collect(),
            cost_scale: model.cost_scale(),
            residual_per_mu: 0.0,
            ripe_error,
            last_progress: 0,
            iterations: 0,
            cg_iterations: 0,
            last_step: Step::default(),
            last_factors: Vec::new(),
        };
        let mut residual = RESIDUAL_LEAD * norm(&solver.residuals().0);
        if solver.is_hurried() {
            residual = residual.min(MOST_KEPT_RESIDUAL * solver.iterate.gap() / solver.cost_scale);
        }
        solver.residual_per_mu = residual / solver.iterate.mu();
        Some(solver)
    }

    fn is_hurried(&self) -> bool {
        self.ripe_error.is_some()
    }

    /// Whether the next step is the first, from no earlier point.
    fn is_cold(&self) -> bool {
        self.iterations == 0 && !self.is_hurried()
    }

    /// The size of each block's next factor. On a face the first is complete where it can be: only
    /// that finds the implied zeros, with which the steps stay short.
    fn factor_sizes(&self) -> Vec<FactorSize> {
        let size = |(index, sizing): (usize, &Sizing)| {
            let equations = self.constraints.blocks[index].entries.len();
            let has_face = !self.constraints.model.blocks[index].face.rows.is_empty();
            let complete = sizing
                .complete(equations)
                .filter(|_| has_face && self.is_cold());
            complete.unwrap_or_else(|| sizing.next(equations))
        };
        self.sizings.iter().enumerate().map(size).collect()
    }

    /// The next iterate, found with factors of these `sizes`.
    fn advance(&self, sizes: &[FactorSize], control: &Control) -> Option<(Iterate, Step)> {
        let roots = Roots::of(&self.iterate)?;
        let normal = self.normal(&roots);
        let inverse: Box<dyn Inverse> = match self.preconditioner {
            Preconditioner::Block => {
                Box::new(Bordered::new(&normal, &self.border, sizes, control)?)
            }
            Preconditioner::Diagonal => Box::new(Diagonal::new(&normal)),
        };
        let (primal_residual, dual_residual) = self.residuals();
        let newton = Newton {
            at: &self.iterate,
            roots: &roots,
            bases_by_rows: &self.bases_by_rows,
            normal: &normal,
            inverse: &*inverse,
            primal_residual: &primal_residual,
            dual_residual: &dual_residual,
            residual_per_mu: self.residual_per_mu,
        };
        Some(newton.step(self.precision(norm(&primal_residual)), control))
    }

    fn normal(&self, roots: &[Roots]) -> Normal<'_> {
        let at = &self.iterate;
        let of_block = |i: usize| {
            let scaling = roots[i].scaling(&at.blocks[i], &self.bases_by_rows[i]);
            let strips = self
                .is_hurried()
                .then(|| Strips::new(&scaling.inverse_dual, &scaling.primal));
            (scaling, strips)
        };
        let (blocks, strips): (Vec<_>, _) = (0..roots.len()).into_par_iter().map(of_block).unzip();
        let largest = blocks
            .iter()
            .map(|block| block.diagonal((0, 0)))
            .fold(0.0, f64::max);

        Normal {
            constraints: &self.constraints,
            blocks,
            strips,
            linear: at.x.iter().zip(&at.z).map(|(x, z)| x / z).collect(),
            ridge: if self.is_cold() {
                FIRST_RIDGE * largest
            } else {
                0.0
            },
        }
    }

    /// How exact the next step must be, at a primal residual of this size.
    fn precision(&self, residual: f64) -> Precision {
        let exact = CG_SHARE * residual.max(LEAST_RESIDUAL * self.iterate.mu() / self.cost_scale);
        if !self.is_hurried() {
            return Precision {
                predictor: exact,
                corrector: exact,
                least_centring: 0.0,
            };
        }
        let gap = self.iterate.gap() / self.cost_scale;
        Precision {
            predictor: exact.max(PREDICTOR_RESIDUAL * gap),
            corrector: exact.max(CORRECTOR_RESIDUAL * gap),
            least_centring: (GAP_PER_RESIDUAL * residual / gap).min(1.0),
        }
    }

    fn residuals(&self) -> (Vec<f64>, Vec<f64>) {
        let (at, constraints) = (&self.iterate, &self.constraints);
        let mut primal = constraints.apply(
            |i| congruence(&at.blocks[i].x, &self.bases_by_rows[i]),
            &at.x,
        );
        primal
            .iter_mut()
            .zip(constraints.rhs())
            .for_each(|(value, rhs)| *value = rhs - *value);
        let mut dual = constraints.linear_adjoint(&at.y);
        dual.iter_mut()
            .enumerate()
            .for_each(|(j, value)| *value = constraints.model.linear_costs[j] - *value - at.z[j]);
        (primal, dual)
    }

    fn measure(&self) -> Quality {
        let (at, model) = (&self.iterate, self.constraints.model);
        let (primal, dual) = self.residuals();
        let of_block = |i: usize| {
            let y = congruence(&at.blocks[i].x, &self.bases_by_rows[i]);
            let loss = at.blocks[i].deficit() * y.diagonal().column_vector().sum();
            [
                model.blocks[i].cost(&y),
                loss,
                self.constraints.blocks[i].waiting_violation(&y),
            ]
        };
        let measures: Vec<[f64; 3]> = (0..at.blocks.len()).into_par_iter().map(of_block).collect();
        let [block_cost, block_loss, waiting] =
            [0, 1, 2].map(|k| measures.iter().map(|block| block[k]).sum::<f64>());
        let linear_loss: f64 = dual
            .iter()
            .zip(&at.z)
            .map(|(residual, z)| (-residual - z).max(0.0))
            .sum();
        let primal_objective = model.constant + dot(&model.linear_costs, &at.x) + block_cost;
        let dual_objective = model.constant + dot(&model.rhs, &at.y)
            - at.blocks.iter().map(|block| block.q[(0, 0)]).sum::<f64>();
        // What the primal residual takes off the objective, to first order.
        let hidden = dual_objective + at.gap() - primal_objective;
        Quality {
            primal_objective: primal_objective + HIDDEN_WEIGHT * hidden.max(0.0),
            dual_objective,
            primal_residual: norm(&primal).hypot(waiting.sqrt()),
            dual_loss: linear_loss + block_loss,
        }
    }

    /// On a face many zeros imply each other. The first step has shown whether they agree, so from
    /// then on a block with a complete factor does without the implied ones.
    fn drop_dependent_equations(&mut self) {
        let model = self.constraints.model;
        let pruned = |(index, equations): (usize, BlockEquations)| {
            let (face, size) = (&model.blocks[index].face, self.last_factors[index]);
            if face.rows.is_empty() || !size.is_complete() {
                return equations;
            }
            let identity = Mat::identity(face.dimension(), face.dimension());
            let gram = congruence(&identity, &self.bases_by_rows[index]);
            let par = parallelism(size.equations / 2, model.blocks.len());
            independent_equations(&equations, gram, par).unwrap_or(equations)
        };
        let blocks = std::mem::take(&mut self.constraints.blocks)
            .into_par_iter()
            .enumerate()
            .map(pruned);
        self.constraints = Constraints::new(model, blocks.collect());
    }

    fn admit_zeros(&mut self) {
        let model = self.constraints.model;
        let allowed = waiting_share(model) * self.iterate.gap() / self.cost_scale;
        let mut blocks = std::mem::take(&mut self.constraints.blocks);
        (&mut blocks, &self.iterate.blocks, &self.bases_by_rows)
            .into_par_iter()
            .for_each(|(equations, block, basis)| {
                equations.admit_zeros(&congruence(&block.x, basis), allowed)
            });
        self.constraints = Constraints::new(model, blocks);
    }
}

/// Each block's part of what the waiting zeros may leave.
fn waiting_share(model: &Model) -> f64 {
    WAITING_RESIDUAL / (model.blocks.len() as f64).sqrt()
}

impl Method for Ipm<'_> {
    fn name(&self) -> &'static str {
        "ipm"
    }

    fn step(&mut self, control: &Control) -> bool {
        let patience = if self.is_hurried() {
            HURRIED_PATIENCE
        } else {
            PATIENCE
        };
        if self.iterations == MAX_ITERATIONS || self.iterations > self.last_progress + patience {
            return false;
        }
        if self.is_ripe() {
            self.ripe_error = Some(RIPE_SHARE * self.best.quality.error(self.cost_scale));
        }
        let sizes = self.factor_sizes();
        let Some((next, step)) = self.advance(&sizes, control) else {
            return false;
        };
        self.cg_iterations += step.cg_iterations;
        for (sizing, &size) in self.sizings.iter_mut().zip(&sizes) {
            sizing.learn(size, step.cg_iterations, control.meter());
        }
        if step.primal.max(step.dual) < SHORTEST_STEP || !next.gap().is_finite() {
            return false;
        }
        (self.iterate, self.last_step, self.last_factors) = (next, step, sizes);
        self.iterations += 1;
        if self.is_hurried() {
            self.admit_zeros();
        } else if self.iterations == 1 {
            self.drop_dependent_equations();
        }
        if self
            .best
            .offer(&self.iterate, self.measure(), self.cost_scale)
        {
            self.last_progress = self.iterations;
        }
        true
    }

    fn quality(&self) -> Quality {
        self.best.quality
    }

    fn point(&self) -> Point {
        let block = |(block, basis): (&BlockIterate, &Matrix)| BlockPoint {
            primal: congruence(&block.x, basis),
            dual: block.q.clone(),
            weights: vec![1.0; block.q.nrows()],
        };
        let (best, mu) = (&self.best.point, self.iterate.mu());
        Point {
            blocks: best
                .blocks
                .iter()
                .zip(&self.bases_by_rows)
                .map(block)
                .collect(),
            linear: best.x.clone(),
            row_duals: best.y.clone(),
            penalty: None,
            barrier: self.is_hurried().then_some(Barrier {
                mu,
                idle_value: mu / self.cost_scale,
            }),
        }
    }

    fn is_ripe(&self) -> bool {
        self.ripe_error
            .is_some_and(|enough| self.best.quality.error(self.cost_scale) <= enough)
    }

    fn cg_iterations(&self) -> usize {
        self.cg_iterations
    }

    fn describe(&self) -> String {
        let Step {
            primal,
            dual,
            cg_iterations,
        } = self.last_step;
        let mut text = format!("steps {primal:.2} {dual:.2}, cg {cg_iterations}");
        if self.preconditioner == Preconditioner::Block {
            let columns: usize = self.last_factors.iter().map(|size| size.columns).sum();
            let equations: usize = self.last_factors.iter().map(|size| size.equations).sum();
            text += &format!(", factor {columns} of {equations} columns");
        }
        if self.is_hurried() {
            let waiting = self
                .constraints
                .blocks
                .iter()
                .map(|block| block.waiting.len());
            text += &format!(", {} zeros wait", waiting.sum::<usize>());
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::conic::examples::{
        assert_converges, origin, pentagons_on_a_ring, pentagons_with_a_border, semidefinite_models,
    };

    fn solver(model: &Model, settings: Settings) -> Ipm<'_> {
        Ipm::new(model, &settings, Memory::available(None)).unwrap()
    }

    #[test]
    fn reaches_known_values_with_each_preconditioner() {
        for (model, value) in semidefinite_models() {
            let diagonal = Settings {
                preconditioner: Preconditioner::Diagonal,
                ..Settings::default()
            };
            let incomplete = Settings {
                factor_columns: Some(4),
                ..Settings::default()
            };
            for settings in [Settings::default(), diagonal, incomplete] {
                assert_converges(solver(&model, settings), value, 25);
            }
        }
    }

    #[test]
    fn a_hurried_solver_takes_in_the_zeros_that_it_needs() {
        let (settings, memory) = (Settings::default(), Memory::available(None));
        let control = Control::new(&settings);
        for (model, value) in semidefinite_models() {
            let mut solver = Ipm::hurried(&model, &origin(&model), &settings, memory).unwrap();
            assert!(!solver.constraints.blocks[0].waiting.is_empty());
            while solver.quality().error(1.0) > 1e-3 && solver.step(&control) {}
            let bound = solver.quality().expected_bound();
            assert!(
                value - 1e-2 < bound && bound < value + 1e-6,
                "{bound} for {value}"
            );
        }
    }

    #[test]
    fn a_sparse_border_may_have_many_rows() {
        let model = pentagons_on_a_ring(7000);
        let (mut solver, control) = (
            solver(&model, Settings::default()),
            Control::new(&Settings::default()),
        );
        while solver.quality().error(1.0) > 1e-2 && solver.step(&control) {}
        assert!((solver.quality().dual_objective + 7000.0 * 5f64.sqrt()).abs() < 1e-2);
    }

    #[test]
    fn a_complete_factor_leaves_conjugate_gradients_nothing_to_do() {
        let (model, control) = (
            pentagons_with_a_border(),
            Control::new(&Settings::default()),
        );
        let mut solver = solver(&model, Settings::default());
        assert!((0..4).all(|_| solver.step(&control)));
        assert_eq!(solver.cg_iterations(), 2 * 4);
    }
}
