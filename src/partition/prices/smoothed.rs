//! The Lagrangian with its kinks rounded off, near a centre.
//!
//! A column with the reduced cost `d` gets the value `exp(-d / t)` at the temperature `t`. Where
//! those values meet the rows, no reduced cost is negative, and the bound is within about `t` for
//! each chosen column of the LP's.

use rayon::prelude::*;

use super::model::LagrangianModel;
use super::shortlist::Shortlist;
use crate::base::lbfgs::Lbfgs;
use crate::base::linalg::dot;
use crate::base::sparse::add_column;
use crate::base::work::{Meter, Work};

/// A column's value stops growing here, so that no term overflows.
const LARGEST_VALUE: f64 = 2.0;
/// A column whose reduced cost is so many temperatures has no value to speak of.
const NEGLIGIBLE: f64 = 14.0;
/// The columns that one thread prices at a time. Their sums are added in order, so a run repeats.
const CHUNK: usize = 1 << 13;
/// The evaluations in one climb, and the steps that L-BFGS remembers.
const EVALUATIONS: usize = 60;
const REMEMBERED: usize = 10;
/// A step must gain this share of what its slope promises, or it shrinks by that factor.
const SUFFICIENT_GAIN: f64 = 1e-4;
const BACKTRACKING: f64 = 0.3;

pub(super) struct Smoothed<'s> {
    pub lagrangian: &'s LagrangianModel,
    pub shortlist: &'s Shortlist,
    pub temperature: f64,
    pub centre: &'s [f64],
    /// A row that is missed by 1 holds its price this far from the centre.
    pub radius: f64,
    pub meter: &'s Meter,
}

pub(super) struct Point {
    pub prices: Vec<f64>,
    /// Without the pull of the centre.
    pub value: f64,
    pull: f64,
    /// Zero where a price is held at its limit.
    gradient: Vec<f64>,
    /// The sum of the columns' values.
    pub mass: f64,
}

impl Smoothed<'_> {
    /// Climbs from `start` by projected L-BFGS.
    pub fn climb(&self, start: Point) -> Point {
        let rows = &self.lagrangian.rows;
        let length = self.shortlist.matrix.nnz() as f64 / self.shortlist.costs.len().max(1) as f64;
        let mut memory = Lbfgs::new(REMEMBERED, self.temperature / length.max(1.0));
        let (mut point, mut stride) = (start, 1.0);
        for _ in 0..EVALUATIONS {
            let direction = memory.apply(point.gradient.clone());
            let moved = |row: usize| {
                let is_held = point.gradient[row] == 0.0;
                rows[row].limited(
                    point.prices[row]
                        + if is_held {
                            0.0
                        } else {
                            stride * direction[row]
                        },
                )
            };
            let trial = self.at((0..rows.len()).map(moved).collect());
            let step = difference(&trial.prices, &point.prices);
            let gain = (trial.value - trial.pull) - (point.value - point.pull);
            if gain > SUFFICIENT_GAIN * dot(&step, &point.gradient).max(0.0) {
                memory.learn(step, difference(&point.gradient, &trial.gradient));
                (point, stride) = (trial, 1.0);
            } else {
                stride *= BACKTRACKING;
            }
        }
        point
    }

    pub fn at(&self, prices: Vec<f64>) -> Point {
        let (lagrangian, count) = (self.lagrangian, self.shortlist.costs.len());
        let chunks = (0..count.div_ceil(CHUNK)).into_par_iter();
        let parts: Vec<_> = chunks
            .map(|chunk| self.of_columns(chunk * CHUNK..count.min((chunk + 1) * CHUNK), &prices))
            .collect();
        let threads = rayon::current_num_threads().min(parts.len()).max(1);
        self.meter.charge(Work::Pricing(
            self.shortlist.matrix.nnz() / threads + REMEMBERED * prices.len(),
        ));
        let slope = |(index, (&price, centre)): (usize, (&f64, &f64))| {
            let (row, sum) = (
                &lagrangian.rows[index],
                parts.iter().map(|(_, _, sums)| sums[index]).sum(),
            );
            let slope = row.shortfall(sum, price) - (price - centre) / self.radius;
            let is_held = if slope > 0.0 {
                price >= row.prices.upper
            } else {
                price <= row.prices.lower
            };
            if is_held { 0.0 } else { slope }
        };
        let away = difference(&prices, self.centre);
        Point {
            value: lagrangian.worth_of_sides(&prices)
                - self.temperature * parts.iter().map(|part| part.0).sum::<f64>(),
            pull: 0.5 * dot(&away, &away) / self.radius,
            gradient: prices
                .iter()
                .zip(self.centre)
                .enumerate()
                .map(slope)
                .collect(),
            mass: parts.iter().map(|part| part.1).sum(),
            prices,
        }
    }

    /// What `columns` take off the value in temperatures, their mass, and what they give each row.
    fn of_columns(&self, columns: std::ops::Range<usize>, prices: &[f64]) -> (f64, f64, Vec<f64>) {
        let (mut loss, mut mass, mut sums) = (0.0, 0.0, vec![0.0; prices.len()]);
        let (coldness, largest) = (self.temperature.recip(), LARGEST_VALUE.ln());
        for j in columns {
            let exponent = -coldness * self.shortlist.reduced_cost(j, prices);
            if exponent > -NEGLIGIBLE {
                let value = exponent.min(largest).exp();
                loss += value * (1.0 + (exponent - largest).max(0.0));
                mass += value;
                add_column(&mut sums, value, &self.shortlist.matrix, j);
            }
        }
        (loss, mass, sums)
    }
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}
