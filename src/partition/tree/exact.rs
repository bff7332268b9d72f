//! Chooses between our own tree and HiGHS's MIP for an exact search.
//!
//! Our own tree has a certificate, and measures faster on crew instances. HiGHS has the cuts for
//! loosely linked blocks and for general rows. It keeps to no memory limit, so it does not take
//! over from a tree that has reached that.

use std::sync::Arc;

use super::search::Tree;
use super::trust::suits_highs;
use crate::base::error::Result;
use crate::checker::Cut;
use crate::partition::heuristics::{Effort, MipTask, Timing, highs_mip};
use crate::partition::lp::{NodeModel, ProvenLp, Subproblem};
use crate::partition::run::Run;

/// The modelled seconds that our own tree gets before cuts or HiGHS's MIP, if the rows times the
/// columns that are left are fewer than the second figure. They settle a small model.
const BRIEF_SEARCH: f64 = 0.05;
const SMALL_MODEL: usize = 100_000;
/// With many side constraints it gets this share of the time, up to that of so many LPs.
const OWN_SHARE: f64 = 0.1;
const OWN_LPS: f64 = 200.0;
/// The nodes in which HiGHS may look for schedules where its verdict would not count.
const HEURISTIC_NODES: i32 = 500;
/// The tree grows in slices, with dives in between. They grow by a factor from the first of these
/// modelled seconds to the second.
const SLICES: [f64; 2] = [0.02, 2.0];
const SLICE_GROWTH: f64 = 1.5;
/// The share of a slice that dives get while the tree's bound is rising.
const DIVING_SHARE: f64 = 0.05;
/// The search by prices may take up to so many slices at a time, if it is owed them.
const HEURISTIC_SLICES: f64 = 4.0;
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
pub(crate) fn search_exactly<'a>(
    run: &mut Run<'a>,
    lp: &ProvenLp<'a>,
    has_blocks: bool,
) -> Result<bool> {
    if !run.is_open(lp) {
        return Ok(false);
    }
    let outer = run.incumbent.limit;
    run.incumbent.limit = outer.min(lp.cutoff);
    let is_complete =
        has_blocks && ask_highs(run, &lp.subproblem(run.bound()), MipTask::BelowCutoff)?;
    let ending = (!is_complete && run.is_open(lp))
        .then(|| grow_tree(run, lp, f64::INFINITY))
        .transpose()?;
    match ending {
        Some(Ending::Complete) => {
            run.log.stall =
                Some("the search has ended, but doubles could not decide some of its leaves")
        }
        Some(Ending::Unfinished) if run.is_open(lp) => {
            run.log.stall = Some("the search outgrew the memory limit")
        }
        _ => {}
    }
    run.incumbent.limit = outer;
    Ok(ending == Some(Ending::Outdated))
}

/// Lets HiGHS solve the instance as it would alone, unless our own tree settles it first.
pub(crate) fn search_as_given<'a>(run: &mut Run<'a>, lp: &ProvenLp<'a>) -> Result<()> {
    grow_tree(
        run,
        lp,
        (OWN_SHARE * run.seconds_left()).min(OWN_LPS * run.root.seconds),
    )?;
    ask_highs(
        run,
        &Subproblem::whole(run.problem, run.bound()),
        MipTask::AsGiven,
    )
    .map(drop)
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
    let memory = run
        .memory
        .less(PROGRAM_BYTES.min(MOST_FOR_PROGRAM * run.memory.bytes()));
    let (end, most_bytes) = (meter.spent() + budget, MEMORY_SHARE * memory.bytes());
    let root_bound = run.problem.objective.round_up(lp.proof.bound());
    let model = NodeModel::new(
        &subproblem,
        subproblem.free.clone(),
        &cuts_for_nodes(run, lp),
        meter,
    );
    let (mut tree, mut slice) = (
        Tree::new(
            &model,
            &lp.proof,
            run.settings.use_cuts && run.problem.has_conflicts(),
            most_bytes,
        ),
        run.root.seconds.max(SLICES[0]),
    );
    let (mut cutoff, mut is_outdated) = (run.incumbent.cutoff(), false);
    while tree.can_grow() && !is_outdated && meter.spent() < end && run.is_open(lp) {
        tree.grow(&mut run.incumbent, slice, run.control)?;
        run.bounds.growing_tree = tree.bound();
        run.announce("search", || format!("{} nodes", tree.nodes));
        if !tree.is_empty() {
            // While the bound stands still, what is missing is a schedule, not more nodes.
            let share = if tree.bound() <= root_bound {
                1.0
            } else {
                DIVING_SHARE
            };
            run.search_from(Timing::Dive, lp, None, share * slice)?;
            run.search_without_lp(Effort::Share, HEURISTIC_SLICES * slice)?;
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

fn cuts_for_nodes(run: &Run, lp: &ProvenLp) -> Vec<Arc<Cut>> {
    let pays =
        |lp_value: f64| lp.proof.bound() - lp_value >= PAYING_SHARE * run.gap_above(lp_value);
    if run.lp_value().is_some_and(pays) {
        lp.binding_search_cuts()
    } else {
        Vec::new()
    }
}

/// Lets HiGHS's MIP search `subproblem`. Returns whether its verdict counts and was complete.
fn ask_highs(run: &mut Run, subproblem: &Subproblem, task: MipTask) -> Result<bool> {
    if run.is_decided() || run.control.should_stop() {
        return Ok(false);
    }
    let search = |run: &mut Run, task| {
        highs_mip(
            subproblem,
            &subproblem.free,
            &mut run.incumbent,
            task,
            run.control,
        )
    };
    if !suits_highs(subproblem, &run.incumbent) {
        search(run, MipTask::Heuristic(HEURISTIC_NODES))?;
        // Without a cost step, what counts as a difference depends on the schedule.
        if run.is_decided() || !suits_highs(subproblem, &run.incumbent) {
            return Ok(false);
        }
    }
    let bound = search(run, task)?;
    if !suits_highs(subproblem, &run.incumbent) {
        return Ok(false);
    }
    let verdict = bound.min(run.problem.objective.round_up(run.incumbent.cutoff()));
    run.bounds.uncertified = run.bounds.uncertified.max(verdict);
    run.announce("search", || "HiGHS has ended".into());
    Ok(bound == f64::INFINITY)
}
