//! Solves with a basis: a sparse LU factor around a dense inverse, and then the pivots since, in
//! product form.
//!
//! Vectors here are mostly dense and the lines of the factor short. So a triangle is one flat list
//! of steps, which runs without a branch.

use std::sync::Arc;

use faer::Mat;

use super::elimination::{Eliminated, LEAST_PIVOT, Rest, Step, eliminate};
use crate::base::linalg::{add_multiple, inverse_of, vectorized};

/// A smaller entry of a solution is a rounding error.
const NOISE: f64 = 1e-13;
/// After so many updates, rounding errors call for a new factor.
const MOST_UPDATES: usize = 200;
/// So many dense entries take as long as one sparse step, and so many of the dense inverse's cube.
pub(super) const DENSE_PER_VISIT: usize = 5;
const CUBE_PER_VISIT: usize = 10;
/// A visit in the elimination, and a row of it, in sparse steps.
const VISITS_PER_ELIMINATED: usize = 8;
const VISITS_PER_ROW: usize = 400;
/// Each pivot passes through each update so many times.
const PASSES_PER_PIVOT: usize = 3;
/// The sums that a dot product keeps, which become one vector.
const LANES: usize = 8;

/// One direction of solving: `before`, the diagonal with the dense block, and `after`.
#[derive(Default)]
struct Sweep {
    before: Vec<Step>,
    /// By columns.
    dense: Vec<f64>,
    after: Vec<Step>,
}

#[derive(Default)]
struct Lu {
    forward: Sweep,
    transposed: Sweep,
    /// One over each row's pivot; 1 in the dense block.
    diagonal: Vec<f64>,
    dense_rows: Vec<u32>,
    /// What it took to make.
    visits: usize,
}

#[derive(Clone, Default)]
pub(super) struct Factor {
    lu: Arc<Lu>,
    /// Each update is `x -= x[position] * vector`.
    positions: Vec<usize>,
    vectors: Vec<f64>,
}

impl Factor {
    /// The factor of the basis with these `columns`, and the position that it gives each. `None` if
    /// they are dependent.
    pub fn new(columns: &[(&[u32], &[f64])]) -> Option<(Self, Vec<u32>)> {
        let (
            Eliminated {
                pivots,
                lower,
                mut upper,
                visits,
            },
            Rest {
                rows,
                columns: left,
                matrix,
            },
        ) = eliminate(columns)?;
        if pivots.iter().any(|pivot| pivot.2.abs() < LEAST_PIVOT) {
            return None;
        }
        let inverse = if rows.is_empty() {
            Mat::new()
        } else {
            inverse_of(matrix, LEAST_PIVOT)?
        };
        let (mut places, mut diagonal) = (vec![0; columns.len()], vec![1.0; columns.len()]);
        for &(row, column, value) in &pivots {
            (places[column as usize], diagonal[row as usize]) = (row, value.recip());
        }
        left.iter()
            .zip(&rows)
            .for_each(|(&column, &row)| places[column as usize] = row);
        upper
            .iter_mut()
            .for_each(|step| step.source = places[step.source as usize]);

        let order: Vec<u32> = pivots
            .iter()
            .map(|pivot| pivot.0)
            .chain(rows.iter().copied())
            .collect();
        let flipped = |steps: &[Step]| -> Vec<Step> {
            steps
                .iter()
                .map(
                    |&Step {
                         target,
                         source,
                         factor,
                     }| Step {
                        target: source,
                        source: target,
                        factor,
                    },
                )
                .collect()
        };
        let size = rows.len();
        let transposed = Sweep {
            before: flipped(&upper),
            dense: (0..size)
                .flat_map(|row| inverse.row(row).iter().copied())
                .collect(),
            after: by_falling_source(&flipped(&lower), &order),
        };
        let forward = Sweep {
            before: lower,
            dense: (0..size)
                .flat_map(|column| inverse.col_as_slice(column))
                .copied()
                .collect(),
            after: by_falling_source(&upper, &order),
        };
        let visits = VISITS_PER_ELIMINATED * visits
            + VISITS_PER_ROW * columns.len()
            + size.pow(3) / CUBE_PER_VISIT;
        let lu = Arc::new(Lu {
            forward,
            transposed,
            diagonal,
            dense_rows: rows,
            visits,
        });
        Some((
            Self {
                lu,
                ..Self::default()
            },
            places,
        ))
    }

    pub fn visits_to_make(&self) -> usize {
        self.lu.visits
    }

    pub fn visits_to_solve(&self) -> usize {
        let Sweep {
            before,
            dense,
            after,
        } = &self.lu.forward;
        before.len()
            + after.len()
            + self.lu.diagonal.len()
            + (dense.len() + self.vectors.len()) / DENSE_PER_VISIT
    }

    pub fn is_fresh(&self) -> bool {
        self.positions.is_empty()
    }

    /// Whether the updates have cost as much as a new factor would.
    pub fn is_worn(&self) -> bool {
        let updates = self.positions.len();
        let spent = PASSES_PER_PIVOT * updates * self.vectors.len() / (2 * DENSE_PER_VISIT);
        updates >= MOST_UPDATES || spent > self.lu.visits
    }

    /// Puts the column for which [`solve`](Self::solve) gave `solved` at `position`.
    pub fn update(&mut self, position: usize, solved: &[f64]) {
        let (scale, start) = (solved[position].recip(), self.vectors.len());
        self.vectors
            .extend(solved.iter().map(|value| scale * value));
        self.vectors[start + position] = 1.0 - scale;
        self.positions.push(position);
    }

    /// Multiplies each of the `sides` by the inverse.
    pub fn solve<const N: usize>(&self, mut sides: [&mut [f64]; N]) {
        vectorized(
            #[inline(always)]
            || {
                self.lu.apply(&self.lu.forward, &mut sides);
                for (&position, vector) in self.updates() {
                    for side in &mut sides {
                        add_multiple(side, -side[position], vector);
                    }
                }
            },
        );
    }

    /// The same for its transpose.
    pub fn solve_transposed<const N: usize>(&self, mut sides: [&mut [f64]; N]) {
        vectorized(
            #[inline(always)]
            || {
                for (&position, vector) in self.updates().rev() {
                    for side in &mut sides {
                        side[position] -= inner(side, vector);
                    }
                }
                self.lu.apply(&self.lu.transposed, &mut sides);
            },
        );
    }

    #[inline(always)]
    fn updates(&self) -> impl DoubleEndedIterator<Item = (&usize, &[f64])> {
        self.positions
            .iter()
            .zip(self.vectors.chunks_exact(self.lu.diagonal.len().max(1)))
    }
}

impl Lu {
    #[inline(always)]
    fn apply<const N: usize>(&self, sweep: &Sweep, sides: &mut [&mut [f64]; N]) {
        let order = self.diagonal.len();
        // Side by side, the vectors share each step.
        let mut x = vec![[0.0; N]; order];
        for (lane, side) in sides.iter().enumerate() {
            x.iter_mut()
                .zip(side.iter())
                .for_each(|(x, &value)| x[lane] = value);
        }
        run(&sweep.before, &mut x);
        for (x, scale) in x.iter_mut().zip(&self.diagonal) {
            *x = x.map(|value| scale * value);
        }
        let size = self.dense_rows.len();
        if size > 0 {
            sides.iter_mut().for_each(|side| side[..size].fill(0.0));
            for (&row, column) in self.dense_rows.iter().zip(sweep.dense.chunks_exact(size)) {
                for (side, value) in sides.iter_mut().zip(x[row as usize]) {
                    add_multiple(side, value, column);
                }
            }
            for (index, &row) in self.dense_rows.iter().enumerate() {
                x[row as usize] = std::array::from_fn(|lane| sides[lane][index]);
            }
        }
        run(&sweep.after, &mut x);
        for (lane, side) in sides.iter_mut().enumerate() {
            // Rounding errors would otherwise fill the vector, and be paid for in each pass.
            side.iter_mut()
                .zip(&x)
                .for_each(|(value, x)| *value = if x[lane].abs() > NOISE { x[lane] } else { 0.0 });
        }
    }
}

#[inline(always)]
fn run<const N: usize>(steps: &[Step], x: &mut [[f64; N]]) {
    for step in steps {
        let source = x[step.source as usize];
        let target = &mut x[step.target as usize];
        *target = std::array::from_fn(|lane| target[lane] - step.factor * source[lane]);
    }
}

#[inline(always)]
pub(super) fn inner(a: &[f64], b: &[f64]) -> f64 {
    let ((a_chunks, a_rest), (b_chunks, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// The `steps` grouped by source, from the last row in `order` to the first.
fn by_falling_source(steps: &[Step], order: &[u32]) -> Vec<Step> {
    let mut starts = vec![0; order.len()];
    steps
        .iter()
        .for_each(|step| starts[step.source as usize] += 1);
    let mut next = 0;
    for &row in order.iter().rev() {
        next += std::mem::replace(&mut starts[row as usize], next);
    }
    let mut sorted = vec![Step::default(); steps.len()];
    for &step in steps {
        sorted[starts[step.source as usize]] = step;
        starts[step.source as usize] += 1;
    }
    sorted
}
