//! The linear programs. HiGHS has the last word on the master, over all columns and cuts. The LPs
//! of nodes, dives and probes go through our own simplex method.

mod accuracy;
mod bookmark;
mod branching;
mod conditioning;
mod costs;
mod cut_rows;
mod head_start;
mod highs;
mod loose;
mod master;
mod node;
mod node_model;
mod proven;
mod refine;
mod sifting;
mod simplex;
mod subproblem;
#[cfg(test)]
mod tests;
mod warm_start;

pub(crate) use accuracy::{accurate, confirmed_value};
pub(crate) use bookmark::{Bookmark, artificials};
pub(crate) use branching::{
    Candidate, aggregate_candidates, candidates, changes, column_candidates,
};
pub(crate) use conditioning::{ordinary_cost_factor, usable_dual};
pub(crate) use head_start::{MOST_SIMPLEX_ROWS, PERTURBATION};
pub(crate) use highs::{Columns, Highs, Listener, Verdict, before_highs_is_torn_down};
pub(crate) use master::{
    EXTRA_COLUMNS, FIRST_PENALTY, LpSolution, Master, PENALTY_GROWTH, is_for_sifting,
};
pub(crate) use node::{Answer, NodeLp};
pub(crate) use node_model::NodeModel;
pub(crate) use proven::ProvenLp;
pub(crate) use refine::{PrimalDual, Refined, Refinement};
pub(crate) use simplex::{End, Limits, Program, Simplex};
pub(crate) use subproblem::{Subproblem, Weights};
pub(crate) use warm_start::WarmStart;
