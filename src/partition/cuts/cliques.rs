//! Extends violated cliques over all columns. Without that, the LP would go around each cut at
//! almost no cost, through columns that it does not use yet.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::seeds::Seed;
use super::support::Support;
use crate::base::selection::cheapest;
use crate::base::work::{Meter, Work};
use crate::checker::{Checker, Clique};

/// Only so many of the cheapest columns are tried. The LP is far from using any other.
const CANDIDATES: usize = 40_000;

/// The members of a maximal clique around each of the `seeds`.
pub(super) fn extended_cliques(
    checker: &Checker,
    support: &Support,
    seeds: &[Seed],
    reduced_costs: &[f64],
    meter: &Meter,
) -> Vec<Vec<u32>> {
    let (problem, domain) = (checker.problem, checker.domain());
    let key = |j: u32| match support.columns.binary_search(&j) {
        Ok(position) => (-support.values[position], j),
        Err(_) => (reduced_costs[j as usize].max(0.0), j),
    };
    let has_conflicts = |&j: &u32| problem.cliques_of(j as usize).next().is_some();
    let candidates = cheapest(
        domain
            .free(problem)
            .filter(has_conflicts)
            .map(key)
            .collect(),
        CANDIDATES,
    );
    let density = problem.instance.nonzeros() / problem.columns().max(1) + 1;

    let extend = |seed: &Seed| {
        let mut clique = Clique::new(problem);
        let first: Vec<u32> = seed
            .positions
            .iter()
            .map(|&position| support.columns[position])
            .collect();
        let others = candidates
            .iter()
            .filter(|j| first.binary_search(j).is_err());
        for &j in first.iter().chain(others) {
            clique.try_add(j);
        }
        clique.into_members()
    };
    let mut cliques: Vec<Vec<u32>> = seeds.par_iter().map(extend).collect();
    // Most candidates fail on the first group, but a member has been tested against all before it.
    let tests = |members: &Vec<u32>| candidates.len() + members.len().pow(2) / Clique::GROUP;
    meter.charge(Work::Scan(
        density * cliques.iter().map(tests).sum::<usize>(),
    ));
    let mut seen = FxHashSet::default();
    cliques.retain(|members| seen.insert(members.clone()));
    cliques
}
