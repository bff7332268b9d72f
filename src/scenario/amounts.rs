//! Looks up the columns of the table of pairings that a limit names.

use crate::base::error::{Error, Result};
use crate::io::number::{Convention, Decimal, hours};
use crate::io::pairings::without_zero_fraction;
use crate::io::quote::{nearest, quoted};
use crate::io::sheet::{NUMBER_MARK, simplified};
use crate::model::{Attribute, Instance};

const COUNT: &str = "count";
const COST: &str = "cost";

/// What each column of the instance adds to a sum.
pub(super) struct Amounts {
    pub values: Vec<f64>,
    /// Whether any was written as `h:mm`.
    pub has_durations: bool,
}

/// The amounts under `header` of the pairings that `count`. All others have zero.
pub(super) fn amounts(
    instance: &Instance,
    header: &str,
    counts: &[bool],
    notes: &mut Vec<String>,
) -> Result<Amounts> {
    let plain = |amount: &dyn Fn(usize) -> f64| Amounts {
        values: (0..counts.len())
            .map(|j| if counts[j] { amount(j) } else { 0.0 })
            .collect(),
        has_durations: false,
    };
    let (simple, found) = (
        simplified(header),
        attribute(instance, header, &[COUNT, COST]),
    );
    let cost_header = instance
        .table
        .as_ref()
        .map(|table| simplified(&table.cost_header));
    match found {
        Ok(_) if simple == COUNT => Err(Error::Invalid("`count` may mean the number of pairings or their column of that name; rename the column".into())),
        Ok(attribute) => numbers(instance, attribute, counts, notes),
        Err(_) if simple == COUNT => Ok(plain(&|_| 1.0)),
        Err(_) if simple == COST || cost_header == Some(simple) => Ok(plain(&|j| instance.costs[j])),
        Err(unknown) => Err(unknown),
    }
}

/// Which of the `pairings` have `value` under `header`.
pub(super) fn matching(
    instance: &Instance,
    header: &str,
    value: &str,
    pairings: &[bool],
) -> Result<Vec<bool>> {
    let attribute = attribute(instance, header, &[])?;
    let is_match = |j: usize| {
        pairings[j] && without_zero_fraction(attribute.text(j)) == without_zero_fraction(value)
    };
    let matches: Vec<bool> = (0..pairings.len()).map(is_match).collect();
    if matches.contains(&true) {
        return Ok(matches);
    }
    let values = (0..pairings.len()).map(|j| attribute.text(j));
    Err(Error::Invalid(format!(
        "no pairing has {} under {}{}",
        quoted(value),
        quoted(&attribute.header),
        nearest(value, values)
    )))
}

/// `others` are the further names that `header` might have had.
fn attribute<'i>(instance: &'i Instance, header: &str, others: &[&str]) -> Result<&'i Attribute> {
    let all = instance
        .table
        .as_ref()
        .map_or(&[][..], |table| &table.attributes);
    let mut found: Vec<&Attribute> = all.iter().filter(|own| own.header == header).collect();
    if found.is_empty() {
        found.extend(
            all.iter()
                .filter(|own| simplified(&own.header) == simplified(header)),
        );
    }
    let cause = match found[..] {
        [
            Attribute {
                varies_in: Some(pairing),
                ..
            },
        ] => {
            format!(
                "the lines of pairing {} differ under {}, which should have one value for each pairing",
                quoted(&instance.column_name(*pairing)),
                quoted(header)
            )
        }
        [only] => return Ok(only),
        [] => {
            let known = all
                .iter()
                .map(|own| own.header.as_str())
                .chain(others.iter().copied());
            format!(
                "the pairings have no column {}{}",
                quoted(header),
                nearest(header, known)
            )
        }
        _ => format!("the pairings have several columns like {}", quoted(header)),
    };
    Err(Error::Invalid(cause))
}

fn numbers(
    instance: &Instance,
    attribute: &Attribute,
    counts: &[bool],
    notes: &mut Vec<String>,
) -> Result<Amounts> {
    let (decimal, mut has_durations) = (decimal_of(instance, attribute, notes)?, false);
    let number = |j: usize| {
        if !counts[j] {
            return Ok(0.0);
        }
        let (cell, is_of_workbook) = (
            attribute.text(j),
            attribute.cells.given(j).starts_with(NUMBER_MARK),
        );
        let duration = || hours(cell).inspect(|_| has_durations = true);
        let truth = || {
            ["false", "true"]
                .iter()
                .position(|word| word.eq_ignore_ascii_case(cell))
                .map(|value| value as f64)
        };
        let decimal = if is_of_workbook {
            Decimal::Point
        } else {
            decimal
        };
        decimal
            .parse(cell)
            .or_else(duration)
            .or_else(truth)
            .ok_or_else(|| {
                let (pairing, header) =
                    (quoted(&instance.column_name(j)), quoted(&attribute.header));
                Error::Invalid(format!(
                    "pairing {pairing} should have a number under {header}, but has {}",
                    quoted(cell)
                ))
            })
    };
    let values = (0..counts.len()).map(number).collect::<Result<_>>()?;
    Ok(Amounts {
        values,
        has_durations,
    })
}

fn decimal_of(
    instance: &Instance,
    attribute: &Attribute,
    notes: &mut Vec<String>,
) -> Result<Decimal> {
    let table = instance.table.as_deref();
    if let Some(is_comma) = table.and_then(|table| table.has_decimal_comma) {
        return Ok(if is_comma {
            Decimal::Comma
        } else {
            Decimal::Point
        });
    }
    // The pairings' lines are not kept, so their numbers stand in.
    let reword = |message: String| {
        format!(
            "under {}, {}",
            quoted(&attribute.header),
            message.replace("line ", "pairing number ")
        )
    };
    let (mut convention, mut own_notes) = (Convention::default(), Vec::new());
    let mut of_text =
        (0..attribute.cells.len()).filter(|&j| !attribute.cells.given(j).starts_with(NUMBER_MARK));
    let decimal = of_text
        .find_map(|j| {
            // A later cell with the other mark is refused as no number.
            let observed = convention.observe(j + 1, attribute.text(j));
            (observed.is_err() || convention.is_known()).then_some(observed)
        })
        .unwrap_or(Ok(()))
        .and_then(|()| {
            convention.decide(table.map_or(b',', |table| table.delimiter), &mut own_notes)
        });
    notes.extend(own_notes.into_iter().map(reword));
    decimal.map_err(|error| Error::Invalid(reword(error.to_string())))
}
