//! The incomplete Cholesky factor of one block of the normal matrix.
//!
//! The factor has dense columns for the largest pivots, and keeps only the diagonal of what they
//! leave. Near a solution of rank `r`, about `r n` eigenvalues of the block grow apart from the
//! rest. Those columns capture them, so the iteration count hardly grows as the gap closes.

use faer::{ColMut, ColRef, Mat, MatRef, Par};

use super::constraints::{BlockEquations, evaluate};
use super::normal::BlockScaling;
use crate::base::control::Control;
use crate::base::linalg::{
    add_gram, add_product, inverse_lower, lower_times, regularized_cholesky_of, solve_lower,
    solve_lower_many, solve_lower_transposed,
};

/// Pivots are tried in batches, so that the updates are matrix products.
const BATCH: usize = 48;
/// A pivot that its batch has shrunk to below this share waits for a later batch.
const BATCH_THRESHOLD: f64 = 0.05;
/// What is left of a diagonal entry below this share is rounding: the equation is dependent.
const DEPENDENT: f64 = 1e-13;
/// A batch chooses among this many times as many candidates.
const CANDIDATES: usize = 4;
/// Without dependent equations, a smaller shift will do. Without a complete factor, what is left of
/// a diagonal entry is less certain.
const PRUNED_SHIFT: f64 = 0.01 * DEPENDENT;
const INCOMPLETE_NOISE: f64 = 100.0 * DEPENDENT;
/// On a well-scaled face, an equation with a smaller squared pivot is implied by those before it.
const IMPLIED_PIVOT: f64 = 1e-8;

pub(super) struct Factor {
    /// The equations that are pivots, in order, then the others.
    order: Vec<usize>,
    /// The factor's rows for the pivots.
    triangle: Mat<f64>,
    /// Its rows for the other equations.
    rest: Mat<f64>,
    /// The diagonal that is left for the other equations.
    rest_diagonal: Vec<f64>,
    /// Its rows for the diagonal entries of `Y`, through which the block meets the border.
    coupling: Mat<f64>,
}

/// Writes the column of `M` for `pivot`: its entries for the equations, then for `diag(Y)`.
fn fill_column(
    column: &mut [f64],
    equations: &BlockEquations,
    scaling: &BlockScaling,
    pivot: usize,
) {
    let entry = scaling.column(equations.entries[pivot]);
    let (own, diagonal) = column.split_at_mut(equations.entries.len());
    evaluate(&equations.entries, own, &entry);
    diagonal
        .iter_mut()
        .enumerate()
        .for_each(|(p, value)| *value = entry(p, p));
}

impl Factor {
    /// A factor with at most `columns` columns; complete if that covers every equation.
    pub fn new(
        equations: &BlockEquations,
        scaling: &BlockScaling,
        columns: usize,
        par: Par,
        control: &Control,
    ) -> Option<Self> {
        if columns >= equations.entries.len() {
            Self::complete(equations, scaling, par)
        } else {
            Self::incomplete(equations, scaling, columns, par, control)
        }
    }

    fn complete(equations: &BlockEquations, scaling: &BlockScaling, par: Par) -> Option<Self> {
        let (count, n) = (equations.entries.len(), scaling.primal.nrows());
        let triangle = complete_triangle(equations, scaling, par)?;
        let mut coupling = Mat::zeros(n, count);
        for (pivot, &equation) in equations.entries.iter().enumerate() {
            let entry = scaling.column(equation);
            coupling
                .col_as_slice_mut(pivot)
                .iter_mut()
                .enumerate()
                .for_each(|(p, value)| *value = entry(p, p));
        }
        solve_lower_many(triangle.as_ref(), coupling.as_mut().transpose_mut(), par);
        let rest = Mat::zeros(0, count);
        Some(Self {
            order: (0..count).collect(),
            triangle,
            rest,
            rest_diagonal: Vec::new(),
            coupling,
        })
    }

    fn incomplete(
        equations: &BlockEquations,
        scaling: &BlockScaling,
        columns: usize,
        par: Par,
        control: &Control,
    ) -> Option<Self> {
        let (count, n) = (equations.entries.len(), scaling.primal.nrows());
        let original: Vec<f64> = equations
            .entries
            .iter()
            .map(|&entry| scaling.diagonal(entry))
            .collect();
        let floor = DEPENDENT * DEPENDENT * original.iter().copied().fold(0.0, f64::max);
        let noise = |equation: usize| (INCOMPLETE_NOISE * original[equation]).max(floor);
        let mut left = original.clone();
        let mut factor = Mat::<f64>::zeros(count + n, columns);
        let (mut pivots, mut others): (Vec<usize>, Vec<usize>) = (Vec::new(), (0..count).collect());
        while pivots.len() < columns {
            if control.should_stop() {
                return None;
            }
            let mut batch: Vec<usize> = others
                .iter()
                .copied()
                .filter(|&e| left[e] > noise(e))
                .collect();
            batch.sort_unstable_by(|&a, &b| left[b].total_cmp(&left[a]));
            batch.truncate(CANDIDATES * BATCH);
            let done = factor.subcols(0, pivots.len());
            let mut corner = corner(equations, scaling, done, &batch, par);
            let chosen = choose_pivots(&mut corner, BATCH.min(columns - pivots.len()), |k| {
                noise(batch[k])
            });
            if chosen.is_empty() {
                break;
            }
            let triangle = Mat::from_fn(chosen.len(), chosen.len(), |a, b| {
                if a >= b {
                    corner[(chosen[a], chosen[b])]
                } else {
                    0.0
                }
            });
            let chosen: Vec<usize> = chosen.into_iter().map(|k| batch[k]).collect();

            let mut panel = Mat::zeros(count + n, chosen.len());
            chosen
                .iter()
                .enumerate()
                .for_each(|(k, &e)| fill_column(panel.col_as_slice_mut(k), equations, scaling, e));
            add_product(
                panel.as_mut(),
                -1.0,
                done,
                rows_of(done, &chosen).transpose(),
                par,
            );
            let panel = lower_times(
                inverse_lower(triangle.as_ref(), par).as_ref(),
                false,
                panel.transpose(),
                par,
            );
            factor
                .subcols_mut(pivots.len(), chosen.len())
                .copy_from(panel.transpose());
            left.iter_mut()
                .enumerate()
                .for_each(|(e, left)| *left -= panel.col(e).squared_norm_l2());
            others.retain(|e| !chosen.contains(e));
            pivots.extend(chosen);
        }
        let factor = factor.subcols(0, pivots.len());
        Some(Self {
            triangle: rows_of(factor, &pivots),
            rest: rows_of(factor, &others),
            rest_diagonal: others.iter().map(|&e| left[e].max(noise(e))).collect(),
            coupling: factor.subrows(count, n).to_owned(),
            order: pivots.into_iter().chain(others).collect(),
        })
    }

    /// The block's Schur complement on `diag(Y)`, in the lower triangle.
    pub fn schur_complement(&self, scaling: &BlockScaling, par: Par) -> Mat<f64> {
        let n = scaling.primal.nrows();
        let mut complement = Mat::from_fn(n, n, |p, q| {
            scaling.primal[(p, q)] * scaling.inverse_dual[(p, q)]
        });
        add_gram(complement.as_mut(), -1.0, self.coupling.as_ref(), par);
        complement
    }

    /// Forward substitution. Leaves `values` permuted, and returns what `diag(Y)` must give up.
    pub fn forward(&self, values: &mut [f64]) -> Vec<f64> {
        let permuted: Vec<f64> = self.order.iter().map(|&e| values[e]).collect();
        values.copy_from_slice(&permuted);
        let (head, tail) = values.split_at_mut(self.triangle.nrows());
        solve_lower(&self.triangle, head);
        subtract_product(tail, self.rest.as_ref(), head);
        tail.iter_mut()
            .zip(&self.rest_diagonal)
            .for_each(|(value, diagonal)| *value /= diagonal);
        let mut given_up = vec![0.0; self.coupling.nrows()];
        subtract_product(&mut given_up, self.coupling.as_ref(), head);
        given_up
    }

    /// Back substitution after [`forward`](Self::forward), given the solution on `diag(Y)`.
    pub fn backward(&self, values: &mut [f64], on_diagonal: &[f64]) {
        let (head, tail) = values.split_at_mut(self.triangle.nrows());
        subtract_product(head, self.rest.transpose(), tail);
        subtract_product(head, self.coupling.transpose(), on_diagonal);
        solve_lower_transposed(&self.triangle, head);
        let permuted = values.to_vec();
        self.order
            .iter()
            .zip(permuted)
            .for_each(|(&e, value)| values[e] = value);
    }
}

/// The Cholesky factor of the block's whole normal matrix.
fn complete_triangle(
    equations: &BlockEquations,
    scaling: &BlockScaling,
    par: Par,
) -> Option<Mat<f64>> {
    let entries = &equations.entries;
    let diagonal: Vec<f64> = entries
        .iter()
        .map(|&entry| scaling.diagonal(entry))
        .collect();
    let lower_triangle = || {
        let mut matrix = Mat::zeros(entries.len(), entries.len());
        for (pivot, &equation) in entries.iter().enumerate() {
            evaluate(
                &entries[pivot..],
                &mut matrix.col_as_slice_mut(pivot)[pivot..],
                scaling.column(equation),
            );
        }
        matrix
    };
    // Whatever is added to the diagonal, CG has to take out again.
    let share = if equations.is_pruned {
        PRUNED_SHIFT
    } else {
        DEPENDENT
    };
    regularized_cholesky_of(lower_triangle, &diagonal, share, par)
}

/// The equations that the others do not imply on the face; `gram` is `VV'`.
pub(super) fn independent_equations(
    equations: &BlockEquations,
    gram: Mat<f64>,
    par: Par,
) -> Option<BlockEquations> {
    let scaling = BlockScaling {
        primal: gram.clone(),
        inverse_dual: gram,
    };
    let triangle = complete_triangle(equations, &scaling, par)?;
    let is_kept = |&(k, &entry): &(usize, &(usize, usize))| {
        k == 0 || triangle[(k, k)].powi(2) > IMPLIED_PIVOT * scaling.diagonal(entry).max(1.0)
    };
    let kept = equations.entries.iter().enumerate().filter(is_kept);
    Some(BlockEquations {
        is_pruned: true,
        entries: kept.map(|(_, &entry)| entry).collect(),
    })
}

fn subtract_product(sum: &mut [f64], a: MatRef<f64>, x: &[f64]) {
    add_product(
        ColMut::from_slice_mut(sum).as_mat_mut(),
        -1.0,
        a,
        ColRef::from_slice(x).as_mat(),
        Par::Seq,
    );
}

fn rows_of(a: MatRef<f64>, rows: &[usize]) -> Mat<f64> {
    Mat::from_fn(rows.len(), a.ncols(), |k, column| a[(rows[k], column)])
}

/// What the columns that are `done` leave of `M` among the equations of `batch`.
fn corner(
    equations: &BlockEquations,
    scaling: &BlockScaling,
    done: MatRef<f64>,
    batch: &[usize],
    par: Par,
) -> Mat<f64> {
    let among: Vec<(usize, usize)> = batch.iter().map(|&e| equations.entries[e]).collect();
    let mut corner = Mat::zeros(batch.len(), batch.len());
    for (k, &entry) in among.iter().enumerate() {
        evaluate(&among, corner.col_as_slice_mut(k), scaling.column(entry));
    }
    let known = rows_of(done, batch);
    add_product(
        corner.as_mut(),
        -1.0,
        known.as_ref(),
        known.transpose(),
        par,
    );
    corner
}

/// Pivoted Cholesky on `corner`. Each chosen column is overwritten with its column of the factor.
fn choose_pivots(corner: &mut Mat<f64>, most: usize, noise: impl Fn(usize) -> f64) -> Vec<usize> {
    let size = corner.nrows();
    let mut left: Vec<f64> = (0..size).map(|k| corner[(k, k)]).collect();
    let enough = BATCH_THRESHOLD * left.last().copied().unwrap_or(0.0);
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
