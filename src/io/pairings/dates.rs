//! Notices flights that recur on several dates, and so need the date in their names.

use std::collections::HashMap;

use super::cells::is_blank;
use super::evidence::{always, determines};
use super::roles::{Roles, Tasks};
use super::survey::Form;
use super::task_reader::TaskReader;
use crate::base::error::{Error, Result};
use crate::io::quote::quoted;
use crate::io::sheet::{Sheet, simplified};

/// These are the date of the line's tasks, unless they say otherwise.
const DATE_HEADERS: [&str; 12] = [
    "date",
    "day",
    "weekday",
    "dow",
    "dayofweek",
    "datum",
    "flightdate",
    "legdate",
    "depdate",
    "departuredate",
    "servicedate",
    "serviceday",
];
/// Weighing a column takes a pass over the file.
const MOST_WEIGHED: usize = 4;

/// Looks for an unused column of dates in which one task has several. That is an error where the
/// date is the task's own, and gets a note where it may be that of the pairing.
pub(super) fn doubt_dates(
    sheet: &Sheet,
    roles: &Roles,
    reader: &TaskReader,
    form: Form,
    notes: &mut Vec<String>,
) -> Result<()> {
    let has_plain_header =
        |column: usize| DATE_HEADERS.contains(&simplified(&sheet.headers[column]).as_str());
    let mut columns = roles.unused();
    columns.retain(|&column| has_plain_header(column) || roles.profiles[column].has_dates());
    columns.sort_by_key(|&column| !has_plain_header(column));
    for column in columns.into_iter().take(MOST_WEIGHED) {
        let Some(task) = first_with_two_dates(sheet, reader, column)? else {
            continue;
        };
        let tasks = match &roles.tasks {
            Tasks::Spread(legs) => format!(
                "{}..{}",
                sheet.headers[legs[0]],
                sheet.headers[legs[legs.len() - 1]]
            ),
            tasks => sheet.headers[tasks.columns()[0]].clone(),
        };
        let date = &sheet.headers[column];
        let cause = format!(
            "the task {} comes with several values of {}; --task-column '{date}+{tasks}' makes each a task of its own, and --task-column '{tasks}' one",
            quoted(&task),
            quoted(date)
        );
        let varies_in_a_pairing = || {
            roles.name.map_or(Ok(false), |name| {
                determines(sheet, name, column).map(|is_fixed| !is_fixed)
            })
        };
        if form == Form::Long && (has_plain_header(column) || varies_in_a_pairing()?) {
            return Err(Error::parse(sheet.header_line, cause));
        }
        notes.push(cause);
    }
    Ok(())
}

fn first_with_two_dates(
    sheet: &Sheet,
    reader: &TaskReader,
    column: usize,
) -> Result<Option<String>> {
    let (mut date_of, mut found) = (HashMap::<String, String>::new(), None);
    always(sheet, |row| {
        let date = row.cell(column);
        let mut names = reader.names(row).into_iter().filter(|_| !is_blank(date));
        found = names
            .find(|name| {
                *date_of
                    .entry(name.to_string())
                    .or_insert_with(|| date.into())
                    != date
            })
            .map(String::from);
        found.is_none()
    })?;
    Ok(found)
}
