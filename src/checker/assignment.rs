//! The bounds of an assignment problem, and the facts about its lifted matrix that they rest on.

use faer::Mat;

use super::multipliers::{FaceRow, Multipliers};
use crate::base::decimal;
use crate::base::error::Result;
use crate::base::pattern::Pattern;
use crate::base::rounding::{add_down, add_up, mul_down, mul_up, sum_down, sum_up};
use crate::model::{Assignment, Range, numbers, term};

impl Assignment {
    /// The bound that needs no solver: each pair of items at its cheapest.
    pub(crate) fn trivial_bound(&self) -> f64 {
        let lower = numbers(&self.distances).fold(f64::INFINITY, f64::min);
        let upper = numbers(&self.distances).fold(f64::NEG_INFINITY, f64::max);
        sum_down(numbers(&self.flows).map(|flow| term(flow, Range { lower, upper }).lower))
    }

    /// How far the cost of any assignment in doubles can lie from its cost in decimals.
    pub(crate) fn cost_error(&self) -> f64 {
        let longest = numbers(&self.distances)
            .map(|distance| decimal::above(distance.abs()))
            .fold(0.0, f64::max);
        let of_distances = numbers(&self.distances)
            .map(decimal::uncertainty)
            .fold(0.0, f64::max);
        let of_pair = |flow: f64| {
            add_up(
                mul_up(decimal::uncertainty(flow), longest),
                mul_up(flow.abs(), of_distances),
            )
        };
        sum_up(numbers(&self.flows).map(of_pair))
    }

    /// `C`, rounded down from the doubles, with no two variables dearer together than `cap`.
    pub(crate) fn cost_matrix(&self, cap: f64) -> Mat<f64> {
        Mat::from_fn(self.order(), self.order(), |p, q| {
            let [forth, back] = self
                .joint_factors(p.max(q), p.min(q))
                .map(|(flow, distance)| mul_down(flow, distance));
            mul_down(
                add_down(forth, back).min(cap),
                if p == q { 1.0 } else { 0.5 },
            )
        })
    }

    pub(crate) fn zeros(&self) -> Pattern {
        let mut zeros = Pattern::new(self.order());
        (1..self.order()).for_each(|p| {
            (1..p)
                .filter(|&q| self.is_impossible(p, q))
                .for_each(|q| zeros.insert(p, q))
        });
        zeros
    }

    /// Each item is in one place, and each place is full. The last place follows from the rest.
    pub(crate) fn equations(&self) -> Vec<FaceRow> {
        let equation = |total: usize, variables: Vec<usize>| {
            [(0, -(total as f64))]
                .into_iter()
                .chain(variables.into_iter().map(|p| (p, 1.0)))
                .collect()
        };
        let of_item = |i| equation(1, (0..self.places()).map(|a| self.variable(i, a)).collect());
        let of_place = |a: usize| {
            equation(
                self.sizes[a],
                (0..self.items()).map(|i| self.variable(i, a)).collect(),
            )
        };
        (0..self.items())
            .map(of_item)
            .chain((0..self.places() - 1).map(of_place))
            .collect()
    }

    /// The bound that `multipliers` prove: their linear minorant, with each item at its cheapest.
    pub(crate) fn proven_bound(&self, multipliers: &Multipliers) -> Result<f64, String> {
        let minorant = multipliers.linear_minorant(
            self.order(),
            &self.zeros(),
            &self.equations(),
            Some(self.cost_matrix(f64::INFINITY).as_ref()),
            &[],
        )?;
        let cheapest = minorant[1..]
            .chunks(self.places())
            .map(|places| places.iter().copied().fold(f64::INFINITY, f64::min));
        Ok(add_down(
            add_down(minorant[0], sum_down(cheapest)),
            -self.cost_error(),
        ))
    }
}
