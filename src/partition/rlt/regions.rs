//! Chooses the rows that are multiplied, and cuts them into blocks.
//!
//! A choice matters only where the point is fractional, so at first only those rows count. A step
//! costs choices times rows in each block, and METIS splits a block where that loses little. Once the
//! blocks have no more to give, they merge, and at last one block has all rows.

use std::collections::BTreeSet;

use super::program::Program;
use crate::checker::{Branch, Domain, Equation};
use crate::model::{Problem, RowKind};
use crate::partition::blocks::{bisect, border_share, fractional, row_count};
use crate::partition::node::Weights;
use crate::partition::sides::Side;

/// A block with fewer rows is not split. With more than the second number, its factor would take most
/// of each step.
const SMALL_BLOCK: usize = 600;
const LARGEST_BLOCK: usize = 2500;
/// A split may put this share of the rows in the border. Each per cent costs about two of the gain.
/// A block that is too large is split unless its halves would be hardly smaller.
const MOST_BORDER: f64 = 0.08;
const MOST_FORCED_BORDER: f64 = 0.5;

#[derive(Default)]
pub(super) struct Region {
    /// Its partitioning and packing rows. Those of the border are in other regions too.
    rows: BTreeSet<u32>,
    pub choices: Vec<Branch>,
}

pub(super) struct Regions {
    pub list: Vec<Region>,
    /// The region that each row belongs to first.
    homes: Vec<Option<usize>>,
    /// Whether one region has every row, side constraints included.
    is_whole: bool,
}

impl Regions {
    /// For the point with these `weights`. A side constraint spans all columns, so where it `binds`
    /// only the whole can lift it.
    pub fn new(problem: &Problem, weights: &Weights, binds: bool, seed: u64) -> Self {
        let columns = fractional(problem, weights);
        let is_whole = binds && problem.rows() <= LARGEST_BLOCK;
        let (mut pending, mut pieces) = (vec![columns], Vec::new());
        while let Some(piece) = pending.pop() {
            match halves(problem, &piece, seed).filter(|_| !is_whole) {
                Some(halves) => pending.extend(halves),
                None => pieces.push(piece),
            }
        }
        let mut regions = Self {
            list: pieces.iter().map(|_| Region::default()).collect(),
            homes: vec![None; problem.rows()],
            is_whole,
        };
        for (home, piece) in pieces.iter().enumerate() {
            piece.iter().for_each(|&j| regions.add(problem, home, j));
        }
        regions
    }

    fn add(&mut self, problem: &Problem, home: usize, column: u32) {
        for row in problem.cliques_of(column as usize) {
            self.list[home].rows.insert(row as u32);
            self.homes[row].get_or_insert(home);
        }
    }

    pub fn is_home(&self, row: usize, region: usize) -> bool {
        self.homes[row] == Some(region)
    }

    /// Takes in the rows of the columns that have become fractional.
    pub fn follow(&mut self, problem: &Problem, weights: &Weights) {
        for j in fractional(problem, weights) {
            let homes = || problem.cliques_of(j as usize).map(|row| self.homes[row]);
            let smallest = || (0..self.list.len()).min_by_key(|&k| self.list[k].rows.len());
            if homes().any(|home| home.is_none())
                && let Some(home) = homes().flatten().next().or_else(smallest)
            {
                self.add(problem, home, j);
            }
        }
    }

    /// Merges neighbours, or else takes all rows. Returns whether that changed anything.
    pub fn widen(&mut self, problem: &Problem) -> bool {
        if self.list.len() == 1 {
            let may_widen = !self.is_whole && problem.rows() <= LARGEST_BLOCK;
            self.is_whole |= may_widen;
            return may_widen;
        }
        let merge = |pair: &[Region]| Region {
            rows: pair.iter().flat_map(|part| &part.rows).copied().collect(),
            choices: pair
                .iter()
                .flat_map(|part| &part.choices)
                .copied()
                .collect(),
        };
        let merged: Vec<Region> = self.list.chunks(2).map(merge).collect();
        let fits = merged
            .iter()
            .all(|region| region.rows.len() <= LARGEST_BLOCK);
        if fits {
            self.list = merged;
            self.homes.iter_mut().flatten().for_each(|home| *home /= 2);
        }
        fits
    }

    /// The sides of the program that `region` multiplies.
    pub fn sides(
        &self,
        region: &Region,
        program: &Program,
        problem: &Problem,
        domain: &Domain,
    ) -> Vec<u32> {
        let counts = |side: &Side| match problem.row_kinds[side.row] {
            RowKind::General => {
                self.is_whole
                    && Equation::new(problem, domain, side.row as u32, side.factor).is_ok()
            }
            _ => side.is_clique && (self.is_whole || region.rows.contains(&(side.row as u32))),
        };
        let numbered = (0..).zip(&program.sides);
        numbered
            .filter_map(|(number, side)| counts(side).then_some(number))
            .collect()
    }
}

/// METIS's bisection of `columns`, if it is worth making.
fn halves(problem: &Problem, columns: &[u32], seed: u64) -> Option<[Vec<u32>; 2]> {
    let rows = row_count(problem, columns);
    let most_border = match rows {
        ..SMALL_BLOCK => return None,
        SMALL_BLOCK..=LARGEST_BLOCK => MOST_BORDER,
        _ => MOST_FORCED_BORDER,
    };
    bisect(problem, columns, seed)
        .filter(|halves| border_share(problem, halves, rows) <= most_border)
}
