//! Quadratic assignment and graph partitioning, on the same conic engine and checker.

mod bound;
mod lift;
mod outcome;
mod problems;
mod search;
mod separator;
mod tabu;

pub use outcome::QuadraticOutcome;
pub use problems::{min_cut, partition, qap, separator};
