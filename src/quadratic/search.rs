//! The best assignment so far, from rounding and tabu search.

use rand::RngExt;

use super::tabu;
use crate::base::control::Control;
use crate::base::random::{Random, seeded};
use crate::model::Assignment;

/// The walks from random assignments before any relaxation is solved.
const FIRST_WALKS: usize = 4;
/// A walk has so many steps for each item, unless it would then look at more than so many swaps.
const STEPS_PER_ITEM: usize = 20;
const MOST_SWAPS: usize = 20_000_000;
/// Noise of this size breaks the ties of a rounding.
const TIE_BREAK: f64 = 1e-3;
/// A point is rounded given each of so many likely choices, each the likeliest of a random sample.
const CONDITIONS: usize = 1;
const SAMPLE: usize = 8;
/// Keeps a division by a value of the relaxation finite.
const LEAST_VALUE: f64 = 1e-9;

pub(super) struct Search<'a> {
    problem: &'a Assignment,
    control: &'a Control,
    random: Random,
    /// The place of each item.
    pub best: Vec<usize>,
    pub cost: f64,
}

impl<'a> Search<'a> {
    pub fn new(problem: &'a Assignment, seed: u64, control: &'a Control) -> Self {
        let mut search = Self {
            problem,
            control,
            random: seeded(seed),
            best: Vec::new(),
            cost: f64::INFINITY,
        };
        (0..FIRST_WALKS).for_each(|_| search.round(|_| 0.0));
        search
    }

    /// Rounds `weight`, and walks from there.
    fn round(&mut self, weight: impl Fn(usize) -> f64) {
        let items = self.problem.items();
        let start = tabu::round(self.problem, |p| {
            weight(p) + TIE_BREAK * self.random.random::<f64>()
        });
        let steps = (STEPS_PER_ITEM * items).min(MOST_SWAPS / (items * items));
        let found = tabu::improve(self.problem, start, steps, &mut self.random, self.control);
        let cost = self.problem.cost(&found);
        if cost < self.cost {
            (self.cost, self.best) = (cost, found);
        }
    }

    /// Rounds the lifted values, and the values given a likely choice, which breaks symmetry.
    pub fn round_lifted(&mut self, entry: impl Fn(usize, usize) -> f64) {
        self.round(|p| entry(p, p));
        for _ in 0..CONDITIONS {
            let sample = (0..SAMPLE).map(|_| self.random.random_range(1..self.problem.order()));
            let given = sample
                .max_by(|&p, &q| entry(p, p).total_cmp(&entry(q, q)))
                .unwrap_or(1);
            self.round(|p| entry(p, given) / entry(given, given).max(LEAST_VALUE));
        }
    }
}
