//! Proven bounds and optimal schedules for set partitioning.
#![deny(unsafe_code)]

mod bound;
mod certify;
#[doc(hidden)]
pub mod cli;
mod conic;
mod control;
mod decompose;
mod error;
mod formats;
mod generate;
mod instance;
mod lift;
mod linalg;
mod lp;
mod memory;
mod outcome;
mod pattern;
mod presolve;
mod problem;
mod quadratic;
mod random;
mod record;
mod report;
mod rounding;
mod search;
mod settings;

pub use bound::{bound, solve};
pub use certify::Certificate;
pub use control::{Cancel, Progress};
pub use error::{Error, Result};
pub use instance::{Instance, InstanceBuilder, Sense};
pub use outcome::{Outcome, Statistics, Status};
pub use problem::Schedule;
pub use settings::{Preconditioner, Relaxation, Settings, Solver};
