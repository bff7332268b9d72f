//! Solution files: our own CSV, a bare list of names, or what another solver has written.

use std::io::{Read, Write};

use super::columns::{COLUMN, Lookup};
use super::options::ReadOptions;
use super::quote::{numbered_lines, quoted};
use super::sheet::{Sheet, guarded, has_any, unquoted, write_row};
use super::{solver_solutions, text};
use crate::base::error::{Error, Result};
use crate::model::{Instance, Schedule};

/// The columns of a schedule with their values.
pub(crate) fn read_schedule(text: &str, instance: &Instance) -> Result<Vec<(usize, f64)>> {
    let mut lookup = Lookup::new(instance);
    let Some((name, sheet)) = Sheet::find(text, |headers| has_any(headers, &COLUMN))
        .and_then(|sheet| Some((sheet.position(&COLUMN)?, sheet)))
    else {
        return without_header(text, lookup);
    };
    let value = sheet.position(&["value"]);
    let decimal = sheet.decimal_of(value.as_slice())?;
    let mut values = Vec::new();
    sheet.for_each_row(|line, row| {
        let cell = value.map_or("1", |value| row.cell(value));
        let value = value
            .map_or(Some(1.0), |value| row.number(value, decimal))
            .ok_or_else(|| {
                Error::parse(
                    line,
                    format!(
                        "the value should be a finite number, but is {}",
                        quoted(cell)
                    ),
                )
            })?;
        values.push((lookup.find(row.cell(name), line)?, value));
        Ok(())
    })?;
    Ok(values)
}

fn without_header(text: &str, mut lookup: Lookup) -> Result<Vec<(usize, f64)>> {
    let names = numbered_lines(text)
        .map(|(line, name)| (line, unquoted(name)))
        .filter(|(_, name)| !name.is_empty());
    let is_bare_list = names
        .clone()
        .next()
        .is_some_and(|(_, first)| lookup.knows(first));
    let Some(values) = (!is_bare_list)
        .then(|| solver_solutions::read(text))
        .flatten()
    else {
        return names
            .map(|(line, name)| Ok((lookup.find(name, line)?, 1.0)))
            .collect();
    };
    // A pool may have lost a column since, which matters only if it was chosen.
    let mut values = values?;
    values.retain(|(_, name, value)| *value != 0.0 || lookup.knows(name));
    values
        .into_iter()
        .map(|(line, name, value)| Ok((lookup.find(&name, line)?, value)))
        .collect()
}

impl Schedule {
    /// Reads a solution file, also one of Gurobi, CPLEX, SCIP, HiGHS, CBC or MIPLIB, or a bare list of
    /// names, and checks it against `instance`.
    pub fn read(instance: &Instance, source: impl Read) -> Result<Self> {
        let text = text::read(source, &ReadOptions::default(), &mut Vec::new())?;
        Self::new(instance, read_schedule(&text, instance)?)
    }

    /// Writes the solution file: `column,value,cost,tasks`.
    ///
    /// # Panics
    /// If `instance` lacks one of its columns.
    pub fn write(&self, instance: &Instance, mut sink: impl Write) -> Result<()> {
        write_schedule(instance, self, &mut sink)
    }
}

fn write_schedule(instance: &Instance, schedule: &Schedule, sink: &mut dyn Write) -> Result<()> {
    let has_spaces = instance.row_names.any_given()
        && (0..instance.rows()).any(|row| instance.row_name(row).contains(' '));
    write_row(sink, ["column", "value", "cost", "tasks"])?;
    for &(j, value) in schedule.values() {
        let is_task = |&row: &usize| {
            instance.row_ranges[row].lower == 1.0 || instance.row_ranges[row].upper == 1.0
        };
        let tasks: Vec<_> = instance
            .column(j)
            .map(|(row, _)| row)
            .filter(is_task)
            .map(|row| instance.row_name(row))
            .collect();
        let tasks = tasks.join(if has_spaces { "; " } else { " " });
        write_row(
            sink,
            [
                guarded(&instance.column_name(j)),
                value.to_string().into(),
                instance.costs[j].to_string().into(),
                guarded(&tasks),
            ],
        )?;
    }
    Ok(())
}
