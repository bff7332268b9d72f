//! The pairings that a search has found, and the choice among them.

use std::ops::Range;

use rustc_hash::FxHashSet;

use crate::checker::Found;
use crate::timetable::{Pairing, Step, operated};

/// A pairing is chosen while one of its legs is in fewer chosen ones than this. The cheapest ones
/// alone would crowd on the few legs whose prices are too high.
const QUOTA: u8 = 2;

#[derive(Default)]
pub(super) struct Offers {
    steps: Vec<Step>,
    /// The reduced cost of each, and the places of its steps.
    pairings: Vec<(f64, Range<usize>)>,
}

impl Offers {
    /// What the checker has `found`, at prices with that `tick`.
    pub fn of(found: &[Found], tick: f64) -> Self {
        let mut offers = Self::default();
        found.iter().for_each(|own| {
            offers.push(own.reduced_cost as f64 * tick, |steps| {
                steps.extend(own.pairing.iter())
            })
        });
        offers
    }

    /// Adds one whose steps `write` appends.
    pub fn push(&mut self, reduced_cost: f64, write: impl FnOnce(&mut Vec<Step>)) {
        let first = self.steps.len();
        write(&mut self.steps);
        self.pairings.push((reduced_cost, first..self.steps.len()));
    }

    pub fn join(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut all = Self::default();
        for part in parts {
            for (cost, places) in part.pairings {
                all.push(cost, |steps| steps.extend(&part.steps[places]));
            }
        }
        all
    }

    /// What `accept` makes of some that are spread over so many `legs`, the cheapest first.
    pub fn spread<T>(
        mut self,
        legs: usize,
        mut accept: impl FnMut(Pairing) -> Option<T>,
    ) -> Vec<T> {
        self.pairings.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut uses, mut seen, mut chosen) = (vec![0u8; legs], FxHashSet::default(), Vec::new());
        for (_, places) in self.pairings {
            let steps = &self.steps[places];
            if operated(steps).any(|leg| uses[leg] < QUOTA)
                && seen.insert(steps)
                && let Some(own) = accept(steps.into())
            {
                operated(steps).for_each(|leg| uses[leg] = uses[leg].saturating_add(1));
                chosen.push(own);
            }
        }
        chosen
    }
}
