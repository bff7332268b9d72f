//! The best columns of each row, of which the searches without an LP make their choices.

use rayon::prelude::*;

use crate::base::work::{Meter, Work};
use crate::checker::Domain;
use crate::model::{Problem, RowKind};
use crate::partition::prices::LagrangianModel;

/// The lists of one kind hold so many columns in all, but at least that many for each row.
const LISTED: usize = 3_000_000;
const LEAST_PER_ROW: usize = 600;
/// Making them takes about so many passes over the matrix.
const PASSES: usize = 6;

pub(crate) struct Ranking {
    /// How many the problem has.
    columns: usize,
    pub row_duals: Vec<f64>,
    /// The open columns of each row that counts them, cheapest first, with their reduced costs.
    pub cheapest: Vec<Vec<(f32, u32)>>,
    /// The same, shortest first. They fill the holes that others leave.
    shortest: Vec<Vec<u32>>,
    /// The open columns that are in no such row.
    pub taskless: Vec<u32>,
    pub continuous: Vec<u32>,
}

/// Whether `row` is met or filled by any one of its binary columns.
pub(super) fn is_count(problem: &Problem, row: usize) -> bool {
    problem.is_task(row) || problem.row_kinds[row] != RowKind::General
}

pub(super) fn counts_of(problem: &Problem, column: usize) -> impl Iterator<Item = usize> {
    problem
        .column(column)
        .map(|(row, _)| row)
        .filter(|&row| is_count(problem, row))
}

impl Ranking {
    pub fn new(problem: &Problem, domain: &Domain, row_duals: &[f64], meter: &Meter) -> Self {
        let columns = || (0..problem.columns()).into_par_iter();
        let key_of = |j: usize| {
            (
                problem.reduced_cost(j, row_duals) as f32,
                problem.column(j).count() as u32,
            )
        };
        let keys: Vec<(f32, u32)> = columns().map(key_of).collect();
        let counts = (0..problem.rows())
            .filter(|&row| is_count(problem, row))
            .count();
        let depth = (LISTED / counts.max(1)).max(LEAST_PER_ROW);
        let of_row = |row: usize| {
            let members = if is_count(problem, row) {
                problem.columns_of(row)
            } else {
                &[]
            };
            let open = members
                .iter()
                .filter(|&&j| domain.is_open(problem, j as usize));
            let mut keyed: Vec<_> = open.map(|&j| (keys[j as usize], j)).collect();
            let cheapest = first(&mut keyed, depth, |&((cost, _), j)| (ordered(cost), j)).iter();
            let cheapest = cheapest.map(|&((cost, _), j)| (cost, j)).collect();
            let shortest = first(&mut keyed, depth, |&((cost, length), j)| {
                (length, ordered(cost), j)
            })
            .iter();
            (cheapest, shortest.map(|&(_, j)| j).collect())
        };
        let (cheapest, shortest) = (0..problem.rows()).into_par_iter().map(of_row).unzip();
        let is_taskless =
            |&j: &usize| domain.is_open(problem, j) && counts_of(problem, j).next().is_none();
        let is_continuous = |&j: &usize| !problem.binary[j] && !problem.ranges[j].is_point();
        meter.charge(Work::Scan(PASSES * problem.instance.nonzeros()));
        Self {
            columns: problem.columns(),
            row_duals: row_duals.to_vec(),
            cheapest,
            shortest,
            continuous: columns().filter(is_continuous).map(|j| j as u32).collect(),
            taskless: columns().filter(is_taskless).map(|j| j as u32).collect(),
        }
    }

    /// So many of the `cheapest` and of the `shortest` columns of each task, and those that are in
    /// no task, by the numbers of the Lagrangian `model`.
    pub fn select(&self, model: &LagrangianModel, cheapest: usize, shortest: usize) -> Vec<usize> {
        let cheap =
            (self.cheapest.iter()).flat_map(|list| list.iter().take(cheapest).map(|(_, j)| j));
        let short = (self.shortest.iter()).flat_map(|list| list.iter().take(shortest));
        let kept = cheap.chain(short).chain(&self.taskless);
        let mut is_kept = vec![false; self.columns];
        kept.for_each(|&j| is_kept[j as usize] = true);
        (0..model.costs.len())
            .filter(|&j| is_kept[model.columns[j]])
            .collect()
    }
}

/// The `count` items with the least keys, in order.
fn first<T, K: Ord>(items: &mut [T], count: usize, key: impl Fn(&T) -> K) -> &[T] {
    let count = count.min(items.len());
    if count < items.len() {
        items.select_nth_unstable_by_key(count, &key);
    }
    items[..count].sort_unstable_by_key(key);
    &items[..count]
}

/// A whole number that sorts as `value` does.
fn ordered(value: f32) -> i32 {
    let size = value.abs().to_bits() as i32;
    if value < 0.0 { -size } else { size }
}
