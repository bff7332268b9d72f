//! The boundary point method on the matrices with a unit diagonal that meet some inequalities.
//!
//! The projection onto those is by Hildreth's method: one inequality at a time, each moving its own
//! multiplier. It goes on from the last step's multipliers, so a sweep or two suffice.

use std::f64::consts::SQRT_2;

use faer::Mat;

use crate::base::linalg::{mirror_lower, norm, parallelism_beside_others, regularized_cholesky};
use crate::base::work::Work;
use crate::checker::Inequality;
use crate::conic::elliptope::{Elliptope, Factor};
use crate::conic::{Boundary, Polyhedron, packed};
use crate::model::Ising;

const HILDRETH_SWEEPS: usize = 2;
/// `Z / sigma` is kept at about this multiple of the size of `X`, by a look every so many steps.
const DUAL_SHARE: f64 = 3.0;
const BALANCE_INTERVAL: usize = 20;
/// Lets a singular `X` have a Cholesky factor.
const ROOT_SHIFT: f64 = 1e-10;

/// An inequality as the projection needs it, with its `terms` elsewhere.
struct Row {
    terms: usize,
    least: f64,
    multiplier: f64,
}

/// All vectors are packed.
struct Polytope {
    order: usize,
    costs: Vec<f64>,
    /// The costs, less the rows times their multipliers.
    reduced: Vec<f64>,
    rows: Vec<Row>,
    /// The position and the sign of each term of each row.
    terms: Vec<(u32, f32)>,
}

impl Polytope {
    fn load(&mut self, pool: &[Inequality]) {
        self.reduced.clone_from(&self.costs);
        self.rows.clear();
        self.terms.clear();
        for inequality in pool {
            let (first, multiplier) = (self.terms.len(), SQRT_2 * inequality.weight);
            for (u, v, sign) in inequality.pairs() {
                let position = packed::position(self.order, u.max(v) as usize, u.min(v) as usize);
                self.terms.push((position as u32, sign as f32));
                self.reduced[position] -= sign * multiplier;
            }
            self.rows.push(Row {
                terms: self.terms.len() - first,
                least: SQRT_2 * inequality.least(),
                multiplier,
            });
        }
    }
}

impl Polyhedron for Polytope {
    fn project(&mut self, point: &mut [f64], penalty: f64) {
        let inverse = penalty.recip();
        for (entry, reduced) in point.iter_mut().zip(&mut self.reduced) {
            (*entry, *reduced) = (*entry - inverse * *reduced, *entry);
        }
        for _ in 0..HILDRETH_SWEEPS {
            let mut rest = &self.terms[..];
            for row in &mut self.rows {
                let terms = rest.split_off(..row.terms).unwrap_or_default();
                let sum: f64 = terms
                    .iter()
                    .map(|&(k, sign)| f64::from(sign) * point[k as usize])
                    .sum();
                let step = ((row.least - sum) / row.terms as f64).max(-inverse * row.multiplier);
                if step != 0.0 {
                    row.multiplier = if step > -inverse * row.multiplier {
                        row.multiplier + penalty * step
                    } else {
                        0.0
                    };
                    terms
                        .iter()
                        .for_each(|&(k, sign)| point[k as usize] += f64::from(sign) * step);
                }
            }
        }
        // `reduced` has held the given point meanwhile.
        for (reduced, entry) in self.reduced.iter_mut().zip(&*point) {
            *reduced = penalty * (*reduced - entry);
        }
        (0..self.order).for_each(|p| point[packed::diagonal(self.order, p)] = 1.0);
    }
}

pub(super) struct Metric {
    polytope: Polytope,
    boundary: Boundary,
    steps: usize,
}

impl Metric {
    pub fn cold(ising: &Ising) -> Self {
        let mut metric = Self::new(ising, &[], &Mat::identity(ising.order, ising.order));
        metric.boundary = metric.boundary.accelerated();
        metric
    }

    /// Starts from a guess at `X`, and from the weights in `pool`.
    pub fn new(ising: &Ising, pool: &[Inequality], matrix: &Mat<f32>) -> Self {
        let order = ising.order;
        let (mut costs, mut primal) = (
            vec![0.0; packed::length(order)],
            vec![0.0; packed::length(order)],
        );
        for &(u, v, cost) in &ising.bonds {
            costs[packed::position(order, v as usize, u as usize)] = SQRT_2 * cost;
        }
        let mut polytope = Polytope {
            order,
            costs,
            reduced: Vec::new(),
            rows: Vec::new(),
            terms: Vec::new(),
        };
        polytope.load(pool);
        packed::pack(matrix, &mut primal, |_, _, entry| entry.into());
        // The diagonal that makes `Z X` vanish there.
        let mut dual = polytope.reduced.clone();
        for (q, p) in (0..order).flat_map(|q| (q + 1..order).map(move |p| (q, p))) {
            let k = packed::position(order, p, q);
            let term = 0.5 * dual[k] * primal[k];
            [p, q]
                .into_iter()
                .for_each(|spin| dual[packed::diagonal(order, spin)] -= term);
        }
        let penalty = norm(&dual).max(f64::EPSILON * ising.field()) / (DUAL_SHARE * norm(&primal));
        Self {
            polytope,
            boundary: Boundary::new(order, primal, &dual, penalty),
            steps: 0,
        }
    }

    pub fn load(&mut self, pool: &[Inequality]) {
        self.polytope.load(pool);
    }

    /// Writes its multipliers to the `pool` that it has loaded.
    pub fn weigh(&self, pool: &mut [Inequality]) {
        for (inequality, row) in pool.iter_mut().zip(&self.polytope.rows) {
            inequality.weight = row.multiplier.max(0.0) / SQRT_2;
        }
    }

    pub fn matrix(&self) -> Mat<f32> {
        let mut matrix = packed::unpack(
            self.boundary.primal(),
            self.polytope.order,
            |_, _, entry| entry as f32,
        );
        mirror_lower(&mut matrix);
        matrix
    }
}

impl Elliptope for Metric {
    fn step(&mut self) -> bool {
        if self.steps % BALANCE_INTERVAL == BALANCE_INTERVAL - 1 {
            self.boundary.balance(DUAL_SHARE);
        }
        self.steps += 1;
        self.boundary.step(&mut self.polytope)
    }

    fn work(&self) -> Work {
        Work::Spectrum(self.polytope.order)
    }

    fn diagonal(&self) -> Vec<f64> {
        (0..self.polytope.order)
            .map(|p| self.boundary.dual(p, p))
            .collect()
    }

    fn factor(&self) -> Factor {
        let order = self.polytope.order;
        let matrix = packed::unpack(self.boundary.primal(), order, |_, _, entry| entry);
        let root = regularized_cholesky(
            matrix.as_ref(),
            ROOT_SHIFT,
            parallelism_beside_others(order),
        );
        Factor::of(root.unwrap_or(matrix).transpose())
    }
}
