//! Solution files: our own table, a bare list of names, or what another solver has written.

use std::borrow::Cow;
use std::io::{Read, Write};

use super::columns::{COLUMN, Lookup};
use super::options::ReadOptions;
use super::quote::{nearest, numbered_lines, quoted};
use super::sheet::{
    NUMBER_MARK, Sheet, guarded, has_any, simplified, unguarded, unquoted, write_row,
};
use super::table_format::TableFormat;
use super::{solver_solutions, text};
use crate::base::decimal;
use crate::base::error::{Error, Result};
use crate::model::{Attribute, Instance, Problem, Schedule, is_added_name, sign};

const HEADERS: [&str; 4] = ["column", "value", "cost", "tasks"];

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
        for (line, name, value) in entries(text, &lookup)? {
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

    /// The schedule, or else all of its faults.
    pub fn checked(self, problem: &Problem) -> Result<Schedule> {
        match (
            self.complaint(problem.instance),
            Schedule::check(problem, self.values),
        ) {
            (None, checked) => checked,
            (Some((line, cause)), Ok(_)) => Err(Error::parse(line, cause)),
            (Some((line, cause)), Err(faults)) => Err(Error::parse(
                line,
                format!("{cause}{}{faults}", Schedule::FAULT_SEPARATOR),
            )),
        }
    }

    fn complaint(&self, instance: &Instance) -> Option<(usize, String)> {
        let (line, first) = self.unknown.first()?;
        let names: Vec<String> = self.unknown.iter().map(|(_, name)| quoted(name)).collect();
        let known = (0..instance.columns()).map(|j| instance.column_name(j));
        let hint = if names.len() == 1 {
            nearest(first, known)
        } else {
            String::new()
        };
        Some((
            *line,
            format!("the instance has no column {}{hint}", names.join(", ")),
        ))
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

fn entries(text: &str, lookup: &Lookup) -> Result<Vec<Entry>> {
    let Some((name, sheet)) = Sheet::find(text, |headers| has_any(headers, &COLUMN))
        .and_then(|sheet| Some((sheet.position(&COLUMN)?, sheet)))
    else {
        return without_header(text, lookup);
    };
    let value = sheet.position(&["value"]);
    let decimal = sheet.decimal_of(value.as_slice())?;
    let mut entries = Vec::new();
    sheet.for_each_row(|line, row| {
        let cell = value.map_or("1", |value| row.cell(value));
        let refuse = || {
            Error::parse(
                line,
                format!(
                    "the value should be a finite number, but is {}",
                    quoted(cell)
                ),
            )
        };
        let value = value
            .map_or(Some(1.0), |value| row.number(value, decimal))
            .ok_or_else(refuse)?;
        entries.push((line, row.cell(name).into(), value));
        Ok(())
    })?;
    Ok(entries)
}

fn without_header(text: &str, lookup: &Lookup) -> Result<Vec<Entry>> {
    // An empty schedule in JSON has no header.
    if text.split_whitespace().collect::<String>() == "[]" {
        return Ok(Vec::new());
    }
    let names = numbered_lines(text)
        .map(|(line, name)| (line, unguarded(unquoted(name))))
        .filter(|(_, name)| !name.is_empty());
    let is_bare_list = names
        .clone()
        .next()
        .is_some_and(|(_, first)| lookup.knows(first));
    match (!is_bare_list)
        .then(|| solver_solutions::read(text))
        .flatten()
    {
        Some(values) => values,
        None => Ok(names.map(|(line, name)| (line, name.into(), 1.0)).collect()),
    }
}

impl Schedule {
    /// Reads a solution file, also one of Gurobi, CPLEX, SCIP, HiGHS, CBC or MIPLIB, or a bare list of
    /// names, and checks it against `instance`.
    pub fn read(instance: &Instance, source: impl Read) -> Result<Self> {
        let text = text::read(source, &ReadOptions::default(), &mut Vec::new())?;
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

    /// The cost of `column` without any weight that puts the fewest pairings first.
    pub(crate) fn own_cost(&self, column: usize) -> f64 {
        let plan = self
            .plan
            .as_ref()
            .filter(|plan| plan.is_pairing.get(column) == Some(&true));
        let weight = plan
            .and_then(|plan| plan.fewest)
            .map(|fewest| sign(self.sense) * fewest.weight);
        weight.map_or(self.costs[column], |weight| {
            decimal::sum([self.costs[column], -weight])
        })
    }

    /// The other columns of its table that describe pairings, under headers that a solution file
    /// does not have yet.
    pub(crate) fn shown_attributes(&self) -> Vec<(String, &Attribute)> {
        let mut shown: Vec<(String, &Attribute)> = Vec::new();
        let attributes = self.table.iter().flat_map(|table| &table.attributes);
        for attribute in attributes.filter(|attribute| attribute.varies_in.is_none()) {
            let mut header = attribute.header.clone();
            while HEADERS.contains(&simplified(&header).as_str())
                || shown.iter().any(|(own, _)| *own == header)
            {
                header.insert_str(0, "own ");
            }
            shown.push((header, attribute));
        }
        shown
    }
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
    write_row(
        sink,
        HEADERS
            .map(Cow::from)
            .into_iter()
            .chain(attributes.iter().map(|(header, _)| guarded(header))),
    )?;
    for &(j, value) in values {
        let tasks: Vec<_> = instance
            .tasks_of(j)
            .into_iter()
            .map(|row| instance.row_name(row))
            .collect();
        let (name, tasks) = (
            instance.column_name(j),
            tasks.join(if has_spaces { "; " } else { " " }),
        );
        let own = [
            guarded(&name),
            value.to_string().into(),
            instance.own_cost(j).to_string().into(),
            guarded(&tasks),
        ];
        let others = attributes
            .iter()
            .map(|(_, attribute)| match attribute.text(j) {
                number if number.parse::<f64>().is_ok_and(f64::is_finite) => number.into(),
                text => guarded(text),
            });
        write_row(sink, own.into_iter().chain(others))?;
    }
    Ok(())
}
