//! The OR-Library form, and CSPLib's variant of it.

use std::io::Write;

use super::pure::require_pure;
use super::tokens::Tokens;
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::model::{Instance, InstanceBuilder, check_size};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dialect {
    /// `rows columns`, and rows count from 1.
    OrLibrary,
    /// `rows columns best`, and rows count from 0.
    CspLib,
}

/// The length of the first line tells the dialect. If the header is wrapped or joined to the
/// data, the count of all numbers does.
pub(super) fn read(text: &str, memory: Memory) -> Result<Instance> {
    let read = |dialect| read_as(text, dialect, memory);
    match Tokens::after_title(text).left_in_line() {
        2 => read(Dialect::OrLibrary),
        3 => read(Dialect::CspLib).or_else(|error| read(Dialect::OrLibrary).map_err(|_| error)),
        _ => read(Dialect::OrLibrary).or_else(|error| read(Dialect::CspLib).map_err(|_| error)),
    }
}

pub(super) fn read_as(text: &str, dialect: Dialect, memory: Memory) -> Result<Instance> {
    let mut tokens = Tokens::after_title(text);
    let rows = tokens.whole(|| "the number of rows".into())?;
    let columns = tokens.whole(|| "the number of columns".into())?;
    if dialect == Dialect::CspLib {
        tokens.finite(|| "the best known number of duties".into())?;
    }
    check_size(rows, columns, 0, memory)
        .map_err(|error| Error::TooLarge(format!("line {}: {error}", tokens.line())))?;
    // A short file may leave a few rows uncovered, but not millions.
    if rows > tokens.most_left().max(100_000) {
        return Err(tokens.error(format!(
            "the header claims {rows} rows, far more than the file could cover; check the header"
        )));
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

    let (mut covered, mut sorted_columns) = (Vec::new(), 0);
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
        builder
            .add_column("", cost, &covered)
            .map_err(|error| error.at_line(tokens.line()))?;
    }
    tokens.finish(&format!("the {columns} columns that the header announces"))?;
    Ok(builder.build())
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
