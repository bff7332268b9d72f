//! Badly scaled random models as LP text, and their optimum by enumeration in exact arithmetic.

use std::fmt::Write;

use bigdecimal::{BigDecimal, Signed, Zero};
use rand::seq::IndexedRandom;
use rand::seq::index::sample;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// `digits` times ten to the `exponent`.
pub fn decimal(digits: i64, exponent: i64) -> BigDecimal {
    BigDecimal::new(digits.into(), -exponent)
}

pub fn nearest(number: &BigDecimal) -> f64 {
    number.to_string().parse().unwrap()
}

struct SideRow {
    coefficients: Vec<BigDecimal>,
    /// Written on the left, with the sides moved to match.
    constant: BigDecimal,
    lower: Option<BigDecimal>,
    upper: Option<BigDecimal>,
    continuous: Option<Continuous>,
}

/// A column in one row only. Its coefficient is a power of ten, so its best value is a decimal.
struct Continuous {
    coefficient: BigDecimal,
    cost: BigDecimal,
    lower: BigDecimal,
    upper: BigDecimal,
}

pub struct ExactModel {
    tasks: usize,
    /// The cost of each column, and its tasks as bits.
    columns: Vec<(BigDecimal, u32)>,
    sides: Vec<SideRow>,
    offset: BigDecimal,
    pub maximize: bool,
    /// Whether the columns are declared as general integers, which leaves their range to the rows.
    is_implied: bool,
    /// Penalties and common offsets are ten to this power.
    pub magnitude: i64,
}

impl ExactModel {
    pub fn new(seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let (tasks, magnitude) = (random.random_range(3..=9), random.random_range(6..=13));
        let mut model = Self {
            tasks,
            columns: Vec::new(),
            sides: Vec::new(),
            offset: BigDecimal::zero(),
            maximize: random.random_bool(0.2),
            is_implied: random.random_bool(0.2),
            magnitude,
        };
        model.draw_columns(seed, &mut random);
        let mut schedules = Vec::new();
        model.for_each_partition(0, &mut Vec::new(), &mut |chosen| {
            schedules.push(chosen.to_vec())
        });
        schedules.sort_by_cached_key(|chosen| model.cost_of(chosen));
        // Rows are tight at a cheap schedule, or miss it by their last digit, so that they matter.
        schedules.truncate(4);
        for _ in 0..random.random_range(0..=3) {
            let row = model.draw_row(
                schedules.choose(&mut random).map_or(&[], Vec::as_slice),
                &mut random,
            );
            model.sides.push(row);
        }
        if random.random_bool(0.2) {
            model.offset = decimal(-random.random_range(1..=3), magnitude)
                + decimal(random.random_range(0..9), -1);
        }
        model
    }

    fn draw_columns(&mut self, seed: u64, random: &mut ChaCha8Rng) {
        let huge = decimal(1, self.magnitude);
        for column in 0..self.tasks + random.random_range(4..=40) {
            let length = if column < self.tasks {
                1
            } else {
                random.random_range(2..=3)
            };
            let rows = if length == 1 {
                vec![column]
            } else {
                sample(random, self.tasks, length).into_vec()
            };
            let cents = decimal(random.random_range(1..=30), -2);
            let cost = match seed % 7 {
                0 | 1 if length == 1 => huge.clone(),
                2 if random.random_bool(0.7) => &huge + cents,
                3 => &huge + cents,
                4 => &huge * BigDecimal::from(length as u32) / 10 + cents,
                5 if random.random_bool(0.6) => huge.clone(),
                5 => decimal(random.random_range(10_000_000..50_000_000), -7),
                _ => cents,
            };
            self.columns
                .push((cost, rows.into_iter().map(|row| 1 << row).sum()));
        }
    }

    fn draw_row(&self, tight_at: &[usize], random: &mut ChaCha8Rng) -> SideRow {
        // The last digit of the row, and how many digits further its large entries reach.
        let (last, reach) = *[
            (-1, 0),
            (-2, 0),
            (-10, 0),
            (6, 0),
            (0, 8),
            (-1, 9),
            (-10, 10),
            (-6, 12),
        ]
        .choose(random)
        .unwrap();
        let mut coefficient = |_| match random.random_range(0..10) {
            0..4 => BigDecimal::zero(),
            4..6 if reach > 0 => {
                decimal(1, last + reach) + decimal(random.random_range(0..4), last)
            }
            _ => decimal(random.random_range(-9..=30), last),
        };
        let coefficients: Vec<BigDecimal> = (0..self.columns.len()).map(&mut coefficient).collect();
        let continuous = random.random_bool(0.25).then(|| {
            let (exponent, lower) = (
                last + random.random_range(-3..=3),
                random.random_range(-9..=13),
            );
            let in_units = |digits: i64| decimal(digits, last - exponent - 1);
            Continuous {
                coefficient: decimal(*[-1, 1].choose(random).unwrap(), exponent),
                cost: decimal(
                    random.random_range(0..=3),
                    exponent - last + *[-1, 6].choose(random).unwrap(),
                ),
                lower: in_units(lower.max(0)),
                upper: in_units(lower.max(0) + random.random_range(0..=23)),
            }
        });
        let mut side: BigDecimal = tight_at.iter().map(|&j| &coefficients[j]).sum();
        if let Some(column) = &continuous {
            side += &column.coefficient
                * if random.random_bool(0.5) {
                    &column.lower
                } else {
                    &column.upper
                };
        }
        side += decimal(*[0, 0, -1, 1].choose(random).unwrap(), last);
        let relation = random.random_range(0..7);
        SideRow {
            coefficients,
            constant: decimal(*[0, 0, 1000, -70001].choose(random).unwrap(), last + 1),
            lower: (relation >= 4).then(|| side.clone()),
            upper: (relation <= 4).then_some(side),
            continuous,
        }
    }

    /// Whether all schedules differ in cost by whole cents.
    pub fn has_step(&self) -> bool {
        let is_free = |row: &SideRow| {
            row.continuous
                .as_ref()
                .is_none_or(|column| column.cost.is_zero())
        };
        self.sides.iter().all(is_free)
            && self
                .columns
                .iter()
                .all(|(cost, _)| (cost * BigDecimal::from(100)).is_integer())
    }

    pub fn text(&self) -> String {
        let sign = BigDecimal::from(if self.maximize { -1 } else { 1 });
        let term = |value: &BigDecimal, name: &str| {
            format!(
                " {} {} {name}",
                if value.is_negative() { '-' } else { '+' },
                value.abs().to_plain_string()
            )
        };
        let (mut objective, mut rows, mut bounds) = (
            term(&(&sign * &self.offset), ""),
            String::new(),
            String::new(),
        );
        for (j, (cost, _)) in self.columns.iter().enumerate() {
            objective += &term(&(&sign * cost), &format!("x{j}"));
        }
        for task in 0..self.tasks {
            let covers = (0..self.columns.len()).filter(|&j| self.columns[j].1 >> task & 1 == 1);
            writeln!(
                rows,
                " t{task}: {} = 1",
                covers.map(|j| format!("+ x{j} ")).collect::<String>()
            )
            .unwrap();
        }
        for (index, row) in self.sides.iter().enumerate() {
            let used = row
                .coefficients
                .iter()
                .enumerate()
                .filter(|(_, value)| !value.is_zero());
            let mut sum: String = used
                .map(|(j, value)| term(value, &format!("x{j}")))
                .collect();
            if let Some(column) = &row.continuous {
                sum += &term(&column.coefficient, &format!("s{index}"));
                objective += &term(&(&sign * &column.cost), &format!("s{index}"));
                writeln!(bounds, " {} <= s{index} <= {}", column.lower, column.upper).unwrap();
            }
            let (relation, side) = match (&row.lower, &row.upper) {
                (Some(side), Some(_)) => ("=", side),
                (Some(side), None) => (">=", side),
                (None, side) => ("<=", side.as_ref().unwrap()),
            };
            writeln!(
                rows,
                " r{index}: 0 x0 {sum}{} {relation} {}",
                term(&row.constant, ""),
                side + &row.constant
            )
            .unwrap();
        }
        let names: String = (0..self.columns.len()).map(|j| format!(" x{j}")).collect();
        let (sense, kind) = (
            ["Minimize", "Maximize"][usize::from(self.maximize)],
            ["Binary", "General"][usize::from(self.is_implied)],
        );
        format!(
            "{sense}\n obj: {objective}\nSubject To\n{rows}Bounds\n{bounds}{kind}\n{names}\nEnd\n"
        )
    }

    /// The optimum as that of a minimisation, offset included; `None` if there is no schedule.
    pub fn optimum(&self) -> Option<BigDecimal> {
        let mut values = Vec::new();
        self.for_each_partition(0, &mut Vec::new(), &mut |chosen| {
            values.extend(self.value_of(chosen))
        });
        values.into_iter().min()
    }

    /// The best value with these binary columns, if they can meet every side row.
    pub fn value_of(&self, chosen: &[usize]) -> Option<BigDecimal> {
        let of_rows: Option<BigDecimal> = self.sides.iter().map(|row| row.least_cost(chosen)).sum();
        Some(of_rows? + self.cost_of(chosen) + &self.offset)
    }

    fn cost_of(&self, chosen: &[usize]) -> BigDecimal {
        chosen.iter().map(|&j| &self.columns[j].0).sum()
    }

    fn for_each_partition(
        &self,
        covered: u32,
        chosen: &mut Vec<usize>,
        visit: &mut impl FnMut(&[usize]),
    ) {
        let task = covered.trailing_ones();
        if task as usize == self.tasks {
            return visit(chosen);
        }
        for (j, &(_, rows)) in self.columns.iter().enumerate() {
            if rows >> task & 1 == 1 && rows & covered == 0 {
                chosen.push(j);
                self.for_each_partition(covered | rows, chosen, visit);
                chosen.pop();
            }
        }
    }
}

impl SideRow {
    /// The least cost of the continuous column with which `chosen` meet the row.
    fn least_cost(&self, chosen: &[usize]) -> Option<BigDecimal> {
        let sum: BigDecimal = chosen.iter().map(|&j| &self.coefficients[j]).sum();
        let [below, above] =
            [&self.lower, &self.upper].map(|side| side.as_ref().map(|side| side - &sum));
        let Some(column) = &self.continuous else {
            let holds = below.is_none_or(|need| !need.is_positive())
                && above.is_none_or(|room| !room.is_negative());
            return holds.then(BigDecimal::zero);
        };
        let (from, to) = if column.coefficient.is_positive() {
            (below, above)
        } else {
            (above, below)
        };
        let least = from.map_or(column.lower.clone(), |end| {
            (end / &column.coefficient).max(column.lower.clone())
        });
        let most = to.map_or(column.upper.clone(), |end| {
            (end / &column.coefficient).min(column.upper.clone())
        });
        (least <= most).then(|| least * &column.cost)
    }
}
