//! What a run on an assignment or a graph returns.

use std::time::Duration;

use crate::base::status::{Statistics, Status};
use crate::checker::QuadraticCertificate;
use crate::model::Sense;

/// The result of [`qap`](crate::qap), [`qubo`](crate::qubo) or a problem in
/// [`graph`](crate::graph).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct QuadraticOutcome {
    /// Why the run ended.
    pub status: Status,
    /// For a maximisation, bounds lie above the optimum and the solution below it.
    pub sense: Sense,
    /// A proven bound on the optimum.
    pub bound: f64,
    /// What the relaxation proved by itself.
    pub relaxation_bound: f64,
    /// The bound, moved on to the next value that the costs allow.
    pub integer_bound: f64,
    /// The best solution found: the place of each item or the part of each vertex, from 0, or the
    /// value of each variable.
    pub solution: Vec<usize>,
    /// The value of that solution.
    pub objective: f64,
    /// What limits this result.
    pub note: Option<String>,
    /// The proof of the bound.
    pub certificate: QuadraticCertificate,
    /// What the lifted relaxation looked like and cost.
    pub statistics: Statistics,
    /// The wall-clock time of the run.
    pub elapsed: Duration,
}
