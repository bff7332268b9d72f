//! Reads an instance in any form, which its content tells, and writes one.

use std::io::{BufWriter, Read, Write};

use super::options::{InputFormat, ReadOptions};
use super::orlib::Dialect;
use super::pairings::Form;
use super::quote::{numbered_lines, quoted};
use super::sheet::{Sheet, has_any};
use super::{lp, mps, orlib, pairings, scp, text, tokens};
use crate::base::error::{Error, Result};
use crate::base::settings::Settings;
use crate::model::Instance;
use crate::partition::for_other_solvers;

/// The form in which to write an instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutputFormat {
    /// Free MPS, which holds any instance.
    Mps,
    /// A table of pairings, for tasks and binary columns only.
    Csv,
    /// OR-Library's form, for tasks and binary columns only. It has no names.
    Orlib,
}

impl Instance {
    /// Reads OR-Library, CSPLib, MPS, CPLEX LP, CSV or a workbook, plain or gzipped. The content
    /// tells which.
    ///
    /// ```
    /// let csv = "pairing,cost,tasks\nP1,410.5,LH100 LH101\nP2,300,LH100\n";
    /// let instance = setpart::Instance::read(csv.as_bytes())?;
    /// assert_eq!((instance.rows(), instance.columns()), (2, 2));
    /// # Ok::<(), setpart::Error>(())
    /// ```
    pub fn read(source: impl Read) -> Result<Self> {
        Self::read_with(source, &ReadOptions::default(), &mut Vec::new())
    }

    /// Reads as `options` say. Guesses that the user should know of are added to `notes`.
    ///
    /// ```
    /// let mut options = setpart::ReadOptions::default();
    /// options.task_separator = Some("/".into());
    /// let csv = "pairing,cost,tasks\nP1,410.5,LH100/LH101\n";
    /// let instance = setpart::Instance::read_with(csv.as_bytes(), &options, &mut Vec::new())?;
    /// assert_eq!(instance.row_name(1), "LH101");
    /// # Ok::<(), setpart::Error>(())
    /// ```
    pub fn read_with(
        source: impl Read,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        if options.task_separator.as_deref() == Some("") {
            return Err(Error::Invalid("the task separator is empty".into()));
        }
        // A table of tasks with their uncovered costs would pass for one of pairings.
        let has_tasks = |text: &str| {
            Sheet::find(text, |headers| has_any(headers, &["uncoveredcost"])).is_some()
        };
        let has_pairings = |text: &str| pairings::is_likely(text, options) && !has_tasks(text);
        let text = text::read_preferring(source, options, &has_pairings, notes)?;
        let mut instance = parse(&text, options, notes)?;
        if options.cover {
            instance.allow_overcovering()?;
        }
        Ok(instance)
    }

    /// Fails before it writes anything if `format` cannot hold the instance. Where the fewest pairings
    /// come first, each gets a weight, and any penalties are held to their least sum.
    pub fn write(&self, format: OutputFormat, sink: impl Write) -> Result<()> {
        let (model, mut sink) = (
            for_other_solvers(self, &Settings::default())?,
            BufWriter::new(sink),
        );
        match format {
            OutputFormat::Mps => mps::write(&model, &mut sink),
            OutputFormat::Csv => pairings::write(&model, &mut sink),
            OutputFormat::Orlib => orlib::write(&model, &mut sink),
        }?;
        Ok(sink.flush()?)
    }
}

fn parse(text: &str, options: &ReadOptions, notes: &mut Vec<String>) -> Result<Instance> {
    let memory = options.memory();
    let format = options.format.map_or_else(|| detect(text, options), Ok)?;
    let is_table = matches!(
        format,
        InputFormat::Csv | InputFormat::CsvWide | InputFormat::CsvLong
    );
    if !is_table && !options.ignore_task.is_empty() {
        notes.push("the file is no table of pairings, so --ignore-task has no effect".into());
    }
    match format {
        InputFormat::Orlib => orlib::read(text, memory, notes),
        InputFormat::Csplib => orlib::read_as(text, Dialect::CspLib, memory),
        InputFormat::Scp => scp::read(text, memory),
        InputFormat::Mps => mps::read(text, memory).and_then(|draft| draft.finish(options, notes)),
        InputFormat::Lp => lp::read(text, memory).and_then(|draft| draft.finish(options, notes)),
        InputFormat::Csv => pairings::read(text, None, options, notes),
        InputFormat::CsvWide => pairings::read(text, Some(Form::Wide), options, notes),
        InputFormat::CsvLong => pairings::read(text, Some(Form::Long), options, notes),
    }
}

fn detect(text: &str, options: &ReadOptions) -> Result<InputFormat> {
    let is_content = |line: &&str| !line.is_empty() && !line.starts_with(['*', '\\', '#']);
    let head: Vec<&str> = text
        .lines()
        .map(str::trim)
        .filter(is_content)
        .take(8)
        .collect();
    let first = head.first().copied().unwrap_or("");
    let is_all_numbers = |line: &&str| {
        tokens::is_numeric(line)
            && line
                .split_whitespace()
                .take(3)
                .all(|token| token.parse::<f64>().is_ok())
    };
    let opens_mps = |line: &&str| {
        line.eq_ignore_ascii_case("ROWS")
            || line.starts_with("NAME  ")
            || line.starts_with("OBJSENSE")
    };
    if head.iter().any(opens_mps) {
        Ok(InputFormat::Mps)
    } else if lp::is_lp_solve(text) {
        Ok(InputFormat::Lp)
    } else if pairings::is_likely(text, options) {
        Ok(InputFormat::Csv)
    } else if lp::opens_model(first) {
        Ok(InputFormat::Lp)
    } else if tokens::is_numeric(first) || head.iter().take(4).any(is_all_numbers) {
        Ok(InputFormat::Orlib)
    } else if head.iter().any(|line| line.contains([',', ';', '\t', '|'])) {
        Ok(InputFormat::Csv)
    } else {
        let line = numbered_lines(text)
            .find(|(_, line)| line.trim() == first)
            .map_or(1, |(number, _)| number);
        Err(Error::parse(
            line,
            format!(
                "{} does not begin an OR-Library, MPS, LP or CSV file; --input-format names the format",
                quoted(first)
            ),
        ))
    }
}
