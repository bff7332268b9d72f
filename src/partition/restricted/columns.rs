//! The columns of a pool that changes, as a source for its master. The checker prices them.

use crate::base::decimal;
use crate::base::error::Result;
use crate::base::selection::cheapest;
use crate::checker::PoolPricing;
use crate::lp::{Column, Ends, Request, Source, usable_dual};
use crate::model::{Pool, Range};

/// Stands in for an infinite end, in multiples of what meets the column's rows.
const FAR: f64 = 1e4;
/// A dual that has moved by less than this share of itself or an ordinary cost has not moved.
const DUAL_NOISE: f64 = 1e-13;

pub(super) struct PoolColumns<'p> {
    pub pool: &'p Pool,
    pub pricing: &'p mut PoolPricing,
    /// The same without costs, once that was asked for.
    pub rays: Option<PoolPricing>,
    pub typical_cost: f64,
}

impl Source for PoolColumns<'_> {
    type Id = u32;

    fn price(&mut self, request: &Request<u32>) -> Result<Vec<Column<u32>>> {
        let pool = self.pool;
        let (pricing, ordinary) = match request.cost_weight {
            0.0 => (
                self.rays.get_or_insert_with(|| PoolPricing::for_rays(pool)),
                1.0,
            ),
            _ => (&mut *self.pricing, self.typical_cost),
        };
        let priced = pricing.update(pool, usable(pool, request, pricing.duals(), ordinary));
        let keyed = |columns: &[u32], below: f64| {
            let live = columns
                .iter()
                .filter(|&&j| pool.range(j as usize).upper != 0.0);
            let keyed = live.map(|&j| (pricing.reduced_cost(j), j));
            cheapest(
                keyed
                    .filter(|(cost, j)| *cost < below && !request.known.contains(j))
                    .collect(),
                request.count,
            )
        };
        let mut new = keyed(pricing.negative(), request.below);
        if !new.is_empty() {
            // Columns that nearly pay often do so a few pivots later.
            new.extend(keyed(&priced, f64::INFINITY));
        }
        Ok(new.into_iter().map(|j| column(pool, j)).collect())
    }
}

pub(super) fn column(pool: &Pool, id: u32) -> Column<u32> {
    let entries = pool.column(id as usize);
    Column {
        id,
        cost: pool.cost(id as usize),
        entries: entries.map(|(row, value)| (row as u32, value)).collect(),
        ends: ends(pool, id as usize),
    }
}

/// If an end that stands in for an infinite one binds, the checker will not confirm the result.
pub(super) fn ends(pool: &Pool, column: usize) -> Ends {
    let range = pool.range(column);
    if pool.is_open_binary(column) {
        return Ends::BINARY;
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
        * pool
            .column(column)
            .flat_map(meeting)
            .chain(sizes(range))
            .fold(1.0, f64::max);
    Ends::of(Range {
        lower: range.lower.max(-far),
        upper: range.upper.min(far),
    })
}

/// The prices of the `request`, without the rounding errors that would call for a new pricing or
/// bring an infinite end into the bound.
fn usable(pool: &Pool, request: &Request<u32>, earlier: &[f64], ordinary: f64) -> Vec<f64> {
    let mut duals = request.prices.to_vec();
    for (row, dual) in duals.iter_mut().enumerate() {
        let old = earlier.get(row).copied().unwrap_or(0.0);
        let has_moved = (*dual - old).abs() > DUAL_NOISE * dual.abs().max(ordinary);
        *dual = usable_dual(pool.row_ranges()[row], if has_moved { *dual } else { old });
    }
    for j in pool.irregular().iter().map(|&j| j as usize) {
        // A slack without an upper end limits the dual of its row.
        let (mut entries, Range { upper, .. }) = (pool.column(j), pool.range(j));
        if let (Some((row, entry)), None) = (entries.next(), entries.next())
            && upper == f64::INFINITY
            && entry.abs() == 1.0
            && pool.cost(j) >= 0.0
        {
            duals[row] = entry * (entry * duals[row]).min(decimal::below(pool.cost(j)));
        }
    }
    duals
}
