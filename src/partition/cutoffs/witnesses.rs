//! Chooses which columns to probe.

use rustc_hash::FxHashMap;

use crate::base::selection::cheapest;
use crate::checker::Checker;
use crate::partition::node::Weights;

/// For each column that survived its probe, the LP solution that let it. While all the columns of
/// that witness live, probing again is of no use.
#[derive(Default)]
pub(super) struct Witnesses(FxHashMap<u32, Vec<(u32, f64)>>);

impl Witnesses {
    pub fn insert(&mut self, column: u32, witness: Vec<(u32, f64)>) {
        self.0.insert(column, witness);
    }

    /// The columns to probe next. Only the loss of a column in the LP's `support` raises the LP, so
    /// those come first; then the columns that their witnesses rest on, and so on.
    pub fn next_batch(&self, checker: &Checker, support: &[(u32, f64)], count: usize) -> Vec<u32> {
        let domain = checker.domain();
        let holds =
            |witness: &&Vec<(u32, f64)>| witness.iter().all(|&(j, _)| domain.is_live(j as usize));
        let mut seen = Weights::default();
        let mut layer: Weights = support.iter().copied().collect();
        while !layer.is_empty() {
            let (mut next, mut due) = (Weights::default(), Vec::new());
            for (&j, &weight) in layer
                .iter()
                .filter(|&(&j, _)| domain.is_open(checker.problem, j as usize))
            {
                let Some(witness) = self.0.get(&j).filter(holds) else {
                    due.push((-weight, j));
                    continue;
                };
                for &(k, value) in witness {
                    *next.entry(k).or_default() += weight * value;
                }
            }
            if !due.is_empty() {
                return cheapest(due, count);
            }
            seen.extend(layer);
            next.retain(|j, _| !seen.contains_key(j));
            layer = next;
        }
        Vec::new()
    }
}
