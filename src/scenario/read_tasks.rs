//! Reads the tasks to be covered: a list of names, or a table.

use std::io::Read;

use rustc_hash::FxHashMap;

use super::read_limits::find_limits;
use super::terms::{Scenario, Task};
use crate::base::error::{Error, Result};
use crate::io::options::ReadOptions;
use crate::io::pairings::{JOINER, Role, is_blank, is_likely, is_total, parts_named};
use crate::io::quote::{listed, numbered_lines, quoted};
use crate::io::sheet::{Sheet, has_any, is_unnamed, simplified, unguarded, unquoted};
use crate::io::text;

const COST: [&str; 1] = ["uncoveredcost"];
/// A header with one of these may be meant as the cost, and must not be passed over.
const LIKE_COST: [&str; 4] = ["cost", "penal", "uncov", "price"];
/// The headers that name a task where none says so outright.
const VAGUE: [&str; 2] = ["name", "id"];

impl Scenario {
    /// Reads [`tasks`](Self::tasks): one name on each line, or a table with a task column and, if
    /// wanted, `uncovered_cost`. Of the `options`, those on the file's form apply, and so do
    /// `task_column` and `ignore_task`. Guesses that the user should know of are added to `notes`.
    pub fn read_tasks(
        &mut self,
        source: impl Read,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<()> {
        let is_wanted = |text: &str| match find_table(text, options) {
            Some(sheet) if has_any(&sheet.headers, &COST) => true,
            _ => !is_likely(text, options) && find_limits(text).is_none(),
        };
        let text = text::read_preferring(source, options, &is_wanted, notes)?;
        let mut listed = match find_table(&text, options) {
            Some(sheet) => of_table(&sheet, options, notes)?,
            None => of_list(&text),
        };
        let mut lines = FxHashMap::default();
        for (line, task) in &listed {
            if is_total(&task.name) {
                return Err(Error::parse(
                    *line,
                    format!(
                        "{} may be a line of totals, and no task; remove or rename it",
                        quoted(&task.name)
                    ),
                ));
            }
            if let Some(first) = lines.insert(&task.name, line) {
                return Err(Error::parse(
                    *line,
                    format!("task {} is already on line {first}", quoted(&task.name)),
                ));
            }
        }
        if listed.is_empty() {
            return Err(Error::parse(1, "the file lists no task"));
        }
        listed.retain(|(_, task)| {
            !options
                .ignore_task
                .iter()
                .any(|name| name.trim() == task.name)
        });
        self.tasks = Some(listed.into_iter().map(|(_, task)| task).collect());
        Ok(())
    }
}

fn of_list(text: &str) -> Vec<(usize, Task)> {
    // A spreadsheet pads each line to the width of its widest.
    let name = |line| unguarded(unquoted(str::trim_end_matches(line, [',', ';', '\t', ' '])));
    let lines = numbered_lines(text).map(|(number, line)| (number, name(line)));
    lines
        .filter(|(_, name)| !name.is_empty())
        .map(|(line, name)| (line, Task::new(name)))
        .collect()
}

fn find_table<'t>(text: &'t str, options: &ReadOptions) -> Option<Sheet<'t>> {
    Sheet::find(text, |headers| {
        named_columns(headers, options).is_some()
            || headers.iter().any(|header| rank(header).is_some())
            || has_any(headers, &COST)
    })
}

/// The columns that name a task together, if the table has all that `--task-column` says.
fn named_columns(headers: &[String], options: &ReadOptions) -> Option<Vec<usize>> {
    let parts = parts_named(headers, options.task_column.as_deref()?)?;
    parts
        .iter()
        .all(|part| part.len() == 1)
        .then(|| parts.concat())
}

fn rank(header: &str) -> Option<usize> {
    Role::Task.rank(header).or_else(|| {
        VAGUE
            .contains(&simplified(header).as_str())
            .then_some(usize::MAX)
    })
}

fn name_columns(sheet: &Sheet, options: &ReadOptions) -> Result<Vec<usize>> {
    if let Some(columns) = named_columns(&sheet.headers, options) {
        return Ok(columns);
    }
    let best = sheet.headers.iter().filter_map(|header| rank(header)).min();
    let is_best = |&column: &usize| best.is_some() && rank(&sheet.headers[column]) == best;
    let columns: Vec<usize> = (0..sheet.headers.len()).filter(is_best).collect();
    if columns.len() == 1 {
        return Ok(columns);
    }
    let cause = format!(
        "it is not clear which of {} names the tasks; call that column `task`",
        listed(&sheet.headers)
    );
    Err(Error::parse(sheet.header_line, cause))
}

fn of_table(
    sheet: &Sheet,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Vec<(usize, Task)>> {
    let (names, cost) = (name_columns(sheet, options)?, sheet.position(&COST));
    let is_other = |&(column, header): &(usize, &String)| {
        !names.contains(&column) && Some(column) != cost && !is_unnamed(header)
    };
    let others: Vec<&String> = sheet
        .headers
        .iter()
        .enumerate()
        .filter(is_other)
        .map(|(_, header)| header)
        .collect();
    let is_doubtful = |header: &&&String| {
        let header = simplified(header);
        header == COST[0] || (cost.is_none() && LIKE_COST.iter().any(|word| header.contains(word)))
    };
    if let Some(header) = others.iter().find(is_doubtful) {
        let cause = format!(
            "the column {} is unknown or stands twice; the nearest is `uncovered_cost`",
            quoted(header)
        );
        return Err(Error::parse(sheet.header_line, cause));
    }
    if !others.is_empty() {
        let used = listed(names.iter().map(|&column| &sheet.headers[column]));
        notes.push(format!(
            "tasks come from {used}; not used: {}",
            listed(others)
        ));
    }
    let decimal = options
        .decimal
        .map_or_else(|| sheet.decimal_of(cost.as_slice()), Ok)?;
    let mut tasks = Vec::new();
    sheet.for_each_row(|line, row| {
        row.require(cost, line)?;
        let parts: Vec<&str> = names.iter().map(|&column| row.cell(column)).collect();
        if parts.contains(&"") {
            return Err(Error::parse(line, "the task has no name"));
        }
        let uncovered_cost = cost
            .filter(|&column| !is_blank(row.cell(column)))
            .map(|column| row.required_number(column, decimal, "uncovered cost", line))
            .transpose()?;
        tasks.push((
            line,
            Task {
                name: parts.join(JOINER),
                uncovered_cost,
            },
        ));
        Ok(())
    })?;
    Ok(tasks)
}
