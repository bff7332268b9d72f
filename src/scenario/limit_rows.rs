//! Makes rows of a limit. That `a` is at most `r` times `b` becomes `a - r b <= 0`, in exact decimals.

use bigdecimal::BigDecimal;

use super::attributes::{Amounts, Attributes, Members};
use super::terms::Limit;
use crate::base::error::{Error, Result};
use crate::base::{decimal, noise};
use crate::io::quote::quoted;
use crate::io::sheet::simplified;
use crate::model::{Instance, LimitRows, Range};

/// Durations are summed in seconds, since 1:40 is no decimal of hours.
const SECONDS_PER_HOUR: f64 = 3600.0;
/// Hours that come this near to whole seconds were written as such.
const ROUNDING: f64 = 1e-6;
/// Two terms that agree to this share differ only in how their fractions were rounded.
const CANCELLED: f64 = 4.0 * f64::EPSILON;

pub(super) struct SideRow {
    pub name: String,
    pub range: Range,
    /// The pairings in it, in order, with their coefficients.
    pub entries: Vec<(usize, f64)>,
}

/// Makes the rows of one limit after another.
pub(super) struct RowMaker<'i> {
    pool: &'i Instance,
    attributes: Attributes<'i>,
    /// Whether rounding noise was taken out of any number.
    pub had_noise: bool,
}

impl<'i> RowMaker<'i> {
    pub fn new(pool: &'i Instance, is_pairing: &[bool]) -> Self {
        Self {
            pool,
            attributes: Attributes::new(pool, is_pairing),
            had_noise: false,
        }
    }

    /// The rows of `limit`, of which the first will have the index `first`.
    pub fn rows_of(
        &mut self,
        limit: &Limit,
        first: usize,
        notes: &mut Vec<String>,
    ) -> Result<(Vec<SideRow>, LimitRows)> {
        let (members, mut sum, mut per) = self.sums(limit, notes)?;
        let mut sides = Range {
            lower: limit.min.unwrap_or(f64::NEG_INFINITY),
            upper: limit.max.unwrap_or(f64::INFINITY),
        };
        let amounts = || {
            sum.values
                .iter()
                .chain(per.iter().flat_map(|per| &per.values))
        };
        if !(noise::is_deliberate_side([sides.lower, sides.upper])
            || amounts().copied().any(noise::is_deliberate_entry))
        {
            let amounts = sum
                .values
                .iter_mut()
                .chain(per.iter_mut().flat_map(|per| &mut per.values));
            for value in amounts.chain([&mut sides.lower, &mut sides.upper]) {
                self.had_noise |= noise::remove(value);
            }
        }
        let has_durations = sum.has_durations || per.as_ref().is_some_and(|per| per.has_durations);
        let scale = if has_durations { SECONDS_PER_HOUR } else { 1.0 };
        let rows = match &per {
            Some(per) => ratio_rows(&limit.name, sides, &members, [&sum, per], scale),
            None => {
                let scaled = |value: f64| {
                    if has_durations && value.is_finite() {
                        decimal::nearest(&scaled(value, scale))
                    } else {
                        value
                    }
                };
                vec![SideRow {
                    name: limit.name.clone(),
                    range: Range {
                        lower: scaled(sides.lower),
                        upper: scaled(sides.upper),
                    },
                    entries: nonzeros(&members, sum.values.iter().copied().map(scaled)),
                }]
            }
        };
        let parts = per.map(|per| {
            let parts = sum.values.into_iter().zip(per.values).map(Into::into);
            members.iter().copied().zip(parts).collect()
        });
        let placed = LimitRows {
            name: limit.name.clone(),
            rows: first..first + rows.len(),
            sides,
            scale,
            parts,
        };
        Ok((rows, placed))
    }

    /// The pairings that count, with what each adds to the limit's `sum` and to its `per`.
    fn sums(
        &mut self,
        limit: &Limit,
        notes: &mut Vec<String>,
    ) -> Result<(Members, Amounts, Option<Amounts>)> {
        let conditions = limit.all_conditions();
        let mut members = self.attributes.meeting(&conditions, notes)?;
        let mut sum = self.attributes.amounts(&limit.sum, &members, notes)?;
        sum.refuse_days(&limit.sum, limit.is_duration)?;
        let Some(header) = &limit.per else {
            return Ok((members, sum, None));
        };
        if simplified(header) == simplified(&limit.sum) {
            if conditions.is_empty() {
                return Err(Error::Invalid("it divides a sum by itself".into()));
            }
            // A share is of all pairings.
            let own = |j: &usize| {
                members
                    .binary_search(j)
                    .map_or(0.0, |place| sum.values[place])
            };
            sum.values = self.attributes.pairings.iter().map(own).collect();
            members = self.attributes.pairings.clone();
        }
        let per = self.attributes.amounts(header, &members, notes)?;
        if let Some(place) = per.values.iter().position(|&value| value < 0.0) {
            let pairing = quoted(&self.pool.column_name(members[place]));
            return Err(Error::Invalid(format!(
                "pairing {pairing} has a negative amount to divide by"
            )));
        }
        Ok((members, sum, Some(per)))
    }
}

fn nonzeros(members: &[usize], entries: impl Iterator<Item = f64>) -> Vec<(usize, f64)> {
    let all = members.iter().copied().zip(entries);
    all.filter(|&(_, entry)| entry != 0.0).collect()
}

fn ratio_rows(
    name: &str,
    sides: Range,
    members: &[usize],
    [sum, per]: [&Amounts; 2],
    scale: f64,
) -> Vec<SideRow> {
    let has_both = sides.lower.is_finite() && sides.upper.is_finite();
    let row = |(ratio, side, range): (f64, &str, Range)| {
        let (ratio, per_scale) = match per.has_durations {
            true => (decimal::exact(ratio), scale),
            false => (scaled(ratio, scale), 1.0),
        };
        let entry = |(&amount, &divisor): (&f64, &f64)| {
            let entry =
                decimal::nearest(&(scaled(amount, scale) - &ratio * scaled(divisor, per_scale)));
            if entry.abs() <= CANCELLED * scale * amount.abs() {
                0.0
            } else {
                entry
            }
        };
        SideRow {
            name: if has_both {
                format!("{name}:{side}")
            } else {
                name.into()
            },
            range,
            entries: nonzeros(members, sum.values.iter().zip(&per.values).map(entry)),
        }
    };
    let at_most_zero = Range {
        lower: f64::NEG_INFINITY,
        upper: 0.0,
    };
    [
        (sides.lower, "min", Range::NONNEGATIVE),
        (sides.upper, "max", at_most_zero),
    ]
    .into_iter()
    .filter(|(ratio, ..)| ratio.is_finite())
    .map(row)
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
