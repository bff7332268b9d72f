//! Instances: from files and arrays, back to both, and through `bound` and `solve`.

use std::borrow::Cow;
use std::path::PathBuf;
use std::sync::Arc;

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::certificate::PyCertificate;
use super::files::Source;
use super::job::Job;
use super::options::{read_options, settings};
use super::results::{ScheduleAnswer, Tables};
use super::scenario::{PlainTable, Request, plain, with_table};
use crate::base::error::{Error, Result};
use crate::base::settings::Relaxation::{Dnn, Lp, LpDnn, LpSdp, Sdp};
use crate::cli::{while_saving, write_file};
use crate::io::instance::OutputFormat;
use crate::io::options::ReadOptions;
use crate::io::pairings::{refuse_depots, split_all};
use crate::io::schedule::{CHANGE_COST, Listing, schedule_text};
use crate::io::table_format::TableFormat;
use crate::model::{Attribute, Instance, InstanceBuilder, Range, Schedule, Sense};
use crate::partition::{bound, solve};

type Array<'py, T> = Bound<'py, PyArray1<T>>;
type Values = Vec<(usize, f64)>;
type NamedCells = (String, Vec<String>);

/// The fields of `setpart._columns.Columns`: a sparse matrix by columns, and what goes with each.
#[derive(FromPyObject)]
pub(super) struct Columns<'py> {
    starts: PyReadonlyArray1<'py, i64>,
    rows: PyReadonlyArray1<'py, i64>,
    values: PyReadonlyArray1<'py, f64>,
    costs: PyReadonlyArray1<'py, f64>,
    lower: PyReadonlyArray1<'py, f64>,
    upper: PyReadonlyArray1<'py, f64>,
    integer: PyReadonlyArray1<'py, bool>,
    /// `None` names each column by its position.
    names: Option<Vec<String>>,
}

impl Columns<'_> {
    /// Leaves `builder` as it was if any column is refused.
    pub fn add_to(&self, builder: &mut InstanceBuilder) -> PyResult<()> {
        let (starts, rows, values) = (
            self.starts.as_slice()?,
            self.rows.as_slice()?,
            self.values.as_slice()?,
        );
        let (costs, lower, upper) = (
            self.costs.as_slice()?,
            self.lower.as_slice()?,
            self.upper.as_slice()?,
        );
        let integer = self.integer.as_slice()?;
        let add = |builder: &mut InstanceBuilder, j: usize| {
            let span = *starts.get(j)? as usize..*starts.get(j + 1)? as usize;
            let entries = rows.get(span.clone())?.iter().zip(values.get(span)?);
            let entries = entries.map(|(&row, &value)| (row as usize, value));
            let range = Range {
                lower: *lower.get(j)?,
                upper: *upper.get(j)?,
            };
            let name: Cow<str> = match &self.names {
                Some(names) => names.get(j)?.into(),
                None => builder.columns().to_string().into(),
            };
            Some(builder.push_column(&name, costs[j], range, *integer.get(j)?, entries))
        };
        let damaged =
            || Error::Invalid("the arrays of the sparse matrix do not fit together".into());
        Ok(builder.all_or_none(|builder| {
            (0..costs.len()).try_for_each(|j| add(builder, j).ok_or_else(damaged)?.map(drop))
        })?)
    }
}

#[pyclass(frozen, name = "Instance", module = "setpart._native")]
pub(super) struct PyInstance(pub Arc<Instance>);

impl From<Instance> for PyInstance {
    fn from(instance: Instance) -> Self {
        Self(Arc::new(instance))
    }
}

#[pymethods]
impl PyInstance {
    #[new]
    fn new(
        rows: Vec<(String, f64, f64)>,
        columns: Columns,
        maximize: bool,
        offset: f64,
    ) -> PyResult<Self> {
        let mut builder = InstanceBuilder::new();
        builder.set_offset(offset);
        if maximize {
            builder.set_sense(Sense::Maximize);
        }
        for (name, lower, upper) in rows {
            builder.add_row(&name, lower, upper)?;
        }
        columns.add_to(&mut builder)?;
        Ok(builder.build().into())
    }

    #[staticmethod]
    fn read(source: &Bound<PyAny>, options: &Bound<PyDict>) -> PyResult<Job> {
        let (source, options) = (Source::of(source)?, read_options(options)?);
        Ok(Job::plain(move || {
            let mut notes = Vec::new();
            let instance = Instance::read_with(source.open()?, &options, &mut notes)?;
            Ok((Self::from(instance), notes))
        })?)
    }

    fn with_scenario(&self, request: Request, options: &Bound<PyDict>) -> PyResult<Job> {
        let (pool, read_scenario) = (self.0.clone(), request.reading(&read_options(options)?)?);
        Ok(Job::plain(move || {
            let mut notes = Vec::new();
            let scenario = read_scenario(&mut notes)?;
            Ok((
                Self::from(pool.with_scenario(&scenario, &mut notes)?),
                notes,
            ))
        })?)
    }

    fn table(&self) -> Option<PlainTable> {
        self.0.table.as_deref().map(plain)
    }

    fn with_table(&self, table: PlainTable) -> Self {
        with_table(&self.0, table).into()
    }

    /// The tasks of a column in their order, if a table has given one.
    fn ordered_tasks(&self, column: usize) -> Option<Vec<u32>> {
        Some(self.0.table.as_ref()?.tasks_of(column)?.to_vec())
    }

    /// The costs of `columns` and the table's other cells of them, as a solution file has them.
    fn details(&self, columns: Vec<usize>) -> (Vec<f64>, Vec<NamedCells>) {
        let cells = |(header, attribute): (String, &Attribute)| {
            (
                header,
                columns.iter().map(|&j| attribute.text(j).into()).collect(),
            )
        };
        let priced = || columns.iter().map(|&j| self.0.pay_and_change(j));
        let changes = || priced().map(|(_, change)| change.to_string()).collect();
        let change = self.0.change().map(|_| (CHANGE_COST.into(), changes()));
        let others = self.0.shown_attributes().into_iter().map(cells);
        (
            priced().map(|(pay, _)| pay).collect(),
            others.chain(change).collect(),
        )
    }

    /// The same, whose solution files keep the further columns of the schedule in `content`.
    fn keeping_columns_of(&self, content: &[u8]) -> Result<Self> {
        let mut instance = Instance::clone(&self.0);
        instance.keep_columns_of(content, &ReadOptions::default())?;
        Ok(instance.into())
    }

    /// The rows of a scenario's limits.
    fn limit_rows(&self) -> Vec<usize> {
        self.0
            .limits()
            .iter()
            .flat_map(|limit| limit.rows.clone())
            .collect()
    }

    /// What a solution file has, unchecked: the values of known columns, and the unknown names.
    fn read_listing(
        &self,
        source: &Bound<PyAny>,
        sheet: Option<&str>,
    ) -> PyResult<(Values, Vec<String>)> {
        let options = ReadOptions::default().for_sheet(sheet, "pick a start's with --start-sheet");
        let text = schedule_text(Source::of(source)?.open()?, &options)?;
        let Listing { values, unknown } = Listing::read(&text, &self.0)?;
        Ok((values, unknown.into_iter().map(|(_, name)| name).collect()))
    }

    fn write(&self, py: Python, path: PathBuf, format: &str) -> Result<()> {
        let format = match format {
            "mps" => OutputFormat::Mps,
            "csv" => OutputFormat::Csv,
            "orlib" => OutputFormat::Orlib,
            _ => {
                return Err(Error::Invalid(format!(
                    "format should be one of mps, csv, orlib, but is '{format}'"
                )));
            }
        };
        py.detach(|| write_file(&path, |sink| self.0.write(format, sink)))
    }

    fn size(&self) -> (usize, usize, usize) {
        (self.0.rows(), self.0.columns(), self.0.nonzeros())
    }

    /// Whether it is a maximisation, and its offset.
    fn objective(&self) -> (bool, f64) {
        (self.0.sense() == Sense::Maximize, self.0.offset())
    }

    fn rows(&self) -> Vec<(String, f64, f64)> {
        let row =
            |(row, range): (usize, &Range)| (self.0.row_name(row).into(), range.lower, range.upper);
        self.0.row_ranges.iter().enumerate().map(row).collect()
    }

    fn column_name(&self, column: usize) -> String {
        self.0.column_name(column).into()
    }

    fn column(&self, column: usize) -> Vec<(usize, f64)> {
        self.0.column(column).collect()
    }

    fn costs<'py>(&self, py: Python<'py>) -> Array<'py, f64> {
        PyArray1::from_slice(py, self.0.costs())
    }

    /// The starts, rows and values of its columns.
    fn matrix<'py>(&self, py: Python<'py>) -> (Array<'py, i64>, Array<'py, i64>, Array<'py, f64>) {
        let matrix = &self.0.matrix;
        (
            PyArray1::from_iter(py, matrix.proper_indptr().iter().map(|&start| start as i64)),
            PyArray1::from_iter(py, matrix.indices().iter().map(|&row| i64::from(row))),
            PyArray1::from_slice(py, matrix.data()),
        )
    }

    /// The lower and upper end of each column, and whether it is integer.
    fn column_ranges<'py>(
        &self,
        py: Python<'py>,
    ) -> (Array<'py, f64>, Array<'py, f64>, Array<'py, bool>) {
        let ranges = || self.0.column_ranges.iter();
        (
            PyArray1::from_iter(py, ranges().map(|range| range.lower)),
            PyArray1::from_iter(py, ranges().map(|range| range.upper)),
            PyArray1::from_slice(py, &self.0.integer),
        )
    }

    fn reduced_costs<'py>(&self, py: Python<'py>, duals: Vec<f64>) -> Array<'py, f64> {
        PyArray1::from_vec(py, self.0.reduced_costs(&duals))
    }

    /// The objective of a schedule, which is written to `path` if there is one.
    fn check(&self, py: Python, values: Vec<(usize, f64)>, path: Option<PathBuf>) -> Result<f64> {
        py.detach(|| {
            let schedule = Schedule::new(&self.0, values)?;
            path.map_or(Ok(()), |path| {
                write_file(&path, |sink| {
                    schedule.write_as(&self.0, TableFormat::of(&path), sink)
                })
            })?;
            Ok(schedule.objective())
        })
    }

    fn read_schedule(&self, source: &Bound<PyAny>) -> PyResult<Vec<(usize, f64)>> {
        Ok(Schedule::read(&self.0, Source::of(source)?.open()?)?
            .values()
            .to_vec())
    }

    #[pyo3(signature = (certificate, values=None))]
    fn verify(
        &self,
        certificate: &PyCertificate,
        values: Option<Vec<(usize, f64)>>,
    ) -> Result<Job> {
        let (certificate, subject) = (certificate.partitioning()?, self.0.clone());
        Job::plain(move || {
            let schedule = values
                .map(|values| Schedule::new(&subject, values))
                .transpose()?;
            certificate.verify_beside(&subject, schedule.as_ref())
        })
    }

    /// `solve` if it `searches`, and otherwise `bound`. The `paths` are those of the solution and of the
    /// table of rows.
    fn run(
        &self,
        searches: bool,
        options: &Bound<PyDict>,
        paths: [Option<PathBuf>; 2],
    ) -> PyResult<Job> {
        let (instance, method) = (self.0.clone(), if searches { solve } else { bound });
        let (settings, tables) = (
            settings(options, &[LpSdp, Lp, LpDnn, Sdp, Dnn])?,
            Tables::new(paths)?,
        );
        Ok(Job::watched(settings, move |settings| {
            let outcome = while_saving(
                &instance,
                tables.solution.as_deref(),
                settings,
                |settings| method(&instance, settings),
            )?;
            tables.write(&instance, &outcome)?;
            Ok(ScheduleAnswer::new(settings, outcome, |record| {
                record.take_instance(&instance);
                record.take_command(if searches { "solve" } else { "bound" }, settings);
            }))
        })?)
    }
}

/// The tasks in each of a frame's `cells` of text, and the notes on how they were split.
#[pyfunction]
pub(super) fn split_lists(
    cells: Vec<String>,
    separator: Option<&str>,
) -> Result<(Vec<Vec<String>>, Vec<String>)> {
    let mut notes = Vec::new();
    let lists = split_all(&cells, separator, &mut notes)
        .map_err(|error| Error::Invalid(error.to_string()))?;
    Ok((lists, notes))
}

/// Refuses `lists` of indices into `names` that seem to have a depot.
#[pyfunction]
pub(super) fn check_for_depots(
    lists: Vec<Vec<usize>>,
    names: Vec<String>,
    header: &str,
) -> Result<()> {
    let lists: Vec<&[usize]> = lists.iter().map(Vec::as_slice).collect();
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    refuse_depots(&lists, &names, header)
}
