//! How numbers are printed.

use bigdecimal::RoundingMode;

use crate::base::decimal;
use crate::model::Sense;

pub(crate) const BOUND_DIGITS: i32 = 10;
/// A large value keeps this many decimals, so that cents show beside a penalty, as far as a double
/// has them.
const LEAST_DECIMALS: i32 = 3;
const MOST_DIGITS: i32 = 16;

fn decimals(value: f64, digits: i32) -> usize {
    let whole_digits = value.abs().max(1e-6).log10().floor() as i32 + 1;
    let least = if digits >= BOUND_DIGITS {
        LEAST_DECIMALS.min(MOST_DIGITS - whole_digits)
    } else {
        0
    };
    (digits - whole_digits).max(least).max(0) as usize
}

pub(crate) fn trimmed(number: String) -> String {
    let short = if number.contains('.') {
        number.trim_end_matches('0').trim_end_matches('.')
    } else {
        &number
    };
    if short == "-0" {
        "0".into()
    } else {
        short.into()
    }
}

/// `value` to the nearest of so many significant digits.
pub(crate) fn show(value: f64, digits: i32) -> String {
    let decimals = decimals(value, digits);
    // Beyond its shortest form, a double has only the digits of its binary error.
    let shortest = value.to_string();
    let is_short = shortest
        .split_once('.')
        .is_none_or(|(_, fraction)| fraction.len() <= decimals);
    trimmed(if is_short {
        shortest
    } else {
        format!("{value:.decimals$}")
    })
}

/// A bound, rounded away from the optimum.
pub(crate) fn show_bound(bound: f64, sense: Sense, digits: i32) -> String {
    show_rounded(bound, sense, decimals(bound, digits))
}

pub(crate) fn show_rounded(bound: f64, sense: Sense, decimals: usize) -> String {
    if !bound.is_finite() {
        return bound.to_string();
    }
    let away = if sense == Sense::Maximize {
        RoundingMode::Ceiling
    } else {
        RoundingMode::Floor
    };
    trimmed(
        decimal::exact(bound)
            .with_scale_round(decimals as i64, away)
            .to_plain_string(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_is_printed_away_from_the_optimum() {
        let both = |bound| {
            [Sense::Minimize, Sense::Maximize].map(|sense| show_bound(bound, sense, BOUND_DIGITS))
        };
        assert_eq!(both(11306.999999999), ["11306.99999", "11307"]);
        assert_eq!(both(-2.00000000001), ["-2.000000001", "-2"]);
        assert_eq!(both(10972.5), ["10972.5", "10972.5"]);
        assert_eq!(
            both(123456789012.5625),
            ["123456789012.562", "123456789012.563"]
        );
        assert_eq!(both(10000000000000.07), ["10000000000000.07"; 2]);
        assert_eq!(both(-1e-30), ["-0.000000000000001", "0"]);
    }
}
