//! The one rule for rounding noise in rows and limits. `docs/formats.md` states it for users.
//!
//! A number with over six decimals was not typed as it is meant. If it is a simple fraction that a
//! program has rounded or computed, it stands for that fraction. That does not hold in a row whose
//! last digits are evidently meant.

use super::decimal::{exact, is_multiple, quotient};

/// A number of up to six decimals is taken at its word.
const TYPED_SCALE: f64 = 1e6;
/// A simple fraction has a denominator up to this, or one of those: decimals, and the seconds of an
/// hour or a day.
const SMALL_DENOMINATOR: u32 = 100;
const LARGE_DENOMINATORS: [u32; 6] = [1000, 3600, 10_000, 86_400, 100_000, 1_000_000];
/// From so many digits on, the last ones come from arithmetic. LP writers print at least twelve.
const COMPUTED_DIGITS: u64 = 12;
/// What arithmetic leaves, as a share of one over the denominator. The difference of two times in
/// a spreadsheet is off by less than a millionth of a second.
const NOISE: f64 = 1e-6;
/// A shorter number must give its fraction to this share, or it may be near one by chance.
const LEAST_PRECISION: f64 = 1e-4;
/// A spreadsheet keeps 15 digits of a float32 that was widened.
const WIDENED: f64 = 1e-14;

/// `value` without its noise, or `None` if it has many decimals and is no simple fraction.
fn simple(value: f64) -> Option<f64> {
    if value == 1.0 || !value.is_finite() || value.fract() == 0.0 || is_multiple(value, TYPED_SCALE)
    {
        return Some(value);
    }
    let written = exact(value);
    let is_single = (f64::from(value as f32) - value).abs() <= WIDENED * value.abs();
    let is_near = |denominator: &f64| {
        let multiple = value * denominator;
        let allowed = if written.digits() < COMPUTED_DIGITS {
            let half_digit = 0.5 * 10f64.powi(-written.fractional_digit_count() as i32);
            Some(half_digit * denominator)
                .filter(|&share| share <= LEAST_PRECISION * multiple.abs().min(1.0))
        } else if is_single {
            Some(0.5 * f64::from(f32::EPSILON) * multiple.abs())
        } else {
            Some(NOISE)
        };
        multiple.round() != 0.0 && Some((multiple - multiple.round()).abs()) <= allowed
    };
    let denominators = (1..=SMALL_DENOMINATOR).chain(LARGE_DENOMINATORS);
    let denominator = denominators.map(f64::from).find(is_near)?;
    Some(quotient((value * denominator).round(), denominator))
}

/// Whether a row with these `sides` must stay as it is written: one of them was set for its digits.
pub(crate) fn is_deliberate_side(sides: [f64; 2]) -> bool {
    sides.into_iter().any(|side| simple(side).is_none())
}

/// The same for an entry, which has many decimals, but too few digits to come from arithmetic.
pub(crate) fn is_deliberate_entry(value: f64) -> bool {
    simple(value).is_none() && exact(value).digits() < COMPUTED_DIGITS
}

/// Takes any noise out of `value`, and returns whether there was some.
pub(crate) fn remove(value: &mut f64) -> bool {
    let simple = simple(*value).unwrap_or(*value);
    std::mem::replace(value, simple) != simple
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::base::random::seeded;

    #[test]
    fn a_rounded_or_computed_fraction_is_that_fraction() {
        for (given, meant) in [
            (1.666666667, 5.0 / 3.0),
            (0.6666667, 2.0 / 3.0),
            (-0.666666666667, -2.0 / 3.0),
            (6.66666666666667, 20.0 / 3.0),
            (8.000000000058208, 8.0),
            (28_800.000000209548, 28_800.0),
            (0.1 + 0.2, 0.3),
            (f64::from(8.1f32), 8.1),
            (f64::from(1234.56f32), 1234.56),
            (f64::from(5f32 / 3.0), 5.0 / 3.0),
        ] {
            assert_eq!(simple(given), Some(meant), "{given}");
            assert_eq!(simple(meant), Some(meant), "{meant}");
        }
    }

    #[test]
    fn what_was_typed_or_measured_stays() {
        assert_eq!(simple(0.333333), Some(0.333333));
        for given in [
            7.9999999,
            1.0000001,
            0.3333334,
            1e-10,
            0.0002778,
            std::f64::consts::PI,
        ] {
            assert_eq!(simple(given), None, "{given}");
        }
        let mut random = seeded(1);
        let moved = (0..20_000).filter_map(|_| simple(random.random_range(0.0..20.0)));
        assert!(moved.count() < 10);
    }
}
