//! A caller's pricing function, as a source of columns.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::columns::column;
use crate::base::error::Result;
use crate::lp::{Column, Request, Source, spread};
use crate::model::Pool;

/// The caller is asked only if the columns so far give less than this part of what is wanted.
const ENOUGH_PART: usize = 4;

/// One round of pricing in [`generate_columns`](crate::generate_columns): the prices of the rows,
/// and a place for the columns that they make worthwhile.
pub struct Pricing<'p> {
    prices: Vec<f64>,
    pool: &'p mut Pool,
    by_hash: &'p mut FxHashMap<u64, Vec<u32>>,
}

impl Pricing<'_> {
    /// One for each row. A task that a dive has covered has an infinite price of the sign that
    /// rules out its columns, which is minus infinity in a minimisation.
    pub fn prices(&self) -> &[f64] {
        &self.prices
    }

    /// Of a column with a 1 in each of `rows`. It can improve a minimisation if this is negative,
    /// and a maximisation if it is positive.
    ///
    /// # Panics
    /// If there is no such row.
    pub fn reduced_cost(&self, cost: f64, rows: &[usize]) -> f64 {
        cost - rows.iter().map(|&row| self.prices[row]).sum::<f64>()
    }

    /// Adds a binary column with a 1 in each of `rows`, unless it was added before. Returns its index
    /// in the outcome's instance.
    pub fn add_column(&mut self, name: &str, cost: f64, rows: &[usize]) -> Result<usize> {
        let entries: Vec<_> = rows.iter().map(|&row| (row, 1.0)).collect();
        self.add_weighted_column(name, cost, &entries)
    }

    /// The same with the given pairs of row and coefficient.
    pub fn add_weighted_column(
        &mut self,
        name: &str,
        cost: f64,
        entries: &[(usize, f64)],
    ) -> Result<usize> {
        let mut entries = entries.to_vec();
        entries.retain(|&(_, value)| value != 0.0);
        entries.sort_unstable_by_key(|&(row, _)| row);
        let (pool, alike) = (
            &mut *self.pool,
            self.by_hash
                .entry(hash_of(entries.iter().copied()))
                .or_default(),
        );
        let is_same = |&j: &usize| {
            pool.sign() * pool.cost(j) == cost && pool.column(j).eq(entries.iter().copied())
        };
        if let Some(earlier) = alike.iter().map(|&j| j as usize).find(is_same) {
            return Ok(earlier);
        }
        let index =
            pool.add_columns(|builder| builder.add_weighted_column(name, cost, &entries))?;
        alike.push(index as u32);
        Ok(index)
    }
}

fn hash_of(entries: impl Iterator<Item = (usize, f64)>) -> u64 {
    entries.fold(0, |hash, (row, value)| {
        FxBuildHasher.hash_one((hash, row, value.to_bits()))
    })
}

/// The columns so far, and the function that makes more.
pub(super) struct PricedPool<F> {
    pub pool: Pool,
    pricer: F,
    by_hash: FxHashMap<u64, Vec<u32>>,
    /// The calls of the pricer.
    pub rounds: usize,
}

impl<F: FnMut(&mut Pricing) -> Result<()>> PricedPool<F> {
    pub fn new(pool: Pool, pricer: F) -> Self {
        let mut by_hash = FxHashMap::<u64, Vec<u32>>::default();
        for j in (0..pool.columns()).filter(|&j| pool.is_open_binary(j)) {
            by_hash
                .entry(hash_of(pool.column(j)))
                .or_default()
                .push(j as u32);
        }
        Self {
            pool,
            pricer,
            by_hash,
            rounds: 0,
        }
    }

    /// Lets the pricer add columns for these `prices` of the minimisation. Returns their indices.
    pub fn ask(&mut self, prices: &[f64]) -> Result<std::ops::Range<usize>> {
        let (first, sign) = (self.pool.columns(), self.pool.sign());
        self.rounds += 1;
        (self.pricer)(&mut Pricing {
            prices: prices.iter().map(|price| sign * price + 0.0).collect(),
            pool: &mut self.pool,
            by_hash: &mut self.by_hash,
        })?;
        Ok(first..self.pool.columns())
    }

    /// Those of the `columns` whose reduced cost lies `below` a limit, with that cost.
    pub fn paying(
        &self,
        columns: std::ops::Range<usize>,
        prices: &[f64],
        below: f64,
    ) -> impl Iterator<Item = (f64, u32)> {
        let pool = &self.pool;
        let earned = move |j: usize| {
            pool.column(j)
                .map(|(row, value)| value * prices[row])
                .sum::<f64>()
        };
        let live = columns.filter(|&j| pool.range(j).upper != 0.0);
        live.map(move |j| (pool.cost(j) - earned(j), j as u32))
            .filter(move |&(cost, _)| cost < below)
    }
}

impl<F: FnMut(&mut Pricing) -> Result<()>> Source for PricedPool<F> {
    type Id = u32;

    fn price(&mut self, request: &Request<u32>) -> Result<Vec<Column<u32>>> {
        let Request {
            prices,
            below,
            count,
            known,
            ..
        } = *request;
        let paying = self.paying(0..self.pool.columns(), prices, below);
        let mut keyed: Vec<_> = paying.filter(|(_, j)| !known.contains(j)).collect();
        if keyed.len() < count / ENOUGH_PART {
            let added = self.ask(prices)?;
            keyed.extend(self.paying(added, prices, below));
        }
        let pool = &self.pool;
        let chosen = spread(keyed, count, pool.rows(), |j| {
            pool.column(j).map(|(row, _)| row)
        });
        Ok(chosen.into_iter().map(|j| column(pool, j)).collect())
    }
}
