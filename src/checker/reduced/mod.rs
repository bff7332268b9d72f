//! Bounds on an assignment problem that never form its lifted matrix.
//!
//! Symmetries sort the pairs of items into classes, and those of places. A matrix that they keep
//! has one entry for each class of items and each of places. Here that is a *table*, with a column
//! for each class of items.

mod dual;
mod side;

pub(crate) use dual::{ReducedDual, Reduction};
pub(crate) use side::{Module, Side, SideProof};
