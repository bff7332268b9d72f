//! Bounds on a quadratic function of spins, for max-cut and QUBO.

mod lifting;
mod minorant;
mod tree;

pub(crate) use lifting::{Lifting, monomial};
pub(crate) use minorant::{Inequality, Minorant, Proven};
pub(crate) use tree::{Case, CutTree, Subcase};
