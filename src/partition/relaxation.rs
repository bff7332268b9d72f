//! Strengthens an LP with cuts, the RLT and blocks by turns, each for as long as it gains more.
//!
//! Cliques go first, so the others begin where they leave off. The RLT goes next, since it does the
//! work of many product cuts at once. After each round of blocks, the lifted point is cut too.

use super::cuts::Separation;
use super::lift::Lift;
use super::node::Weights;
use super::rlt::RltLift;
use super::root::ProvenLp;
use super::run::Run;
use super::scheduler::{Account, Scheduler, Yield};
use crate::base::error::Result;
use crate::base::status::Status;

/// Rounds are worth their time while, at their present rate, the time that is left would add this
/// share to what the relaxation has gained.
const WORTHWHILE_GAIN: f64 = 0.05;
/// The cuts run to their end before any block, so that the blocks are credited only with their own gain.
/// That holds until they have had this share of the time limit.
const CUTS_FIRST: f64 = 0.3;
/// The RLT begins once the rate of the cuts has fallen to this share of its mean.
const TAILING_OFF: f64 = 0.2;
/// The RLT waits for at most so many rounds of cuts, since it finds cliques itself.
const MOST_FIRST_ROUNDS: usize = 8;
/// The weight of the earlier rounds in a rate. Rounds of cuts are short and uneven.
const CUT_MEMORY: f64 = 0.8;
const RLT_MEMORY: f64 = 0.7;
const BLOCK_MEMORY: f64 = 0.5;
/// After so many modelled seconds, a round of blocks ends with its next proof.
const BLOCK_ROUND: f64 = 1.0;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Round {
    /// The cuts before the RLT, without products.
    FirstCuts,
    Rlt,
    Cuts,
    Blocks,
}

pub(crate) struct Strengthening<'a> {
    lift: Option<Lift<'a>>,
    separation: Option<Separation>,
    /// Whether the LP's solution may still violate a cut.
    has_cuts: bool,
    /// Whether the RLT is yet to begin.
    awaits_rlt: bool,
    rlt: Option<RltLift<'a>>,
    first_bound: f64,
    rounds: Scheduler<Round>,
}

impl<'a> Strengthening<'a> {
    pub fn new(run: &Run<'a>, lp: &ProvenLp, separation: Option<Separation>) -> Self {
        Self {
            lift: Some(Lift::new(run, lp)),
            ..Self::without_blocks(run, lp, separation)
        }
    }

    pub fn without_blocks(run: &Run<'a>, lp: &ProvenLp, separation: Option<Separation>) -> Self {
        Self {
            lift: None,
            has_cuts: separation.is_some(),
            awaits_rlt: RltLift::applies(run, lp)
                && separation.as_ref().is_some_and(Separation::goes_with_rlt),
            separation,
            rlt: None,
            first_bound: lp.proof.bound(),
            rounds: Scheduler::default(),
        }
    }

    pub fn without_rlt(self) -> Self {
        Self {
            awaits_rlt: false,
            ..self
        }
    }

    /// The values of the lifted solution, once there is one.
    pub fn guide(&self) -> Option<&Weights> {
        self.lift.as_ref()?.guide()
    }

    /// Why the rounds ended.
    pub fn status(&self) -> Status {
        let of_rlt = self.rlt.as_ref().and_then(RltLift::end);
        let ends = of_rlt.into_iter().chain(self.lift.iter().map(Lift::status));
        let mut early = ends.filter(|&status| status != Status::Converged);
        early.next().unwrap_or(Status::Converged)
    }

    pub fn has_more(&mut self, lp: &ProvenLp) -> bool {
        let is_exact = self.lift.as_ref().is_some_and(Lift::is_exact);
        self.has_blocks(lp) || (!is_exact && (self.has_cuts || self.has_rlt()))
    }

    fn has_blocks(&mut self, lp: &ProvenLp) -> bool {
        self.lift.as_mut().is_some_and(|lift| lift.has_more(lp))
    }

    fn has_rlt(&self) -> bool {
        self.awaits_rlt || self.rlt.as_ref().is_some_and(|rlt| rlt.end().is_none())
    }

    /// About how many modelled seconds the next round will take.
    pub fn next_seconds(&mut self, run: &Run, lp: &ProvenLp) -> f64 {
        match (self.next_round(run, lp), &self.lift) {
            (Round::Blocks, Some(lift)) if self.rate(Round::Blocks).is_none() => {
                lift.round_seconds(run, lp)
            }
            (round, _) => self.rounds.account(round).last.seconds,
        }
    }

    /// What the RLT has gained for each second of late, while it goes on.
    pub fn rlt_rate(&self) -> Option<f64> {
        self.has_rlt().then(|| self.rate(Round::Rlt).unwrap_or(0.0))
    }

    pub fn round(&mut self, run: &mut Run<'a>, lp: &mut ProvenLp<'a>) -> Result<()> {
        let round = self.next_round(run, lp);
        if round != Round::Rlt {
            self.settle(run, lp)?;
        }
        let (meter, bound) = (run.control.meter(), lp.proof.bound());
        let started = meter.spent();
        let (gain, memory) = match round {
            _ if !lp.is_solved() => return Ok(()),
            Round::Rlt => (self.round_of_rlt(run, lp)?, RLT_MEMORY),
            Round::Blocks => {
                self.round_of_blocks(run, lp)?;
                (lp.proof.bound() - bound, BLOCK_MEMORY)
            }
            Round::FirstCuts | Round::Cuts => {
                self.has_cuts = self.cut(run, lp, None)?;
                (lp.proof.bound() - bound, CUT_MEMORY)
            }
        };
        let seconds = meter.spent() - started;
        self.rounds.record(round, Yield { gain, seconds }, memory);
        if round == Round::Cuts {
            // Degenerate rounds gain nothing for a while, but a tail below the tolerance never ends.
            let Account { total, recent, .. } = self.rounds.account(round);
            self.has_cuts &=
                recent.gain >= run.incumbent.slack(bound) || total.seconds <= 2.0 * recent.seconds;
        }
        Ok(())
    }

    /// Proves what the RLT has gained since its last proof.
    pub fn settle(&mut self, run: &mut Run<'a>, lp: &mut ProvenLp<'a>) -> Result<()> {
        self.rlt.iter_mut().try_for_each(|rlt| rlt.settle(run, lp))
    }

    /// Returns its gain, which need not be proven yet.
    fn round_of_rlt(&mut self, run: &mut Run<'a>, lp: &mut ProvenLp<'a>) -> Result<f64> {
        let rlt = match &mut self.rlt {
            Some(rlt) => rlt,
            none => none.insert(RltLift::new(run, lp)?),
        };
        let level = rlt.level();
        rlt.round(run, lp)?;
        (self.awaits_rlt, self.has_cuts) = (false, true);
        Ok(rlt.level() - level)
    }

    fn round_of_blocks(&mut self, run: &mut Run<'a>, lp: &mut ProvenLp<'a>) -> Result<()> {
        let Some(lift) = &mut self.lift else {
            return Ok(());
        };
        let is_exact = run.settings.blocks.is_some() || run.settings.relaxation.lifts_everything();
        lift.round(run, lp, if is_exact { f64::INFINITY } else { BLOCK_ROUND })?;
        if lift.has_more(lp) && lp.is_solved() {
            let lifted = lift.weights().clone();
            self.cut(run, lp, Some(&lifted))?;
        }
        self.has_cuts = self.separation.is_some();
        Ok(())
    }

    fn rate(&self, round: Round) -> Option<f64> {
        self.rounds.account(round).recent.rate()
    }

    fn is_worthwhile(&self, round: Round, run: &Run, lp: &ProvenLp) -> bool {
        let gain = lp.proof.bound() - self.first_bound;
        self.rate(round)
            .is_none_or(|rate| rate * run.seconds_left() >= WORTHWHILE_GAIN * gain)
    }

    fn is_brisk(&self, round: Round) -> bool {
        let Account { total, recent, .. } = self.rounds.account(round);
        let mut rates = recent.rate().into_iter().zip(total.rate());
        rates.all(|(rate, mean)| rate > TAILING_OFF * mean)
    }

    fn next_round(&mut self, run: &Run, lp: &ProvenLp) -> Round {
        let has_blocks = self.has_blocks(lp);
        if self.awaits_rlt {
            let is_early = self.has_cuts
                && self.rounds.account(Round::FirstCuts).calls < MOST_FIRST_ROUNDS
                && self.is_brisk(Round::FirstCuts);
            return if is_early {
                Round::FirstCuts
            } else {
                Round::Rlt
            };
        }
        let other = if has_blocks && !self.is_turn_of_cuts(run, lp) {
            Round::Blocks
        } else {
            Round::Cuts
        };
        let is_turn_of_rlt = match self.rate(other) {
            _ if !has_blocks && !self.has_cuts => true,
            Some(rival) => self.rate(Round::Rlt) >= Some(rival),
            None => self.is_worthwhile(Round::Rlt, run, lp),
        };
        if self.has_rlt() && is_turn_of_rlt {
            Round::Rlt
        } else {
            other
        }
    }

    fn is_turn_of_cuts(&self, run: &Run, lp: &ProvenLp) -> bool {
        let (is_worthwhile, spent) = (
            self.is_worthwhile(Round::Cuts, run, lp),
            self.rounds.account(Round::Cuts).total.seconds,
        );
        let goes_first = self.rlt.is_none() && lp.proof.is_within_relaxation();
        self.has_cuts
            && match (self.rate(Round::Cuts), self.rate(Round::Blocks)) {
                (None, _) => true,
                (Some(rate), Some(rival)) => is_worthwhile && rate > rival,
                (Some(_), None) if goes_first => {
                    spent < CUTS_FIRST * run.settings.time_limit.as_secs_f64()
                }
                (Some(_), None) => is_worthwhile && self.is_brisk(Round::Cuts),
            }
    }

    /// Cuts off the `lifted` point, or else the LP's own. Returns whether there was any cut.
    fn cut(
        &mut self,
        run: &mut Run<'a>,
        lp: &mut ProvenLp<'a>,
        lifted: Option<&Weights>,
    ) -> Result<bool> {
        let Some(separation) = self
            .separation
            .as_mut()
            .filter(|_| !run.control.should_stop())
        else {
            return Ok(false);
        };
        separation.holds_products_back = self.awaits_rlt;
        let cuts = match lifted {
            Some(values) => separation.separate(lp, values, run.control)?,
            None => separation.separate_vertex(lp, run.control)?,
        };
        if cuts.is_empty() {
            return Ok(false);
        }
        if let (Some(lift), Some(_)) = (&mut self.lift, lifted) {
            lift.want(cuts.iter().map(|cut| cut.id));
        }
        let wanted = self.lift.iter().flat_map(Lift::wanted_cuts);
        let wanted = wanted.chain(self.rlt.iter().flat_map(RltLift::wanted_cuts));
        lp.add_cuts(cuts, wanted, run.control)?;
        run.record("cuts", lp);
        Ok(true)
    }
}
