//! The mixed LP-SDP primal-dual interior point: infeasible, predictor-corrector, matrix-free.

mod best;
mod cg;
mod complete;
mod constraints;
mod factor;
mod incomplete;
mod iterate;
mod newton;
mod normal;
mod preconditioner;
mod sizing;
mod solver;
mod strips;
mod warm;
mod zeros;

pub(crate) use solver::Ipm;
