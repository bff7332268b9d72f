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
#![cfg_attr(
    not(feature = "cli"),
    allow(
        dead_code,
        unused_imports,
        reason = "only the command reaches the writers and the quadratic problems"
    )
)]

mod base;
mod checker;
// The way in for the `setpart` binary, and no part of the library's API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod conic;
mod io;
mod model;
mod partition;
mod quadratic;

pub use base::error::{Error, Result};
pub use base::progress::{Cancel, Progress};
pub use base::settings::{Preconditioner, Relaxation, Settings, Solver};
pub use base::status::{Statistics, Status};
pub use checker::Certificate;
pub use model::{Instance, InstanceBuilder, Schedule, Sense};
pub use partition::{Outcome, bound, solve};
