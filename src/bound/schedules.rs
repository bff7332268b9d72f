//! Spends a bounded effort on finding schedules for a chain.

use rustc_hash::{FxHashMap, FxHashSet};

use super::chain::Chain;
use super::run::Run;
use crate::error::Result;
use crate::lp::cheapest;
use crate::problem::Problem;
use crate::search::{Dives, MipTask, Space, flip_search, highs_mip};

/// The size and the nodes of an integer program that HiGHS solves in a fraction of a second.
const MIP_ROWS: usize = 100;
const MIP_COLUMNS: usize = 400;
const MIP_NODES: i32 = 50;

/// The values of the columns in a relaxation, to steer by.
pub(super) type Weights = FxHashMap<u32, f64>;

/// Dives for about `budget` modelled seconds, first among few columns and then among more.
pub(super) fn by_diving<'a>(run: &mut Run<'a>, chain: &Chain<'a>, guide: Option<&Weights>, budget: f64) -> Result<()> {
    if !chain.is_solved() || run.is_decided() || run.control.should_stop() {
        return Ok(());
    }
    let space = chain.space(run.bound());
    let guide = &guide.cloned().unwrap_or_default();
    let mut in_use = guide.clone();
    in_use.extend(chain.lp.values.iter().map(|&(j, value)| (j as u32, value)));
    let reduced_costs = chain.reduced_costs();
    // Coarse costs tie so often that reduced costs say little about which columns matter.
    let (mut count, mut spent) = (if run.has_coarse_costs() { 200 } else { 10 } * space.rows() + 200, 0.0);
    // With coarse costs the optimum is most often the rounded bound, and aiming there prunes early.
    let aims = run.has_coarse_costs() && run.dives % 4 != 3;
    let hope = run.problem.objective.granularity.filter(|_| aims).map_or(f64::INFINITY, |granularity| {
        run.incumbent.cutoff_below(run.problem.objective.round_up(run.bound()) + granularity.step())
    });
    while spent < budget && !run.is_decided() && !run.control.should_stop() {
        let columns = space.promising(&in_use, &reduced_costs, count);
        let is_last = columns.len() == space.free.len();
        let seed = run.settings.seed.wrapping_mul(1 << 32).wrapping_add(1001 * run.dives);
        let is_first = run.dives < 2 || (!guide.is_empty() && run.dives.is_multiple_of(2));
        run.dives += 1;
        let share = if is_last { 1.0 } else { 0.6 };
        let dives = Dives {
            space: &space,
            columns,
            guide,
            control: run.control,
            seed,
            is_first,
            hope,
            budget: share * (budget - spent),
        };
        spent += dives.run(&mut run.incumbent)?;
        if is_last || spent > 0.7 * budget {
            break;
        }
        count *= 3;
    }
    if space.has_many_side_constraints() || (run.incumbent.best.is_none() && space.general_share() > 0.0) {
        spent += flip_search(
            &space,
            &chain.lp.duals.rows,
            &mut run.incumbent,
            budget,
            run.settings.seed.wrapping_add(run.dives),
            run.control,
        );
    }
    run.effort += spent;
    Ok(())
}

/// Keeps the columns that `guide` is surest of, and gives the rest of the core to HiGHS.
pub(super) fn by_core_mip<'a>(run: &mut Run<'a>, chain: &Chain<'a>, guide: &Weights) -> Result<()> {
    if !chain.is_solved() || run.is_decided() || run.control.should_stop() {
        return Ok(());
    }
    let space = chain.space(run.bound());
    let (kept, taken) = surest(run.problem, &space, guide, run.incumbent.best.as_ref().map(|best| best.values()));
    let reduced_costs = chain.reduced_costs();
    let is_compatible = |&&j: &&u32| run.problem.cliques_of(j as usize).all(|row| !taken.contains(&row));
    let (binary, continuous): (Vec<u32>, Vec<u32>) =
        space.free.iter().filter(is_compatible).partition(|&&j| run.problem.binary[j as usize]);
    let key = |j: u32| {
        (guide.get(&j).filter(|&&weight| weight > 1e-3).map_or(reduced_costs[j as usize].max(0.0), |weight| -weight), j)
    };
    let columns = [kept, continuous, cheapest(binary.into_iter().map(key).collect(), MIP_COLUMNS)].concat();
    if !columns.is_empty() {
        highs_mip(&space, &columns, &mut run.incumbent, MipTask::Heuristic(MIP_NODES), run.control)?;
    }
    run.effort += 0.2;
    Ok(())
}

/// Compatible columns of the highest weights that leave few rows, and the rows that they take.
/// With a schedule at hand they come from it, so that the rest can be completed.
fn surest(
    problem: &Problem,
    space: &Space,
    guide: &Weights,
    schedule: Option<&[(usize, f64)]>,
) -> (Vec<u32>, FxHashSet<usize>) {
    let pool: Vec<u32> = schedule
        .map_or_else(|| guide.keys().copied().collect(), |values| values.iter().map(|&(j, _)| j as u32).collect());
    let usable = pool.into_iter().filter(|j| problem.binary[*j as usize] && space.free.binary_search(j).is_ok());
    let (mut kept, mut taken) = (Vec::new(), FxHashSet::default());
    for j in cheapest(usable.map(|j| (-guide.get(&j).copied().unwrap_or(0.0), j)).collect(), usize::MAX) {
        let rows = || problem.cliques_of(j as usize);
        if taken.len() + MIP_ROWS < space.rows() && rows().all(|row| !taken.contains(&row)) {
            taken.extend(rows());
            kept.push(j);
        }
    }
    (kept, taken)
}
