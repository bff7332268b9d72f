//! `bound`: the LP first, then the relaxation, trial cutoffs and schedules by turns.

use super::blocks::check_blocks;
use super::cutoffs::{Fixing, TrialCutoffs};
use super::cuts::Separation;
use super::fewest_first::run_for_aim;
use super::heuristics::{Effort, Timing};
use super::opening::{apply_presolve, first_dive, first_schedule, open, with_upper_bound};
use super::outcome::Outcome;
use super::presolve::Rules;
use super::relaxation::Strengthening;
use super::root::ProvenLp;
use super::run::Run;
use super::time_shares::{SHARE_WITHOUT_PRESOLVE, Stage, TimeShares};
use super::tree::{HEURISTIC_SHARE, ScheduleTrees};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::settings::{Relaxation, Settings};
use crate::base::status::Status;
use crate::model::{Instance, Problem};

/// A gap needs both ends, so schedules get up to this share of the time while they improve.
const SCHEDULE_SHARE: f64 = 0.4;
/// A wider gap than this is mostly the schedule's, so they get as much as in `solve`.
const WIDE_GAP: f64 = 0.15;

const NO_CONFLICTS: &str = "no two columns conflict, so the lift has nothing to add to the LP";

/// Proves a bound on the optimum of `instance`, and looks for a good schedule.
///
/// The bound holds under every status. It comes from the relaxation, presolve and reduced costs,
/// never from a search, and [`Outcome::certificate`] proves it.
///
/// ```
/// use setpart::{InstanceBuilder, Settings, bound};
///
/// // Three tasks: the LP takes half of each pair, but a schedule needs a single as well.
/// let mut builder = InstanceBuilder::new();
/// let [a, b, c] = [builder.add_task("a")?, builder.add_task("b")?, builder.add_task("c")?];
/// for tasks in [&[a, b][..], &[b, c], &[a, c], &[a], &[b], &[c]] {
///     builder.add_column("", 9.0 + tasks.len() as f64, tasks)?;
/// }
/// let outcome = bound(&builder.build(), &Settings::default())?;
/// assert_eq!((outcome.lp_bound, outcome.integer_bound), (Some(16.5), Some(21.0)));
/// # Ok::<(), setpart::Error>(())
/// ```
pub fn bound(instance: &Instance, settings: &Settings) -> Result<Outcome> {
    run_for_aim(instance, settings, bound_cost)
}

fn bound_cost(instance: &Instance, settings: &Settings) -> Result<Outcome> {
    let control = Control::new(settings);
    settings.run(|| {
        let problem = Problem::new(instance)?;
        let mut run = Run::new(&problem, settings, &control)?;
        if run.is_infeasible() {
            return run.finish(Status::Infeasible);
        }
        if settings.relaxation != Relaxation::Lp {
            check_blocks(&problem, settings, run.memory)?;
        }
        let Some(mut lp) = open(&mut run)? else {
            return run.finish(control.stop_or_stall());
        };
        first_dive(&mut run, &lp)?;
        if settings.relaxation == Relaxation::Lp {
            let unsolved = control.stop_or_stall();
            return run.finish(if lp.is_solved() {
                Status::Converged
            } else {
                unsolved
            });
        }
        if !run.is_decided() {
            apply_presolve(&mut run, &mut lp, Rules::OfRelaxation)?;
        }
        let share = schedule_share(&run);
        first_schedule(&mut run, share)?;
        let status = with_upper_bound(&mut run, |run, _| strengthen(run, &mut lp))?;

        let mut outcome = run.finish(status)?;
        if !problem.has_conflicts() && outcome.status != Status::Optimal && outcome.bound.is_some()
        {
            outcome.note.get_or_insert_with(|| NO_CONFLICTS.into());
        }
        Ok(outcome)
    })
}

/// Raises the bound until nothing more can be had, or the run must end.
fn strengthen<'a>(run: &mut Run<'a>, lp: &mut ProvenLp<'a>) -> Result<Status> {
    if let Some(status) = reason_to_end(run, lp) {
        return Ok(status);
    }
    let mut relaxation = Strengthening::new(run, lp, Separation::for_relaxation(run.settings));
    let (mut fixing, mut cutoffs) = (Fixing::default(), TrialCutoffs::default());
    let (mut shares, mut trees) = (TimeShares::default(), ScheduleTrees::default());
    while let Some(turn) = shares.next(run, lp, &mut relaxation, &mut cutoffs, &fixing) {
        let started = run.control.meter().spent();
        match turn.activity {
            Stage::Relaxation => relaxation.round(run, lp)?,
            Stage::Cutoffs => cutoffs.advance(run, &mut fixing, lp)?,
            Stage::Schedules => {
                run.search_from(
                    Timing::Dive,
                    fixing.lp(lp),
                    relaxation.guide(),
                    turn.seconds,
                )?;
            }
        }
        shares.end(&turn, run.control.meter().spent() - started);
        if !shares.is_opening() || !relaxation.has_more(lp) {
            run.search_without_lp(Effort::Share(schedule_share(run)), f64::INFINITY)?;
            if run.settings.presolve {
                trees.grow_if_due(run, fixing.lp(lp))?;
            }
            fixing.update(run, lp)?;
        }
        if let Some(status) = reason_to_end(run, lp) {
            if !run.is_decided() {
                relaxation.settle(run, lp)?;
                fixing.settle(run)?;
            }
            return Ok(status);
        }
    }
    Ok(relaxation.status())
}

fn schedule_share(run: &Run) -> f64 {
    if !run.settings.presolve {
        SHARE_WITHOUT_PRESOLVE
    } else if run.incumbent.best.is_some() && run.incumbent.gap_to(run.bound()) > WIDE_GAP {
        HEURISTIC_SHARE
    } else {
        SCHEDULE_SHARE
    }
}

fn reason_to_end(run: &Run, lp: &ProvenLp) -> Option<Status> {
    // Without presolve the relaxation's own value is wanted, not one that rounds up to a schedule.
    let is_reached = run.bound() >= run.incumbent.cost() - run.incumbent.slack(run.bound());
    let is_done = if run.settings.presolve {
        run.is_decided()
    } else {
        is_reached
    };
    if is_done
        || run.bound() == f64::INFINITY
        || run.problem.objective.round_up(run.bound()) >= run.incumbent.limit
    {
        return Some(Status::Converged);
    }
    run.stop_reason()
        .or((!lp.is_solved()).then_some(Status::Stalled))
}
