//! Tells which rows of an earlier run still stand.

use super::record::{Record, TracePoint};

/// Begins the note of a row whose bound is good, although a file that goes with it is missing.
pub(super) const NOT_WRITTEN: &str = "a file was not written";

/// What the earlier rows have for one that is asked for.
pub(super) enum Earlier {
    Done,
    /// An older release wrote it, so only its name and size could be compared.
    DoneByName,
    /// Rows of this name are about other models.
    OtherModel,
    Missing,
}

/// The rows that `--resume` found, as far as no row of this run has claimed them.
pub(super) struct Unclaimed(Vec<Record>);

impl Unclaimed {
    pub fn new(rows: &[Record]) -> Self {
        Self(rows.to_vec())
    }

    /// Claims the rows that `asked` stands for, and returns those that it is to replace. One that
    /// failed, was interrupted, had less time than it needed and now gets, or `lacks_files` is run again.
    pub fn claim(
        &mut self,
        asked: &Record,
        lacks_files: impl Fn(&Record) -> bool,
    ) -> (Earlier, Vec<Record>) {
        let is_namesake = |row: &Record| {
            row.subject.is_namesake(&asked.subject) && row.relaxation == asked.relaxation
        };
        let has_no_print = |row: &Record| row.subject.fingerprint.is_empty();
        let may_be_it = |row: &Record| {
            is_namesake(row)
                && has_command_of(asked, row)
                && if has_no_print(row) {
                    row.size.is_none()
                        || (row.size == asked.size
                            && row.sense.is_none_or(|own| Some(own) == asked.sense))
                } else {
                    row.subject == asked.subject
                }
        };
        let is_unfinished = |row: &Record| {
            matches!(row.status.as_str(), "error" | "interrupted")
                || row.note.starts_with(NOT_WRITTEN)
                || (row.status == "time_limit"
                    && row
                        .time_limit
                        .is_some_and(|had| Some(had) < asked.time_limit))
                || lacks_files(row)
        };
        let finished = (0..self.0.len())
            .filter(|&k| may_be_it(&self.0[k]) && !is_unfinished(&self.0[k]))
            .min_by_key(|&k| has_no_print(&self.0[k]));
        if let Some(row) = finished.map(|k| self.0.remove(k)) {
            return (
                if has_no_print(&row) {
                    Earlier::DoneByName
                } else {
                    Earlier::Done
                },
                Vec::new(),
            );
        }
        let outdated: Vec<Record> = self.0.extract_if(.., |row| may_be_it(row)).collect();
        let is_other = asked.size.is_some()
            && outdated.is_empty()
            && self
                .0
                .iter()
                .any(|row| is_namesake(row) && row.subject != asked.subject);
        (
            if is_other {
                Earlier::OtherModel
            } else {
                Earlier::Missing
            },
            outdated,
        )
    }
}

/// Older releases did not record the command. Such a row stands for a search only if it is decided.
fn has_command_of(asked: &Record, row: &Record) -> bool {
    let searches = asked.command.starts_with("solve") || asked.command.contains("--exact");
    match row.status.as_str() {
        _ if !row.command.is_empty() => row.command == asked.command,
        "optimal" | "infeasible" | "error" | "interrupted" => true,
        "converged" | "time_limit" => !searches,
        _ => false,
    }
}

/// Whether `point` is of the run that gave `row`.
pub(super) fn is_point_of(point: &TracePoint, row: &Record) -> bool {
    point.subject == row.subject && point.relaxation == row.relaxation
}
