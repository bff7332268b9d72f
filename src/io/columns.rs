//! The CSV files that say something about columns: blocks, schedules, and what a run learnt.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::{Read, Write};

use super::number::Decimal;
use super::options::ReadOptions;
use super::quote::{numbered_lines, quoted};
use super::sheet::{Sheet, guarded, has_any, write_row};
use super::text;
use crate::base::error::{Error, Result};
use crate::model::{Instance, Schedule};
use crate::partition::Outcome;

const COLUMN: [&str; 4] = ["column", "pairing", "duty", "name"];

/// Finds columns by name, and notices one that is listed twice.
struct Lookup<'a> {
    by_name: HashMap<Cow<'a, str>, usize>,
    listed_on: Vec<usize>,
}

impl<'a> Lookup<'a> {
    fn new(instance: &'a Instance) -> Self {
        Self {
            by_name: (0..instance.columns())
                .map(|j| (instance.column_name(j), j))
                .collect(),
            listed_on: vec![0; instance.columns()],
        }
    }

    fn find(&mut self, name: &str, line: usize) -> Result<usize> {
        let column = *self.by_name.get(name).ok_or_else(|| {
            Error::parse(line, format!("the instance has no column {}", quoted(name)))
        })?;
        match std::mem::replace(&mut self.listed_on[column], line) {
            0 => Ok(column),
            earlier => Err(Error::parse(
                line,
                format!("column {} is already on line {earlier}", quoted(name)),
            )),
        }
    }
}

/// The block of each column. One that is not listed is in the LP part.
pub(crate) fn read_blocks(text: &str, instance: &Instance) -> Result<Vec<usize>> {
    let sheet = Sheet::find(text, |headers| {
        has_any(headers, &COLUMN) && has_any(headers, &["block"])
    });
    let located = sheet
        .and_then(|sheet| Some((sheet.position(&COLUMN)?, sheet.position(&["block"])?, sheet)));
    let (name, block, sheet) = located.ok_or(Error::parse(
        1,
        "a blocks file should have the header column,block",
    ))?;
    let (mut lookup, mut blocks) = (Lookup::new(instance), vec![0; instance.columns()]);
    sheet.for_each_row(|line, row| {
        let cell = row.cell(block);
        let whole = [Decimal::Point, Decimal::Comma]
            .iter()
            .find_map(|decimal| decimal.parse(cell))
            .filter(|&value| value >= 0.0 && value.fract() == 0.0);
        let number = whole.map(|value| value as usize).ok_or_else(|| {
            Error::parse(
                line,
                format!(
                    "the block should be a whole number from 0 up, but is {}",
                    quoted(cell)
                ),
            )
        });
        blocks[lookup.find(row.cell(name), line)?] = number?;
        Ok(())
    })?;
    Ok(blocks)
}

/// The number from 1 of each column's block, or 0.
pub(crate) fn block_numbers(columns: usize, blocks: &[Vec<u32>]) -> Vec<usize> {
    let mut numbers = vec![0; columns];
    blocks
        .iter()
        .zip(1..)
        .for_each(|(block, number)| block.iter().for_each(|&j| numbers[j as usize] = number));
    numbers
}

pub(crate) fn write_blocks(
    instance: &Instance,
    block_of: &[usize],
    sink: &mut dyn Write,
) -> Result<()> {
    write_row(sink, ["column", "block"])?;
    for (j, block) in block_of.iter().enumerate() {
        write_row(
            sink,
            [guarded(&instance.column_name(j)), block.to_string().into()],
        )?;
    }
    Ok(())
}

/// The columns of a schedule with their values. A bare list of names, one on each line, will do.
pub(crate) fn read_schedule(text: &str, instance: &Instance) -> Result<Vec<(usize, f64)>> {
    let mut lookup = Lookup::new(instance);
    let Some((name, sheet)) = Sheet::find(text, |headers| has_any(headers, &COLUMN))
        .and_then(|sheet| Some((sheet.position(&COLUMN)?, sheet)))
    else {
        let names = numbered_lines(text).filter(|(_, name)| !name.trim().is_empty());
        return names
            .map(|(line, name)| Ok((lookup.find(name.trim(), line)?, 1.0)))
            .collect();
    };
    let value = sheet.position(&["value"]);
    let decimal = sheet.decimal_of(value.as_slice())?;
    let mut values = Vec::new();
    sheet.for_each_row(|line, row| {
        let cell = value.map_or("1", |value| row.cell(value));
        let value = decimal.parse(cell).ok_or_else(|| {
            Error::parse(
                line,
                format!(
                    "the value should be a finite number, but is {}",
                    quoted(cell)
                ),
            )
        })?;
        values.push((lookup.find(row.cell(name), line)?, value));
        Ok(())
    })?;
    Ok(values)
}

impl Schedule {
    /// Reads a solution file, or a bare list of names, and checks it against `instance`.
    pub fn read(instance: &Instance, source: impl Read) -> Result<Self> {
        let text = text::read(source, &ReadOptions::default(), &mut Vec::new())?;
        Self::new(instance, read_schedule(&text, instance)?)
    }

    /// Writes the solution file: `column,value,cost,tasks`.
    ///
    /// # Panics
    /// If `instance` lacks one of its columns.
    pub fn write(&self, instance: &Instance, mut sink: impl Write) -> Result<()> {
        write_schedule(instance, self, &mut sink)
    }
}

fn write_schedule(instance: &Instance, schedule: &Schedule, sink: &mut dyn Write) -> Result<()> {
    let has_spaces = instance.row_names.any_given()
        && (0..instance.rows()).any(|row| instance.row_name(row).contains(' '));
    write_row(sink, ["column", "value", "cost", "tasks"])?;
    for &(j, value) in schedule.values() {
        let is_task = |&row: &usize| {
            instance.row_ranges[row].lower == 1.0 || instance.row_ranges[row].upper == 1.0
        };
        let tasks: Vec<_> = instance
            .column(j)
            .map(|(row, _)| row)
            .filter(is_task)
            .map(|row| instance.row_name(row))
            .collect();
        let tasks = tasks.join(if has_spaces { "; " } else { " " });
        write_row(
            sink,
            [
                guarded(&instance.column_name(j)),
                value.to_string().into(),
                instance.costs[j].to_string().into(),
                guarded(&tasks),
            ],
        )?;
    }
    Ok(())
}

pub(crate) fn write_facts(
    instance: &Instance,
    outcome: &Outcome,
    sink: &mut dyn Write,
) -> Result<()> {
    let dense = |values: &[(usize, f64)]| {
        let mut dense = vec![0.0; instance.columns()];
        values.iter().for_each(|&(j, value)| dense[j] = value);
        dense
    };
    let facts = &outcome.columns;
    let [lp_values, lifted_values] =
        [&outcome.lp_values, &facts.lifted_values].map(|values| values.as_deref().map(dense));
    let reduced_costs = outcome
        .lp_duals
        .as_ref()
        .map(|duals| instance.reduced_costs(duals));
    let block_of = block_numbers(instance.columns(), &facts.blocks);
    let shown = |value: Option<f64>| {
        value.map_or(String::new(), |value| {
            ((value * 1e7).round() / 1e7 + 0.0).to_string()
        })
    };
    write_row(
        sink,
        [
            "column",
            "cost",
            "lp_value",
            "lifted_value",
            "reduced_cost",
            "block",
            "useless",
        ],
    )?;
    for (j, cost) in instance.costs.iter().enumerate() {
        let own = |values: &Option<Vec<f64>>| shown(values.as_ref().map(|values| values[j]));
        write_row(
            sink,
            [
                guarded(&instance.column_name(j)).into_owned(),
                cost.to_string(),
                own(&lp_values),
                own(&lifted_values),
                own(&reduced_costs),
                block_of[j].to_string(),
                facts.useless[j].to_string(),
            ],
        )?;
    }
    Ok(())
}
