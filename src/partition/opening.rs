//! The steps that `bound` and `solve` share: the LP, a first dive, presolve and the caller's upper bound.

use super::central_duals::central_duals;
use super::lp::{Master, ProvenLp, Verdict};
use super::presolve::{Rules, drop_duplicates};
use super::run::Run;
use super::schedules::{Claim, dive_for_schedules};
use crate::base::error::Result;
use crate::base::settings::Relaxation;
use crate::base::status::Status;
use crate::base::work::{LpSize, Work};
use crate::checker::Proof;

/// The modelled seconds of the first dive, beyond those of the LP. For the plain LP it is the only
/// search, so it gets a little longer.
const FIRST_DIVE: f64 = 0.005;
const ONLY_DIVE: f64 = 0.03;
/// The first dive takes no more than these seconds, nor that share of the time that is left.
const LONGEST_FIRST_DIVE: f64 = 0.5;
const FIRST_DIVE_SHARE: f64 = 0.1;
/// With a budget this many times shorter than the LP took, a dive could not even solve its own.
const HOPELESS: f64 = 4.0;
/// An LP is slow if so many pivots for each row take more than that many modelled seconds.
const PIVOTS_PER_ROW: usize = 10;
const SLOW_LP: f64 = 3.0;
/// The search before a slow LP gets this share of the time, up to so many modelled seconds.
const EARLY_SHARE: f64 = 0.25;
const LONGEST_EARLY: f64 = 2.0;

/// Looks for a schedule before the LP, if that is expected to take long.
pub(super) fn first_schedule(run: &mut Run) {
    let (rows, nonzeros) = (run.problem.rows(), run.problem.instance.nonzeros());
    if Work::Simplex(LpSize { rows, nonzeros }, PIVOTS_PER_ROW * rows).seconds() > SLOW_LP {
        let budget = (EARLY_SHARE * run.seconds_left()).min(LONGEST_EARLY);
        run.pursue_schedules(Claim::Insists(budget), budget);
    }
}

/// Solves the LP of the instance as given.
pub(super) fn solve_lp<'a>(run: &mut Run<'a>) -> Result<ProvenLp<'a>> {
    let (problem, control, proof) = (run.problem, run.control, Proof::new(run.problem));
    let started = control.meter().spent();
    let central = || central_duals(problem, proof.domain(), run.settings, run.memory, control);
    let hint = Master::needs_hint(problem, proof.domain())
        .then(central)
        .transpose()?;
    let mut lp = ProvenLp::start(proof, hint.as_deref(), control)?;
    run.lp_seconds = control.meter().spent() - started;
    if lp.solution.verdict == Verdict::Optimal {
        run.lp_value = Some(lp.solution.objective);
        run.facts.lp_values = lp.solution.values.clone();
        run.facts.lp_duals = lp.solution.duals.rows.clone();
    } else if lp.solution.verdict != Verdict::Stopped && !lp.proof.is_exhausted() {
        // HiGHS failed, or its ray was too inexact to prove anything. The logical rules may still.
        run.note_stall("HiGHS could not solve the LP accurately; rescale its rows or costs");
        lp.presolve(Rules::All, control)?;
    }
    run.record("lp", &lp);
    Ok(lp)
}

/// A short dive, which settles an instance whose LP bound is already tight.
pub(super) fn first_dive<'a>(run: &mut Run<'a>, lp: &ProvenLp<'a>) -> Result<()> {
    let extra = if run.settings.relaxation == Relaxation::Lp {
        ONLY_DIVE
    } else {
        FIRST_DIVE
    };
    let budget = (run.lp_seconds + extra)
        .min(FIRST_DIVE_SHARE * run.seconds_left())
        .min(LONGEST_FIRST_DIVE);
    if run.lp_seconds > HOPELESS * budget {
        Ok(())
    } else {
        dive_for_schedules(run, lp, None, budget)
    }
}

pub(super) fn apply_presolve<'a>(
    run: &mut Run<'a>,
    lp: &mut ProvenLp<'a>,
    rules: Rules,
) -> Result<()> {
    if run.settings.presolve && lp.is_solved() && !run.control.should_stop() {
        drop_duplicates(&mut lp.proof)?;
        lp.presolve(rules, run.control)?;
        run.record("presolve", lp);
    }
    Ok(())
}

/// Runs `body` as if the caller's upper bound were true. That sets aside only what costs more, so
/// a wrong claim ends in a valid bound above it, and `body` runs again without the claim.
pub(super) fn with_claim<'a>(
    run: &mut Run<'a>,
    mut body: impl FnMut(&mut Run<'a>) -> Result<Status>,
) -> Result<Status> {
    let objective = run.problem.objective;
    let claim = run
        .settings
        .upper_bound
        .map_or(f64::INFINITY, |value| objective.cost_of_user_value(value));
    let cutoff = claim + run.incumbent.slack(claim);
    if run.settings.presolve && !run.is_decided() && cutoff < run.incumbent.cutoff() {
        run.incumbent.limit = cutoff;
        let status = body(run)?;
        run.incumbent.limit = f64::INFINITY;
        if objective.round_up(run.bound()) < cutoff {
            return Ok(status);
        }
    }
    body(run)
}
