//! Writes the cells of a sheet as CSV, so that each row keeps its number as a line.

use std::collections::BTreeMap;

use calamine::Data;

use super::layout::{Layout, Merge, is_among};
use super::values::text_of;
use crate::base::error::{Error, Result};
use crate::io::failed_cells::MERGED;
use crate::io::pairings::flag;
use crate::io::quote::listed;
use crate::io::unpack::Allowance;

/// A sheet as CSV, with the hidden rows and a hidden column that have content, from 1.
#[derive(Default)]
pub(super) struct SheetText {
    pub text: String,
    hidden_rows: Vec<u64>,
    hidden_column: Option<u64>,
}

impl SheetText {
    /// A row may be hidden to drop it or only to look at the others, so that is refused.
    pub fn accepted(self, notes: &mut Vec<String>) -> Result<String> {
        if !self.hidden_rows.is_empty() {
            return Err(Error::Invalid(format!(
                "the sheet has hidden rows, {}, which may or may not count; clear its filter and show them, or delete them",
                listed(self.hidden_rows.iter().map(u64::to_string))
            )));
        }
        let note = |number| {
            format!("column {number} of the sheet is hidden, but was read like the others")
        };
        notes.extend(self.hidden_column.map(note));
        Ok(self.text)
    }
}

pub(super) struct Grid<'a> {
    sheet: SheetText,
    /// The row that `cells` are of, and the one that the text has reached.
    row: u32,
    written_row: u32,
    /// The text of each by its column, and whether it is a number or a mark.
    cells: BTreeMap<u32, (String, bool)>,
    /// The last column of any row so far. Shorter rows are filled up to it.
    last_column: u32,
    layout: &'a Layout,
    /// The merges that begin further down, and those that reach this row by their first columns.
    later_merges: &'a [Merge],
    open_merges: BTreeMap<u32, (&'a Merge, (String, bool))>,
    allowance: &'a mut Allowance,
}

impl<'a> Grid<'a> {
    pub fn new(layout: &'a Layout, allowance: &'a mut Allowance) -> Self {
        Self {
            sheet: SheetText::default(),
            row: 0,
            written_row: 0,
            cells: BTreeMap::new(),
            last_column: 0,
            layout,
            later_merges: &layout.merges,
            open_merges: BTreeMap::new(),
            allowance,
        }
    }

    /// Cells must come row by row, from the left.
    pub fn put(&mut self, position @ (row, column): (u32, u32), value: &Data) -> Result<()> {
        let cell = text_of(value);
        if cell.is_empty() {
            return Ok(());
        }
        if self
            .cells
            .last_key_value()
            .is_some_and(|(&last, _)| position <= (self.row, last))
        {
            return Err(Error::parse(
                row as usize + 1,
                "the sheet's cells are out of order, so it is damaged",
            ));
        }
        if row > self.row {
            self.write_row()?;
            self.row = row;
        }
        if is_among(&self.layout.hidden_columns, column) {
            self.sheet
                .hidden_column
                .get_or_insert(u64::from(column) + 1);
        }
        let is_amount = !matches!(value, Data::String(_)) || flag(&cell) == Some(true);
        self.cells.insert(column, (cell, is_amount));
        Ok(())
    }

    pub fn finish(mut self) -> Result<SheetText> {
        self.write_row().map(|()| self.sheet)
    }

    /// A merged value holds for each of its rows that has other content. Across columns, text is a
    /// title or one task, but a number or a mark may or may not count in each.
    fn apply_merges(&mut self) -> Result<()> {
        let begun = self
            .later_merges
            .partition_point(|merge| merge.rows.start <= self.row);
        for merge in self.later_merges.split_off(..begun).unwrap_or_default() {
            let value = self
                .cells
                .get(&merge.columns.start)
                .filter(|_| merge.rows.start == self.row);
            self.open_merges
                .extend(value.map(|value| (merge.columns.start, (merge, value.clone()))));
        }
        self.open_merges
            .retain(|_, (merge, _)| merge.rows.contains(&self.row));
        for (&first, (merge, value @ (_, is_amount))) in &self.open_merges {
            self.allowance
                .spend(merge.columns.len() as u64 * size_of_val(value) as u64)?;
            self.cells.insert(first, value.clone());
            for column in merge.columns.clone().skip(1) {
                if *is_amount {
                    self.cells.insert(column, (MERGED.into(), false));
                } else {
                    self.cells.remove(&column);
                }
            }
        }
        Ok(())
    }

    fn write_row(&mut self) -> Result<()> {
        if self.cells.is_empty() {
            return Ok(());
        }
        if is_among(&self.layout.hidden_rows, self.row) {
            self.sheet.hidden_rows.push(u64::from(self.row) + 1);
        }
        self.apply_merges()?;
        self.repeat('\n', self.row - self.written_row)?;
        let mut reached = 0;
        for (column, (cell, _)) in std::mem::take(&mut self.cells) {
            self.repeat(',', column - reached)?;
            self.allowance.spend(cell.len() as u64)?;
            self.sheet.text += &format!("\"{}\"", cell.replace('"', "\"\""));
            reached = column;
        }
        (self.written_row, self.last_column) = (self.row, self.last_column.max(reached));
        self.repeat(',', self.last_column - reached)
    }

    fn repeat(&mut self, separator: char, count: u32) -> Result<()> {
        self.allowance.spend(count.into())?;
        self.sheet
            .text
            .extend(std::iter::repeat_n(separator, count as usize));
        Ok(())
    }
}
