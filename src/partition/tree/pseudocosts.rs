//! What each side of a branch has gained so far, for each unit that it moved the solution.

use rustc_hash::FxHashMap;

use crate::checker::Branch;

/// The trials after which a branch's history stands in for another.
const RELIABLE_AFTER: f64 = 2.0;

/// A branch, and the gain for each unit when its statement was false and true.
pub(super) type Gains = (Branch, [f64; 2]);

#[derive(Default)]
pub(super) struct Pseudocosts(FxHashMap<Branch, ([f64; 2], f64)>);

impl Pseudocosts {
    pub fn learn(&mut self, trials: Vec<Gains>) {
        for (branch, gains) in trials {
            let (sums, count) = self.0.entry(branch).or_default();
            (*sums, *count) = ([sums[0] + gains[0], sums[1] + gains[1]], *count + 1.0);
        }
    }

    pub fn of(&self, branch: Branch) -> Option<[f64; 2]> {
        self.0
            .get(&branch)
            .map(|(sums, count)| sums.map(|sum| sum / count))
    }

    pub fn is_reliable(&self, branch: Branch) -> bool {
        self.0
            .get(&branch)
            .is_some_and(|&(_, count)| count >= RELIABLE_AFTER)
    }

    /// The guess for a branch that has no history.
    pub fn mean(&self) -> [f64; 2] {
        let count = self.0.len().max(1) as f64;
        [0, 1].map(|side| {
            self.0
                .values()
                .map(|(sums, seen)| sums[side] / seen)
                .sum::<f64>()
                / count
        })
    }
}
