//! The OR-Library form, and CSPLib's variant of it.

use std::io::Write;

use super::pure::require_pure;
use super::scp;
use super::tokens::{Records, Tokens};
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::model::{Instance, InstanceBuilder};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dialect {
    /// `rows columns`, and rows count from 1.
    OrLibrary,
    /// `rows columns best`, and rows count from 0.
    CspLib,
}

const AS_COVERING: &str = "the file lists the columns of each row, as OR-Library's scp files do, so it was read as covering";

/// The length of the first line tells the dialect. If the header is wrapped or joined to the
/// data, the count of all numbers does. That count also tells the covering form.
pub(super) fn read(text: &str, memory: Memory, notes: &mut Vec<String>) -> Result<Instance> {
    let read = |dialect| by_columns(text, dialect, memory);
    let header = Tokens::after_title(text);
    let by_columns = match header.left_in_line() {
        2 => read(Dialect::OrLibrary),
        3 => read(Dialect::CspLib).or_else(|error| read(Dialect::OrLibrary).map_err(|_| error)),
        _ => read(Dialect::OrLibrary).or_else(|error| read(Dialect::CspLib).map_err(|_| error)),
    };
    if let Ok((instance, Records::EndWithLines)) = by_columns {
        return Ok(instance);
    }
    let by_rows = scp::read_records(text, memory);
    let is_aligned = matches!(by_rows, Ok((_, Records::EndWithLines)));
    if !is_aligned && lacks_counts(header.clone(), memory) {
        return Err(Error::parse(
            header.line(),
            "the file has one line for each column, but not as `cost count row...`, so the count of rows may be missing; add it, or name the form with --input-format",
        ));
    }
    match (by_columns, by_rows.map(|(instance, _)| instance)) {
        (Ok((instance, _)), by_rows) => {
            notes.extend(by_rows.ok().map(|_| {
                "the file was read column by column, but fits the covering form too, which --input-format scp picks".into()
            }));
            Ok(instance)
        }
        (Err(_), Ok(instance)) => {
            notes.push(AS_COVERING.into());
            Ok(instance)
        }
        (Err(Error::Parse { line, cause }), _)
            if line == header.line() && header.left_in_line() > 3 =>
        {
            Err(Error::parse(
                line,
                format!(
                    "the header has {} numbers, but OR-Library's has 2 and CSPLib's 3, and extra fields are not \
                     supported; read as data, {cause}",
                    header.left_in_line()
                ),
            ))
        }
        (Err(Error::Parse { line, .. }), Err(Error::Parse { line: later, cause }))
            if later > line =>
        {
            Err(Error::parse(
                later,
                format!("in the covering form, {cause}"),
            ))
        }
        (Err(error), _) => Err(error),
    }
}

pub(super) fn read_as(text: &str, dialect: Dialect, memory: Memory) -> Result<Instance> {
    by_columns(text, dialect, memory).map(|(instance, _)| instance)
}

/// Whether there is a line for each column below the `header`, and most do not count their rows.
/// The lines of a wrapped file are equally full.
fn lacks_counts(mut header: Tokens, memory: Memory) -> bool {
    let Ok((_, columns)) = header.shape(memory) else {
        return false;
    };
    while !header.ends_line() && header.next().is_some() {}
    let (mut lengths, mut line, mut counted) = (Vec::new(), Vec::new(), 0);
    while let Some(token) = header.next() {
        line.push(token);
        if header.ends_line() {
            counted += usize::from(
                line.get(1)
                    .is_some_and(|count| count.parse() == Ok(line.len() - 2)),
            );
            lengths.push(line.drain(..).len());
        }
    }
    let is_wrapped = lengths
        .windows(2)
        .rev()
        .skip(1)
        .all(|pair| pair[0] == pair[1]);
    lengths.len() == columns && 2 * counted < columns && !is_wrapped
}

fn by_columns(text: &str, dialect: Dialect, memory: Memory) -> Result<(Instance, Records)> {
    let mut tokens = Tokens::after_title(text);
    let (rows, columns) = tokens.shape(memory)?;
    if dialect == Dialect::CspLib {
        tokens.finite(|| "the best known number of duties".into())?;
    }
    let first = usize::from(dialect == Dialect::OrLibrary);
    let mut builder = InstanceBuilder::within(memory);
    for row in 0..rows {
        builder.add_task(&if first == 0 {
            row.to_string()
        } else {
            String::new()
        })?;
    }

    let (mut covered, mut sorted_columns, mut records) = (Vec::new(), 0, Records::EndWithLines);
    for column in 1..=columns {
        let cost = tokens.finite(|| format!("the cost of column {column} of {columns}"))?;
        let count = tokens.whole(|| format!("the row count of column {column}"))?;
        if count > rows {
            return Err(tokens.error(format!(
                "column {column} claims {count} rows, but there are only {rows}"
            )));
        }
        covered.clear();
        for position in 1..=count {
            let row = tokens.whole(|| format!("row {position} of {count} in column {column}"))?;
            if !(first..rows + first).contains(&row) {
                return Err(tokens.error(format!(
                    "row {row} in column {column} is out of range: rows run from {first} to {}",
                    rows + first - 1
                )));
            }
            covered.push(row - first);
        }
        // A cut inside the last number leaves the right count of numbers, but breaks their order.
        if column == columns
            && sorted_columns >= 20.max(columns - 1)
            && tokens.ends_abruptly()
            && !covered.is_sorted()
        {
            return Err(tokens.error(
                "the last row number is out of order and ends the file, so it seems cut short; if not, add a line end",
            ));
        }
        sorted_columns += usize::from(covered.is_sorted());
        records.end_at(&tokens);
        builder
            .add_column("", cost, &covered)
            .map_err(|error| error.at_line(tokens.line()))?;
    }
    tokens.finish(&format!("the {columns} columns that the header announces"))?;
    Ok((builder.build(), records))
}

pub(crate) fn write(instance: &Instance, sink: &mut dyn Write) -> Result<()> {
    require_pure(instance, "the OR-Library form")?;
    writeln!(sink, "{} {}", instance.rows(), instance.columns())?;
    for (j, cost) in instance.costs.iter().enumerate() {
        write!(sink, "{cost} {}", instance.column(j).count())?;
        instance
            .column(j)
            .try_for_each(|(row, _)| write!(sink, " {}", row + 1))?;
        writeln!(sink)?;
    }
    Ok(())
}
