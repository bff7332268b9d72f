//! Restates a function of spins in products of two spins each, which are spins themselves.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::base::rounding::Sum;
use crate::model::{Bond, Ising};

const ABSENT: u32 = u32::MAX;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Lifting {
    /// The two spins of each product. One spin twice is the constant 1.
    pub pairs: Vec<[u32; 2]>,
    /// Costs on products of two of those.
    pub bonds: Vec<Bond>,
}

/// The spins that are left in the product of two pairs, since a square is 1.
pub(crate) fn monomial([a, b]: [u32; 2], [c, d]: [u32; 2]) -> [u32; 4] {
    let mut spins = [a, b, c, d];
    spins.sort_unstable();
    for k in 0..3 {
        if spins[k] == spins[k + 1] {
            (spins[k], spins[k + 1]) = (ABSENT, ABSENT);
        }
    }
    spins.sort_unstable();
    spins
}

impl Lifting {
    /// A function of the products that is nowhere above `ising`. Where the two differ in the cost
    /// of a monomial, its constant pays for the difference.
    pub(super) fn below(&self, ising: &Ising) -> Result<Ising, String> {
        let is_in_range = self
            .pairs
            .iter()
            .flatten()
            .all(|&spin| (spin as usize) < ising.order)
            && self
                .bonds
                .iter()
                .all(|&(p, q, _)| (p.max(q) as usize) < self.pairs.len());
        if !is_in_range {
            return Err("the lifting names a vertex or a pair that does not exist".into());
        }
        let mut differences: BTreeMap<[u32; 4], Sum> = BTreeMap::new();
        for &(u, v, cost) in &ising.bonds {
            differences.insert(monomial([u, v], [u, u]), Sum::of(cost));
        }
        for &(p, q, cost) in &self.bonds {
            let spins = monomial(self.pairs[p as usize], self.pairs[q as usize]);
            differences.entry(spins).or_default().add(-cost);
        }
        let mut constant = ising.constant;
        differences
            .values()
            .for_each(|sum| constant.add(sum.lower().min(-sum.upper())));
        Ok(Ising::new(
            self.pairs.len(),
            constant,
            self.bonds.iter().copied(),
        ))
    }
}
