//! Units for rows and continuous columns in which a floating-point solver can see every entry.
//! They are powers of two, so scaling adds no rounding.

use rustc_hash::FxHashMap;

use super::instance::Instance;
use super::range::Range;
use crate::base::sparse::{Matrix, entries};

/// Entries within this factor of 1 are left alone, and none is scaled to above it. An LP solver's
/// absolute tolerances of 1e-7 suit that range.
const COMFORTABLE: f64 = 1e4;

pub(crate) struct Scaling {
    rows: Vec<f64>,
    /// Only the columns whose unit is not 1.
    columns: FxHashMap<usize, f64>,
}

impl Scaling {
    pub(super) fn new(
        instance: &Instance,
        by_row: &Matrix,
        integer: &[bool],
        ranges: &[Range],
    ) -> Self {
        // Integer columns cannot be rescaled, so they set a row's factor wherever it has any.
        let of_row = |row: usize| {
            let has_integer = entries(by_row, row).any(|(j, _)| integer[j]);
            balancing(
                entries(by_row, row)
                    .filter(|&(j, _)| integer[j] == has_integer)
                    .map(|(_, value)| value),
            )
        };
        let rows: Vec<f64> = (0..instance.rows()).map(of_row).collect();
        let of_column = |j: usize| {
            let unit = balancing(instance.column(j).map(|(row, value)| rows[row] * value));
            // A unit far beyond the column's range would hide that range in the solver's tolerance.
            let reach = ranges[j].reach();
            let hides_range =
                reach > 0.0 && unit > reach * if unit == 1.0 { COMFORTABLE } else { 1.0 };
            (
                j,
                if hides_range {
                    power_of_two(reach)
                } else {
                    unit
                },
            )
        };
        let continuous = (0..instance.columns()).filter(|&j| !integer[j]);
        let columns = continuous
            .map(of_column)
            .filter(|&(_, unit)| unit != 1.0)
            .collect();
        Self { rows, columns }
    }

    /// The factor of the row's entries and sides.
    pub fn row(&self, row: usize) -> f64 {
        self.rows[row]
    }

    /// The value of the column that a solver sees as 1.
    pub fn column(&self, column: usize) -> f64 {
        self.columns.get(&column).copied().unwrap_or(1.0)
    }
}

/// The factor that centres the sizes of `values` on 1, unless they are comfortable as they are.
pub(crate) fn balancing(values: impl Iterator<Item = f64>) -> f64 {
    let sizes = values.map(f64::abs);
    let (least, most) = sizes.fold((f64::INFINITY, 0.0f64), |(least, most), size| {
        (least.min(size), most.max(size))
    });
    if least >= COMFORTABLE.recip() && most <= COMFORTABLE {
        return 1.0;
    }
    let factor = (least.sqrt() * most.sqrt()).recip().min(COMFORTABLE / most);
    power_of_two(factor)
}

/// The power of two that is nearest to `factor`, within a range where products stay finite.
pub(crate) fn power_of_two(factor: f64) -> f64 {
    const LARGEST_EXPONENT: f64 = 200.0;
    factor
        .log2()
        .round()
        .clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT)
        .exp2()
}
