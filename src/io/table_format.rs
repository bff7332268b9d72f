//! Writes a table as CSV, JSON or a workbook. Each writer makes CSV, from which the others follow.

use std::io::{self, Write};
use std::path::Path;

use csv::StringRecord;
use rust_xlsxwriter::{Format, Workbook, XlsxError};

use super::sheet::unguarded;
use crate::base::error::{Error, Result};

/// These columns hold names, which stay text even if they look like numbers.
const NAMES: [&str; 16] = [
    "leg",
    "vehicle",
    "from",
    "to",
    "column",
    "pairing",
    "task",
    "tasks",
    "row",
    "instance",
    "label",
    "fingerprint",
    "files",
    "note",
    "vertex",
    "variable",
];
/// A longer whole number is a code, whose last digits a spreadsheet would lose.
const MOST_WHOLE_DIGITS: usize = 15;
/// In pixels. A list of tasks would else push the other columns out of sight.
pub(super) const WIDEST_COLUMN: u32 = 400;

/// The form in which to write a table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TableFormat {
    /// Comma-separated, under a header.
    #[default]
    Csv,
    /// An array with an object for each line.
    Json,
    /// An Excel workbook with one sheet.
    Workbook,
}

impl TableFormat {
    /// What the ending of `path` asks for: `.json` or `.xlsx`, also before `.gz`, and otherwise CSV.
    pub fn of(path: &Path) -> Self {
        let name = path.to_string_lossy().to_lowercase();
        match name.trim_end_matches(".gz").rsplit_once('.') {
            Some((_, "json")) => Self::Json,
            Some((_, "xlsx")) => Self::Workbook,
            _ => Self::Csv,
        }
    }

    /// Writes to `sink` the table that `write_csv` makes.
    pub(crate) fn write(
        self,
        sink: &mut dyn Write,
        write_csv: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        if self == Self::Csv {
            return write_csv(sink);
        }
        let mut csv = Vec::new();
        write_csv(&mut csv)?;
        let table = Table::of(&csv).map_err(io::Error::from)?;
        if self == Self::Json {
            return Ok(table.write_json(sink)?);
        }
        Ok(sink.write_all(&table.workbook().map_err(too_large)?)?)
    }
}

pub(super) fn too_large(cause: XlsxError) -> Error {
    Error::TooLarge(format!(
        "a workbook cannot hold this table, so write it as CSV: {cause}"
    ))
}

struct Table {
    headers: StringRecord,
    lines: Vec<StringRecord>,
    is_numeric: Vec<bool>,
}

impl Table {
    fn of(csv: &[u8]) -> csv::Result<Self> {
        let mut reader = csv::Reader::from_reader(csv);
        let headers = reader.headers()?.clone();
        let lines: Vec<StringRecord> = reader.into_records().collect::<csv::Result<_>>()?;
        let is_numeric = |(column, header): (usize, &str)| {
            !NAMES.contains(&header)
                && lines
                    .iter()
                    .all(|line| line[column].is_empty() || is_plain_number(&line[column]))
        };
        Ok(Self {
            is_numeric: headers.iter().enumerate().map(is_numeric).collect(),
            headers,
            lines,
        })
    }

    fn write_json(&self, sink: &mut dyn Write) -> io::Result<()> {
        write!(sink, "[")?;
        for (index, line) in self.lines.iter().enumerate() {
            write!(sink, "{}\n{{", if index == 0 { "" } else { "," })?;
            for (column, (header, cell)) in self.headers.iter().zip(line).enumerate() {
                write!(
                    sink,
                    "{}{}:",
                    if column == 0 { "" } else { "," },
                    serde_json::to_string(unguarded(header))?
                )?;
                match cell {
                    "" => write!(sink, "null")?,
                    _ if self.is_numeric[column] => write!(sink, "{cell}")?,
                    _ => serde_json::to_writer(&mut *sink, unguarded(cell))?,
                }
            }
            write!(sink, "}}")?;
        }
        writeln!(sink, "\n]")
    }

    fn workbook(&self) -> Result<Vec<u8>, XlsxError> {
        let (mut workbook, bold) = (Workbook::new(), Format::new().set_bold());
        let sheet = workbook.add_worksheet();
        for (column, header) in (0..=u16::MAX).zip(&self.headers) {
            sheet.write_string_with_format(0, column, unguarded(header), &bold)?;
        }
        for (row, line) in (1..).zip(&self.lines) {
            for ((column, cell), &is_numeric) in (0..=u16::MAX).zip(line).zip(&self.is_numeric) {
                match cell.parse::<f64>() {
                    Ok(number) if is_numeric => sheet.write_number(row, column, number)?,
                    _ => sheet.write_string(row, column, unguarded(cell))?,
                };
            }
        }
        sheet
            .set_freeze_panes(1, 0)?
            .set_autofit_max_width(WIDEST_COLUMN)
            .autofit();
        workbook.save_to_buffer()
    }
}

/// Whether `cell` loses nothing as a number, as `007` or `1E5` would.
fn is_plain_number(cell: &str) -> bool {
    let digits = cell.strip_prefix('-').unwrap_or(cell);
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, "0"));
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    is_digits(whole)
        && is_digits(fraction)
        && whole.len() <= MOST_WHOLE_DIGITS
        && (whole == "0" || !whole.starts_with('0'))
}
