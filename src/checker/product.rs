//! Product cuts: the rows, multiplied by a binary choice.
//!
//! Let `S` be one column, or all that cover two given rows, so that `u = x(S)` is 0 or 1. With
//! `y = ux`, the rows give `Ay = ue`. Also `y = x` on `S`, `y = 0` on the columns that `u = 1` rules
//! out, and `0 <= y <= x` on the others. For any multipliers `p` and `a = A'p`, that leaves
//!
//! ```text
//! sum over S of (a_k - p'e) x_k  +  sum over the others of max(a_k, 0) x_k  >=  0.
//! ```
//!
//! Each of these facts holds in the full doubly nonnegative relaxation, so the cut does too.

use rayon::prelude::*;

use super::cut::{Cut, CutKind};
use super::domain::Domain;
use super::dual::CHUNK;
use super::step::Branch;
use crate::base::error::Result;
use crate::model::{Problem, RowKind};

/// Whole multipliers up to this size keep every sum over ten million rows exact.
pub(crate) const LARGEST_PRODUCT_MULTIPLIER: i32 = 1 << 24;

/// Where a column stands when a choice is made.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Standing {
    /// It is one of the columns `S` of which the choice consists.
    Inside,
    RuledOut,
    Compatible,
}

/// A binary choice, as the rows that its columns share.
pub(crate) struct Choice<'a> {
    problem: &'a Problem<'a>,
    on: Branch,
    is_taken: Vec<bool>,
}

impl<'a> Choice<'a> {
    pub fn new(problem: &'a Problem<'a>, on: Branch) -> Result<Self, String> {
        let taken = taken_rows(problem, on)?;
        let mut is_taken = vec![false; problem.rows()];
        taken.into_iter().for_each(|row| is_taken[row] = true);
        Ok(Self {
            problem,
            on,
            is_taken,
        })
    }

    #[inline]
    pub fn standing(&self, column: usize) -> Standing {
        match (
            self.on,
            self.problem
                .cliques_of(column)
                .filter(|&row| self.is_taken[row])
                .count(),
        ) {
            (_, 0) => Standing::Compatible,
            (Branch::Pair(..), 2) => Standing::Inside,
            (Branch::Column(own), _) if own as usize == column => Standing::Inside,
            _ => Standing::RuledOut,
        }
    }

    /// The column's coefficient in the cut of the `multipliers`, which add up to `total`.
    #[inline]
    pub fn coefficient(&self, column: usize, multipliers: &[f64], total: f64) -> f64 {
        let price = || {
            self.problem
                .cliques_of(column)
                .map(|row| multipliers[row])
                .sum::<f64>()
        };
        match self.standing(column) {
            Standing::Inside => price() - total,
            Standing::RuledOut => 0.0,
            Standing::Compatible => price().max(0.0),
        }
    }
}

/// The rows that all columns of the choice cover.
pub(super) fn taken_rows(problem: &Problem, on: Branch) -> Result<Vec<usize>, String> {
    let taken: Vec<usize> = match on {
        Branch::Pair(r, s) if r != s && is_clique_row(problem, r) && is_clique_row(problem, s) => {
            vec![r as usize, s as usize]
        }
        Branch::Column(j) if (j as usize) < problem.columns() => {
            problem.cliques_of(j as usize).collect()
        }
        _ => Vec::new(),
    };
    if taken.is_empty() {
        return Err(
            "a product needs a binary column with a conflict, or two rows of conflicts".into(),
        );
    }
    Ok(taken)
}

fn is_clique_row(problem: &Problem, row: u32) -> bool {
    problem
        .row_kinds
        .get(row as usize)
        .is_some_and(|&kind| kind != RowKind::General)
}

pub(super) fn product_cut(
    problem: &Problem,
    domain: &Domain,
    id: u32,
    on: Branch,
    rows: &[(u32, i32)],
) -> Result<Cut, String> {
    if !rows.is_sorted_by(|a, b| a.0 < b.0) {
        return Err("a product's rows must be in increasing order".into());
    }
    let mut multipliers = vec![0.0; problem.rows()];
    for &(row, multiplier) in rows {
        let has_its_sign = match problem.row_kinds.get(row as usize) {
            Some(RowKind::Partition) => true,
            Some(RowKind::Packing) => multiplier <= 0,
            _ => false,
        };
        if !has_its_sign || multiplier.unsigned_abs() > LARGEST_PRODUCT_MULTIPLIER.unsigned_abs() {
            return Err(format!(
                "row {row} cannot have the multiplier {multiplier} in a product"
            ));
        }
        multipliers[row as usize] = f64::from(multiplier);
    }
    let (choice, total) = (Choice::new(problem, on)?, multipliers.iter().sum());
    let term = |j: usize| (j as u32, choice.coefficient(j, &multipliers, total));
    let live = (0..problem.columns())
        .into_par_iter()
        .with_min_len(CHUNK)
        .filter(|&j| domain.is_live(j));
    let terms = live
        .map(term)
        .filter(|&(_, coefficient)| coefficient != 0.0)
        .collect();
    Ok(Cut {
        id,
        kind: CutKind::Product,
        terms,
        lower: 0.0,
    })
}
