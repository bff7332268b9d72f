//! A dual simplex method for the LPs of a search: few rows, many columns, and entries that are
//! mostly 1.
//!
//! Every variable has two finite ends, so any basis is dual feasible once each nonbasic variable
//! sits at the end that its reduced cost asks for. There is no first phase. A solver is cheap to
//! copy, which is how trials and probes return to where they began. It proves nothing: the checker
//! judges its duals.

mod buckets;
mod elimination;
mod factor;
mod pivoting;
mod program;
mod ratio;
mod sifted;
#[cfg(test)]
mod tests;
mod working;

pub(crate) use elimination::independent;
pub(crate) use pivoting::Limits;
pub(crate) use program::Program;
pub(crate) use sifted::{Basis, Simplex};
