//! One side of a row as an equation with a slack, which is the form that the lift multiplies.

use super::domain::Domain;
use crate::base::error::Result;
use crate::model::{Problem, RowKind};

/// Keeps the products of a factor far from overflow and underflow.
const FACTORS: std::ops::RangeInclusive<f64> = 1e-100..=1e100;

/// `sum of coefficient * x + slack = side` over the free columns, in which every term's variable is
/// nonnegative. A partitioning or packing row has just its binary columns, with ones.
#[derive(Clone, Debug)]
pub(crate) struct Equation {
    pub row: usize,
    factor: f64,
    pub is_clique: bool,
    pub has_slack: bool,
    pub side: f64,
    /// The sum of the sizes of the terms of `side`, and their number. They bound its rounding.
    pub side_size: f64,
    pub side_terms: usize,
}

impl Equation {
    /// A side constraint is multiplied by `factor` and read as "at most". So a positive factor takes
    /// its upper end, and a negative one its lower end. Any other row has the factor 1.
    pub fn new(problem: &Problem, domain: &Domain, row: u32, factor: f64) -> Result<Self, String> {
        let kind = *problem
            .row_kinds
            .get(row as usize)
            .ok_or(format!("there is no row {row}"))?;
        let (row, is_clique) = (row as usize, kind != RowKind::General);
        let range = problem.row_range(row);
        let end = match kind {
            RowKind::General if factor > 0.0 => range.upper,
            RowKind::General => range.lower,
            _ => 1.0,
        };
        if !FACTORS.contains(&factor.abs()) || !end.is_finite() || (is_clique && factor != 1.0) {
            return Err(format!("row {row} cannot have the factor {factor}"));
        }
        let mut equation = Self {
            row,
            factor,
            is_clique,
            has_slack: kind == RowKind::Packing || !range.is_point(),
            side: factor * end,
            side_size: (factor * end).abs() + f64::MIN_POSITIVE,
            side_terms: 1,
        };
        for (j, value) in problem.row(row).filter(|&(j, _)| domain.is_live(j)) {
            let (range, coefficient) = (
                domain.range(problem, j),
                equation.coefficient(problem, j, value),
            );
            if range.is_point() {
                equation.side -= coefficient * range.lower;
                equation.side_size += size_of_product(coefficient) * range.lower.abs();
                equation.side_terms += 1;
            } else if range.lower < 0.0 && !is_clique {
                return Err(format!("row {row} has a column that may be negative"));
            }
        }
        Ok(equation)
    }

    /// How far `side` may lie from its exact value. Each term has three roundings beside its addition.
    pub fn side_error(&self) -> f64 {
        (self.side_terms + 3) as f64 * f64::EPSILON * self.side_size
    }

    /// That of a `column` whose entry in the row is `value`.
    #[inline]
    pub fn coefficient(&self, problem: &Problem, column: usize, value: f64) -> f64 {
        if self.is_clique {
            f64::from(problem.binary[column])
        } else {
            self.factor * value
        }
    }
}

/// The size of a rounded product, raised so that a relative error covers its underflow too.
#[inline]
pub(super) fn size_of_product(product: f64) -> f64 {
    product.abs() + f64::MIN_POSITIVE
}
