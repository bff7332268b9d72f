//! Reads the tasks of one row.

use std::borrow::Cow;

use super::cells::{flag, is_blank, places_in_order, without_zero_fraction};
use super::collector::Collector;
use super::evidence::always;
use super::lists::{PUNCTUATION, Splitter};
use super::literal;
use super::roles::{Roles, Tasks};
use crate::base::error::{Error, Result};
use crate::io::quote::quoted;
use crate::io::sheet::{Row, Sheet};

/// Joins the parts of a task's name, as it joins their headers in the option.
pub(crate) const JOINER: &str = "+";

pub(super) struct TaskReader<'a> {
    headers: &'a [String],
    roles: &'a Roles,
    splitter: Splitter,
    /// What pads the columns of the legs.
    filler: Option<&'a str>,
    /// The qualifiers that are lists, with an item for each task.
    parallel: Vec<usize>,
    /// The names to leave out, and whether each has come up.
    ignored: Vec<(&'a str, bool)>,
    /// The columns of a matrix that are not ignored.
    matrix: Vec<usize>,
}

impl<'a> TaskReader<'a> {
    /// The tasks of a matrix are entered at once, in the order of its columns.
    pub fn new(
        sheet: &'a Sheet,
        roles: &'a Roles,
        (splitter, filler): (Splitter, Option<&'a str>),
        ignored: &'a [String],
        all: &mut Collector,
    ) -> Result<Self> {
        let mut reader = Self {
            headers: &sheet.headers,
            roles,
            splitter,
            filler,
            parallel: Vec::new(),
            ignored: ignored
                .iter()
                .map(|name| (name.trim(), name.is_empty()))
                .collect(),
            matrix: Vec::new(),
        };
        if let Tasks::Matrix(columns) = &roles.tasks {
            reader.matrix = columns
                .iter()
                .copied()
                .filter(|&column| !reader.ignores(&sheet.headers[column]))
                .collect();
        }
        for (index, header) in reader
            .matrix
            .iter()
            .map(|&column| &sheet.headers[column])
            .enumerate()
        {
            if all.task(header, sheet.header_line)? != index {
                return Err(Error::parse(
                    sheet.header_line,
                    format!("two columns have the header {}", quoted(header)),
                ));
            }
        }
        for &column in roles.qualifiers.columns() {
            if always(sheet, |row| {
                reader.items(row.cell(column)).len() == reader.names(row).len()
            })? {
                reader.parallel.push(column);
            }
        }
        Ok(reader)
    }

    fn ignores(&mut self, name: &str) -> bool {
        let found = self.ignored.iter_mut().filter(|(own, _)| *own == name);
        found.map(|(_, is_met)| *is_met = true).count() > 0
    }

    fn items<'r>(&self, cell: &'r str) -> Vec<Cow<'r, str>> {
        let mut items = Vec::new();
        self.splitter.split(cell, &mut items);
        items
    }

    /// The names in the row's columns of tasks, before any is qualified or ignored.
    pub fn names<'r>(&self, row: &'r Row) -> Vec<Cow<'r, str>> {
        match &self.roles.tasks {
            Tasks::Cell(column) => self.items(row.cell(*column)),
            Tasks::Spread(columns) => {
                let cells = columns
                    .iter()
                    .map(|&column| without_zero_fraction(row.cell(column)));
                cells
                    .filter(|&cell| !is_blank(cell) && Some(cell) != self.filler)
                    .map(Cow::from)
                    .collect()
            }
            Tasks::Matrix(_) => Vec::new(),
        }
    }

    /// The part that `column` adds to the name of the row's task at `position`.
    fn qualifier<'r>(
        &self,
        row: &'r Row,
        column: usize,
        position: usize,
        line: usize,
    ) -> Result<Cow<'r, str>> {
        let cell = row.cell(column);
        let is_list = self.splitter != Splitter::Whole
            && (literal::inside(cell).is_some() || cell.contains(PUNCTUATION));
        let part = if self.parallel.contains(&column) {
            self.items(cell).into_iter().nth(position)
        } else {
            (!is_list).then(|| cell.into())
        };
        part.filter(|part| !is_blank(part)).ok_or_else(|| {
            let (header, cell) = (quoted(&self.headers[column]), quoted(cell));
            Error::parse(line, format!("{header} should have one value on each line, or one for each task, but is {cell}"))
        })
    }

    fn qualified<'r>(
        &self,
        name: Cow<'r, str>,
        row: &'r Row,
        position: usize,
        line: usize,
    ) -> Result<Cow<'r, str>> {
        let qualifiers = &self.roles.qualifiers;
        if qualifiers.columns().next().is_none() {
            return Ok(name);
        }
        let parts = qualifiers
            .columns()
            .map(|&column| self.qualifier(row, column, position, line));
        let mut parts = parts.collect::<Result<Vec<_>>>()?;
        parts.insert(qualifiers.before.len(), name);
        Ok(parts.join(JOINER).into())
    }

    fn is_set(&self, row: &Row, column: usize, line: usize) -> Result<bool> {
        flag(row.cell(column)).ok_or_else(|| {
            let (header, cell) = (quoted(&self.headers[column]), quoted(row.cell(column)));
            Error::parse(line, format!("{header} should be 0 or 1, but is {cell}; --task-column FIRST..LAST names the tasks of a matrix"))
        })
    }

    pub fn read(&mut self, row: &Row, line: usize, all: &mut Collector) -> Result<()> {
        if let Tasks::Matrix(columns) = &self.roles.tasks {
            let order = places_in_order(columns.iter().map(|&column| row.cell(column)));
            let is_numbered = order.is_some();
            for place in order.unwrap_or_else(|| (0..columns.len()).collect()) {
                match self.matrix.binary_search(&columns[place]) {
                    Ok(task) if is_numbered || self.is_set(row, columns[place], line)? => {
                        all.cover(task)
                    }
                    _ => {}
                }
            }
            return Ok(());
        }
        let names = self.names(row);
        if names.is_empty() {
            return Err(Error::parse(
                line,
                format!(
                    "pairing {} has no task here; is this a line of totals?",
                    all.shown_name()
                ),
            ));
        }
        let covers = self
            .roles
            .flag
            .map_or(Ok(true), |column| self.is_set(row, column, line))?;
        for (position, name) in names.into_iter().enumerate() {
            if self.ignores(&name) {
                continue;
            }
            let name = self.qualified(name, row, position, line)?;
            if !self.ignores(&name) {
                let task = all.task(&name, line)?;
                if covers {
                    all.cover(task);
                }
            }
        }
        Ok(())
    }

    pub fn notes(&self) -> impl Iterator<Item = String> {
        let unmet = self.ignored.iter().filter(|(_, is_met)| !is_met);
        unmet.map(|(name, _)| {
            format!(
                "no pairing has the task {}, so --ignore-task had no effect on it",
                quoted(name)
            )
        })
    }
}
