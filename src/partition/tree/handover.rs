//! Hands a search to HiGHS's MIP.
//!
//! Our own tree has a certificate, and measures faster on crew instances. HiGHS has the cuts for
//! loosely linked blocks and for general rows. It keeps to no memory limit, so it does not take
//! over from a tree that has reached that.

use super::exact::grow_tree;
use super::trust::suits_highs;
use crate::base::error::Result;
use crate::base::methods::Argument;
use crate::model::RowKind;
use crate::partition::heuristics::{Effort, Mip, MipTask};
use crate::partition::node::Subproblem;
use crate::partition::presolve::Reduced;
use crate::partition::root::ProvenLp;
use crate::partition::run::Run;

/// With over this share of general rows, a model is more a general MIP than a partitioning problem.
const MANY_SIDE_CONSTRAINTS: f64 = 0.1;
/// Our own tree then gets this share of the time, up to that of so many LPs.
const OWN_SHARE: f64 = 0.1;
const OWN_LPS: f64 = 200.0;
/// The nodes in which HiGHS may look for schedules where its verdict would not count.
const HEURISTIC_NODES: i32 = 500;
/// HiGHS has the machine to itself for this share of the time that is left. From then on, it is asked
/// for news after every so many modelled seconds of our heuristics.
const HIGHS_ALONE: f64 = 0.05;
const BESIDE_HIGHS: f64 = 0.1;

/// Whether the model is more a general MIP than a partitioning problem, and fixing has not even
/// halved it. Covering rows do not count as general.
pub(crate) fn is_general(lp: &ProvenLp) -> bool {
    let (problem, domain) = (lp.proof.problem, lp.proof.domain());
    let is_general =
        |&row: &usize| problem.row_kinds[row] == RowKind::General && !problem.is_task(row);
    if 2 * domain.live_count() <= problem.columns()
        || !(0..problem.rows()).any(|row| is_general(&row))
    {
        return false;
    }
    let rows = Reduced::new(problem, domain).rows;
    rows.iter().copied().filter(is_general).count() as f64
        > MANY_SIDE_CONSTRAINTS * rows.len() as f64
}

/// Lets HiGHS solve the instance as it would alone, unless our own tree settles it first.
pub(crate) fn hand_over_as_given<'a>(run: &mut Run<'a>, lp: &ProvenLp<'a>) -> Result<()> {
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

/// Lets HiGHS search what `lp` has left. Returns whether its verdict counts and was complete.
pub(crate) fn hand_over_rest(run: &mut Run, lp: &ProvenLp) -> Result<bool> {
    if !run.is_open(lp) {
        return Ok(false);
    }
    ask_highs(run, &lp.subproblem(run.bound()), MipTask::BelowCutoff)
}

/// Lets HiGHS's MIP search `subproblem`. Returns whether its verdict counts and was complete.
fn ask_highs(run: &mut Run, subproblem: &Subproblem, task: MipTask) -> Result<bool> {
    if run.is_decided() || run.control.should_stop() {
        return Ok(false);
    }
    if !suits_highs(subproblem, &run.incumbent) {
        search_beside_highs(run, subproblem, MipTask::Heuristic(HEURISTIC_NODES))?;
        // Without a cost step, what counts as a difference depends on the schedule.
        if run.is_decided() || !suits_highs(subproblem, &run.incumbent) {
            return Ok(false);
        }
    }
    let bound = search_beside_highs(run, subproblem, task)?;
    if !suits_highs(subproblem, &run.incumbent) {
        return Ok(false);
    }
    let verdict = bound.min(run.problem.objective.round_up(run.incumbent.cutoff()));
    run.bounds.uncertified = run.bounds.uncertified.max(verdict);
    run.log.methods.add(Argument::Highs);
    run.announce("search", || "HiGHS has ended".into());
    Ok(bound == f64::INFINITY)
}

/// HiGHS's MIP keeps one thread busy, so once it has taken a while, our own heuristics go on beside
/// it. Returns its bound, unless they have refuted that.
fn search_beside_highs(run: &mut Run, subproblem: &Subproblem, task: MipTask) -> Result<f64> {
    let (control, mut of_highs) = (run.control, run.incumbent.clone().silent());
    let alone_until = control.elapsed() + control.time_left().mul_f64(HIGHS_ALONE);
    let mut mip = Mip::start(subproblem, &of_highs, task, control)?;
    while mip.poll(&mut of_highs) && !run.is_decided() {
        run.incumbent.offer(of_highs.best.clone());
        if control.elapsed() > alone_until {
            run.search_without_lp(Effort::Budget, BESIDE_HIGHS)?;
        }
    }
    let bound = mip.end(&of_highs);
    let is_refuted = run.incumbent.cost() < bound.min(of_highs.cutoff());
    // Among equals its own schedule counts, which does not depend on the clock.
    if of_highs.cost() == run.incumbent.cost() {
        run.incumbent.best = of_highs.best;
    } else {
        run.incumbent.offer(of_highs.best);
    }
    Ok(if is_refuted { f64::NEG_INFINITY } else { bound })
}
