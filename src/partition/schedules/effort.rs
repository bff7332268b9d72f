//! Spends a bounded effort on dives and local search.

use super::dive::Dives;
use super::flips::flip_search;
use crate::base::error::Result;
use crate::partition::lp::{NodeModel, ProvenLp, Weights};
use crate::partition::run::Run;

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

/// Dives for about `budget` modelled seconds, first among few columns and then among more.
pub(crate) fn dive_for_schedules<'a>(
    run: &mut Run<'a>,
    lp: &ProvenLp<'a>,
    guide: Option<&Weights>,
    budget: f64,
) -> Result<()> {
    if !lp.is_solved() || run.is_decided() || run.control.should_stop() {
        return Ok(());
    }
    let (subproblem, control) = (lp.subproblem(run.bound()), run.control);
    let guide = &guide.cloned().unwrap_or_default();
    let mut in_use = guide.clone();
    in_use.extend(
        lp.solution
            .values
            .iter()
            .map(|&(j, value)| (j as u32, value)),
    );
    let (reduced_costs, hope, started) = (lp.reduced_costs(), hope(run), control.meter().spent());
    let spent = || control.meter().spent() - started;
    let per_row = if run.has_coarse_costs() {
        COARSE_COLUMNS_PER_ROW
    } else {
        COLUMNS_PER_ROW
    };
    let mut count = per_row * subproblem.rows() + EXTRA_COLUMNS;
    while spent() < SPENT_SHARE * budget && !run.is_decided() && !control.should_stop() {
        let columns = subproblem.promising(&in_use, &reduced_costs, count);
        let sees_all = columns.len() == subproblem.free.len();
        let dives = Dives {
            model: &NodeModel::new(&subproblem, columns, &[], control.meter()),
            guide,
            control,
            seed: (run.settings.seed << u32::BITS).wrapping_add(SEED_STRIDE * run.dives),
            is_first: run.dives < 2 || (!guide.is_empty() && run.dives.is_multiple_of(2)),
            hope,
        };
        run.dives += 1;
        let share = if sees_all { 1.0 } else { NARROW_SHARE };
        dives.run(&mut run.incumbent, share * (budget - spent()));
        if sees_all {
            break;
        }
        count *= WIDENING;
    }
    let lacks_any = run.incumbent.best.is_none() && subproblem.general_share() > 0.0;
    if subproblem.has_many_side_constraints() || lacks_any {
        let seed = run.settings.seed.wrapping_add(run.dives);
        flip_search(
            &subproblem,
            &lp.solution.duals.rows,
            &mut run.incumbent,
            budget,
            seed,
            control,
        );
    }
    Ok(())
}

/// The most that the next dives should let a schedule cost.
fn hope(run: &Run) -> f64 {
    let objective = &run.problem.objective;
    match objective.granularity {
        Some(granularity)
            if run.has_coarse_costs() && !(run.dives + 1).is_multiple_of(UNAIMED_EVERY) =>
        {
            run.incumbent
                .cutoff_below(objective.round_up(run.bound()) + granularity.step())
        }
        _ => f64::INFINITY,
    }
}
