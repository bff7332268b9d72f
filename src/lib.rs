//! Proven bounds and optimal schedules for set partitioning: choose columns of least cost so that
//! each task is covered exactly once.
//!
//! Build an [`Instance`] in memory or read one, then call [`bound`] or [`solve`]. Nothing here
//! prints or exits. [`Settings`] holds the limits, a progress callback and a [`Cancel`] switch.
//!
//! ```
//! use std::time::Duration;
//!
//! use setpart::{Instance, Relaxation, Settings};
//!
//! let instance = Instance::read("3 4\n11 2 1 2\n11 2 2 3\n11 2 1 3\n10 1 3\n".as_bytes())?;
//! let mut settings = Settings::default();
//! settings.relaxation = Relaxation::LpDnn;
//! settings.time_limit = Duration::from_secs(10);
//! settings.on_progress(|progress| eprintln!("{}: {:?}", progress.stage, progress.bound));
//!
//! let outcome = setpart::bound(&instance, &settings)?;
//! assert_eq!((outcome.lp_bound, outcome.integer_bound), (Some(16.5), Some(21.0)));
//! assert_eq!(outcome.certificate.verify(&instance)?, outcome.bound);
//! # Ok::<(), setpart::Error>(())
//! ```
#![deny(unsafe_code)]
#![warn(missing_docs)]

mod bound;
mod certify;
// The way in for the `setpart` binary, and no part of the library's API.
#[doc(hidden)]
pub mod cli;
mod conic;
mod control;
mod decimal;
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
