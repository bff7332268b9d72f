//! The proof of every bound.
//!
//! Solvers only propose [`Step`]s. A [`Checker`] accepts or rejects each one, in arithmetic that
//! accounts for rounding, and the bound that it holds is the only one ever reported. `verify`
//! replays the same steps through the same checker. Nothing here uses a solver.

mod certificate;
mod checker;
mod cut;
mod domain;
mod dual;
mod proof;
mod quadratic;
mod region;
mod replay;
mod rules;
mod step;
mod tree;

pub use certificate::Certificate;
pub(crate) use checker::Checker;
pub(crate) use cut::{Cut, Lifted};
pub(crate) use domain::Domain;
pub(crate) use proof::Proof;
pub(crate) use quadratic::{FaceRow, Multipliers};
pub(crate) use region::{Region, rows_covered};
pub(crate) use rules::{blocked_by_row, implied_by_row};
pub(crate) use step::{BlockShape, Branch, Duals, Probe, Reason, Step};
pub(crate) use tree::{Ended, Node, TreeProof};
