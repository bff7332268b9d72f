//! Finds the column whose 0 says that a line's pairing does not cover its task, as a melted matrix
//! has one.

use std::collections::HashSet;

use super::evidence::{always, determines};
use super::roles::Roles;
use crate::base::error::{Error, Result};
use crate::io::options::ReadOptions;
use crate::io::quote::{listed, quoted};
use crate::io::sheet::{Sheet, simplified};

const SURE_HEADERS: [&str; 9] = [
    "covered",
    "covers",
    "cover",
    "iscovered",
    "incidence",
    "included",
    "coefficient",
    "coef",
    "entry",
];
/// These count if they differ within a pairing.
const LIKELY_HEADERS: [&str; 7] = ["value", "flag", "assigned", "used", "active", "a", "x"];
/// Weighing a column takes a pass over the file.
const MOST_WEIGHED: usize = 8;

/// `task` is the column of the tasks, of which each line has one.
pub(super) fn flag_column(
    sheet: &Sheet,
    roles: &Roles,
    task: usize,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Option<usize>> {
    let refuse = |cause: String| Error::parse(sheet.header_line, cause);
    match options.flag_column.as_deref() {
        Some("") => return Ok(None),
        Some(name) => {
            let missing = || {
                refuse(format!(
                    "there is no column {} for --flag-column",
                    quoted(name)
                ))
            };
            return sheet.named(name).map(Some).ok_or_else(missing);
        }
        None => {}
    }
    let Some(name) = roles.name else {
        return Ok(None);
    };
    let is_one_of = |column: usize, headers: &[&str]| {
        headers.contains(&simplified(&sheet.headers[column]).as_str())
    };
    let mut rivals = roles.unused();
    rivals.retain(|&column| roles.profiles[column].is_mostly_binary());
    let sure = rivals
        .iter()
        .copied()
        .find(|&column| is_one_of(column, &SURE_HEADERS));
    let mut varying = Vec::new();
    for &column in rivals.iter().take(MOST_WEIGHED) {
        let profile = roles.profiles[column];
        let has_blanks = profile.filled < roles.profiles[task].filled;
        if profile.is_binary() && (has_blanks || !determines(sheet, name, column)?) {
            varying.push(column);
        }
    }
    if varying.is_empty() && sure.is_none() {
        return Ok(None);
    }
    let headers = listed(varying.iter().map(|&column| &sheet.headers[column]));
    let likely = varying
        .iter()
        .copied()
        .find(|&column| is_one_of(column, &LIKELY_HEADERS));
    match (
        sure.or(likely),
        &varying[..],
        lists_every_task(sheet, name, task)?,
    ) {
        (Some(flag), ..) | (None, &[flag], true) => {
            notes.push(format!(
                "a line whose {} is 0 covers nothing; --flag-column '' counts every line",
                quoted(&sheet.headers[flag])
            ));
            Ok(Some(flag))
        }
        (None, _, true) => Err(refuse(format!(
            "{headers} could each say which tasks are covered; pick one with --flag-column"
        ))),
        (None, _, false) => {
            notes.push(format!("every line was counted, whatever its {headers}; --flag-column leaves out those with 0"));
            Ok(None)
        }
    }
}

/// Whether each pairing has a line for every task, which makes no sense without a flag.
fn lists_every_task(sheet: &Sheet, name: usize, task: usize) -> Result<bool> {
    let (mut names, mut tasks, mut lines) = (HashSet::new(), HashSet::new(), 0);
    always(sheet, |row| {
        names.insert(row.cell(name).to_string());
        tasks.insert(row.cell(task).to_string());
        lines += 1;
        true
    })?;
    names.remove("");
    Ok(names.len() > 1 && lines == names.len() * tasks.len())
}
