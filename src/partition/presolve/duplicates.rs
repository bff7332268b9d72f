//! Finds columns that are equal but for their cost.

use std::hash::BuildHasher;

use rayon::prelude::*;
use rustc_hash::FxBuildHasher;

use crate::base::error::Result;
use crate::base::sparse::lane;
use crate::checker::{Proof, Step};

/// Keeps the cheapest of each set of equal columns. This must come before any cut or fixing.
pub(crate) fn drop_duplicates(proof: &mut Proof) -> Result<()> {
    let (problem, domain) = (proof.problem, proof.domain());
    let column = |j: u32| lane(&problem.instance.matrix, j as usize);
    let is_candidate =
        |&j: &usize| domain.is_open(problem, j) && problem.cliques_of(j).next().is_some();
    let hashed = |j: usize| {
        let (rows, values) = column(j as u32);
        let weights = values
            .iter()
            .fold(0u64, |hash, value| hash.rotate_left(7) ^ value.to_bits());
        (FxBuildHasher.hash_one((rows, weights)), j as u32)
    };
    let mut keyed: Vec<(u64, u32)> = (0..problem.columns())
        .into_par_iter()
        .filter(is_candidate)
        .map(hashed)
        .collect();
    let cost = |j: u32| problem.costs[j as usize];
    keyed.par_sort_unstable_by(|a, b| {
        a.0.cmp(&b.0)
            .then_with(|| cost(a.1).total_cmp(&cost(b.1)))
            .then(a.1.cmp(&b.1))
    });
    let mut pairs = Vec::new();
    for run in keyed.chunk_by(|a, b| a.0 == b.0) {
        let kept = run[0].1;
        pairs.extend(
            run[1..]
                .iter()
                .filter(|&&(_, j)| column(j) == column(kept))
                .map(|&(_, j)| (j, kept)),
        );
    }
    if pairs.is_empty() {
        Ok(())
    } else {
        proof.push(Step::Duplicates { pairs })
    }
}
