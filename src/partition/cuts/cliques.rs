//! Separates cliques, and extends them over all columns. Without that, the LP would go around each cut at
//! almost no cost, through columns that it does not use yet.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::interface::{Point, Separator};
use super::seeds::{Seed, distinct, searched, triples};
use super::support::Support;
use crate::base::error::Result;
use crate::base::selection::cheapest;
use crate::base::work::{Meter, Work};
use crate::checker::{Clique, Proposal};
use crate::model::Problem;
use crate::partition::node::NodeLp;

/// A round at the root adds so many cliques, from a local search with that many starts. More would
/// slow the LP by more than they gain.
const AT_ROOT: (usize, usize) = (40, 300);
/// The same at a node, where a round must cost no more than a branch.
const AT_NODE: (usize, usize) = (10, 20);
/// Only so many of the cheapest columns are tried. The LP is far from using any other.
const CANDIDATES: usize = 40_000;

pub(super) struct Cliques;

impl Separator for Cliques {
    fn separate(
        &mut self,
        &Point {
            lp,
            support,
            seed,
            control,
            ..
        }: &Point,
    ) -> Result<Vec<Proposal>> {
        let (problem, meter, (count, starts)) = (lp.proof.problem, control.meter(), AT_ROOT);
        let mut seeds = triples(support, meter);
        seeds.extend(searched(support, starts, seed, meter));
        let reduced_costs = lp.reduced_costs();
        let priced = lp
            .proof
            .domain()
            .free(problem)
            .map(|j| (reduced_costs[j as usize], j));
        let cliques = extended(
            problem,
            support,
            &distinct(support, seeds, count),
            priced,
            meter,
        );
        Ok(cliques.into_iter().map(Proposal::Clique).collect())
    }
}

/// The members of some cliques that the solved `lp` violates.
pub(crate) fn cliques_of_node(lp: &NodeLp, support: &Support, seed: u64) -> Vec<Vec<u32>> {
    let (count, starts) = AT_NODE;
    let seeds = distinct(support, searched(support, starts, seed, lp.meter), count);
    if seeds.is_empty() {
        return Vec::new();
    }
    extended(
        lp.subproblem().problem,
        support,
        &seeds,
        lp.reduced_costs(),
        lp.meter,
    )
}

/// The members of a maximal clique around each of the `seeds`, among columns with reduced costs.
fn extended(
    problem: &Problem,
    support: &Support,
    seeds: &[Seed],
    priced: impl Iterator<Item = (f64, u32)>,
    meter: &Meter,
) -> Vec<Vec<u32>> {
    let key = |(cost, j): (f64, u32)| match support.columns.binary_search(&j) {
        Ok(position) => (-support.values[position], j),
        Err(_) => (cost.max(0.0), j),
    };
    let has_conflicts = |&(_, j): &(f64, u32)| problem.cliques_of(j as usize).next().is_some();
    let candidates = cheapest(priced.filter(has_conflicts).map(key).collect(), CANDIDATES);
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
