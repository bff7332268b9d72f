//! Over-relaxed coordinate descent on a factor of low rank. It touches only the bonds.

use faer::Par;

use super::factor::Factor;
use super::method::Elliptope;
use crate::base::linalg::{gram, is_overdue, least_eigenvalue};
use crate::base::random::{Random, seeded};
use crate::base::sparse::Matrix;
use crate::base::work::Work;

/// The first rank is this multiple of the root of the order, up to that. Optimal ranks are
/// seldom higher.
const RANK_PER_ROOT: f64 = 0.35;
const HIGHEST_FIRST_RANK: usize = 32;
/// The momentum is `1 - DAMPING / (sweeps + DELAY)`. A problem that has taken long is ill
/// conditioned, and needs more of it.
const DAMPING: f64 = 30.0;
const DELAY: f64 = 100.0;
/// From so many sweeps on, each doubling of them looks at the rank. It is used up if the factor's
/// thinnest direction has over that share of the mean.
const FIRST_LOOK: usize = 256;
const IDLE_DIRECTION: f64 = 0.02;

pub(crate) struct LowRank<'a> {
    couplings: &'a Matrix,
    factor: Factor,
    sweeps: usize,
    random: Random,
}

impl<'a> LowRank<'a> {
    pub fn new(couplings: &'a Matrix, seed: u64) -> Self {
        let (order, mut random) = (couplings.rows(), seeded(seed));
        let rank = ((RANK_PER_ROOT * (order as f64).sqrt()) as usize).clamp(1, HIGHEST_FIRST_RANK);
        Self {
            couplings,
            factor: Factor::random(order, rank, &mut random),
            sweeps: 0,
            random,
        }
    }

    /// Takes so many `sweeps` from a `factor` that was good for similar couplings.
    pub fn polish(factor: &mut Factor, couplings: &Matrix, sweeps: usize) {
        let in_time = (0..sweeps).take_while(|_| !is_overdue(couplings.rows()));
        in_time.for_each(|done| factor.sweep(couplings, momentum(done)));
    }

    /// Raises the rank of a settled `factor` that has no direction to spare.
    pub fn widen_if_used_up(factor: &mut Factor, random: &mut Random) {
        let (order, rank) = (factor.order() as f64, factor.rank() as f64);
        let is_full = |least: f64| least > IDLE_DIRECTION * order / rank;
        // Some optimum has a rank whose square is at most twice the order.
        if rank * rank <= 2.0 * order
            && least_eigenvalue(gram(factor.vectors(), Par::Seq)).is_some_and(is_full)
        {
            *factor = factor.widened(random);
        }
    }
}

fn momentum(sweeps: usize) -> f64 {
    1.0 - DAMPING / (sweeps as f64 + DELAY)
}

impl Elliptope for LowRank<'_> {
    fn step(&mut self) -> bool {
        self.factor.sweep(self.couplings, momentum(self.sweeps));
        self.sweeps += 1;
        if self.sweeps >= FIRST_LOOK && self.sweeps.is_power_of_two() {
            Self::widen_if_used_up(&mut self.factor, &mut self.random);
        }
        true
    }

    fn work(&self) -> Work {
        self.factor.work(self.couplings)
    }

    fn diagonal(&self) -> Vec<f64> {
        self.factor.diagonal(self.couplings)
    }

    fn factor(&self) -> Factor {
        self.factor.clone()
    }
}
