//! Rows of results, and traces of the bound over time.

mod command;
mod outcomes;
mod row;
mod subject;
mod trace;

pub(crate) use outcomes::QuadraticData;
pub(crate) use row::{COLUMNS, Cell, FEWEST_FIRST, Record, read_records};
pub(crate) use subject::Subject;
pub(crate) use trace::{TRACE_COLUMNS, TracePoint, read_trace};
