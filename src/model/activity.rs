//! What the terms of a row can add up to, with each number read as [`decimal`] says.

use bigdecimal::BigDecimal;

use super::range::Range;
use crate::base::decimal;
use crate::base::rounding::{mul_down, mul_up, sum_down, sum_up};

/// A range of doubles that holds every reading of `range`.
#[inline]
pub(crate) fn outward(range: Range) -> Range {
    Range {
        lower: decimal::below(range.lower),
        upper: decimal::above(range.upper),
    }
}

/// A range that holds `factor * x` for every `x` in `range`, with the doubles taken as they are.
#[inline]
pub(crate) fn times(factor: f64, range: Range) -> Range {
    let (low, high) = if factor >= 0.0 {
        (range.lower, range.upper)
    } else {
        (range.upper, range.lower)
    };
    Range {
        lower: mul_down(factor, low),
        upper: mul_up(factor, high),
    }
}

/// A range that holds `coefficient * x` for every `x` in `range`, in any reading of the numbers.
#[inline]
pub(crate) fn term(coefficient: f64, range: Range) -> Range {
    let range = outward(range);
    if decimal::uncertainty(coefficient) == 0.0 {
        return times(coefficient, range);
    }
    let [low, high] =
        [decimal::below(coefficient), decimal::above(coefficient)].map(|end| times(end, range));
    Range {
        lower: low.lower.min(high.lower),
        upper: low.upper.max(high.upper),
    }
}

/// Whether a sum of coefficients times values from finite ranges can lie within `sides`.
///
/// The answer is exact. Doubles decide where they can, and decimal arithmetic does the rest.
pub(crate) fn can_meet(sides: Range, terms: impl Iterator<Item = (f64, Range)> + Clone) -> bool {
    let negated = terms
        .clone()
        .map(|(coefficient, range)| (-coefficient, range));
    can_stay_below(sides.upper, terms) && can_stay_below(-sides.lower, negated)
}

fn can_stay_below(limit: f64, terms: impl Iterator<Item = (f64, Range)> + Clone) -> bool {
    if limit == f64::INFINITY {
        return true;
    }
    let least = terms.map(|(coefficient, range)| {
        (
            coefficient,
            if coefficient > 0.0 {
                range.lower
            } else {
                range.upper
            },
        )
    });
    let least = least.filter(|&(_, value)| value != 0.0);
    let enclosures = least
        .clone()
        .map(|(coefficient, value)| term(coefficient, Range::exactly(value)));
    if sum_up(enclosures.clone().map(|term| term.upper)) <= decimal::below(limit) {
        return true;
    }
    if sum_down(enclosures.map(|term| term.lower)) > decimal::above(limit) {
        return false;
    }
    let [_, limit] = decimal::readings(limit);
    least
        .map(|(coefficient, value)| least_product(coefficient, value))
        .sum::<BigDecimal>()
        <= limit
}

fn least_product(a: f64, b: f64) -> BigDecimal {
    let ([a_low, a_high], [b_low, b_high]) = (decimal::readings(a), decimal::readings(b));
    (&a_low * &b_low)
        .min(&a_low * &b_high)
        .min(&a_high * &b_low)
        .min(&a_high * &b_high)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn adds_up(terms: &[f64], side: f64) -> bool {
        can_meet(
            Range::exactly(side),
            terms.iter().map(|&term| (term, Range::exactly(1.0))),
        )
    }

    #[test]
    fn written_numbers_add_up_exactly_and_computed_ones_nearly() {
        assert!(
            adds_up(&[0.1, 0.2], 0.3)
                && adds_up(&[2.3, -1.3], 1.0)
                && adds_up(&[1.0 / 3.0; 3], 1.0)
        );
        assert!(adds_up(&[1e8, 1e-10, -1e8], 1e-10));
        assert!(!adds_up(&[1e8, 1e-10], 1e8) && !adds_up(&[0.333333333333333; 3], 1.0));
    }
}
