//! Each method of the master against HiGHS, and against planted optima where that would be slow.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::highs::{Columns, Highs};
use super::master::{Master, Phase, Row};
use super::method::Method;
use super::source::{Column, Ends, Request, Source, spread};
use super::verdict::Verdict;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::random::{Random, seeded};
use crate::base::settings::Settings;
use crate::model::Range;

struct Pool {
    rows: Vec<Range>,
    columns: Vec<Column<u32>>,
}

impl Source for Pool {
    type Id = u32;

    fn price(&mut self, request: &Request<u32>) -> Result<Vec<Column<u32>>> {
        let new = self
            .columns
            .iter()
            .filter(|column| !request.known.contains(&column.id));
        let keyed = new.map(|column| {
            (
                column.reduced_cost(request.cost_weight, request.prices),
                column.id,
            )
        });
        let rows_of = |j: usize| self.columns[j].entries.iter().map(|&(row, _)| row as usize);
        let paying = keyed.filter(|&(cost, _)| cost < request.below).collect();
        let chosen = spread(paying, request.count, self.rows.len(), rows_of);
        Ok(chosen
            .into_iter()
            .map(|j| self.columns[j as usize].clone())
            .collect())
    }
}

impl Pool {
    /// Tasks with a partition that costs what planted duals prove, which it returns too. The rows of
    /// each other column lie within that `band`.
    fn planted(rows: usize, band: usize, random: &mut Random) -> (Self, f64) {
        let duals: Vec<f64> = (0..rows).map(|_| random.random_range(5.0..15.0)).collect();
        let mut pool = Self {
            rows: vec![Range::exactly(1.0); rows],
            columns: Vec::new(),
        };
        let mut push = |tasks: &[usize], excess: f64| {
            let mut entries: Vec<_> = tasks.iter().map(|&row| (row as u32, 1.0)).collect();
            entries.sort_by_key(|&(row, _)| row);
            entries.dedup();
            let cost = entries
                .iter()
                .map(|&(row, _)| duals[row as usize])
                .sum::<f64>()
                + excess;
            pool.columns.push(Column {
                id: pool.columns.len() as u32,
                cost,
                entries,
                ends: Ends::BINARY,
            });
        };
        let mut shuffled: Vec<usize> = (0..rows).collect();
        shuffled.shuffle(random);
        shuffled.chunks(4).for_each(|tasks| push(tasks, 0.0));
        for _ in 0..5 * rows {
            let first = random.random_range(0..=rows - band);
            let tasks = [(); 4].map(|()| shuffled[first + random.random_range(0..band)]);
            push(&tasks, random.random_range(0.1..10.0));
        }
        (pool, duals.iter().sum())
    }

    /// The same with every kind of row, and some columns with other ranges.
    fn varied(random: &mut Random) -> Self {
        let rows = random.random_range(8..120);
        let (mut pool, _) = Self::planted(rows, 8, random);
        let kinds = [
            (1.0, 1.0),
            (1.0, f64::INFINITY),
            (f64::NEG_INFINITY, 1.0),
            (0.5, 2.5),
        ];
        for sides in &mut pool.rows {
            let (lower, upper) = kinds[random.random_range(0..kinds.len())];
            *sides = Range { lower, upper };
        }
        for column in &mut pool.columns {
            column.cost -= random.random_range(0.0..25.0);
        }
        pool.columns[rows].ends = Ends::of(Range {
            lower: -0.5,
            upper: 3.0,
        });
        pool
    }

    fn master(&self) -> Master<u32> {
        let mut master = Master::new(self.rows.iter().map(|&sides| Row::new(sides, 1.0)), None);
        master.set_scale(40.0, 1.0);
        master.add_columns(
            self.columns
                .iter()
                .filter(|column| column.ends != Ends::BINARY)
                .cloned(),
        );
        master
    }

    fn value_by_highs(&self, mut control: &Control) -> f64 {
        let mut highs = Highs::new(self.rows.iter().map(|&sides| (sides, 1.0))).unwrap();
        let mut columns = Columns::default();
        for Column {
            cost,
            entries,
            ends,
            ..
        } in &self.columns
        {
            columns.push(
                *cost,
                ends.range,
                1.0,
                entries.iter().map(|&(row, value)| (row as usize, value)),
            );
        }
        highs.add_columns(&columns).unwrap();
        assert_eq!(highs.run(&mut control), Verdict::Optimal);
        let values = highs.solution().0;
        self.columns
            .iter()
            .zip(values)
            .map(|(column, value)| column.cost * value)
            .sum()
    }
}

fn control() -> Control {
    Control::new(&Settings::default())
}

#[test]
fn every_method_finds_the_value_that_highs_does() {
    for seed in 0..25 {
        let (mut pool, control) = (Pool::varied(&mut seeded(seed)), control());
        let value = pool.value_by_highs(&control);
        let methods = [
            (Method::Simplex, 0.0),
            (Method::Highs, 0.0),
            (Method::Interior, 1e-8),
            (Method::FirstOrder, 1e-6),
        ];
        for (method, accuracy) in methods {
            let mut master = pool.master();
            let solved = master
                .centre(&mut pool, method, accuracy, &control)
                .unwrap();
            let error = (master.objective() / value - 1.0).abs();
            assert!(
                solved.verdict == Verdict::Optimal && error <= 1e-9 + 100.0 * accuracy,
                "{method:?}, seed {seed}: {error}"
            );
        }
    }
}

#[test]
fn a_loose_limit_takes_the_interior_point_no_longer() {
    let work = |upper: f64| {
        let ((mut pool, value), control) = (Pool::planted(300, 40, &mut seeded(1)), control());
        let lower = f64::NEG_INFINITY;
        pool.rows.push(Range { lower, upper });
        let columns = pool.columns.iter_mut();
        columns.for_each(|column| column.entries.push((300, 1.0)));
        let mut master = pool.master();
        let solved = master.centre(&mut pool, Method::Interior, 1e-8, &control);
        assert!(solved.unwrap().accuracy < 1e-7 && (master.objective() / value - 1.0).abs() < 1e-6);
        control.meter().spent()
    };
    for limit in [1e5, 1e10] {
        let ratio = work(limit) / work(100.0);
        assert!(ratio < 1.5, "{limit}: {ratio}");
    }
}

#[test]
fn an_approach_comes_near_the_value_that_highs_finds() {
    for seed in 0..25 {
        let (mut pool, control) = (Pool::varied(&mut seeded(seed)), control());
        let (value, mut master) = (pool.value_by_highs(&control), pool.master());
        pool.columns
            .iter_mut()
            .for_each(|column| column.ends = Ends::of(column.ends.range));
        let estimate = master.approach(&mut pool, 1e-5, 2000, &control).unwrap();
        assert!(
            (estimate.value / value - 1.0).abs() < 1e-3,
            "seed {seed}: {estimate:?} against {value}"
        );
    }
}

#[test]
fn a_band_of_over_ten_thousand_rows_reaches_its_vertex_in_few_pivots() {
    let (mut pool, value) = Pool::planted(12_000, 40, &mut seeded(1));
    let mut master = pool.master();
    master.add_columns(pool.columns.iter().cloned());
    let solved = master.solve(&mut pool, Method::Highs, &control()).unwrap();
    assert_eq!((solved.verdict, solved.accuracy), (Verdict::Optimal, 0.0));
    assert!(
        (master.objective() / value - 1.0).abs() < 1e-9 && master.pivots < 1000,
        "{}",
        master.pivots
    );
}

#[test]
fn so_many_rows_without_a_band_are_solved_by_the_first_order_method() {
    let (mut pool, value) = Pool::planted(12_000, 12_000, &mut seeded(1));
    let mut master = pool.master();
    master.add_columns(pool.columns.iter().cloned());
    let solved = master.solve(&mut pool, Method::Highs, &control()).unwrap();
    assert!(solved.verdict == Verdict::Optimal && solved.accuracy > 0.0 && master.pivots == 0);
    assert!((solved.duals.iter().sum::<f64>() / value - 1.0).abs() < 1e-5);
}

#[test]
fn a_few_columns_that_widen_the_envelope_get_the_rows_a_new_order() {
    const ROWS: usize = 2000;
    let ((pool, _), control) = (Pool::planted(ROWS, 40, &mut seeded(1)), control());
    let mut master = pool.master();
    let mut envelope_with = |columns: &[Column<u32>]| {
        master.add_columns(columns.iter().cloned());
        let (lp, _) = master.working_lp(Phase::Cost);
        master.profile(&lp, control.meter()).entries()
    };
    let (first, later) = pool.columns.split_at(3 * ROWS);
    let mut singles = first.to_vec();
    singles.iter_mut().for_each(|own| own.entries.truncate(1));
    envelope_with(&singles);
    assert!(envelope_with(later) < ROWS * ROWS / 8);
}

#[test]
fn taking_columns_sheds_their_tasks_and_leaves_the_rest_of_the_optimum() {
    let ((mut pool, value), control) = (Pool::planted(200, 20, &mut seeded(2)), control());
    let mut master = pool.master();
    (0..200).for_each(|row| master.row(row).is_task = true);
    let taken = pool.columns[..10].to_vec();
    master.take(&taken);
    master.solve(&mut pool, Method::Simplex, &control).unwrap();
    let cost: f64 = taken.iter().map(|column| column.cost).sum();
    assert_eq!(master.order(), 160);
    assert!((master.objective() + cost - value).abs() < 1e-6);
}
