//! The steps that `bound` and `solve` share: prices, the LP, a first dive, presolve and the
//! caller's upper bound.

use super::heuristics::{Effort, Timing};
use super::presolve::{Rules, drop_duplicates};
use super::prices::good_prices;
use super::root::ProvenLp;
use super::run::Run;
use crate::base::error::Result;
use crate::base::settings::Relaxation;
use crate::base::status::Status;
use crate::base::work::Work;
use crate::checker::{Domain, Duals, Proof};
use crate::lp::{Method, Verdict, is_for_sifting};

/// The modelled seconds of the first dive, beyond those of the LP. For the plain LP it is the only
/// search, so it gets a little longer.
const FIRST_DIVE: f64 = 0.005;
const ONLY_DIVE: f64 = 0.03;
/// The first dive takes no more than these seconds, nor that share of the time that is left.
const LONGEST_FIRST_DIVE: f64 = 0.5;
const FIRST_DIVE_SHARE: f64 = 0.1;
/// With a budget this many times shorter than the LP took, a dive could not even solve its own.
const HOPELESS: f64 = 4.0;
/// The time for a first schedule that is not poor, in multiples of that of the LP, and as a share of
/// the time that is left.
const FIRST_SEARCH: f64 = 3.0;
const FIRST_SEARCH_SHARE: f64 = 0.4;
/// From so many rows on, the search for a schedule rolls along the horizon. With fewer, the searches of
/// the whole do as well.
const LONG_ROWS: usize = 2000;
/// From so many rows on, prices shorten the LP even if it has few columns.
const PRICED_ROWS: usize = 300;
/// They get up to this share of the time.
const PRICING_SHARE: f64 = 0.25;
/// An LP is slow if it is expected to take over so many modelled seconds. The search for schedules
/// then goes first, for up to that share of the limit.
const SLOW_LP: f64 = 1.0;
const EARLY_SHARE: f64 = 0.3;
/// An LP with many rows may yet be easy, so no more is expected than a slow one and this multiple
/// of the time for its prices.
const MOST_PER_PRICING: f64 = 0.5;

/// Before a large LP, proves a first bound by prices, and returns its duals.
pub(super) fn first_prices(run: &mut Run) -> Result<Option<Vec<f64>>> {
    let is_large = run.problem.rows() >= PRICED_ROWS
        || is_for_sifting(run.problem.rows(), Domain::new(run.problem).live_count());
    let duals = is_large.then(|| bound_by_prices(run)).transpose()?;
    run.root.seconds = run.control.meter().spent();
    // Duals that show the instance to be infeasible are no place to start from.
    Ok(duals.filter(|_| !run.is_decided()))
}

fn bound_by_prices(run: &mut Run) -> Result<Vec<f64>> {
    run.search_at(Timing::First)?;
    if let Some(model) = run.root.lagrangian.get() {
        let (ceiling, budget) = (
            run.problem.cost_range.upper,
            PRICING_SHARE * run.seconds_left(),
        );
        run.root.duals = model.row_duals(
            &good_prices(model, ceiling, budget, run.control),
            run.problem.rows(),
        );
        run.bounds
            .proof
            .offer_bound(&Duals::of_rows(run.root.duals.clone()))?;
        run.bounds.relaxation = run.bounds.proof.bound();
        run.announce("prices", || "before the LP".into());
    }
    Ok(run.root.duals.clone())
}

fn schedule_before_a_slow_lp(run: &mut Run) -> Result<()> {
    let instance = run.problem.instance;
    let length = instance.nonzeros() as f64 / instance.columns().max(1) as f64;
    let expected = Work::FirstLp {
        rows: instance.rows(),
        length,
    }
    .seconds();

    if expected > SLOW_LP && run.settings.relaxation != Relaxation::Lp {
        let expected = expected.min(SLOW_LP + MOST_PER_PRICING * run.root.seconds);
        search_if_long(run, 0.0)?;
        let most = EARLY_SHARE * run.seconds_left();
        run.search_without_lp(Effort::FirstSchedule(expected), most)?;
        if run.incumbent.best.is_some() {
            run.search_without_lp(Effort::Budget, most.min(EARLY_SHARE * expected))?;
        }
    }
    Ok(())
}

/// Prices, a schedule if the LP is slow, and the LP. `None` if the run has ended before the LP.
pub(super) fn open<'a>(run: &mut Run<'a>) -> Result<Option<ProvenLp<'a>>> {
    let hint = first_prices(run)?;
    schedule_before_a_slow_lp(run)?;
    let has_ended = run.bound() == f64::INFINITY || (hint.is_some() && run.control.should_stop());
    (!has_ended).then(|| solve_lp(run, hint)).transpose()
}

/// Solves the LP of the instance as given. `hint` holds row duals near the optimal ones.
pub(super) fn solve_lp<'a>(run: &mut Run<'a>, hint: Option<Vec<f64>>) -> Result<ProvenLp<'a>> {
    let (control, proof) = (run.control, Proof::new(run.problem));
    let started = control.meter().spent();
    let is_baseline = run.settings.relaxation == Relaxation::Lp;
    let last = if is_baseline {
        Method::Highs
    } else {
        Method::Simplex
    };
    let mut lp = ProvenLp::start_by(last, proof, hint.as_deref(), control)?;
    run.root.seconds += control.meter().spent() - started;
    if lp.solution.verdict == Verdict::Optimal {
        run.root.solution = Some(lp.solution.clone());
        run.root.duals.clone_from(&lp.solution.duals.rows);
    } else if lp.solution.verdict != Verdict::Stopped && !lp.proof.is_exhausted() {
        // HiGHS failed, or its ray was too inexact to prove anything. The logical rules may still.
        run.log.stall = Some("HiGHS could not solve the LP accurately; rescale its rows or costs");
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
    let budget = (run.root.seconds + extra)
        .min(FIRST_DIVE_SHARE * run.seconds_left())
        .min(LONGEST_FIRST_DIVE);
    if run.root.seconds > HOPELESS * budget {
        Ok(())
    } else {
        run.search_from(Timing::Dive, lp, None, budget)
    }
}

/// Searches without an LP while the best schedule is poor. A long horizon gets up to `long_share` of the
/// time that is left.
pub(super) fn first_schedule(run: &mut Run, long_share: f64) -> Result<()> {
    search_if_long(run, long_share * run.seconds_left())?;
    let effort = Effort::FirstSchedule(FIRST_SEARCH * run.root.seconds);
    run.search_without_lp(effort, FIRST_SEARCH_SHARE * run.seconds_left())
}

fn search_if_long(run: &mut Run, budget: f64) -> Result<()> {
    if run.problem.rows() >= LONG_ROWS {
        run.roll_along_horizon(budget)?;
    }
    Ok(())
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

/// Runs `body` as if the caller's upper bound were true, with its cutoff. That sets aside only what costs more, so
/// a wrong claim ends in a valid bound above it, and `body` runs again without the claim.
pub(super) fn with_upper_bound<'a>(
    run: &mut Run<'a>,
    mut body: impl FnMut(&mut Run<'a>, Option<f64>) -> Result<Status>,
) -> Result<Status> {
    let objective = run.problem.objective;
    let claim = run
        .settings
        .upper_bound
        .map_or(f64::INFINITY, |value| objective.cost_of_user_value(value));
    let cutoff = claim + run.incumbent.slack(claim);
    if run.settings.presolve && !run.is_decided() && cutoff < run.incumbent.cutoff() {
        let status = run.limited_to(cutoff, |run| body(run, Some(cutoff)))?;
        if objective.round_up(run.bound()) < cutoff {
            return Ok(status);
        }
    }
    body(run, None)
}
