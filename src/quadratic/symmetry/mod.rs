//! Symmetry reduction: finds the `automorphisms` of the items and of the places, splits what they
//! keep into `modules`, and solves the relaxation on those `blocks`.

mod automorphisms;
mod blocks;
mod modules;
mod polytope;
mod solver;

pub(crate) use solver::{Reduced, reduction};
