//! What `setpart._native` offers.

use std::ffi::OsString;

use pyo3::prelude::*;

use super::certificate::PyCertificate;
use super::generation::{Question, generate};
use super::instance::{PyInstance, check_for_depots, split_lists};
use super::job::Job;
use super::master::PyMaster;
use super::quadratic::{PyAssignment, PyGraph, PyQubo};
use super::timetable::PyTimetable;
use super::{files, report};
use crate::cli::record::{COLUMNS, TRACE_COLUMNS};
use crate::io::timetable::FEED_TABLES;
use crate::model::{OVER, UNCOVERED, UNDER};
use crate::timetable::Rules;

/// Becomes the `setpart` command, and never returns.
#[pyfunction]
fn run_command(arguments: Vec<OsString>) {
    crate::cli::run_as_process(arguments)
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("ADDED_NAMES", (UNCOVERED, OVER, UNDER))?;
    module.add("COLUMNS", COLUMNS)?;
    module.add("TRACE_COLUMNS", TRACE_COLUMNS)?;
    module.add("FEED_TABLES", FEED_TABLES)?;
    module.add("BUS_RULES", Rules::BUS_EXAMPLE)?;
    module.add("AIRLINE_RULES", Rules::AIRLINE_EXAMPLE)?;
    module.add_class::<Job>()?;
    module.add_class::<PyAssignment>()?;
    module.add_class::<PyCertificate>()?;
    module.add_class::<PyGraph>()?;
    module.add_class::<PyInstance>()?;
    module.add_class::<PyMaster>()?;
    module.add_class::<PyQubo>()?;
    module.add_class::<PyTimetable>()?;
    module.add_class::<Question>()?;
    module.add_function(wrap_pyfunction!(generate, module)?)?;
    module.add_function(wrap_pyfunction!(files::write_text, module)?)?;
    module.add_function(wrap_pyfunction!(check_for_depots, module)?)?;
    module.add_function(wrap_pyfunction!(split_lists, module)?)?;
    module.add_function(wrap_pyfunction!(report::report, module)?)?;
    module.add_function(wrap_pyfunction!(run_command, module)?)
}
