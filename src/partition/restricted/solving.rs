//! Solves the LP of a pool from where its master last ended, and has the checker confirm the result.

use super::columns::{PoolColumns, column, ends};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::settings::Settings;
use crate::checker::{Duals, PoolPricing, Proof};
use crate::lp::{Master, Method, Row, Verdict, batch, ordinary_cost_factor};
use crate::model::{Pool, Problem, median_size};
use crate::partition::opening::first_prices;
use crate::partition::root::{LpSolution, ProvenLp, confirmed_value};
use crate::partition::run::Run;

/// A solve begins with at most so many batches of columns.
const KEPT: usize = 6;
/// A value this near to a whole number is one.
const ROUNDING_ERROR: f64 = 1e-10;
/// The interior point aims at this accuracy, and its duals may prove less than the LP's value by
/// that share.
const CENTRAL_ACCURACY: f64 = 1e-9;
const CENTRAL_GAP: f64 = 1e-7;

pub(super) struct Solving<'s> {
    columns: PoolColumns<'s>,
    master: &'s mut Master<u32>,
    control: &'s Control,
}

impl<'s> Solving<'s> {
    /// Brings the `master` up to date with the rows and the ranges of the `pool`.
    pub fn new(
        pool: &'s Pool,
        master: &'s mut Master<u32>,
        pricing: &'s mut PoolPricing,
        control: &'s Control,
    ) -> Self {
        let typical_cost = median_size((0..pool.columns()).map(|j| pool.cost(j))).unwrap_or(1.0);
        master.set_scale(typical_cost, ordinary_cost_factor(typical_cost));
        (0..pool.rows()).for_each(|row| {
            *master.row(row) = Row::new(pool.row_ranges()[row], pool.row_factor(row))
        });
        master.revise(|&mut j, own| {
            *own = ends(pool, j as usize);
            own.range.upper != 0.0 || own.range.lower != 0.0
        });
        master.thin(KEPT * batch(pool.rows()));
        master.add_columns(pool.irregular().iter().map(|&j| column(pool, j)));
        let columns = PoolColumns {
            pool,
            pricing,
            rays: None,
            typical_cost,
        };
        Self {
            columns,
            master,
            control,
        }
    }

    /// The optimum or a ray, as the checker confirms it. `None` if the run was stopped, or if the
    /// LP needs more care than this.
    pub fn vertex(mut self) -> Result<Option<LpSolution>> {
        self.master.replenish(&mut self.columns, self.control)?;
        let solved = self
            .master
            .solve(&mut self.columns, Method::Simplex, self.control)?;
        let PoolColumns {
            pool,
            pricing,
            rays,
            typical_cost,
        } = self.columns;
        let solution = |objective: f64, values, pricing: &PoolPricing| LpSolution {
            verdict: solved.verdict,
            objective,
            values,
            duals: Duals::of_rows(pricing.duals().to_vec()),
            is_vertex: solved.accuracy == 0.0,
        };
        if solved.verdict != Verdict::Optimal {
            let is_proof = |rays: &PoolPricing| {
                solved.verdict == Verdict::Infeasible && rays.bound(pool) > 0.0
            };
            return Ok(rays
                .filter(is_proof)
                .map(|rays| solution(f64::INFINITY, Vec::new(), &rays)));
        }
        let tidied = |value: f64| {
            Some(value.round())
                .filter(|whole| (value - whole).abs() <= ROUNDING_ERROR)
                .unwrap_or(value)
        };
        let support = self.master.support();
        let mut values: Vec<_> = support
            .map(|(column, value)| (column.id as usize, tidied(value)))
            .collect();
        values.sort_unstable_by_key(|&(j, _)| j);
        let (cost, bound) = (
            values.iter().map(|&(j, value)| pool.cost(j) * value).sum(),
            pricing.bound(pool),
        );
        let objective = match solved.accuracy {
            0.0 => confirmed_value(cost, bound, typical_cost),
            _ => Some(bound).filter(|bound| bound.is_finite()),
        };
        Ok(objective.map(|objective| solution(objective, values, pricing)))
    }

    /// The optimal `vertex` with duals from the middle of the optimal face, if they can be had.
    pub fn centre(mut self, vertex: &LpSolution) -> Result<Option<LpSolution>> {
        let (pool, typical_cost) = (self.columns.pool, self.columns.typical_cost);
        // The face may be unbounded. The penalty is a box around it that holds the vertex's duals.
        let seen = vertex.duals.rows.iter().enumerate();
        let largest = seen.fold(typical_cost, |largest, (row, dual)| {
            largest.max(dual.abs() / pool.row_factor(row))
        });
        let mut master = self.master.clone();
        master.restart_within(2.0 * largest);
        if vertex.is_vertex {
            master.centre(
                &mut self.columns,
                Method::Interior,
                CENTRAL_ACCURACY,
                self.control,
            )?;
        }
        let (value, bound) = (vertex.objective, self.columns.pricing.bound(pool));
        let is_optimal = value - bound <= CENTRAL_GAP * value.abs().max(typical_cost);
        Ok(
            (is_optimal && vertex.is_vertex && !self.control.should_stop()).then(|| LpSolution {
                objective: value.min(bound),
                duals: Duals::of_rows(self.columns.pricing.duals().to_vec()),
                ..vertex.clone()
            }),
        )
    }
}

/// Solves the whole `pool` as `bound` does, with prices first and refinement last. Returns the master
/// that this leaves too.
pub(super) fn solve_whole(
    pool: &Pool,
    settings: &Settings,
    control: &Control,
) -> Result<(LpSolution, Master<u32>)> {
    let instance = pool.relaxed_instance();
    let problem = Problem::with_any_rows(&instance)?;
    let hint = first_prices(&mut Run::new(&problem, settings, control)?)?;
    let lp = ProvenLp::start(Proof::new(&problem), hint.as_deref(), control)?;
    let duals = problem.user_duals(&lp.solution.duals.rows);
    let solution = LpSolution {
        verdict: match lp.solution.verdict {
            _ if lp.proof.bound() == f64::INFINITY => Verdict::Infeasible,
            Verdict::Optimal => Verdict::Optimal,
            _ => Verdict::Stopped,
        },
        values: lp.solution.sorted_values(),
        duals: Duals::of_rows(duals.iter().map(|dual| pool.sign() * dual).collect()),
        ..lp.solution
    };
    Ok((solution, lp.into_master()))
}
