//! Graphs in METIS, DIMACS and Matrix Market form, and as lists or tables of edges.

mod edges;
mod fields;
mod first_line;
mod lists;
mod numbered;
mod read;
mod tables;
mod write;

pub(crate) use write::write_partition;
