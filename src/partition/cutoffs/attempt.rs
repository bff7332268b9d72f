//! One attempt to show that nothing lies below a trial cutoff.

use super::probe::{Carried, probe};
use crate::base::error::Result;
use crate::partition::cuts::Separation;
use crate::partition::heuristics::Timing;
use crate::partition::relaxation::Strengthening;
use crate::partition::root::ProvenLp;
use crate::partition::run::Run;

/// An attempt is given up after this multiple of the time of the one before, or after that share of
/// the time that is left. The rest is for a lower trial cutoff, which goes on from where it ended.
const OVERRUN: f64 = 30.0;
const LONGEST_SHARE: f64 = 0.7;
/// It is also given up when a turn closes less than this share of what is left to the trial cutoff, and
/// removes less than that share of the columns.
const WORTHWHILE_GAIN: f64 = 0.1;
const WORTHWHILE_LOSS: f64 = 0.05;
/// Where probing stalls, dives get this share of its time. What survives may well be a schedule.
const DIVING_SHARE: f64 = 0.3;
/// In turns of fewer modelled seconds, a new RLT gains less than the sparse cuts that it holds back.
const LEAST_RLT_TURN: f64 = 0.5;

/// What is left below a trial cutoff.
pub(super) struct Remainder<'a> {
    pub lp: ProvenLp<'a>,
    /// Whether the attempt ended for lack of time, and not of progress.
    pub was_cut_short: bool,
}

/// Fixes, probes, cuts and lifts what `lp` has within `cutoff`.
pub(super) fn rule_out<'a>(
    run: &mut Run<'a>,
    lp: &ProvenLp<'a>,
    cutoff: f64,
    last_seconds: f64,
) -> Result<Remainder<'a>> {
    let (meter, longest) = (run.control.meter(), LONGEST_SHARE * run.seconds_left());
    let started = meter.spent();
    let mut below = lp.restricted(cutoff, run.control)?;
    let end = meter.spent() + longest.min(OVERRUN * last_seconds.max(meter.spent() - started));
    let is_open = |run: &Run, below: &ProvenLp, end: f64| {
        below.is_solved() && !run.is_decided() && meter.spent() < end && run.stop_reason().is_none()
    };
    let remainder = |lp| Remainder {
        lp,
        was_cut_short: meter.spent() >= end,
    };
    probe(
        &mut below,
        cutoff,
        end,
        Carried::Sparse,
        &mut run.incumbent,
        run.control,
    )?;
    run.record("cutoff", &below);
    if !is_open(run, &below, end) {
        return Ok(remainder(below));
    }

    // Probing has stalled. Cuts and blocks get as long as it took, and then it goes on with them.
    let turn = meter.spent() - started;
    let strengthening = |run: &Run<'a>, lp: &ProvenLp| {
        Strengthening::new(run, lp, Separation::for_cutoffs(run.settings))
    };
    let mut relaxation = strengthening(run, &below);
    if turn < LEAST_RLT_TURN {
        relaxation = relaxation.without_rlt();
    }
    while is_open(run, &below, end) {
        let (live, bound) = (below.proof.domain().live_count(), below.proof.bound());
        run.search_from(
            Timing::Dive,
            &below,
            relaxation.guide(),
            DIVING_SHARE * turn,
        )?;
        let pause = end.min(meter.spent() + turn);
        while is_open(run, &below, pause) && relaxation.has_more(&below) {
            relaxation.round(run, &mut below)?;
        }
        relaxation.settle(run, &mut below)?;
        below.tighten(cutoff.min(run.incumbent.cutoff()), run.control)?;
        probe(
            &mut below,
            cutoff,
            end,
            Carried::AllCuts,
            &mut run.incumbent,
            run.control,
        )?;
        run.record("cutoff", &below);
        let has_gained = below.proof.bound() - bound > WORTHWHILE_GAIN * (cutoff - bound);
        let lost = live - below.proof.domain().live_count();
        if !has_gained && (lost as f64) < WORTHWHILE_LOSS * live as f64 {
            // An RLT cut holds the LP at a vertex where sparse cuts gain nothing, so they get a try without it.
            if !below.drop_rlt_cuts(run.control)? {
                break;
            }
            relaxation = strengthening(run, &below).without_rlt();
        }
    }
    Ok(remainder(below))
}
