//! A warm solve: our simplex method on the working columns, and the checker's pricing of the rest.

use rustc_hash::FxHashSet;

use super::working_lp::{Costs, Vertex, WorkingLp};
use crate::base::control::Control;
use crate::base::decimal;
use crate::base::error::Result;
use crate::base::selection::cheapest;
use crate::checker::{Duals, PoolPricing};
use crate::model::{Pool, Range, median_size};
use crate::partition::lp::{
    Bookmark, EXTRA_COLUMNS, FIRST_PENALTY, LpSolution, PENALTY_GROWTH, Verdict, confirmed_value,
    ordinary_cost_factor, usable_dual,
};

/// In batches of a column for each row: what a round of pricing admits, and what a solve begins with.
const ADMITTED: usize = 4;
const KEPT: usize = 8;
/// A column is priced in if the simplex method would see a reduced cost below this.
const PRICED_IN: f64 = -1e-8;
/// A dual that has moved by less than this share of itself or an ordinary cost has not moved.
const DUAL_NOISE: f64 = 1e-13;
/// A binary column above this has passed its upper end.
const PASSED: f64 = 1.0 + 1e-9;
/// Beyond so many ordinary costs, a penalty drowns them in rounding errors.
const LARGEST_PENALTY: f64 = 1e9;
/// Central duals may prove less than the LP's value by this share.
const CENTRAL_GAP: f64 = 1e-7;

pub(super) struct Sifting<'s> {
    pool: &'s Pool,
    bookmark: &'s mut Bookmark,
    control: &'s Control,
    typical_cost: f64,
    /// What the simplex method sees of the pool's costs.
    cost_factor: f64,
    /// The binary columns that have passed 1.
    capped: FxHashSet<usize>,
    pub pivots: usize,
}

impl<'s> Sifting<'s> {
    /// Brings `pricing` up to date, and chooses the working columns by it.
    pub fn new(
        pool: &'s Pool,
        bookmark: &'s mut Bookmark,
        pricing: &mut PoolPricing,
        control: &'s Control,
    ) -> Self {
        let priced = pricing.update(pool, bookmark.duals.clone());
        let costs = bookmark.working.iter().map(|&j| pool.cost(j as usize));
        let of_new = || median_size(priced.iter().map(|&j| pool.cost(j as usize)));
        let typical_cost = median_size(costs).or_else(of_new).unwrap_or(1.0);
        bookmark.penalty = bookmark.penalty.max(FIRST_PENALTY * typical_cost);
        let mut sifting = Self {
            pool,
            bookmark,
            control,
            typical_cost,
            cost_factor: ordinary_cost_factor(typical_cost),
            capped: FxHashSet::default(),
            pivots: 0,
        };
        sifting.thin(pricing);
        sifting.admit(pricing, &priced, sifting.cost_factor);
        sifting
    }

    /// The optimum or a ray, as the checker confirms it. `None` if the run was stopped, or if the
    /// LP needs more care than this.
    pub fn solve(&mut self, pricing: &mut PoolPricing) -> Option<LpSolution> {
        while self.bookmark.penalty <= LARGEST_PENALTY * self.typical_cost {
            let vertex = self.sift(self.costs(self.bookmark.penalty), pricing)?;
            if vertex.is_feasible {
                let cost = |&(j, value): &(usize, f64)| self.pool.cost(j) * value;
                let (value, bound) = (
                    vertex.values.iter().map(cost).sum::<f64>(),
                    pricing.bound(self.pool),
                );
                return Some(LpSolution {
                    verdict: Verdict::Optimal,
                    objective: confirmed_value(value, bound, self.typical_cost)?,
                    values: vertex.values,
                    duals: Duals::of_rows(vertex.duals),
                });
            }
            // Either the penalty is too low or nothing meets the rows. Without costs, that shows.
            let (with_costs, mut rays) = (self.bookmark.clone(), PoolPricing::for_rays(self.pool));
            let ray = self.sift(
                Costs {
                    weight: 0.0,
                    penalty: 1.0,
                },
                &mut rays,
            );
            let working = std::mem::replace(self.bookmark, with_costs).working;
            self.bookmark.working = working;
            let ray = ray?;
            if !ray.is_feasible {
                return (rays.bound(self.pool) > 0.0).then(|| LpSolution {
                    verdict: Verdict::Infeasible,
                    objective: f64::INFINITY,
                    values: Vec::new(),
                    duals: Duals::of_rows(ray.duals),
                });
            }
            self.bookmark.penalty *= PENALTY_GROWTH;
        }
        None
    }

    /// The optimal `vertex` with duals from the middle of the optimal face, if they can be had.
    /// `of_vertex` has priced its own.
    pub fn centre(
        &mut self,
        vertex: &LpSolution,
        of_vertex: &PoolPricing,
    ) -> Result<Option<LpSolution>> {
        let binds = |&j: &usize| self.cost_factor * of_vertex.reduced_cost(j as u32) < PRICED_IN;
        self.capped = vertex
            .values
            .iter()
            .map(|&(j, _)| j)
            .filter(binds)
            .collect();
        // The face may be unbounded. The penalty is a box around it that holds the vertex's duals.
        let sizes =
            WorkingLp::new(self.pool, self.bookmark, self.costs(0.0), &self.capped).row_sizes;
        let seen = vertex
            .duals
            .rows
            .iter()
            .zip(sizes)
            .map(|(dual, size)| (dual * size).abs());
        let costs = self.costs(2.0 * seen.fold(self.typical_cost, f64::max));
        let mut pricing = of_vertex.clone();
        loop {
            let lp = WorkingLp::new(self.pool, self.bookmark, costs, &self.capped);
            let Some(duals) = lp.central_duals(self.control)? else {
                return Ok(None);
            };
            let priced = pricing.update(
                self.pool,
                self.usable(duals, self.cost_factor, pricing.duals()),
            );
            if !self.admit(&pricing, &priced, self.cost_factor) {
                break;
            }
        }
        let (value, bound) = (vertex.objective, pricing.bound(self.pool));
        let is_optimal = value - bound <= CENTRAL_GAP * value.abs().max(self.typical_cost);
        Ok(is_optimal.then(|| LpSolution {
            objective: value.min(bound),
            duals: Duals::of_rows(pricing.duals().to_vec()),
            ..vertex.clone()
        }))
    }

    fn costs(&self, penalty: f64) -> Costs {
        Costs {
            weight: self.cost_factor,
            penalty: self.cost_factor * penalty,
        }
    }

    /// Pivots and prices until no column is left to admit or to cap.
    fn sift(&mut self, costs: Costs, pricing: &mut PoolPricing) -> Option<Vertex> {
        let unit = if costs.weight == 0.0 {
            1.0
        } else {
            costs.weight
        };
        while !self.control.should_stop() {
            let lp = WorkingLp::new(self.pool, self.bookmark, costs, &self.capped);
            let prices: Vec<f64> = self
                .bookmark
                .duals
                .iter()
                .map(|dual| costs.weight * dual)
                .collect();
            let (vertex, pivots) = lp.vertex(self.bookmark, &prices, self.control);
            self.pivots += pivots;
            let mut vertex = vertex?;
            vertex.duals = self.usable(vertex.duals, unit, pricing.duals());
            self.bookmark.duals.clone_from(&vertex.duals);
            let priced = pricing.update(self.pool, vertex.duals.clone());
            self.control.log("lp", || {
                let (working, priced) = (self.bookmark.working.len(), priced.len());
                format!("{pivots} iterations on {working} columns; {priced} priced again")
            });
            if !self.admit(pricing, &priced, unit) && !self.cap(&vertex.values) {
                return Some(vertex);
            }
        }
        None
    }

    /// `duals` over their `unit`, without the rounding errors that would call for a new pricing or
    /// bring an infinite end into the bound.
    fn usable(&self, mut duals: Vec<f64>, unit: f64, earlier: &[f64]) -> Vec<f64> {
        let (pool, ordinary) = (self.pool, self.cost_factor * self.typical_cost / unit);
        for (row, dual) in duals.iter_mut().enumerate() {
            let (new, old) = (*dual / unit, earlier.get(row).copied().unwrap_or(0.0));
            let has_moved = (new - old).abs() > DUAL_NOISE * new.abs().max(ordinary);
            *dual = usable_dual(pool.row_ranges()[row], if has_moved { new } else { old });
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

    fn batch(&self) -> usize {
        self.pool.rows() + EXTRA_COLUMNS
    }

    fn keyed(&self, pricing: &PoolPricing, columns: &[u32]) -> Vec<(f64, u32)> {
        let live = columns
            .iter()
            .filter(|&&j| self.pool.range(j as usize).upper != 0.0);
        live.map(|&j| (pricing.reduced_cost(j), j)).collect()
    }

    /// Keeps the cheapest working columns, and has all that cannot be left out.
    fn thin(&mut self, pricing: &PoolPricing) {
        let kept = cheapest(
            self.keyed(pricing, &self.bookmark.working),
            KEPT * self.batch(),
        );
        let needed = self.pool.irregular().iter().copied();
        self.bookmark.working = self.bookmark.columns_in_use().chain(needed).collect();
        self.bookmark.admit(kept);
    }

    /// If a column outside would pay, admits the cheapest of those and of the newly `priced` ones.
    fn admit(&mut self, pricing: &PoolPricing, priced: &[u32], unit: f64) -> bool {
        let mut paying = self.keyed(pricing, pricing.negative());
        paying.retain(|&(cost, j)| unit * cost < PRICED_IN && !self.bookmark.is_working(j));
        if paying.is_empty() {
            return false;
        }
        let count = ADMITTED * self.batch();
        let near = cheapest(self.keyed(pricing, priced), count);
        self.bookmark
            .admit(cheapest(paying, count).into_iter().chain(near));
        true
    }

    /// Returns whether any binary column had passed 1.
    fn cap(&mut self, values: &[(usize, f64)]) -> bool {
        let before = self.capped.len();
        let passed = values
            .iter()
            .filter(|&&(j, value)| value > PASSED && self.pool.is_open_binary(j));
        self.capped.extend(passed.map(|&(j, _)| j));
        self.capped.len() > before
    }
}
