//! The primal heuristics. Nothing here proves anything.

mod balancing;
mod dive;
mod diving;
mod greedy;
mod improvement;
mod interface;
mod mip;
mod neighbourhood;
mod portfolio;
mod ranking;
mod repair;
mod selection;
mod team;
#[cfg(test)]
mod tests;
mod wedelin;
mod weighting;
mod worker;

pub(crate) use interface::{Context, Timing};
pub(crate) use mip::{Mip, MipTask};
pub(crate) use portfolio::{Effort, Portfolio};
