//! The linear programs, through HiGHS: the master over all columns and cuts, and the LPs of nodes.

mod accuracy;
mod branching;
mod conditioning;
mod costs;
mod cut_rows;
mod highs;
mod master;
mod node;
mod proven;
mod refine;
mod sifting;
mod subproblem;
#[cfg(test)]
mod tests;

pub(crate) use branching::{Candidate, candidates, changes, column_candidates};
pub(crate) use conditioning::usable_dual;
pub(crate) use highs::{Basis, Columns, Highs, Listener, Verdict, before_highs_is_torn_down};
pub(crate) use master::Master;
pub(crate) use node::{Answer, NodeLp, UNSCALED, highs_model};
pub(crate) use proven::ProvenLp;
pub(crate) use refine::{PrimalDual, Refined, Refinement};
pub(crate) use sifting::{priced_below, spread};
pub(crate) use subproblem::{Subproblem, Weights, promise};
