//! Arithmetic that rounds in a chosen direction, and leaves exact results exact.

/// The largest double that is at most `a + b`.
#[inline]
pub(crate) fn add_down(a: f64, b: f64) -> f64 {
    let sum = a + b;
    // Knuth's two-sum gives the rounding error exactly.
    let b_part = sum - a;
    let error = (a - (sum - b_part)) + (b - b_part);
    let overflowed = sum == f64::INFINITY && a.is_finite() && b.is_finite();
    if error < 0.0 || overflowed { sum.next_down() } else { sum }
}

#[inline]
pub(crate) fn add_up(a: f64, b: f64) -> f64 {
    -add_down(-a, -b)
}

/// A double that is at most `a * b`. Zero times infinity is zero, as bounds need it.
#[inline]
pub(crate) fn mul_down(a: f64, b: f64) -> f64 {
    if b == 1.0 {
        return a;
    }
    if a == 0.0 || b == 0.0 {
        return 0.0;
    }
    let product = a * b;
    // Near underflow the error itself may round to zero, so step down regardless.
    if a.mul_add(b, -product) < 0.0 || product.abs() < 1e-290 { product.next_down() } else { product }
}

#[inline]
pub(crate) fn mul_up(a: f64, b: f64) -> f64 {
    -mul_down(-a, b)
}

/// A double that is at least `a / b`, for positive `b`.
pub(crate) fn div_up(a: f64, b: f64) -> f64 {
    let quotient = a / b;
    if mul_down(quotient, b) >= a { quotient } else { quotient.next_up() }
}

pub(crate) fn sum_down(terms: impl IntoIterator<Item = f64>) -> f64 {
    terms.into_iter().fold(0.0, add_down)
}

pub(crate) fn sum_up(terms: impl IntoIterator<Item = f64>) -> f64 {
    terms.into_iter().fold(0.0, add_up)
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn results_enclose_exact_integer_arithmetic() {
        let mut random = crate::random::seeded(1);
        for _ in 0..10_000 {
            let mut draw = || (random.random::<i64>() >> random.random_range(1..60)) as f64;
            let (a, b) = (draw(), draw());
            let (sum, product) = (a as i128 + b as i128, a as i128 * b as i128);
            assert!(add_down(a, b) as i128 <= sum && sum <= add_up(a, b) as i128);
            assert!(mul_down(a, b) as i128 <= product && product <= mul_up(a, b) as i128);
            assert!(add_up(a, b) <= add_down(a, b).next_up());
        }
    }

    #[test]
    fn extremes_stay_on_the_safe_side() {
        assert_eq!(add_down(f64::MAX, f64::MAX), f64::MAX);
        assert_eq!(mul_down(f64::MAX, 2.0), f64::MAX);
        assert_eq!(mul_down(0.0, f64::INFINITY), 0.0);
        assert!(mul_down(-1e-200, 1e-200) < 0.0);
        assert!(div_up(1.0, 3.0) > 1.0 / 3.0 && div_up(6.0, 3.0) == 2.0);
    }
}
