//! Spends a bounded effort on finding schedules for a chain.

use rustc_hash::{FxHashMap, FxHashSet};

use super::chain::Chain;
use super::run::Run;
use crate::conic::knob;
use crate::error::Result;
use crate::lp::cheapest;
use crate::problem::Problem;
use crate::search::{Space, dive, highs_mip};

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
    let space = Space::new(run.problem, chain.proof.domain(), run.bound().max(chain.proof.bound()));
    let guide = &guide.cloned().unwrap_or_default();
    let mut in_use = guide.clone();
    in_use.extend(chain.lp.values.iter().map(|&(j, value)| (j as u32, value)));
    let reduced_costs = chain.reduced_costs();
    let (mut count, mut spent) = (knob("DIVEC", 10.0) as usize * space.rows() + 200, 0.0);
    while spent < budget && !run.is_decided() && !run.control.should_stop() {
        let columns = space.promising(&in_use, &reduced_costs, count);
        let is_last = columns.len() == space.free.len();
        // The effort so far differs from call to call, so each call dives differently.
        let seed = run.settings.seed ^ (run.effort + spent).to_bits();
        let share = if is_last { 1.0 } else { 0.6 };
        spent += dive(&space, columns, guide, &mut run.incumbent, (share * (budget - spent), seed), run.control)?;
        if is_last || spent > 0.7 * budget {
            break;
        }
        count *= 3;
    }
    run.effort += spent;
    Ok(())
}

/// Keeps the columns that `guide` is surest of, and gives the rest of the core to HiGHS.
pub(super) fn by_core_mip<'a>(run: &mut Run<'a>, chain: &Chain<'a>, guide: &Weights) -> Result<()> {
    if !chain.is_solved() || run.is_decided() || run.control.should_stop() {
        return Ok(());
    }
    let space = Space::new(run.problem, chain.proof.domain(), run.bound().max(chain.proof.bound()));
    let (kept, taken) = surest(run.problem, &space, guide, run.incumbent.best.as_ref().map(|best| best.values()));
    let reduced_costs = chain.reduced_costs();
    let is_compatible = |&&j: &&u32| run.problem.cliques_of(j as usize).all(|row| !taken.contains(&row));
    let (binary, continuous): (Vec<u32>, Vec<u32>) = space.free.iter().filter(is_compatible).partition(|&&j| run.problem.binary[j as usize]);
    let key = |j: u32| (guide.get(&j).filter(|&&weight| weight > 1e-3).map_or(reduced_costs[j as usize].max(0.0), |weight| -weight), j);
    let columns = [kept, continuous, cheapest(binary.into_iter().map(key).collect(), MIP_COLUMNS)].concat();
    if !columns.is_empty() {
        highs_mip(&space, &columns, &mut run.incumbent, MIP_NODES, run.control)?;
    }
    run.effort += 0.2;
    Ok(())
}

/// Compatible columns of the highest weights that leave few rows, and the rows that they take.
/// With a schedule at hand they come from it, so that the rest can be completed.
fn surest(problem: &Problem, space: &Space, guide: &Weights, schedule: Option<&[(usize, f64)]>) -> (Vec<u32>, FxHashSet<usize>) {
    let pool: Vec<u32> = schedule.map_or_else(|| guide.keys().copied().collect(), |values| values.iter().map(|&(j, _)| j as u32).collect());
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
