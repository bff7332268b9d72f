//! Rows of results, and traces of the bound over time.

mod digits;
mod outcomes;
mod row;
mod trace;

pub(crate) use digits::{show, show_rounded};
pub(crate) use row::{COLUMNS, Cell, Record, read_records};
pub(crate) use trace::{TRACE_COLUMNS, TracePoint, read_trace};
