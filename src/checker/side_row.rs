//! A side constraint as an equation of a lifted block.
//!
//! Over the block's columns it reads `c'x + plus - minus = side`. The amount `plus` is the slack and
//! the positive terms of all other columns, and `minus` their negative terms. Neither is binary, but
//! both are nonnegative, and so are their products with every other variable.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::domain::Domain;
use super::equation::{Equation, size_of_product};
use super::multipliers::FaceRow;
use crate::base::error::Result;
use crate::base::rounding::{add_down, add_up, div_up, mul_up, sum_up};
use crate::model::Problem;

/// A coefficient is a decimal times a factor. This covers both roundings, and two more.
const RELATIVE_ERROR: f64 = 4.0 * f64::EPSILON;

/// A row with its factor, as an [`Equation`] takes them, and which amounts the block lifts for it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SideRow {
    pub row: u32,
    pub factor: f64,
    pub plus: bool,
    pub minus: bool,
}

/// The terms of a side constraint, inside and outside a block.
pub(crate) struct SplitRow {
    /// With just the amounts that it needs.
    pub shape: SideRow,
    equation: Equation,
    /// By the block's variables.
    inside: Vec<(usize, f64)>,
    /// The other columns of `minus`, with their positive coefficients in it.
    pub of_minus: Vec<(usize, f64)>,
    /// No solution has a larger `plus`, and a larger `minus`.
    reach: [f64; 2],
}

impl SideRow {
    pub fn amounts(self) -> usize {
        usize::from(self.plus) + usize::from(self.minus)
    }
}

impl SplitRow {
    /// For a block of these sorted, binary `columns`.
    pub fn new(
        problem: &Problem,
        domain: &Domain,
        columns: &[u32],
        (row, factor): (u32, f64),
    ) -> Result<Self, String> {
        let equation = Equation::new(problem, domain, row, factor)?;
        if equation.is_clique {
            return Err(format!("row {row} is no side constraint"));
        }
        let (mut inside, mut of_minus, mut negative) = (Vec::new(), Vec::new(), Vec::new());
        let mut plus = equation.has_slack;
        let is_free = |&(j, _): &(usize, f64)| !domain.range(problem, j).is_point();
        for (j, value) in problem.row(equation.row).filter(is_free) {
            let coefficient = equation.coefficient(problem, j, value);
            // The product may have underflowed, so its sign is that of its factors.
            let is_negative = (value < 0.0) != (factor < 0.0);
            negative.extend(is_negative.then_some((j, -coefficient)));
            match columns.binary_search(&(j as u32)) {
                Ok(position) => inside.push((1 + position, coefficient)),
                Err(_) if is_negative => of_minus.push((j, -coefficient)),
                Err(_) => plus = true,
            }
        }
        let side = add_up(equation.side, equation.side_error());
        let reach = [
            add_up(side, largest_sum(problem, &negative)).max(0.0),
            largest_sum(problem, &of_minus),
        ];
        let minus = !of_minus.is_empty();
        Ok(Self {
            shape: SideRow {
                row,
                factor,
                plus,
                minus,
            },
            equation,
            inside,
            of_minus,
            reach,
        })
    }

    /// The signs of the amounts that it has, each with its largest value.
    pub(super) fn amounts(&self) -> impl Iterator<Item = (f64, f64)> + use<> {
        let [plus, minus] = self.reach;
        let plus = self.shape.plus.then_some((1.0, plus));
        plus.into_iter()
            .chain(self.shape.minus.then_some((-1.0, minus)))
    }

    /// Its row of `T`, if its amounts are the variables from `first` on.
    pub(super) fn face_row(&self, first: usize) -> FaceRow {
        let amounts = (first..)
            .zip(self.amounts())
            .map(|(p, (sign, _))| (p, sign));
        let terms = self.inside.iter().copied().chain(amounts);
        [(0, -self.equation.side)]
            .into_iter()
            .chain(terms)
            .collect()
    }

    /// How far that row of `T` may be from zero at a solution, since its numbers are rounded.
    pub(super) fn error(&self) -> f64 {
        let sizes = self.inside.iter().map(|&(_, value)| size_of_product(value));
        add_up(
            self.equation.side_error(),
            mul_up(RELATIVE_ERROR, sum_up(sizes)),
        )
    }

    /// Puts the columns in place of its amounts in a cut, where they have the `coefficients`. The
    /// block's own variables have `of_block`, and other columns `of_others`. Returns the cut's new
    /// `lower` end.
    pub(super) fn substitute(
        &self,
        coefficients: &[f64],
        of_block: &mut [f64],
        of_others: &mut BTreeMap<u32, f64>,
        mut lower: f64,
    ) -> f64 {
        let mut of_minus = coefficients
            .last()
            .copied()
            .filter(|_| self.shape.minus)
            .unwrap_or(0.0);
        if self.shape.plus {
            let of_plus = coefficients[0];
            for &(p, value) in &self.inside {
                of_block[p] = add_up(of_block[p], mul_up(of_plus, -value));
            }
            lower = add_down(lower, -mul_up(of_plus, self.equation.side));
            lower = add_down(lower, -mul_up(of_plus.abs(), self.error()));
            of_minus = add_up(of_minus, of_plus);
        }
        for &(j, value) in &self.of_minus {
            let error = mul_up(
                of_minus.abs(),
                mul_up(RELATIVE_ERROR, size_of_product(value)),
            );
            let own = of_others.entry(j as u32).or_default();
            *own = sum_up([*own, mul_up(of_minus, value), error]);
        }
        lower
    }
}

/// No solution has a larger sum of these positive `terms`. A column with conflicts shares its term
/// out among their rows, each of which has at most one column.
fn largest_sum(problem: &Problem, terms: &[(usize, f64)]) -> f64 {
    let (mut in_rows, mut of_others, mut of_all) = (FxHashMap::default(), 0.0, 0.0);
    for &(j, value) in terms {
        let most = mul_up(size_of_product(value), problem.ranges[j].upper);
        let length = problem.cliques_of(j).count();
        for row in problem.cliques_of(j) {
            let share: &mut f64 = in_rows.entry(row).or_default();
            *share = share.max(div_up(most, length as f64));
        }
        of_others = add_up(of_others, if length == 0 { most } else { 0.0 });
        of_all = add_up(of_all, most);
    }
    let sum = add_up(of_others, sum_up(in_rows.into_values())).min(of_all);
    mul_up(sum, 1.0 + RELATIVE_ERROR)
}
