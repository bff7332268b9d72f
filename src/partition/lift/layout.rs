//! Builds the conic model of a set partitioning problem for given blocks.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::shape::{block_shapes, border_rows};
use crate::base::error::{Error, Result};
use crate::base::sparse::by_columns;
use crate::checker::{BlockShape, Cut, Domain, Lifted};
use crate::conic::{Block, Face, Model};
use crate::model::{Problem, Range, RowKind};
use crate::partition::presolve::Reduced;

/// Pairs of a row and a column's value in it.
type Entries = Vec<(usize, f64)>;

/// What the variables and rows of a model stand for.
#[derive(Clone)]
pub(crate) struct Layout {
    pub shapes: Vec<BlockShape>,
    /// The columns of the LP part. Slacks follow them in the model.
    pub linear: Vec<u32>,
    /// The input's rows on the border.
    pub border: Vec<usize>,
    /// They follow those in the model, and rows for amounts and upper bounds follow them.
    pub cuts: Vec<Arc<Cut>>,
}

impl Layout {
    /// `linear` must hold every column outside the `blocks` that may not simply stay at zero.
    pub fn new(
        problem: &Problem,
        domain: &Domain,
        reduced: &Reduced,
        blocks: &[Vec<u32>],
        linear: Vec<u32>,
        nonnegative: bool,
    ) -> Self {
        let shapes = block_shapes(problem, domain, reduced, blocks, nonnegative);
        Self {
            border: border_rows(reduced, &shapes),
            shapes,
            linear,
            cuts: Vec::new(),
        }
    }

    /// The factor of a border row in the model, which makes its largest coefficient 1.
    pub fn row_unit(problem: &Problem, row: usize) -> f64 {
        // The coefficients of a partitioning row are all alike, so the first will do.
        let count = if problem.row_kinds[row] == RowKind::Partition {
            1
        } else {
            usize::MAX
        };
        let sizes = problem
            .row(row)
            .filter(|&(j, _)| problem.ranges[j].reach() > 0.0)
            .map(|(_, value)| value.abs());
        sizes.take(count).reduce(f64::max).map_or(1.0, f64::recip)
    }

    /// Its sizes, for a log.
    pub fn describe(&self) -> String {
        let lifted: usize = self.shapes.iter().map(|shape| shape.columns.len()).sum();
        let order = self.shapes.iter().map(BlockShape::order).max().unwrap_or(0);
        let (blocks, border, linear) = (self.shapes.len(), self.border.len(), self.linear.len());
        format!(
            "{lifted} columns in {blocks} blocks of order up to {order}; {border} border rows, {} cuts, {linear} LP columns",
            self.cuts.len()
        )
    }

    /// The entries of each of the model's columns in the rows of the cuts, and the lower end of each
    /// cut. The entries are negated, so that a clique has ones, and scaled to at most 1.
    fn cut_rows(&self, fixed: &[(usize, f64)]) -> (FxHashMap<u32, Entries>, Vec<f64>) {
        let lifted = self.shapes.iter().flat_map(|shape| &shape.columns);
        let mut columns: Vec<u32> = lifted.chain(&self.linear).copied().collect();
        columns.sort_unstable();
        let (mut entries, mut sides) = (vec![Vec::new(); columns.len()], Vec::new());
        for (index, cut) in (self.border.len()..).zip(&self.cuts) {
            let terms: Vec<(usize, f64)> = cut.terms_among(&columns).collect();
            let unit = terms
                .iter()
                .map(|(_, value)| value.abs())
                .fold(1.0, f64::max)
                .recip();
            for (position, value) in terms {
                entries[position].push((index, -unit * value));
            }
            sides.push(unit * cut.lower_beside(fixed));
        }
        (columns.into_iter().zip(entries).collect(), sides)
    }

    /// Adds a row for each amount `minus`, which ties it to its columns, to the `entries` of those.
    /// Returns each block's entries for its amounts, and the number of rows so far.
    fn link_rows(
        &self,
        facts: &[Lifted],
        entries: &mut FxHashMap<u32, Entries>,
    ) -> (Vec<Vec<Entries>>, usize) {
        let (mut row, mut of_blocks) = (self.border.len() + self.cuts.len(), Vec::new());
        for lifted in facts {
            let mut of_amounts = Vec::new();
            for split in &lifted.side_rows {
                of_amounts.extend(split.shape.plus.then(Vec::new));
                if split.shape.minus {
                    for &(j, value) in &split.of_minus {
                        entries
                            .entry(j as u32)
                            .and_modify(|own| own.push((row, value)));
                    }
                    of_amounts.push(vec![(row, -1.0)]);
                    row += 1;
                }
            }
            of_blocks.push(of_amounts);
        }
        (of_blocks, row)
    }

    /// The conic model. Its costs are reduced by `row_duals`, which changes no value but keeps the
    /// numbers at the size of the gap instead of the size of the costs.
    pub fn model(
        &self,
        problem: &Problem,
        domain: &Domain,
        reduced: &Reduced,
        row_duals: &[f64],
        nonnegative: bool,
    ) -> Result<Model> {
        let shift = problem.of_equations(row_duals);
        let cost = |j: usize| problem.reduced_cost(j, &shift);
        let mut constant = problem.constant_after(&shift, &reduced.fixed);

        let unit = |row: usize| Self::row_unit(problem, row);
        let place: FxHashMap<usize, (usize, f64)> = self
            .border
            .iter()
            .enumerate()
            .map(|(index, &row)| (row, (index, unit(row))))
            .collect();
        let facts = |shape| Lifted::new(problem, domain, shape).map_err(Error::Solver);
        let facts: Vec<Lifted> = self.shapes.par_iter().map(facts).collect::<Result<_>>()?;
        let (mut in_cuts, cut_sides) = self.cut_rows(&reduced.fixed);
        let (of_amounts, link_end) = self.link_rows(&facts, &mut in_cuts);
        let on_border = |j: usize| -> Vec<(usize, f64)> {
            let placed = |(row, value): (usize, f64)| {
                place.get(&row).map(|&(index, unit)| (index, unit * value))
            };
            let of_cuts = in_cuts.get(&(j as u32)).into_iter().flatten().copied();
            problem
                .column(j)
                .filter_map(placed)
                .chain(of_cuts)
                .collect()
        };

        let mut linear = LinearPart {
            costs: Vec::new(),
            columns: Vec::new(),
            rhs: vec![0.0; link_end],
        };
        for j in self.linear.iter().map(|&j| j as usize) {
            let (range, entries) = (domain.range(problem, j), on_border(j));
            entries
                .iter()
                .for_each(|&(index, value)| linear.rhs[index] -= value * range.lower);
            constant += cost(j) * range.lower;
            linear.push(cost(j), entries);
        }
        for (position, j) in self.linear.iter().map(|&j| j as usize).enumerate() {
            let range = domain.range(problem, j);
            if problem.cliques_of(j).next().is_none() {
                linear.limit(position, range.upper - range.lower);
            }
        }
        for (index, row) in self.border.iter().enumerate() {
            let range = reduced
                .position(*row)
                .map_or(problem.row_range(*row), |position| reduced.ranges[position]);
            let unit = place[row].1;
            linear.close_row(
                index,
                Range {
                    lower: unit * range.lower,
                    upper: unit * range.upper,
                },
            );
        }

        for (index, lower) in (self.border.len()..).zip(cut_sides) {
            linear.close_row(
                index,
                Range {
                    lower: f64::NEG_INFINITY,
                    upper: -lower,
                },
            );
        }

        let rows = linear.rhs.len();
        let block =
            |(shape, Lifted { zeros, face, .. }, of_amounts): (&BlockShape, _, Vec<Entries>)| {
                let column = |p: usize| shape.columns.get(p.wrapping_sub(1)).map(|&j| j as usize);
                let of_binaries =
                    (0..shape.binary_order()).map(|p| column(p).map_or(Vec::new(), on_border));
                Block {
                    face: Face::wolfe(shape.order(), face),
                    zeros,
                    nonnegative,
                    costs: (0..shape.order())
                        .map(|p| column(p).map_or(0.0, cost))
                        .collect(),
                    pair_costs: None,
                    slacks: shape.order() - 1 - shape.columns.len(),
                    amounts: of_amounts.len(),
                    border: by_columns(rows, of_binaries.chain(of_amounts)),
                }
            };
        let blocks = (&self.shapes, facts, of_amounts)
            .into_par_iter()
            .map(block)
            .collect();
        Ok(Model {
            blocks,
            linear_costs: linear.costs,
            linear_border: by_columns(rows, linear.columns),
            rhs: linear.rhs,
            constant,
        })
    }
}

/// The LP part on its way to the form `Hx = b`, `x >= 0`.
struct LinearPart {
    costs: Vec<f64>,
    columns: Vec<Vec<(usize, f64)>>,
    rhs: Vec<f64>,
}

impl LinearPart {
    fn push(&mut self, cost: f64, entries: Vec<(usize, f64)>) -> usize {
        self.costs.push(cost);
        self.columns.push(entries);
        self.columns.len() - 1
    }

    /// Keeps a variable within `width` by a row and a slack of its own.
    fn limit(&mut self, variable: usize, width: f64) {
        let row = self.rhs.len();
        self.rhs.push(width);
        self.columns[variable].push((row, 1.0));
        self.push(0.0, vec![(row, 1.0)]);
    }

    /// Gives a row its right side, and a slack unless it is an equation.
    fn close_row(&mut self, row: usize, range: Range) {
        let (side, sign) = if range.upper.is_finite() {
            (range.upper, 1.0)
        } else {
            (range.lower, -1.0)
        };
        self.rhs[row] += side;
        if !range.is_point() {
            let slack = self.push(0.0, vec![(row, sign)]);
            if (range.upper - range.lower).is_finite() {
                self.limit(slack, range.upper - range.lower);
            }
        }
    }
}
