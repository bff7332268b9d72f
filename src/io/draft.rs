//! A model that is still being read, whose parts refer to each other by name and in any order.

use std::borrow::Cow;
use std::cell::Cell;
use std::collections::HashMap;

use super::options::ReadOptions;
use super::quote::{listed, quoted};
use crate::base::decimal;
use crate::base::error::Result;
use crate::base::memory::Memory;
use crate::model::{Instance, InstanceBuilder, Range, Sense, check_size, outward};

/// Modelling tools write infinity as a number from this size up.
const INFINITE: f64 = 1e20;
pub(super) const NO_USER_CUTS: &str =
    "the user cuts were left out, since they are no part of the model";

pub(super) struct DraftRow<'a> {
    pub name: Cow<'a, str>,
    pub range: Range,
    pub line: usize,
}

pub(super) struct DraftColumn<'a> {
    pub name: &'a str,
    pub cost: f64,
    pub range: Range,
    pub integer: bool,
    pub line: usize,
    /// The last line that set its range.
    pub range_line: usize,
}

impl DraftColumn<'_> {
    pub fn make_binary(&mut self) {
        self.integer = true;
        self.range = Range {
            lower: self.range.lower.max(0.0),
            upper: self.range.upper.min(1.0),
        };
    }
}

pub(crate) struct Draft<'a> {
    pub(super) rows: Vec<DraftRow<'a>>,
    pub(super) columns: Vec<DraftColumn<'a>>,
    pub row_index: HashMap<&'a str, u32>,
    pub column_index: HashMap<&'a str, u32>,
    pub sense: Sense,
    pub offset: f64,
    /// What the user should know of how the file was read.
    pub notes: Vec<String>,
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
            notes: Vec::new(),
            entries: Vec::new(),
            memory,
            departs_from_doubles: Cell::new(false),
        }
    }

    /// Adds a row. One that repeats a name gets its number added to it.
    pub fn add_row(&mut self, name: &'a str, range: Range, line: usize) -> Result<usize> {
        let index = self.rows.len();
        let is_repeated =
            !name.is_empty() && *self.row_index.entry(name).or_insert(index as u32) != index as u32;
        let name = if is_repeated {
            format!("{name}~{}", index + 1).into()
        } else {
            name.into()
        };
        self.rows.push(DraftRow { name, range, line });
        self.check_growth().map(|()| index)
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
                range_line: line,
            });
            self.check_growth()?;
        }
        Ok((index as usize, index == next))
    }

    pub fn add_entry(&mut self, row: usize, column: usize, value: f64) -> Result<()> {
        self.entries.push((column as u32, row as u32, value));
        self.check_growth()
    }

    /// Notes, once, that there is text on `line`, after the `end` of the model.
    pub fn pass_over_text_after(&mut self, end: &str, line: usize) {
        let what = format!("the text after {end} was not read");
        if self.notes.last().is_none_or(|note| !note.ends_with(&what)) {
            self.notes.push(format!("line {line}: {what}"));
        }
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

    /// Replaces bounds that no value fits by a row that nothing meets, and says where the first
    /// are.
    fn take_contradiction(&mut self) -> Result<Option<String>> {
        let rows = self
            .rows
            .iter_mut()
            .map(|row| ("row", &*row.name, row.line, &mut row.range, false));
        let columns = self.columns.iter_mut();
        let columns = columns.map(|column| {
            (
                "column",
                column.name,
                column.range_line,
                &mut column.range,
                column.integer,
            )
        });
        let mut first = None;
        for (kind, name, line, range, is_whole) in rows.chain(columns) {
            let (Range { lower, upper }, wide) = (*range, outward(*range));
            let least = if is_whole {
                wide.lower.ceil()
            } else {
                wide.lower
            };
            // A bound of infinity on the wrong side is a slip, which the builder names.
            if least > wide.upper && lower < INFINITE && upper > -INFINITE {
                let (value, name) = (
                    if is_whole { "whole number" } else { "value" },
                    quoted(name),
                );
                first.get_or_insert_with(|| {
                    format!("line {line}: {kind} {name} has no {value} from {lower} to {upper}")
                });
                *range = Range::exactly(0.0);
            }
        }
        if first.is_some() {
            self.add_row("crossed_bounds", Range::exactly(1.0), 1)?;
        }
        Ok(first)
    }

    /// Names the columns that lose values by becoming binary. In a file without integer columns, a
    /// column without bounds is one whose mark was left out.
    fn note_on_cut_ranges(&self) -> Option<String> {
        let has_marks = self.columns.iter().any(|column| column.integer);
        let loses_values = |column: &&DraftColumn| {
            let is_wider = column.range.lower < 0.0 || column.range.upper > 1.0;
            if has_marks {
                is_wider || !(column.integer || column.range.is_point())
            } else {
                is_wider && column.range != Range::NONNEGATIVE
            }
        };
        let mut cut = self.columns.iter().filter(loses_values).peekable();
        let DraftColumn {
            range, range_line, ..
        } = cut.peek()?;
        let head = format!(
            "line {range_line}: --binary cuts a range from {} to {} down to 0 and 1",
            range.lower, range.upper
        );
        Some(format!(
            "{head}, which changes {}",
            listed(cut.map(|column| column.name))
        ))
    }

    pub fn finish(mut self, options: &ReadOptions, notes: &mut Vec<String>) -> Result<Instance> {
        notes.append(&mut self.notes);
        if options.binary {
            notes.extend(self.note_on_cut_ranges());
            self.columns.iter_mut().for_each(DraftColumn::make_binary);
        } else if !self.columns.is_empty() && !self.columns.iter().any(|column| column.integer) {
            notes.push("no column is integer, so this is a linear program; --binary reads every column as binary".into());
        }
        let contradiction = self.take_contradiction()?;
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
                .add_row(&row.name, range.lower, range.upper)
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
            contradiction,
            ..builder.build()
        })
    }
}
