//! Follows a run's progress: on the console, and in the trace file.

use std::io::Write;
use std::sync::{Arc, Mutex};

use super::console::Console;
use super::failure::Failure;
use super::output::Output;
use super::record::{Record, TRACE_COLUMNS, TracePoint};
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::base::sync::lock;
use crate::io::digits::{show, show_bound};
use crate::io::sheet::{guarded, write_row};
use crate::model::{Sense, relative_gap};

/// The digits of a bound in a line of progress.
const SHOWN_DIGITS: i32 = 9;

/// The least time between two lines of status.
const STATUS_SECONDS: f64 = 2.0;

pub(super) type Trace = Arc<Mutex<Vec<TracePoint>>>;

/// What hears the reports of one row's run.
pub(super) struct Follower {
    pub console: Console,
    pub is_verbose: bool,
    pub sense: Sense,
    pub trace: Option<Trace>,
    pub latest: Mutex<TracePoint>,
    /// The seconds at which the next line of status is due.
    pub status_due: Mutex<f64>,
}

impl Follower {
    pub fn hear(&self, news: &Progress) {
        let mut now = lock(&self.latest);
        let has_changed = now.absorb(news);
        if let Some(trace) = self.trace.as_ref().filter(|_| has_changed) {
            lock(trace).push(now.clone());
        }
        let bound = |value: Option<f64>| {
            value.map_or(String::new(), |value| {
                format!("bound {}  ", show_bound(value, self.sense, SHOWN_DIGITS))
            })
        };
        let head = format!(
            "{:7.2}s {} {} {:<9} ",
            now.seconds, now.subject.instance, now.relaxation, now.stage
        );
        if self.is_verbose {
            let line = format!("{head}{}{}", bound(news.bound), news.message);
            self.console.say(line.trim_end());
            let mut due = lock(&self.status_due);
            if !self.console.is_terminal() && now.seconds >= *due && now.bound.is_some() {
                *due = now.seconds + STATUS_SECONDS;
                self.console.say(&status_line(&now, self.sense));
            }
        } else {
            let line = || {
                let best = now
                    .upper_bound
                    .map(|value| format!("best {}", show(value, SHOWN_DIGITS)));
                format!("{head}{}{}", bound(now.bound), best.unwrap_or_default())
            };
            self.console.show_progress(line);
        }
    }
}

/// Where a run stands, for a log that no progress line reaches.
pub(super) fn status_line(now: &TracePoint, sense: Sense) -> String {
    let gap = now
        .bound
        .zip(now.upper_bound)
        .and_then(|(bound, best)| relative_gap(bound, best));
    let [bound, schedule, gap] = [
        now.bound
            .map(|bound| show_bound(bound, sense, SHOWN_DIGITS)),
        now.upper_bound.map(|best| show(best, SHOWN_DIGITS)),
        gap.map(|gap| format!("{:.3}%", 100.0 * gap)),
    ]
    .map(|text| text.unwrap_or("none".into()));
    let TracePoint {
        seconds,
        subject,
        relaxation,
        ..
    } = now;
    format!(
        "{seconds:7.2}s {} {relaxation} status    bound {bound}  schedule {schedule}  gap {gap}",
        subject.instance
    )
}

/// The point that `record` stands for at the given `stage`.
pub(super) fn trace_point(record: &Record, stage: &str) -> TracePoint {
    TracePoint {
        subject: record.subject.clone(),
        relaxation: record.relaxation.clone(),
        seconds: record.seconds.unwrap_or(0.0),
        stage: stage.into(),
        bound: record.bound,
        upper_bound: record.upper_bound,
        relaxation_bound: record.relaxation_bound,
    }
}

/// Where a trace goes, and how many of its points are there.
pub(super) struct TraceOutput<'a> {
    output: Output<'a>,
    written: usize,
}

impl<'a> TraceOutput<'a> {
    pub fn new(output: Output<'a>) -> Self {
        Self { output, written: 0 }
    }

    pub fn update(&mut self, points: &[TracePoint]) -> Result<(), Failure> {
        let first = if self.output.is_replaced() {
            0
        } else {
            self.written
        };
        self.written = points.len();
        let format = self.output.table_format();
        let write = |sink: &mut dyn Write| {
            if first == 0 {
                write_row(sink, TRACE_COLUMNS)?;
            }
            write_points(points.get(first..).unwrap_or_default(), sink)
        };
        self.output.write(|sink| format.write(sink, write))
    }
}

fn write_points(points: &[TracePoint], sink: &mut dyn Write) -> Result<()> {
    for point in points {
        let values = [point.bound, point.upper_bound, point.relaxation_bound];
        let [bound, upper_bound, own] =
            values.map(|value| value.map_or(String::new(), |value| value.to_string()));
        let (instance, seconds) = (
            guarded(&point.subject.instance),
            format!("{:.3}", point.seconds),
        );
        write_row(
            sink,
            [
                &*instance,
                &point.relaxation,
                &seconds,
                &point.stage,
                &bound,
                &upper_bound,
                &own,
                &guarded(&point.subject.label),
                &point.subject.fingerprint,
            ],
        )?;
    }
    Ok(())
}
