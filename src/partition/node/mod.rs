//! The LPs of nodes, dives and probes. They work on what a proof has left, by our own simplex method.

mod branching;
mod costs;
mod lp;
mod model;
mod subproblem;
mod warm_start;

pub(crate) use branching::{
    Candidate, aggregate_candidates, candidates, changes, column_candidates,
};
pub(crate) use lp::{Answer, NodeLp};
pub(crate) use model::NodeModel;
pub(crate) use subproblem::{Subproblem, Weights};
pub(crate) use warm_start::WarmStart;
