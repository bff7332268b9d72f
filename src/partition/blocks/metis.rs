//! States a set of columns as a graph for METIS to cut.

use metis::option::{Seed, UFactor};
use metis::{Graph, Idx};
use rustc_hash::FxHashMap;

use super::process_state::SavedState;
use crate::model::Problem;

/// METIS prints a complaint when a part would have fewer vertices than about this.
const FEWEST_PER_PART: usize = 4;
/// Its seed is a 32-bit integer, and its imbalance is in thousandths.
const SEEDS: u64 = 1 << 30;
const IMBALANCE_UNIT: f64 = 1000.0;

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
    if columns.len() < FEWEST_PER_PART * parts || vertex_of_row.is_empty() {
        return in_order();
    }
    let weight = |vertex: usize| Idx::from(vertex < columns.len());
    let partitioned = recursive_bisection(&neighbours, weight, parts, imbalance, seed);
    // Any partition gives a valid bound, so a failure only costs strength.
    partitioned.map_or_else(in_order, |part| {
        part[..columns.len()]
            .iter()
            .map(|&part| part as usize)
            .collect()
    })
}

/// The part of each vertex of a symmetric graph without loops. `None` if METIS cannot take it.
fn recursive_bisection(
    neighbours: &[Vec<Idx>],
    weight: impl Fn(usize) -> Idx,
    parts: usize,
    imbalance: f64,
    seed: u64,
) -> Option<Vec<Idx>> {
    let parts = Idx::try_from(parts).ok().filter(|&parts| parts > 1)?;
    let mut starts: Vec<Idx> = vec![0];
    for list in neighbours {
        starts.push(starts[starts.len() - 1].checked_add(list.len().try_into().ok()?)?);
    }
    let (adjacent, weights) = (
        neighbours.concat(),
        (0..neighbours.len()).map(weight).collect::<Vec<_>>(),
    );
    let graph = Graph::new(1, parts, &starts, &adjacent)
        .ok()?
        .set_vwgt(&weights)
        .set_option(Seed((seed % SEEDS) as Idx))
        .set_option(UFactor((IMBALANCE_UNIT * imbalance) as Idx));
    let (mut part_of, _saved) = (vec![0; neighbours.len()], SavedState::new());
    graph.part_recursive(&mut part_of).ok()?;
    Some(part_of)
}
