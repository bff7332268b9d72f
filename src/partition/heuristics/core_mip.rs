//! Completes the surest part of a solution by a small integer program.

use rustc_hash::FxHashSet;

use super::interface::{Context, Heuristic};
use super::mip::{MipTask, highs_mip};
use crate::base::error::Result;
use crate::base::selection::cheapest;
use crate::base::work::Work;
use crate::model::Schedule;
use crate::partition::incumbent::Incumbent;
use crate::partition::lp::{Subproblem, Weights, promise};

/// The size and the nodes of an integer program that HiGHS solves in a fraction of a second.
const MIP_ROWS: usize = 100;
const MIP_COLUMNS: usize = 400;
const MIP_NODES: i32 = 50;
/// A column with more weight than this goes before all that are merely cheap.
const IN_USE: f64 = 1e-3;

/// Keeps the columns that the guide is surest of, and gives the rest of the core to HiGHS.
pub(super) struct CoreMip;

impl Heuristic for CoreMip {
    fn run(&mut self, context: &Context, incumbent: &mut Incumbent, _: f64) -> Result<bool> {
        let (Some(lp), Some(guide)) = (context.lp, context.guide) else {
            return Ok(false);
        };
        let (problem, subproblem, reduced_costs) = (
            context.problem,
            lp.subproblem(context.bound),
            lp.reduced_costs(),
        );
        let (kept, taken) = surest(&subproblem, guide, incumbent.best.as_ref());
        let is_compatible = |&&j: &&u32| {
            problem
                .cliques_of(j as usize)
                .all(|row| !taken.contains(&row))
        };
        let compatible = subproblem.free.iter().filter(is_compatible);
        let (binary, continuous): (Vec<u32>, Vec<u32>) =
            compatible.partition(|&&j| problem.binary[j as usize]);
        let ranked = binary
            .into_iter()
            .map(|j| (promise(j, guide, IN_USE, &reduced_costs), j));
        let columns = [kept, continuous, cheapest(ranked.collect(), MIP_COLUMNS)].concat();
        if !columns.is_empty() {
            highs_mip(
                &subproblem,
                &columns,
                incumbent,
                MipTask::Heuristic(MIP_NODES),
                context.control,
            )?;
        }
        context.control.meter().charge(Work::SmallMip);
        Ok(true)
    }
}

/// Compatible columns of the highest weights that leave few rows, and the rows that they take.
/// With a schedule at hand they come from it, so that the rest can be completed.
fn surest(
    subproblem: &Subproblem,
    guide: &Weights,
    schedule: Option<&Schedule>,
) -> (Vec<u32>, FxHashSet<usize>) {
    let problem = subproblem.problem;
    let pool: Vec<u32> = match schedule {
        Some(schedule) => schedule.values().iter().map(|&(j, _)| j as u32).collect(),
        None => guide.keys().copied().collect(),
    };
    let is_usable =
        |j: &u32| problem.binary[*j as usize] && subproblem.free.binary_search(j).is_ok();
    let ranked = pool
        .into_iter()
        .filter(is_usable)
        .map(|j| (-guide.get(&j).copied().unwrap_or(0.0), j));
    let (mut kept, mut taken) = (Vec::new(), FxHashSet::default());
    for j in cheapest(ranked.collect(), usize::MAX) {
        let rows = || problem.cliques_of(j as usize);
        if taken.len() + MIP_ROWS < subproblem.rows() && rows().all(|row| !taken.contains(&row)) {
            taken.extend(rows());
            kept.push(j);
        }
    }
    (kept, taken)
}
