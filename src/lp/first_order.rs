//! The primal-dual hybrid gradient, for an LP that is too large to factor. A step is one pass over
//! the matrix, and any point is a warm start.

use rayon::prelude::*;

use super::working::{Point, WorkingLp};
use crate::base::control::Control;
use crate::base::sparse::{add_column, entries};
use crate::base::work::Work;

/// The reflected Halpern iteration with restarts (Lu and Yang 2024), with the step sizes of Pock and
/// Chambolle (2011) and the primal weight of Applegate and others (2021).
struct Tuning {
    /// The first primal weight, in ordinary prices.
    first_weight: f64,
    steps_per_check: usize,
    /// It restarts once its step has shrunk to this share, or to that share and grows again, or
    /// after the third share of all steps.
    restarts: [f64; 3],
    /// The power to which a restart moves the primal weight towards its estimate.
    smoothing: f64,
    /// It gives up after so many steps, and the columns are priced again.
    most_steps: usize,
    /// A thread takes at least so many entries.
    least_entries: usize,
}

const TUNING: Tuning = Tuning {
    first_weight: 0.3,
    steps_per_check: 40,
    restarts: [0.2, 0.8, 0.36],
    smoothing: 0.5,
    most_steps: 20_000,
    least_entries: 50_000,
};

struct Stepper<'s> {
    lp: &'s WorkingLp,
    /// One over the sum of the sizes of each column's entries, and of each row's.
    steps: Point,
    /// Dual steps are this much longer, and primal ones shorter.
    weight: f64,
    /// The columns that one thread takes.
    chunk: usize,
}

/// Moves `point` until its gap and its misses are within the `accuracy`, as shares of its cost.
/// Returns the accuracy that it has reached.
pub(super) fn descend(
    lp: &WorkingLp,
    point: &mut Point,
    weight: &mut f64,
    accuracy: f64,
    control: &Control,
) -> f64 {
    let mut stepper = Stepper::new(lp, *weight);
    let (mut anchor, mut current) = (point.clone(), point.clone());
    let (mut age, mut first_length, mut last_length) = (0, 0.0, 0.0);
    for step in 1.. {
        let is_checked = age == 0 || step % TUNING.steps_per_check == 0;
        let before = is_checked.then(|| current.clone());
        age += 1;
        stepper.step(&mut current, &anchor, 1.0 / (age + 1) as f64, point);
        control.meter().charge(stepper.work());
        let Some(before) = before else { continue };
        let [primal, dual] = stepper.distances(&before, point);
        let length = (stepper.weight * primal * primal + dual * dual / stepper.weight).sqrt();
        if age == 1 {
            (first_length, last_length) = (length, length);
            continue;
        }
        let error = error(lp, point);
        if error <= accuracy || error.is_nan() || step >= TUNING.most_steps || control.should_stop()
        {
            *weight = stepper.weight;
            return error;
        }
        let [sufficient, necessary, longest] = TUNING.restarts;
        if length <= sufficient * first_length
            || (length <= necessary * first_length && length > last_length)
            || age as f64 >= longest * step as f64
        {
            let [primal, dual] = stepper.distances(&anchor, point);
            if (dual / primal).is_normal() {
                stepper.weight *= (dual / primal / stepper.weight).powf(TUNING.smoothing);
            }
            (anchor, current, age) = (point.clone(), point.clone(), 0);
        }
        last_length = length;
    }
    unreachable!("the steps are not counted to an end")
}

impl<'s> Stepper<'s> {
    fn new(lp: &'s WorkingLp, weight: f64) -> Self {
        let (mut of_columns, mut of_rows) = (vec![0.0; lp.columns()], vec![0.0; lp.rows.len()]);
        for j in (0..lp.columns()).filter(|&j| !lp.ranges[j].is_point()) {
            for (row, value) in entries(&lp.matrix, j) {
                of_columns[j] += value.abs();
                of_rows[row] += value.abs();
            }
        }
        let inverted = |sums: Vec<f64>| {
            let step = |sum: f64| if sum > 0.0 { sum.recip() } else { 1.0 };
            sums.into_iter().map(step).collect()
        };
        let threads =
            (lp.matrix.nnz() / TUNING.least_entries).clamp(1, rayon::current_num_threads());
        Self {
            lp,
            steps: Point {
                values: inverted(of_columns),
                duals: inverted(of_rows),
            },
            weight: if weight > 0.0 {
                weight
            } else {
                TUNING.first_weight * lp.price
            },
            chunk: lp.columns().div_ceil(threads).max(1),
        }
    }

    fn work(&self) -> Work {
        Work::Pricing(
            (self.lp.matrix.nnz() + 2 * self.lp.columns()) * self.chunk / self.lp.columns().max(1),
        )
    }

    /// Puts one step from `current` into `next`. Then reflects `current` in that, and draws it by
    /// the share `pull` to the `anchor`.
    fn step(&self, current: &mut Point, anchor: &Point, pull: f64, next: &mut Point) {
        let (lp, duals, shortening) = (self.lp, &current.duals, self.weight.recip());
        let of_chunk = |(number, (values, stepped)): (usize, (&mut [f64], &mut [f64]))| {
            let mut sums = vec![0.0; duals.len()];
            for (j, (value, stepped)) in (number * self.chunk..).zip(values.iter_mut().zip(stepped))
            {
                let moved = *value - shortening * self.steps.values[j] * lp.reduced_cost(j, duals);
                *stepped = moved.min(lp.reaches[j]).max(lp.ranges[j].lower);
                let reflected = 2.0 * *stepped - *value;
                if reflected != 0.0 {
                    add_column(&mut sums, reflected, &lp.matrix, j);
                }
                *value = reflected + pull * (anchor.values[j] - reflected);
            }
            sums
        };
        let chunks = current.values.par_chunks_mut(self.chunk);
        let parts: Vec<Vec<f64>> = (chunks
            .zip(next.values.par_chunks_mut(self.chunk))
            .enumerate())
        .map(of_chunk)
        .collect();
        for (row, dual) in current.duals.iter_mut().enumerate() {
            let (step, sides) = (self.weight * self.steps.duals[row], lp.rows[row]);
            let sum: f64 = parts.iter().map(|sums| sums[row]).sum();
            let towards = |side: f64| *dual + step * (side - sum);
            next.duals[row] = towards(sides.lower).max(0.0) + towards(sides.upper).min(0.0);
            let reflected = 2.0 * next.duals[row] - *dual;
            *dual = reflected + pull * (anchor.duals[row] - reflected);
        }
    }

    /// Between the values of two points and between their duals, in the metric of the steps.
    fn distances(&self, a: &Point, b: &Point) -> [f64; 2] {
        let distance = |a: &[f64], b: &[f64], steps: &[f64]| {
            let squares = a
                .iter()
                .zip(b)
                .zip(steps)
                .map(|((a, b), step)| (a - b) * (a - b) / step);
            squares.sum::<f64>().sqrt()
        };
        [
            distance(&a.values, &b.values, &self.steps.values),
            distance(&a.duals, &b.duals, &self.steps.duals),
        ]
    }
}

/// How far the cost lies from what the duals prove, and what the misses are worth, over that cost.
fn error(lp: &WorkingLp, point: &Point) -> f64 {
    let (mut cost, mut bound) = (0.0, 0.0);
    for (j, range) in lp.ranges.iter().enumerate() {
        let reduced = lp.reduced_cost(j, &point.duals);
        let upper = if range.upper.is_finite() {
            range.upper
        } else {
            point.values[j].max(1.0)
        };
        cost += lp.costs[j] * point.values[j];
        bound += reduced * if reduced < 0.0 { upper } else { range.lower };
    }
    for (sides, &dual) in lp
        .rows
        .iter()
        .zip(&point.duals)
        .filter(|&(_, &dual)| dual != 0.0)
    {
        bound += dual * if dual > 0.0 { sides.lower } else { sides.upper };
    }
    let squares: f64 = lp.misses(&point.values).map(|miss| miss * miss).sum();
    ((cost - bound).abs() + lp.price * squares.sqrt()) / cost.abs().max(1.0)
}
