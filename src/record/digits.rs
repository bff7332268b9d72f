//! How numbers are printed.

use crate::instance::Sense;

pub(super) const BOUND_DIGITS: i32 = 10;

fn decimals(value: f64, digits: i32) -> usize {
    (digits - 1 - value.abs().max(1e-6).log10().floor() as i32).max(0) as usize
}

pub(super) fn trimmed(number: String) -> String {
    let short = if number.contains('.') { number.trim_end_matches('0').trim_end_matches('.') } else { &number };
    if short == "-0" { "0".into() } else { short.into() }
}

/// `value` to the nearest of so many significant digits.
pub(crate) fn show(value: f64, digits: i32) -> String {
    trimmed(format!("{value:.*}", decimals(value, digits)))
}

/// A bound, rounded away from the optimum.
pub(super) fn show_bound(bound: f64, sense: Sense) -> String {
    show_rounded(bound, sense, decimals(bound, BOUND_DIGITS))
}

pub(crate) fn show_rounded(bound: f64, sense: Sense, decimals: usize) -> String {
    let (sign, unit) = (crate::problem::sign(sense), 10f64.powi(-(decimals as i32)));
    let nearest = format!("{bound:.decimals$}");
    let shown: f64 = nearest.parse().unwrap_or(bound);
    trimmed(if sign * shown > sign * bound { format!("{:.decimals$}", shown - sign * unit) } else { nearest })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_is_printed_away_from_the_optimum() {
        let both = |bound| [Sense::Minimize, Sense::Maximize].map(|sense| show_bound(bound, sense));
        assert_eq!(both(11306.999999999), ["11306.99999", "11307"]);
        assert_eq!(both(-2.00000000001), ["-2.000000001", "-2"]);
        assert_eq!(both(10972.5), ["10972.5", "10972.5"]);
        assert_eq!(both(123456789012.5), ["123456789012", "123456789013"]);
        assert_eq!(both(-1e-30), ["-0.000000000000001", "0"]);
    }
}
