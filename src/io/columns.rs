//! The CSV files that say something about columns: blocks, and what a run learnt.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::Write;

use super::mps::{is_misread, safe_names};
use super::number::Decimal;
use super::quote::quoted;
use super::sheet::{Sheet, guarded, has_any, write_row};
use crate::base::error::{Error, Result};
use crate::model::Instance;
use crate::partition::Outcome;

pub(super) const COLUMN: [&str; 6] = ["column", "pairing", "pairingid", "duty", "dutyid", "name"];

/// Finds columns by name, and notices one that is listed twice.
pub(crate) struct Lookup<'a> {
    by_name: HashMap<Cow<'a, str>, usize>,
    listed_on: Vec<usize>,
}

impl<'a> Lookup<'a> {
    /// It also knows a column by the name that an exported MPS file gives it.
    pub fn new(instance: &'a Instance) -> Self {
        let names = (0..instance.columns()).map(|j| instance.column_name(j));
        let mut by_name: HashMap<_, _> = names.clone().zip(0..).collect();
        if by_name.keys().any(|name| is_misread(name)) {
            by_name.extend(
                safe_names("column", names)
                    .unwrap_or_default()
                    .into_iter()
                    .zip(0..),
            );
        }
        Self {
            by_name,
            listed_on: vec![0; instance.columns()],
        }
    }

    pub fn knows(&self, name: &str) -> bool {
        self.by_name.contains_key(name)
    }

    pub fn get(&self, name: &str) -> Option<usize> {
        self.by_name.get(name).copied()
    }

    pub fn find(&mut self, name: &str, line: usize) -> Result<usize> {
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
            .find_map(|&decimal| row.number(block, decimal))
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
    for j in 0..instance.columns() {
        let own = |values: &Option<Vec<f64>>| shown(values.as_ref().map(|values| values[j]));
        write_row(
            sink,
            [
                guarded(&instance.column_name(j)).into_owned(),
                instance.pay_and_change(j).0.to_string(),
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
