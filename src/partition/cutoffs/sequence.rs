//! Chooses trial cutoffs that rise while they can be proven, and close in by halving once one cannot.

use super::attempt::{Remainder, rule_out};
use super::fixing::Fixing;
use crate::base::error::Result;
use crate::partition::root::ProvenLp;
use crate::partition::run::Run;

/// Each trial cutoff is chosen to take between these multiples of the time of the one before.
const GROWTH: [f64; 2] = [1.3, 3.0];
/// The next trial cutoff may take this share of the time that is left.
const TIME_SHARE: f64 = 0.7;
/// Times below this many seconds, and growth below that factor, are noise.
const LEAST_SECONDS: f64 = 0.02;
const LEAST_GROWTH: f64 = 1.2;
/// A step changes by a factor between these.
const STEP_CHANGE: [f64; 2] = [0.3, 2.0];
/// The first trial cutoff leaves so many columns for each that the LP uses, and a few more.
const FIRST_PER_USED: usize = 3;
const FIRST_EXTRA: usize = 20;
/// A step is at least this share of the gain so far; halving ends at the second share.
const LEAST_STEP: f64 = 0.1;
const LEAST_HALVED_STEP: f64 = 0.05;
/// A step is also at least this many tolerances.
const LEAST_TOLERANCES: f64 = 10.0;
/// Once a trial cutoff takes this share of the time that is left, the step no longer grows, since a
/// failure would be dear.
const LONG_SHARE: f64 = 0.1;
/// Cuts on the fixed LP get this much for each second of trial cutoffs. They shorten all later ones.
const CUT_SHARE: f64 = 1.0;
/// Once halving has ended, a failed trial cutoff is tried afresh each time the run has grown by this
/// factor. The fixed LP has other cuts and duals by then, and probing depends much on those.
const RETRY_GROWTH: f64 = 3.0;

/// A trial cutoff that could not be proven.
struct Failure<'a> {
    target: f64,
    /// What its attempt ruled out stays so below it.
    left: Remainder<'a>,
    /// The run's modelled time at its end, and that of the cuts on the fixed LP.
    seconds: f64,
    cut_seconds: f64,
}

impl Failure<'_> {
    fn is_outdated(&self, run: &Run) -> bool {
        run.control.meter().spent() > RETRY_GROWTH * self.seconds
    }
}

#[derive(Default)]
pub(crate) struct TrialCutoffs<'a> {
    /// How far above the bound the next trial cutoff lies; zero before the first.
    step: f64,
    /// The modelled time of the last trial cutoff, and of all.
    last_seconds: f64,
    seconds: f64,
    /// What the last one gained for each of those seconds.
    rate: f64,
    /// The lowest one.
    failed: Option<Failure<'a>>,
}

impl<'a> TrialCutoffs<'a> {
    pub fn has_next(&mut self, run: &Run, lp: &ProvenLp) -> bool {
        self.target(run, lp).is_some()
    }

    /// About how long the next trial cutoff will take.
    pub fn next_seconds(&self, fixing: &Fixing) -> f64 {
        // One that goes on from a failed attempt has most of its work done.
        if self.failed.is_some() || self.is_outpaced(fixing) {
            0.0
        } else {
            GROWTH[1] * self.last_seconds
        }
    }

    /// Whether the RLT on the fixed LP gains faster than the next trial cutoff would. A failure
    /// says nothing of that rate, so the RLT then gets as long as all trial cutoffs have had.
    fn is_outpaced(&self, fixing: &Fixing) -> bool {
        let has_had_its_time =
            |failed: &Failure| fixing.cut_seconds - failed.cut_seconds > self.seconds;
        !self.failed.as_ref().is_some_and(has_had_its_time)
            && fixing
                .rlt_rate()
                .is_some_and(|rate| rate >= self.rate / GROWTH[1])
    }

    /// The next trial cutoff, if one is worth trying.
    fn target(&mut self, run: &Run, lp: &ProvenLp) -> Option<f64> {
        let objective = &run.problem.objective;
        let reached = objective.round_up(run.bound());
        let gain = reached - run.lp_value()?;
        // Where costs have no upper end, the trial cutoffs of an infeasible model would rise for ever.
        if f64::EPSILON * gain > run.problem.typical_cost() {
            return None;
        }
        if self.step == 0.0 {
            self.step =
                lp.reduced_cost_at_rank(FIRST_PER_USED * lp.solution.values.len() + FIRST_EXTRA);
        }
        self.failed.take_if(|failed| failed.target <= reached);
        let failed = self.failed.as_ref().map(|failed| failed.target);
        let step = failed.map_or(self.step.max(LEAST_STEP * gain), |failed| {
            0.5 * (failed - reached)
        });
        let half_cost_step = objective
            .granularity
            .map_or(0.0, |granularity| 0.5 * granularity.step());
        let least_step = half_cost_step.max(LEAST_TOLERANCES * run.incumbent.slack(reached));
        let ceiling = objective
            .round_up(run.incumbent.limit)
            .min(run.incumbent.cost());
        let target = objective
            .round_up(reached + step.max(least_step))
            .min(ceiling);
        let is_new = failed.is_none_or(|failed| target < failed && step > LEAST_HALVED_STEP * gain);
        let is_worth_repeating = self.failed.as_ref().is_some_and(|failed| {
            (failed.left.was_cut_short && failed.left.lp.is_solved()) || failed.is_outdated(run)
        });
        let next = is_new
            .then_some(target)
            .or(failed.filter(|_| is_worth_repeating));
        next.filter(|&target| target > reached && target.is_finite())
    }

    /// Tries the next trial cutoff, unless the fixed LP is first owed a round of cuts.
    pub fn advance(
        &mut self,
        run: &mut Run<'a>,
        fixing: &mut Fixing<'a>,
        relaxed: &ProvenLp<'a>,
    ) -> Result<()> {
        let is_owed = self.failed.is_none() && fixing.cut_seconds < CUT_SHARE * self.seconds;
        let is_turn_of_cuts =
            is_owed || self.is_outpaced(fixing) || !self.has_next(run, fixing.lp(relaxed));
        if is_turn_of_cuts && fixing.cut(run)? {
            return Ok(());
        }
        fixing.settle(run)?;
        let lp = fixing.lp(relaxed);
        let Some(target) = self.target(run, lp) else {
            return Ok(());
        };
        let (reached, started) = (run.bound(), run.control.meter().spent());
        let cutoff = run.incumbent.cutoff_below(target).min(run.incumbent.limit);
        let earlier = self
            .failed
            .as_ref()
            .filter(|failed| target < failed.target || !failed.is_outdated(run))
            .map(|failed| &failed.left.lp)
            .filter(|left| left.is_solved());
        let left = rule_out(run, earlier.unwrap_or(lp), cutoff, self.last_seconds)?;
        let is_proven = left.lp.proof.is_exhausted() && run.bound() > reached;
        let seconds = run.control.meter().spent() - started;
        let verdict = if is_proven { "proven" } else { "not proven" };
        run.control.log("cutoff", || {
            format!("{} is {verdict}", run.problem.objective.user_value(target))
        });
        if is_proven {
            self.step = (target - reached) * self.step_change(seconds, run.seconds_left());
        } else {
            self.failed = Some(Failure {
                target,
                left,
                seconds: started + seconds,
                cut_seconds: fixing.cut_seconds,
            });
        }
        self.rate = (run.bound() - reached) / seconds.max(LEAST_SECONDS);
        self.last_seconds = seconds;
        self.seconds += seconds;
        Ok(())
    }

    /// The factor for the next step. Time grows about exponentially with the trial cutoff, and the
    /// last trial cutoff must fit the limit.
    fn step_change(&self, seconds: f64, seconds_left: f64) -> f64 {
        let seen = (seconds / self.last_seconds.max(LEAST_SECONDS)).max(LEAST_GROWTH);
        let wanted = (TIME_SHARE * seconds_left / seconds).clamp(GROWTH[0], GROWTH[1]);
        let most = if self.last_seconds == 0.0 || seconds > LONG_SHARE * seconds_left {
            1.0
        } else {
            STEP_CHANGE[1]
        };
        (wanted.ln() / seen.ln()).clamp(STEP_CHANGE[0], most)
    }
}
