//! ADMM in its Douglas-Rachford form, between the cones and the linear constraints.

mod anderson;
mod block;
mod cone;
mod packed;
mod polytope;
mod solver;
mod weights;

pub(crate) use solver::Admm;
