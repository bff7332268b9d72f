//! Writes the cells of a sheet as CSV, so that each row keeps its number as a line.

use calamine::{Data, ExcelDateTime};

use crate::base::error::{Error, Result};
use crate::io::unpack::Allowance;

/// Spreadsheets keep 15 digits. What a formula leaves beyond them is rounding.
const DECIMALS: usize = 14;
const SECONDS_PER_DAY: f64 = 86_400.0;

pub(super) struct Grid<'a> {
    text: String,
    /// The row and the column that the text has reached.
    at: (u32, u32),
    /// The last column of any row so far. Shorter rows are filled up to it.
    last_column: u32,
    allowance: &'a mut Allowance,
}

impl<'a> Grid<'a> {
    pub fn new(allowance: &'a mut Allowance) -> Self {
        Self {
            text: String::new(),
            at: (0, 0),
            last_column: 0,
            allowance,
        }
    }

    /// Cells must come row by row, from the left.
    pub fn put(&mut self, position @ (row, column): (u32, u32), value: &Data) -> Result<()> {
        let cell = text_of(value);
        if cell.is_empty() {
            return Ok(());
        }
        if position <= self.at && !self.text.is_empty() {
            return Err(Error::parse(
                row as usize + 1,
                "the sheet's cells are out of order, so it is damaged",
            ));
        }
        if row > self.at.0 {
            self.repeat(',', self.last_column - self.at.1)?;
            self.repeat('\n', row - self.at.0)?;
            self.at.1 = 0;
        }
        self.repeat(',', column - self.at.1)?;
        (self.at, self.last_column) = (position, self.last_column.max(column));
        self.allowance.spend(cell.len() as u64)?;
        self.text += &format!("\"{}\"", cell.replace('"', "\"\""));
        Ok(())
    }

    pub fn finish(mut self) -> Result<String> {
        self.repeat(',', self.last_column - self.at.1)?;
        Ok(self.text)
    }

    fn repeat(&mut self, separator: char, count: u32) -> Result<()> {
        self.allowance.spend(count.into())?;
        self.text
            .extend(std::iter::repeat_n(separator, count as usize));
        Ok(())
    }
}

fn text_of(value: &Data) -> String {
    match value {
        Data::Float(number) => format!("{number:.DECIMALS$e}")
            .parse()
            .unwrap_or(*number)
            .to_string(),
        Data::DateTime(time) => time_text(time),
        // OpenDocument writes five and a half hours as PT05H30M00S.
        Data::DurationIso(time) => time
            .replacen("PT", "", 1)
            .replace(['H', 'M'], ":")
            .replace('S', ""),
        other => other.to_string(),
    }
}

fn time_text(time: &ExcelDateTime) -> String {
    let days = time.as_f64();
    if time.is_duration() || days < 1.0 {
        let (sign, seconds) = (
            if days < 0.0 { "-" } else { "" },
            (days.abs() * SECONDS_PER_DAY).round() as u64,
        );
        return format!(
            "{sign}{}:{:02}:{:02}",
            seconds / 3600,
            seconds / 60 % 60,
            seconds % 60
        );
    }
    let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
    format!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}")
}
