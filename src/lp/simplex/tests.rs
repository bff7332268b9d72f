//! The simplex method against HiGHS, and its factor against the matrix that it stands for.

use rand::RngExt;
use rand::seq::index::sample;

use super::factor::Factor;
use super::{Limits, Program, Simplex};
use crate::base::control::Control;
use crate::base::linalg::dot;
use crate::base::random::{Random, seeded};
use crate::base::settings::Settings;
use crate::base::sparse::{Matrix, add_column, by_columns, column_dot, entries, lane};
use crate::lp::highs::{Columns, Highs};
use crate::lp::verdict::Verdict;
use crate::model::{Range, times};

struct Lp {
    matrix: Matrix,
    costs: Vec<f64>,
    ranges: Vec<Range>,
    rows: Vec<Range>,
}

impl Lp {
    /// Every kind of row and range. Some are wide enough to be sifted, and some have equal costs.
    fn drawn(seed: u64, random: &mut Random) -> Self {
        let order = random.random_range(2..30);
        let width = if seed.is_multiple_of(4) {
            1500
        } else {
            random.random_range(order..6 * order)
        };
        let kinds = [
            (1.0, 1.0),
            (1.0, f64::INFINITY),
            (f64::NEG_INFINITY, 1.0),
            (-2.5, 40.0),
        ];
        let variety = 1 + seed as usize % 5 % kinds.len();
        let row = |_| kinds[random.random_range(0..variety)];
        let rows: Vec<Range> = (0..order)
            .map(row)
            .map(|(lower, upper)| Range { lower, upper })
            .collect();
        let column = |_| {
            let length = random.random_range(1..=order.min(5));
            let chosen = sample(random, order, length);
            let entry = |row: usize| {
                (
                    row,
                    if rows[row].upper == 40.0 {
                        random.random_range(-30.0..60.0)
                    } else {
                        1.0
                    },
                )
            };
            chosen.into_iter().map(entry).collect()
        };
        let matrix = by_columns(order, (0..width).map(column));
        let cost = |_| {
            if seed.is_multiple_of(3) {
                1.0
            } else {
                random.random_range(-5.0..100.0)
            }
        };
        let costs = (0..width).map(cost).collect();
        let range = |_| {
            if random.random_bool(0.02) {
                Range {
                    lower: -0.5,
                    upper: 3.0,
                }
            } else {
                Range::UNIT
            }
        };
        Self {
            matrix,
            costs,
            ranges: (0..width).map(range).collect(),
            rows,
        }
    }

    /// The optimum according to HiGHS; infinite if there is none.
    fn reference(&self, mut control: &Control) -> f64 {
        let (mut highs, mut columns) = (
            Highs::new(self.rows.iter().map(|&row| (row, 1.0))).unwrap(),
            Columns::default(),
        );
        for (j, (&cost, &range)) in self.costs.iter().zip(&self.ranges).enumerate() {
            columns.push(cost, range, 1.0, entries(&self.matrix, j));
        }
        highs.add_columns(&columns).unwrap();
        match highs.run(&mut control) {
            Verdict::Optimal => dot(&highs.solution().0, &self.costs),
            Verdict::Infeasible => f64::INFINITY,
            verdict => panic!("{verdict:?}"),
        }
    }

    /// What `duals` prove, with the costs times `cost_weight`.
    fn bound(&self, duals: &[f64], cost_weight: f64) -> f64 {
        let is_usable = |(&dual, &row): (&f64, &Range)| times(dual, row).lower.is_finite();
        let usable = duals
            .iter()
            .zip(&self.rows)
            .map(|pair| if is_usable(pair) { *pair.0 } else { 0.0 });
        let duals = &usable.collect::<Vec<_>>();
        let used = duals.iter().zip(&self.rows);
        let of_column = |j: usize| {
            times(
                cost_weight * self.costs[j] - column_dot(&self.matrix, j, duals),
                self.ranges[j],
            )
            .lower
        };
        used.map(|(&dual, &row)| times(dual, row).lower)
            .chain((0..self.costs.len()).map(of_column))
            .sum()
    }

    fn assert_solved_by(&self, simplex: &Simplex, optimum: f64) {
        let (values, mut sums) = (simplex.values(), vec![0.0; self.rows.len()]);
        values
            .iter()
            .enumerate()
            .for_each(|(j, &value)| add_column(&mut sums, value, &self.matrix, j));
        for (value, range) in values
            .iter()
            .zip(&self.ranges)
            .chain(sums.iter().zip(&self.rows))
        {
            assert!(
                range.lower - 1e-6 <= *value && *value <= range.upper + 1e-6,
                "{value} is outside {range:?}"
            );
        }
        for value in [
            simplex.objective(),
            dot(&values, &self.costs),
            self.bound(&simplex.duals(), 1.0),
        ] {
            assert!(
                (value - optimum).abs() < 1e-5 * (1.0 + optimum.abs()),
                "{value} is not {optimum}"
            );
        }
    }
}

#[test]
fn cold_and_warm_solves_agree_with_highs() {
    let (control, mut ends) = (Control::new(&Settings::default()), Vec::new());
    for seed in 0..300 {
        let mut random = seeded(seed);
        let mut lp = Lp::drawn(seed, &mut random);
        let guess = |_| {
            if seed % 2 == 0 {
                0.0
            } else {
                random.random_range(0.0..20.0)
            }
        };
        let prices: Vec<f64> = (0..lp.rows.len()).map(guess).collect();
        let program = Program::new(lp.matrix.clone(), &lp.costs, &lp.ranges, &lp.rows, &prices)
            .perturbed(&lp.ranges, 1e-7, |j| j);
        let all = || (0..lp.costs.len() as u32).collect::<Vec<_>>();
        let (columns, mut simplex) = (
            all(),
            Simplex::new(&program, all(), lp.ranges.clone(), None),
        );
        for round in 0..4 {
            let optimum = lp.reference(&control);
            let cutoff = if round % 2 == 0 {
                f64::INFINITY
            } else {
                optimum.min(1e4) + random.random_range(-5.0..5.0)
            };
            let end = simplex.solve(
                Limits {
                    cutoff,
                    pivots: usize::MAX,
                    control: &control,
                },
                control.meter(),
            );
            match end {
                Verdict::Optimal => lp.assert_solved_by(&simplex, optimum),
                Verdict::CutOff => assert!(
                    optimum > cutoff && lp.bound(&simplex.duals(), 1.0) > cutoff - 1e-4,
                    "{seed}"
                ),
                Verdict::Infeasible => assert!(
                    optimum.is_infinite() && lp.bound(&simplex.duals(), 0.0) > 0.0,
                    "{seed}"
                ),
                _ => panic!("{seed}: {end:?}"),
            }
            ends.push(end);
            for (j, value) in simplex.values().into_iter().enumerate() {
                if random.random_bool(if value > 0.0 { 0.3 } else { 0.05 }) {
                    lp.ranges[j] = if lp.ranges[j].is_point() {
                        Range::UNIT
                    } else {
                        Range::exactly(0.0)
                    };
                    simplex.set_range(j, lp.ranges[j]);
                }
            }
            if round == 1 {
                let mut basis = simplex.basis();
                basis
                    .weights
                    .truncate(if seed % 2 == 0 { usize::MAX } else { 0 });
                simplex = Simplex::new(&program, columns.clone(), lp.ranges.clone(), Some(&basis));
            }
        }
    }
    for end in [Verdict::Optimal, Verdict::CutOff, Verdict::Infeasible] {
        assert!(
            ends.iter().filter(|&&seen| seen == end).count() > 30,
            "{end:?}"
        );
    }
}

fn factor_of(matrix: &Matrix) -> Option<(Factor, Vec<u32>)> {
    Factor::new(
        &(0..matrix.cols())
            .map(|j| lane(matrix, j))
            .collect::<Vec<_>>(),
    )
}

#[test]
fn a_factor_solves_both_ways_after_updates() {
    let mut random = seeded(1);
    for (order, length) in [(1, 1), (8, 3), (60, 2), (60, 20), (300, 4)] {
        // The large entry in its own row keeps each column independent of the others.
        let mut column = |own: usize| -> Vec<(usize, f64)> {
            let others = sample(&mut random, order, length)
                .into_iter()
                .filter(|&row| row != own);
            others
                .map(|row| (row, 1.0))
                .chain([(own, 1.5 + length as f64)])
                .collect()
        };
        let mut columns: Vec<_> = (0..order).map(&mut column).collect();
        let (mut factor, places) = factor_of(&by_columns(order, columns.clone())).unwrap();
        for j in (0..order).step_by(7) {
            columns[j] = column(j);
            let mut dense = vec![0.0; order];
            columns[j]
                .iter()
                .for_each(|&(row, value)| dense[row] = value);
            factor.solve([&mut dense]);
            factor.update(places[j] as usize, &dense);
        }
        let (matrix, side) = (
            by_columns(order, columns),
            (0..order).map(|k| (k as f64).cos()).collect::<Vec<_>>(),
        );
        let (mut x, mut y, mut product) = (side.clone(), side.clone(), vec![0.0; order]);
        factor.solve([&mut x]);
        factor.solve_transposed([&mut y]);
        for (j, &place) in places.iter().enumerate() {
            add_column(&mut product, x[place as usize], &matrix, j);
            assert!((column_dot(&matrix, j, &y) - side[place as usize]).abs() < 1e-10);
        }
        assert!(
            product
                .iter()
                .zip(&side)
                .all(|(a, b)| (a - b).abs() < 1e-10)
        );
    }
}

#[test]
fn dependent_columns_have_no_factor() {
    let ones = |rows: &[usize]| rows.iter().map(|&row| (row, 1.0)).collect();
    let cases: [&[&[usize]]; 3] = [
        &[&[0], &[0]],
        &[&[0, 1], &[]],
        &[&[0, 1], &[1, 2], &[2, 3], &[0, 3]],
    ];
    for columns in cases {
        assert!(
            factor_of(&by_columns(
                columns.len(),
                columns.iter().copied().map(ones)
            ))
            .is_none()
        );
    }
    let all: Vec<usize> = (0..9).collect();
    assert!(factor_of(&by_columns(9, vec![ones(&all); 9])).is_none());
}
