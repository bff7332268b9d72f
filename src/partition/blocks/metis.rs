//! States a set of columns as a graph for METIS to cut.

use rustc_hash::FxHashMap;

use super::bisection::{Index, recursive_bisection};
use crate::model::Problem;

/// METIS prints a complaint when a part would have fewer vertices than about this.
const FEWEST_PER_PART: usize = 4;

/// The part of each of `columns`, such that few entries of the `counted` rows lie apart from the
/// rest of their row. A part may be up to `imbalance` larger than the mean, or empty.
///
/// The graph joins each column to a vertex for each of its rows. It is symmetric by construction,
/// and linear in size where the conflict graph is quadratic.
pub(super) fn partition(
    problem: &Problem,
    columns: &[u32],
    counted: impl Fn(usize) -> bool,
    parts: usize,
    imbalance: f64,
    seed: u64,
) -> Vec<usize> {
    let mut neighbours: Vec<Vec<Index>> = vec![Vec::new(); columns.len()];
    let mut vertex_of_row: FxHashMap<usize, usize> = FxHashMap::default();
    for (vertex, &column) in columns.iter().enumerate() {
        for row in problem
            .cliques_of(column as usize)
            .filter(|&row| counted(row))
        {
            let hub = *vertex_of_row.entry(row).or_insert_with(|| {
                neighbours.push(Vec::new());
                neighbours.len() - 1
            });
            neighbours[vertex].push(hub as Index);
            neighbours[hub].push(vertex as Index);
        }
    }
    let in_order = || {
        (0..columns.len())
            .map(|vertex| vertex * parts / columns.len())
            .collect()
    };
    if columns.len() < FEWEST_PER_PART * parts || vertex_of_row.is_empty() {
        return in_order();
    }
    let weight = |vertex: usize| Index::from(vertex < columns.len());
    let partitioned = recursive_bisection(&neighbours, weight, parts, imbalance, seed);
    // Any partition gives a valid bound, so a failure only costs strength.
    partitioned.map_or_else(in_order, |part| {
        part[..columns.len()]
            .iter()
            .map(|&part| part as usize)
            .collect()
    })
}
