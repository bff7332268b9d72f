//! The proximal bundle method on the weights of the inequalities.
//!
//! For given weights, the basic relaxation of what they leave is a bound. That bound is concave in
//! the weights, and each feasible `X` gives a plane above it. Here a factor of low rank finds `X`,
//! so nothing dense is needed but for separation.

use faer::Mat;

use crate::base::linalg::{add_gram, add_multiple, dot, mirror_lower, parallelism_beside_others};
use crate::base::random::seeded;
use crate::base::work::Work;
use crate::checker::Inequality;
use crate::conic::elliptope::{Factor, LowRank};
use crate::conic::fista::{Smooth, minimise, project_onto_simplex};
use crate::model::Ising;

const MOST_PLANES: usize = 25;
const ORACLE_SWEEPS: usize = 30;
/// The first step, in typical costs of a bond for each unit of violation.
const FIRST_REACH: f64 = 0.1;
/// The centre moves if a step gains this share of what the model promised. With that share, the
/// next step may be longer.
const SERIOUS_GAIN: f64 = 0.05;
const GOOD_GAIN: f64 = 0.4;
/// The factors on the reach after a good step, and after one that went downhill.
const BOLDER: f64 = 1.3;
const MORE_CAREFUL: f64 = 0.9;
/// The subproblem is solved to this share of the last promised gain, in at most so many steps.
const SUBPROBLEM_ACCURACY: f64 = 0.05;
const SUBPROBLEM_STEPS: usize = 30;

struct Plane {
    factor: Factor,
    cost: f64,
    /// Of each inequality; negative where it has room.
    violations: Vec<f64>,
}

pub(super) struct Bundle<'a> {
    ising: &'a Ising,
    pool: Vec<Inequality>,
    planes: Vec<Plane>,
    /// The last plane's factor, from which the next is sought.
    oracle: Factor,
    /// The share of each plane in the last step.
    shares: Vec<f64>,
    /// The weights of the best step so far.
    centre: Vec<f64>,
    reach: f64,
    promised: f64,
}

impl<'a> Bundle<'a> {
    /// Starts from a `factor` that is good for the weights in `pool`.
    pub fn new(ising: &'a Ising, pool: &[Inequality], factor: Factor) -> Self {
        let bond =
            ising.field() * (ising.order as f64 / (2 * ising.bonds.len()).max(1) as f64).sqrt();
        let mut bundle = Self {
            ising,
            pool: Vec::new(),
            planes: Vec::new(),
            oracle: factor,
            shares: Vec::new(),
            centre: Vec::new(),
            reach: FIRST_REACH * bond,
            promised: 0.0,
        };
        bundle.load(pool);
        bundle.add_plane(&bundle.centre.clone());
        bundle.shares[0] = 1.0;
        bundle
    }

    pub fn load(&mut self, pool: &[Inequality]) {
        self.pool = pool.to_vec();
        self.centre = pool.iter().map(|inequality| inequality.weight).collect();
        self.planes
            .iter_mut()
            .for_each(|plane| plane.violations = violations(pool, &plane.factor));
    }

    /// Writes its centre to the `pool` that it has loaded. An inequality that the next step would
    /// take up keeps a trace of weight, and so its place.
    pub fn weigh(&self, pool: &mut [Inequality]) {
        for ((inequality, &weight), next) in pool
            .iter_mut()
            .zip(&self.centre)
            .zip(self.trial(&self.shares))
        {
            inequality.weight = weight.max(f64::EPSILON * next);
        }
    }

    /// Lets the oracle go on with at least that `rank`.
    pub fn widen_to(&mut self, rank: usize) {
        if self.oracle.rank() < rank {
            self.oracle = self.oracle.widened(&mut seeded(rank as u64));
        }
    }

    pub fn work(&self) -> Work {
        let entries = 2 * (self.ising.bonds.len() + 3 * self.pool.len());
        let (order, rank) = (self.ising.order, self.oracle.rank());
        Work::Sweep {
            order: ORACLE_SWEEPS * order,
            entries: 2 * ORACLE_SWEEPS * entries,
            rank,
        }
    }

    pub fn step(&mut self) {
        self.shares = minimise(
            self,
            self.shares.clone(),
            SUBPROBLEM_ACCURACY * self.promised,
            SUBPROBLEM_STEPS,
        );
        let trial = self.trial(&self.shares);
        let expected = self.model(&trial);
        self.add_plane(&trial);

        // The oracle is inexact, so any plane may lower the centre's value.
        let at_centre = self.model(&self.centre);
        let (gain, promised) = (self.model(&trial) - at_centre, expected - at_centre);
        self.promised = promised.abs();
        if gain > GOOD_GAIN * promised {
            self.reach *= BOLDER;
        } else if gain < 0.0 {
            self.reach *= MORE_CAREFUL;
        }
        if gain > SERIOUS_GAIN * promised {
            self.centre = trial;
        }
    }

    /// The mix of the planes' matrices, which nears the optimal `X`.
    pub fn matrix(&self) -> Mat<f32> {
        let order = self.ising.order;
        let mut matrix = Mat::zeros(order, order);
        for (Plane { factor, .. }, &share) in self
            .planes
            .iter()
            .zip(&self.shares)
            .filter(|(_, share)| **share > 0.0)
        {
            let rows = Mat::from_fn(order, factor.rank(), |spin, k| {
                factor.vector(spin)[k] as f32
            });
            add_gram(
                matrix.as_mut(),
                share,
                rows.as_ref(),
                parallelism_beside_others(order),
            );
        }
        mirror_lower(&mut matrix);
        matrix
    }

    fn add_plane(&mut self, weights: &[f64]) {
        let used = self
            .pool
            .iter()
            .zip(weights)
            .filter(|(_, weight)| **weight > 0.0);
        let taken = used.flat_map(|(inequality, weight)| {
            inequality
                .pairs()
                .map(move |(u, v, sign)| (u, v, -sign * weight))
        });
        let left = Ising::new(
            self.ising.order,
            self.ising.constant,
            self.ising.bonds.iter().copied().chain(taken),
        );
        LowRank::polish(&mut self.oracle, &left.matrix(), ORACLE_SWEEPS);
        let factor = self.oracle.clone();
        if self.planes.len() == MOST_PLANES {
            let idlest = (0..MOST_PLANES)
                .min_by(|&a, &b| self.shares[a].total_cmp(&self.shares[b]))
                .unwrap_or(0);
            self.planes.remove(idlest);
            let total = 1.0 - self.shares.remove(idlest);
            self.shares.iter_mut().for_each(|share| *share /= total);
        }
        let cost = self
            .ising
            .bonds
            .iter()
            .map(|&(u, v, cost)| cost * factor.product(u, v))
            .sum();
        self.planes.push(Plane {
            cost,
            violations: violations(&self.pool, &factor),
            factor,
        });
        self.shares.push(0.0);
    }

    fn heights(&self, weights: &[f64]) -> impl Iterator<Item = f64> {
        self.planes
            .iter()
            .map(|plane| plane.cost + dot(&plane.violations, weights))
    }

    fn model(&self, weights: &[f64]) -> f64 {
        self.heights(weights).fold(f64::INFINITY, f64::min)
    }

    /// The best weights near the centre for that mix of the planes.
    fn trial(&self, shares: &[f64]) -> Vec<f64> {
        let mut trial = self.centre.clone();
        for (plane, share) in self
            .planes
            .iter()
            .zip(shares)
            .filter(|(_, share)| **share != 0.0)
        {
            add_multiple(&mut trial, self.reach * share, &plane.violations);
        }
        trial.into_iter().map(|weight| weight.max(0.0)).collect()
    }
}

/// The dual of the proximal step, over the shares of the planes.
impl Smooth for Bundle<'_> {
    fn evaluate(&self, shares: &[f64]) -> (f64, Vec<f64>) {
        let trial = self.trial(shares);
        let distance: f64 = trial
            .iter()
            .zip(&self.centre)
            .map(|(a, b)| (a - b).powi(2))
            .sum();
        let heights: Vec<f64> = self
            .heights(&trial)
            .map(|height| height - self.planes[0].cost)
            .collect();
        (dot(shares, &heights) - 0.5 * distance / self.reach, heights)
    }

    fn project(&self, shares: &mut [f64]) {
        project_onto_simplex(shares, 1.0);
    }

    fn least(&self, heights: &[f64]) -> f64 {
        heights.iter().copied().fold(f64::INFINITY, f64::min)
    }
}

fn violations(pool: &[Inequality], factor: &Factor) -> Vec<f64> {
    let mut sum = vec![0.0; factor.rank()];
    // The signed vectors should sum to one of length at least 1.
    let violation = |inequality: &Inequality| {
        sum.fill(0.0);
        for &spin in &inequality.spins {
            add_multiple(
                &mut sum,
                spin.signum().into(),
                factor.vector(spin.unsigned_abs() as usize - 1),
            );
        }
        0.5 * (1.0 - dot(&sum, &sum))
    };
    pool.iter().map(violation).collect()
}
