//! What the user may say about an input.

use encoding_rs::Encoding;

use super::number::Decimal;
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;

/// The form of a file that holds an instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum InputFormat {
    /// OR-Library, or CSPLib if the header has three numbers.
    Orlib,
    /// CSPLib: a third header number, and rows from 0.
    Csplib,
    /// OR-Library's covering form: all costs, then the columns of each row.
    Scp,
    /// MPS, free or fixed.
    Mps,
    /// CPLEX LP.
    Lp,
    /// Pairings in either form of table.
    Csv,
    /// A table with one line for each pairing.
    CsvWide,
    /// A table with one line for each task of each pairing.
    CsvLong,
}

/// The form of a file that holds a graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum GraphFormat {
    /// A header, then the neighbours of each vertex.
    Metis,
    /// `p edge N M`, then `e U V` lines.
    Dimacs,
    /// A square matrix in coordinate form.
    MatrixMarket,
    /// One edge on each line, with an optional weight.
    Edges,
    /// A vertex and its neighbours on each line.
    Adjacency,
    /// A max-cut or theta problem as SDPLIB has them.
    Sdpa,
}

/// What a list of edges begins with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum FirstLine {
    /// The names of the columns.
    Header,
    /// The number of vertices, of edges, or both.
    Counts,
    /// The first edge.
    Edge,
}

/// What a date such as 04/03/2026 begins with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum DateOrder {
    /// It is 4 March.
    DayFirst,
    /// It is 3 April.
    MonthFirst,
}

/// What overrides a reader's own detection.
///
/// Start from [`ReadOptions::default`] and assign the fields that should differ.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The form of an instance.
    pub format: Option<InputFormat>,
    /// Whether a task may be covered more than once.
    pub cover: bool,
    /// Whether every column of an MPS or LP file is binary, whatever the file says.
    pub binary: bool,
    /// The sheet of a workbook.
    pub sheet: Option<String>,
    /// The decimal mark of the numbers in a table.
    pub decimal: Option<Decimal>,
    /// The header of the pairings' names.
    pub pairing_column: Option<String>,
    /// The header of the costs; empty if each pairing costs 1.
    pub cost_column: Option<String>,
    /// The header of the tasks, a range `first..last` of headers, or `a+b` for those that name a
    /// task together.
    pub task_column: Option<String>,
    /// Names to leave out of every pairing, such as a depot. An empty one says that there is none.
    pub ignore_task: Vec<String>,
    /// The header whose 0 means that the line's task is not covered; empty for none.
    pub flag_column: Option<String>,
    /// What stands between the tasks of a list.
    pub task_separator: Option<String>,
    /// The service day of a GTFS feed, such as `2026-01-31`.
    pub date: Option<String>,
    /// How to read a timetable's dates, where they leave that open.
    pub date_order: Option<DateOrder>,
    /// The form of a graph.
    pub graph_format: Option<GraphFormat>,
    /// What a list of edges begins with.
    pub first_line: Option<FirstLine>,
    /// The header of the edges' weights; empty for none.
    pub weight_column: Option<String>,
    /// The bytes of memory to plan for; `None` asks the system.
    pub memory_limit: Option<u64>,
    pub(crate) encoding: Option<&'static Encoding>,
    /// How to settle which sheet is meant, where `--sheet` does not.
    pub(crate) sheet_advice: Option<&'static str>,
}

impl ReadOptions {
    /// Names the code page of a file that is not Unicode, such as `windows-1250` or `shift_jis`.
    pub fn set_encoding(&mut self, label: &str) -> Result<()> {
        self.encoding = Some(encoding_named(label)?);
        Ok(())
    }

    /// The same for a file beside the instance, which has a `sheet` of its own.
    pub(crate) fn for_sheet(&self, sheet: Option<&str>, advice: &'static str) -> Self {
        Self {
            sheet: sheet.map(String::from),
            sheet_advice: Some(advice),
            ..self.clone()
        }
    }

    pub(crate) fn memory(&self) -> Memory {
        Memory::available(self.memory_limit)
    }
}

pub(crate) fn encoding_named(label: &str) -> Result<&'static Encoding> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        Error::Invalid(
            "expected the name of an encoding, such as utf-8, windows-1252 or shift_jis".into(),
        )
    })
}
