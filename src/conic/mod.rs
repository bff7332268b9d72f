//! The conic model and its two solvers, and the special ones for max-cut and theta. Nothing here
//! knows of crews, files or terminals.

mod admm;
mod border;
mod driver;
pub(crate) mod elliptope;
#[cfg(test)]
mod examples;
mod face;
pub(crate) mod fista;
mod ipm;
mod method;
mod model;
mod repair;
pub(crate) mod sdpa;

pub(crate) use admm::{Boundary, Convergence, Polyhedron, Rhythm, Semidefinite, packed};
pub(crate) use driver::{Checkpoint, Client, Driver, End};
pub(crate) use face::{Face, congruence};
pub(crate) use method::Quality;
pub(crate) use model::{Block, BlockPoint, Model, Point};
pub(crate) use repair::repair;
pub(crate) use sdpa::SdpaForm;
