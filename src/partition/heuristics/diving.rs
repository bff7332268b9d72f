//! Dives, first among few columns and then among more.

use std::sync::Arc;

use super::dive::Dives;
use super::interface::{Context, Heuristic};
use crate::base::error::Result;
use crate::checker::{Cut, CutKind};
use crate::partition::incumbent::Incumbent;
use crate::partition::node::NodeModel;

/// The first dives see so many columns for each row, and a few more. Coarse costs tie so often
/// that reduced costs say little about which columns matter, so they need many more.
const COLUMNS_PER_ROW: usize = 10;
const COARSE_COLUMNS_PER_ROW: usize = 200;
const EXTRA_COLUMNS: usize = 200;
/// Each further set of dives sees this many times the columns.
const WIDENING: usize = 3;
/// Dives that do not see all columns get this share of what is left of the budget, and no wider
/// set begins once the second share is spent.
const NARROW_SHARE: f64 = 0.6;
const SPENT_SHARE: f64 = 0.7;
/// With coarse costs the optimum is most often the rounded bound, and aiming there prunes early.
/// One search in so many does not aim, in case it is not.
const UNAIMED_EVERY: u64 = 4;
/// Keeps the seeds of successive dives, and of their threads, apart.
const SEED_STRIDE: u64 = 1001;

#[derive(Default)]
pub(super) struct Diving {
    /// How many times the divers have been sent, so that each time they go another way.
    sent: u64,
}

impl Heuristic for Diving {
    fn run(&mut self, context: &Context, incumbent: &mut Incumbent, budget: f64) -> Result<bool> {
        let Some(lp) = context.lp else {
            return Ok(false);
        };
        let (subproblem, control) = (lp.subproblem(context.bound), context.control);
        let guide = &context.guide.cloned().unwrap_or_default();
        let mut in_use = guide.clone();
        in_use.extend(
            lp.solution
                .values
                .iter()
                .map(|&(j, value)| (j as u32, value)),
        );
        let (reduced_costs, target, started) = (
            lp.reduced_costs(),
            self.target(context, incumbent),
            control.meter().spent(),
        );
        let spent = || control.meter().spent() - started;
        let per_row = if context.has_coarse_costs {
            COARSE_COLUMNS_PER_ROW
        } else {
            COLUMNS_PER_ROW
        };
        // Without the cut on the count, a dive would see every fixed cost too late.
        let is_dense = |cut: &&Arc<Cut>| {
            cut.kind == CutKind::ChvatalGomory
                && cut.lower > 0.0
                && 2 * cut.terms.len() > subproblem.free.len()
        };
        let rounded: Vec<_> = lp.binding_cuts().filter(is_dense).cloned().collect();
        let mut count = per_row * subproblem.rows() + EXTRA_COLUMNS;
        while spent() < SPENT_SHARE * budget && context.goes_on(incumbent) {
            let columns = subproblem.promising(&in_use, &reduced_costs, count);
            let sees_all = columns.len() == subproblem.free.len();
            let dives = Dives {
                model: &NodeModel::new(&subproblem, columns, &rounded, control.meter()),
                guide,
                control,
                seed: (context.settings.seed << u32::BITS).wrapping_add(SEED_STRIDE * self.sent),
                is_first: self.sent < 2 || (!guide.is_empty() && self.sent.is_multiple_of(2)),
                target,
            };
            self.sent += 1;
            let share = if sees_all { 1.0 } else { NARROW_SHARE };
            dives.run(incumbent, share * (budget - spent()));
            if sees_all {
                break;
            }
            count *= WIDENING;
        }
        Ok(true)
    }
}

impl Diving {
    /// The most that the next dives should let a schedule cost.
    fn target(&self, context: &Context, incumbent: &Incumbent) -> f64 {
        let objective = &context.problem.objective;
        let aims = context.has_coarse_costs && !(self.sent + 1).is_multiple_of(UNAIMED_EVERY);
        objective
            .granularity
            .filter(|_| aims)
            .map_or(f64::INFINITY, |granularity| {
                incumbent.cutoff_below(objective.round_up(context.bound) + granularity.step())
            })
    }
}
