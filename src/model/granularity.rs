//! The spacing of the objective values that the costs allow.

use crate::base::decimal::{DISTINCT_INTEGERS, is_multiple, power_of_ten};

/// Costs with more decimals than this were computed, and share no step worth rounding to.
const MAX_DECIMALS: u32 = 6;

/// Every schedule's cost is a whole multiple of `units / scale`.
///
/// An allowed value is handled as the double nearest to it. Rounding keeps order, so comparing
/// those doubles is comparing the decimals, wherever the step [resolves](Self::resolves).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Granularity {
    units: f64,
    scale: f64,
}

impl Granularity {
    /// The spacing of sums of `costs`, if each has at most six decimals.
    pub fn of(costs: impl Iterator<Item = f64> + Clone) -> Option<Self> {
        let scale = common_scale(costs.clone())?;
        Self::of_multiples(costs.map(|cost| (cost * scale).round()), scale)
    }

    /// The spacing of sums of costs that are the whole `multiples` of `1 / scale`.
    pub fn of_multiples(mut multiples: impl Iterator<Item = f64>, scale: f64) -> Option<Self> {
        let with = |units: u64, multiple: f64| {
            (multiple.abs() < DISTINCT_INTEGERS).then(|| gcd(units, multiple.abs() as u64))
        };
        let units = multiples.try_fold(0, with)?.max(1) as f64;
        (scale <= power_of_ten(MAX_DECIMALS)).then_some(Self { units, scale })
    }

    pub fn step(self) -> f64 {
        self.multiple(1.0)
    }

    /// Whether doubles tell the allowed values near `cost` apart.
    pub fn resolves(self, cost: f64) -> bool {
        (cost * self.scale).abs() < DISTINCT_INTEGERS
    }

    /// The least allowed value that `bound` does not rule out.
    pub fn round_up(self, bound: f64) -> f64 {
        if self.resolves(bound) {
            self.multiple(self.steps_to(bound))
        } else {
            bound
        }
    }

    /// The greatest allowed value below `cost`, which the step must resolve.
    pub fn previous(self, cost: f64) -> f64 {
        self.multiple(self.steps_to(cost) - 1.0)
    }

    /// The fewest steps that reach `value`.
    fn steps_to(self, value: f64) -> f64 {
        // The estimate is off by less than two.
        let mut count = (value * self.scale / self.units).floor() - 1.0;
        while self.multiple(count) < value {
            count += 1.0;
        }
        count
    }

    fn multiple(self, count: f64) -> f64 {
        // Adding zero turns -0 into 0.
        count * self.units / self.scale + 0.0
    }
}

/// The least power of ten that makes all `values` whole, if they have few enough decimals.
pub(crate) fn common_scale(values: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    (0..=MAX_DECIMALS)
        .map(power_of_ten)
        .find(|&scale| values.clone().all(|value| is_multiple(value, scale)))
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(costs: &[f64]) -> Option<Granularity> {
        Granularity::of(costs.iter().copied())
    }

    #[test]
    fn rounds_to_the_common_divisor() {
        let tens = of(&[30.0, -20.0, 0.0]).unwrap();
        assert_eq!(
            [40.0, 40.001, -19.0].map(|bound| tens.round_up(bound)),
            [40.0, 50.0, -10.0]
        );
        assert_eq!(of(&[410.5, 305.25]).unwrap().round_up(1132.6), 1132.75);
        assert!(of(&[1.0 / 3.0]).is_none());
    }

    #[test]
    fn cents_stay_apart_beside_huge_costs() {
        let cents = of(&[0.07, 1e13]).unwrap();
        for allowed in [0.3, 1000000000.13, 40000000000000.07] {
            assert_eq!(cents.round_up(allowed), allowed);
            assert_eq!(cents.round_up(cents.previous(allowed).next_up()), allowed);
        }
        assert!(!cents.resolves(1e14));
    }
}
