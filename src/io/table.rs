//! Reads CSV by the names of its columns.

use super::number::Decimal;
use super::sheet::{Row, Sheet, has_any};
use crate::base::error::{Error, Result};

/// A table with named columns of text and numbers, such as results or a trace. A repeated header,
/// from joining files, is passed over.
pub(crate) struct Table<'a> {
    sheet: Sheet<'a>,
    decimal: Decimal,
}

pub(crate) struct Fields<'a> {
    table: &'a Table<'a>,
    row: &'a Row,
    pub line: usize,
}

impl<'a> Table<'a> {
    /// The table whose header has one of each list of `required` names.
    pub fn find(text: &'a str, required: &[&[&str]], numeric: &[&str]) -> Result<Option<Self>> {
        let has_all = |headers: &[String]| required.iter().all(|names| has_any(headers, names));
        let Some(sheet) = Sheet::find(text, has_all).map(Sheet::widened) else {
            return Ok(None);
        };
        let columns: Vec<usize> = numeric
            .iter()
            .filter_map(|name| sheet.position(&[name]))
            .collect();
        let decimal = sheet.decimal_of(&columns)?;
        Ok(Some(Self { sheet, decimal }))
    }

    pub fn map<T>(&self, convert: impl Fn(&Fields) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        self.sheet.for_each_row(|line, row| {
            let repeats = (0..row.len())
                .filter(|&column| {
                    self.sheet
                        .headers
                        .iter()
                        .any(|header| !header.is_empty() && header == row.peek(column))
                })
                .count();
            if 2 * repeats <= row.len() {
                items.push(convert(&Fields {
                    table: self,
                    row,
                    line,
                })?);
            } else if !self
                .sheet
                .headers
                .iter()
                .take(row.len())
                .enumerate()
                .all(|(column, header)| header == row.peek(column))
            {
                return Err(Error::parse(
                    line,
                    "this header has other columns than the first; give the files separately",
                ));
            }
            Ok(())
        })?;
        Ok(items)
    }
}

impl Fields<'_> {
    /// The cell under the first of `names` that the table has; empty if it has none.
    pub fn text(&self, names: &[&str]) -> &str {
        self.table
            .sheet
            .position(names)
            .map_or("", |column| self.row.cell(column))
    }

    pub fn number(&self, names: &[&str]) -> Result<Option<f64>> {
        let column = self
            .table
            .sheet
            .position(names)
            .filter(|_| !self.text(names).is_empty());
        let number =
            |column| (self.row).required_number(column, self.table.decimal, names[0], self.line);
        column.map(number).transpose()
    }

    /// Fails if the line stops short of the column `name`.
    pub fn require(&self, name: &str) -> Result<()> {
        self.row
            .require(self.table.sheet.position(&[name]), self.line)
    }
}
