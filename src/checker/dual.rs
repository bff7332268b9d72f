//! The bound that multipliers of rows and cuts prove, whether or not they are feasible.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::cut::Cut;
use super::domain::Domain;
use super::step::{Duals, Probe};
use crate::base::decimal;
use crate::base::error::Result;
use crate::base::rounding::{Sum, add_up};
use crate::model::{Problem, Range, outward, times};

/// Keeps every product far from overflow.
pub(super) const MAX_MULTIPLIER: f64 = 1e100;
/// The columns that one thread prices at a time. Fixed, so that the rounding does not depend on
/// the number of threads.
pub(super) const CHUNK: usize = 1 << 13;

pub(super) type Cuts = BTreeMap<u32, Arc<Cut>>;

/// `c'x` less the multiples of the rows and cuts: at most the cost of any solution.
pub(super) struct Lagrangian<'a> {
    problem: &'a Problem<'a>,
    rows: &'a [f64],
    /// Without costs, a positive value shows that there is no solution.
    has_costs: bool,
    constant: Sum,
    /// What the cuts add to each reduced cost; empty without any.
    of_cuts: Vec<Sum>,
    /// Whether that goes by a column's position among those that are priced, or by its number.
    is_by_position: bool,
}

/// Every solution costs at least `bound`, plus the size of `reduced[k]` for each open column that
/// is not at its cheaper value.
pub(crate) struct Pricing {
    pub bound: f64,
    /// For each column that was priced, in order; zero for those that are not open.
    pub reduced: Vec<f64>,
    least_cost: Sum,
}

impl<'a> Lagrangian<'a> {
    pub fn new(problem: &'a Problem<'a>, cuts: &Cuts, duals: &'a Duals) -> Result<Self, String> {
        Self::of_parts(problem, cuts, &duals.rows, &duals.cuts)
    }

    /// For pricing just the columns of these sorted `lists`, in their order.
    pub fn among<'c>(
        problem: &'a Problem<'a>,
        cut_with: impl Fn(u32) -> Option<&'c Arc<Cut>>,
        duals: &'a Duals,
        lists: [&[u32]; 2],
    ) -> Result<Self, String> {
        let mut lagrangian = Self {
            is_by_position: true,
            ..Self::of_rows(problem, &duals.rows)?
        };
        for &(id, multiplier) in &duals.cuts {
            let cut = lagrangian.count_in(
                id,
                cut_with(id),
                multiplier,
                lists[0].len() + lists[1].len(),
            )?;
            for (first, list) in [(0, lists[0]), (lists[0].len(), lists[1])] {
                for (position, coefficient) in cut.terms_among(list) {
                    lagrangian.of_cuts[first + position]
                        .add_rounded_product(-multiplier, coefficient);
                }
            }
        }
        Ok(lagrangian)
    }

    fn of_parts(
        problem: &'a Problem<'a>,
        cuts: &Cuts,
        rows: &'a [f64],
        of_cuts: &[(u32, f64)],
    ) -> Result<Self, String> {
        let mut lagrangian = Self::of_rows(problem, rows)?;
        for &(id, multiplier) in of_cuts {
            for &(j, coefficient) in &lagrangian
                .count_in(id, cuts.get(&id), multiplier, problem.columns())?
                .terms
            {
                lagrangian.of_cuts[j as usize].add_rounded_product(-multiplier, coefficient);
            }
        }
        Ok(lagrangian)
    }

    /// Adds the constant of a cut, and makes room for its terms on so many `columns`.
    fn count_in<'c>(
        &mut self,
        id: u32,
        cut: Option<&'c Arc<Cut>>,
        multiplier: f64,
        columns: usize,
    ) -> Result<&'c Cut, String> {
        let cut = cut.ok_or_else(|| format!("cut {id} has not been proven"))?;
        if !(0.0..MAX_MULTIPLIER).contains(&multiplier) {
            return Err(format!(
                "the multiplier of cut {id} is negative or too large"
            ));
        }
        self.constant.add_product(multiplier, cut.lower);
        self.of_cuts.resize(columns, Sum::default());
        Ok(cut)
    }

    fn of_rows(problem: &'a Problem<'a>, rows: &'a [f64]) -> Result<Self, String> {
        if rows.len() != problem.rows() || !rows.iter().all(|dual| dual.abs() < MAX_MULTIPLIER) {
            return Err("there must be one multiplier of moderate size for each row".into());
        }
        Ok(Self {
            problem,
            rows,
            has_costs: true,
            constant: row_terms(rows, |row| problem.row_range(row)),
            of_cuts: Vec::new(),
            is_by_position: false,
        })
    }

    /// Whether the multipliers show that no values in the ranges of `columns` meet the rows.
    pub fn refutes(self, columns: impl Iterator<Item = (usize, Range)>) -> bool {
        Self {
            has_costs: false,
            ..self
        }
        .least(columns)
        .lower()
            > 0.0
    }

    /// The bound for values in the ranges of `columns`. All other columns are zero.
    pub fn bound(&self, columns: impl Iterator<Item = (usize, Range)>) -> f64 {
        self.problem.objective.bound_from(self.least(columns))
    }

    /// The same for `count` columns, with their reduced costs.
    pub fn price(&self, count: usize, column: impl Fn(usize) -> (usize, Range) + Sync) -> Pricing {
        let mut reduced = vec![0.0; count];
        let price_chunk = |(index, chunk): (usize, &mut [f64])| {
            let mut sum = Sum::default();
            for (k, reduced) in (index * CHUNK..).zip(chunk) {
                *reduced = self.add_column(k, column(k), &mut sum);
            }
            sum
        };
        let parts: Vec<Sum> = reduced
            .par_chunks_mut(CHUNK)
            .enumerate()
            .map(price_chunk)
            .collect();
        let mut least_cost = self.constant;
        parts.into_iter().for_each(|part| least_cost.add_sum(part));
        Pricing {
            bound: self.problem.objective.bound_from(least_cost),
            reduced,
            least_cost,
        }
    }

    fn least(&self, columns: impl Iterator<Item = (usize, Range)>) -> Sum {
        let mut sum = self.constant;
        columns
            .enumerate()
            .for_each(|(k, column)| _ = self.add_column(k, column, &mut sum));
        sum
    }

    /// Adds the least that the column can contribute. Returns the part of an open column's reduced
    /// cost that is certain.
    #[inline]
    fn add_column(&self, position: usize, (j, range): (usize, Range), sum: &mut Sum) -> f64 {
        if range == Range::exactly(0.0) {
            return 0.0;
        }
        let reduced = self.reduced_cost(position, j);
        if !self.problem.binary[j] {
            sum.add(least_term(reduced, range));
            return 0.0;
        }
        if range.is_point() {
            sum.add_sum(reduced);
            return 0.0;
        }
        let least = reduced.lower();
        if least >= 0.0 {
            return least;
        }
        let most = reduced.upper();
        if most < 0.0 {
            sum.add_sum(reduced)
        } else {
            sum.add(least)
        }
        most.min(0.0)
    }

    #[inline]
    fn reduced_cost(&self, position: usize, column: usize) -> Sum {
        let mut reduced = if self.has_costs {
            self.problem.precise_cost(column)
        } else {
            Sum::default()
        };
        self.problem
            .subtract_column(column, self.rows, &mut reduced);
        if let Some(&share) = self.of_cuts.get(if self.is_by_position {
            position
        } else {
            column
        }) {
            reduced.add_sum(share);
        }
        reduced
    }
}

/// Each of the `duals` times the side of its row that it holds.
pub(super) fn row_terms(duals: &[f64], range: impl Fn(usize) -> Range) -> Sum {
    let mut sum = Sum::default();
    for (row, &dual) in duals.iter().enumerate().filter(|&(_, &dual)| dual != 0.0) {
        let sides = range(row);
        let side = if dual > 0.0 { sides.lower } else { sides.upper };
        sum.add_product(dual, side);
        sum.widen(dual.abs() * decimal::uncertainty(side));
    }
    sum
}

/// At most the `reduced` cost times any value in `range`.
#[inline]
pub(super) fn least_term(reduced: Sum, range: Range) -> f64 {
    let [low, high] =
        [reduced.lower(), reduced.upper()].map(|end| times(end, outward(range)).lower);
    low.min(high)
}

impl Pricing {
    /// How much a solution may add to the bound and still cost at most `cutoff`.
    pub fn room(&self, cutoff: f64) -> f64 {
        add_up(cutoff, -self.least_cost.lower()).max(0.0)
    }

    /// The positions of the columns that are 0, and of those that are 1, in every solution within
    /// `cutoff`.
    pub fn fixings(&self, cutoff: f64) -> (Vec<u32>, Vec<u32>) {
        let room = self.room(cutoff);
        let beyond = |sign: f64| {
            (0..self.reduced.len() as u32)
                .filter(|&k| sign * self.reduced[k as usize] > room)
                .collect()
        };
        (beyond(1.0), beyond(-1.0))
    }
}

/// A bound on the solutions in the domain that use the probe's column. `live` lists the domain.
pub(super) fn probed_bound(
    problem: &Problem,
    domain: &Domain,
    cuts: &Cuts,
    live: &[usize],
    probe: &Probe,
) -> Result<f64, String> {
    let column = probe.column as usize;
    if column >= problem.columns() || !domain.is_open(problem, column) {
        return Err(format!("column {column} is not open to probing"));
    }
    let excludes = domain.excluded_by(problem, column);
    let with_range = |&j: &usize| {
        (
            j,
            if j == column {
                Range::exactly(1.0)
            } else {
                domain.range(problem, j)
            },
        )
    };
    let left = live.iter().filter(|&&j| !excludes(j)).map(with_range);
    Ok(Lagrangian::of_parts(problem, cuts, &probe.rows, &probe.cuts)?.bound(left))
}
