//! Shows that a symmetric matrix is positive semidefinite but for a known trace of rounding.
//!
//! If Cholesky's method runs to the end on a matrix `M` of order `n`, its result is exact for a
//! matrix within `(n + 1) u trace(M)` of `M` in norm, to first order in the unit roundoff `u` and
//! in any order of elimination or summation. That is doubled here, which covers the higher orders.

use faer::Mat;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::{
    SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};

use crate::base::error::{Error, Result};
use crate::base::linalg::{cholesky, parallelism_beside_others};
use crate::base::memory::Memory;
use crate::base::work::Work;
use crate::model::Bond;

/// A matrix is factored as a dense one up to this order, or if it has over that share of its
/// entries.
const SMALL_ORDER: usize = 200;
const DENSE_SHARE: f64 = 0.02;
/// A sparse factor with its workspace, for each of its entries.
const BYTES_PER_FILL: f64 = 24.0;
const UNDERFLOW: f64 = 1e-150;

/// A number `d` such that `matrix + dI` is positive semidefinite in exact arithmetic. It reads the
/// lower triangle.
pub(super) fn deficit_of(matrix: Mat<f64>) -> Option<f64> {
    let order = matrix.nrows();
    let diagonal: Vec<f64> = (0..order).map(|p| matrix[(p, p)]).collect();
    let factor = cholesky(matrix, parallelism_beside_others(order))?;
    rounding((0..order).map(|p| factor[(p, p)]), &diagonal)
}

/// The deficit of a matrix with this `diagonal`, unless that or its `factor` has overflowed.
fn rounding(factor: impl Iterator<Item = f64>, diagonal: &[f64]) -> Option<f64> {
    let deficit =
        f64::EPSILON * (diagonal.len() + 8) as f64 * diagonal.iter().sum::<f64>() + UNDERFLOW;
    factor
        .chain([deficit])
        .all(f64::is_finite)
        .then_some(deficit)
}

/// How to factor the matrices that have given entries off the diagonal.
pub(super) struct Plan {
    order: usize,
    /// The lower triangle's pattern and that of its factor; `None` for a dense factor.
    sparse: Option<(SymbolicSparseColMat<usize>, SymbolicCholesky<usize>)>,
}

impl Plan {
    pub fn new(order: usize, bonds: &[Bond], memory: Memory) -> Result<Self> {
        let entries = (order as f64).powi(2);
        let is_dense = order <= SMALL_ORDER || 2.0 * bonds.len() as f64 > DENSE_SHARE * entries;
        let sparse = (!is_dense).then(|| analysed(order, bonds)).transpose()?;
        let bytes = sparse.as_ref().map_or(8.0 * entries, |(_, factor)| {
            BYTES_PER_FILL * factor.len_val() as f64
        });
        let what = format!("the factor that proves a bound on {order} vertices");
        memory.require(
            bytes,
            &what,
            "raise the memory limit or use a smaller instance",
        )?;
        Ok(Self { order, sparse })
    }

    /// About what one factor costs.
    pub fn work(&self) -> Work {
        let order = self.order as f64;
        let fill = self
            .sparse
            .as_ref()
            .map_or(0.5 * order * order, |(_, factor)| factor.len_val() as f64);
        Work::Cholesky {
            order: self.order,
            fill,
        }
    }

    /// The same as [`deficit_of`], for the `bonds` that it was made for.
    pub fn deficit(&self, bonds: &[Bond], diagonal: &[f64]) -> Option<f64> {
        let Some((pattern, symbolic)) = &self.sparse else {
            let mut matrix = Mat::zeros(self.order, self.order);
            bonds
                .iter()
                .for_each(|&(u, v, entry)| matrix[(v as usize, u as usize)] = entry);
            (0..self.order).for_each(|p| matrix[(p, p)] = diagonal[p]);
            return deficit_of(matrix);
        };
        let entries = lower_triangle(self.order, bonds, |p| diagonal[p], |bond| bond.2);
        let (par, mut factor) = (
            parallelism_beside_others(self.order),
            vec![0.0; symbolic.len_val()],
        );
        let mut scratch = MemBuffer::try_new(
            symbolic.factorize_numeric_llt_scratch::<f64>(par, Default::default()),
        )
        .ok()?;
        symbolic
            .factorize_numeric_llt(
                &mut factor,
                SparseColMatRef::new(pattern.as_ref(), &entries),
                faer::Side::Lower,
                Default::default(),
                par,
                MemStack::new(&mut scratch),
                Default::default(),
            )
            .ok()?;
        rounding(factor.into_iter(), diagonal)
    }
}

/// A value for each entry of the lower triangle, column by column.
fn lower_triangle<T>(
    order: usize,
    bonds: &[Bond],
    on_diagonal: impl Fn(usize) -> T,
    below: impl Fn(&Bond) -> T,
) -> Vec<T> {
    let (mut values, mut bonds) = (
        Vec::with_capacity(order + bonds.len()),
        bonds.iter().peekable(),
    );
    for p in 0..order {
        values.push(on_diagonal(p));
        values
            .extend(std::iter::from_fn(|| bonds.next_if(|bond| bond.0 as usize == p)).map(&below));
    }
    values
}

fn analysed(
    order: usize,
    bonds: &[Bond],
) -> Result<(SymbolicSparseColMat<usize>, SymbolicCholesky<usize>)> {
    let starts = (0..=order)
        .map(|p| p + bonds.partition_point(|bond| (bond.0 as usize) < p))
        .collect();
    let rows = lower_triangle(order, bonds, |p| p, |bond| bond.1 as usize);
    let pattern = SymbolicSparseColMat::new_checked(order, order, starts, None, rows);
    let factor = factorize_symbolic_cholesky(
        pattern.as_ref(),
        faer::Side::Lower,
        SymmetricOrdering::Amd,
        Default::default(),
    )
    .map_err(|cause| Error::TooLarge(format!("the sparse factor does not fit: {cause}")))?;
    Ok((pattern, factor))
}
