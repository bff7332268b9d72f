//! What the numbers of a model mean. This is the one place that says so.
//!
//! A double stands for the decimal that the user wrote: the shortest one that reads back as that
//! double. So 0.1 + 0.2 is 0.3. A fraction of over 15 digits, such as 0.3333333333333333, was
//! computed and not written. In a row or a range it stands for anything between its two
//! neighbouring doubles, so three such thirds make 1.

use std::str::FromStr;

use bigdecimal::{BigDecimal, ToPrimitive, Zero};

use super::rounding::Sum;

/// A double keeps any decimal of this many significant digits.
const WRITTEN_DIGITS: u64 = 15;
/// Below this, whole numbers are at least two doubles apart, so a scaled decimal is unambiguous.
pub(crate) const DISTINCT_INTEGERS: f64 = (1u64 << 52) as f64;
/// The largest power of ten that is a double.
const EXACT_POWER: u32 = 22;
/// Text that is longer, or has a larger exponent, is not worth expanding digit by digit.
const LONGEST_EXPANSION: usize = 400;

/// The decimal that the finite `value` stands for.
pub(crate) fn exact(value: f64) -> BigDecimal {
    BigDecimal::from_str(&format!("{value:e}")).unwrap_or_default()
}

/// The double that is nearest to `value`.
pub(crate) fn nearest(value: &BigDecimal) -> f64 {
    let (digits, scale) = value.as_bigint_and_scale();
    // Rust's parser rounds correctly, which the crate's own conversion does not promise.
    let parsed = format!("{digits}e{}", -scale).parse().ok();
    parsed.or_else(|| value.to_f64()).unwrap_or(f64::NAN)
}

/// The least and the greatest number that the finite `value` may stand for in a row or a range.
pub(crate) fn readings(value: f64) -> [BigDecimal; 2] {
    if is_computed(value) {
        [value.next_down(), value.next_up()].map(binary)
    } else {
        [exact(value), exact(value)]
    }
}

/// How far any reading of `value` can lie from the double itself.
#[inline]
pub(crate) fn uncertainty(value: f64) -> f64 {
    // Ten binary places are ten decimal ones, which leaves five digits for the whole part.
    let is_short_binary = || value.abs() < 1e5 && (1024.0 * value).fract() == 0.0;
    let is_whole = || value.abs() < 2.0 * DISTINCT_INTEGERS && value.fract() == 0.0;
    if value == 1.0 || value == 0.0 || is_whole() || is_short_binary() || value.is_infinite() {
        0.0
    } else {
        value.abs().next_up() - value.abs()
    }
}

/// A double that is at most every reading of `value`.
#[inline]
pub(crate) fn below(value: f64) -> f64 {
    if uncertainty(value) == 0.0 {
        value
    } else {
        value.next_down()
    }
}

/// A double that is at least every reading of `value`.
#[inline]
pub(crate) fn above(value: f64) -> f64 {
    -below(-value)
}

/// The decimal that `value` stands for, to about 30 digits where it is a written one.
pub(crate) fn precise(value: f64) -> Sum {
    let mut sum = Sum::of(value);
    if uncertainty(value) == 0.0 {
        return sum;
    }
    match (1..=EXACT_POWER)
        .map(power_of_ten)
        .find(|&scale| is_multiple(value, scale))
    {
        Some(scale) => {
            let excess = -value.mul_add(scale, -(value * scale).round()) / scale;
            sum.add(excess);
            sum.widen(2.0 * f64::EPSILON * excess.abs());
        }
        None => sum.widen(uncertainty(value)),
    }
    sum
}

/// Whether `value` stands for a whole multiple of `1 / scale`, where `scale` is a power of ten.
pub(crate) fn is_multiple(value: f64, scale: f64) -> bool {
    let scaled = value * scale;
    scaled.abs() < DISTINCT_INTEGERS && scaled.round() / scale == value
}

pub(crate) fn power_of_ten(exponent: u32) -> f64 {
    10u128.pow(exponent) as f64
}

/// The double that stands for the sum of the decimals: 1000.3 - 1000 is 0.3.
pub(crate) fn sum(terms: impl IntoIterator<Item = f64> + Clone) -> f64 {
    let plain: f64 = terms.clone().into_iter().sum();
    let nonzero = || terms.clone().into_iter().filter(|&term| term != 0.0);
    if !plain.is_finite() || nonzero().nth(1).is_none() {
        return plain + 0.0;
    }
    standing_for(&nonzero().map(exact).sum())
}

/// The double that stands for the quotient of two decimals.
pub(crate) fn quotient(numerator: f64, denominator: f64) -> f64 {
    standing_for(&(exact(numerator) / exact(denominator)))
}

/// The double that stands for the number in `text`.
pub(crate) fn parse(text: &str) -> Option<f64> {
    let value: f64 = text.parse().ok()?;
    let is_long = (WRITTEN_DIGITS as usize + 1..LONGEST_EXPANSION).contains(&text.len());
    if !is_long || !value.is_normal() {
        return Some(value);
    }
    let Ok(written) = BigDecimal::from_str(text) else {
        return Some(value);
    };
    // Many tools print a double to 17 digits or more: their 0.10000000000000001 is 0.1.
    let places = written.normalized().digits() as usize - 1;
    let is_printed_double =
        BigDecimal::from_str(&format!("{value:.places$e}")).is_ok_and(|printed| printed == written);
    Some(if is_printed_double {
        value
    } else {
        standing_for(&written)
    })
}

/// A double of which `number` is a reading. That is the nearest one, unless it stands for another,
/// shorter decimal.
fn standing_for(number: &BigDecimal) -> f64 {
    let value = nearest(number);
    if !value.is_finite()
        || value.abs() >= DISTINCT_INTEGERS
        || is_computed(value)
        || exact(value) == *number
    {
        value
    } else if *number > binary(value) {
        value.next_up()
    } else {
        value.next_down()
    }
}

fn is_computed(value: f64) -> bool {
    value.fract() != 0.0 && exact(value).digits() > WRITTEN_DIGITS
}

/// The double itself, digit for digit.
fn binary(value: f64) -> BigDecimal {
    BigDecimal::try_from(value).unwrap_or_else(|_| BigDecimal::zero())
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::base::random::seeded;

    #[test]
    fn sums_are_those_of_the_decimals() {
        assert_eq!(sum([1000.3, -1000.0]), 0.3);
        assert_eq!(sum([0.1, 0.2]), 0.3);
        assert_eq!(sum([1000000000.1, -1e9]), 0.1);
        assert_eq!(sum([f64::INFINITY, -0.1]), f64::INFINITY);
    }

    #[test]
    fn a_number_that_no_double_holds_is_among_the_readings_of_its_double() {
        for text in [
            "100000000.0000000001",
            "0.29999999999999999999",
            "-7.000000000000000000003",
        ] {
            let [least, most] = readings(parse(text).unwrap());
            assert!(
                (least..=most).contains(&BigDecimal::from_str(text).unwrap()),
                "{text}"
            );
        }
        assert_eq!(sum([1e8, 1e-10]), 1e8f64.next_up());
        for text in [
            "0.10000000000000001",
            "1.0000000000000001e-01",
            "0.100000000000000000000",
        ] {
            assert_eq!(parse(text), Some(0.1), "{text}");
        }
    }

    #[test]
    fn every_enclosure_holds_every_reading() {
        let mut random = seeded(3);
        for _ in 0..5000 {
            let digits = random.random::<i64>() >> random.random_range(4..62);
            let value: f64 = format!("{digits}e{}", random.random_range(-25..3))
                .parse()
                .unwrap();
            let [least, most] = readings(value);
            assert!(
                binary(below(value)) <= least && most <= binary(above(value)),
                "{value}"
            );
            assert!(
                most - binary(value) <= binary(uncertainty(value)),
                "{value}"
            );
            let mut excess = precise(value);
            excess.add(-value);
            let expected = exact(value) - binary(value);
            assert!(
                binary(excess.lower()) <= expected && expected <= binary(excess.upper()),
                "{value}"
            );
        }
    }
}
