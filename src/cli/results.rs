//! Writes rows of results as they come, in the chosen form.

use std::io::Write;
use std::path::Path;

use super::console::{Console, printable};
use super::failure::{Context, Failure};
use super::input::read_text;
use super::options::{BatchArgs, Format};
use super::output::Output;
use super::record::{COLUMNS, Cell, Record, read_records};
use crate::base::error::{Error, Result};
use crate::io::options::ReadOptions;
use crate::io::sheet::{guarded, write_row};
use crate::io::table_format::TableFormat;

/// The columns that fit a terminal, with their widths.
const TABLE: [(&str, usize); 9] = [
    ("relaxation", 10),
    ("status", 11),
    ("lp_bound", 12),
    ("bound", 12),
    ("integer_bound", 13),
    ("upper_bound", 12),
    ("gap_closed", 10),
    ("seconds", 8),
    ("sense", 5),
];

pub(super) struct Results<'a> {
    output: Output<'a>,
    layout: Layout,
    /// What CSV is turned into.
    table_format: TableFormat,
    pub rows: Vec<Record>,
    /// Whether the output has the results of an earlier run, and this one has only errors so far.
    spares_earlier: bool,
}

/// How a row is written.
struct Layout {
    format: Format,
    name_width: usize,
}

impl<'a> Results<'a> {
    /// With `--resume`, starts from the rows that the output has.
    pub fn new(
        batch: &'a BatchArgs,
        name_width: usize,
        console: &'a Console,
    ) -> Result<Self, Failure> {
        let path = batch.output.as_deref();
        let (output, format) = (
            Output::new(path, console),
            batch.format.unwrap_or(Format::Csv),
        );
        let has_content = |path: &&Path| path.metadata().is_ok_and(|found| found.len() > 0);
        let earlier = path.filter(has_content).filter(|_| output.is_replaced());
        let mut results = Self {
            spares_earlier: earlier.is_some(),
            table_format: batch
                .format
                .map_or(output.table_format(), |_| TableFormat::Csv),
            output,
            layout: Layout {
                format,
                name_width: name_width.max("instance".len()),
            },
            rows: Vec::new(),
        };
        if batch.resume && (format != Format::Csv || !results.output.is_replaced()) {
            return Err(Failure::Usage(
                "--resume needs CSV results in a file".into(),
            ));
        }
        if let Some(path) = earlier.filter(|_| batch.resume) {
            let not_results = || {
                Error::parse(
                    1,
                    "these are not results of setpart, so there is nothing to resume",
                )
            };
            results.rows = read_text(path, &ReadOptions::default())
                .and_then(|text| read_records(&text)?.ok_or_else(not_results))
                .about(path)?;
        }
        Ok(results)
    }

    /// Adds `record` in place of the `outdated` rows. A file is replaced whole after each row, so it
    /// is complete at every moment.
    pub fn push(&mut self, record: Record, outdated: &[Record]) -> Result<(), Failure> {
        self.spares_earlier &= record.is_error();
        self.rows
            .retain(|row| !outdated.contains(row) || (record.is_error() && !row.is_error()));
        self.rows.push(record);
        if self.spares_earlier {
            return Ok(());
        }
        let is_whole = self.output.is_replaced();
        let first = if is_whole { 0 } else { self.rows.len() - 1 };
        let write = |sink: &mut dyn Write| {
            for (index, record) in self.rows.iter().enumerate().skip(first) {
                self.layout.write(index, record, sink)?;
            }
            if is_whole {
                self.layout.close(sink)
            } else {
                Ok(())
            }
        };
        self.output
            .write(|sink| self.table_format.write(sink, write))
    }

    pub fn finish(&mut self) -> Result<(), Failure> {
        if self.output.is_replaced() || self.rows.is_empty() {
            Ok(())
        } else {
            self.output.write(|sink| self.layout.close(sink))
        }
    }
}

impl Layout {
    fn close(&self, sink: &mut dyn Write) -> Result<()> {
        if self.format == Format::Json {
            writeln!(sink, "\n]")?;
        }
        Ok(())
    }

    fn write(&self, index: usize, record: &Record, sink: &mut dyn Write) -> Result<()> {
        let cells = record.cells();
        match self.format {
            Format::Csv => {
                if index == 0 {
                    write_row(sink, COLUMNS)?;
                }
                write_row(
                    sink,
                    cells.iter().map(|cell| match cell {
                        // A lone dash, the name of standard input, is no formula.
                        Cell::Text(text) if text != "-" => guarded(text),
                        Cell::Text(text) | Cell::Number(text) => text.into(),
                    }),
                )?;
            }
            Format::Json => {
                writeln!(sink, "{}", if index == 0 { "[" } else { "," })?;
                serde_json::to_writer(sink, record).map_err(std::io::Error::from)?;
            }
            Format::Table => {
                if index == 0 {
                    self.write_aligned(sink, str::to_owned)?;
                }
                let named = |name: &str| {
                    COLUMNS
                        .iter()
                        .zip(&cells)
                        .find(|(column, _)| **column == name)
                        .map(|(_, cell)| cell)
                };
                self.write_aligned(sink, |name| {
                    named(name).map_or(String::new(), |(Cell::Text(text) | Cell::Number(text))| {
                        printable(text)
                    })
                })?;
            }
        }
        Ok(())
    }

    fn write_aligned(&self, sink: &mut dyn Write, text: impl Fn(&str) -> String) -> Result<()> {
        let mut line = format!("{:<1$}", text("instance"), self.name_width);
        for (position, (name, width)) in TABLE.into_iter().enumerate() {
            line += &if position < 2 {
                format!(" {:<width$}", text(name))
            } else {
                format!(" {:>width$}", text(name))
            };
        }
        Ok(writeln!(sink, "{}", line.trim_end())?)
    }
}
