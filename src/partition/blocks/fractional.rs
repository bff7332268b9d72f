//! Cuts the fractional part of a point into blocks. In a pool of several days it is a chain: a
//! pairing meets only those of its own days, so METIS finds a small border.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::metis;
use crate::model::Problem;
use crate::partition::node::Weights;

/// A column this near to 0 or 1 is not fractional.
const NEARLY_WHOLE: f64 = 0.01;
const IMBALANCE: f64 = 0.1;

/// METIS's halves of `columns`, unless one is empty.
pub(crate) fn bisect(problem: &Problem, columns: &[u32], seed: u64) -> Option<[Vec<u32>; 2]> {
    let mut halves = [Vec::new(), Vec::new()];
    let parts = metis::partition(problem, columns, |_| true, 2, IMBALANCE, seed);
    for (&j, part) in columns.iter().zip(parts) {
        halves[part].push(j);
    }
    halves.iter().all(|half| !half.is_empty()).then_some(halves)
}

/// How many more rows the `pieces` have one by one than the `rows` that they have together, as a share.
pub(crate) fn border_share(problem: &Problem, pieces: &[Vec<u32>], rows: usize) -> f64 {
    let apart: usize = pieces.iter().map(|piece| row_count(problem, piece)).sum();
    apart as f64 / rows as f64 - 1.0
}

/// The fractional columns that have conflicts, in increasing order.
pub(crate) fn fractional(problem: &Problem, weights: &Weights) -> Vec<u32> {
    let counts = |(&j, value): (&u32, &f64)| {
        let is_fractional = (NEARLY_WHOLE..1.0 - NEARLY_WHOLE).contains(value);
        (is_fractional && problem.cliques_of(j as usize).next().is_some()).then_some(j)
    };
    let mut columns: Vec<u32> = weights.iter().filter_map(counts).collect();
    columns.sort_unstable();
    columns
}

/// How many partitioning and packing rows the `columns` have.
pub(crate) fn row_count(problem: &Problem, columns: &[u32]) -> usize {
    let rows = columns.iter().flat_map(|&j| problem.cliques_of(j as usize));
    rows.collect::<BTreeSet<usize>>().len()
}

/// Gives each of `columns` to the one of the `pieces` that has the most weight in its rows, if any has.
pub(super) fn groups_around(
    problem: &Problem,
    pieces: &[Vec<u32>],
    weights: &Weights,
    columns: &[u32],
) -> Vec<Vec<u32>> {
    let mut in_row: Vec<FxHashMap<usize, f64>> = vec![FxHashMap::default(); problem.rows()];
    for (piece, own) in pieces.iter().enumerate() {
        for &j in own {
            for row in problem.cliques_of(j as usize) {
                *in_row[row].entry(piece).or_default() += weights[&j];
            }
        }
    }
    let (mut groups, mut shares) = (vec![Vec::new(); pieces.len()], FxHashMap::default());
    for &j in columns {
        for (&piece, weight) in problem.cliques_of(j as usize).flat_map(|row| &in_row[row]) {
            *shares.entry(piece).or_insert(0.0) += weight;
        }
        if let Some((piece, _)) = shares.drain().max_by(|a, b| a.1.total_cmp(&b.1)) {
            groups[piece].push(j);
        }
    }
    groups
}
