//! Dense kernels on `faer`. This module depends on nothing else in the crate.

mod deadline;
mod dense;
mod householder;
mod inverse;
mod simd;
mod spectrum;
mod tridiagonal;

pub(crate) use deadline::{is_overdue, set_deadline};
pub(crate) use dense::{
    Real, add_gram, add_multiple, add_product, cholesky, cholesky_solve, dot, gram, inverse_lower,
    lower_times, mirror_lower, norm, parallelism, parallelism_beside_others, product,
    regularized_cholesky, regularized_cholesky_of, sandwich_lower, shifted_diagonals, solve_lower,
    solve_lower_many, solve_lower_transposed,
};
pub(crate) use inverse::inverse_of;
pub(crate) use simd::vectorized;
pub(crate) use spectrum::{Eigenpairs, eigenpairs_above, least_eigenvalue};
