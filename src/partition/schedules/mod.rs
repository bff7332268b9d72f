//! Looks for schedules. Nothing here proves anything.

mod core_mip;
mod dive;
mod effort;
mod flips;
mod improvement;
mod lagrange;
mod mip;
mod neighbourhood;
mod pursuit;
mod ranking;
#[cfg(test)]
mod tests;
mod worker;

pub(crate) use core_mip::solve_core_mip;
pub(crate) use effort::dive_for_schedules;
pub(crate) use mip::{MipTask, highs_mip};
pub(crate) use pursuit::{Claim, Pursuit, Turn};
