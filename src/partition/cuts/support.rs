//! The fractional part of a point that is to be cut off.

use std::sync::Arc;

use crate::base::selection::cheapest;
use crate::checker::{Branch, Cut};
use crate::model::Problem;

/// A value this near to 0 or 1 is whole.
const WHOLE: f64 = 1e-5;
/// Only so many of the largest values are looked at. An interior point has very many tiny ones.
const LARGEST_SUPPORT: usize = 2500;
/// A cut from a pool returns if it is missed by this much, over the length of its terms.
const LEAST_DEPTH: f64 = 1e-3;

pub(crate) struct Support {
    /// In increasing order.
    pub columns: Vec<u32>,
    pub values: Vec<f64>,
    /// The partitioning and packing rows of each column, in increasing order.
    pub rows_of: Vec<Vec<u32>>,
    /// The positions of the columns in each row.
    pub in_row: Vec<Vec<usize>>,
    /// The columns at 1, in increasing order.
    ones: Vec<u32>,
}

impl Support {
    pub fn new(problem: &Problem, values: impl Iterator<Item = (u32, f64)> + Clone) -> Self {
        let whole = values.clone().filter(|&(_, value)| value >= 1.0 - WHOLE);
        let mut ones: Vec<u32> = whole.map(|(j, _)| j).collect();
        ones.sort_unstable();
        let is_fractional = |&(j, value): &(u32, f64)| {
            WHOLE < value && value < 1.0 - WHOLE && problem.cliques_of(j as usize).next().is_some()
        };
        let mut largest: Vec<(u32, f64)> = values.filter(is_fractional).collect();
        largest.sort_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
        largest.truncate(LARGEST_SUPPORT);
        largest.sort_by_key(|&(j, _)| j);
        let (columns, values): (Vec<u32>, Vec<f64>) = largest.into_iter().unzip();
        let rows_of_column = |&j: &u32| {
            problem
                .cliques_of(j as usize)
                .map(|row| row as u32)
                .collect()
        };
        let rows_of: Vec<Vec<u32>> = columns.iter().map(rows_of_column).collect();
        let mut in_row = vec![Vec::new(); problem.rows()];
        for (position, rows) in rows_of.iter().enumerate() {
            rows.iter()
                .for_each(|&row| in_row[row as usize].push(position));
        }
        Self {
            columns,
            values,
            rows_of,
            in_row,
            ones,
        }
    }

    pub fn len(&self) -> usize {
        self.columns.len()
    }

    pub fn nonzeros(&self) -> usize {
        self.rows_of.iter().map(Vec::len).sum()
    }

    pub fn weight(&self, positions: &[usize]) -> f64 {
        positions
            .iter()
            .map(|&position| self.values[position])
            .sum()
    }

    /// Each row after `row` that shares a column with it, and the positions of those columns.
    pub fn pairs_from(&self, row: usize) -> Vec<(u32, Vec<usize>)> {
        let later = |&position: &usize| {
            let rows = self.rows_of[position]
                .iter()
                .filter(move |&&other| other as usize > row);
            rows.map(move |&other| (other, position))
        };
        let mut shared: Vec<(u32, usize)> = self.in_row[row].iter().flat_map(later).collect();
        shared.sort_unstable();
        let pair = |same: &[(u32, usize)]| {
            (
                same[0].0,
                same.iter().map(|&(_, position)| position).collect(),
            )
        };
        shared.chunk_by(|a, b| a.0 == b.0).map(pair).collect()
    }

    /// Each pair of rows that share a column, and then each column, with their positions.
    pub fn choices(&self) -> impl Iterator<Item = (Branch, Vec<usize>)> {
        let pairs = (0..self.in_row.len()).flat_map(|first| {
            let pairs = self.pairs_from(first).into_iter();
            pairs.map(move |(second, shared)| (Branch::Pair(first as u32, second), shared))
        });
        let columns = self.columns.iter().enumerate();
        pairs.chain(columns.map(|(position, &j)| (Branch::Column(j), vec![position])))
    }

    /// At most `count` of the cuts in a `pool` that the point violates, deepest first.
    pub fn violated(&self, pool: &[&Arc<Cut>], count: usize) -> Vec<Arc<Cut>> {
        let depths = pool
            .iter()
            .zip(0..)
            .map(|(cut, index)| (-self.depth(cut), index));
        let deepest = cheapest(
            depths.filter(|&(key, _)| -key > LEAST_DEPTH).collect(),
            count,
        );
        deepest
            .into_iter()
            .map(|index| pool[index as usize].clone())
            .collect()
    }

    /// By how much the point misses `cut`, over the length of the cut's terms on the support.
    fn depth(&self, cut: &Cut) -> f64 {
        let (mut sum, mut square) = (
            cut.terms_among(&self.ones)
                .map(|(_, coefficient)| coefficient)
                .sum::<f64>(),
            0.0,
        );
        for (position, coefficient) in cut.terms_among(&self.columns) {
            sum += coefficient * self.values[position];
            square += coefficient * coefficient;
        }
        if square > 0.0 {
            (cut.lower - sum) / square.sqrt()
        } else {
            0.0
        }
    }
}
