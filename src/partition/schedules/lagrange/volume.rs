//! Good prices without an LP, by Barahona and Anbil's volume algorithm: a subgradient method that
//! steps along the mean of its subgradients.

use rayon::prelude::*;

use super::market::{Market, Row};
use crate::base::control::Control;
use crate::base::linalg::dot;
use crate::base::sparse::{add_column, entries};
use crate::base::work::Work;

/// It is then within a few percent of the LP, which is all that a heuristic needs.
const ITERATIONS: usize = 300;
/// The weight of a new subgradient in the mean lies between these.
const NEWS: [f64; 2] = [0.01, 0.1];
/// The first step aims at this share of the objective as its gain, and none at more than the second.
const AIM: [f64; 2] = [0.01, 0.2];
/// A success lengthens the step by this factor, and so many failures in a row shorten it by that.
const LENGTHENING: f64 = 1.1;
const PATIENCE: usize = 10;
const SHORTENING: f64 = 0.66;
/// The columns that one thread prices at a time. Their sums are added in order, so a run repeats.
const CHUNK: usize = 1 << 13;

/// Spends at most about `budget` modelled seconds.
pub(super) fn prices(market: &Market, budget: f64, control: &Control) -> Vec<f64> {
    let work = Work::Pricing(market.matrix.nnz() / rayon::current_num_threads());
    let mut best = first_prices(market);
    let (mut best_value, mut mean) = evaluate(market, &best);
    let (mut aim, mut failures) = (AIM[0], 0);
    for _ in 0..ITERATIONS.min((budget / work.seconds()) as usize) {
        let slope = dot(&mean, &mean);
        if slope == 0.0 || control.should_stop() {
            break;
        }
        let step = aim * market.unit(&best) * market.rows.len() as f64 / slope;
        let moved = |((row, price), mean): ((&Row, &f64), &f64)| row.limited(price + step * mean);
        let trial: Vec<f64> = market
            .rows
            .iter()
            .zip(&best)
            .zip(&mean)
            .map(moved)
            .collect();
        let (value, subgradient) = evaluate(market, &trial);
        control.meter().charge(work);

        // The weight that makes the new mean shortest.
        let (agreement, length) = (dot(&subgradient, &mean), dot(&subgradient, &subgradient));
        let distance = (slope - 2.0 * agreement + length).max(f64::MIN_POSITIVE);
        let weight = ((slope - agreement) / distance).clamp(NEWS[0], NEWS[1]);
        mean.iter_mut()
            .zip(subgradient)
            .for_each(|(mean, new)| *mean += weight * (new - *mean));
        if value > best_value {
            (best, best_value, failures) = (trial, value, 0);
            aim = if agreement > 0.0 {
                (LENGTHENING * aim).min(AIM[1])
            } else {
                aim
            };
        } else {
            failures += 1;
            aim *= if failures % PATIENCE == 0 {
                SHORTENING
            } else {
                1.0
            };
        }
    }
    best
}

/// Each task at the least that any column asks for each of its tasks.
fn first_prices(market: &Market) -> Vec<f64> {
    let mut prices = vec![f64::INFINITY; market.rows.len()];
    for (j, cost) in market.costs.iter().enumerate() {
        let tasks = entries(&market.matrix, j).filter(|&(row, _)| market.rows[row].is_task);
        let share = cost / tasks.clone().count() as f64;
        tasks.for_each(|(row, _)| prices[row] = prices[row].min(share));
    }
    let limited =
        |(row, price): (&Row, f64)| row.limited(if price.is_finite() { price } else { 0.0 });
    market.rows.iter().zip(prices).map(limited).collect()
}

/// The Lagrangian value of `prices`, and its subgradient.
fn evaluate(market: &Market, prices: &[f64]) -> (f64, Vec<f64>) {
    let of_chunk = |chunk: usize| {
        let columns = chunk * CHUNK..market.costs.len().min((chunk + 1) * CHUNK);
        columns
            .map(|j| (j, market.reduced_cost(j, prices)))
            .filter(|&(_, cost)| cost < 0.0)
            .collect()
    };
    let chosen: Vec<Vec<(usize, f64)>> = (0..market.costs.len().div_ceil(CHUNK))
        .into_par_iter()
        .map(of_chunk)
        .collect();
    let (mut value, mut sums) = (0.0, vec![0.0; prices.len()]);
    for (j, cost) in chosen.into_iter().flatten() {
        value += cost;
        add_column(&mut sums, 1.0, &market.matrix, j);
    }
    for ((row, &price), sum) in market.rows.iter().zip(prices).zip(&mut sums) {
        if price != 0.0 {
            value += price
                * if price > 0.0 {
                    row.sides.lower
                } else {
                    row.sides.upper
                };
        }
        *sum = row.shortfall(*sum, price);
    }
    (value, sums)
}
