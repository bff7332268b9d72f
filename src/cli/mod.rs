//! The command line. Outside `process`, it writes only to the streams that it is given.

mod args;
mod batch;
mod commands;
mod console;
mod convert;
mod crew;
mod destination;
mod failure;
mod generate;
mod input;
#[cfg(test)]
mod mutation_tests;
mod options;
mod output;
mod partition;
mod process;
mod quadratic;
mod quadratic_args;
pub(crate) mod record;
pub(crate) mod report;
mod reporting;
mod results;
mod resume;
mod saving;
mod scenario;
mod side_files;
mod timetable;
mod trace;
mod verify;

pub use commands::run;
pub use console::Streams;
#[cfg(feature = "python")]
pub(crate) use output::{check_writable, write_file};
pub use process::run_as_process;
#[cfg(feature = "python")]
pub(crate) use saving::{while_saving, while_saving_instances};
