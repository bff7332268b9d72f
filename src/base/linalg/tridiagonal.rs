//! Chosen eigenpairs of a symmetric tridiagonal matrix, by bisection and inverse iteration.

use rayon::prelude::*;

use super::deadline::is_overdue;
use super::dense::{dot, norm};
use super::simd::vectorized;

/// Eigenpairs that are computed side by side, so that the recurrences fill the vector units.
const LANES: usize = 16;
/// Inverse iteration keeps eigenvectors orthogonal by itself only beyond this gap.
const CLUSTER_GAP: f64 = 1e-8;
const BISECTIONS: usize = 44;
/// Keeps a zero from being divided by, and changes nothing else.
const TINY: f64 = 1e-200;

/// Scaled so that its eigenvalues lie within -1 and 1.
pub(super) struct Tridiagonal {
    diagonal: Vec<f64>,
    /// `off[i]` joins rows `i - 1` and `i`; `off[0]` is zero.
    off: Vec<f64>,
    scale: f64,
}

impl Tridiagonal {
    /// `None` if it is empty or an entry is not finite.
    pub fn new(diagonal: &[f64], off: &[f64]) -> Option<Self> {
        let (mut diagonal, mut off) = (diagonal.to_vec(), off.to_vec());
        diagonal.first()?;
        let largest = |entries: &[f64]| {
            entries
                .iter()
                .fold(0.0, |most: f64, entry| most.max(entry.abs()))
        };
        let scale = largest(&diagonal) + 2.0 * largest(&off) + TINY;
        diagonal
            .iter_mut()
            .chain(&mut off)
            .for_each(|entry| *entry /= scale);
        diagonal
            .iter()
            .chain(&off)
            .all(|entry| entry.is_finite())
            .then_some(Self {
                diagonal,
                off,
                scale,
            })
    }

    /// How many eigenvalues lie below each shift: the negative pivots of `T - shift`.
    #[inline(always)]
    fn count_below(&self, shifts: [f64; LANES]) -> [f64; LANES] {
        let (mut pivots, mut counts) = ([1.0f64; LANES], [0.0; LANES]);
        for (&diagonal, &off) in self.diagonal.iter().zip(&self.off) {
            // Never zero, so that a zero pivot gives an infinity and not a NaN.
            let square = off * off + TINY;
            for lane in 0..LANES {
                pivots[lane] = diagonal - shifts[lane] - square / pivots[lane];
                counts[lane] += if pivots[lane] < 0.0 { 1.0 } else { 0.0 };
            }
        }
        counts
    }

    /// The eigenvalues of ranks `first..first + LANES`, which lie above `floor`.
    fn bisect(&self, first: usize, floor: f64) -> [f64; LANES] {
        vectorized(
            #[inline(always)]
            || {
                let (mut lows, mut width) = ([floor; LANES], 1.0 - floor);
                for _ in 0..BISECTIONS {
                    width /= 2.0;
                    let counts = self.count_below(lows.map(|low| low + width));
                    for lane in 0..LANES {
                        lows[lane] += if counts[lane] <= (first + lane) as f64 {
                            width
                        } else {
                            0.0
                        };
                    }
                }
                lows.map(|low| low + width / 2.0)
            },
        )
    }

    pub fn least_eigenvalue(&self) -> f64 {
        self.bisect(0, -1.0)[0] * self.scale
    }

    /// The eigenvalues above `floor`, in increasing order, and their vectors. `None` past the
    /// deadline.
    pub fn eigenpairs_above(
        &self,
        floor: f64,
        parallel: bool,
    ) -> Option<(Vec<f64>, Vec<Vec<f64>>)> {
        let (n, floor) = (self.diagonal.len(), (floor / self.scale).clamp(-1.0, 1.0));
        let first = self.count_below([floor; LANES])[0] as usize;
        let batches = (first..n)
            .into_par_iter()
            .step_by(LANES)
            .with_min_len(if parallel { 1 } else { usize::MAX });
        let (values, mut vectors): (Vec<f64>, Vec<Vec<f64>>) = batches
            .filter(|_| !is_overdue(n))
            .flat_map_iter(|rank| {
                let values = self.bisect(rank, floor);
                let rows = self.inverse_iteration(values, rank as u64);
                (0..LANES.min(n - rank))
                    .map(move |lane| (values[lane], rows.iter().map(|row| row[lane]).collect()))
            })
            .unzip();
        let mut rest = vectors.as_mut_slice();
        for cluster in values.chunk_by(|low, high| high - low < CLUSTER_GAP) {
            orthonormalize(rest.split_off_mut(..cluster.len()).unwrap_or_default())?;
        }
        (values.len() == n - first).then(|| {
            (
                values.iter().map(|value| value * self.scale).collect(),
                vectors,
            )
        })
    }

    /// Two solves with `T - shift` from a generic start, by elimination with row exchanges.
    fn inverse_iteration(&self, shifts: Lanes, seed: u64) -> Vec<Lanes> {
        let mut noise = (2 * seed + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mut rows: Vec<Lanes> = self
            .diagonal
            .iter()
            .map(|_| std::array::from_fn(|_| next_noise(&mut noise)))
            .collect();
        vectorized(
            #[inline(always)]
            || {
                let steps = self.eliminate(shifts);
                solve(&steps, &mut rows);
                solve(&steps, &mut rows);
            },
        );
        rows
    }

    #[inline(always)]
    fn eliminate(&self, shifts: Lanes) -> Vec<Elimination> {
        let entry = |entries: &[f64], index: usize| entries.get(index).copied().unwrap_or(0.0);
        let (mut first, mut second) = (
            shifts.map(|shift| self.diagonal[0] - shift),
            [entry(&self.off, 1); LANES],
        );
        let mut steps = Vec::with_capacity(self.diagonal.len());
        for next in 1..=self.diagonal.len() {
            let (left, middle, right) = (
                entry(&self.off, next),
                entry(&self.diagonal, next),
                entry(&self.off, next + 1),
            );
            let mut step = Elimination::default();
            for lane in 0..LANES {
                let exchanged = left.abs() > first[lane].abs();
                let ordered = |own: f64, below: f64| {
                    if exchanged {
                        (below, own)
                    } else {
                        (own, below)
                    }
                };
                let (pivot, lead) = ordered(first[lane], left);
                let ((near, other_near), (far, other_far)) = (
                    ordered(second[lane], middle - shifts[lane]),
                    ordered(0.0, right),
                );
                // The shift is an eigenvalue, so a pivot may vanish.
                let inverse = 1.0
                    / if pivot.abs() < f64::EPSILON {
                        f64::EPSILON
                    } else {
                        pivot
                    };
                let multiplier = lead * inverse;
                (first[lane], second[lane]) =
                    (other_near - multiplier * near, other_far - multiplier * far);
                (step.exchanged[lane], step.multiplier[lane]) =
                    (if exchanged { 1.0 } else { 0.0 }, multiplier);
                (step.inverse_pivot[lane], step.near[lane], step.far[lane]) = (inverse, near, far);
            }
            steps.push(step);
        }
        steps
    }
}

type Lanes = [f64; LANES];

/// One step of Gaussian elimination, and the row of `U` that it leaves.
#[derive(Default)]
struct Elimination {
    exchanged: Lanes,
    multiplier: Lanes,
    inverse_pivot: Lanes,
    near: Lanes,
    far: Lanes,
}

#[inline(always)]
fn solve(steps: &[Elimination], rows: &mut [Lanes]) {
    for (row, step) in steps[..rows.len() - 1].iter().enumerate() {
        let (mut upper, mut lower) = (rows[row], rows[row + 1]);
        for lane in 0..LANES {
            let (pivot, other) = if step.exchanged[lane] != 0.0 {
                (lower[lane], upper[lane])
            } else {
                (upper[lane], lower[lane])
            };
            (upper[lane], lower[lane]) = (pivot, other - step.multiplier[lane] * pivot);
        }
        (rows[row], rows[row + 1]) = (upper, lower);
    }
    let (mut near, mut far) = ([0.0; LANES], [0.0; LANES]);
    for (row, step) in rows.iter_mut().zip(steps).rev() {
        let mut x = *row;
        for lane in 0..LANES {
            x[lane] = (x[lane] - step.far[lane] * far[lane] - step.near[lane] * near[lane])
                * step.inverse_pivot[lane];
        }
        (*row, near, far) = (x, x, near);
    }
}

/// Gram and Schmidt's method.
fn orthonormalize(vectors: &mut [Vec<f64>]) -> Option<()> {
    for index in 0..vectors.len() {
        let (earlier, later) = vectors.split_at_mut(index);
        let vector = later
            .first_mut()
            .filter(|vector| !is_overdue(vector.len()))?;
        for earlier in earlier {
            let overlap = dot(earlier, vector);
            vector
                .iter_mut()
                .zip(earlier)
                .for_each(|(x, e)| *x -= overlap * *e);
        }
        let shrink = norm(vector).max(f64::MIN_POSITIVE).recip();
        vector.iter_mut().for_each(|x| *x *= shrink);
    }
    Some(())
}

/// A start vector only has to be generic, so a xorshift step is enough.
fn next_noise(state: &mut u64) -> f64 {
    *state ^= *state << 13;
    *state ^= *state >> 7;
    *state ^= *state << 17;
    (*state as i64) as f64 / i64::MAX as f64
}
