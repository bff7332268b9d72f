//! The metric `A D A'` of a dual step, as a sparse Cholesky factor that solves for many
//! right sides at once in single precision.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::supernodal::SupernodalLltRef;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMat, SymbolicSparseColMat};
use faer::{Par, Side};

use super::tile::Entry;
use crate::base::sparse::{Matrix, by_columns, entries};

/// Rows may be dependent, so the diagonal is raised. With a hundredth of this, single precision
/// diverges.
const SHIFT: f64 = 0.01;
/// An entry of the factor below this share of its pivot is left out. With 1e-2, the method diverges.
const NEGLIGIBLE: f64 = 1e-6;
/// The sums of a panel of so many rows, for so many right sides, just fit the registers of AVX2.
const PANEL: usize = 4;
pub(super) const SIDES: usize = 16;

/// One row of the right sides.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Strip(pub [f32; SIDES]);

pub(super) struct Metric {
    /// The row that stands at each position of the factor.
    pub order: Vec<usize>,
    /// The steps of the forward solve, and then those of the backward one.
    panels: Vec<Panel>,
}

/// The rows from `first` on become these sums of rows.
struct Panel {
    first: usize,
    terms: Vec<(u32, [f32; PANEL])>,
}

impl Metric {
    /// For `columns` with their weights in `D`. `None` if the factor fails, or has over `most` entries.
    pub fn new(rows: usize, columns: &[(f32, impl AsRef<[Entry]>)], most: usize) -> Option<Self> {
        let gram = lower_gram(rows, columns);
        let (order, by_column) = cholesky(&gram, most)?;
        let by_row = by_column.to_csr();
        let mut dense = vec![[0.0; PANEL]; by_row.rows()];
        let firsts = (0..by_row.rows()).step_by(PANEL);
        let mut panels = Vec::new();
        for first in firsts.clone() {
            panels.push(Panel::new(&by_row, first, [0, 1, 2, 3], &mut dense));
        }
        for first in firsts.rev() {
            panels.push(Panel::new(&by_column, first, [3, 2, 1, 0], &mut dense));
        }
        Some(Self { order, panels })
    }

    /// The multiplications of a solve for one right side.
    pub fn entries(&self) -> usize {
        let terms = self.panels.iter().map(|panel| panel.terms.len());
        PANEL * terms.sum::<usize>()
    }

    /// Zeros for the right sides, whose rows go by [`order`](Self::order).
    pub fn strips(&self) -> Vec<Strip> {
        vec![Strip::default(); self.order.len().next_multiple_of(PANEL)]
    }

    #[inline(always)]
    pub fn solve(&self, strips: &mut [Strip]) {
        for Panel { first, terms } in &self.panels {
            let mut sums = [Strip::default(); PANEL];
            for (row, weights) in terms {
                let known = &strips[*row as usize].0;
                for k in 0..PANEL {
                    for (sum, known) in sums[k].0.iter_mut().zip(known) {
                        *sum += weights[k] * known;
                    }
                }
            }
            strips[*first..first + PANEL].copy_from_slice(&sums);
        }
    }

    /// The solution for one right side.
    pub fn solved(&self, side: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; self.order.len().next_multiple_of(PANEL)];
        for (value, &row) in values.iter_mut().zip(&self.order) {
            *value = side[row] as f32;
        }
        for Panel { first, terms } in &self.panels {
            // Several sums keep an addition from waiting for the last.
            let mut sums = [[0.0; PANEL]; 4];
            let mut add = |slot: usize, (row, weights): &(u32, [f32; PANEL])| {
                let known = values[*row as usize];
                (0..PANEL).for_each(|k| sums[slot][k] += weights[k] * known);
            };
            let (groups, rest) = terms.as_chunks::<4>();
            for group in groups {
                (0..4).for_each(|slot| add(slot, &group[slot]));
            }
            rest.iter().for_each(|term| add(0, term));
            for k in 0..PANEL {
                values[first + k] = sums.iter().map(|sum| sum[k]).sum();
            }
        }
        let mut solution = vec![0.0; side.len()];
        for (&value, &row) in values.iter().zip(&self.order) {
            solution[row] = f64::from(value);
        }
        solution
    }
}

impl Panel {
    /// Solves the lanes of `triangle` from `first` on, in that `sequence`. `dense` is room, all zero.
    fn new(
        triangle: &Matrix,
        first: usize,
        sequence: [usize; PANEL],
        dense: &mut [[f64; PANEL]],
    ) -> Self {
        let (mut corner, mut rows) = ([[0.0; PANEL]; PANEL], Vec::new());
        for k in 0..PANEL {
            for (row, value) in entries(triangle, first + k) {
                if (first..first + PANEL).contains(&row) {
                    corner[k][row - first] = value;
                    continue;
                }
                if dense[row] == [0.0; PANEL] {
                    rows.push(row);
                }
                dense[row][k] = -value;
            }
            dense[first + k][k] = 1.0;
            rows.push(first + k);
        }
        rows.sort_unstable();
        let term = |row: usize| {
            let (side, mut weights) = (std::mem::take(&mut dense[row]), [0.0; PANEL]);
            for k in sequence {
                let known: f64 = (0..PANEL).map(|i| corner[k][i] * weights[i]).sum();
                weights[k] = (side[k] - known) / corner[k][k];
            }
            (row as u32, weights.map(|weight| weight as f32))
        };
        let terms = rows.into_iter().map(term).collect();
        Self { first, terms }
    }
}

fn lower_gram(rows: usize, columns: &[(f32, impl AsRef<[Entry]>)]) -> SparseColMat<usize, f64> {
    let mut in_row = vec![Vec::new(); rows];
    for (weight, entries) in columns {
        let entries = entries.as_ref();
        for entry in entries {
            in_row[entry.row as usize].push((weight * entry.value, entries));
        }
    }
    let (mut starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
    let (mut sums, mut last_seen) = (vec![0.0; rows], vec![usize::MAX; rows]);
    for (row, columns) in in_row.into_iter().enumerate() {
        indices.push(row);
        (sums[row], last_seen[row]) = (SHIFT, row);
        for (weight, entries) in columns {
            for entry in entries.iter().filter(|entry| entry.row as usize >= row) {
                let other = entry.row as usize;
                if std::mem::replace(&mut last_seen[other], row) != row {
                    indices.push(other);
                }
                sums[other] += f64::from(weight) * f64::from(entry.value);
            }
        }
        let own = &mut indices[starts[row]..];
        own.sort_unstable();
        values.extend(own.iter().map(|&other| std::mem::take(&mut sums[other])));
        starts.push(indices.len());
    }
    let pattern = SymbolicSparseColMat::new_checked(rows, rows, starts, None, indices);
    SparseColMat::new(pattern, values)
}

/// The order of the rows, and the factor by columns, filled up with ones to whole panels.
fn cholesky(gram: &SparseColMat<usize, f64>, most: usize) -> Option<(Vec<usize>, Matrix)> {
    let parameters = CholeskySymbolicParams {
        supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SUPERNODAL,
        ..Default::default()
    };
    let ordering = SymmetricOrdering::Amd;
    let symbolic = factorize_symbolic_cholesky(gram.symbolic(), Side::Lower, ordering, parameters)
        .ok()
        .filter(|symbolic| symbolic.len_val() <= most)?;
    let mut values = vec![0.0; symbolic.len_val()];
    let scratch = symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
    symbolic
        .factorize_numeric_llt(
            &mut values,
            gram.as_ref(),
            Side::Lower,
            Default::default(),
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(scratch)),
            Default::default(),
        )
        .ok()?;
    let SymbolicCholeskyRaw::Supernodal(supernodes) = symbolic.raw() else {
        return None;
    };
    let factor = SupernodalLltRef::new(supernodes, &values);
    let columns = (0..supernodes.n_supernodes()).flat_map(|number| {
        let node = factor.supernode(number);
        let (start, block) = (node.start(), node.val());
        (0..block.ncols()).map(move |k| {
            let rows = (start..start + block.ncols()).chain(node.pattern().iter().copied());
            let all = rows.zip(block.col(k).iter().copied()).skip(k);
            all.filter(|&(_, value)| value.abs() > NEGLIGIBLE * block[(k, k)])
                .collect()
        })
    });
    let padded = gram.ncols().next_multiple_of(PANEL);
    let ones = (gram.ncols()..padded).map(|row| vec![(row, 1.0)]);
    let order = symbolic.perm()?.arrays().0.to_vec();
    Some((order, by_columns(padded, columns.chain(ones))))
}
