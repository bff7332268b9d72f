//! Carries a solution over to a model with other blocks.

use faer::Mat;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::layout::Layout;
use crate::base::sparse::by_columns;
use crate::checker::{BlockShape, FaceRow, SideRow};
use crate::conic::{Block, BlockPoint, Model, Point, congruence};
use crate::model::Problem;
use crate::partition::node::Weights;

/// Keeps a division by an old value finite.
const LEAST_VALUE: f64 = 1e-9;
/// A cut whose multiplier is below this share of the largest is idle.
const IDLE_CUT: f64 = 1e-3;

/// A point, with what its variables stand for.
#[derive(Clone)]
pub(crate) struct Solved {
    pub layout: Layout,
    pub point: Point,
}

impl Solved {
    /// The value of each column of the model; for a continuous one, above its lower bound.
    pub fn values(&self) -> impl Iterator<Item = (u32, f64)> {
        let lifted =
            self.layout
                .shapes
                .iter()
                .zip(&self.point.blocks)
                .flat_map(|(shape, block)| {
                    shape
                        .columns
                        .iter()
                        .zip(1..)
                        .map(|(&j, p)| (j, block.primal[(p, p)].clamp(0.0, 1.0)))
                });
        let linear = self
            .layout
            .linear
            .iter()
            .copied()
            .zip(self.point.linear.iter().copied());
        let idle = self.point.barrier.map_or(0.0, |barrier| barrier.idle_value);
        let sharpened = move |(j, value)| (j, if value < idle { 0.0 } else { value });
        lifted.chain(linear).map(sharpened)
    }

    /// What its block's cut adds to the cost of each lifted column. The charges are scaled to add up to
    /// the block's values.
    pub fn charges(&self) -> impl Iterator<Item = (u32, f64)> {
        let blocks = self.layout.shapes.iter().zip(&self.point.blocks);
        blocks.flat_map(|(shape, BlockPoint { primal, dual, .. })| {
            let charge = move |p: usize| (-dual[(p, p)] - 2.0 * dual[(p, 0)]).max(0.0);
            let places = 1..=shape.columns.len();
            let values: f64 = places.clone().map(|p| primal[(p, p)]).sum();
            let charges: f64 = places.clone().map(charge).sum();
            let scale = if charges > 0.0 { values / charges } else { 0.0 };
            shape
                .columns
                .iter()
                .zip(places)
                .map(move |(&j, p)| (j, scale * charge(p)))
        })
    }

    /// The multiplier of each cut in the model, by its id.
    fn cut_duals(&self) -> impl Iterator<Item = (u32, f64)> {
        let duals = &self.point.row_duals[self.layout.border.len()..];
        self.layout
            .cuts
            .iter()
            .map(|cut| cut.id)
            .zip(duals.iter().copied())
    }

    /// The cuts that the point has a use for.
    pub fn binding_cuts(&self) -> impl Iterator<Item = u32> {
        let largest = self
            .cut_duals()
            .map(|(_, dual)| dual.abs())
            .fold(0.0, f64::max);
        let binding = self
            .cut_duals()
            .filter(move |&(_, dual)| -dual > IDLE_CUT * largest);
        binding.map(|(id, _)| id)
    }

    /// The multiplier of each border row of the model, by the input's row number.
    pub fn row_duals(&self) -> impl Iterator<Item = (usize, f64)> {
        self.layout
            .border
            .iter()
            .copied()
            .zip(self.point.row_duals.iter().copied())
    }
}

impl Layout {
    /// A start for `model` with the column values `values`, and all that `previous` knew of pairs.
    pub fn start(
        &self,
        problem: &Problem,
        model: &Model,
        values: &Weights,
        previous: Option<&Solved>,
    ) -> Point {
        let value = |j: &u32| values.get(j).copied().unwrap_or(0.0);
        let old_blocks = || {
            previous
                .into_iter()
                .flat_map(|old| old.layout.shapes.iter().zip(&old.point.blocks))
        };
        let start_block = |(shape, block): (&BlockShape, &Block)| {
            let mut point = independent(block, shape.columns.iter().map(value));
            for (old_shape, old_point) in old_blocks() {
                let kept = old_shape
                    .columns
                    .iter()
                    .filter(|j| shape.columns.binary_search(j).is_ok())
                    .count();
                if 2 * kept > old_shape.columns.len().min(shape.columns.len()) {
                    inherit(problem, (shape, &mut point), (old_shape, old_point));
                }
            }
            point
        };
        let mut linear: Vec<f64> = self.linear.iter().map(value).collect();
        linear.resize(model.linear_costs.len(), 0.0);
        let old_duals: FxHashMap<usize, f64> =
            previous.into_iter().flat_map(Solved::row_duals).collect();
        let mut row_duals: Vec<f64> = self
            .border
            .iter()
            .map(|row| old_duals.get(row).copied().unwrap_or(0.0))
            .collect();
        let old_cuts: FxHashMap<u32, f64> =
            previous.into_iter().flat_map(Solved::cut_duals).collect();
        row_duals.extend(
            self.cuts
                .iter()
                .map(|cut| old_cuts.get(&cut.id).copied().unwrap_or(0.0)),
        );
        row_duals.resize(model.rhs.len(), 0.0);
        Point {
            blocks: self
                .shapes
                .par_iter()
                .zip(&model.blocks)
                .map(start_block)
                .collect(),
            linear,
            row_duals,
            penalty: previous.and_then(|old| old.point.penalty),
            barrier: previous.and_then(|old| old.point.barrier),
        }
    }
}

/// The point at which compatible variables are chosen independently, and the dual is zero.
fn independent(block: &Block, column_values: impl Iterator<Item = f64>) -> BlockPoint {
    let mut x: Vec<f64> = [1.0].into_iter().chain(column_values).collect();
    for row in &block.face.rows[..block.order() - block.amounts - x.len()] {
        let covered: f64 = row
            .iter()
            .filter(|&&(p, _)| p > 0)
            .filter_map(|&(p, _)| x.get(p))
            .sum();
        x.push((1.0 - covered).max(0.0));
    }
    // An amount takes up what the variables before it leave of its row.
    for p in x.len()..block.order() {
        let sign_in = |row: &FaceRow| Some(row.iter().find(|term| term.0 == p)?.1);
        let amount = |row: &FaceRow| {
            let known = row.iter().filter_map(|&(q, value)| Some(value * x.get(q)?));
            Some((-sign_in(row)? * known.sum::<f64>()).max(0.0))
        };
        x.push(block.face.rows.iter().rev().find_map(amount).unwrap_or(0.0));
    }
    let entry =
        |p: usize, q: usize| match (p == q && !block.is_amount(p), block.zeros.contains(q, p)) {
            (true, _) => x[p],
            (_, true) => 0.0,
            _ => x[p] * x[q],
        };
    BlockPoint {
        primal: Mat::from_fn(x.len(), x.len(), entry),
        dual: Mat::zeros(x.len(), x.len()),
        weights: Vec::new(),
    }
}

/// Copies the primal entries that both blocks have, and adds the old dual matrix.
///
/// An old slack or amount is the new one plus the columns that have joined its row. With that substitution
/// the old dual matrix stays semidefinite and keeps its signs, so it proves as much as before.
fn inherit(
    problem: &Problem,
    (shape, point): (&BlockShape, &mut BlockPoint),
    (old_shape, old): (&BlockShape, &BlockPoint),
) {
    let old_slack = |row: u32| {
        old_shape
            .slack_rows
            .binary_search(&row)
            .ok()
            .map(|k| 1 + old_shape.columns.len() + k)
    };
    let old_column = |j: &u32| old_shape.columns.binary_search(j).ok().map(|k| 1 + k);
    let columns = shape.columns.iter().map(old_column);
    let old_sides: Vec<(SideRow, usize)> = old_shape.placed_side_rows().collect();
    // The variable of the amount `plus`, or else of `minus`.
    let amount_of = |(side, first): (SideRow, usize), is_plus: bool| match is_plus {
        true => side.plus.then_some(first),
        false => side.minus.then_some(first + usize::from(side.plus)),
    };
    let old_amounts = shape.side_rows.iter().flat_map(|side| {
        let old = old_sides
            .iter()
            .find(|(old, _)| (old.row, old.factor) == (side.row, side.factor));
        let kinds = [side.plus.then_some(true), side.minus.then_some(false)];
        kinds
            .into_iter()
            .flatten()
            .map(move |is_plus| amount_of(*old?, is_plus))
    });
    let same: Vec<Option<usize>> = [Some(0)]
        .into_iter()
        .chain(columns)
        .chain(shape.slack_rows.iter().map(|&row| old_slack(row)))
        .chain(old_amounts)
        .collect();

    let shares = |(p, was): (usize, &Option<usize>)| {
        was.map(|was| {
            (
                p,
                was,
                (point.primal[(p, p)] / old.primal[(was, was)].max(LEAST_VALUE)).clamp(0.0, 1.0),
            )
        })
    };
    let kept: Vec<(usize, usize, f64)> = same[..shape.binary_order()]
        .iter()
        .enumerate()
        .skip(1)
        .filter_map(shares)
        .collect();
    for &(q, old_q, share_q) in &kept {
        for &(p, old_p, share_p) in kept.iter().filter(|&&(p, ..)| p != q) {
            point.primal[(p, q)] = share_p * share_q * old.primal[(old_p, old_q)];
        }
    }

    let is_gone = |row: &&u32| {
        shape.slack_rows.binary_search(row).is_err() && shape.block_rows.binary_search(row).is_err()
    };
    let in_old_terms = |(p, was): (usize, &Option<usize>)| -> Vec<(usize, f64)> {
        let variables: Vec<usize> = match (was, shape.columns.get(p.wrapping_sub(1))) {
            (Some(0), _) => old_shape
                .slack_rows
                .iter()
                .filter(is_gone)
                .filter_map(|&row| old_slack(row))
                .chain([0])
                .collect(),
            (Some(was), _) => vec![*was],
            (None, Some(&j)) => problem
                .cliques_of(j as usize)
                .filter_map(|row| old_slack(row as u32))
                .collect(),
            (None, None) => Vec::new(),
        };
        let joined = shape
            .columns
            .get(p.wrapping_sub(1))
            .filter(|_| was.is_none());
        let entries = joined.into_iter().flat_map(|&j| problem.column(j as usize));
        let in_amounts = entries.flat_map(|(row, value)| {
            let sides = old_sides
                .iter()
                .filter(move |(side, _)| side.row as usize == row);
            sides.filter_map(move |&placed| {
                let coefficient = placed.0.factor * value;
                Some((amount_of(placed, coefficient > 0.0)?, coefficient.abs()))
            })
        });
        variables
            .into_iter()
            .map(|was| (was, 1.0))
            .chain(in_amounts)
            .collect()
    };
    point.dual += congruence(
        &old.dual,
        &by_columns(old_shape.order(), same.iter().enumerate().map(in_old_terms)),
    );
}
