//! The spacing of the objective values that the costs allow.

use crate::rounding::{add_down, div_up, mul_down, mul_up, sum_up};

const MAX_DECIMALS: i32 = 6;
const EXACT_INTEGERS: f64 = (1u64 << 52) as f64;

/// Every schedule's cost is a whole multiple of `units / scale`.
///
/// A cost such as 0.1 counts as the decimal that the user wrote, not as its nearest double.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Granularity {
    units: f64,
    scale: f64,
    /// How far a sum of the doubles can lie from the sum of the decimals.
    slack: f64,
}

impl Granularity {
    /// The spacing of sums of `costs`, if each has at most six decimals.
    pub fn of(costs: impl Iterator<Item = f64> + Clone) -> Option<Self> {
        let is_whole =
            |cost: f64, scale: f64| (cost * scale).abs() < EXACT_INTEGERS && (cost * scale).round() / scale == cost;
        let scale = (0..=MAX_DECIMALS)
            .map(|decimals| 10u64.pow(decimals as u32) as f64)
            .find(|&scale| costs.clone().all(|cost| is_whole(cost, scale)))?;
        let units = costs.clone().fold(0, |units, cost| gcd(units, (cost * scale).round().abs() as u64));
        let inexact = costs.filter(|&cost| mul_down(cost, scale) != mul_up(cost, scale));
        let slack = mul_up(sum_up(inexact.map(f64::abs)), f64::EPSILON);
        Some(Self { units: units.max(1) as f64, scale, slack })
    }

    pub fn step(self) -> f64 {
        self.units / self.scale
    }

    /// The least allowed value that `bound` does not rule out.
    pub fn round_up(self, bound: f64) -> f64 {
        let scaled = mul_down(add_down(bound, -self.slack), self.scale);
        if scaled.abs() >= EXACT_INTEGERS {
            return bound;
        }
        let multiple = (-div_up(-scaled, self.units)).ceil();
        // Adding zero turns -0 into 0.
        multiple * self.units / self.scale + 0.0
    }

    /// The allowed value that a schedule's computed `cost` stands for.
    pub fn nearest(self, cost: f64) -> f64 {
        let scaled = cost * self.scale;
        if scaled.abs() >= EXACT_INTEGERS {
            return cost;
        }
        (scaled / self.units).round() * self.units / self.scale + 0.0
    }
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
        assert_eq!([40.0, 40.001, -19.0].map(|bound| tens.round_up(bound)), [40.0, 50.0, -10.0]);
        assert_eq!(of(&[410.5, 305.25]).unwrap().round_up(1132.6), 1132.75);
        assert!(of(&[1.0 / 3.0]).is_none());
    }

    #[test]
    fn a_sum_of_doubles_just_above_its_decimal_is_not_rounded_past_it() {
        assert_eq!(of(&[0.1, 0.2]).unwrap().round_up(0.1 + 0.2), 0.3);
    }
}
