//! Graphs in METIS, DIMACS and Matrix Market form, and as lists of edges.

mod edges;
mod lists;
mod numbered;
mod read;
mod write;

pub(crate) use read::{GraphFormat, read};
pub(crate) use write::write_partition;
