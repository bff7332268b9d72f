//! The boundary point method: ADMM between a semidefinite cone and a polyhedron that is easy to
//! project onto.
//!
//! Its state is `W = X - Z / sigma`. The positive part of `W` is the primal matrix and the negative
//! part gives the dual one, so both always lie on the boundary of the cone, and are complementary.

use super::anderson::Anderson;
use super::cone::Cone;
use super::packed;
use super::semidefinite::{Packed, Semidefinite};
use crate::base::linalg::{dot, norm, parallelism};
use crate::conic::face::Face;

/// The length of a plain step, in residuals.
const OVER_RELAXATION: f64 = 1.6;
const ANDERSON_MEMORY: usize = 10;
/// An extrapolation is taken back if it leaves a residual of so many times the last.
const TOLERATED_GROWTH: f64 = 1.5;
/// Single precision is twice as quick, and serves down to this residual.
const SINGLE_PRECISION_ERROR: f64 = 5e-6;
/// The penalty is changed only if it is off by this factor, and then by no more than that one.
const TOLERATED_IMBALANCE: f64 = 1.5;
const LARGEST_CHANGE: f64 = 4.0;

pub(crate) trait Polyhedron {
    /// Moves `point` to the member that minimises `cost / penalty + distance^2 / 2`.
    fn project(&mut self, point: &mut [f64], penalty: f64);
}

pub(crate) struct Boundary<C = Packed> {
    cone: C,
    state: Vec<f64>,
    primal: Vec<f64>,
    /// From `primal` to the polyhedron's point; empty while the state has no step pending.
    residual: Vec<f64>,
    residual_size: f64,
    penalty: f64,
    /// `X` and `Z` when the penalty was last looked at.
    mark: Option<[Vec<f64>; 2]>,
    anderson: Option<Anderson>,
    is_precise: bool,
}

impl<C: Semidefinite> Boundary<C> {
    /// Starts from guesses at `X` and `Z`.
    pub fn within(cone: C, primal: Vec<f64>, dual: &[f64], penalty: f64) -> Self {
        Self {
            cone,
            state: primal
                .iter()
                .zip(dual)
                .map(|(x, z)| x - z / penalty)
                .collect(),
            primal,
            residual: Vec::new(),
            residual_size: f64::INFINITY,
            penalty,
            mark: None,
            anderson: None,
            is_precise: false,
        }
    }

    /// For a polyhedron whose projection is exact, and so has no memory of its own.
    pub fn accelerated(self) -> Self {
        Self {
            anderson: Some(Anderson::new(self.state.len(), ANDERSON_MEMORY)),
            ..self
        }
    }

    /// Returns `false` if its numbers are no longer finite.
    pub fn step(&mut self, polyhedron: &mut impl Polyhedron) -> bool {
        let before = self.residual_size;
        match &mut self.anderson {
            _ if self.residual.is_empty() => {}
            Some(anderson) => anderson.advance(&mut self.state, &self.residual, before),
            None => self
                .state
                .iter_mut()
                .zip(&self.residual)
                .for_each(|(w, r)| *w += OVER_RELAXATION * r),
        }
        let mut is_sound = self.evaluate(polyhedron);
        let is_worse = !is_sound || self.residual_size > TOLERATED_GROWTH * before;
        if let Some(anderson) = self
            .anderson
            .as_mut()
            .filter(|anderson| is_worse && anderson.has_extrapolated())
        {
            anderson.retreat(&mut self.state);
            is_sound = self.evaluate(polyhedron);
        }
        self.is_precise |= self.error() < SINGLE_PRECISION_ERROR;
        is_sound
    }

    fn evaluate(&mut self, polyhedron: &mut impl Polyhedron) -> bool {
        if self
            .cone
            .project(&self.state, &mut self.primal, self.is_precise)
            .is_none()
        {
            return false;
        }
        self.residual.clear();
        self.residual.extend(
            self.primal
                .iter()
                .zip(&self.state)
                .map(|(x, w)| 2.0 * x - w),
        );
        polyhedron.project(&mut self.residual, self.penalty);
        self.residual
            .iter_mut()
            .zip(&self.primal)
            .for_each(|(y, x)| *y -= x);
        self.residual_size = norm(&self.residual);
        self.residual_size.is_finite()
    }

    /// Moves the penalty towards where `Z / sigma` has `share` times the size of `X`.
    pub fn balance(&mut self, share: f64) {
        let squares: f64 = self
            .primal
            .iter()
            .zip(&self.state)
            .map(|(x, w)| (x - w).powi(2))
            .sum();
        self.scale_penalty(squares.sqrt() / (share * norm(&self.primal)));
    }

    /// Moves the penalty towards where `Z / sigma` and `X` have moved equally far since the last
    /// call. That suits a `Z` of which much is constant.
    pub fn balance_motion(&mut self) {
        let now = [self.primal.clone(), self.slack()];
        if let Some(before) = &self.mark {
            let moved = |k: usize| {
                now[k]
                    .iter()
                    .zip(&before[k])
                    .map(|(a, b)| (a - b).powi(2))
                    .sum::<f64>()
                    .sqrt()
            };
            // The root damps it.
            self.scale_penalty((moved(1) / (self.penalty * moved(0))).sqrt());
        }
        self.mark = Some(now);
    }

    fn scale_penalty(&mut self, factor: f64) {
        if factor.max(factor.recip()) > TOLERATED_IMBALANCE {
            let factor = factor.clamp(LARGEST_CHANGE.recip(), LARGEST_CHANGE);
            self.state
                .iter_mut()
                .zip(&self.primal)
                .for_each(|(w, x)| *w = x + (*w - x) / factor);
            self.penalty *= factor;
            self.residual.clear();
            self.anderson.iter_mut().for_each(Anderson::reset);
        }
    }

    /// The residual, relative to the size of `X`.
    pub fn error(&self) -> f64 {
        self.residual_size / norm(&self.primal)
    }

    pub fn cone(&self) -> &C {
        &self.cone
    }

    /// `X`.
    pub fn primal(&self) -> &[f64] {
        &self.primal
    }

    /// `Z` as the cone has it: semidefinite on the face, and nearly the cost less the multipliers.
    pub fn slack(&self) -> Vec<f64> {
        self.primal
            .iter()
            .zip(&self.state)
            .map(|(x, w)| self.penalty * (x - w))
            .collect()
    }

    /// The `costs` of the polyhedron's point, less what it gains by leaving the cone.
    pub fn corrected_value(&self, costs: &[f64]) -> f64 {
        let gains = costs.iter().zip(self.slack()).zip(&self.residual);
        dot(costs, &self.primal)
            + gains
                .map(|((cost, slack), step)| (cost - slack) * step)
                .sum::<f64>()
    }
}

impl Boundary {
    /// For one packed matrix of that `order`.
    pub fn new(order: usize, primal: Vec<f64>, dual: &[f64], penalty: f64) -> Self {
        Self::within(
            Packed {
                order,
                rank: 0,
                face: None,
            },
            primal,
            dual,
            penalty,
        )
    }

    /// The same on a `face`.
    pub fn on_face(face: &Face, primal: Vec<f64>, dual: &[f64], penalty: f64) -> Option<Self> {
        let order = face.basis.rows();
        let cone = Cone::new(face, &vec![1.0; order], parallelism(order, 1))?;
        Some(Self::within(
            Packed {
                order,
                rank: 0,
                face: Some(cone),
            },
            primal,
            dual,
            penalty,
        ))
    }

    /// Entry `(p, q)` of `Z` after a step, for `p >= q`. It is the cost less the polyhedron's
    /// multipliers exactly, and nearly semidefinite.
    pub fn dual(&self, p: usize, q: usize) -> f64 {
        let k = packed::position(self.cone.order, p, q);
        let entry = self.primal[k] - self.state[k] - self.residual.get(k).unwrap_or(&0.0);
        self.penalty * entry / packed::weight(p, q)
    }
}
