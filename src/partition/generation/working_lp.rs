//! The LP on the working columns of a pool, with artificial columns that keep it feasible.

use rustc_hash::FxHashSet;

use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::sparse::{Matrix, entries};
use crate::model::{Pool, Range, power_of_two};
use crate::partition::lp::{
    Bookmark, Columns, End, Highs, Limits, PERTURBATION, Program, Simplex, Verdict, artificials,
};

/// Stands in for an infinite end, in multiples of what meets the column's rows.
const FAR: f64 = 1e4;
/// An upper end of 1 would take a share of the duals, so a binary column has this one until it
/// passes 1.
const LOOSE: Range = Range {
    lower: 0.0,
    upper: 2.0,
};
/// A value this near to a whole number is one.
const ROUNDING_ERROR: f64 = 1e-10;
/// A row may be missed by this share of its largest entry, as in HiGHS.
const ROW_TOLERANCE: f64 = 1e-7;
/// The relative gap at which the interior point stops.
const INTERIOR_GAP: f64 = 1e-9;

/// What the LP's costs are made of.
#[derive(Clone, Copy)]
pub(super) struct Costs {
    /// Of the pool's costs; zero in the search for a feasible point.
    pub weight: f64,
    /// The cost of an artificial column, after that weight.
    pub penalty: f64,
}

pub(super) struct Vertex {
    /// The columns that are not zero, in order.
    pub values: Vec<(usize, f64)>,
    /// Whether they meet the rows without the artificial columns.
    pub is_feasible: bool,
    /// In the LP's own costs.
    pub duals: Vec<f64>,
}

pub(super) struct WorkingLp<'p> {
    pool: &'p Pool,
    working: Vec<u32>,
    matrix: Matrix,
    costs: Vec<f64>,
    ranges: Vec<Range>,
    /// About the largest entry of each row, which its artificial columns have too.
    pub row_sizes: Vec<f64>,
}

impl<'p> WorkingLp<'p> {
    /// Of the binary columns, only the `capped` ones end at 1.
    pub fn new(
        pool: &'p Pool,
        bookmark: &Bookmark,
        costs: Costs,
        capped: &FxHashSet<usize>,
    ) -> Self {
        let (rows, working) = (pool.rows(), bookmark.working.iter().map(|&j| j as usize));
        let mut row_sizes = vec![0.0f64; rows];
        for (row, value) in working.clone().flat_map(|j| pool.column(j)) {
            row_sizes[row] = row_sizes[row].max(value.abs());
        }
        for size in &mut row_sizes {
            *size = if *size > 0.0 {
                power_of_two(*size)
            } else {
                1.0
            };
        }

        let mut columns = Assembly::default();
        for (row, size) in row_sizes.iter().enumerate() {
            for entry in [(row, *size), (row, -size)] {
                let range = finite(pool, Range::NONNEGATIVE, [entry]);
                columns.push(costs.penalty, range, [entry]);
            }
        }
        columns.push(costs.penalty, Range::exactly(0.0), []);
        for j in working {
            let range = if pool.is_open_binary(j) && !capped.contains(&j) {
                LOOSE
            } else {
                finite(pool, pool.range(j), pool.column(j))
            };
            columns.push(costs.weight * pool.cost(j), range, pool.column(j));
        }
        for removed in &bookmark.removed {
            let entries = removed.entries.iter().copied();
            columns.push(costs.weight * removed.cost, Range::exactly(0.0), entries);
        }
        let starts = [&[0], &columns.ends[..]].concat();
        Self {
            pool,
            working: bookmark.working.clone(),
            matrix: Matrix::new_csc(
                (rows, columns.costs.len()),
                starts,
                columns.rows,
                columns.values,
            ),
            costs: columns.costs,
            ranges: columns.ranges,
            row_sizes,
        }
    }

    /// Pivots from the basis of the `bookmark`, and leaves the last one there. An equation whose logical
    /// is basic has the dual that `prices` give it. Returns the number of pivots too.
    pub fn vertex(
        self,
        bookmark: &mut Bookmark,
        prices: &[f64],
        control: &Control,
    ) -> (Option<Vertex>, usize) {
        let Self {
            pool,
            working,
            matrix,
            costs,
            ranges,
            row_sizes,
        } = self;
        let first = artificials(pool.rows());
        let key = |k: usize| {
            k.checked_sub(first)
                .and_then(|k| working.get(k))
                .map_or(k, |&j| j as usize)
        };
        let program = Program::new(matrix, &costs, &ranges, pool.row_ranges(), prices).perturbed(
            &ranges,
            PERTURBATION,
            key,
        );
        let (all, start) = ((0..costs.len() as u32).collect(), bookmark.basis(&working));
        let mut simplex = Simplex::new(&program, all, ranges, start.as_ref());
        let limits = Limits {
            cutoff: f64::INFINITY,
            pivots: usize::MAX,
            control,
        };
        let end = simplex.solve(limits, control.meter());
        if matches!(end, End::Optimal | End::Stopped) {
            bookmark.set_basis(simplex.basis(), &working);
        }
        let vertex = (end == End::Optimal).then(|| {
            let values = working
                .iter()
                .zip(&simplex.values()[first..])
                .map(tidied)
                .collect::<Vec<_>>();
            let values: Vec<_> = values
                .into_iter()
                .filter(|&(_, value)| value != 0.0)
                .collect();
            Vertex {
                is_feasible: meets_rows(pool, &values, &row_sizes),
                duals: simplex.duals_for(&costs),
                values,
            }
        });
        (vertex, simplex.pivots())
    }

    /// Duals from the middle of the optimal face, by HiGHS's interior point without a crossover.
    pub fn central_duals(&self, mut control: &Control) -> Result<Option<Vec<f64>>> {
        let factors = self.row_sizes.iter().map(|size| size.recip());
        let mut highs = Highs::new(self.pool.row_ranges().iter().copied().zip(factors))?;
        highs.set("solver", "ipx")?;
        highs.set("run_crossover", "off")?;
        highs.set("ipm_optimality_tolerance", INTERIOR_GAP)?;
        let mut columns = Columns::default();
        for (k, &range) in self.ranges.iter().enumerate() {
            // Ends that only the dual simplex needs would pull the duals off their centre.
            let is_unbounded = k + 1 < artificials(self.pool.rows()) || self.is_loose(k);
            let range = if is_unbounded {
                Range::NONNEGATIVE
            } else {
                range
            };
            columns.push(self.costs[k], range, 1.0, entries(&self.matrix, k));
        }
        highs.add_columns(&columns)?;
        Ok((highs.run(&mut control) == Verdict::Optimal).then(|| highs.solution().1))
    }

    fn is_loose(&self, position: usize) -> bool {
        let place = position.checked_sub(artificials(self.pool.rows()));
        let column = place.and_then(|place| self.working.get(place));
        self.ranges[position] == LOOSE
            && column.is_some_and(|&j| self.pool.is_open_binary(j as usize))
    }
}

#[derive(Default)]
struct Assembly {
    ends: Vec<usize>,
    rows: Vec<u32>,
    values: Vec<f64>,
    costs: Vec<f64>,
    ranges: Vec<Range>,
}

impl Assembly {
    fn push(&mut self, cost: f64, range: Range, entries: impl IntoIterator<Item = (usize, f64)>) {
        for (row, value) in entries {
            self.rows.push(row as u32);
            self.values.push(value);
        }
        self.ends.push(self.rows.len());
        self.costs.push(cost);
        self.ranges.push(range);
    }
}

/// `range` with the finite ends that our simplex method needs. If one of them binds, the checker
/// will not confirm the result.
fn finite(pool: &Pool, range: Range, entries: impl IntoIterator<Item = (usize, f64)>) -> Range {
    if (range.upper - range.lower).is_finite() {
        return range;
    }
    let sizes = |Range { lower, upper }: Range| {
        [lower, upper]
            .into_iter()
            .filter(|end| end.is_finite())
            .map(f64::abs)
    };
    let meeting = |(row, value): (usize, f64)| {
        sizes(pool.row_ranges()[row]).map(move |side| side / value.abs())
    };
    let far = FAR
        * entries
            .into_iter()
            .flat_map(meeting)
            .chain(sizes(range))
            .fold(1.0, f64::max);
    Range {
        lower: range.lower.max(-far),
        upper: range.upper.min(far),
    }
}

fn tidied((&column, &value): (&u32, &f64)) -> (usize, f64) {
    let is_whole = (value - value.round()).abs() <= ROUNDING_ERROR;
    (
        column as usize,
        if is_whole { value.round() } else { value },
    )
}

fn meets_rows(pool: &Pool, values: &[(usize, f64)], row_sizes: &[f64]) -> bool {
    let mut sums = vec![0.0; pool.rows()];
    for &(j, value) in values {
        pool.column(j)
            .for_each(|(row, entry)| sums[row] += entry * value);
    }
    let mut rows = sums.iter().zip(pool.row_ranges()).zip(row_sizes);
    rows.all(|((sum, range), size)| {
        (range.lower - sum).max(sum - range.upper) <= ROW_TOLERANCE * size
    })
}
