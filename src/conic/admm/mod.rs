//! ADMM in its Douglas-Rachford form, between the cones and the linear constraints.

mod anderson;
mod block;
mod boundary;
mod cone;
mod convergence;
mod cycle;
pub(crate) mod packed;
mod polytope;
mod semidefinite;
mod solver;
mod weights;

pub(crate) use boundary::{Boundary, Polyhedron};
pub(crate) use convergence::{Convergence, Rhythm};
pub(crate) use semidefinite::Semidefinite;
pub(crate) use solver::Admm;
