//! Writes free MPS, aligned so that short names also keep to the fixed fields.

use std::collections::HashSet;
use std::io::Write;

use crate::base::decimal::sum;
use crate::base::error::{Error, Result};
use crate::model::{Instance, Range, Sense};

pub(crate) fn write(instance: &Instance, sink: &mut dyn Write) -> Result<()> {
    let rows = names(
        "row",
        (0..instance.rows()).map(|row| instance.row_name(row).into_owned()),
    )?;
    let columns = names(
        "column",
        (0..instance.columns()).map(|j| instance.column_name(j).into_owned()),
    )?;
    let mut objective = String::from("COST");
    while rows.contains(&objective) {
        objective.push('_');
    }

    writeln!(sink, "NAME          SETPART")?;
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

/// The names, if free MPS can hold them.
fn names(kind: &str, names: impl Iterator<Item = String>) -> Result<Vec<String>> {
    let names: Vec<String> = names.collect();
    let mut seen = HashSet::new();
    for name in &names {
        let fault = if name.contains(char::is_whitespace) {
            "has a space in it"
        } else if !seen.insert(name) {
            "is used twice"
        } else {
            continue;
        };
        return Err(Error::Unsupported(format!(
            "MPS cannot hold the {kind} name `{name}`, which {fault}; rename it, or export to csv or orlib"
        )));
    }
    Ok(names)
}
