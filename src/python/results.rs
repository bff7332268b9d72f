//! What runs hand back to Python.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::certificate::{Kind, PyCertificate};
use crate::base::error::Result;
use crate::base::settings::Settings;
use crate::cli::record::{COLUMNS, Cell, QuadraticData, Record};
use crate::cli::{check_writable, write_file};
use crate::io::table_format::TableFormat;
use crate::model::Instance;
use crate::partition::Outcome;
use crate::quadratic::QuadraticOutcome;

/// A dict with the CSV's columns. Its numbers keep all their digits.
struct Row(Record);

impl<'py> IntoPyObject<'py> for Row {
    type Target = PyDict;
    type Output = Bound<'py, PyDict>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let (Self(record), row) = (self, PyDict::new(py));
        for (name, cell) in COLUMNS.into_iter().zip(record.cells()) {
            match cell {
                Cell::Text(text) => row.set_item(name, Some(text).filter(|text| !text.is_empty())),
                Cell::Number(digits) => row.set_item(name, digits.parse::<usize>().ok()),
            }?;
        }
        let numbers = [
            ("lp_bound", record.lp_bound),
            ("bound", record.bound),
            ("integer_bound", record.integer_bound),
            ("upper_bound", record.upper_bound),
            ("gap_closed", record.gap_closed),
            ("gap", record.gap),
            ("seconds", record.seconds),
            ("relaxation_bound", record.relaxation_bound),
            ("relaxation_estimate", record.relaxation_estimate),
            ("cost", record.cost),
            ("penalty", record.penalty),
            ("change_cost", record.change_cost),
            ("penalty_bound", record.penalty_bound),
            ("time_limit", record.time_limit),
            ("cut_bound", record.cut_bound),
            ("lp_seconds", record.lp_seconds),
            ("cut_seconds", record.cut_seconds),
            ("cost_step", record.cost_step),
        ];
        numbers
            .into_iter()
            .try_for_each(|(name, value)| row.set_item(name, value))?;
        Ok(row)
    }
}

fn record(settings: &Settings, elapsed: std::time::Duration) -> Record {
    Record {
        relaxation: settings.relaxation.to_string(),
        seconds: Some(elapsed.as_secs_f64()),
        ..Record::default()
    }
}

/// The files that a run writes.
pub(super) struct Tables {
    pub solution: Option<PathBuf>,
    rows: Option<PathBuf>,
}

impl Tables {
    pub fn new([solution, rows]: [Option<PathBuf>; 2]) -> Result<Self> {
        solution
            .iter()
            .chain(&rows)
            .try_for_each(|path| check_writable(path))?;
        Ok(Self { solution, rows })
    }

    /// One that fails does not cost the other.
    pub fn write(&self, instance: &Instance, outcome: &Outcome) -> Result<()> {
        let schedule = self.solution.as_ref().zip(outcome.schedule.as_ref());
        let schedule = schedule.map_or(Ok(()), |(path, schedule)| {
            write_file(path, |sink| {
                schedule.write_as(instance, TableFormat::of(path), sink)
            })
        });
        let rows = self.rows.as_ref().map_or(Ok(()), |path| {
            write_file(path, |sink| {
                outcome.write_rows(instance, TableFormat::of(path), sink)
            })
        });
        schedule.and(rows)
    }
}

#[derive(IntoPyObject)]
pub(super) struct ScheduleAnswer {
    row: Row,
    certificate: PyCertificate,
    values: Option<Vec<(usize, f64)>>,
    uncovered: Option<Vec<usize>>,
    lp_values: Option<Vec<(usize, f64)>>,
    lp_duals: Option<Vec<f64>>,
}

impl ScheduleAnswer {
    pub fn new(settings: &Settings, outcome: Outcome, describe: impl FnOnce(&mut Record)) -> Self {
        let mut record = record(settings, outcome.elapsed);
        describe(&mut record);
        record.take_outcome(&outcome);
        Self {
            row: Row(record),
            certificate: Kind::Partitioning(outcome.certificate).into(),
            uncovered: outcome
                .schedule
                .as_ref()
                .map(|schedule| schedule.uncovered().to_vec()),
            values: outcome.schedule.map(|schedule| schedule.values().to_vec()),
            lp_values: outcome.lp_values,
            lp_duals: outcome.lp_duals,
        }
    }
}

#[derive(IntoPyObject)]
pub(super) struct QuadraticAnswer {
    row: Row,
    certificate: PyCertificate,
    solution: Vec<usize>,
}

impl QuadraticAnswer {
    pub fn new(data: QuadraticData, settings: &Settings, outcome: QuadraticOutcome) -> Self {
        let mut record = record(settings, outcome.elapsed);
        record.take_quadratic(data, outcome.certificate.question(), settings);
        record.take_quadratic_outcome(&outcome);
        Self {
            row: Row(record),
            certificate: Kind::Quadratic(outcome.certificate.into()).into(),
            solution: outcome.solution,
        }
    }
}
