//! The command line. It writes only to the streams that it is given, and returns its exit status.

mod args;
mod batch;
mod commands;
mod console;
mod convert;
mod destination;
mod failure;
mod generate;
mod input;
#[cfg(test)]
mod mutation_tests;
mod options;
mod output;
mod partition;
mod quadratic;
mod report;
mod reporting;
mod results;
mod trace;
mod values;
mod verify;

pub use commands::run;
pub use console::Streams;
