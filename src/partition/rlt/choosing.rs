//! Picks the choices of a block by what they gain.
//!
//! Gains differ a hundredfold, and cannot be told beforehand. So each round drops the choices whose
//! multipliers have stayed small, and tries the most fractional of the others in their place.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::selection::cheapest;
use crate::checker::Branch;
use crate::partition::cuts::Support;

/// A choice is dropped if it gains less than this share of the mean.
const WEAK: f64 = 0.5;
/// Its promise then falls to this multiple of its share, and recovers by so much in each round.
const DISCOUNT: f64 = 0.3;
const RECOVERY: f64 = 0.05;
/// Pairs of rows are many and much alike, so each promises less than a column of its value.
const PAIR_PROMISE: f64 = 0.25;
/// Two choices are alike if they have the same columns with over this share of their value.
const MAIN_SHARE: f64 = 0.3;
/// A choice this near to 0 or 1 has nothing to gain.
const NEARLY_WHOLE: f64 = 1e-3;

#[derive(Default)]
pub(super) struct Chooser {
    /// The factor on the promise of each choice that was dropped.
    discounts: FxHashMap<Branch, f64>,
}

impl Chooser {
    pub fn next_round(&mut self) {
        self.discounts.retain(|_, discount| {
            *discount += RECOVERY;
            *discount < 1.0
        });
    }

    /// Drops at most `count` of the `choices`, of those whose `gains` are small.
    pub fn drop_weak(&mut self, choices: &mut Vec<Branch>, gains: &[f64], count: usize) {
        let mean = gains.iter().sum::<f64>() / gains.len() as f64;
        let weak = gains
            .iter()
            .copied()
            .zip(0..)
            .filter(|&(gain, _)| gain < WEAK * mean);
        let mut dropped = cheapest(weak.collect(), count);
        dropped.sort_unstable();
        for position in dropped.into_iter().rev().map(|position| position as usize) {
            let discount = DISCOUNT * gains[position] / mean;
            self.discounts.insert(choices.remove(position), discount);
        }
    }

    /// The choices of the `support` that are `allowed` and like none that is `taken`, best first.
    pub fn candidates(
        &self,
        support: &Support,
        taken: &FxHashSet<Branch>,
        allowed: impl Fn(Branch) -> bool,
    ) -> Vec<Branch> {
        let rank = |(on, positions): (Branch, Vec<usize>)| {
            let value = support.weight(&positions);
            let factor = match on {
                Branch::Pair(..) => PAIR_PROMISE,
                _ => 1.0,
            };
            let promise = match taken.contains(&on) {
                true => f64::INFINITY,
                false => factor * self.discounts.get(&on).unwrap_or(&1.0) * value * (1.0 - value),
            };
            let is_main = |&position: &usize| support.values[position] > MAIN_SHARE * value;
            let main: Vec<usize> = positions.into_iter().filter(is_main).collect();
            let is_fractional = (NEARLY_WHOLE..1.0 - NEARLY_WHOLE).contains(&value);
            (is_fractional && allowed(on)).then_some((promise, on, main))
        };
        let mut ranked: Vec<_> = support.choices().filter_map(rank).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut seen = FxHashSet::default();
        let is_new = |(_, on, main): (f64, Branch, Vec<usize>)| {
            ((main.is_empty() || seen.insert(main)) && !taken.contains(&on)).then_some(on)
        };
        ranked.into_iter().filter_map(is_new).collect()
    }
}
