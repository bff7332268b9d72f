//! The rows that still matter once columns are fixed, with the map back to the input.

use rustc_hash::FxHashMap;

use crate::checker::Domain;
use crate::model::{Problem, Range, RowKind};

pub(crate) struct Reduced {
    /// The input's number of each row that is left.
    pub rows: Vec<usize>,
    /// The range of each, less what the fixed columns give it.
    pub ranges: Vec<Range>,
    /// The columns that are fixed at a value other than zero.
    pub fixed: Vec<(usize, f64)>,
    position: Vec<Option<u32>>,
}

impl Reduced {
    /// Leaves out the rows without a free column, and each partitioning row that repeats another.
    pub fn new(problem: &Problem, domain: &Domain) -> Self {
        let is_fixed = |j: usize| domain.range(problem, j).is_point();
        let fixed: Vec<(usize, f64)> = domain
            .live()
            .filter(|&j| is_fixed(j))
            .map(|j| (j, domain.range(problem, j).lower))
            .collect();
        let mut given = vec![0.0; problem.rows()];
        for &(j, value) in &fixed {
            problem
                .column(j)
                .for_each(|(row, coefficient)| given[row] += coefficient * value);
        }

        let mut first_with_hash: FxHashMap<u64, usize> = FxHashMap::default();
        let mut repeats_another = |row: usize| {
            let columns = |row| domain.live_in(problem, row);
            let hash = columns(row).fold(0u64, |hash, j| {
                (hash ^ (j as u64 + 1))
                    .wrapping_mul(0x9e37_79b9_7f4a_7c15)
                    .rotate_left(23)
            });
            let first = *first_with_hash.entry(hash).or_insert(row);
            first != row && columns(first).eq(columns(row))
        };
        let has_freedom = |&row: &usize| !domain.live_in(problem, row).all(is_fixed);
        let is_limited = |&row: &usize| {
            problem.row_range(row).lower.is_finite() || problem.row_range(row).upper.is_finite()
        };
        let rows: Vec<usize> = (0..problem.rows())
            .filter(|row| is_limited(row) && has_freedom(row))
            .filter(|&row| problem.row_kinds[row] != RowKind::Partition || !repeats_another(row))
            .collect();
        let shifted = |row: usize| {
            let range = problem.row_range(row);
            Range {
                lower: range.lower - given[row],
                upper: range.upper - given[row],
            }
        };
        Self::of_rows(problem, rows, shifted, fixed)
    }

    /// The rows that the `free` columns can still break, if the `fixed` ones have their values and
    /// all others are zero.
    pub fn around(problem: &Problem, free: &[u32], fixed: Vec<(usize, f64)>) -> Self {
        let mut ranges: Vec<Range> = (0..problem.rows())
            .map(|row| problem.row_range(row))
            .collect();
        for &(j, value) in &fixed {
            for (row, coefficient) in problem.column(j) {
                ranges[row].lower -= coefficient * value;
                ranges[row].upper -= coefficient * value;
            }
        }
        let mut sums = vec![Range::exactly(0.0); problem.rows()];
        for j in free.iter().map(|&j| j as usize) {
            for (row, coefficient) in problem.column(j) {
                let ends =
                    [problem.ranges[j].lower, problem.ranges[j].upper].map(|end| coefficient * end);
                sums[row].lower += ends[0].min(ends[1]);
                sums[row].upper += ends[0].max(ends[1]);
            }
        }
        let can_break = |&row: &usize| {
            !sums[row].is_point()
                && (sums[row].lower < ranges[row].lower || sums[row].upper > ranges[row].upper)
        };
        let rows: Vec<usize> = (0..problem.rows()).filter(can_break).collect();
        Self::of_rows(problem, rows, |row| ranges[row], fixed)
    }

    fn of_rows(
        problem: &Problem,
        rows: Vec<usize>,
        range: impl Fn(usize) -> Range,
        fixed: Vec<(usize, f64)>,
    ) -> Self {
        let mut position = vec![None; problem.rows()];
        rows.iter()
            .zip(0..)
            .for_each(|(&row, index)| position[row] = Some(index));
        Self {
            ranges: rows.iter().map(|&row| range(row)).collect(),
            rows,
            fixed,
            position,
        }
    }

    /// Nothing left out.
    pub fn whole(problem: &Problem) -> Self {
        Self::of_rows(
            problem,
            (0..problem.rows()).collect(),
            |row| problem.row_range(row),
            Vec::new(),
        )
    }

    /// Where the input's `row` is among the rows that are left.
    pub fn position(&self, row: usize) -> Option<usize> {
        self.position[row].map(|index| index as usize)
    }

    /// The entries of the input's `column` in the rows that are left.
    pub fn column(
        &self,
        problem: &Problem,
        column: usize,
    ) -> impl Iterator<Item = (usize, f64)> + Clone {
        problem
            .column(column)
            .filter_map(|(row, value)| Some((self.position(row)?, value)))
    }
}
