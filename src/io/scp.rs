//! OR-Library's covering form: `rows columns`, all costs, then for each row `count column...`.

use super::tokens::{Records, Tokens};
use crate::base::error::Result;
use crate::base::memory::Memory;
use crate::model::{Instance, InstanceBuilder, check_size};

pub(super) fn read(text: &str, memory: Memory) -> Result<Instance> {
    read_records(text, memory).map(|(instance, _)| instance)
}

pub(super) fn read_records(text: &str, memory: Memory) -> Result<(Instance, Records)> {
    let mut tokens = Tokens::after_title(text);
    let (rows, columns) = tokens.shape(memory)?;
    let costs = (1..=columns)
        .map(|column| tokens.finite(|| format!("the cost of column {column} of {columns}")));
    let costs = costs.collect::<Result<Vec<f64>>>()?;
    let mut records = Records::EndWithLines;
    records.end_at(&tokens);
    let mut builder = InstanceBuilder::within(memory);
    let (mut rows_of, mut entries) = (vec![Vec::new(); columns], 0);
    for row in 1..=rows {
        let index = builder.add_row("", 1.0, f64::INFINITY)?;
        let count = tokens.whole(|| format!("the column count of row {row} of {rows}"))?;
        for position in 1..=count {
            let column = tokens.whole(|| format!("column {position} of {count} in row {row}"))?;
            match rows_of.get_mut(column.wrapping_sub(1)) {
                Some(own) if own.last() != Some(&index) => own.push(index),
                Some(_) => {
                    return Err(tokens.error(format!("row {row} lists column {column} twice")));
                }
                None => {
                    return Err(tokens.error(format!(
                        "column {column} in row {row} is out of range: columns run from 1 to {columns}"
                    )));
                }
            }
        }
        records.end_at(&tokens);
        entries += count;
        check_size(rows, columns, entries, memory)?;
    }
    tokens.finish(&format!("the {rows} rows that the header announces"))?;
    for (cost, rows) in costs.into_iter().zip(rows_of) {
        builder.add_column("", cost, &rows)?;
    }
    Ok((builder.build(), records))
}
