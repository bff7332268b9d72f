//! Quadratic assignment and graph partitioning, on the same conic engine and checker.

mod bound;
mod lift;
mod search;
mod separator;
mod tabu;

pub(crate) use bound::{Answer, bound};
pub(crate) use separator::separator;
