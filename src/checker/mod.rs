//! The proof of every bound.
//!
//! Solvers only propose [`Step`]s. A [`Checker`] accepts or rejects each one, in arithmetic that
//! accounts for rounding, and the bound that it holds is the only one ever reported. `verify`
//! replays the same steps through the same checker. Nothing here uses a solver.

mod assignment;
mod block;
mod certificate;
mod choices;
mod chvatal_gomory;
mod clique;
mod component;
mod cut;
mod definite;
mod domain;
mod dual;
mod equation;
#[cfg(test)]
mod lifted_tests;
mod multipliers;
mod pool;
mod product;
mod proof;
mod propagation;
mod quadratic_certificate;
mod reduced;
mod region;
mod replay;
mod rlt;
mod rules;
mod side_row;
mod sides;
mod spins;
mod state;
mod step;
#[cfg(test)]
mod tests;
mod theta;
mod timetable;
mod tree;
mod verdict;

pub(crate) use block::Lifted;
pub use certificate::Certificate;
pub(crate) use choices::{Choices, Standings, WORD};
pub(crate) use clique::Clique;
pub(crate) use component::Component;
pub(crate) use cut::{Cut, CutKind};
pub(crate) use domain::Domain;
pub(crate) use equation::Equation;
pub(crate) use multipliers::{FaceRow, Multipliers};
pub(crate) use pool::PoolPricing;
pub(crate) use product::{Choice, Standing};
pub(crate) use proof::{Proof, ProvenPart};
pub use quadratic_certificate::QuadraticCertificate;
pub(crate) use quadratic_certificate::{AssignmentProof, QUADRATIC_FORMAT, Question};
pub(crate) use reduced::{Module, ReducedDual, Reduction, Side, SideProof};
pub(crate) use region::rows_covered;
pub(crate) use rules::{blocked_by_row, implied_by_row};
pub(crate) use side_row::{SideRow, SplitRow};
pub(crate) use sides::side_cut;
pub(crate) use spins::{Case, CutTree, Inequality, Lifting, Minorant, Proven, monomial};
pub(crate) use state::Checker;
pub(crate) use step::{BlockShape, Branch, Duals, Probe, Proposal, Reason, RltMultipliers, Step};
pub(crate) use theta::ThetaDual;
pub(crate) use timetable::{
    Found, Listed, PricedBound, Search, StageProof, TimetableProof, bound_without_prices,
    verdict_of,
};
pub(crate) use tree::{Ended, Node, TreeProof};
pub(crate) use verdict::Verdict;
