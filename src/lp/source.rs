//! What a master LP asks of whatever knows the columns: a pool, or a pricer that makes them.

use std::hash::Hash;
use std::marker::PhantomData;

use rustc_hash::FxHashSet;

use super::links::Links;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::selection::cheapest;
use crate::model::Range;

/// Spreading looks at this many times the columns that it picks.
const SPREAD_POOL: usize = 50;

pub(crate) trait Source {
    /// What tells its columns apart.
    type Id: Clone + Eq + Hash;

    /// Some columns that meet the `request`, and none only if it knows of none.
    fn price(&mut self, request: &Request<Self::Id>) -> Result<Vec<Column<Self::Id>>>;

    /// Whether its columns keep to the links of a request. If not, it is given none.
    fn heeds_links(&self) -> bool {
        false
    }
}

/// For a master that is to stay with the columns that it has.
pub(crate) struct NoSource<Id>(PhantomData<Id>);

impl<Id> Default for NoSource<Id> {
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<Id: Clone + Eq + Hash> Source for NoSource<Id> {
    type Id = Id;

    fn price(&mut self, _: &Request<Id>) -> Result<Vec<Column<Id>>> {
        Ok(Vec::new())
    }
}

pub(crate) struct Request<'r, Id> {
    /// One for each row. A row that no column may use has minus infinity.
    pub prices: &'r [f64],
    /// The factor of the costs, which is zero in the search for a feasible point.
    pub cost_weight: f64,
    /// A column is wanted if its reduced cost lies below this.
    pub below: f64,
    /// About how many are wanted.
    pub count: usize,
    /// The master has these already.
    pub known: &'r FxHashSet<Id>,
    pub links: &'r Links,
    pub control: &'r Control,
}

#[derive(Clone, Debug)]
pub(crate) struct Column<Id> {
    pub id: Id,
    pub cost: f64,
    /// In the order of the rows.
    pub entries: Vec<(u32, f64)>,
    pub ends: Ends,
}

/// The values that a column may take. All are finite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Ends {
    pub range: Range,
    /// An end takes a share of the duals if the column rests there, and a pricer would miss that
    /// share. So the master keeps to this wider range, until the column leaves the true one.
    pub relaxed: Range,
    /// The value that a solver sees as 1.
    pub unit: f64,
    pub is_integer: bool,
}

impl Ends {
    /// Those of a binary column whose rows most likely keep it within 1.
    pub const BINARY: Self = Self {
        relaxed: Range {
            lower: 0.0,
            upper: 2.0,
        },
        is_integer: true,
        ..Self::of(Range::UNIT)
    };

    pub const fn of(range: Range) -> Self {
        Self {
            range,
            relaxed: range,
            unit: 1.0,
            is_integer: false,
        }
    }
}

impl<Id> Column<Id> {
    pub fn reduced_cost(&self, cost_weight: f64, prices: &[f64]) -> f64 {
        let earned = self
            .entries
            .iter()
            .map(|&(row, value)| value * prices[row as usize]);
        cost_weight * self.cost - earned.sum::<f64>()
    }
}

/// About `count` of the `keyed` columns of a pool, cheapest first, but spread over its `rows`: the
/// cheapest ones alone tend to crowd on the few rows whose duals are too high.
pub(crate) fn spread<Rows: Iterator<Item = usize>>(
    keyed: Vec<(f64, u32)>,
    count: usize,
    rows: usize,
    rows_of: impl Fn(usize) -> Rows,
) -> Vec<u32> {
    if keyed.len() <= count {
        return keyed.into_iter().map(|(_, column)| column).collect();
    }
    let mut quota = vec![count.div_ceil(rows.max(1)); rows];
    let has_quota = |&column: &u32| {
        let Some(row) = rows_of(column as usize).max_by_key(|&row| quota[row]) else {
            return true;
        };
        quota[row]
            .checked_sub(1)
            .map(|left| quota[row] = left)
            .is_some()
    };
    let candidates = cheapest(keyed, SPREAD_POOL * count).into_iter();
    candidates.filter(has_quota).take(count).collect()
}
