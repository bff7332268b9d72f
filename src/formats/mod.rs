//! Reads and writes every file. `docs/formats.md` describes them.

pub(crate) mod columns;
mod draft;
pub(crate) mod graph;
mod lp;
pub(crate) mod mps;
#[cfg(test)]
mod mutation_tests;
pub(crate) mod number;
pub(crate) mod orlib;
pub(crate) mod pairings;
pub(crate) mod qaplib;
pub(crate) mod sdpa;
pub(crate) mod sheet;
pub(crate) mod table;
pub(crate) mod text;
mod tokens;

use std::io::Read;

use self::orlib::Dialect;
use self::pairings::Form;
use crate::error::{Error, Result};
use crate::instance::{Instance, Range, Sense};
use crate::memory::Memory;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum InputFormat {
    /// OR-Library, or CSPLib if the header has three numbers
    Orlib,
    /// CSPLib: a third header number, and rows from 0
    Csplib,
    /// MPS, free or fixed
    Mps,
    /// CPLEX LP
    Lp,
    /// Pairings in either CSV form
    Csv,
    /// CSV with one line for each pairing
    CsvWide,
    /// CSV with one line for each task of each pairing
    CsvLong,
}

/// What overrides the reader's own detection.
#[derive(Clone, Debug, Default)]
pub(crate) struct ReadOptions {
    pub format: Option<InputFormat>,
    pub encoding: Option<&'static encoding_rs::Encoding>,
    pub decimal: Option<number::Decimal>,
    pub pairing_column: Option<String>,
    pub cost_column: Option<String>,
    pub task_column: Option<String>,
    pub memory_limit: Option<u64>,
}

impl ReadOptions {
    pub fn memory(&self) -> Memory {
        Memory::available(self.memory_limit)
    }
}

impl Instance {
    /// Reads OR-Library, CSPLib, MPS, CPLEX LP or CSV, plain or gzipped. The content tells which.
    ///
    /// ```
    /// let csv = "pairing,cost,tasks\nP1,410.5,LH100 LH101\nP2,300,LH100\n";
    /// let instance = setpart::Instance::read(csv.as_bytes())?;
    /// assert_eq!((instance.rows(), instance.columns()), (2, 2));
    /// # Ok::<(), setpart::Error>(())
    /// ```
    pub fn read(source: impl Read) -> Result<Self> {
        read_instance(source, &ReadOptions::default(), &mut Vec::new())
    }
}

/// Guesses that the user should know of are added to `notes`.
pub(crate) fn read_instance(source: impl Read, options: &ReadOptions, notes: &mut Vec<String>) -> Result<Instance> {
    let text = text::read(source, options, notes)?;
    match options.format.map_or_else(|| detect(&text, options), Ok)? {
        InputFormat::Orlib => orlib::read(&text, options.memory()),
        InputFormat::Csplib => orlib::read_as(&text, Dialect::CspLib, options.memory()),
        InputFormat::Mps => mps::read(&text, options.memory()),
        InputFormat::Lp => lp::read(&text, options.memory()),
        InputFormat::Csv => pairings::read(&text, None, options, notes),
        InputFormat::CsvWide => pairings::read(&text, Some(Form::Wide), options, notes),
        InputFormat::CsvLong => pairings::read(&text, Some(Form::Long), options, notes),
    }
}

fn detect(text: &str, options: &ReadOptions) -> Result<InputFormat> {
    let is_content = |line: &&str| !line.is_empty() && !line.starts_with(['*', '\\', '#']);
    let head: Vec<&str> = text.lines().map(str::trim).filter(is_content).take(8).collect();
    let first = head.first().copied().unwrap_or("");
    let is_all_numbers = |line: &&str| {
        tokens::is_numeric(line) && line.split_whitespace().take(3).all(|token| token.parse::<f64>().is_ok())
    };
    let opens_mps =
        |line: &&str| line.eq_ignore_ascii_case("ROWS") || line.starts_with("NAME  ") || line.starts_with("OBJSENSE");
    if head.iter().any(opens_mps) {
        Ok(InputFormat::Mps)
    } else if pairings::is_likely(text, options) {
        Ok(InputFormat::Csv)
    } else if lp::opens_model(first) {
        Ok(InputFormat::Lp)
    } else if tokens::is_numeric(first) || head.iter().take(4).any(is_all_numbers) {
        Ok(InputFormat::Orlib)
    } else if head.iter().any(|line| line.contains([',', ';', '\t', '|'])) {
        Ok(InputFormat::Csv)
    } else {
        let line = text::numbered_lines(text).find(|(_, line)| line.trim() == first).map_or(1, |(number, _)| number);
        Err(Error::parse(
            line,
            format!(
                "{} does not begin an OR-Library, MPS, LP or CSV file; --input-format names the format",
                text::quoted(first)
            ),
        ))
    }
}

/// Refuses a model that has more than tasks and binary columns, which `target` cannot hold.
fn require_pure(instance: &Instance, target: &str) -> Result<()> {
    let is_plain = |j: usize| {
        instance.integer[j]
            && instance.column_ranges[j] == Range::UNIT
            && instance.column(j).all(|(_, value)| value == 1.0)
    };
    let extra = if instance.sense == Sense::Maximize {
        "a maximisation".into()
    } else if instance.offset != 0.0 {
        "an offset in the objective".into()
    } else if let Some(row) = instance.row_ranges.iter().position(|&range| range != Range::exactly(1.0)) {
        format!("the side constraint {}", instance.row_name(row))
    } else if let Some(j) = (0..instance.columns()).find(|&j| !is_plain(j)) {
        format!("column {}, which is not binary with coefficients of 1", instance.column_name(j))
    } else {
        return Ok(());
    };
    Err(Error::Unsupported(format!("{target} cannot hold {extra}; export to mps")))
}
