//! The LP over all columns and the proven cuts, with the proof that its duals feed.

mod accuracy;
mod columns;
mod cut_rows;
mod master;
mod proven;
#[cfg(test)]
mod tests;

pub(crate) use accuracy::confirmed_value;
pub(crate) use master::LpSolution;
pub(crate) use proven::ProvenLp;
