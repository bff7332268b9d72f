//! Writes pairings.

use std::io::Write;

use super::lists::{PUNCTUATION, Signs, Splitter};
use crate::base::error::{Error, Result};
use crate::io::pure::require_pure;
use crate::io::sheet::{guarded, write_row};
use crate::model::Instance;

/// Writes the wide form, or the long one if a task's name would not survive in a list.
pub(crate) fn write(instance: &Instance, sink: &mut dyn Write) -> Result<()> {
    require_pure(instance, "CSV")?;
    let refuse = |what: String| {
        Err(Error::Unsupported(format!(
            "CSV cannot hold {what}; export to orlib or mps"
        )))
    };
    let mut is_covered = vec![false; instance.rows()];
    instance
        .matrix
        .indices()
        .iter()
        .for_each(|&row| is_covered[row as usize] = true);
    if let Some(row) = is_covered.iter().position(|covered| !covered) {
        return refuse(format!(
            "row {}, which no column covers",
            instance.row_name(row)
        ));
    }
    if let Some(j) = (0..instance.columns()).find(|&j| instance.column(j).next().is_none()) {
        return refuse(format!(
            "column {}, which covers no row",
            instance.column_name(j)
        ));
    }
    let splits = |row: usize| {
        instance
            .row_name(row)
            .contains(|c: char| c.is_whitespace() || PUNCTUATION.contains(&c))
    };
    let names_in = |j: usize| {
        instance
            .column(j)
            .map(|(row, _)| instance.row_name(row))
            .collect::<Vec<_>>()
    };
    let mut signs = Signs::default();
    (0..instance.columns()).for_each(|j| signs.observe(j, &names_in(j).join(" ")));
    let reads_back = signs
        .splitter(true, &mut Vec::new())
        .is_ok_and(|splitter| splitter == Splitter::Spaces);
    let is_long = !reads_back || (0..instance.rows()).any(splits);
    let generated = instance.table.iter().filter(|table| table.is_generated);
    let attributes = || generated.clone().flat_map(|table| &table.attributes);
    let headers = ["pairing", "cost", if is_long { "task" } else { "tasks" }];
    write_row(
        sink,
        headers
            .into_iter()
            .chain(attributes().map(|own| own.header.as_str())),
    )?;
    for (j, cost) in instance.costs.iter().enumerate() {
        let (name, tasks) = (instance.column_name(j), names_in(j));
        for cell in tasks
            .chunks(if is_long { 1 } else { tasks.len() })
            .map(|cell| cell.join(" "))
        {
            let own = [guarded(&name), cost.to_string().into(), guarded(&cell)];
            write_row(
                sink,
                own.into_iter()
                    .chain(attributes().map(|own| guarded(own.text(j)))),
            )?;
        }
    }
    Ok(())
}
