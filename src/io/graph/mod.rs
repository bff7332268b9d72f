//! Graphs in METIS, DIMACS, Matrix Market and SDPA form, and as lists or tables of edges.

mod edges;
mod fields;
mod first_line;
mod lists;
mod numbered;
mod read;
mod sdpa;
mod tables;
mod write;

pub(crate) use edges::check_count;
pub(crate) use write::write_partition;
