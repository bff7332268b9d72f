//! The interior point's steps: a predictor, a corrector, and the best point so far.

use faer::Mat;
use rayon::prelude::*;

use super::constraints::{BlockEquations, Constraints};
use super::factor::independent_equations;
use super::iterate::{BlockIterate, Iterate, Roots};
use super::newton::Newton;
use super::normal::Normal;
use super::preconditioner::{Bordered, Diagonal, Inverse};
use crate::base::control::Control;
use crate::base::linalg::{dot, norm, parallelism};
use crate::base::memory::Memory;
use crate::base::settings::{Preconditioner, Settings};
use crate::base::sparse::Matrix;
use crate::conic::face::congruence;
use crate::conic::method::{Method, Quality};
use crate::conic::model::{Block, BlockPoint, FEW_EQUATIONS, Model, Point};

/// The most arithmetic for one block's factor, so that no step outlasts a time limit by much.
const FACTOR_FLOPS: f64 = 2e10;
/// Steps shorter than this make no progress worth another iteration.
const SHORTEST_STEP: f64 = 1e-3;
/// So many steps without progress mean that the limit of accuracy is reached.
const PATIENCE: usize = 4;
/// Far beyond what any model that converges at all has needed.
const MAX_ITERATIONS: usize = 100;
/// The primal residual may fall to this share of what the barrier parameter has fallen to.
const RESIDUAL_LEAD: f64 = 0.1;
/// More CG iterations than this in one step ask for a larger factor.
const SLOW_CG: usize = 60;
/// An incomplete factor starts with so many columns for each variable of its block: enough for the
/// eigenvalues that a solution of that rank sets apart.
const FIRST_FACTOR_RANK: usize = 3;
/// A factor's entry is a double that is held twice while it is built, in half of the memory.
const BYTES_PER_FACTOR_ENTRY: f64 = 32.0;
/// The first normal matrix is raised by this share. If the equations contradict each other, that
/// turns the step into the ray that shows it.
const FIRST_RIDGE: f64 = 1e-10;
/// What CG leaves over becomes primal infeasibility, which must shrink with the gap. So it may
/// leave the first share of the residual, which counts as at least the second share of `mu`.
const CG_SHARE: f64 = 0.05;
const LEAST_RESIDUAL: f64 = 0.1;
/// Mehrotra's exponent for the centring after a full predictor step.
const CENTRING_EXPONENT: f64 = 3.0;
/// The share of the way to the boundary that a step goes, and how much more after a full predictor.
const DAMPING: (f64, f64) = (0.9, 0.08);
/// Without an interior the value moves with a root of the residual, so the first-order estimate of
/// what the residual hides counts this many times.
const HIDDEN_WEIGHT: f64 = 3.0;
/// A step makes progress if it takes this share off the error.
const PROGRESS: f64 = 0.1;

pub(crate) struct Ipm<'a> {
    constraints: Constraints<'a>,
    bases_by_rows: Vec<Matrix>,
    iterate: Iterate,
    preconditioner: Preconditioner,
    /// The columns of each block's factor: now, and at the most.
    factor_columns: Vec<(usize, usize)>,
    cost_scale: f64,
    residual_per_mu: f64,
    /// The best primal and the best dual point so far, and their quality.
    best: Iterate,
    quality: Quality,
    last_progress: usize,
    iterations: usize,
    cg_iterations: usize,
    last_step: (f64, f64, usize),
}

impl<'a> Ipm<'a> {
    pub fn new(model: &'a Model, settings: &Settings, memory: Memory) -> Self {
        let constraints = Constraints::new(model);
        let entries = memory.bytes() / (BYTES_PER_FACTOR_ENTRY * model.blocks.len().max(1) as f64);
        let budget = |(block, equations): (&Block, &BlockEquations)| {
            let count = equations.entries.len();
            let affordable =
                (entries / count as f64).min((FACTOR_FLOPS / count as f64).sqrt()) as usize;
            let most = settings
                .factor_columns
                .unwrap_or(usize::MAX)
                .min(affordable);
            (
                if count <= FEW_EQUATIONS {
                    count
                } else {
                    FIRST_FACTOR_RANK * block.order()
                }
                .min(most),
                most,
            )
        };
        let start = Iterate::start(model);
        let mut solver = Self {
            factor_columns: model
                .blocks
                .iter()
                .zip(&constraints.blocks)
                .map(budget)
                .collect(),
            bases_by_rows: model
                .blocks
                .iter()
                .map(|block| block.face.basis.to_csr())
                .collect(),
            best: start.clone(),
            iterate: start,
            residual_per_mu: 0.0,
            last_progress: 0,
            preconditioner: settings.preconditioner,
            cost_scale: model.cost_scale(),
            quality: Quality::UNKNOWN,
            constraints,
            iterations: 0,
            cg_iterations: 0,
            last_step: (0.0, 0.0, 0),
        };
        let at = &solver.iterate;
        let mu = at.complementarity(at, 0.0, 0.0) / at.degree() as f64;
        solver.residual_per_mu = RESIDUAL_LEAD * norm(&solver.residuals().0) / mu;
        solver
    }

    /// The next iterate, with its step lengths and CG iterations.
    fn advance(&self, control: &Control) -> Option<(Iterate, (f64, f64, usize))> {
        let at = &self.iterate;
        let roots = Roots::of(at)?;
        let mut normal = Normal {
            ridge: 0.0,
            constraints: &self.constraints,
            blocks: (0..roots.len())
                .into_par_iter()
                .map(|i| roots[i].scaling(&at.blocks[i], &self.bases_by_rows[i]))
                .collect(),
            linear: at.x.iter().zip(&at.z).map(|(x, z)| x / z).collect(),
        };
        if self.iterations == 0 {
            normal.ridge = FIRST_RIDGE
                * normal
                    .blocks
                    .iter()
                    .map(|block| block.diagonal((0, 0)))
                    .fold(0.0, f64::max);
        }
        let columns: Vec<usize> = self.factor_columns.iter().map(|&(now, _)| now).collect();
        let inverse: Box<dyn Inverse> = match self.preconditioner {
            Preconditioner::Block => Box::new(Bordered::new(&normal, &columns, control)?),
            Preconditioner::Diagonal => Box::new(Diagonal::new(&normal)),
        };
        let (primal_residual, dual_residual) = self.residuals();
        let newton = Newton {
            at,
            roots: &roots,
            bases_by_rows: &self.bases_by_rows,
            normal: &normal,
            inverse: &*inverse,
            primal_residual: &primal_residual,
            dual_residual: &dual_residual,
            residual_per_mu: self.residual_per_mu,
        };

        let gap = at.complementarity(at, 0.0, 0.0);
        let mu = gap / at.degree() as f64;
        let accuracy = CG_SHARE * norm(&primal_residual).max(LEAST_RESIDUAL * mu / self.cost_scale);
        let (predictor, predictor_cg) = newton.direction(0.0, None, accuracy, control);
        let (primal, dual) = at.longest_steps(&roots, &predictor);
        let (primal, dual) = (primal.min(1.0), dual.min(1.0));
        let exponent = (CENTRING_EXPONENT * primal.min(dual).powi(2)).max(1.0);
        let centring = (at.complementarity(&predictor, primal, dual) / gap)
            .clamp(0.0, 1.0)
            .powf(exponent);

        let (corrector, corrector_cg) =
            newton.direction(centring * mu, Some(&predictor), accuracy, control);
        let damping = DAMPING.0 + DAMPING.1 * primal.min(dual);
        let (primal, dual) = at.longest_steps(&roots, &corrector);
        let (primal, dual) = ((damping * primal).min(1.0), (damping * dual).min(1.0));
        Some((
            at.moved(&corrector, primal, dual),
            (primal, dual, predictor_cg + corrector_cg),
        ))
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
        let block_cost =
            |i: usize| model.blocks[i].cost(&congruence(&at.blocks[i].x, &self.bases_by_rows[i]));
        let block_costs: Vec<f64> = (0..at.blocks.len())
            .into_par_iter()
            .map(block_cost)
            .collect();
        let primal_objective =
            model.constant + dot(&model.linear_costs, &at.x) + block_costs.iter().sum::<f64>();
        let dual_objective = model.constant + dot(&model.rhs, &at.y)
            - at.blocks.iter().map(|block| block.q[(0, 0)]).sum::<f64>();
        // What the primal residual takes off the objective, to first order.
        let hidden = dual_objective + at.complementarity(at, 0.0, 0.0) - primal_objective;
        Quality {
            primal_objective: primal_objective + HIDDEN_WEIGHT * hidden.max(0.0),
            dual_objective,
            primal_residual: norm(&primal),
            dual_loss: dual
                .iter()
                .zip(&at.z)
                .map(|(residual, z)| (-residual - z).max(0.0))
                .sum(),
        }
    }

    /// Near the limit of accuracy the iterates get worse again, each side at its own time.
    fn keep_best(&mut self) {
        let (now, before) = (self.measure(), self.quality.error(self.cost_scale));
        let blocks = self.best.blocks.iter_mut().zip(&self.iterate.blocks);
        let gain = now.expected_bound() - self.quality.expected_bound();
        if gain > 0.0 {
            (self.quality.dual_objective, self.quality.dual_loss) =
                (now.dual_objective, now.dual_loss);
            self.best.y.clone_from(&self.iterate.y);
            blocks.for_each(|(best, now)| best.q.copy_from(&now.q));
        }
        let mixed = Quality {
            primal_objective: now.primal_objective,
            primal_residual: now.primal_residual,
            ..self.quality
        };
        if mixed.error(self.cost_scale) < self.quality.error(self.cost_scale) {
            self.quality = mixed;
            self.best.x.clone_from(&self.iterate.x);
            self.best
                .blocks
                .iter_mut()
                .zip(&self.iterate.blocks)
                .for_each(|(best, now)| best.x.copy_from(&now.x));
        }
        if self.quality.error(self.cost_scale) < (1.0 - PROGRESS) * before
            || gain > PROGRESS * before
        {
            self.last_progress = self.iterations;
        }
    }

    /// On a face many zeros imply each other. The first step has shown whether they agree, so from
    /// then on a block with a complete factor does without the implied ones.
    fn drop_dependent_equations(&mut self) {
        let model = self.constraints.model;
        let pruned = |(index, equations): (usize, BlockEquations)| {
            let (face, count) = (&model.blocks[index].face, equations.entries.len());
            if self.preconditioner == Preconditioner::Diagonal
                || face.rows.is_empty()
                || self.factor_columns[index].0 < count
            {
                return equations;
            }
            let gram = congruence(
                &Mat::identity(face.dimension(), face.dimension()),
                &self.bases_by_rows[index],
            );
            independent_equations(&equations, gram, parallelism(count / 2, model.blocks.len()))
                .unwrap_or(equations)
        };
        let blocks = std::mem::take(&mut self.constraints.blocks)
            .into_par_iter()
            .enumerate()
            .map(pruned)
            .collect();
        self.constraints = Constraints::of(model, blocks);
    }

    /// Slow CG means that the factors miss large eigenvalues, so give them more columns.
    fn grow_factors(&mut self, cg_iterations: usize) {
        if cg_iterations > SLOW_CG {
            self.factor_columns
                .iter_mut()
                .for_each(|(now, most)| *now = (*now + *now / 2).min(*most));
        }
    }
}

impl Method for Ipm<'_> {
    fn name(&self) -> &'static str {
        "ipm"
    }

    fn step(&mut self, control: &Control) -> bool {
        if self.iterations == MAX_ITERATIONS || self.iterations > self.last_progress + PATIENCE {
            return false;
        }
        let Some((next, (primal, dual, cg_iterations))) = self.advance(control) else {
            return false;
        };
        self.cg_iterations += cg_iterations;
        if primal.max(dual) < SHORTEST_STEP || !next.complementarity(&next, 0.0, 0.0).is_finite() {
            return false;
        }
        self.iterate = next;
        self.iterations += 1;
        self.last_step = (primal, dual, cg_iterations);
        if self.iterations == 1 {
            self.drop_dependent_equations();
        }
        self.keep_best();
        self.grow_factors(cg_iterations);
        true
    }

    fn quality(&self) -> Quality {
        self.quality
    }

    fn point(&self) -> Point {
        let block = |(block, basis): (&BlockIterate, &Matrix)| BlockPoint {
            primal: congruence(&block.x, basis),
            dual: block.q.clone(),
            weights: vec![1.0; block.q.nrows()],
        };
        let blocks = self
            .best
            .blocks
            .iter()
            .zip(&self.bases_by_rows)
            .map(block)
            .collect();
        Point {
            blocks,
            linear: self.best.x.clone(),
            row_duals: self.best.y.clone(),
            penalty: None,
        }
    }

    fn cg_iterations(&self) -> usize {
        self.cg_iterations
    }

    fn describe(&self) -> String {
        let (primal, dual, cg_iterations) = self.last_step;
        let steps = format!("steps {primal:.2} {dual:.2}, cg {cg_iterations}");
        if self.preconditioner == Preconditioner::Diagonal {
            return steps;
        }
        let counts = || {
            self.constraints
                .blocks
                .iter()
                .map(|block| block.entries.len())
        };
        let columns: usize = counts()
            .zip(&self.factor_columns)
            .map(|(count, &(now, _))| now.min(count))
            .sum();
        format!(
            "{steps}, factor {columns} of {} columns",
            counts().sum::<usize>()
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::conic::examples::{assert_converges, pentagons_with_a_border, semidefinite_models};

    fn solver(model: &Model, settings: Settings) -> Ipm<'_> {
        Ipm::new(model, &settings, Memory::available(None))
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
