//! Writes free MPS, aligned so that short names also keep to the fixed fields.

use std::io::Write;

use super::names::safe_names;
use crate::base::decimal::sum;
use crate::base::error::Result;
use crate::model::{Instance, Range, Sense};

pub(crate) fn write(instance: &Instance, sink: &mut dyn Write) -> Result<()> {
    let row_names = (0..instance.rows()).map(|row| instance.row_name(row));
    let column_names = (0..instance.columns()).map(|j| instance.column_name(j));
    let (rows, columns) = (
        safe_names("row", row_names.clone())?,
        safe_names("column", column_names.clone())?,
    );
    let mut objective = String::from("COST");
    while rows.iter().any(|name| *name == objective) {
        objective.push('_');
    }

    writeln!(sink, "NAME          SETPART")?;
    for (own, written) in row_names.zip(&rows).chain(column_names.zip(&columns)) {
        if own != *written {
            writeln!(sink, "* {written} stands for {}", own.replace('\n', " "))?;
        }
    }
    if instance.sense == Sense::Maximize {
        writeln!(sink, "OBJSENSE\n    MAX")?;
    }
    writeln!(sink, "ROWS\n N  {objective}")?;
    for (name, range) in rows.iter().zip(&instance.row_ranges) {
        writeln!(
            sink,
            " {}  {name}",
            if range.is_point() {
                'E'
            } else if range.lower.is_finite() {
                'G'
            } else {
                'L'
            }
        )?;
    }

    writeln!(sink, "COLUMNS")?;
    let marker = |sink: &mut dyn Write, kind: &str| {
        writeln!(sink, "    MARKER    'MARKER'                 '{kind}'")
    };
    for (j, name) in columns.iter().enumerate() {
        if instance.integer[j] && (j == 0 || !instance.integer[j - 1]) {
            marker(sink, "INTORG")?;
        }
        entry(sink, "", name, &objective, instance.costs[j])?;
        instance
            .column(j)
            .try_for_each(|(row, value)| entry(sink, "", name, &rows[row], value))?;
        if instance.integer[j] && instance.integer.get(j + 1) != Some(&true) {
            marker(sink, "INTEND")?;
        }
    }

    writeln!(sink, "RHS")?;
    if instance.offset != 0.0 {
        entry(sink, "", "RHS", &objective, -instance.offset)?;
    }
    for (name, range) in rows.iter().zip(&instance.row_ranges) {
        entry(
            sink,
            "",
            "RHS",
            name,
            if range.lower.is_finite() {
                range.lower
            } else {
                range.upper.min(1e30)
            },
        )?;
    }
    let is_ranged = |range: &Range| !range.is_point() && (range.upper - range.lower).is_finite();
    if instance.row_ranges.iter().any(is_ranged) {
        writeln!(sink, "RANGES")?;
    }
    for (name, range) in rows
        .iter()
        .zip(&instance.row_ranges)
        .filter(|(_, range)| is_ranged(range))
    {
        entry(sink, "", "RANGE", name, sum([range.upper, -range.lower]))?;
    }

    writeln!(sink, "BOUNDS")?;
    for (name, range) in columns.iter().zip(&instance.column_ranges) {
        match range.lower {
            0.0 => {}
            f64::NEG_INFINITY => writeln!(sink, " MI BOUND     {name}")?,
            lower => entry(sink, "LO", "BOUND", name, lower)?,
        }
        match range.upper {
            f64::INFINITY => writeln!(sink, " PL BOUND     {name}")?,
            upper => entry(sink, "UP", "BOUND", name, upper)?,
        }
    }
    Ok(writeln!(sink, "ENDATA")?)
}

fn entry(
    sink: &mut dyn Write,
    kind: &str,
    first: &str,
    second: &str,
    value: f64,
) -> std::io::Result<()> {
    let number = if value.abs() < 1e16 {
        value.to_string()
    } else {
        format!("{value:e}")
    };
    writeln!(sink, " {kind:<2} {first:<8}  {second:<8}  {number:>12}")
}
