//! A feasible matrix `X = V'V`, held as one unit vector for each spin.

use faer::{Mat, MatRef};
use rand::RngExt;

use crate::base::linalg::{dot, vectorized};
use crate::base::random::Random;
use crate::base::sparse::{Matrix, lane};
use crate::base::work::Work;

/// So many coordinates are summed at once, in registers. The rank is a multiple of it.
const BLOCK: usize = 16;
/// The size of new coordinates beside those that are there.
const NEW_COORDINATES: f64 = 0.02;

type Block = [f64; BLOCK];

#[derive(Clone)]
pub(crate) struct Factor {
    /// For each spin.
    blocks: usize,
    entries: Vec<Block>,
}

impl Factor {
    pub fn random(order: usize, rank: usize, random: &mut Random) -> Self {
        Self::of(
            Mat::from_fn(rank.next_multiple_of(BLOCK), order, |_, _| {
                random.random_range(-1.0..1.0)
            })
            .as_ref(),
        )
    }

    /// Scales each column of `vectors` to length 1.
    pub fn of(vectors: MatRef<f64>) -> Self {
        let blocks = vectors.nrows().div_ceil(BLOCK).max(1);
        let mut entries = vec![[0.0; BLOCK]; blocks * vectors.ncols()];
        for (own, given) in entries.chunks_mut(blocks).zip(vectors.col_iter()) {
            let (own, length) = (own.as_flattened_mut(), given.norm_l2());
            if length.is_normal() {
                own.iter_mut()
                    .zip(given.iter())
                    .for_each(|(own, given)| *own = given / length);
            } else {
                own[0] = 1.0;
            }
        }
        Self { blocks, entries }
    }

    pub fn rank(&self) -> usize {
        self.blocks * BLOCK
    }

    pub fn order(&self) -> usize {
        self.entries.len() / self.blocks
    }

    /// `V`.
    pub fn vectors(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(self.entries.as_flattened(), self.rank(), self.order())
    }

    pub fn vector(&self, spin: usize) -> &[f64] {
        self.entries[spin * self.blocks..][..self.blocks].as_flattened()
    }

    /// Entry `(u, v)` of `X`.
    pub fn product(&self, u: u32, v: u32) -> f64 {
        dot(self.vector(u as usize), self.vector(v as usize))
    }

    /// The same matrix but for a little noise, with a higher rank.
    pub fn widened(&self, random: &mut Random) -> Self {
        let (vectors, rank) = (self.vectors(), self.rank());
        let entry = |k, spin| {
            if k < rank {
                vectors[(k, spin)]
            } else {
                NEW_COORDINATES * random.random_range(-1.0..1.0)
            }
        };
        Self::of(Mat::from_fn(rank + BLOCK, self.order(), entry).as_ref())
    }

    pub fn without(&self, spin: usize) -> Self {
        let mut rest = self.clone();
        rest.entries
            .drain(spin * self.blocks..(spin + 1) * self.blocks);
        rest
    }

    /// About what a [`sweep`](Self::sweep) costs.
    pub fn work(&self, couplings: &Matrix) -> Work {
        Work::Sweep {
            order: self.order(),
            entries: couplings.nnz(),
            rank: self.rank(),
        }
    }

    /// Turns each vector in turn to where it costs least, and beyond by the share `momentum`.
    pub fn sweep(&mut self, couplings: &Matrix, momentum: f64) {
        let mut forces = vec![[0.0; BLOCK]; self.blocks];
        vectorized(
            #[inline(always)]
            || {
                for spin in 0..self.order() {
                    self.gather(couplings, spin, &mut forces);
                    let own = &mut self.entries[spin * self.blocks..][..self.blocks];
                    let (size, along) = (inner(&forces, &forces).sqrt(), inner(&forces, own));
                    if size.is_normal() {
                        // The length of the new vector follows from those that are known.
                        let beyond = 1.0 + momentum;
                        let length = (beyond * beyond
                            + momentum * (momentum + 2.0 * beyond * along / size))
                            .sqrt();
                        let (of_force, of_own) = (-beyond / (size * length), -momentum / length);
                        for (own, force) in own.iter_mut().zip(&forces) {
                            (0..BLOCK)
                                .for_each(|k| own[k] = force[k].mul_add(of_force, of_own * own[k]));
                        }
                    }
                }
            },
        );
    }

    /// The `d` that is optimal if `X` is. `<J, X>` is minus its sum.
    pub fn diagonal(&self, couplings: &Matrix) -> Vec<f64> {
        let (mut forces, mut diagonal) = (vec![[0.0; BLOCK]; self.blocks], vec![0.0; self.order()]);
        vectorized(
            #[inline(always)]
            || {
                for (spin, entry) in diagonal.iter_mut().enumerate() {
                    self.gather(couplings, spin, &mut forces);
                    *entry = -inner(&forces, &self.entries[spin * self.blocks..][..self.blocks]);
                }
            },
        );
        diagonal
    }

    /// Sets `forces` to the sum of the neighbours' vectors, each times its coupling.
    #[inline(always)]
    fn gather(&self, couplings: &Matrix, spin: usize, forces: &mut [Block]) {
        let (neighbours, costs) = lane(couplings, spin);
        for (block, force) in forces.iter_mut().enumerate() {
            let mut sum = [0.0; BLOCK];
            for (&other, &cost) in neighbours.iter().zip(costs) {
                let vector = &self.entries[other as usize * self.blocks + block];
                for k in 0..BLOCK {
                    sum[k] = vector[k].mul_add(cost, sum[k]);
                }
            }
            *force = sum;
        }
    }
}

#[inline(always)]
fn inner(a: &[Block], b: &[Block]) -> f64 {
    const LANES: usize = 4;
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        for k in 0..BLOCK {
            sums[k % LANES] = a[k].mul_add(b[k], sums[k % LANES]);
        }
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}
