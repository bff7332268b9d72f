//! Grows our own tree in slices, with the heuristics in between.

use std::sync::Arc;

use super::search::Tree;
use crate::base::error::Result;
use crate::base::methods::Argument;
use crate::checker::Cut;
use crate::partition::heuristics::{Effort, Timing};
use crate::partition::node::{NodeModel, Subproblem};
use crate::partition::root::ProvenLp;
use crate::partition::run::Run;

/// The modelled seconds that our own tree gets before cuts or HiGHS's MIP, if the rows times the
/// columns that are left are fewer than the second figure. They settle a small model.
const BRIEF_SEARCH: f64 = 0.05;
const SMALL_MODEL: usize = 100_000;
/// The tree grows in slices, with dives in between. They grow by a factor from the first of these
/// modelled seconds to the second.
const SLICES: [f64; 2] = [0.02, 2.0];
const SLICE_GROWTH: f64 = 1.5;
/// The share of a slice that dives get while the tree's bound is rising.
const DIVING_SHARE: f64 = 0.05;
/// The most time for the heuristics without an LP.
pub(crate) const HEURISTIC_SHARE: f64 = 0.65;
/// The search starts anew once fixing leaves less than this share of its columns, unless the run
/// has used that share of the time that is left.
const RESTART_SHARE: f64 = 0.4;
const LAST_RESTART: f64 = 0.3;
/// The share of the memory that the tree and its proof may fill. The proof of an earlier tree may
/// still take as much.
const MEMORY_SHARE: f64 = 0.4;
/// The program's code and threads come off first, though never more than that share.
const PROGRAM_BYTES: f64 = 30e6;
const MOST_FOR_PROGRAM: f64 = 0.8;
/// Nodes keep the root's cuts if it has closed this share of the gap. With less, they slow each
/// node by more than they shrink the tree.
const PAYING_SHARE: f64 = 0.08;

/// How a search by our own tree has ended.
#[derive(PartialEq)]
pub(crate) enum Ending {
    Complete,
    /// Its time or its memory is used up, or the run has ended.
    Unfinished,
    /// A better schedule fixes so much that a new start will pay.
    Outdated,
}

/// Searches all that `lp` has left. Returns whether it gave up for a new start.
pub(crate) fn search_exactly<'a>(run: &mut Run<'a>, lp: &ProvenLp<'a>) -> Result<bool> {
    if !run.is_open(lp) {
        return Ok(false);
    }
    let ending = grow_tree(run, lp, f64::INFINITY)?;
    match ending {
        Ending::Complete => {
            run.log.stall =
                Some("the search has ended, but doubles could not decide some of its leaves")
        }
        Ending::Unfinished if run.is_open(lp) => {
            run.log.stall = Some("the search outgrew the memory limit")
        }
        _ => {}
    }
    Ok(ending == Ending::Outdated)
}

/// Gives our own tree a moment if `lp` has little left.
pub(crate) fn search_briefly<'a>(run: &mut Run<'a>, lp: &ProvenLp<'a>) -> Result<()> {
    if run.is_open(lp) && run.problem.rows() * lp.proof.domain().live_count() < SMALL_MODEL {
        grow_tree(run, lp, BRIEF_SEARCH)?;
    }
    Ok(())
}

/// Runs our own tree for about `budget` modelled seconds, or while it fits the memory. Only a
/// search without a budget can be outdated.
pub(crate) fn grow_tree<'a>(run: &mut Run<'a>, lp: &ProvenLp<'a>, budget: f64) -> Result<Ending> {
    let (subproblem, meter) = (lp.subproblem(run.bound()), run.control.meter());
    let (end, root_bound) = (
        meter.spent() + budget,
        run.problem.objective.round_up(lp.proof.bound()),
    );
    let model = model_for(run, lp, &subproblem);
    let (mut tree, mut slice) = (tree_for(run, lp, &model), run.root.seconds.max(SLICES[0]));
    let (mut cutoff, mut is_outdated) = (run.incumbent.cutoff(), false);
    while tree.can_grow() && !is_outdated && meter.spent() < end && run.is_open(lp) {
        tree.grow(&mut run.incumbent, slice, run.control)?;
        run.bounds.growing_tree = tree.bound();
        run.log.methods.add(Argument::Tree);
        run.announce("search", || format!("{} nodes", tree.nodes));
        if !tree.is_empty() {
            // While the bound stands still, what is missing is a schedule, not more nodes.
            let share = if tree.bound() <= root_bound {
                1.0
            } else {
                DIVING_SHARE
            };
            run.search_from(Timing::Dive, lp, None, share * slice)?;
            run.search_without_lp(Effort::Share(HEURISTIC_SHARE), f64::INFINITY)?;
        }
        slice = (SLICE_GROWTH * slice).min(SLICES[1]);
        if budget.is_infinite() && run.settings.presolve && run.incumbent.cutoff() < cutoff {
            cutoff = run.incumbent.cutoff();
            is_outdated = (lp.columns_within(cutoff) as f64)
                < RESTART_SHARE * subproblem.free.len() as f64
                && meter.spent() < LAST_RESTART * run.seconds_left();
        }
    }
    let ending = match (tree.is_empty(), is_outdated) {
        (true, _) => Ending::Complete,
        (false, true) => Ending::Outdated,
        (false, false) => Ending::Unfinished,
    };
    let mut proof = lp.proof.clone();
    proof.push_tree(tree.into_proof())?;
    run.bounds.end_search(proof);
    Ok(ending)
}

pub(super) fn model_for<'m>(run: &Run, lp: &ProvenLp, subproblem: &'m Subproblem) -> NodeModel<'m> {
    let (columns, cuts) = (subproblem.free.clone(), cuts_for_nodes(run, lp));
    NodeModel::new(subproblem, columns, &cuts, run.control.meter())
}

pub(super) fn tree_for<'t>(run: &Run, lp: &'t ProvenLp, model: &'t NodeModel) -> Tree<'t> {
    let memory = run
        .memory
        .less(PROGRAM_BYTES.min(MOST_FOR_PROGRAM * run.memory.bytes()));
    let uses_cuts = run.settings.use_cuts && run.problem.has_conflicts();
    Tree::new(model, &lp.proof, uses_cuts, MEMORY_SHARE * memory.bytes())
}

fn cuts_for_nodes(run: &Run, lp: &ProvenLp) -> Vec<Arc<Cut>> {
    let pays =
        |lp_value: f64| lp.proof.bound() - lp_value >= PAYING_SHARE * run.gap_above(lp_value);
    if run.lp_value().is_some_and(pays) {
        lp.binding_search_cuts()
    } else {
        Vec::new()
    }
}
