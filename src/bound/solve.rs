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
use crate::search::{Space, Tree, highs_mip};
use crate::settings::{Relaxation, Settings};

/// The time for dives before the search, in multiples of that of the LP.
const DIVING: f64 = 5.0;

/// Finds an optimal schedule, or the best one within the time limit, with a bound.
///
/// The last part of the proof is a floating-point branch and bound, as in any MIP solver, and has
/// no certificate. The schedule itself is checked against the instance.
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
        let whole = Space::whole(run.problem, run.bound());
        let bound = highs_mip(&whole, &whole.free, &mut run.incumbent, None, run.control)?;
        run.record_search(bound, || "HiGHS has ended".into());
    }
    schedules::by_diving(run, &chain, None, (DIVING * run.lp_effort).min(0.25 * run.seconds_left(&chain)))?;
    fix(run, &mut chain)?;
    if is_open(run, &chain) {
        let mut growth = Growth::new(run, &chain);
        // A search multiplies the work of separate blocks, where the lift only adds it up.
        let mut has_blocks = growth.decomposition.has_several_groups();
        let is_asked_for = run.settings.relaxation.lifts_everything() || run.settings.blocks.is_some();
        if run.settings.relaxation != Relaxation::Lp && (has_blocks || is_asked_for) {
            has_blocks &= lift(run, &mut chain, &mut growth)?;
        }
        search_in_stages(run, &chain, has_blocks)?;
    }
    Ok(run.control.stop_reason().unwrap_or(Status::Stalled))
}

/// Whether the model is more a general MIP than a partitioning problem, and fixing has hardly
/// shrunk it. Then HiGHS gets it as given, so that `solve` is never much slower than HiGHS alone.
fn is_general(run: &Run, chain: &Chain) -> bool {
    let domain = chain.proof.domain();
    2 * domain.live_count() > run.problem.columns()
        && Space::new(run.problem, domain, run.bound()).has_many_side_constraints()
}

fn is_open(run: &Run, chain: &Chain) -> bool {
    chain.is_solved() && !run.is_decided() && !run.control.should_stop()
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

/// Searches all that `chain` has left. Our own tree measures faster on crew instances; HiGHS has
/// the cuts for separate blocks, and needs less memory.
fn search<'a>(run: &mut Run<'a>, chain: &Chain<'a>, has_blocks: bool) -> Result<()> {
    if !is_open(run, chain) {
        return Ok(());
    }
    let space = Space::new(run.problem, chain.proof.domain(), run.bound().max(chain.proof.bound()));
    let outer = run.incumbent.limit;
    run.incumbent.limit = outer.min(chain.cutoff);
    let mut tree = Tree::new(&space, space.free.clone());
    let mut slice = run.lp_effort.max(0.02);
    while !has_blocks && !tree.is_empty() && tree.bytes() < 0.5 * run.memory.bytes() && is_open(run, chain) {
        tree.grow(&mut run.incumbent, slice, run.control)?;
        run.effort += slice;
        run.record_search(tree.bound(), || format!("{} nodes", tree.nodes));
        if !tree.is_empty() {
            // While the bound stands still, what is missing is a schedule, not more nodes.
            let share = if run.problem.round_up(tree.bound()) <= run.problem.round_up(chain.proof.bound()) {
                1.0
            } else {
                0.05
            };
            schedules::by_diving(run, chain, None, share * slice)?;
        }
        slice = (1.5 * slice).min(2.0);
    }
    if tree.bound().is_finite() && is_open(run, chain) {
        drop(tree);
        let bound = highs_mip(&space, &space.free, &mut run.incumbent, Some(i32::MAX), run.control)?;
        run.record_search(bound, || "HiGHS has ended".into());
    }
    run.incumbent.limit = outer;
    Ok(())
}
