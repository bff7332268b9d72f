//! Good cuts: annealing from random or rounded starts, and then renormalisation.
//!
//! Single flips cannot turn a whole domain of an Ising or torus graph over. So spins that a strong
//! bond joins, and that agree in all of some good solutions, are merged. The smaller problem is
//! annealed in its turn, and there a flip moves a domain (Houdayer and Martin, 1999).

use rand::RngExt;

use super::anneal::{Annealer, Copies, LANES, copies_of, copy, sweep_work};
use crate::base::control::Control;
use crate::base::groups::Groups;
use crate::base::linalg::dot;
use crate::base::random::seeded;
use crate::conic::elliptope::Factor;
use crate::model::{Image, Ising, expanded};

/// The first temperature, in typical forces on a spin: from a random start, and from a rounded one.
const HOT: f64 = 0.9;
const WARM: f64 = 0.35;
const ROUNDING_SWEEPS: usize = 30;
/// The sweeps of the first attempt. They grow by that factor, since large graphs need long ones.
const FIRST_SWEEPS: f64 = 100.0;
const SWEEP_GROWTH: f64 = 2.0;
/// A contracted problem gets no more sweeps than these.
const MOST_COARSE_SWEEPS: usize = 100;
/// Ranking the copies and contracting cost about as much as so many sweeps.
const OVERHEAD_SWEEPS: usize = 150;
/// Each contraction must leave at most this share of the spins.
const SHRINKAGE: f64 = 0.7;
/// A bond is strong with this share of the largest at one of its spins.
const STRONG_BOND: f64 = 0.3;
/// The best value is taken for the optimum once so many attempts have found it on their own.
const CONFIRMATIONS: usize = 4;

#[derive(Clone)]
pub(super) struct Solution {
    pub energy: f64,
    pub spins: Vec<bool>,
}

impl Solution {
    fn new(ising: &Ising, spins: Vec<bool>) -> Self {
        Self {
            energy: ising.energy(&spins),
            spins,
        }
    }
}

pub(super) struct Search<'a> {
    ising: &'a Ising,
    control: &'a Control,
    annealer: Annealer,
    /// The best results of the attempts, best first.
    elite: Vec<Solution>,
    sweeps: f64,
    confirmations: usize,
    /// Modelled seconds.
    spent: f64,
}

impl<'a> Search<'a> {
    pub fn new(ising: &'a Ising, seed: u64, control: &'a Control) -> Self {
        Self {
            ising,
            control,
            annealer: Annealer::new(seeded(seed)),
            elite: vec![Solution::new(ising, vec![false; ising.order])],
            sweeps: FIRST_SWEEPS,
            confirmations: 0,
            spent: 0.0,
        }
    }

    pub fn best(&self) -> &Solution {
        &self.elite[0]
    }

    /// Makes attempts until it has had `seconds` of modelled time in all, or is sure of its best.
    pub fn run_until(&mut self, seconds: f64) {
        while self.confirmations < CONFIRMATIONS
            && self.spent < seconds
            && !self.control.should_stop()
        {
            self.attempt(seconds - self.spent);
        }
    }

    /// One attempt from random spins, of about `seconds` at most.
    pub fn attempt(&mut self, seconds: f64) {
        let sweeps = self.sweeps.min(seconds / sweep_work(self.ising).seconds());
        self.sweeps = self.sweeps.max(SWEEP_GROWTH * sweeps);
        let start = (0..self.ising.order)
            .map(|_| self.annealer.random.random())
            .collect();
        let population = self.annealed(self.ising, start, HOT, sweeps as usize);
        let (found, before) = (
            self.renormalised(self.ising, population),
            self.best().energy,
        );
        let own = found.energy;
        self.offer(found);
        if self.best().energy < before {
            self.confirmations = 0;
        }
        self.confirmations += usize::from(own == self.best().energy);
    }

    /// The best of some cuts by random hyperplanes through `factor`, each improved.
    pub fn round(&mut self, factor: &Factor) -> Solution {
        let random = &mut self.annealer.random;
        // A sum of uniform numbers is near enough to a normal one.
        let mut normal = || (0..4).map(|_| random.random_range(-1.0..1.0)).sum::<f64>();
        let planes: Vec<Vec<f64>> = (0..LANES)
            .map(|_| (0..factor.rank()).map(|_| normal()).collect())
            .collect();
        let sides = |spin| {
            (0..LANES)
                .map(|lane| u16::from(dot(factor.vector(spin), &planes[lane]) < 0.0) << lane)
                .sum()
        };
        let population = self.annealed(
            self.ising,
            (0..self.ising.order).map(sides).collect(),
            WARM,
            ROUNDING_SWEEPS,
        );
        self.renormalised(self.ising, population)
    }

    /// Lets `found` join the elite, and looks for the best mix of them.
    pub fn offer(&mut self, found: Solution) {
        self.elite.push(found);
        rank(&mut self.elite);
        let mixed = self.renormalised(self.ising, self.elite.clone());
        self.elite.push(mixed);
        rank(&mut self.elite);
    }

    fn annealed(
        &mut self,
        ising: &Ising,
        mut copies: Copies,
        hottest: f64,
        sweeps: usize,
    ) -> Vec<Solution> {
        self.spent += (sweeps + OVERHEAD_SWEEPS) as f64 * sweep_work(ising).seconds();
        self.annealer
            .cool(ising, &mut copies, hottest, sweeps, self.control);
        (0..LANES)
            .map(|lane| Solution::new(ising, copy(&copies, lane)))
            .collect()
    }

    /// At least as good as the best of `population`.
    fn renormalised(&mut self, ising: &Ising, mut population: Vec<Solution>) -> Solution {
        rank(&mut population);
        let counts = std::iter::successors(Some(population.len()), |count| Some(count * 2 / 3));
        let contraction = |count: usize| {
            let (image, order) = agreement(ising, &population[..count]);
            (order as f64 <= SHRINKAGE * ising.order as f64).then_some((image, count))
        };
        let found = counts
            .take_while(|&count| count > 1 && !self.control.should_stop())
            .find_map(contraction);
        let Some((image, count)) = found else {
            return population.swap_remove(0);
        };
        let coarse = ising.contracted(&image);
        let shrunk = |Solution { spins, .. }: &Solution| {
            let mut own = vec![false; coarse.order];
            image
                .iter()
                .zip(spins)
                .for_each(|(&(to, turns), &spin)| own[to as usize] = spin != turns);
            Solution::new(&coarse, own)
        };
        let mut next: Vec<Solution> = population[..count].iter().map(shrunk).collect();
        let sweeps = (self.sweeps as usize).min(MOST_COARSE_SWEEPS);
        next.extend(self.annealed(&coarse, copies_of(&[&next[0].spins]), HOT, sweeps));
        Solution::new(
            ising,
            expanded(&image, &self.renormalised(&coarse, next).spins),
        )
    }
}

/// Keeps the best distinct solutions, best first.
fn rank(population: &mut Vec<Solution>) {
    for Solution { spins, .. } in population.iter_mut().filter(|solution| solution.spins[0]) {
        spins.iter_mut().for_each(|spin| *spin ^= true);
    }
    population.sort_by(|a, b| a.energy.total_cmp(&b.energy));
    population.dedup_by(|a, b| a.spins == b.spins);
    population.truncate(LANES);
}

/// Merges the spins of each strong bond on which all `solutions` agree. Returns the new order too.
fn agreement(ising: &Ising, solutions: &[Solution]) -> (Image, usize) {
    let copies = copies_of(
        &solutions
            .iter()
            .map(|solution| &solution.spins[..])
            .collect::<Vec<_>>(),
    );
    let mut largest = vec![0.0f64; ising.order];
    for &(u, v, cost) in &ising.bonds {
        [u, v]
            .into_iter()
            .for_each(|spin| largest[spin as usize] = largest[spin as usize].max(cost.abs()));
    }
    let mut groups = Groups::new(ising.order);
    for (u, v, cost) in ising
        .bonds
        .iter()
        .map(|&(u, v, cost)| (u as usize, v as usize, cost))
    {
        if matches!(copies[u] ^ copies[v], 0 | u16::MAX)
            && cost.abs() >= STRONG_BOND * largest[u].min(largest[v])
        {
            groups.join(u, v);
        }
    }
    let numbers = groups.numbers();
    let order = numbers.iter().max().map_or(0, |&last| last as usize + 1);
    (
        numbers
            .into_iter()
            .zip(solutions[0].spins.iter().copied())
            .collect(),
        order,
    )
}
