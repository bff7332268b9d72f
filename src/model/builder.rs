//! Assembles an [`Instance`] and checks every number on the way in.

use super::instance::{Instance, Sense};
use super::names::Names;
use super::plan::Aim;
use super::range::Range;
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::base::noise;
use crate::base::sparse::Matrix;

const MAX_ROWS: usize = 10_000_000;
const MAX_COLUMNS: usize = 500_000_000;
const MAX_NONZEROS: usize = 2_000_000_000;
/// Beyond this, doubles no longer tell whole numbers apart and HiGHS refuses the model.
pub(crate) const MAX_MAGNITUDE: f64 = 1e15;

/// Refuses a size that passes the stated limits or `memory`.
pub(crate) fn check_size(
    rows: usize,
    columns: usize,
    nonzeros: usize,
    memory: Memory,
) -> Result<()> {
    let sizes = [
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (nonzeros, MAX_NONZEROS, "nonzeros"),
    ];
    if let Some((size, limit, what)) = sizes.into_iter().find(|(size, limit, _)| size > limit) {
        return Err(Error::TooLarge(format!(
            "{size} {what} exceed the limit of {limit}; check the file's header, or split the instance"
        )));
    }
    memory.require(
        Instance::working_bytes(rows, columns, nonzeros),
        &format!("an instance of {rows} rows and {columns} columns"),
        "check the file's header, raise the memory limit or use fewer columns",
    )
}

impl Instance {
    /// The same model with only the columns that `keep` accepts, under their present names.
    pub(crate) fn with_columns(&self, keep: impl Fn(usize) -> bool) -> Result<Self> {
        let mut builder = self.rows_alone();
        for j in (0..self.columns()).filter(|&j| keep(j)) {
            let (name, range) = (self.column_name(j), self.column_ranges[j]);
            builder.push_column(&name, self.costs[j], range, self.integer[j], self.column(j))?;
        }
        Ok(builder.build_exactly())
    }

    /// A builder with the same rows, sense and offset, and no columns.
    pub(crate) fn rows_alone(&self) -> InstanceBuilder {
        InstanceBuilder {
            row_ranges: self.row_ranges.clone(),
            row_names: self.row_names.clone(),
            sense: self.sense,
            offset: self.offset,
            ..InstanceBuilder::new()
        }
    }

    /// The memory that a run needs before it lifts anything.
    pub(crate) fn working_bytes(rows: usize, columns: usize, nonzeros: usize) -> f64 {
        400.0 * rows as f64 + 160.0 * columns as f64 + 32.0 * nonzeros as f64
    }
}

/// Builds an [`Instance`] in memory: rows first, then the columns that use them.
///
/// An empty name stands for the row's or column's number. A call that fails changes nothing.
///
/// ```
/// let mut builder = setpart::InstanceBuilder::new();
/// let out = builder.add_task("LH100")?;
/// let back = builder.add_task("LH101")?;
/// let crews = builder.add_row("crews", 0.0, 1.0)?;
/// builder.add_column("round trip", 410.5, &[out, back, crews])?;
/// assert_eq!(builder.build().nonzeros(), 3);
/// # Ok::<(), setpart::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct InstanceBuilder {
    starts: Vec<usize>,
    rows: Vec<u32>,
    values: Vec<f64>,
    pub(super) costs: Vec<f64>,
    pub(super) column_ranges: Vec<Range>,
    pub(super) integer: Vec<bool>,
    pub(super) row_ranges: Vec<Range>,
    row_names: Names,
    pub(super) column_names: Names,
    pub(super) sense: Sense,
    pub(super) offset: f64,
    pending: Vec<(usize, f64)>,
    memory: Memory,
}

impl Default for InstanceBuilder {
    fn default() -> Self {
        Self::new()
    }
}

/// Goes on building, with more rows or columns.
impl From<Instance> for InstanceBuilder {
    fn from(instance: Instance) -> Self {
        let (starts, rows, values) = instance.matrix.into_raw_storage();
        Self {
            starts,
            rows,
            values,
            costs: instance.costs,
            column_ranges: instance.column_ranges,
            integer: instance.integer,
            row_ranges: instance.row_ranges,
            row_names: instance.row_names,
            column_names: instance.column_names,
            sense: instance.sense,
            offset: instance.offset,
            ..Self::new()
        }
    }
}

impl InstanceBuilder {
    /// An empty minimisation.
    pub fn new() -> Self {
        Self::within(Memory::available(None))
    }

    pub(crate) fn within(memory: Memory) -> Self {
        Self {
            starts: vec![0],
            rows: Vec::new(),
            values: Vec::new(),
            costs: Vec::new(),
            column_ranges: Vec::new(),
            integer: Vec::new(),
            row_ranges: Vec::new(),
            row_names: Names::default(),
            column_names: Names::default(),
            sense: Sense::Minimize,
            offset: 0.0,
            pending: Vec::new(),
            memory,
        }
    }

    /// Sets the direction of the objective.
    pub fn set_sense(&mut self, sense: Sense) -> &mut Self {
        self.sense = sense;
        self
    }

    /// Sets the constant that is added to the objective.
    pub fn set_offset(&mut self, offset: f64) -> &mut Self {
        self.offset = offset;
        self
    }

    /// Adds a row that must be covered exactly once, and returns its index.
    pub fn add_task(&mut self, name: &str) -> Result<usize> {
        self.add_row(name, 1.0, 1.0)
    }

    /// Adds a row whose sum must lie between `lower` and `upper`, and returns its index.
    /// Either end may be infinite.
    pub fn add_row(&mut self, name: &str, lower: f64, upper: f64) -> Result<usize> {
        self.push_row(name, Range { lower, upper }, &[])
    }

    /// Adds a row with `entries` in the columns so far, sorted by column.
    pub(super) fn push_row(
        &mut self,
        name: &str,
        range: Range,
        entries: &[(usize, f64)],
    ) -> Result<usize> {
        let index = self.row_ranges.len();
        let twice = entries.windows(2).find(|pair| pair[0].0 == pair[1].0);
        let twice =
            twice.map(|pair| format!("lists column {} twice", self.column_names.get(pair[0].0)));
        twice
            .map_or_else(|| check_range(range), Err)
            .and_then(|()| {
                entries
                    .iter()
                    .try_for_each(|&(_, value)| check_number(value, "coefficient"))
            })
            .map_err(|cause| invalid("row", name, index, &cause))?;
        self.check_growth(1, 0, entries.len())?;
        self.row_ranges.push(range);
        self.row_names.push(name);

        // From the back, each entry moves what follows it by the number of entries up to it.
        let (mut end, mut later) = (self.rows.len(), self.starts.len());
        self.rows.resize(end + entries.len(), 0);
        self.values.resize(end + entries.len(), 0.0);
        for (before, &(j, value)) in entries.iter().enumerate().rev() {
            let (start, shift) = (self.starts[j + 1], before + 1);
            self.rows.copy_within(start..end, start + shift);
            self.values.copy_within(start..end, start + shift);
            (self.rows[start + before], self.values[start + before]) = (index as u32, value);
            self.starts[j + 1..later]
                .iter_mut()
                .for_each(|start| *start += shift);
            (end, later) = (start, j + 1);
        }
        Ok(index)
    }

    /// Adds a binary column with a 1 in each of `rows`, and returns its index.
    pub fn add_column(&mut self, name: &str, cost: f64, rows: &[usize]) -> Result<usize> {
        self.push_column(
            name,
            cost,
            Range::UNIT,
            true,
            rows.iter().map(|&row| (row, 1.0)),
        )
    }

    /// Adds a binary column with the given pairs of row and coefficient, and returns its index.
    pub fn add_weighted_column(
        &mut self,
        name: &str,
        cost: f64,
        entries: &[(usize, f64)],
    ) -> Result<usize> {
        self.push_column(name, cost, Range::UNIT, true, entries.iter().copied())
    }

    /// Adds a column that takes any value from `lower` to `upper`, and returns its index.
    pub fn add_continuous_column(
        &mut self,
        name: &str,
        cost: f64,
        lower: f64,
        upper: f64,
        entries: &[(usize, f64)],
    ) -> Result<usize> {
        self.push_column(
            name,
            cost,
            Range { lower, upper },
            false,
            entries.iter().copied(),
        )
    }

    /// Adds a column that takes any whole value from `lower` to `upper`, such as a number of extra
    /// vehicles, and returns its index.
    pub fn add_integer_column(
        &mut self,
        name: &str,
        cost: f64,
        lower: f64,
        upper: f64,
        entries: &[(usize, f64)],
    ) -> Result<usize> {
        self.push_column(
            name,
            cost,
            Range { lower, upper },
            true,
            entries.iter().copied(),
        )
    }

    pub(crate) fn push_column(
        &mut self,
        name: &str,
        cost: f64,
        range: Range,
        integer: bool,
        entries: impl Iterator<Item = (usize, f64)>,
    ) -> Result<usize> {
        let index = self.costs.len();
        self.pending.clear();
        self.pending
            .extend(entries.filter(|&(_, value)| value != 0.0));
        self.pending.sort_unstable_by_key(|&(row, _)| row);
        check_number(cost, "cost")
            .and_then(|()| check_range(range))
            .and_then(|()| self.check_pending())
            .map_err(|cause| invalid("column", name, index, &cause))?;
        self.check_growth(0, 1, self.pending.len())?;
        self.rows
            .extend(self.pending.iter().map(|&(row, _)| row as u32));
        self.values
            .extend(self.pending.iter().map(|&(_, value)| value));
        self.starts.push(self.rows.len());
        self.costs.push(cost);
        self.column_ranges.push(range);
        self.integer.push(integer);
        self.column_names.push(name);
        Ok(index)
    }

    /// Runs `add`, and takes back its columns if it fails.
    #[cfg(feature = "python")]
    pub(crate) fn all_or_none(&mut self, add: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let columns = self.costs.len();
        add(self).inspect_err(|_| self.retain_columns(|j| j < columns))
    }

    pub(super) fn retain_columns(&mut self, keep: impl Fn(usize) -> bool) {
        let mut count = 0;
        for j in (0..self.costs.len()).filter(|&j| keep(j)) {
            let (span, start) = (self.starts[j]..self.starts[j + 1], self.starts[count]);
            self.rows.copy_within(span.clone(), start);
            self.values.copy_within(span.clone(), start);
            self.starts[count + 1] = start + span.len();
            self.costs[count] = self.costs[j];
            self.column_ranges[count] = self.column_ranges[j];
            self.integer[count] = self.integer[j];
            count += 1;
        }
        self.rows.truncate(self.starts[count]);
        self.values.truncate(self.starts[count]);
        self.starts.truncate(count + 1);
        self.costs.truncate(count);
        self.column_ranges.truncate(count);
        self.integer.truncate(count);
        self.column_names.retain(keep);
    }

    #[inline]
    pub(super) fn column(
        &self,
        column: usize,
    ) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone {
        let span = self.starts[column]..self.starts[column + 1];
        let entries = self.rows[span.clone()].iter().zip(&self.values[span]);
        entries.map(|(&row, &value)| (row as usize, value))
    }

    #[cfg(feature = "python")]
    pub(crate) fn columns(&self) -> usize {
        self.costs.len()
    }

    /// The finished instance. A number in a row that is a simple fraction but for rounding noise,
    /// such as 0.666666666667, becomes that fraction.
    pub fn build(mut self) -> Instance {
        let had_noise = self.remove_noise();
        Instance {
            had_noise,
            ..self.build_exactly()
        }
    }

    /// Returns whether there was any.
    fn remove_noise(&mut self) -> bool {
        let is_deliberate = |sides: &Range| noise::is_deliberate_side([sides.lower, sides.upper]);
        let mut stays: Vec<bool> = self.row_ranges.iter().map(is_deliberate).collect();
        for (&row, &value) in self.rows.iter().zip(&self.values) {
            stays[row as usize] = stays[row as usize] || noise::is_deliberate_entry(value);
        }
        let sides = self
            .row_ranges
            .iter_mut()
            .enumerate()
            .flat_map(|(row, sides)| [(row, &mut sides.lower), (row, &mut sides.upper)]);
        let entries = self
            .rows
            .iter()
            .map(|&row| row as usize)
            .zip(&mut self.values);
        let numbers = sides.chain(entries).filter(|&(row, _)| !stays[row]);
        numbers.fold(false, |had_noise, (_, value)| {
            noise::remove(value) | had_noise
        })
    }

    /// The same with every number as it is, for a model that is derived from another.
    pub(crate) fn build_exactly(mut self) -> Instance {
        self.rows.shrink_to_fit();
        self.values.shrink_to_fit();
        let shape = (self.row_ranges.len(), self.costs.len());
        Instance {
            matrix: Matrix::new_csc(shape, self.starts, self.rows, self.values),
            costs: self.costs,
            column_ranges: self.column_ranges,
            integer: self.integer,
            row_ranges: self.row_ranges,
            row_names: self.row_names,
            column_names: self.column_names,
            sense: self.sense,
            offset: self.offset,
            departs_from_doubles: false,
            had_noise: false,
            aim: Aim::Cost,
            contradiction: None,
            table: None,
            plan: None,
        }
    }

    fn check_pending(&self) -> Result<(), String> {
        let rows = self.row_ranges.len();
        if let Some(&(row, _)) = self.pending.last().filter(|&&(row, _)| row >= rows) {
            return Err(format!("uses row index {row}, but there are {rows} rows"));
        }
        if let Some(pair) = self.pending.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(format!("lists row {} twice", self.row_names.get(pair[0].0)));
        }
        self.pending
            .iter()
            .try_for_each(|&(_, value)| check_number(value, "coefficient"))
    }

    fn check_growth(&self, rows: usize, columns: usize, nonzeros: usize) -> Result<()> {
        const STRIDE: usize = 1 << 12;
        let before = self.row_ranges.len() + self.costs.len() + self.rows.len();
        if before / STRIDE == (before + rows + columns + nonzeros) / STRIDE {
            return Ok(());
        }
        let (rows, columns) = (self.row_ranges.len() + rows, self.costs.len() + columns);
        check_size(rows, columns, self.rows.len() + nonzeros, self.memory)
    }
}

fn invalid(kind: &str, name: &str, index: usize, cause: &str) -> Error {
    match name {
        "" => Error::Invalid(format!("{kind} {} {cause}", index + 1)),
        name => Error::Invalid(format!("{kind} {name} {cause}")),
    }
}

pub(crate) fn check_number(value: f64, what: &str) -> Result<(), String> {
    if !value.is_finite() {
        Err(format!("has the {what} {value}, which is not finite"))
    } else if value.abs() >= MAX_MAGNITUDE {
        Err(format!(
            "has the {what} {value:e}; rescale it to below {MAX_MAGNITUDE:e}"
        ))
    } else {
        Ok(())
    }
}

fn check_range(Range { lower, upper }: Range) -> Result<(), String> {
    if lower != f64::NEG_INFINITY {
        check_number(lower, "lower bound")?;
    }
    if upper != f64::INFINITY {
        check_number(upper, "upper bound")?;
    }
    if lower > upper {
        return Err(format!(
            "has the lower bound {lower} above its upper bound {upper}"
        ));
    }
    Ok(())
}
