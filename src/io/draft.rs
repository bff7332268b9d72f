//! A model that is still being read, whose parts refer to each other by name and in any order.

use std::cell::Cell;
use std::collections::HashMap;

use crate::base::decimal;
use crate::base::error::Result;
use crate::base::memory::Memory;
use crate::model::{Instance, InstanceBuilder, Range, Sense, check_size};

/// Modelling tools write infinity as a number from this size up.
const INFINITE: f64 = 1e20;

pub(super) struct DraftRow<'a> {
    pub name: &'a str,
    pub range: Range,
    pub line: usize,
}

pub(super) struct DraftColumn<'a> {
    pub name: &'a str,
    pub cost: f64,
    pub range: Range,
    pub integer: bool,
    pub line: usize,
}

pub(super) struct Draft<'a> {
    pub rows: Vec<DraftRow<'a>>,
    pub columns: Vec<DraftColumn<'a>>,
    pub row_index: HashMap<&'a str, u32>,
    pub column_index: HashMap<&'a str, u32>,
    pub sense: Sense,
    pub offset: f64,
    /// Column, row and value.
    entries: Vec<(u32, u32, f64)>,
    memory: Memory,
    departs_from_doubles: Cell<bool>,
}

impl<'a> Draft<'a> {
    pub fn new(memory: Memory) -> Self {
        let (row_index, column_index) = Default::default();
        Self {
            rows: Vec::new(),
            columns: Vec::new(),
            row_index,
            column_index,
            sense: Sense::Minimize,
            offset: 0.0,
            entries: Vec::new(),
            memory,
            departs_from_doubles: Cell::new(false),
        }
    }

    /// The row of this name, and whether it is new. A row without a name is always new.
    pub fn row(&mut self, name: &'a str, range: Range, line: usize) -> Result<(usize, bool)> {
        let next = self.rows.len() as u32;
        let index = if name.is_empty() {
            next
        } else {
            *self.row_index.entry(name).or_insert(next)
        };
        if index == next {
            self.rows.push(DraftRow { name, range, line });
            self.check_growth()?;
        }
        Ok((index as usize, index == next))
    }

    /// The column of this name, and whether it is new. A new one is continuous, from 0 up.
    pub fn column(&mut self, name: &'a str, line: usize) -> Result<(usize, bool)> {
        let next = self.columns.len() as u32;
        let index = *self.column_index.entry(name).or_insert(next);
        if index == next {
            self.columns.push(DraftColumn {
                name,
                cost: 0.0,
                range: Range::NONNEGATIVE,
                integer: false,
                line,
            });
            self.check_growth()?;
        }
        Ok((index as usize, index == next))
    }

    pub fn add_entry(&mut self, row: usize, column: usize, value: f64) -> Result<()> {
        self.entries.push((column as u32, row as u32, value));
        self.check_growth()
    }

    /// The number in `text`, if it is one.
    pub fn number(&self, text: &str) -> Option<f64> {
        let value = decimal::parse(text).filter(|value| !value.is_nan())?;
        // Only a long number can differ, and most files have none.
        if text.len() > f64::DIGITS as usize && text.parse() != Ok(value) {
            self.departs_from_doubles.set(true);
        }
        Some(value)
    }

    /// The sum of numbers that the file gives apart.
    pub fn sum(&self, terms: impl IntoIterator<Item = f64> + Clone) -> f64 {
        let sum = decimal::sum(terms.clone());
        if sum != terms.into_iter().sum::<f64>() {
            self.departs_from_doubles.set(true);
        }
        sum
    }

    fn check_growth(&self) -> Result<()> {
        let (rows, columns, entries) = (self.rows.len(), self.columns.len(), self.entries.len());
        if (rows + columns + entries).is_multiple_of(1 << 12) {
            check_size(rows, columns, entries, self.memory)
        } else {
            Ok(())
        }
    }

    pub fn finish(mut self) -> Result<Instance> {
        let widened = |range: Range| Range {
            lower: if range.lower <= -INFINITE {
                f64::NEG_INFINITY
            } else {
                range.lower
            },
            upper: if range.upper >= INFINITE {
                f64::INFINITY
            } else {
                range.upper
            },
        };
        drop((self.row_index, self.column_index));
        let mut builder = InstanceBuilder::within(self.memory);
        builder.set_sense(self.sense).set_offset(self.offset);
        for row in &self.rows {
            let range = widened(row.range);
            builder
                .add_row(row.name, range.lower, range.upper)
                .map_err(|error| error.at_line(row.line))?;
        }
        self.entries.sort_unstable_by_key(|&(column, ..)| column);
        let mut rest = self.entries.as_slice();
        for (index, column) in self.columns.iter().enumerate() {
            let count = rest
                .iter()
                .take_while(|&&(owner, ..)| owner as usize == index)
                .count();
            let entries = rest
                .split_off(..count)
                .unwrap_or_default()
                .iter()
                .map(|&(_, row, value)| (row as usize, value));
            let pushed = builder.push_column(
                column.name,
                column.cost,
                widened(column.range),
                column.integer,
                entries,
            );
            pushed.map_err(|error| error.at_line(column.line))?;
        }
        Ok(Instance {
            departs_from_doubles: self.departs_from_doubles.get(),
            ..builder.build()
        })
    }
}
