//! Finds and reads the table in a file as spreadsheets save it. Every CSV input goes through here.

use std::borrow::Cow;
use std::cell::Cell;

use csv::{ReaderBuilder, StringRecord};

use super::failed_cells::{described, has_failed};
use super::number::{Convention, Decimal};
use super::quote::{line_at, numbered_lines, quoted};
use crate::base::error::{Error, Result};

const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];
/// How far down a header may stand below titles and notes.
const MOST_TITLE_LINES: usize = 50;

/// A line is split into cells, which takes many times its length. This fits 100,000 tasks.
const LONGEST_LINE: usize = 4 << 20;
/// Stands before a workbook's number cell that has a fraction or thousands. Its point is a decimal
/// point, whatever the cells of text have.
pub(crate) const NUMBER_MARK: char = '\u{2064}';

pub(crate) struct Sheet<'a> {
    /// The text from the header on.
    text: &'a str,
    pub delimiter: u8,
    pub header_line: usize,
    pub headers: Vec<String>,
}

/// A header as it is compared: lower case, without spaces, punctuation or a unit in brackets.
pub(crate) fn simplified(header: &str) -> String {
    let name = header.split(['(', '[']).next().unwrap_or(header);
    name.chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// Whether one of `headers` is among `names`, which are [`simplified`].
pub(crate) fn has_any(headers: &[String], names: &[&str]) -> bool {
    headers
        .iter()
        .any(|header| names.contains(&simplified(header).as_str()))
}

pub(crate) fn position_of(headers: &[String], name: &str) -> Option<usize> {
    let simple = Some(simplified(name)).filter(|simple| !simple.is_empty());
    let alike = || {
        headers
            .iter()
            .position(|header| Some(simplified(header)) == simple)
    };
    headers
        .iter()
        .position(|header| header == name)
        .or_else(alike)
}

/// Whether `header` is what pandas leaves above a column without a name.
pub(crate) fn is_unnamed(header: &str) -> bool {
    header.is_empty() || header.starts_with("Unnamed: ")
}

impl<'a> Sheet<'a> {
    /// The table under the first line that `is_header` accepts with any of the usual delimiters.
    pub fn find(text: &'a str, is_header: impl Fn(&[String]) -> bool) -> Option<Self> {
        let mut offset = 0;
        for (header_line, line) in numbered_lines(text).take(MOST_TITLE_LINES) {
            let split = |delimiter: u8| {
                // A line break in a quoted cell does not end the header.
                let end = if has_open_quote(line, delimiter) {
                    LONGEST_LINE
                } else {
                    line.len()
                };
                let header = &text[offset..text.floor_char_boundary(offset + end)];
                let record = reader(header, delimiter).into_records().next()?.ok()?;
                Some((
                    delimiter,
                    record
                        .iter()
                        .map(|cell| unquoted(cell).to_string())
                        .collect::<Vec<_>>(),
                ))
            };
            // A reader is slow to build, and all delimiters that the line lacks give the same cell.
            let is_lacking = |delimiter: &u8| !line.contains([char::from(*delimiter), '"']);
            let stand_in = DELIMITERS.into_iter().find(is_lacking);
            let accepted = DELIMITERS
                .into_iter()
                .rev()
                .filter(|_| line.len() < LONGEST_LINE)
                .filter(|delimiter| !is_lacking(delimiter) || stand_in == Some(*delimiter))
                .filter_map(split)
                .filter(|(_, headers)| is_header(headers));
            if let Some((delimiter, headers)) = accepted.max_by_key(|(_, headers)| headers.len()) {
                return Some(Self {
                    text: &text[offset..],
                    delimiter,
                    header_line,
                    headers,
                });
            }
            offset = (offset + line.len() + 1).min(text.len());
        }
        None
    }

    /// Takes the further columns of any later header that begins like the first, as where files of
    /// two releases are joined.
    pub fn widened(mut self) -> Self {
        let text = self.refuse_long_lines().map_or("", |()| self.text);
        for record in reader(text, self.delimiter).into_records().flatten() {
            let cells = || record.iter().map(unquoted);
            if record.len() > self.headers.len() && cells().zip(&self.headers).all(|(a, b)| a == b)
            {
                self.headers = cells().map(String::from).collect();
            }
        }
        self
    }

    fn refuse_long_lines(&self) -> Result<()> {
        let long = self.text.lines().position(|line| line.len() > LONGEST_LINE);
        long.map_or(Ok(()), |below| {
            let cause = format!(
                "the line is over a table's limit of {} MB",
                LONGEST_LINE >> 20
            );
            Err(Error::parse(self.header_line + below, cause))
        })
    }

    /// The text below the header.
    pub fn body(&self) -> &'a str {
        let mut reader = reader(self.text, self.delimiter);
        _ = reader.read_record(&mut StringRecord::new());
        self.text
            .get(reader.position().byte() as usize..)
            .unwrap_or("")
    }

    /// The column whose header is one of `names`, which are [`simplified`].
    pub fn position(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|name| {
            self.headers
                .iter()
                .position(|header| simplified(header) == *name)
        })
    }

    /// The column that an option names, exactly or as it is compared.
    pub fn named(&self, name: &str) -> Option<usize> {
        position_of(&self.headers, name)
    }

    /// The decimal mark that the numbers in `columns` have.
    pub fn decimal_of(&self, columns: &[usize]) -> Result<Decimal> {
        let mut convention = Convention::default();
        self.survey_rows(|line, row| {
            let mut of_text = columns
                .iter()
                .filter(|&&column| !row.is_number_cell(column));
            of_text.try_for_each(|&column| convention.observe(line, row.cell(column)))
        })?;
        convention.decide(self.delimiter, &mut Vec::new())
    }

    /// Calls `visit` with the line and the cells of each row that is not blank. It is an error if a
    /// header, or a cell that `visit` looks at, has failed.
    pub fn for_each_row(&self, mut visit: impl FnMut(usize, &Row) -> Result<()>) -> Result<()> {
        if let Some(header) = self.headers.iter().find(|header| has_failed(header)) {
            return Err(Error::parse(
                self.header_line,
                format!("a header is {}", described(header)),
            ));
        }
        self.survey_rows(|line, row| {
            let visited = visit(line, row);
            row.failed.take().map_or(visited, |column| {
                let (header, cell) = (quoted(&self.headers[column]), described(row.peek(column)));
                Err(Error::parse(
                    line,
                    format!("the cell under {header} is {cell}"),
                ))
            })
        })
    }

    /// The same for a pass that only weighs the columns, of which the unused ones may have failed.
    pub fn survey_rows(&self, mut visit: impl FnMut(usize, &Row) -> Result<()>) -> Result<()> {
        self.refuse_long_lines()?;
        let (mut reader, mut row) = (reader(self.text, self.delimiter), Row::default());
        let width = self
            .headers
            .iter()
            .rposition(|header| !header.is_empty())
            .map_or(0, |last| last + 1);
        let (mut line, mut counted, mut is_header) = (self.header_line, 0, true);
        while reader
            .read_record(&mut row.cells)
            .map_err(|cause| Error::parse(line, cause.to_string()))?
        {
            // The reader's own count is off after blank lines, so count from the bytes.
            let end = reader.position().byte() as usize;
            let raw = self.text.get(counted..end).unwrap_or("");
            let first = line + raw.len() - raw.trim_start_matches('\n').len();
            (line, counted) = (line + line_at(raw, raw.len()) - 1, end);
            if end == self.text.len() && has_open_quote(raw, self.delimiter) {
                return Err(Error::parse(
                    first,
                    "a quote is never closed, so the file may be cut short",
                ));
            }
            if std::mem::take(&mut is_header) || row.cells.iter().all(|cell| cell.trim().is_empty())
            {
                continue;
            }
            if let Some(surplus) = row
                .cells
                .iter()
                .skip(width)
                .map(str::trim)
                .find(|cell| !cell.is_empty())
            {
                let advice = format!(
                    "quote any cell that has a {:?} in it",
                    self.delimiter as char
                );
                return Err(Error::parse(
                    first,
                    format!(
                        "surplus data {} stands beyond the header's columns; {advice}",
                        quoted(surplus)
                    ),
                ));
            }
            visit(first, &row)?;
        }
        Ok(())
    }
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes())
}

fn has_open_quote(record: &str, delimiter: u8) -> bool {
    let (mut is_open, mut may_open) = (false, true);
    for byte in record.bytes() {
        let toggles = byte == b'"' && (is_open || may_open);
        is_open ^= toggles;
        may_open = toggles || byte == delimiter || byte == b'\n';
    }
    is_open
}

/// Takes off spaces, quotes that a space after the delimiter has hidden from the reader, and Excel's
/// `="..."`.
pub(crate) fn unquoted(cell: &str) -> &str {
    let cell = cell.trim();
    let inner = cell
        .strip_prefix('=')
        .unwrap_or(cell)
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'));
    inner
        .filter(|inner| !inner.contains('"'))
        .map_or(cell, str::trim)
        .trim_start_matches(NUMBER_MARK)
}

#[derive(Default)]
pub(crate) struct Row {
    cells: StringRecord,
    /// The first column in which [`cell`](Self::cell) has met a failed one.
    failed: Cell<Option<usize>>,
}

impl Row {
    /// The cell's text, without the guard that [`guarded`] adds. A missing cell is empty.
    pub fn cell(&self, column: usize) -> &str {
        let cell = self.peek(column);
        if has_failed(cell) && self.failed.get().is_none() {
            self.failed.set(Some(column));
        }
        cell
    }

    /// Whether the cell has the [`NUMBER_MARK`].
    pub fn is_number_cell(&self, column: usize) -> bool {
        self.cells
            .get(column)
            .is_some_and(|cell| cell.starts_with(NUMBER_MARK))
    }

    /// The number in a cell, where cells of text have that `decimal` mark.
    pub fn number(&self, column: usize, decimal: Decimal) -> Option<f64> {
        let decimal = if self.is_number_cell(column) {
            Decimal::Point
        } else {
            decimal
        };
        decimal.parse(self.cell(column))
    }

    /// The text of a cell whose value is not needed.
    pub fn peek(&self, column: usize) -> &str {
        unguarded(unquoted(self.cells.get(column).unwrap_or("")))
    }

    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// Fails if the row, which is on that `line`, stops short of `column`.
    pub fn require(&self, column: Option<usize>, line: usize) -> Result<()> {
        let cause = "the line has fewer cells than the header, so it may be cut short";
        if column >= Some(self.len()) {
            Err(Error::parse(line, cause))
        } else {
            Ok(())
        }
    }

    /// The number that the cell must have, which a message calls `what`.
    pub fn required_number(
        &self,
        column: usize,
        decimal: Decimal,
        what: &str,
        line: usize,
    ) -> Result<f64> {
        self.number(column, decimal)
            .ok_or_else(|| not_a_number(line, what, self.cell(column)))
    }
}

pub(super) fn not_a_number(line: usize, what: &str, cell: &str) -> Error {
    Error::parse(
        line,
        format!(
            "the {what} should be a finite number, but is {}",
            quoted(cell)
        ),
    )
}

fn needs_guard(text: &str) -> bool {
    text.trim_start_matches('\'')
        .starts_with(['=', '+', '-', '@', '\t', '\r'])
}

/// `name` with an apostrophe in front if a spreadsheet would run it as a formula.
pub(crate) fn guarded(name: &str) -> Cow<'_, str> {
    if needs_guard(name) {
        Cow::Owned(format!("'{name}"))
    } else {
        Cow::Borrowed(name)
    }
}

/// The inverse of [`guarded`].
pub(crate) fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'')
        .filter(|rest| needs_guard(rest))
        .unwrap_or(cell)
}

/// Writes one line of CSV.
pub(crate) fn write_row<T: AsRef<str>>(
    sink: &mut dyn std::io::Write,
    cells: impl IntoIterator<Item = T>,
) -> std::io::Result<()> {
    for (index, cell) in cells.into_iter().enumerate() {
        let (separator, cell) = (if index == 0 { "" } else { "," }, cell.as_ref());
        // A spreadsheet in another locale splits at semicolons, so those are quoted too.
        if cell.contains([',', ';', '"', '\n', '\r', '\t']) {
            write!(sink, "{separator}\"{}\"", cell.replace('"', "\"\""))?;
        } else {
            write!(sink, "{separator}{cell}")?;
        }
    }
    writeln!(sink)
}
