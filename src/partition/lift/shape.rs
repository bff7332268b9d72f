//! Sorts the rows into block rows and the border.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::checker::{BlockShape, Domain};
use crate::model::{Problem, RowKind};
use crate::partition::presolve::Reduced;

/// The shape of each block. With `slacks`, each border row that conflicts touch gets one.
pub(crate) fn block_shapes(
    problem: &Problem,
    domain: &Domain,
    reduced: &Reduced,
    blocks: &[Vec<u32>],
    slacks: bool,
) -> Vec<BlockShape> {
    let shape = |columns: &Vec<u32>| {
        let mut counts: BTreeMap<usize, usize> = BTreeMap::new();
        let rows = columns.iter().flat_map(|&j| problem.cliques_of(j as usize));
        rows.filter(|&row| reduced.position(row).is_some())
            .for_each(|row| *counts.entry(row).or_default() += 1);
        let mut shape = BlockShape {
            columns: columns.clone(),
            ..BlockShape::default()
        };
        for (row, count) in counts {
            if problem.row_kinds[row] == RowKind::Partition
                && domain.live_in(problem, row).nth(count).is_none()
            {
                shape.block_rows.push(row as u32);
            } else if slacks {
                shape.slack_rows.push(row as u32);
            }
        }
        shape
    };
    blocks.iter().map(shape).collect()
}

pub(crate) fn border_rows(reduced: &Reduced, shapes: &[BlockShape]) -> Vec<usize> {
    let inside: FxHashSet<u32> = shapes
        .iter()
        .flat_map(|shape| &shape.block_rows)
        .copied()
        .collect();
    reduced
        .rows
        .iter()
        .copied()
        .filter(|&row| !inside.contains(&(row as u32)))
        .collect()
}
