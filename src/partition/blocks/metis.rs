//! The one place that calls METIS.

use std::sync::{Mutex, PoisonError};

use metis::option::{Seed, UFactor};
use metis::{Graph, Idx};
use rustc_hash::FxHashMap;

use crate::model::Problem;

/// METIS prints a complaint when a part would have fewer vertices than about this.
const FEWEST_PER_PART: usize = 4;
/// Its seed is a 32-bit integer, and its imbalance is in thousandths.
const SEEDS: u64 = 1 << 30;
const IMBALANCE_UNIT: f64 = 1000.0;

/// METIS keeps its random state in a global, so concurrent calls would not repeat.
static METIS: Mutex<()> = Mutex::new(());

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
    let mut neighbours: Vec<Vec<Idx>> = vec![Vec::new(); columns.len()];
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
            neighbours[vertex].push(hub as Idx);
            neighbours[hub].push(vertex as Idx);
        }
    }
    let in_order = || {
        (0..columns.len())
            .map(|vertex| vertex * parts / columns.len())
            .collect()
    };
    // METIS crashes on one part.
    if parts < 2 || columns.len() < FEWEST_PER_PART * parts || vertex_of_row.is_empty() {
        return in_order();
    }
    let mut starts: Vec<Idx> = vec![0];
    neighbours
        .iter()
        .for_each(|list| starts.push(starts[starts.len() - 1] + list.len() as Idx));
    let adjacent = neighbours.concat();
    let weights: Vec<Idx> = (0..neighbours.len())
        .map(|vertex| Idx::from(vertex < columns.len()))
        .collect();

    let mut part = vec![0; neighbours.len()];
    let _alone = METIS.lock().unwrap_or_else(PoisonError::into_inner);
    let partitioned = Graph::new(1, parts as Idx, &starts, &adjacent)
        .ok()
        .and_then(|graph| {
            let graph = graph
                .set_vwgt(&weights)
                .set_option(Seed((seed % SEEDS) as Idx));
            graph
                .set_option(UFactor((IMBALANCE_UNIT * imbalance) as Idx))
                .part_recursive(&mut part)
                .ok()
        });
    // Any partition gives a valid bound, so a failure only costs strength.
    partitioned.map_or_else(in_order, |_| {
        part[..columns.len()]
            .iter()
            .map(|&part| part as usize)
            .collect()
    })
}
