//! The restricted master of column generation: an LP whose columns and rows change between solves.

mod master;
mod sifting;
mod whole;
mod working_lp;

pub use master::{LpOutcome, RestrictedMaster};
