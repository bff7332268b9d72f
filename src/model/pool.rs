//! The instance of a restricted master, which changes between its solves.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::builder::InstanceBuilder;
use super::instance::Instance;
use super::objective::{Objective, sign};
use super::range::Range;
use super::scaling::power_of_two;
use crate::base::error::{Error, Result};

/// The new index of each column after a removal; `None` for one that is gone.
pub(crate) type Renumbering = [Option<u32>];

#[derive(Clone, Debug)]
pub(crate) struct Pool {
    builder: InstanceBuilder,
    /// The columns of each row.
    by_row: Vec<Vec<u32>>,
    /// The largest size of an entry that each row has had.
    row_sizes: Vec<f64>,
    /// What each column that is held at a value will return to.
    given_ranges: FxHashMap<u32, Range>,
    /// The columns whose range does not run from zero to a finite end.
    irregular: BTreeSet<u32>,
    /// Counts the changes.
    revision: u64,
}

impl Pool {
    pub fn new(instance: Instance) -> Self {
        let mut pool = Self {
            by_row: vec![Vec::new(); instance.rows()],
            row_sizes: vec![0.0; instance.rows()],
            builder: instance.into(),
            given_ranges: FxHashMap::default(),
            irregular: BTreeSet::new(),
            revision: 0,
        };
        pool.index_from(0);
        pool
    }

    fn index_from(&mut self, first: usize) {
        for j in first..self.columns() {
            for (row, value) in self.builder.column(j) {
                self.row_sizes[row] = self.row_sizes[row].max(value.abs());
                self.by_row[row].push(j as u32);
            }
            self.note_range(j);
        }
    }

    fn note_range(&mut self, column: usize) {
        let Range { lower, upper } = self.range(column);
        if lower == 0.0 && upper.is_finite() {
            self.irregular.remove(&(column as u32));
        } else {
            self.irregular.insert(column as u32);
        }
        self.revision += 1;
    }

    /// Lets `add` append columns, and nothing else.
    pub fn add_columns<T>(&mut self, add: impl FnOnce(&mut InstanceBuilder) -> T) -> T {
        let first = self.columns();
        let result = add(&mut self.builder);
        self.index_from(first);
        result
    }

    pub fn add_row(&mut self, name: &str, range: Range, entries: &[(usize, f64)]) -> Result<usize> {
        entries.iter().try_for_each(|&(j, _)| self.check(j))?;
        let mut entries = entries.to_vec();
        entries.retain(|&(_, value)| value != 0.0);
        entries.sort_unstable_by_key(|&(j, _)| j);
        let row = self.builder.push_row(name, range, &entries)?;
        self.by_row
            .push(entries.iter().map(|&(j, _)| j as u32).collect());
        let sizes = entries.iter().map(|(_, value)| value.abs());
        self.row_sizes.push(sizes.fold(0.0, f64::max));
        self.revision += 1;
        Ok(row)
    }

    pub fn hold(&mut self, column: usize, value: f64) -> Result<()> {
        self.check(column)?;
        let given = self.given_ranges.get(&(column as u32));
        let given @ Range { lower, upper } = given.copied().unwrap_or(self.range(column));
        if !(lower..=upper).contains(&value) {
            let name = self.builder.column_names.get(column);
            return Err(Error::Invalid(format!(
                "column {name} cannot be {value}, since it lies from {lower} to {upper}"
            )));
        }
        self.given_ranges.insert(column as u32, given);
        self.builder.column_ranges[column] = Range::exactly(value);
        self.note_range(column);
        Ok(())
    }

    pub fn release(&mut self, column: usize) -> Result<()> {
        self.check(column)?;
        if let Some(given) = self.given_ranges.remove(&(column as u32)) {
            self.builder.column_ranges[column] = given;
            self.note_range(column);
        }
        Ok(())
    }

    /// What a removal of these `columns` would do to the indices.
    pub fn renumbering_without(&self, columns: &[usize]) -> Result<Box<Renumbering>> {
        columns.iter().try_for_each(|&j| self.check(j))?;
        let mut renumbering = vec![Some(0); self.columns()];
        columns.iter().for_each(|&j| renumbering[j] = None);
        for (new, index) in (0..).zip(renumbering.iter_mut().flatten()) {
            *index = new;
        }
        Ok(renumbering.into())
    }

    pub fn renumber(&mut self, renumbering: &Renumbering) {
        let new = |j: &u32| renumbering[*j as usize];
        self.builder.retain_columns(|j| renumbering[j].is_some());
        for columns in &mut self.by_row {
            *columns = columns.iter().filter_map(new).collect();
        }
        let held = self.given_ranges.iter();
        self.given_ranges = held
            .filter_map(|(j, &range)| Some((new(j)?, range)))
            .collect();
        self.irregular = self.irregular.iter().filter_map(new).collect();
        self.revision += 1;
    }

    fn check(&self, column: usize) -> Result<()> {
        let count = self.columns();
        if column >= count {
            return Err(Error::Invalid(format!(
                "there is no column with the index {column}, as there are {count} columns"
            )));
        }
        Ok(())
    }

    pub fn instance(&self) -> Instance {
        self.builder.clone().build()
    }

    /// The same with continuous columns for the general integers, whose ranges a
    /// [`Problem`](super::Problem) would round.
    pub fn relaxed_instance(&self) -> Instance {
        let mut instance = self.instance();
        for (is_integer, &range) in instance.integer.iter_mut().zip(&instance.column_ranges) {
            *is_integer &= [Range::UNIT, Range::exactly(0.0), Range::exactly(1.0)].contains(&range);
        }
        instance
    }

    pub fn revision(&self) -> u64 {
        self.revision
    }

    pub fn rows(&self) -> usize {
        self.by_row.len()
    }

    pub fn columns(&self) -> usize {
        self.builder.costs.len()
    }

    /// 1 for a minimisation and -1 for a maximisation.
    pub fn sign(&self) -> f64 {
        sign(self.builder.sense)
    }

    /// As in a minimisation.
    #[inline]
    pub fn cost(&self, column: usize) -> f64 {
        self.sign() * self.builder.costs[column]
    }

    /// A sum of [`cost`](Self::cost)s in the user's objective.
    pub fn user_value(&self, cost: f64) -> f64 {
        let InstanceBuilder { sense, offset, .. } = self.builder;
        Objective::new(None, std::iter::empty(), f64::INFINITY, sense, offset).user_value(cost)
    }

    #[inline]
    pub fn column(&self, column: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone {
        self.builder.column(column)
    }

    pub fn columns_of(&self, row: usize) -> &[u32] {
        &self.by_row[row]
    }

    pub fn range(&self, column: usize) -> Range {
        self.builder.column_ranges[column]
    }

    pub fn is_open_binary(&self, column: usize) -> bool {
        self.builder.integer[column] && self.range(column) == Range::UNIT
    }

    /// The power of two that scales the row's largest entry to about 1.
    pub fn row_factor(&self, row: usize) -> f64 {
        match self.row_sizes[row] {
            0.0 => 1.0,
            size => power_of_two(size.recip()),
        }
    }

    /// Whether one column with a 1 meets the row, and all its columns so far are binary and have a 1.
    pub fn is_task(&self, row: usize) -> bool {
        let Range { lower, upper } = self.row_ranges()[row];
        let has_one = |&j: &u32| self.column(j as usize).any(|entry| entry == (row, 1.0));
        let is_plain = |j: &u32| self.is_open_binary(*j as usize) && has_one(j);
        lower == 1.0
            && (upper == 1.0 || upper == f64::INFINITY)
            && self.by_row[row].iter().all(is_plain)
    }

    pub fn row_ranges(&self) -> &[Range] {
        &self.builder.row_ranges
    }

    /// The columns whose range does not run from zero to a finite end.
    pub fn irregular(&self) -> &BTreeSet<u32> {
        &self.irregular
    }
}
