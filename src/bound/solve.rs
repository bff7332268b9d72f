//! Finds an optimal schedule: the LP, dives and fixing first, and an exact search for the rest.

use super::chain::Chain;
use super::growth::{Growth, check_blocks};
use super::run::Run;
use super::schedules;
use crate::control::Control;
use crate::error::Result;
use crate::instance::Instance;
use crate::outcome::{Outcome, Status};
use crate::problem::Problem;
use crate::search::{MipTask, Space, Tree, highs_mip, suits_highs};
use crate::settings::{Relaxation, Settings};

/// The time for dives before the search, in multiples of that of the LP.
const DIVING: f64 = 5.0;
/// The modelled seconds that our own tree gets before HiGHS's MIP, if the LP takes under a fifth
/// of that. They settle a small model, with a certificate.
const BRIEF_SEARCH: f64 = 0.05;
/// The share of the time limit in which our own tree may certify what HiGHS has found.
const CERTIFYING_SHARE: f64 = 0.5;
/// The nodes in which HiGHS may look for schedules where its verdict would not count.
const HEURISTIC_NODES: i32 = 500;

/// Finds an optimal schedule, or the best one within the time limit, with a bound.
///
/// [`Outcome::certificate`] covers the search too, unless [`Outcome::note`] says otherwise. The
/// schedule itself is checked against the instance.
///
/// ```
/// let csv = "pairing,cost,tasks\nP1,5,a b\nP2,3,a\nP3,3,b\n";
/// let instance = setpart::Instance::read(csv.as_bytes())?;
/// let outcome = setpart::solve(&instance, &setpart::Settings::default())?;
/// assert_eq!(outcome.status, setpart::Status::Optimal);
/// assert_eq!(outcome.schedule.unwrap().values(), [(0, 1.0)]);
/// # Ok::<(), setpart::Error>(())
/// ```
pub fn solve(instance: &Instance, settings: &Settings) -> Result<Outcome> {
    let control = Control::new(settings);
    settings.run(|| {
        let problem = Problem::new(instance)?;
        let mut run = Run::new(&problem, settings, &control)?;
        check_blocks(&run)?;
        let mut chain = run.baseline()?;
        if !is_general(&run, &chain) {
            super::first_dive(&mut run, &chain)?;
        }
        if !run.is_decided() {
            super::presolve_chain(&mut run, &mut chain)?;
        }
        let status = super::with_claim(&mut run, chain, close)?;
        run.finish(status)
    })
}

fn close<'a>(run: &mut Run<'a>, mut chain: Chain<'a>) -> Result<Status> {
    fix(run, &mut chain)?;
    if is_open(run, &chain) && is_general(run, &chain) {
        search_briefly(run, &chain)?;
        if is_open(run, &chain) {
            let whole = Space::whole(run.problem, run.bound());
            ask_highs(run, &whole, MipTask::AsGiven)?;
        }
    }
    schedules::by_diving(run, &chain, None, (DIVING * run.lp_effort).min(0.25 * run.seconds_left(&chain)))?;
    fix(run, &mut chain)?;
    if is_open(run, &chain) {
        let mut growth = Growth::new(run, &chain);
        // A search multiplies the work of separate blocks, where the lift only adds it up.
        let mut has_blocks = growth.decomposition.has_several_groups();
        let is_asked_for = run.settings.relaxation.lifts_everything() || run.settings.blocks.is_some();
        if chain.is_solved() && run.settings.relaxation != Relaxation::Lp && (has_blocks || is_asked_for) {
            has_blocks &= lift(run, &mut chain, &mut growth)?;
        }
        search_in_stages(run, &chain, has_blocks)?;
    }
    if run.settings.full_certificate {
        certify(run, &mut chain)?;
    }
    Ok(run.control.stop_reason().unwrap_or(Status::Stalled))
}

/// Whether the model is more a general MIP than a partitioning problem, and fixing has hardly
/// shrunk it. Then HiGHS gets it as given, so that `solve` is never much slower than HiGHS alone.
fn is_general(run: &Run, chain: &Chain) -> bool {
    let domain = chain.proof.domain();
    2 * domain.live_count() > run.problem.columns() && chain.space(run.bound()).has_many_side_constraints()
}

fn is_open(run: &Run, chain: &Chain) -> bool {
    !chain.proof.is_exhausted() && !run.is_decided() && !run.control.should_stop()
}

fn fix<'a>(run: &mut Run<'a>, chain: &mut Chain<'a>) -> Result<()> {
    if run.settings.presolve && !run.is_decided() {
        chain.tighten(run.incumbent.cutoff(), run.control)?;
        run.record("fixing", chain);
    }
    Ok(())
}

/// Returns whether the lift raised the bound.
fn lift<'a>(run: &mut Run<'a>, chain: &mut Chain<'a>, growth: &mut Growth) -> Result<bool> {
    let before = chain.proof.bound();
    growth.round(run, chain)?;
    if chain.proof.bound() <= before + run.incumbent.slack(before) {
        return Ok(false);
    }
    schedules::by_diving(run, chain, growth.guide(), 8.0 * run.lp_effort + 0.05)?;
    fix(run, chain).map(|()| true)
}

/// With very many columns left, searches below rising thresholds, each of which leaves few.
fn search_in_stages<'a>(run: &mut Run<'a>, chain: &Chain<'a>, has_blocks: bool) -> Result<()> {
    let mut count = 20 * run.problem.rows() + 3000;
    while run.settings.presolve && is_open(run, chain) && 2 * count < chain.proof.domain().live_count() {
        let cutoff = chain.proof.bound() + chain.surcharge_at(count);
        if cutoff > run.bound()
            && cutoff < run.incumbent.cutoff()
            && chain.surcharge_at(count) > run.incumbent.slack(cutoff)
        {
            let fork = chain.fork(cutoff, run.control)?;
            run.record("threshold", &fork);
            search(run, &fork, has_blocks)?;
        }
        count *= 3;
    }
    if !is_open(run, chain) {
        return Ok(());
    }
    if run.settings.presolve && run.incumbent.cutoff() < chain.cutoff {
        let fork = chain.fork(run.incumbent.cutoff(), run.control)?;
        run.record("fixing", &fork);
        return search(run, &fork, has_blocks);
    }
    search(run, chain, has_blocks)
}

/// Searches all that `chain` has left. Our own tree has a certificate, and measures faster on crew
/// instances. HiGHS has the cuts for separate blocks, and needs less memory.
fn search<'a>(run: &mut Run<'a>, chain: &Chain<'a>, has_blocks: bool) -> Result<()> {
    let outer = run.incumbent.limit;
    run.incumbent.limit = outer.min(chain.cutoff);
    let space = chain.space(run.bound());
    let mut is_complete = false;
    if has_blocks && is_open(run, chain) {
        is_complete = search_briefly(run, chain)? || ask_highs(run, &space, MipTask::BelowCutoff)?;
    }
    if !is_complete && is_open(run, chain) {
        is_complete = grow_tree(run, chain, f64::INFINITY)?;
        if !is_complete && is_open(run, chain) && !ask_highs(run, &space, MipTask::BelowCutoff)? {
            run.note_stall("the search outgrew the memory limit");
        } else if is_complete {
            run.note_stall("the search has ended, but doubles could not decide some of its leaves");
        }
    }
    run.incumbent.limit = outer;
    Ok(())
}

/// Returns whether the search was complete.
fn search_briefly<'a>(run: &mut Run<'a>, chain: &Chain<'a>) -> Result<bool> {
    Ok(5.0 * run.lp_effort < BRIEF_SEARCH && grow_tree(run, chain, BRIEF_SEARCH)?)
}

/// Proves with our own tree what so far rests on HiGHS's word.
fn certify<'a>(run: &mut Run<'a>, chain: &mut Chain<'a>) -> Result<()> {
    let Some(verdict) = run.take_uncertified() else { return Ok(()) };
    fix(run, chain)?;
    if is_open(run, chain) {
        grow_tree(run, chain, CERTIFYING_SHARE * run.settings.time_limit.as_secs_f64())?;
    }
    run.record_uncertified(verdict);
    Ok(())
}

/// Runs our own tree for about `budget` modelled seconds, or while it fits the memory. Returns
/// whether the search was complete.
fn grow_tree<'a>(run: &mut Run<'a>, chain: &Chain<'a>, budget: f64) -> Result<bool> {
    let objective = &run.problem.objective;
    let space = chain.space(run.bound());
    let mut tree = Tree::new(&space, &chain.proof);
    let (mut slice, end) = (run.lp_effort.max(0.02), run.effort + budget);
    while !tree.is_empty() && run.effort < end && tree.bytes() < 0.5 * run.memory.bytes() && is_open(run, chain) {
        tree.grow(&mut run.incumbent, slice, run.control)?;
        run.effort += slice;
        run.record_growing_tree(tree.bound(), tree.nodes);
        if !tree.is_empty() {
            // While the bound stands still, what is missing is a schedule, not more nodes.
            let share = if tree.bound() <= objective.round_up(chain.proof.bound()) { 1.0 } else { 0.05 };
            schedules::by_diving(run, chain, None, share * slice)?;
        }
        slice = (1.5 * slice).min(2.0);
    }
    let is_complete = tree.is_empty();
    let mut proof = chain.proof.clone();
    proof.push_tree(tree.into_proof())?;
    run.record_tree(proof);
    Ok(is_complete)
}

/// Lets HiGHS's MIP search `space`. Returns whether its verdict counts and was complete.
fn ask_highs(run: &mut Run, space: &Space, task: MipTask) -> Result<bool> {
    if run.is_decided() || run.control.should_stop() {
        return Ok(false);
    }
    if !suits_highs(space, &run.incumbent) {
        highs_mip(space, &space.free, &mut run.incumbent, MipTask::Heuristic(HEURISTIC_NODES), run.control)?;
        // Without a cost step, what counts as a difference depends on the schedule.
        if run.is_decided() || !suits_highs(space, &run.incumbent) {
            return Ok(false);
        }
    }
    let bound = highs_mip(space, &space.free, &mut run.incumbent, task, run.control)?;
    if !suits_highs(space, &run.incumbent) {
        return Ok(false);
    }
    run.record_uncertified(bound.min(run.problem.objective.round_up(run.incumbent.cutoff())));
    Ok(bound == f64::INFINITY)
}
