//! Solution files: our own table, a bare list of names, or what another solver has written.

use std::borrow::Cow;
use std::io::{Read, Write};

use serde::de::IgnoredAny;

use super::columns::{COLUMN, Lookup};
use super::number::Decimal;
use super::options::ReadOptions;
use super::pairings::{flag, is_blank};
use super::quote::{listed, nearest, numbered_lines};
use super::sheet::{
    NUMBER_MARK, Row, Sheet, guarded, has_any, simplified, unguarded, unquoted, write_row,
};
use super::table_format::TableFormat;
use super::{solver_solutions, text};
use crate::base::error::{Error, Result};
use crate::model::{Attribute, Instance, Problem, Schedule, is_added_name};

const HEADERS: [&str; 4] = ["column", "value", "cost", "tasks"];
/// The last column, where there is a cost of change.
pub(crate) const CHANGE_COST: &str = "change_cost";
/// The headers of the values, the surest first.
pub(super) const VALUE: [&str; 4] = ["value", "solution", "selected", "chosen"];

/// A line's number, name and value.
type Entry = (usize, String, f64);

/// The columns that a solution file names.
pub(crate) struct Listing {
    pub values: Vec<(usize, f64)>,
    /// The names that the instance lacks, each with its line.
    pub unknown: Vec<(usize, String)>,
}

impl Listing {
    /// Leaves out what a scenario's pairings imply, and what is zero and unknown, since a pool may
    /// have lost a column.
    pub fn read(text: &str, instance: &Instance) -> Result<Self> {
        let mut lookup = Lookup::new(instance);
        let mut listing = Self {
            values: Vec::new(),
            unknown: Vec::new(),
        };
        for (line, name, value) in entries(text, instance, &lookup)? {
            if lookup.knows(&name) {
                listing.values.push((lookup.find(&name, line)?, value));
            } else if value != 0.0 && !is_added_name(&name) {
                listing.unknown.push((line, name));
            }
        }
        Ok(listing)
    }

    pub fn require_known(&self, instance: &Instance) -> Result<()> {
        self.complaint(instance)
            .map_or(Ok(()), |(line, cause)| Err(Error::parse(line, cause)))
    }

    /// The schedule, or else its faults.
    pub fn checked(self, problem: &Problem) -> Result<Schedule> {
        let is_other_file = self.values.is_empty();
        match (
            self.complaint(problem.instance),
            Schedule::check(problem, self.values),
        ) {
            (None, checked) => checked,
            (Some((line, cause)), checked) if checked.is_ok() || is_other_file => {
                Err(Error::parse(line, cause))
            }
            (Some((line, cause)), checked) => checked.map_err(|faults| {
                Error::parse(
                    line,
                    format!("{cause}{}{faults}", Schedule::FAULT_SEPARATOR),
                )
            }),
        }
    }

    fn complaint(&self, instance: &Instance) -> Option<(usize, String)> {
        let (line, first) = self.unknown.first()?;
        let names = listed(self.unknown.iter().map(|(_, name)| name));
        let known = (0..instance.columns()).map(|j| instance.column_name(j));
        let hint = nearest(first, known.filter(|_| self.unknown.len() == 1));
        Some((*line, format!("the instance has no column {names}{hint}")))
    }

    /// The names of the pairings that are chosen.
    pub fn names(&self, instance: &Instance) -> Vec<String> {
        let chosen = self
            .values
            .iter()
            .filter(|&&(j, value)| instance.integer[j] && value.round() == 1.0);
        chosen
            .map(|&(j, _)| instance.column_name(j).into_owned())
            .collect()
    }
}

/// The text of a solution file. Of a workbook's sheets, it prefers one that has a solution's header.
pub(crate) fn schedule_text(source: impl Read, options: &ReadOptions) -> Result<String> {
    let is_ours =
        |text: &str| Sheet::find(text, |headers| has_any(headers, &COLUMN[..1])).is_some();
    text::read_preferring(source, options, &is_ours, &mut Vec::new())
}

/// The table of a solution file, with its column of names and any of values.
pub(crate) fn find_table(text: &str) -> Option<(Sheet<'_>, usize, Option<usize>)> {
    let sheet = Sheet::find(text, |headers| has_any(headers, &COLUMN))?;
    let (name, value) = (sheet.position(&COLUMN)?, sheet.position(&VALUE));
    Some((sheet, name, value))
}

fn entries(text: &str, instance: &Instance, lookup: &Lookup) -> Result<Vec<Entry>> {
    let is_json = text.trim_start().starts_with(['{', '['])
        && serde_json::from_str::<IgnoredAny>(text).is_ok();
    let Some((sheet, name, value)) = find_table(text).filter(|_| !is_json) else {
        return without_header(text, is_json, instance, lookup);
    };
    let (decimal, mut entries) = (sheet.decimal_of(value.as_slice())?, Vec::new());
    sheet.for_each_row(|line, row| {
        entries.push((
            line,
            row.cell(name).into(),
            value_in(row, value, decimal, line)?,
        ));
        Ok(())
    })?;
    Ok(entries)
}

/// The value that a `row` has in that `column`, or 1 without one.
pub(super) fn value_in(
    row: &Row,
    column: Option<usize>,
    decimal: Decimal,
    line: usize,
) -> Result<f64> {
    column.map_or(Ok(1.0), |column| match flag(row.cell(column)) {
        Some(is_chosen) if !is_blank(row.cell(column)) => Ok(is_chosen.into()),
        _ => row.required_number(column, decimal, "value", line),
    })
}

fn without_header(
    text: &str,
    is_json: bool,
    instance: &Instance,
    lookup: &Lookup,
) -> Result<Vec<Entry>> {
    if let Ok(names) = serde_json::from_str::<Vec<String>>(text) {
        return Ok(names.into_iter().map(|name| (1, name, 1.0)).collect());
    }
    let names = numbered_lines(text)
        .map(|(line, name)| (line, unguarded(unquoted(name))))
        .filter(|(_, name)| !name.is_empty());
    let is_bare_list = names
        .clone()
        .next()
        .is_some_and(|(_, first)| lookup.knows(first));
    match (!is_bare_list)
        .then(|| solver_solutions::read(text, instance))
        .flatten()
    {
        Some(values) => values,
        None if is_json && !is_bare_list => Err(Error::parse(
            1,
            "a schedule in JSON should be an array of names, or of objects with the key `column`",
        )),
        None => Ok(names.map(|(line, name)| (line, name.into(), 1.0)).collect()),
    }
}

impl Schedule {
    /// Reads a solution file, also one of Gurobi, CPLEX, SCIP, HiGHS, CBC or MIPLIB, or a bare list of
    /// names, and checks it against `instance`.
    pub fn read(instance: &Instance, source: impl Read) -> Result<Self> {
        let text = schedule_text(source, &ReadOptions::default())?;
        Listing::read(&text, instance)?.checked(&Problem::new(instance)?)
    }

    /// Writes the solution file: `column,value,cost,tasks`, and the other columns of a table of
    /// pairings.
    ///
    /// # Panics
    /// If `instance` lacks one of its columns.
    pub fn write(&self, instance: &Instance, sink: impl Write) -> Result<()> {
        self.write_as(instance, TableFormat::Csv, sink)
    }

    /// The same in any `format`.
    ///
    /// # Panics
    /// If `instance` lacks one of its columns.
    pub fn write_as(
        &self,
        instance: &Instance,
        format: TableFormat,
        mut sink: impl Write,
    ) -> Result<()> {
        format.write(&mut sink, |sink| {
            write_schedule(instance, self.values(), sink)
        })
    }
}

impl Instance {
    /// The tasks of `column`, in the order in which its table has them.
    pub(crate) fn tasks_of(&self, column: usize) -> Vec<usize> {
        if let Some(tasks) = self.table.as_ref().and_then(|table| table.tasks_of(column)) {
            return tasks.iter().map(|&row| row as usize).collect();
        }
        let is_task = |&row: &usize| {
            let range = self.row_ranges[row];
            (range.lower == 1.0 || range.upper == 1.0) && self.limit_of(row).is_none()
        };
        self.column(column)
            .map(|(row, _)| row)
            .filter(is_task)
            .collect()
    }

    /// The other columns of its table that describe pairings, under headers that a solution file
    /// does not have yet.
    pub(crate) fn shown_attributes(&self) -> Vec<(String, &Attribute)> {
        let mut shown: Vec<(String, &Attribute)> = Vec::new();
        let attributes = self.table.iter().flat_map(|table| &table.attributes);
        for attribute in attributes.filter(|attribute| attribute.varies_in.is_none()) {
            let mut header = attribute.header.clone();
            while is_own_header(&header) || shown.iter().any(|(own, _)| *own == header) {
                header.insert_str(0, "own ");
            }
            shown.push((header, attribute));
        }
        shown
    }
}

/// Whether a solution file has such a column, whatever the table of pairings has.
pub(crate) fn is_own_header(header: &str) -> bool {
    HEADERS.contains(&simplified(header).as_str()) || header == CHANGE_COST
}

impl Attribute {
    /// Empty for a column that is not in the table.
    pub fn text(&self, column: usize) -> &str {
        if column < self.cells.len() {
            self.cells.given(column).trim_start_matches(NUMBER_MARK)
        } else {
            ""
        }
    }
}

pub(crate) fn write_schedule(
    instance: &Instance,
    values: &[(usize, f64)],
    sink: &mut dyn Write,
) -> Result<()> {
    let has_spaces = instance.row_names.any_given()
        && (0..instance.rows())
            .any(|row| instance.row_name(row).contains(' ') && instance.limit_of(row).is_none());
    let attributes = instance.shown_attributes();
    let others = attributes.iter().map(|(header, _)| guarded(header));
    let change = instance.change().map(|_| CHANGE_COST.into());
    write_row(
        sink,
        HEADERS
            .map(Cow::from)
            .into_iter()
            .chain(others)
            .chain(change),
    )?;
    for &(j, value) in values {
        let tasks: Vec<_> = instance
            .tasks_of(j)
            .into_iter()
            .map(|row| instance.row_name(row))
            .collect();
        let (name, (pay, change)) = (instance.column_name(j), instance.pay_and_change(j));
        let tasks = tasks.join(if has_spaces { "; " } else { " " });
        let [value, pay, change] = [value, pay, change].map(|number| number.to_string().into());
        let own = [guarded(&name), value, pay, guarded(&tasks)];
        let others = attributes
            .iter()
            .map(|(_, attribute)| match attribute.text(j) {
                number if number.parse::<f64>().is_ok_and(f64::is_finite) => number.into(),
                text => guarded(text),
            });
        write_row(
            sink,
            own.into_iter()
                .chain(others)
                .chain(instance.change().and(Some(change))),
        )?;
    }
    Ok(())
}
