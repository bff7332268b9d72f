//! The bound against time.

use super::subject::Subject;
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::io::table::{Fields, Table};

/// One moment of a run.
#[derive(Clone, Debug, Default)]
pub(crate) struct TracePoint {
    pub subject: Subject,
    pub relaxation: String,
    pub seconds: f64,
    pub stage: String,
    pub bound: Option<f64>,
    pub upper_bound: Option<f64>,
    pub relaxation_bound: Option<f64>,
}

impl TracePoint {
    /// Moves on to `news`, and keeps the values that it does not bring. Returns whether any
    /// changed.
    pub fn absorb(&mut self, news: &Progress) -> bool {
        let values = |point: &Self| [point.bound, point.relaxation_bound, point.upper_bound];
        let before = values(self);
        self.bound = news.bound.or(self.bound);
        self.relaxation_bound = news.relaxation_bound.or(self.relaxation_bound);
        self.upper_bound = news.upper_bound.or(self.upper_bound);
        (self.seconds, self.stage) = (news.elapsed.as_secs_f64(), news.stage.into());
        before != values(self)
    }
}

pub(crate) const TRACE_COLUMNS: [&str; 9] = [
    "instance",
    "relaxation",
    "seconds",
    "stage",
    "bound",
    "upper_bound",
    "relaxation_bound",
    "label",
    "fingerprint",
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
            subject: Subject::read(fields),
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
