//! Reads an instance in any form, which its content tells.

use std::io::Read;

use super::options::{InputFormat, ReadOptions};
use super::orlib::Dialect;
use super::pairings::Form;
use super::quote::{numbered_lines, quoted};
use super::{lp, mps, orlib, pairings, scp, text, tokens};
use crate::base::error::{Error, Result};
use crate::model::Instance;

impl Instance {
    /// Reads OR-Library, CSPLib, MPS, CPLEX LP, CSV or a workbook, plain or gzipped. The content tells
    /// which.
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
pub(crate) fn read_instance(
    source: impl Read,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Instance> {
    let has_pairings = |text: &str| pairings::is_likely(text, options);
    let (text, memory) = (
        text::read_preferring(source, options, &has_pairings, notes)?,
        options.memory(),
    );
    let mut instance = match options.format.map_or_else(|| detect(&text, options), Ok)? {
        InputFormat::Orlib => orlib::read(&text, memory, notes),
        InputFormat::Csplib => orlib::read_as(&text, Dialect::CspLib, memory),
        InputFormat::Scp => scp::read(&text, memory),
        InputFormat::Mps => mps::read(&text, memory).and_then(|draft| draft.finish(options, notes)),
        InputFormat::Lp => lp::read(&text, memory).and_then(|draft| draft.finish(options, notes)),
        InputFormat::Csv => pairings::read(&text, None, options, notes),
        InputFormat::CsvWide => pairings::read(&text, Some(Form::Wide), options, notes),
        InputFormat::CsvLong => pairings::read(&text, Some(Form::Long), options, notes),
    }?;
    if options.is_covering {
        instance.allow_overcovering()?;
    }
    Ok(instance)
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
