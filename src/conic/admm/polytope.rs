//! The weighted projection onto `{x >= 0 : Ax = b}`, by a semismooth Newton method on its dual.
//!
//! Solving this part exactly costs little beside an eigendecomposition, and spares ADMM the slow
//! crawl that it would make through a degenerate linear program.
//!
//! On many rows it costs more, since the Newton matrix is nearly singular. The rows may then *give*:
//! `Ax = b + allowance - give * duals`. That is a proximal term on the duals, which vanishes once
//! ADMM's allowance has caught up with them.

use rayon::prelude::*;

use crate::base::linalg::{add_multiple, dot, norm};
use crate::base::sparse::{add_column, column_dot, entries};
use crate::base::work::Meter;
use crate::conic::border::{Border, BorderFactor, Scaling};

/// ADMM tolerates an inexact projection, and the next call goes on from this one.
const MAX_FACTORS: usize = 5;
/// A factor serves as a preconditioner for this many steps, which cost about as much as it does.
/// The next one cannot be made meanwhile on another thread: a stale one loses a third of the gain.
const STEPS_PER_FACTOR: usize = 16;
/// The curvature that a column at zero lends to the Newton matrix, to keep it regular.
const IDLE_CURVATURE: f64 = 1e-4;
/// Rows may be dependent, so the Newton matrix is raised by this share.
const NEWTON_SHIFT: f64 = 1e-9;
/// A line search ends after so many trials, or once the step changes by less than that share.
const LINE_TRIALS: usize = 12;
const LINE_ACCURACY: f64 = 1e-3;
/// A thread takes at least so many columns, or starting it costs more than it saves.
const COLUMNS_PER_TASK: usize = 2500;

pub(super) struct Polytope {
    border: Border,
    rhs: Vec<f64>,
    /// The inverse of each variable's weight.
    pub mobility: Vec<f64>,
    give: f64,
    pub duals: Vec<f64>,
    factor: Option<BorderFactor>,
    /// The factors that the meter has yet to count.
    factors: usize,
}

/// A dual point, the primal point before it is clipped at zero, and what that leaves of the rows.
struct Iterate<'p> {
    /// `b` with the allowances.
    rhs: Vec<f64>,
    duals: Vec<f64>,
    point: &'p mut [f64],
    gradient: Vec<f64>,
}

impl Polytope {
    pub fn new(border: Border, rhs: Vec<f64>, duals: Vec<f64>) -> Self {
        Self {
            mobility: vec![1.0; border.matrix.cols()],
            give: 0.0,
            border,
            rhs,
            duals,
            factor: None,
            factors: 0,
        }
    }

    pub fn charge(&mut self, meter: &Meter) {
        (0..std::mem::take(&mut self.factors)).for_each(|_| meter.charge(self.border.work()));
    }

    pub fn give(&self) -> f64 {
        self.give
    }

    pub fn set_mobility(&mut self, mobility: Vec<f64>, give: f64) {
        (self.mobility, self.give) = (mobility, give);
        self.factor = None;
    }

    /// Overwrites `point` with its projection, to within `accuracy`, and returns the error that is left
    /// in the rows. The duals of the previous call are the start.
    pub fn project(
        &mut self,
        point: &mut [f64],
        allowances: impl Iterator<Item = f64>,
        accuracy: f64,
    ) -> f64 {
        let mut rhs = self.rhs.clone();
        rhs.iter_mut()
            .zip(allowances)
            .for_each(|(b, extra)| *b += extra);
        add_multiple(point, 1.0, &self.shift(&self.duals));
        let mut iterate = Iterate {
            gradient: self.gradient(&rhs, &self.duals, point),
            rhs,
            duals: std::mem::take(&mut self.duals),
            point,
        };
        for round in 0..MAX_FACTORS {
            if norm(&iterate.gradient) <= accuracy {
                break;
            }
            if self.factor.is_none() || round > 0 {
                self.factor = self.newton_factor(iterate.point);
                self.factors += 1;
            }
            let Some(factor) = &self.factor else { break };
            self.ascend(&mut iterate, factor, accuracy);
        }
        let violation = norm(&iterate.gradient);
        self.duals = iterate.duals;
        point.iter_mut().for_each(|value| *value = value.max(0.0));
        violation
    }

    /// Nonlinear conjugate gradients on the dual, preconditioned by `factor`.
    fn ascend(&self, iterate: &mut Iterate, factor: &BorderFactor, accuracy: f64) {
        let Iterate {
            rhs,
            point,
            duals,
            gradient,
        } = iterate;
        let mut previous: Option<(Vec<f64>, Vec<f64>, f64)> = None;
        for _ in 0..STEPS_PER_FACTOR {
            if norm(gradient) <= accuracy {
                break;
            }
            let mut direction = gradient.clone();
            factor.solve(&mut direction);
            let alignment = dot(&direction, gradient);
            if let Some((old_direction, old_gradient, old_alignment)) = &previous {
                let momentum = (alignment - dot(&direction, old_gradient)) / old_alignment;
                add_multiple(&mut direction, momentum.max(0.0), old_direction);
            }
            let shift = self.shift(&direction);
            let gain = dot(&direction, rhs) - self.give * dot(&direction, duals);
            let bend = self.give * dot(&direction, &direction);
            let length = self.line_search(point, &shift, gain, bend);
            add_multiple(duals, length, &direction);
            add_multiple(point, length, &shift);
            let old_gradient = std::mem::replace(gradient, self.gradient(rhs, duals, point));
            previous = Some((direction, old_gradient, alignment));
        }
    }

    /// How `duals` move each variable.
    fn shift(&self, duals: &[f64]) -> Vec<f64> {
        let columns = self.mobility.par_iter().enumerate();
        let shift =
            |(j, mobility): (usize, &f64)| mobility * column_dot(&self.border.matrix, j, duals);
        columns.with_min_len(COLUMNS_PER_TASK).map(shift).collect()
    }

    /// `rhs - give * duals - A max(point, 0)`.
    fn gradient(&self, rhs: &[f64], duals: &[f64], point: &[f64]) -> Vec<f64> {
        let mut gradient = rhs.to_vec();
        add_multiple(&mut gradient, -self.give, duals);
        for (j, &value) in point.iter().enumerate().filter(|&(_, &value)| value > 0.0) {
            add_column(&mut gradient, -value, &self.border.matrix, j);
        }
        gradient
    }

    fn newton_factor(&self, point: &[f64]) -> Option<BorderFactor> {
        let (mut active, mut idle) = (self.mobility.clone(), vec![self.give; self.rhs.len()]);
        for (j, mobility) in active
            .iter_mut()
            .enumerate()
            .filter(|&(j, _)| point[j] <= 0.0)
        {
            let curvature = IDLE_CURVATURE * std::mem::take(mobility);
            entries(&self.border.matrix, j)
                .for_each(|(row, entry)| idle[row] += curvature * entry * entry);
        }
        let scaling = Scaling {
            blocks: &[],
            diagonal: &active,
        };
        // The give keeps the matrix regular enough for single precision.
        let single = (self.give > 0.0).then(|| self.border.single_factor(&scaling, &idle));
        single
            .flatten()
            .or_else(|| self.border.factor(&scaling, &idle, NEWTON_SHIFT))
    }

    /// The step at which the dual stops rising: the root of a decreasing piecewise linear slope.
    /// Without the variables, that slope would be `gain - bend * step`.
    fn line_search(&self, point: &[f64], shift: &[f64], gain: f64, bend: f64) -> f64 {
        let (mut low, mut high, mut length) = (0.0, f64::INFINITY, 1.0);
        for _ in 0..LINE_TRIALS {
            let (mut slope, mut curvature) = (gain - bend * length, bend);
            for ((&value, &shift), &mobility) in point.iter().zip(shift).zip(&self.mobility) {
                let moved = value + length * shift;
                if moved > 0.0 {
                    slope -= moved * shift / mobility;
                    curvature += shift * shift / mobility;
                }
            }
            let newton = length + slope / curvature;
            if (newton - length).abs() <= LINE_ACCURACY * length {
                return newton;
            }
            *(if slope > 0.0 { &mut low } else { &mut high }) = length;
            // An empty polytope has no root, so the step may only grow in moderation.
            let most = high.min(2.0 * length);
            length = if newton > low && newton < most {
                newton
            } else {
                0.5 * (low + most)
            };
        }
        low
    }
}
