//! A planner's scenario, and the other columns of a frame of pairings.

use std::sync::Arc;

use pyo3::prelude::*;

use super::files::Source;
use crate::base::error::{Error, Result};
use crate::io::options::ReadOptions;
use crate::model::{Attribute, Instance, Names, PairingTable};
use crate::scenario::Scenario;

/// What `setpart._scenario` makes of the keyword arguments.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(super) struct Request<'py> {
    tasks: Option<Bound<'py, PyAny>>,
    tasks_sheet: Option<String>,
    limits: Option<Bound<'py, PyAny>>,
    limits_sheet: Option<String>,
    uncovered_cost: Option<f64>,
    lock: Vec<String>,
    forbid: Vec<String>,
    change_cost: Option<f64>,
    previous: Vec<String>,
    fewest_first: bool,
}

impl Request<'_> {
    /// The work that makes the scenario, whose tables are read with `options`.
    pub fn reading(
        self,
        options: &ReadOptions,
    ) -> PyResult<impl FnOnce(&mut Vec<String>) -> Result<Scenario> + Send + use<>> {
        let [tasks, limits] =
            [&self.tasks, &self.limits].map(|table| table.as_ref().map(Source::of).transpose());
        let for_tasks =
            options.for_sheet(self.tasks_sheet.as_deref(), "pick one with --tasks-sheet");
        let for_limits =
            options.for_sheet(self.limits_sheet.as_deref(), "pick one with --limits-sheet");
        let (tasks, limits) = (tasks?, limits?);
        let mut scenario = Scenario {
            uncovered_cost: self.uncovered_cost,
            lock: self.lock,
            forbid: self.forbid,
            change_cost: self.change_cost,
            previous: self.previous,
            fewest_first: self.fewest_first,
            ..Scenario::default()
        };
        Ok(move |notes: &mut Vec<String>| {
            if let Some(source) = tasks {
                scenario
                    .read_tasks(source.open()?, &for_tasks, notes)
                    .map_err(|error| within("the tasks", error))?;
            }
            if let Some(source) = limits {
                scenario
                    .read_limits(source.open()?, &for_limits, notes)
                    .map_err(|error| within("the limits", error))?;
            }
            Ok(scenario)
        })
    }
}

pub(super) fn within(table: &str, error: Error) -> Error {
    match error {
        Error::Parse { line, cause } => Error::parse(line, format!("in {table}, {cause}")),
        other => other,
    }
}

/// A table of pairings in Python's types: the tasks and their ends, the other columns, and the
/// header of the costs, the decimal mark, the delimiter and whether a timetable has made it.
pub(super) type PlainTable = (
    Vec<u32>,
    Vec<usize>,
    Vec<(String, Vec<String>, Option<usize>)>,
    (String, Option<bool>, u8, bool),
);

pub(super) fn plain(table: &PairingTable) -> PlainTable {
    let plain = |Attribute {
                     header,
                     cells,
                     varies_in,
                 }: &Attribute| {
        (
            header.clone(),
            (0..cells.len()).map(|j| cells.given(j).into()).collect(),
            *varies_in,
        )
    };
    let form = (
        table.cost_header.clone(),
        table.has_decimal_comma,
        table.delimiter,
        table.is_generated,
    );
    (
        table.tasks.clone(),
        table.ends.clone(),
        table.attributes.iter().map(plain).collect(),
        form,
    )
}

/// `instance` with that table. Any columns beyond it get empty cells.
pub(super) fn with_table(
    instance: &Instance,
    (tasks, ends, attributes, form): PlainTable,
) -> Instance {
    let attribute = |(header, mut texts, varies_in): (String, Vec<String>, Option<usize>)| {
        let mut cells = Names::default();
        texts.resize(instance.columns(), String::new());
        texts.iter().for_each(|text| cells.push(text));
        Attribute {
            header,
            cells,
            varies_in,
        }
    };
    let (cost_header, has_decimal_comma, delimiter, is_generated) = form;
    let attributes = attributes.into_iter().map(attribute).collect();
    let table = PairingTable {
        tasks,
        ends,
        attributes,
        cost_header,
        has_decimal_comma,
        delimiter,
        is_generated,
        ..PairingTable::default()
    };
    Instance {
        table: Some(Arc::new(table)),
        ..instance.clone()
    }
}
