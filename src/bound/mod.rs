//! The order in which a run uses its tools.

mod chain;
mod estimate;
mod first;
mod growth;
mod infeasible;
mod portfolio;
mod round;
mod run;
mod schedules;
mod solve;
mod threshold;

pub(crate) use first::{first_blocks, first_model};
pub use solve::solve;

use self::chain::Chain;
use self::portfolio::SCHEDULE_SHARE;
use self::run::Run;
use crate::control::Control;
use crate::error::Result;
use crate::instance::Instance;
use crate::outcome::{Outcome, Status};
use crate::presolve;
use crate::problem::Problem;
use crate::settings::{Relaxation, Settings};

/// Proves a bound on the optimum of `instance`, and looks briefly for a schedule.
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
    let control = Control::new(settings);
    settings.run(|| {
        let problem = Problem::new(instance)?;
        let mut run = Run::new(&problem, settings, &control)?;
        if settings.relaxation != Relaxation::Lp {
            growth::check_blocks(&run)?;
        }
        let mut chain = run.baseline()?;
        first_dive(&mut run, &chain)?;
        let status = if settings.relaxation == Relaxation::Lp {
            if chain.is_solved() { Status::Converged } else { control.stop_reason().unwrap_or(Status::Stalled) }
        } else {
            if !run.is_decided() {
                presolve_chain(&mut run, &mut chain)?;
            }
            with_claim(&mut run, chain, portfolio::strengthen)?
        };
        run.finish(status)
    })
}

/// A short dive, which settles an instance whose LP bound is already tight.
fn first_dive<'a>(run: &mut Run<'a>, chain: &Chain<'a>) -> Result<()> {
    // For the plain LP it is the only search, so it gets a little longer.
    let least = if run.settings.relaxation == Relaxation::Lp { 0.03 } else { 0.005 };
    let budget = (chain.effort + least).min(SCHEDULE_SHARE * run.seconds_left(chain)).min(0.5);
    // After a longer LP, a dive could not even solve its own.
    if run.lp_effort > 4.0 * budget { Ok(()) } else { schedules::by_diving(run, chain, None, budget) }
}

fn presolve_chain<'a>(run: &mut Run<'a>, chain: &mut Chain<'a>) -> Result<()> {
    if run.settings.presolve && chain.is_solved() && !run.control.should_stop() {
        presolve::drop_duplicates(&mut chain.proof)?;
        chain.presolve(run.control)?;
        run.record("presolve", chain);
    }
    Ok(())
}

/// Runs `body` as if the caller's upper bound were true. That sets aside only what costs more, so
/// a wrong claim ends in a valid bound above it, and `body` runs again without the claim.
fn with_claim<'a>(
    run: &mut Run<'a>,
    chain: Chain<'a>,
    body: fn(&mut Run<'a>, Chain<'a>) -> Result<Status>,
) -> Result<Status> {
    let claim = run.settings.upper_bound.map_or(f64::INFINITY, |value| run.problem.objective.cost_of_user_value(value));
    let cutoff = claim + run.incumbent.slack(claim);
    if run.settings.presolve && chain.is_solved() && !run.is_decided() && cutoff < run.incumbent.cutoff() {
        let fork = chain.fork(cutoff, run.control)?;
        run.record("fixing", &fork);
        run.incumbent.limit = cutoff;
        let status = body(run, fork)?;
        run.incumbent.limit = f64::INFINITY;
        if run.problem.objective.round_up(run.bound()) < cutoff {
            return Ok(status);
        }
    }
    body(run, chain)
}
