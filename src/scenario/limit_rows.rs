//! Makes rows of a limit. That `a` is at most `r` times `b` becomes `a - r b <= 0`, in exact decimals.

use std::collections::VecDeque;

use bigdecimal::BigDecimal;

use super::amounts::{Amounts, amounts, matching};
use super::terms::Limit;
use crate::base::decimal;
use crate::base::error::{Error, Result};
use crate::io::quote::quoted;
use crate::io::sheet::simplified;
use crate::model::{Instance, LimitRows, Range};

/// Durations are summed in seconds, since 1:40 is no decimal of hours.
const SECONDS_PER_HOUR: f64 = 3600.0;
/// Hours that come this near to whole seconds were written as such.
const ROUNDING: f64 = 1e-6;

pub(super) struct SideRow {
    pub name: String,
    pub range: Range,
    /// The pairings in it, in order, with their coefficients.
    pub entries: VecDeque<(usize, f64)>,
}

fn nonzeros(entries: impl Iterator<Item = f64>) -> VecDeque<(usize, f64)> {
    entries
        .enumerate()
        .filter(|&(_, entry)| entry != 0.0)
        .collect()
}

/// The rows of `limit`, of which the first will have the index `first`.
pub(super) fn rows_of(
    limit: &Limit,
    instance: &Instance,
    pairings: &[bool],
    first: usize,
    notes: &mut Vec<String>,
) -> Result<(Vec<SideRow>, LimitRows)> {
    let counted = match &limit.only {
        Some((header, value)) => &matching(instance, header, value, pairings)?,
        None => pairings,
    };
    let sum = amounts(instance, &limit.sum, counted, notes)?;
    let divisor = |per: &String| match (simplified(per) == simplified(&limit.sum), &limit.only) {
        (true, None) => Err(Error::Invalid("it divides a sum by itself".into())),
        (true, Some(_)) => amounts(instance, per, pairings, &mut Vec::new()),
        (false, _) => amounts(instance, per, counted, notes),
    };
    let per = limit.per.as_ref().map(divisor).transpose()?;
    if let Some(j) = per
        .iter()
        .find_map(|per| per.values.iter().position(|&value| value < 0.0))
    {
        return Err(Error::Invalid(format!(
            "pairing {} has a negative amount to divide by",
            quoted(&instance.column_name(j))
        )));
    }
    let has_durations = sum.has_durations || per.as_ref().is_some_and(|per| per.has_durations);
    let scale = if has_durations { SECONDS_PER_HOUR } else { 1.0 };
    let sides = Range {
        lower: limit.min.unwrap_or(f64::NEG_INFINITY),
        upper: limit.max.unwrap_or(f64::INFINITY),
    };
    let (rows, parts) = match per {
        Some(per) => (
            ratio_rows(limit, &sum, &per, scale),
            sum.values
                .into_iter()
                .zip(per.values)
                .map(Into::into)
                .collect(),
        ),
        None => {
            let scaled = |value: f64| {
                if has_durations && value.is_finite() {
                    decimal::nearest(&scaled(value, scale))
                } else {
                    value
                }
            };
            let range = Range {
                lower: scaled(sides.lower),
                upper: scaled(sides.upper),
            };
            let entries = nonzeros(sum.values.into_iter().map(scaled));
            (
                vec![SideRow {
                    name: limit.name.clone(),
                    range,
                    entries,
                }],
                Vec::new(),
            )
        }
    };
    let placed = LimitRows {
        name: limit.name.clone(),
        rows: first..first + rows.len(),
        sides,
        scale,
        parts,
    };
    Ok((rows, placed))
}

fn ratio_rows(limit: &Limit, sum: &Amounts, per: &Amounts, scale: f64) -> Vec<SideRow> {
    let row = |(ratio, side, range): (Option<f64>, &str, Range)| {
        let ratio = if per.has_durations {
            decimal::exact(ratio?)
        } else {
            scaled(ratio?, scale)
        };
        let per_scale = if per.has_durations { scale } else { 1.0 };
        let entry = |(&amount, &divisor): (&f64, &f64)| {
            decimal::nearest(&(scaled(amount, scale) - &ratio * scaled(divisor, per_scale)))
        };
        let has_both = limit.min.is_some() && limit.max.is_some();
        Some(SideRow {
            name: if has_both {
                format!("{}:{side}", limit.name)
            } else {
                limit.name.clone()
            },
            range,
            entries: nonzeros(sum.values.iter().zip(&per.values).map(entry)),
        })
    };
    let at_most_zero = Range {
        lower: f64::NEG_INFINITY,
        upper: 0.0,
    };
    [
        (limit.min, "min", Range::NONNEGATIVE),
        (limit.max, "max", at_most_zero),
    ]
    .into_iter()
    .filter_map(row)
    .collect()
}

fn scaled(value: f64, scale: f64) -> BigDecimal {
    let product = value * scale;
    if scale == 1.0 {
        decimal::exact(value)
    } else if (product - product.round()).abs() < ROUNDING {
        decimal::exact(product.round())
    } else {
        decimal::exact(value) * decimal::exact(scale)
    }
}
