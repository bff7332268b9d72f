//! The Cholesky factor of `A D A'`, stored within its envelope: each row from its first entry to
//! the diagonal. No fill falls outside, and square tiles turn nearly all the work into dense products.

use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{ColMut, ColRef, Mat, Par};
use rayon::prelude::*;

use crate::base::linalg::{add_gram, add_multiple, add_product, vectorized};
use crate::base::sparse::{Matrix, lane};
use crate::base::work::{Meter, Work};
use crate::lp::order::BandOrder;

/// The order of a tile. Smaller ones follow the envelope more closely, and multiply more slowly.
const TILE: usize = 48;
/// With fewer rows, no order saves as much as it takes to find.
const ORDERED_FROM: usize = 8 * TILE;
/// A pivot below this share of its diagonal entry belongs to a row that the others imply. The
/// second figure then stands in for its root, which leaves that row's dual where it is.
const LEAST_PIVOT: f64 = 1e-14;
const HUGE_ROOT: f64 = 1e64;
/// From so many multiplications for a tile on, threads gain more than they cost.
const PARALLEL_FROM: usize = 4 * TILE.pow(3);

/// An order of the rows, and the envelope that it gives.
pub(crate) struct Profile {
    /// The place of each row.
    pub places: Vec<u32>,
    /// The first tile of each strip of `TILE` rows.
    firsts: Vec<usize>,
}

impl Profile {
    /// The better of this order and that of a band.
    pub fn or_banded(self, matrix: &Matrix, meter: &Meter) -> Self {
        if matrix.rows() < ORDERED_FROM {
            return self;
        }
        meter.charge(Work::Pricing(BandOrder::PASSES * matrix.nnz()));
        let banded = Self::in_order(matrix, BandOrder::of(matrix).rows.into_iter());
        std::cmp::min_by_key(self, banded, Self::products)
    }

    pub fn in_order(matrix: &Matrix, rows: impl Iterator<Item = u32>) -> Self {
        let mut places = vec![0; matrix.rows()];
        (0..)
            .zip(rows)
            .for_each(|(place, row)| places[row as usize] = place);
        let mut firsts: Vec<usize> = (0..places.len().div_ceil(TILE)).collect();
        for j in 0..matrix.cols() {
            let rows = lane(matrix, j).0.iter();
            let strips = rows.map(|&row| places[row as usize] as usize / TILE);
            let first = strips.clone().min().unwrap_or(0);
            strips.for_each(|strip| firsts[strip] = firsts[strip].min(first));
        }
        Self { places, firsts }
    }

    pub fn entries(&self) -> usize {
        let widths = self.firsts.iter().enumerate();
        TILE * TILE
            * widths
                .map(|(strip, first)| strip + 1 - first)
                .sum::<usize>()
    }

    /// The multiplications of one factorisation.
    pub fn products(&self) -> usize {
        let of_strip = |(strip, &first): (usize, &usize)| {
            let of_tile = |tile: usize| 1 + tile - first.max(self.firsts[tile]);
            (first..=strip).map(of_tile).sum::<usize>()
        };
        TILE.pow(3) * self.firsts.iter().enumerate().map(of_strip).sum::<usize>()
    }

    /// That of one step of the interior point on `matrix`.
    pub fn work(&self, matrix: &Matrix) -> Work {
        Work::LpNewton {
            products: self.products(),
            envelope: self.entries(),
            pairs: (0..matrix.cols())
                .map(|j| lane(matrix, j).0.len().pow(2))
                .sum(),
            columns: matrix.cols(),
        }
    }
}

struct Strip {
    first: usize,
    /// `TILE` rows, from the tile `first` to the diagonal one.
    entries: Mat<f64>,
}

impl Strip {
    /// Takes the products of the tiles before it off the one in the column of the strip `above`,
    /// whose number is `tile`, and divides by that strip's diagonal tile.
    fn eliminate(&mut self, above: &Self, tile: usize) {
        let from = self.first.max(above.first);
        let (done, rest) = (self.entries.as_mut()).split_at_col_mut(TILE * (tile - self.first));
        let (mut target, width) = (rest.subcols_mut(0, TILE), TILE * (tile - from));
        let own = done.as_ref().subcols(TILE * (from - self.first), width);
        let other = above.entries.subcols(TILE * (from - above.first), width);
        add_product(target.as_mut(), -1.0, own, other.transpose(), Par::Seq);
        let diagonal = above.entries.subcols(above.before(), TILE);
        solve_lower_triangular_in_place(diagonal, target.transpose_mut(), Par::Seq);
    }

    /// Factors the diagonal tile, once all others are done.
    fn finish(&mut self) {
        let before = self.before();
        let given: [f64; TILE] = std::array::from_fn(|k| self.entries[(k, before + k)]);
        let (done, mut tile) = self.entries.as_mut().split_at_col_mut(before);
        add_gram(tile.as_mut(), -1.0, done.as_ref(), Par::Seq);
        let entries = &mut self.entries;
        vectorized(
            #[inline(always)]
            || {
                for k in 0..TILE {
                    let mut column = [0.0; TILE];
                    column.copy_from_slice(entries.col_as_slice(before + k));
                    for earlier in (0..k).map(|q| entries.col_as_slice(before + q)) {
                        add_multiple(&mut column[k..], -earlier[k], &earlier[k..]);
                    }
                    let is_implied = column[k] <= LEAST_PIVOT * given[k];
                    let root = if is_implied {
                        HUGE_ROOT
                    } else {
                        column[k].sqrt()
                    };
                    let scale = if is_implied { 0.0 } else { root.recip() };
                    column.iter_mut().for_each(|entry| *entry *= scale);
                    column[k] = root;
                    entries
                        .col_as_slice_mut(before + k)
                        .copy_from_slice(&column);
                }
            },
        );
    }

    /// The columns before the diagonal tile.
    fn before(&self) -> usize {
        self.entries.ncols() - TILE
    }
}

pub(super) struct Envelope {
    strips: Vec<Strip>,
}

impl Envelope {
    pub fn new(profile: &Profile) -> Self {
        let strip = |(strip, &first): (usize, &usize)| Strip {
            first,
            entries: Mat::zeros(TILE, TILE * (strip + 1 - first)),
        };
        Self {
            strips: profile.firsts.iter().enumerate().map(strip).collect(),
        }
    }

    /// Factors `A D A' + damping I`, for a `matrix` in the profile's order and the diagonal `weights`.
    pub fn factor(&mut self, matrix: &Matrix, weights: &[f64], damping: f64) {
        self.assemble(matrix, weights);
        for strip in &mut self.strips {
            let before = strip.before();
            (0..TILE).for_each(|k| strip.entries[(k, before + k)] += damping);
        }
        if let Some(strip) = self.strips.first_mut() {
            strip.finish();
        }
        for tile in 0..self.strips.len() {
            let (done, below) = self.strips.split_at_mut(tile + 1);
            let above = &done[tile];
            let update = |(distance, strip): (usize, &mut Strip)| {
                if strip.first <= tile {
                    strip.eliminate(above, tile);
                }
                // The next step waits for this strip, so it is finished beside the others.
                if distance == 0 {
                    strip.finish();
                }
            };
            let reached = below.iter().rposition(|strip| strip.first <= tile);
            let count = reached.map_or(below.len().min(1), |last| last + 1);
            if count * TILE * TILE * above.entries.ncols() >= PARALLEL_FROM {
                let strips = below[..count].par_iter_mut().enumerate();
                strips.with_max_len(1).for_each(update);
            } else {
                below[..count].iter_mut().enumerate().for_each(update);
            }
        }
    }

    fn assemble(&mut self, matrix: &Matrix, weights: &[f64]) {
        self.strips
            .iter_mut()
            .for_each(|strip| strip.entries.fill(0.0));
        for (j, &weight) in weights.iter().enumerate() {
            let (rows, values) = lane(matrix, j);
            for (k, (&row, value)) in rows.iter().zip(values).enumerate() {
                let strip = &mut self.strips[row as usize / TILE];
                let (offset, factor) = (TILE * strip.first, weight * value);
                let mut line = strip.entries.row_mut(row as usize % TILE);
                for (&other, value) in rows[..=k].iter().zip(values) {
                    line[other as usize - offset] += factor * value;
                }
            }
        }
    }

    /// Overwrites `vector` with the solution of the factored system.
    pub fn solve(&self, vector: &mut Vec<f64>) {
        let order = vector.len();
        vector.resize(TILE * self.strips.len(), 0.0);
        for (number, strip) in self.strips.iter().enumerate() {
            let (earlier, own) = vector[..TILE * (number + 1)].split_at_mut(TILE * number);
            let (mut own, (left, diagonal)) = (
                ColMut::from_slice_mut(own).as_mat_mut(),
                strip.entries.split_at_col(strip.before()),
            );
            let earlier = ColRef::from_slice(&earlier[TILE * strip.first..]).as_mat();
            add_product(own.as_mut(), -1.0, left, earlier, Par::Seq);
            solve_lower_triangular_in_place(diagonal, own, Par::Seq);
        }
        for (number, strip) in self.strips.iter().enumerate().rev() {
            let (earlier, own) = vector[..TILE * (number + 1)].split_at_mut(TILE * number);
            let (mut own, (left, diagonal)) = (
                ColMut::from_slice_mut(own).as_mat_mut(),
                strip.entries.split_at_col(strip.before()),
            );
            solve_upper_triangular_in_place(diagonal.transpose(), own.as_mut(), Par::Seq);
            let earlier = ColMut::from_slice_mut(&mut earlier[TILE * strip.first..]).as_mat_mut();
            add_product(earlier, -1.0, left.transpose(), own.as_ref(), Par::Seq);
        }
        vector.truncate(order);
    }
}
