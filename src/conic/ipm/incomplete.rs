//! The incomplete Cholesky factor of one block of the normal matrix.
//!
//! The factor has dense columns for the largest pivots, and keeps only the diagonal of what they
//! leave. Near a solution of rank `r`, about `r n` eigenvalues of the block grow apart from the
//! rest. Those columns capture the largest of them.

use faer::{Mat, MatRef, Par};
use rayon::prelude::*;

use super::constraints::{BlockEquations, evaluate};
use super::factor::{DEPENDENT, Factor, subtract_product};
use super::normal::BlockScaling;
use crate::base::control::Control;
use crate::base::linalg::{Real, add_product, inverse_lower, solve_lower, solve_lower_transposed};
use crate::base::selection::cheapest;

/// Pivots are tried in batches, so that the updates are matrix products.
const BATCH: usize = 48;
/// A pivot that its batch has shrunk to below this share waits for a later batch.
const BATCH_THRESHOLD: f64 = 0.05;
/// A batch chooses among this many times as many candidates.
const CANDIDATES: usize = 4;
/// Without a complete factor, what is left of a diagonal entry is less certain.
const NOISE: f64 = 100.0 * DEPENDENT;
/// The rows of a tile: few enough for it to stay in the cache between two uses.
const TILE: usize = 96;

pub(super) struct IncompleteFactor<T> {
    /// The equations that are pivots, in order.
    pivots: Vec<usize>,
    /// The factor's rows for the pivots.
    triangle: Mat<f64>,
    /// Its rows for all equations. It may have spare columns.
    tiles: Vec<Mat<T>>,
    /// The inverse of the diagonal that is left; zero for a pivot.
    weights: Vec<f64>,
    coupling: Mat<f64>,
}

impl IncompleteFactor<f64> {
    /// A factor with at most `columns` columns. `None` if the run must stop.
    pub fn new(
        equations: &BlockEquations,
        scaling: &BlockScaling,
        columns: usize,
        control: &Control,
    ) -> Option<Self> {
        let entries = &equations.entries;
        let mut left: Vec<f64> = entries
            .iter()
            .map(|&entry| scaling.diagonal(entry))
            .collect();
        let floor = DEPENDENT * DEPENDENT * left.iter().copied().fold(0.0, f64::max);
        let noise: Vec<f64> = left
            .iter()
            .map(|entry| (NOISE * entry).max(floor))
            .collect();
        let mut factor = Self {
            pivots: Vec::new(),
            triangle: Mat::new(),
            tiles: entries
                .par_chunks(TILE)
                .map(|rows| Mat::zeros(rows.len(), columns))
                .collect(),
            weights: Vec::new(),
            coupling: Mat::zeros(scaling.primal.nrows(), columns),
        };
        while factor.pivots.len() < columns {
            if control.should_stop() {
                return None;
            }
            let usable = (0..entries.len()).filter(|&e| left[e] > noise[e]);
            let keys = usable.map(|e| (-left[e], e as u32)).collect();
            let batch: Vec<usize> = cheapest(keys, CANDIDATES * BATCH)
                .into_iter()
                .map(|e| e as usize)
                .collect();
            let mut corner = factor.corner(equations, scaling, &batch);
            let most = BATCH.min(columns - factor.pivots.len());
            let chosen = choose_pivots(&mut corner, most, |k| noise[batch[k]]);
            if chosen.is_empty() {
                break;
            }
            let entry = |a: usize, b: usize| {
                if a >= b {
                    corner[(chosen[a], chosen[b])]
                } else {
                    0.0
                }
            };
            let triangle = Mat::from_fn(chosen.len(), chosen.len(), entry);
            let pivots: Vec<usize> = chosen.into_iter().map(|k| batch[k]).collect();
            factor.extend(equations, scaling, &pivots, triangle.as_ref(), &mut left);
        }
        factor.triangle = factor.rows(&factor.pivots);
        factor
            .coupling
            .truncate(scaling.primal.nrows(), factor.pivots.len());
        factor.weights = left
            .iter()
            .zip(noise)
            .map(|(left, noise)| left.max(noise).recip())
            .collect();
        factor.pivots.iter().for_each(|&e| factor.weights[e] = 0.0);
        Some(factor)
    }

    /// The same with its tiles in single precision. The time to apply them is that of reading them.
    pub fn rounded(self) -> IncompleteFactor<f32> {
        let round =
            |tile: Mat<f64>| Mat::from_fn(tile.nrows(), tile.ncols(), |p, q| tile[(p, q)] as f32);
        IncompleteFactor {
            tiles: self.tiles.into_par_iter().map(round).collect(),
            pivots: self.pivots,
            triangle: self.triangle,
            weights: self.weights,
            coupling: self.coupling,
        }
    }

    /// The rows for some `equations`, as far as they are known.
    fn rows(&self, equations: &[usize]) -> Mat<f64> {
        Mat::from_fn(equations.len(), self.pivots.len(), |k, column| {
            self.tiles[equations[k] / TILE][(equations[k] % TILE, column)]
        })
    }

    /// What the columns so far leave of `M` among the equations of `batch`.
    fn corner(
        &self,
        equations: &BlockEquations,
        scaling: &BlockScaling,
        batch: &[usize],
    ) -> Mat<f64> {
        let among: Vec<(usize, usize)> = batch.iter().map(|&e| equations.entries[e]).collect();
        let mut corner = Mat::zeros(batch.len(), batch.len());
        for (k, &entry) in among.iter().enumerate() {
            evaluate(&among, corner.col_as_slice_mut(k), scaling.column(entry));
        }
        let known = self.rows(batch);
        add_product(
            corner.as_mut(),
            -1.0,
            known.as_ref(),
            known.transpose(),
            Par::Seq,
        );
        corner
    }

    /// Adds the columns of `pivots`, whose own rows end in `triangle`, and takes them off what is
    /// `left` of the diagonal.
    fn extend(
        &mut self,
        equations: &BlockEquations,
        scaling: &BlockScaling,
        pivots: &[usize],
        triangle: MatRef<f64>,
        left: &mut [f64],
    ) {
        let (done, known) = (self.pivots.len(), self.rows(pivots));
        let inverse = inverse_lower(triangle, Par::Seq);
        let columns: Vec<_> = pivots
            .iter()
            .map(|&e| scaling.column(equations.entries[e]))
            .collect();
        let eliminate = |rows: &mut Mat<f64>, mut panel: Mat<f64>| {
            add_product(
                panel.as_mut(),
                -1.0,
                rows.subcols(0, done),
                known.transpose(),
                Par::Seq,
            );
            let new = rows.subcols_mut(done, pivots.len());
            add_product(new, 1.0, panel.as_ref(), inverse.transpose(), Par::Seq);
        };
        let of_tile = |(tile, entries, left): (&mut Mat<f64>, &[(usize, usize)], &mut [f64])| {
            let mut panel = Mat::zeros(entries.len(), pivots.len());
            for (k, column) in columns.iter().enumerate() {
                evaluate(entries, panel.col_as_slice_mut(k), column);
            }
            eliminate(tile, panel);
            for column in (done..).take(pivots.len()).map(|k| tile.col_as_slice(k)) {
                left.iter_mut()
                    .zip(column)
                    .for_each(|(left, entry)| *left -= entry * entry);
            }
        };
        let tiles = (
            &mut self.tiles,
            equations.entries.par_chunks(TILE),
            left.par_chunks_mut(TILE),
        );
        tiles.into_par_iter().for_each(of_tile);
        let panel = Mat::from_fn(self.coupling.nrows(), pivots.len(), |p, k| columns[k](p, p));
        eliminate(&mut self.coupling, panel);
        pivots.iter().for_each(|&e| left[e] = 0.0);
        self.pivots.extend(pivots);
    }
}

impl<T: Real> Factor for IncompleteFactor<T> {
    fn coupling(&self) -> MatRef<'_, f64> {
        self.coupling.as_ref()
    }

    /// The other equations do not meet the border. So this solves for them, and already takes them
    /// back to the pivots, which reads each tile from memory only once.
    fn forward(&self, values: &mut [f64]) -> Vec<f64> {
        let mut head: Vec<f64> = self.pivots.iter().map(|&e| values[e]).collect();
        solve_lower(&self.triangle, &mut head);
        let mut given_up = vec![0.0; self.coupling.nrows()];
        subtract_product(&mut given_up, self.coupling(), &head);
        let short: Vec<T> = head.iter().map(|&value| T::of(value)).collect();
        let of_tile = |((tile, values), weights): ((&Mat<T>, &mut [f64]), &[f64])| {
            let tile = tile.subcols(0, short.len());
            let (mut own, mut taken) = (
                vec![T::of(0.0); values.len()],
                vec![T::of(0.0); short.len()],
            );
            subtract_product(&mut own, tile, &short);
            for ((value, own), weight) in values.iter_mut().zip(&mut own).zip(weights) {
                *value = weight * (*value + own.get());
                *own = T::of(*value);
            }
            subtract_product(&mut taken, tile.transpose(), &own);
            taken
        };
        let tiles = self.tiles.par_iter().zip(values.par_chunks_mut(TILE));
        let taken: Vec<Vec<T>> = tiles
            .zip(self.weights.par_chunks(TILE))
            .map(of_tile)
            .collect();
        for taken in taken {
            head.iter_mut()
                .zip(taken)
                .for_each(|(value, taken)| *value += taken.get());
        }
        self.pivots
            .iter()
            .zip(head)
            .for_each(|(&e, value)| values[e] = value);
        given_up
    }

    fn backward(&self, values: &mut [f64], on_diagonal: &[f64]) {
        let mut head: Vec<f64> = self.pivots.iter().map(|&e| values[e]).collect();
        subtract_product(&mut head, self.coupling.transpose(), on_diagonal);
        solve_lower_transposed(&self.triangle, &mut head);
        self.pivots
            .iter()
            .zip(head)
            .for_each(|(&e, value)| values[e] = value);
    }
}

/// Pivoted Cholesky on `corner`. Each chosen column is overwritten with its column of the factor.
fn choose_pivots(corner: &mut Mat<f64>, most: usize, noise: impl Fn(usize) -> f64) -> Vec<usize> {
    let size = corner.nrows();
    let mut left: Vec<f64> = (0..size).map(|k| corner[(k, k)]).collect();
    let enough = BATCH_THRESHOLD * left.iter().copied().fold(f64::INFINITY, f64::min);
    let mut chosen: Vec<usize> = Vec::new();
    while chosen.len() < most {
        let usable = (0..size).filter(|&k| left[k] > noise(k).max(enough));
        let Some(pivot) = usable.max_by(|&a, &b| left[a].total_cmp(&left[b])) else {
            break;
        };
        let mut column = corner.col_as_slice(pivot).to_vec();
        for &earlier in &chosen {
            let weight = corner[(pivot, earlier)];
            column
                .iter_mut()
                .zip(corner.col_as_slice(earlier))
                .for_each(|(c, e)| *c -= weight * e);
        }
        let root = left[pivot].sqrt();
        for (k, entry) in corner.col_as_slice_mut(pivot).iter_mut().enumerate() {
            *entry = if k == pivot { root } else { column[k] / root };
            left[k] -= *entry * *entry;
        }
        left[pivot] = 0.0;
        chosen.push(pivot);
    }
    chosen
}
