//! Small random models, and their optimum by trying every choice of columns.

use rand::seq::index::sample;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use setpart::{Instance, InstanceBuilder, Sense};

#[derive(Debug, Default)]
pub struct SmallModel {
    rows: Vec<(f64, f64)>,
    columns: Vec<(f64, Vec<(usize, f64)>)>,
    /// A continuous column in one row: that row, its cost and its range.
    overtime: Option<(usize, f64, f64, f64)>,
    /// Columns from 0 up without end, each in one row: that row, its coefficient and its cost.
    penalties: Vec<(usize, f64, f64)>,
    /// Whether the overtime and the penalties are integer columns.
    are_whole: bool,
    maximize: bool,
    offset: f64,
}

impl SmallModel {
    /// Only tasks. The costs are whole, zero, negative, decimal or arbitrary, by turns.
    pub fn pure(seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let tasks = random.random_range(3..=9);
        let mut model = Self {
            rows: vec![(1.0, 1.0); tasks],
            ..Self::default()
        };
        let singles = if seed % 7 < 5 { tasks } else { 0 };
        for column in 0..singles + random.random_range(4..=16) {
            let length = random.random_range(2..=3);
            let rows = if column < singles {
                vec![column]
            } else {
                sample(&mut random, tasks, length).into_vec()
            };
            let cost = match seed % 6 {
                0 => f64::from(random.random_range(0..=2)),
                1 => f64::from(random.random_range(-9..=9)),
                2 => f64::from(random.random_range(100..=199)) / 10.0,
                3 => random.random_range(1.0..2.0) * 10f64.powi(seed as i32 % 9 - 3),
                4 => 1.0,
                _ => f64::from(random.random_range(50..=99)),
            };
            model
                .columns
                .push((cost, rows.into_iter().map(|row| (row, 1.0)).collect()));
        }
        model
    }

    /// The same with packing, covering and general rows, a continuous column, a sense and an
    /// offset.
    pub fn constrained(seed: u64) -> Self {
        let (mut model, mut random) = (Self::pure(seed), ChaCha8Rng::seed_from_u64(!seed));
        let kinds = [
            ((f64::NEG_INFINITY, 1.0), false),
            ((1.0, f64::INFINITY), false),
            ((2.0, 2.0), false),
            ((-1.5, 2.25), true),
            ((f64::NEG_INFINITY, 3.0), true),
        ];
        for (range, is_weighted) in kinds {
            if random.random_bool(0.55) {
                continue;
            }
            let row = model.rows.len();
            model.rows.push(range);
            for (_, entries) in &mut model.columns {
                if random.random_bool(0.35) {
                    entries.push((
                        row,
                        if is_weighted {
                            f64::from(random.random_range(-4..=10)) / 4.0
                        } else {
                            1.0
                        },
                    ));
                }
            }
            if random.random_bool(0.3) {
                model.overtime = Some((
                    row,
                    f64::from(random.random_range(-3..=8)),
                    -f64::from(random.random_range(0..=2)),
                    1.5,
                ));
            }
        }
        model.maximize = random.random_bool(0.4);
        model.offset = f64::from(random.random_range(-2..=2)) * 12.5;
        model
    }

    /// Tasks that are covering, two inequalities, or open to a penalised slack and surplus, and a
    /// limit with penalised overtime.
    pub fn elastic(seed: u64) -> Self {
        let (mut model, mut random) = (Self::pure(seed), ChaCha8Rng::seed_from_u64(!seed));
        model.columns.truncate(12);
        model.maximize = random.random_bool(0.3);
        let price = model.sign() * model.scale();
        for row in 0..model.rows.len() {
            let signs: &[f64] =
                match random.random_range(0..if seed.is_multiple_of(4) { 1 } else { 6 }) {
                    0 => {
                        model.rows[row].1 = f64::INFINITY;
                        &[]
                    }
                    1 => {
                        model.split_in_two(row);
                        &[]
                    }
                    2 => &[1.0, -1.0],
                    3 => &[-1.0],
                    4 => &[1.0],
                    _ => &[],
                };
            let penalty = |&sign: &f64| {
                (
                    row,
                    sign,
                    price * f64::from(random.random_range(0..=4)) / 2.0,
                )
            };
            model.penalties.extend(signs.iter().map(penalty));
        }
        if random.random() {
            let row = model.rows.len();
            model.rows.push((f64::NEG_INFINITY, 4.5));
            model.penalties.push((row, -0.25, price / 16.0));
            for (_, entries) in &mut model.columns {
                entries.push((row, f64::from(random.random_range(-1..=4))));
            }
        }
        model
    }

    /// Bids for items that may stay unsold.
    pub fn packing(seed: u64) -> Self {
        let mut model = Self::pure(seed);
        model.rows.fill((f64::NEG_INFINITY, 1.0));
        model.columns.reverse();
        model.columns.truncate(13);
        model.maximize = true;
        model
    }

    /// A model with side constraints, whose overtime and penalties come in whole units.
    pub fn with_integers(seed: u64) -> Self {
        let mut model = [Self::constrained, Self::elastic][seed as usize % 2](seed / 2);
        let of_limit = model
            .penalties
            .iter_mut()
            .filter(|(_, value, _)| value.fract() != 0.0);
        of_limit.for_each(|(_, value, cost)| (*value, *cost) = (8.0 * *value, 8.0 * *cost));
        Self {
            are_whole: true,
            ..model
        }
    }

    /// Both side by side. They must have one sense, and `other` no overtime.
    pub fn beside(mut self, other: &Self) -> Self {
        let first = self.rows.len();
        let shifted = |entries: &[(usize, f64)]| {
            entries
                .iter()
                .map(|&(row, value)| (first + row, value))
                .collect()
        };
        self.rows.extend(&other.rows);
        self.columns.extend(
            other
                .columns
                .iter()
                .map(|(cost, entries)| (*cost, shifted(entries))),
        );
        self.penalties.extend(
            other
                .penalties
                .iter()
                .map(|&(row, value, cost)| (first + row, value, cost)),
        );
        self
    }

    fn split_in_two(&mut self, row: usize) {
        let twin = self.rows.len();
        self.rows[row].0 = f64::NEG_INFINITY;
        self.rows.push((f64::NEG_INFINITY, -1.0));
        for (_, entries) in &mut self.columns {
            if entries.contains(&(row, 1.0)) {
                entries.push((twin, -1.0));
            }
        }
    }

    /// 1 for a minimisation, -1 for a maximisation.
    pub fn sign(&self) -> f64 {
        if self.maximize { -1.0 } else { 1.0 }
    }

    /// The size of the costs.
    pub fn scale(&self) -> f64 {
        self.columns
            .iter()
            .map(|(cost, _)| cost.abs())
            .fold(1e-3, f64::max)
            + self.offset.abs()
    }

    /// The binary columns in `count` blocks and the LP part, by turns.
    pub fn blocks(&self, count: usize) -> Vec<usize> {
        (1..=self.columns.len())
            .map(|j| j % (count + 1))
            .chain(self.overtime.map(|_| 0))
            .chain(self.penalties.iter().map(|_| 0))
            .collect()
    }

    pub fn instance(&self) -> Instance {
        let mut builder = InstanceBuilder::new();
        builder
            .set_sense(if self.maximize {
                Sense::Maximize
            } else {
                Sense::Minimize
            })
            .set_offset(self.offset);
        for &(lower, upper) in &self.rows {
            builder.add_row("", lower, upper).unwrap();
        }
        for (cost, entries) in &self.columns {
            builder.add_weighted_column("", *cost, entries).unwrap();
        }
        let add = if self.are_whole {
            InstanceBuilder::add_integer_column
        } else {
            InstanceBuilder::add_continuous_column
        };
        if let Some((row, cost, lower, upper)) = self.overtime {
            add(&mut builder, "overtime", cost, lower, upper, &[(row, 1.0)]).unwrap();
        }
        for &(row, value, cost) in &self.penalties {
            add(&mut builder, "", cost, 0.0, f64::INFINITY, &[(row, value)]).unwrap();
        }
        builder.build()
    }

    /// `None` if there is no schedule.
    pub fn optimum(&self) -> Option<f64> {
        self.best_from(0, &mut vec![0.0; self.rows.len()])
            .map(|cost| self.sign() * cost + self.offset)
    }

    fn best_from(&self, column: usize, sums: &mut [f64]) -> Option<f64> {
        let Some((cost, entries)) = self.columns.get(column) else {
            return self.completed(sums);
        };
        let without = self.best_from(column + 1, sums);
        let is_full = |&(row, _): &(usize, f64)| self.rows[row] == (1.0, 1.0) && sums[row] == 1.0;
        if self.penalties.is_empty() && entries.iter().any(is_full) {
            return without;
        }
        entries.iter().for_each(|&(row, value)| sums[row] += value);
        let with = self
            .best_from(column + 1, sums)
            .map(|rest| rest + self.sign() * cost);
        entries.iter().for_each(|&(row, value)| sums[row] -= value);
        with.into_iter().chain(without).reduce(f64::min)
    }

    /// The least cost of the continuous columns with which `sums` meet every row.
    fn completed(&self, sums: &[f64]) -> Option<f64> {
        let up = |value: f64| if self.are_whole { value.ceil() } else { value };
        let cost_in = |(row, (&sum, &(lower, upper))): (usize, (&f64, &(f64, f64)))| {
            let miss = sum.clamp(lower, upper) - sum;
            let mends = |&&(own, value, _): &&(usize, f64, f64)| own == row && value * miss > 0.0;
            if let Some(&(_, value, cost)) = self.penalties.iter().find(mends) {
                return Some(self.sign() * cost * up(miss / value));
            }
            let (_, cost, least, most) = self
                .overtime
                .filter(|&(own, ..)| own == row)
                .unwrap_or_default();
            let (least, most) = (up(least.max(lower - sum)), -up(-most.min(upper - sum)));
            (least <= most).then(|| (self.sign() * cost * least).min(self.sign() * cost * most))
        };
        sums.iter().zip(&self.rows).enumerate().map(cost_in).sum()
    }
}
