//! The bound against time.

use crate::base::error::Result;
use crate::io::table::{Fields, Table};

/// One moment of a run.
#[derive(Clone, Debug)]
pub(crate) struct TracePoint {
    pub instance: String,
    pub relaxation: String,
    pub seconds: f64,
    pub stage: String,
    pub bound: Option<f64>,
    pub upper_bound: Option<f64>,
    pub relaxation_bound: Option<f64>,
}

pub(crate) const TRACE_COLUMNS: [&str; 7] = [
    "instance",
    "relaxation",
    "seconds",
    "stage",
    "bound",
    "upper_bound",
    "relaxation_bound",
];

/// The points of a trace file, or `None` if `text` is not one.
pub(crate) fn read_trace(text: &str) -> Result<Option<Vec<TracePoint>>> {
    let Some(table) = Table::find(
        text,
        &[&["instance"], &["seconds"], &["stage"], &["bound"]],
        &["seconds", "bound"],
    )?
    else {
        return Ok(None);
    };
    let point = |fields: &Fields| {
        fields.require("bound")?;
        Ok(TracePoint {
            instance: fields.text(&["instance"]).into(),
            relaxation: fields.text(&["relaxation"]).into(),
            seconds: fields.number(&["seconds"])?.unwrap_or(0.0),
            stage: fields.text(&["stage"]).into(),
            bound: fields.number(&["bound"])?,
            upper_bound: fields.number(&["upperbound"])?,
            relaxation_bound: fields.number(&["relaxationbound"])?,
        })
    };
    table.map(point).map(Some)
}
