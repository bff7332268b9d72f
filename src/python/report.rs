//! The report on results.

use pyo3::prelude::*;

use super::timetable::PyTimetable;
use crate::base::error::{Error, Result};
use crate::cli::record::{read_records, read_trace};
use crate::cli::report::{ReportFormat, Summary};

/// The page for `results` and a `trace` in their CSV forms, and the warnings about them. Each of the
/// `schedules` has the place of its result, its timetable and the content of its file.
#[pyfunction]
pub(super) fn report(
    title: &str,
    results: &str,
    trace: &str,
    optima: Vec<(String, f64)>,
    schedules: Vec<(usize, PyRef<PyTimetable>, Vec<u8>)>,
    is_markdown: bool,
) -> Result<(String, Vec<String>)> {
    let records = read_records(results)?.filter(|records| !records.is_empty());
    let records = records.ok_or(Error::Invalid("there are no results to report".into()))?;
    let mut rosters = Vec::new();
    for (place, timetable, content) in schedules {
        rosters.extend(
            records
                .get(place)
                .map(|record| record.subject.clone())
                .zip(Some(timetable.roster(&content)?)),
        );
    }
    let mut summary = Summary::new(
        title,
        records,
        read_trace(trace)?.unwrap_or_default(),
        &optima,
    );
    summary.rosters = rosters;
    let format = if is_markdown {
        ReportFormat::Markdown
    } else {
        ReportFormat::Html
    };
    Ok((format.page(&summary), summary.warnings().collect()))
}
