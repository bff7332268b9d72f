//! What holds for the lifted variables of a block, and the cut that a matrix over them proves.

use std::collections::BTreeMap;

use super::cut::{Cut, CutKind};
use super::domain::Domain;
use super::multipliers::{FaceRow, Multipliers};
use super::side_row::{SideRow, SplitRow};
use super::step::BlockShape;
use crate::base::error::Result;
use crate::base::pattern::Pattern;
use crate::base::rounding::{add_down, add_up, mul_up, sum_up};
use crate::model::{Problem, RowKind};

/// The facts about a block's variables that every solution in the domain obeys.
pub(crate) struct Lifted {
    /// Pairs that are never both 1.
    pub zeros: Pattern,
    /// One equation for each slack row, then for each block row, then for each side row.
    pub face: Vec<FaceRow>,
    pub side_rows: Vec<SplitRow>,
}

impl Lifted {
    pub fn new(problem: &Problem, domain: &Domain, shape: &BlockShape) -> Result<Self, String> {
        let columns: Vec<usize> = shape.columns.iter().map(|&j| j as usize).collect();
        let is_usable =
            |&j: &usize| j < problem.columns() && problem.binary[j] && domain.is_live(j);
        if !columns.is_sorted_by(|a, b| a < b) || !columns.iter().all(is_usable) {
            return Err("a block's columns must be live, binary and in increasing order".into());
        }
        if !shape.slack_rows.is_sorted_by(|a, b| a < b) {
            return Err("a block's slack rows must be in increasing order".into());
        }
        let mut members: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (position, &j) in columns.iter().enumerate() {
            problem
                .cliques_of(j)
                .for_each(|row| members.entry(row).or_default().push(1 + position));
        }

        let equation = |variables: &[usize]| {
            [(0, -1.0)]
                .into_iter()
                .chain(variables.iter().map(|&p| (p, 1.0)))
                .collect()
        };
        let mut face: Vec<FaceRow> = Vec::new();
        for (position, &row) in shape.slack_rows.iter().enumerate() {
            let variables = members
                .get_mut(&(row as usize))
                .ok_or(format!("row {row} can have no slack in this block"))?;
            variables.push(1 + columns.len() + position);
            face.push(equation(variables));
        }
        for row in shape.block_rows.iter().map(|&row| row as usize) {
            let is_inside = |variables: &&Vec<usize>| {
                problem.row_kinds[row] == RowKind::Partition
                    && domain
                        .live_in(problem, row)
                        .all(|j| columns.binary_search(&j).is_ok())
                    && variables.iter().all(|&p| p <= columns.len())
            };
            face.push(equation(
                members
                    .get(&row)
                    .filter(is_inside)
                    .ok_or(format!("row {row} is not a block row"))?,
            ));
        }

        let side_of = |side: &SideRow| (side.row, side.factor > 0.0);
        if !shape.side_rows.is_sorted_by(|a, b| side_of(a) < side_of(b)) {
            return Err("a block's side rows must be in increasing order".into());
        }
        let mut side_rows = Vec::new();
        for (side, first) in shape.placed_side_rows() {
            let split = SplitRow::new(problem, domain, &shape.columns, (side.row, side.factor))?;
            if split.shape != side {
                return Err(format!(
                    "row {} needs other amounts in this block",
                    side.row
                ));
            }
            face.push(split.face_row(first));
            side_rows.push(split);
        }

        let mut zeros = Pattern::new(shape.order());
        members
            .values()
            .for_each(|variables| zeros.insert_clique(variables));
        for (p, &a) in columns.iter().enumerate() {
            (0..p)
                .filter(|&q| domain.too_dear(a, columns[q]))
                .for_each(|q| zeros.insert(1 + p, 1 + q));
        }
        Ok(Self {
            zeros,
            face,
            side_rows,
        })
    }
}

pub(super) fn block_cut(
    problem: &Problem,
    domain: &Domain,
    id: u32,
    shape: &BlockShape,
    multipliers: &Multipliers,
) -> Result<Cut, String> {
    // Checked first, so that a short certificate cannot claim a huge block.
    if multipliers.matrix.len() != shape.order()
        || multipliers
            .matrix
            .iter()
            .map(Vec::len)
            .ne(1..=shape.order())
    {
        return Err("the multipliers do not have the shape of their block".into());
    }
    let Lifted {
        zeros,
        face,
        side_rows,
    } = Lifted::new(problem, domain, shape)?;
    let amounts = side_rows.iter().flat_map(SplitRow::amounts);
    let reach: Vec<f64> = amounts.map(|(_, reach)| reach).collect();
    // 0 >= a'v. Put 1 minus its columns in place of each slack, and negate.
    let a = multipliers.linear_minorant(shape.order(), &zeros, &face, None, &reach)?;
    let mut coefficients: Vec<f64> = a.iter().map(|entry| -entry).collect();
    let mut lower = a[0];
    for (equation, slack) in face
        .iter()
        .zip(1 + shape.columns.len()..shape.binary_order())
    {
        lower = add_down(lower, a[slack]);
        equation
            .iter()
            .for_each(|&(p, _)| coefficients[p] = add_up(coefficients[p], a[slack]));
    }
    let (of_block, of_amounts) = coefficients.split_at_mut(shape.binary_order());
    let (mut terms, mut of_amounts) = (BTreeMap::new(), &*of_amounts);
    for (split, line) in side_rows
        .iter()
        .zip(&multipliers.face[face.len() - side_rows.len()..])
    {
        // A rounded row of `T` is not quite zero, and `v'T'Lv` counts twice.
        let ends = std::iter::repeat_n(&1.0, of_block.len()).chain(&reach);
        let size = sum_up(
            line.iter()
                .zip(ends)
                .map(|(entry, &end)| mul_up(entry.abs(), end)),
        );
        lower = add_down(lower, -mul_up(2.0 * split.error(), size));
        let own;
        (own, of_amounts) = of_amounts.split_at(split.shape.amounts());
        lower = split.substitute(own, of_block, &mut terms, lower);
    }
    terms.extend(
        shape
            .columns
            .iter()
            .copied()
            .zip(of_block[1..].iter().copied()),
    );
    let terms = terms.into_iter().collect();

    Ok(Cut {
        id,
        kind: CutKind::Block,
        terms,
        lower,
    })
}
