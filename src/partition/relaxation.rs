//! Strengthens the relaxation itself: cuts and blocks by turns, each for as long as it gains more.
//!
//! Cuts go first, so the blocks are chosen where they leave off. After each round of blocks, the
//! lifted point is cut too.

use super::cuts::Separation;
use super::lift::Lift;
use super::lp::{ProvenLp, Weights};
use super::run::Run;
use super::scheduler::{Account, Scheduler, Yield};
use crate::base::error::Result;

/// Cuts are worth their time while, at their present rate, the time that is left would add this
/// share to what the relaxation has gained.
const WORTHWHILE_GAIN: f64 = 0.05;
/// Blocks are cheap if a round takes less than this share of the time that is left. They then begin
/// as soon as the rate of the cuts has fallen to that share of its mean.
const CHEAP_ROUND: f64 = 0.01;
const TAILING_OFF: f64 = 0.2;
/// The weight of the earlier rounds in a rate. Rounds of cuts are short and uneven.
const CUT_MEMORY: f64 = 0.8;
const BLOCK_MEMORY: f64 = 0.5;
/// After so many modelled seconds, a round of blocks ends with its next proof.
const BLOCK_ROUND: f64 = 1.0;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Round {
    Cuts,
    Blocks,
}

pub(crate) struct Strengthening<'a> {
    pub lift: Lift<'a>,
    separation: Option<Separation>,
    /// Whether the LP's solution may still violate a cut.
    has_cuts: bool,
    first_bound: f64,
    rounds: Scheduler<Round>,
}

impl<'a> Strengthening<'a> {
    pub fn new(run: &Run<'a>, lp: &ProvenLp, separation: Option<Separation>) -> Self {
        Self {
            lift: Lift::new(run, lp),
            has_cuts: separation.is_some(),
            separation,
            first_bound: lp.proof.bound(),
            rounds: Scheduler::default(),
        }
    }

    pub fn has_more(&mut self, lp: &ProvenLp) -> bool {
        self.lift.has_more(lp) || (self.has_cuts && !self.lift.is_exact())
    }

    pub fn round(&mut self, run: &mut Run<'a>, lp: &mut ProvenLp<'a>) -> Result<()> {
        let (meter, bound) = (run.control.meter(), lp.proof.bound());
        let started = meter.spent();
        let so_far = |lp: &ProvenLp| Yield {
            gain: lp.proof.bound() - bound,
            seconds: meter.spent() - started,
        };
        if self.is_turn_of_cuts(run, lp) {
            let has_found = self.cut(run, lp, None)?;
            self.rounds.record(Round::Cuts, so_far(lp), CUT_MEMORY);
            // Degenerate rounds gain nothing for a while, but a tail below the tolerance never ends.
            let Account { total, recent, .. } = self.rounds.account(Round::Cuts);
            let is_tail =
                recent.gain < run.incumbent.slack(bound) && total.seconds > 2.0 * recent.seconds;
            self.has_cuts = has_found && !is_tail;
            return Ok(());
        }
        let is_exact = run.settings.blocks.is_some() || run.settings.relaxation.lifts_everything();
        let seconds = if is_exact { f64::INFINITY } else { BLOCK_ROUND };
        self.lift.round(run, lp, seconds)?;
        if self.lift.has_more(lp) && lp.is_solved() {
            let lifted = self.lift.weights().clone();
            self.cut(run, lp, Some(&lifted))?;
        }
        self.rounds.record(Round::Blocks, so_far(lp), BLOCK_MEMORY);
        self.has_cuts = self.separation.is_some();
        Ok(())
    }

    fn is_turn_of_cuts(&mut self, run: &Run, lp: &ProvenLp) -> bool {
        let [cuts, blocks] = [Round::Cuts, Round::Blocks].map(|round| self.rounds.account(round));
        let rate = match cuts.recent.rate() {
            Some(rate) if self.has_cuts && self.lift.has_more(lp) => rate,
            _ => return self.has_cuts,
        };
        let (seconds_left, gain) = (run.seconds_left(), lp.proof.bound() - self.first_bound);
        let is_worthwhile = rate * seconds_left >= WORTHWHILE_GAIN * gain;
        match blocks.recent.rate() {
            Some(rival) => is_worthwhile && rate > rival,
            None if self.lift.round_seconds(run, lp) > CHEAP_ROUND * seconds_left => is_worthwhile,
            None => cuts
                .total
                .rate()
                .is_some_and(|mean| rate > TAILING_OFF * mean),
        }
    }

    /// Cuts off the `lifted` point, or else the LP's own. Returns whether there was any cut.
    fn cut(
        &mut self,
        run: &mut Run<'a>,
        lp: &mut ProvenLp<'a>,
        lifted: Option<&Weights>,
    ) -> Result<bool> {
        let cuts = match (&mut self.separation, lifted) {
            (Some(_), _) if run.control.should_stop() => Vec::new(),
            (Some(separation), Some(values)) => separation.separate(lp, values, run.control)?,
            (Some(separation), None) => separation.separate_vertex(lp, run.control)?,
            (None, _) => Vec::new(),
        };
        if cuts.is_empty() {
            return Ok(false);
        }
        if lifted.is_some() {
            self.lift.want(cuts.iter().map(|cut| cut.id));
        }
        lp.add_cuts(cuts, self.lift.wanted_cuts(), run.control)?;
        run.record("cuts", lp);
        Ok(true)
    }
}
