//! The primal heuristics. Nothing here proves anything.

mod core_mip;
mod dive;
mod diving;
mod flips;
mod improvement;
mod interface;
mod lagrange;
mod mip;
mod neighbourhood;
mod portfolio;
mod ranking;
#[cfg(test)]
mod tests;
mod worker;

pub(crate) use interface::{Context, Timing};
pub(crate) use mip::{MipTask, highs_mip};
pub(crate) use portfolio::{Effort, Portfolio};
