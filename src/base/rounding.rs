//! Arithmetic that rounds in a chosen direction, and leaves exact results exact.
//!
//! Every bound ends in one of these sums, and none of them can be NaN or infinite on the unsafe
//! side. Such a term stems from an overflow and says nothing of the true value, so the sum is then
//! infinite on the safe side. An overflow can thus weaken a bound, but never pass for one.

/// Below this, the rounding error of a product may itself underflow.
const TINY_PRODUCT: f64 = 1e-290;

/// The rounded sum and, by Knuth's method, its exact error.
#[inline]
fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let b_part = sum - a;
    (sum, (a - (sum - b_part)) + (b - b_part))
}

/// The largest double that is at most `a + b`, or minus infinity unless both are finite.
#[inline]
pub(crate) fn add_down(a: f64, b: f64) -> f64 {
    let (sum, error) = two_sum(a, b);
    if error >= 0.0 {
        sum
    } else if a.is_finite() && b.is_finite() {
        sum.next_down()
    } else {
        f64::NEG_INFINITY
    }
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
    if a.mul_add(b, -product) < 0.0 || product.abs() < TINY_PRODUCT {
        product.next_down()
    } else {
        product
    }
}

#[inline]
pub(crate) fn mul_up(a: f64, b: f64) -> f64 {
    -mul_down(-a, b)
}

/// A double that is at least `a / b`, for positive `b`.
pub(crate) fn div_up(a: f64, b: f64) -> f64 {
    let quotient = a / b;
    if mul_down(quotient, b) >= a {
        quotient
    } else {
        quotient.next_up()
    }
}

pub(crate) fn sum_down(terms: impl IntoIterator<Item = f64>) -> f64 {
    terms.into_iter().fold(0.0, add_down)
}

pub(crate) fn sum_up(terms: impl IntoIterator<Item = f64>) -> f64 {
    terms.into_iter().fold(0.0, add_up)
}

/// A sum in twice the precision of a double, with a bound on its error. Cents survive beside
/// penalties of 1e13 that cancel. After an overflow, its ends are infinite.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sum {
    head: f64,
    tail: f64,
    /// The true sum lies within this of `head + tail`, but for the rounding of this term itself.
    error_bound: f64,
}

impl Sum {
    #[inline]
    pub fn of(value: f64) -> Self {
        Self {
            head: value,
            tail: 0.0,
            error_bound: 0.0,
        }
    }

    #[inline]
    pub fn add(&mut self, term: f64) {
        let (head, error) = two_sum(self.head, term);
        self.head = head;
        self.add_to_tail(error);
    }

    #[inline]
    fn add_to_tail(&mut self, term: f64) {
        self.tail += term;
        self.error_bound += f64::EPSILON * self.tail.abs();
    }

    #[inline]
    pub fn add_sum(&mut self, other: Self) {
        self.add(other.head);
        self.add_to_tail(other.tail);
        self.error_bound += other.error_bound;
    }

    pub fn add_product(&mut self, a: f64, b: f64) {
        let product = a * b;
        self.add(product);
        self.add_to_tail(a.mul_add(b, -product));
        if product.abs() < TINY_PRODUCT && a != 0.0 && b != 0.0 {
            self.error_bound += TINY_PRODUCT;
        }
    }

    /// Quicker than [`add_product`](Self::add_product), but only as precise as the product. That is
    /// exact if `b` is a power of two.
    #[inline]
    pub fn add_rounded_product(&mut self, a: f64, b: f64) {
        let product = a * b;
        self.add(product);
        let is_power_of_two = b.to_bits() << (u64::BITS + 1 - f64::MANTISSA_DIGITS) == 0;
        if !is_power_of_two || product.abs() < TINY_PRODUCT {
            self.error_bound += 0.5 * f64::EPSILON * product.abs() + TINY_PRODUCT;
        }
    }

    pub fn add_multiple(&mut self, factor: f64, other: Self) {
        self.add_product(factor, other.head);
        self.add_product(factor, other.tail);
        self.error_bound += factor.abs() * other.error_bound;
    }

    /// Allows for a further error of `error_bound` either way.
    #[inline]
    pub fn widen(&mut self, error_bound: f64) {
        self.error_bound += error_bound;
    }

    /// A double that is at most the sum.
    #[inline]
    pub fn lower(self) -> f64 {
        finite_or_lowest(add_down(self.head, self.least_tail()))
    }

    /// A double that is at least the sum.
    #[inline]
    pub fn upper(self) -> f64 {
        -Self {
            head: -self.head,
            tail: -self.tail,
            ..self
        }
        .lower()
    }

    /// A double that is at most the one nearest to the sum.
    pub fn lower_to_nearest(self) -> f64 {
        finite_or_lowest(self.head + self.least_tail())
    }

    /// The best guess at the sum.
    pub fn value(self) -> f64 {
        self.head + self.tail
    }

    #[inline]
    fn least_tail(self) -> f64 {
        // The margin covers the rounding of the error bound, in sums of up to 1e12 terms.
        const MARGIN: f64 = 1.001;
        add_down(self.tail, -MARGIN * self.error_bound)
    }
}

#[inline]
fn finite_or_lowest(value: f64) -> f64 {
    if value.is_finite() {
        value
    } else {
        f64::NEG_INFINITY
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::base::random::seeded;

    #[test]
    fn results_enclose_exact_integer_arithmetic() {
        let mut random = seeded(1);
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
    fn a_long_sum_encloses_exact_integer_arithmetic_closely() {
        let mut random = seeded(4);
        for _ in 0..1000 {
            let (mut sum, mut exact) = (Sum::default(), 0i128);
            let mut draw = || (random.random::<i64>() >> random.random_range(16..60)) as f64;
            let products: Vec<(f64, f64)> = (0..20).map(|_| (draw(), draw())).collect();
            // All but the first cancel.
            for (a, b) in products
                .iter()
                .copied()
                .chain(products[1..].iter().map(|&(a, b)| (-a, b)))
            {
                sum.add_product(a, b);
                exact += a as i128 * b as i128;
            }
            assert!(sum.lower() as i128 <= exact && exact <= sum.upper() as i128);
            assert!(sum.upper() - sum.lower() <= 1.0 + 1e-15 * exact.abs() as f64);
        }
        let mut overflowed = Sum::of(1.0);
        overflowed.add_product(1e300, 1e300);
        assert_eq!(
            [overflowed.lower(), overflowed.upper()],
            [f64::NEG_INFINITY, f64::INFINITY]
        );
    }

    #[test]
    fn extremes_stay_on_the_safe_side() {
        assert_eq!(add_down(f64::MAX, f64::MAX), f64::MAX);
        assert_eq!(add_down(-f64::MAX, -f64::MAX), f64::NEG_INFINITY);
        for unknown in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
            for other in [1.0, -unknown, unknown] {
                assert_eq!(add_down(unknown, other), f64::NEG_INFINITY);
                assert_eq!(add_up(other, mul_up(unknown, 2.0)), f64::INFINITY);
            }
        }
        assert_eq!(mul_down(f64::MAX, 2.0), f64::MAX);
        assert_eq!(mul_down(0.0, f64::INFINITY), 0.0);
        assert!(mul_down(-1e-200, 1e-200) < 0.0);
        assert!(div_up(1.0, 3.0) > 1.0 / 3.0 && div_up(6.0, 3.0) == 2.0);
    }
}
