//! The items or the places, with their symmetry and with vectors that split it into blocks.

use serde::{Deserialize, Serialize};

use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::base::sparse::{Matrix, by_columns};
use crate::model::{Moves, Orbits, Relation};

/// An error of underflow is multiplied by at most four entries, and so stays negligible.
pub(super) const MAX_ENTRY: f64 = 1e50;
/// An entry of the transform, while it is built.
const BYTES_PER_ENTRY: f64 = 64.0;

/// Vectors that each lie on one orbit: its number, and an entry for each of its points.
pub(crate) type Module = Vec<(usize, Vec<f64>)>;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SideProof {
    pub generators: Vec<Moves>,
    pub modules: Vec<Module>,
}

pub(crate) struct Side {
    pub proof: SideProof,
    pub orbits: Orbits,
    /// Has a column for each module and each ordered pair `q`, `r` of its vectors. For a class with
    /// the matrix `A` of zeros and ones, it holds `q'Ar` over the root of the class's size.
    pub transform: Matrix,
    /// The same by rows.
    pub(super) by_class: Matrix,
    /// The first column of each module.
    pub starts: Vec<usize>,
}

impl Side {
    /// Confirms the symmetry. The modules need no check, since any vectors give a valid bound.
    pub fn new(relation: &Relation, proof: SideProof, memory: Memory) -> Result<Self> {
        let refuse = |cause: &str| Error::Rejected(cause.into());
        let orbits = Orbits::new(relation, &proof.generators)
            .ok_or(refuse("a permutation is no symmetry of the instance"))?;
        let fits = |(orbit, entries): &(usize, Vec<f64>)| {
            orbits
                .members
                .get(*orbit)
                .is_some_and(|points| points.len() == entries.len())
                && entries.iter().all(|entry| entry.abs() < MAX_ENTRY)
        };
        if proof.modules.iter().any(Vec::is_empty) || !proof.modules.iter().flatten().all(fits) {
            return Err(refuse("a vector does not fit its orbit"));
        }
        let (mut starts, mut count) = (Vec::new(), 0);
        for module in &proof.modules {
            starts.push(count);
            count += module.len().pow(2);
        }
        memory.require(
            BYTES_PER_ENTRY * count as f64,
            "the transform into blocks",
            "raise the memory limit",
        )?;

        let (roots, mut sums) = (orbits.roots(), vec![None; orbits.classes.len()]);
        let mut column = |(source, q): &(usize, Vec<f64>), (target, r): &(usize, Vec<f64>)| {
            let mut touched = Vec::new();
            for (&u, left) in orbits.members[*source].iter().zip(q) {
                for (&v, right) in orbits.members[*target].iter().zip(r) {
                    let class = orbits.class(u, v);
                    *sums[class].get_or_insert_with(|| {
                        touched.push(class);
                        0.0
                    }) += left * right;
                }
            }
            let entry = |class: usize| (class, sums[class].take().unwrap_or(0.0) / roots[class]);
            touched.into_iter().map(entry).collect()
        };
        let pairs = proof.modules.iter().flat_map(|module| {
            module
                .iter()
                .flat_map(move |q| module.iter().map(move |r| (q, r)))
        });
        let transform = by_columns(orbits.classes.len(), pairs.map(|(q, r)| column(q, r)));
        Ok(Self {
            proof,
            orbits,
            by_class: transform.to_csr(),
            transform,
            starts,
        })
    }

    /// The most terms in an entry of the transform, plus the most in a sum over one of its rows.
    pub(super) fn depth(&self) -> usize {
        let largest_class = self.orbits.classes.iter().map(|class| class.1).max();
        largest_class.unwrap_or(0) + self.by_class.max_outer_nnz()
    }

    /// For each module, the greatest sum of squares that its vectors have at one point.
    pub(super) fn peaks(&self) -> Vec<f64> {
        let peak = |module: &Module| {
            let mut squares = vec![0.0; self.orbits.order];
            for (orbit, entries) in module {
                self.orbits.members[*orbit]
                    .iter()
                    .zip(entries)
                    .for_each(|(&point, entry)| squares[point] += entry * entry);
            }
            squares.into_iter().fold(0.0, f64::max)
        };
        self.proof.modules.iter().map(peak).collect()
    }
}
