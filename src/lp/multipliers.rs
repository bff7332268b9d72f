//! The method of multipliers, by coordinate descent. It needs no factor, any point is a warm start,
//! and its duals move smoothly, which is what column generation needs.
//!
//! Each dual is its *centre* plus a step times what its row misses. A *sweep* moves each column in
//! turn until its reduced cost is zero or it meets an end, and then draws the centres after the duals.

use rand::seq::SliceRandom;

use super::working::{Point, WorkingLp};
use crate::base::control::Control;
use crate::base::random::{Random, seeded};
use crate::base::sparse::{entries, lane};
use crate::base::work::Work;
use crate::model::Range;

/// With fixed centres this is the method of Hildreth (1957). Measured on bus days and airline months.
struct Tuning {
    /// The share of the way to the duals that the centres go after a sweep.
    pull: f64,
    /// So many sweeps go over the same columns in the same order, and a descent has that many such runs.
    sweeps: usize,
    runs: usize,
    /// A column at an end is swept if its reduced cost is within this share of a step of moving it.
    near: f64,
    /// The step lies within these multiples of an ordinary price.
    steps: [f64; 2],
    /// It changes by at most this factor at a time, so that the duals' infeasibility comes to that
    /// share of the rows'.
    step_change: f64,
    balance: f64,
    /// A row whose squared entries, times their values, add up to more than this takes a shorter step.
    heavy: f64,
    /// A solve gives up after so many descents, and the columns are priced again.
    most_descents: usize,
}

const TUNING: Tuning = Tuning {
    pull: 0.1,
    sweeps: 10,
    runs: 10,
    near: 0.05,
    steps: [0.1, 30.0],
    step_change: 1.25,
    balance: 0.3,
    heavy: 2.0,
    most_descents: 200,
};

/// How far a point is from being optimal.
#[derive(Clone, Copy, Debug)]
pub(super) struct Errors {
    /// The mean miss of a row.
    pub miss: f64,
    /// By how many ordinary prices a dual must fall on average, so that no column pays, or rise,
    /// so that all in use do.
    pub excess: f64,
}

impl Errors {
    pub fn of(lp: &WorkingLp, point: &Point) -> Self {
        let (mut falls, mut waste) = (vec![0.0f64; lp.rows.len()], 0.0);
        for (j, &value) in point.values.iter().enumerate() {
            let (cost, rows) = (lp.reduced_cost(j, &point.duals), lane(&lp.matrix, j).0);
            waste += cost.max(0.0) * (value - lp.ranges[j].lower);
            if cost < 0.0 && value < lp.reaches[j] {
                let fall = -cost / rows.len() as f64;
                rows.iter()
                    .for_each(|&row| falls[row as usize] = falls[row as usize].max(fall));
            }
        }
        let rows = lp.rows.len().max(1) as f64;
        Self {
            miss: lp.misses_at(point).sum::<f64>() / rows,
            excess: falls.iter().sum::<f64>().max(waste) / (rows * lp.price),
        }
    }

    /// About the share by which the objective may be off.
    pub fn total(self) -> f64 {
        self.excess + TUNING.balance * self.miss
    }

    /// What should follow that `step`, in ordinary prices. A longer one meets the rows sooner, and a
    /// shorter one steadies the duals.
    pub fn step_after(self, step: f64) -> f64 {
        let change = (TUNING.balance * self.miss / self.excess.max(f64::MIN_POSITIVE)).powf(0.25);
        (step
            * change
                .max(TUNING.step_change.recip())
                .min(TUNING.step_change))
        .clamp(TUNING.steps[0], TUNING.steps[1])
    }
}

pub(super) const FIRST_STEP: f64 = TUNING.steps[0];

/// The modelled seconds of one descent, if each row has about two columns in use.
pub(super) fn descent_seconds(lp: &WorkingLp) -> f64 {
    let in_use = (2 * lp.rows.len() * lp.matrix.nnz() / lp.columns().max(1)).min(lp.matrix.nnz());
    Work::Pricing(TUNING.runs * (lp.matrix.nnz() + TUNING.sweeps * in_use)).seconds()
}

/// Moves `point` until its error is within the `accuracy`, and adapts the `step`. Returns that error.
pub(super) fn solve_by_multipliers(
    lp: &WorkingLp,
    point: &mut Point,
    step: &mut f64,
    accuracy: f64,
    control: &Control,
) -> f64 {
    let mut error = f64::INFINITY;
    for _ in 0..TUNING.most_descents {
        descend(lp, point, *step, control);
        let errors = Errors::of(lp, point);
        (error, *step) = (errors.total(), errors.step_after(*step));
        if error <= accuracy || error.is_nan() || control.should_stop() {
            break;
        }
    }
    error
}

/// Moves `point` by a fixed number of sweeps, with a `step` of so many ordinary prices.
pub(super) fn descend(lp: &WorkingLp, point: &mut Point, step: f64, control: &Control) {
    let (mut descent, mut random) = (
        Descent::new(lp, point, step * lp.price),
        seeded(lp.matrix.nnz() as u64),
    );
    for _ in 0..TUNING.runs {
        descent.gather(point, &mut random);
        for _ in 0..TUNING.sweeps {
            descent.sweep(&mut point.duals);
            descent.draw_centres(&mut point.duals);
        }
        descent
            .swept
            .iter()
            .for_each(|own| point.values[own.column as usize] = own.value);
        let visits =
            descent.units.len() + descent.others.len() + descent.swept.len() + lp.rows.len();
        control
            .meter()
            .charge(Work::Pricing(lp.matrix.nnz() + TUNING.sweeps * visits / 2));
    }
}

/// A column that is swept.
struct Swept {
    cost: f64,
    value: f64,
    range: Range,
    /// The move that changes its reduced cost by 1.
    give: f64,
    /// Where its entries end in each of the two lists.
    ends: [u32; 2],
    column: u32,
}

struct Descent<'d> {
    lp: &'d WorkingLp,
    step: f64,
    row_steps: Vec<f64>,
    centres: Vec<f64>,
    /// Each inequality, with the sum between its sides that it aims at.
    aims: Vec<(usize, f64)>,
    swept: Vec<Swept>,
    /// Most entries are 1 in a row with the full step, and need only that row. The others have their
    /// value, and its product with the row's step.
    units: Vec<u32>,
    others: Vec<(u32, f64, f64)>,
}

impl<'d> Descent<'d> {
    /// Chooses the centres so that the duals of `point` stay where they are.
    fn new(lp: &'d WorkingLp, point: &mut Point, step: f64) -> Self {
        let (mut sums, mut weights) = (vec![0.0; lp.rows.len()], vec![TUNING.heavy; lp.rows.len()]);
        let mut squares = sums.clone();
        for (j, value) in point.values.iter_mut().enumerate() {
            *value = value.min(lp.reaches[j]).max(lp.ranges[j].lower);
            for (row, entry) in entries(&lp.matrix, j).take_while(|_| *value != 0.0) {
                sums[row] += entry * *value;
                squares[row] += entry * entry * value.abs();
            }
        }
        weights
            .iter_mut()
            .zip(squares)
            .for_each(|(weight, square)| *weight = weight.max(square));
        let row_steps: Vec<f64> = weights
            .iter()
            .map(|weight| step * (TUNING.heavy / weight))
            .collect();
        let aim =
            |row: usize| nearest_in(lp.rows[row], sums[row] - point.duals[row] / row_steps[row]);
        let rows = 0..lp.rows.len();
        Self {
            lp,
            step,
            centres: rows
                .clone()
                .map(|row| point.duals[row] - row_steps[row] * (aim(row) - sums[row]))
                .collect(),
            aims: rows
                .filter(|&row| !lp.rows[row].is_point())
                .map(|row| (row, aim(row)))
                .collect(),
            row_steps,
            swept: Vec::new(),
            units: Vec::new(),
            others: Vec::new(),
        }
    }

    /// Lays out the columns that may move soon, in a new order.
    fn gather(&mut self, point: &Point, random: &mut Random) {
        let lp = self.lp;
        let may_move = |&j: &usize| {
            point.values[j] > lp.ranges[j].lower
                || lp.reduced_cost(j, &point.duals) < TUNING.near * self.step
        };
        let mut columns: Vec<usize> = (0..lp.columns()).filter(may_move).collect();
        columns.shuffle(random);
        self.swept.clear();
        self.units.clear();
        self.others.clear();
        for j in columns {
            let mut stiffness = f64::MIN_POSITIVE;
            for (row, entry) in entries(&lp.matrix, j) {
                let step = self.row_steps[row];
                stiffness += step * entry * entry;
                if entry == 1.0 && step == self.step {
                    self.units.push(row as u32);
                } else {
                    self.others.push((row as u32, entry, step * entry));
                }
            }
            self.swept.push(Swept {
                cost: lp.costs[j],
                value: point.values[j],
                range: Range {
                    upper: lp.reaches[j],
                    ..lp.ranges[j]
                },
                give: stiffness.recip(),
                ends: [self.units.len() as u32, self.others.len() as u32],
                column: j as u32,
            });
        }
    }

    fn sweep(&mut self, duals: &mut [f64]) {
        let mut starts = [0; 2];
        for own in &mut self.swept {
            let ends = own.ends.map(|end| end as usize);
            let (units, others) = (
                &self.units[starts[0]..ends[0]],
                &self.others[starts[1]..ends[1]],
            );
            starts = ends;
            let gain = units
                .iter()
                .fold(-own.cost, |sum, &row| sum + duals[row as usize]);
            let gain = others.iter().fold(gain, |sum, &(row, entry, _)| {
                sum + entry * duals[row as usize]
            });
            let value = nearest_in(own.range, own.value + gain * own.give);
            let change = value - std::mem::replace(&mut own.value, value);
            if change != 0.0 {
                units
                    .iter()
                    .for_each(|&row| duals[row as usize] -= self.step * change);
                others
                    .iter()
                    .for_each(|&(row, _, step)| duals[row as usize] -= step * change);
            }
        }
    }

    fn draw_centres(&mut self, duals: &mut [f64]) {
        for (centre, dual) in self.centres.iter_mut().zip(&mut *duals) {
            let shift = TUNING.pull * (*dual - *centre);
            (*centre, *dual) = (*centre + shift, *dual + shift);
        }
        for (row, aim) in &mut self.aims {
            let (step, last) = (self.row_steps[*row], *aim);
            *aim = nearest_in(self.lp.rows[*row], last - duals[*row] / step);
            duals[*row] += step * (*aim - last);
        }
    }
}

/// The nearest point of a `range`.
#[inline]
fn nearest_in(range: Range, value: f64) -> f64 {
    value.min(range.upper).max(range.lower)
}
