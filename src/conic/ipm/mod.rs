//! The mixed LP-SDP primal-dual interior point: infeasible, predictor-corrector, matrix-free.

mod cg;
mod constraints;
mod factor;
mod iterate;
mod newton;
mod normal;
mod preconditioner;
mod solver;

pub(crate) use solver::Ipm;
