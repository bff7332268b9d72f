//! Proven bounds and optimal schedules for set partitioning: choose columns of least cost so that
//! each task is covered exactly once.
//!
//! Build an [`Instance`] in memory or read one, then call [`bound`] or [`solve`]. Nothing here
//! prints or exits. [`Settings`] holds the limits, a progress callback and a [`Cancel`] switch.
//! A [`CrewProblem`] starts from a [`Timetable`] and its [`Rules`] instead, and bounds all legal
//! pairings. A [`Scenario`] adds a planner's tasks, limits and locks.
//! [`generate_columns`] and [`RestrictedMaster`] serve column generation. [`qap`], [`qubo`] and [`graph`] bound the related
//! problems.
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
        reason = "only the command reaches the tables of results and the exports"
    )
)]

mod base;
mod checker;
// The way in for the `setpart` binary, and no part of the library's API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod conic;
mod crew;
mod generation;
mod io;
mod lp;
mod maxcut;
mod model;
mod partition;
#[cfg(feature = "python")]
mod python;
mod quadratic;
mod scenario;
mod timetable;

pub use base::error::{Error, Result};
pub use base::methods::Methods;
pub use base::progress::{Cancel, Progress};
pub use base::settings::{Preconditioner, Relaxation, Rlt, Settings, Solver};
pub use base::status::{Statistics, Status};
pub use checker::{Certificate, QuadraticCertificate};
pub use crew::CrewOutcome;
pub use io::instance::OutputFormat;
pub use io::number::Decimal;
pub use io::options::{DateOrder, FirstLine, GraphFormat, InputFormat, ReadOptions};
pub use io::table_format::TableFormat;
pub use io::timetable::Places;
pub use maxcut::qubo;
pub use model::{Assignment, Comparison, Graph, Instance, InstanceBuilder, Qubo, Schedule, Sense};
pub use partition::{
    GenerationOutcome, LpOutcome, Outcome, Pricing, RestrictedMaster, bound, generate_columns,
    solve,
};
pub use quadratic::{QuadraticOutcome, qap};
pub use scenario::{Condition, Limit, Scenario, Task};
pub use timetable::{CrewProblem, Roster, Rules, Timetable};

/// Bounds and solutions for problems on a [`Graph`].
pub mod graph {
    pub use crate::maxcut::{max_cut, theta, theta_of_complement};
    pub use crate::quadratic::{min_cut, partition, separator};
}
