//! The part of a schedule that is opened up to be solved again.
//!
//! It grows along cheap columns: each one that touches the part frees the columns of the schedule
//! that stand in its way. So the part holds exchanges that the prices favour.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::ranking::{Ranking, counts_of, is_count};
use crate::base::random::Random;
use crate::base::selection::cheapest;
use crate::model::{Problem, Schedule};

/// The place of a column that it grows along, in its row's list, is on a logarithmic scale up to
/// this.
const GROWTH_DEPTH: f64 = 12.0;
/// After so many columns in a row that free nothing, it goes on from any row.
const PATIENCE: usize = 30;
/// It keeps so many of the cheapest columns that fit for each row, and some more.
const COLUMNS_PER_ROW: usize = 30;
const EXTRA_COLUMNS: usize = 500;
/// Testing whether a column fits visits about so many entries.
const VISITS_PER_COLUMN: usize = 6;

/// The columns that neighbourhoods are made of.
pub(super) struct Pool<'p> {
    pub problem: &'p Problem<'p>,
    pub ranking: &'p Ranking,
    /// The rows that have a list there.
    rows: Vec<usize>,
}

pub(super) struct Neighbourhood {
    /// In increasing order.
    pub free: Vec<u32>,
    pub fixed: Vec<(usize, f64)>,
    /// The entries that it took to find.
    pub visits: usize,
}

impl<'p> Pool<'p> {
    pub fn new(problem: &'p Problem<'p>, ranking: &'p Ranking) -> Self {
        Self {
            problem,
            ranking,
            rows: (0..problem.rows())
                .filter(|&row| !ranking.cheapest[row].is_empty())
                .collect(),
        }
    }

    /// The rows that a neighbourhood can open.
    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    /// A neighbourhood of `schedule` that opens about so many `rows`.
    pub fn neighbourhood(
        &self,
        schedule: &Schedule,
        rows: usize,
        random: &mut Random,
    ) -> Neighbourhood {
        let problem = self.problem;
        let mut opening = Opening::new(problem, schedule);
        let mut failures = PATIENCE;
        while opening.rows.len() < rows.min(self.rows.len()) {
            let from = if failures < PATIENCE {
                &opening.rows
            } else {
                &self.rows
            };
            let (row, before) = (
                from.choose(random).copied().unwrap_or_default(),
                opening.rows.len(),
            );
            opening.open(row);
            let list = &self.ranking.cheapest[row];
            let place = GROWTH_DEPTH.powf(random.random()) as usize - 1;
            if let Some(&(_, j)) = list.get(place).or(list.last()) {
                counts_of(problem, j as usize).for_each(|row| opening.open(row));
            }
            failures = if opening.rows.len() > before {
                0
            } else {
                failures + 1
            };
        }
        self.columns_for(&opening)
    }

    fn columns_for(&self, opening: &Opening) -> Neighbourhood {
        let Opening {
            problem,
            schedule,
            is_open,
            ..
        } = opening;
        let is_movable = |j: usize| {
            !problem.ranges[j].is_point() && counts_of(problem, j).all(|row| is_open[row])
        };
        let is_full = |row: usize| !opening.holders[row].is_empty() || problem.is_task(row);
        let has_limit = |row: usize, value: f64| {
            let range = problem.row_range(row);
            if value > 0.0 {
                range.upper
            } else {
                range.lower
            }
            .is_finite()
        };
        let fits = |&&(_, j): &&(f32, u32)| {
            let is_blocked = |(row, value): (usize, f64)| {
                !is_open[row] && is_count(problem, row) && is_full(row) && has_limit(row, value)
            };
            !problem.column(j as usize).any(is_blocked)
        };
        let listed = || {
            opening
                .rows
                .iter()
                .flat_map(|&row| &self.ranking.cheapest[row])
        };
        let mut fitting: Vec<(f64, u32)> = listed()
            .filter(fits)
            .map(|&(cost, j)| (cost.into(), j))
            .collect();
        fitting.extend(self.ranking.taskless.iter().map(|&j| (0.0, j)));
        fitting.sort_unstable_by_key(|&(_, j)| j);
        fitting.dedup_by_key(|&mut (_, j)| j);
        let mut free = cheapest(
            fitting,
            COLUMNS_PER_ROW * opening.rows.len() + EXTRA_COLUMNS,
        );
        free.extend(
            self.ranking
                .continuous
                .iter()
                .filter(|&&j| is_movable(j as usize)),
        );
        let mut fixed = Vec::new();
        for (&(j, value), &is_freed) in schedule.values().iter().zip(&opening.is_freed) {
            if is_freed || is_movable(j) {
                free.push(j as u32)
            } else {
                fixed.push((j, value))
            }
        }
        free.sort_unstable();
        free.dedup();
        free.retain(|&j| {
            fixed
                .binary_search_by_key(&(j as usize), |&(j, _)| j)
                .is_err()
        });
        let visits =
            VISITS_PER_COLUMN * (listed().count() + problem.rows() + self.ranking.continuous.len());
        Neighbourhood {
            free,
            fixed,
            visits,
        }
    }
}

/// The rows that have been opened so far, and the columns of the schedule that were in them.
struct Opening<'o> {
    problem: &'o Problem<'o>,
    schedule: &'o Schedule,
    /// The places in the schedule of each row's binary columns.
    holders: Vec<Vec<usize>>,
    is_freed: Vec<bool>,
    is_open: Vec<bool>,
    rows: Vec<usize>,
}

impl<'o> Opening<'o> {
    fn new(problem: &'o Problem<'o>, schedule: &'o Schedule) -> Self {
        let mut holders = vec![Vec::new(); problem.rows()];
        for (place, &(j, _)) in schedule.values().iter().enumerate() {
            if problem.binary[j] {
                counts_of(problem, j).for_each(|row| holders[row].push(place));
            }
        }
        Self {
            problem,
            schedule,
            holders,
            is_freed: vec![false; schedule.values().len()],
            is_open: vec![false; problem.rows()],
            rows: Vec::new(),
        }
    }

    /// Opens `row`, frees the columns that hold it, and opens their other rows.
    fn open(&mut self, row: usize) {
        let mut opened = vec![row];
        for &place in &self.holders[row] {
            let j = self.schedule.values()[place].0;
            if !self.problem.ranges[j].is_point()
                && !std::mem::replace(&mut self.is_freed[place], true)
            {
                opened.extend(counts_of(self.problem, j));
            }
        }
        opened.retain(|&row| !std::mem::replace(&mut self.is_open[row], true));
        self.rows.extend(opened);
    }
}
