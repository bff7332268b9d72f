//! Reads a table of limits.

use std::io::Read;

use super::conditions::conditions_in;
use super::terms::{Limit, Scenario};
use crate::base::decimal;
use crate::base::error::{Error, Result};
use crate::io::number::{Convention, Decimal, hours};
use crate::io::options::ReadOptions;
use crate::io::pairings::is_blank;
use crate::io::quote::{nearest, quoted};
use crate::io::sheet::{Row, Sheet, has_any, is_unnamed, simplified};
use crate::io::text;

const HEADERS: [&str; 7] = ["name", "sum", "where", "per", "min", "max", "penalty"];
/// Columns for people, which are passed over.
const REMARKS: [&str; 4] = ["comment", "note", "remark", "description"];

impl Scenario {
    /// Adds to [`limits`](Self::limits) those of a table with the columns `name`, `sum`, `where`,
    /// `per`, `min`, `max` and `penalty`. Of the `options`, those on the file's form apply. Guesses
    /// that the user should know of are added to `notes`.
    pub fn read_limits(
        &mut self,
        source: impl Read,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<()> {
        let text =
            text::read_preferring(source, options, &|text| find_limits(text).is_some(), notes)?;
        let sheet = find_limits(&text).ok_or(Error::parse(
            1,
            "a table of limits should have a header such as name,sum,where,min,max",
        ))?;
        let columns = columns_of(&sheet)?;
        let [.., min, max, penalty] = columns;
        let numeric: Vec<usize> = [min, max, penalty].into_iter().flatten().collect();
        let decimal = options
            .decimal
            .map_or_else(|| decimal_of(&sheet, &numeric, notes), Ok)?;
        let (last, mut limits) = (columns.into_iter().flatten().max(), Vec::new());
        sheet.for_each_row(|line, row| {
            row.require(last, line)?;
            limits.push(limit_in(row, columns, decimal).map_err(|error| error.at_line(line))?);
            Ok(())
        })?;
        notes.extend(
            limits
                .is_empty()
                .then(|| "the table has no limits under its header".into()),
        );
        self.limits.extend(limits);
        Ok(())
    }
}

/// Two of the headers are enough, so that a slip in another is named as such.
pub(super) fn find_limits(text: &str) -> Option<Sheet<'_>> {
    Sheet::find(text, |headers| {
        HEADERS
            .iter()
            .filter(|name| has_any(headers, &[name]))
            .count()
            >= 2
    })
}

fn columns_of(sheet: &Sheet) -> Result<[Option<usize>; HEADERS.len()]> {
    let (refuse, mut columns) = (
        |cause| Err(Error::parse(sheet.header_line, cause)),
        [None; HEADERS.len()],
    );
    for (column, header) in sheet.headers.iter().enumerate() {
        let simple = simplified(header);
        match HEADERS.iter().position(|known| *known == simple) {
            Some(role) if columns[role].replace(column).is_some() => {
                return refuse(format!("the column {} stands twice", quoted(header)));
            }
            // A first column without a header is a data frame's index.
            None if !(REMARKS.contains(&simple.trim_end_matches('s'))
                || (is_unnamed(header) && (column == 0 || is_empty(sheet, column)))) =>
            {
                return refuse(format!(
                    "a table of limits has no column {}{}",
                    quoted(header),
                    nearest(header, HEADERS)
                ));
            }
            _ => {}
        }
    }
    match columns {
        [None, ..] => refuse("the column `name` is missing".into()),
        [_, None, ..] => refuse("the column `sum` is missing".into()),
        _ => Ok(columns),
    }
}

fn is_empty(sheet: &Sheet, column: usize) -> bool {
    let mut is_empty = true;
    _ = sheet.survey_rows(|_, row| {
        is_empty &= row.peek(column).is_empty();
        Ok(())
    });
    is_empty
}

fn without_percent(cell: &str) -> &str {
    cell.strip_suffix('%').map_or(cell, str::trim_end)
}

fn decimal_of(sheet: &Sheet, columns: &[usize], notes: &mut Vec<String>) -> Result<Decimal> {
    let mut convention = Convention::default();
    sheet.survey_rows(|line, row| {
        let mut of_text = columns
            .iter()
            .filter(|&&column| !row.is_number_cell(column));
        of_text.try_for_each(|&column| convention.observe(line, without_percent(row.peek(column))))
    })?;
    convention.decide(sheet.delimiter, notes)
}

fn limit_in(row: &Row, columns: [Option<usize>; HEADERS.len()], decimal: Decimal) -> Result<Limit> {
    let [name, sum, only, per, min, max, penalty] =
        columns.map(|column| column.filter(|&column| !is_blank(row.cell(column))));
    let text = |column: Option<usize>| column.map(|column| row.cell(column).to_string());
    let number = |column: usize| {
        let cell = row.cell(column);
        let share = || {
            let percent = decimal
                .parse(without_percent(cell))
                .filter(|_| per.is_some() && Some(column) != penalty)?;
            Some(decimal::nearest(
                &(decimal::exact(percent) * decimal::exact(0.01)),
            ))
        };
        let duration = || hours(cell).filter(|_| Some(column) != penalty);
        let refuse = || {
            Error::Invalid(format!(
                "{} should be a finite number; a limit may also be h:mm, and one with `per` a percentage",
                quoted(cell)
            ))
        };
        row.number(column, decimal)
            .or_else(share)
            .or_else(duration)
            .ok_or_else(refuse)
    };
    let limit = Limit {
        name: text(name).unwrap_or_default(),
        sum: text(sum).unwrap_or_default(),
        only: None,
        conditions: text(only).map_or(Ok(Vec::new()), |cell| conditions_in(&cell))?,
        per: text(per),
        min: min.map(number).transpose()?,
        max: max.map(number).transpose()?,
        penalty: penalty.map(number).transpose()?,
        is_duration: [min, max]
            .into_iter()
            .flatten()
            .any(|side| hours(row.cell(side)).is_some()),
    };
    limit.check()?;
    Ok(limit)
}
