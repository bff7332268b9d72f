//! The contract of a solver for the basic relaxation.

use super::factor::Factor;
use crate::base::work::Work;

pub(crate) trait Elliptope: Send {
    /// Returns `false`, with its point intact, if it cannot go on.
    fn step(&mut self) -> bool;

    /// About what a step costs.
    fn work(&self) -> Work;

    /// Its guess at `d`.
    fn diagonal(&self) -> Vec<f64>;

    /// A feasible `X` near its own.
    fn factor(&self) -> Factor;
}
