//! Sorts the rows into block rows and the border.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use crate::checker::{BlockShape, Domain, SideRow, SplitRow};
use crate::model::{Problem, RowKind};
use crate::partition::presolve::Reduced;
use crate::partition::sides::Side;

/// The shape of each block. With `slacks`, each border row that it touches gets one, or the amounts of
/// a side constraint. Without, a side constraint counts only as an equation within the block.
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
        shape.side_rows = side_rows(problem, domain, reduced, columns, slacks);
        shape
    };
    blocks.iter().map(shape).collect()
}

/// The sides of the side constraints that `columns` touch, as far as they can be lifted.
fn side_rows(
    problem: &Problem,
    domain: &Domain,
    reduced: &Reduced,
    columns: &[u32],
    may_have_amounts: bool,
) -> Vec<SideRow> {
    let is_side_row = |&row: &usize| {
        problem.row_kinds[row] == RowKind::General
            && reduced.position(row).is_some()
            && (may_have_amounts || problem.row_range(row).is_point())
    };
    let touched = columns.iter().flat_map(|&j| problem.column(j as usize));
    let rows: BTreeSet<usize> = touched.map(|(row, _)| row).filter(is_side_row).collect();
    rows.into_iter()
        .flat_map(|row| Side::all_of(problem, domain, row))
        .filter_map(|side| {
            SplitRow::new(problem, domain, columns, (side.row as u32, side.factor)).ok()
        })
        .map(|split| split.shape)
        .filter(|side| may_have_amounts || side.amounts() == 0)
        .collect()
}

pub(crate) fn border_rows(reduced: &Reduced, shapes: &[BlockShape]) -> Vec<usize> {
    let sides = shapes.iter().flat_map(|shape| &shape.side_rows);
    let equations = sides
        .filter(|side| side.amounts() == 0)
        .map(|side| &side.row);
    let block_rows = shapes.iter().flat_map(|shape| &shape.block_rows);
    let inside: FxHashSet<u32> = block_rows.chain(equations).copied().collect();
    reduced
        .rows
        .iter()
        .copied()
        .filter(|&row| !inside.contains(&(row as u32)))
        .collect()
}
