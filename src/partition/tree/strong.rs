//! Strong branching: chooses a branch by trying the most promising ones.

use super::pseudocosts::{Gains, Pseudocosts};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::checker::{Branch, Reason};
use crate::partition::lp::{Answer, Basis, Candidate, NodeLp, changes};

/// Further candidates rarely win, and each costs two solves.
const MOST_CANDIDATES: usize = 20;
/// The choice ends after this many candidates that are no better than the best.
const PATIENCE: usize = 6;
/// Enough pivots to tell a good branch from a poor one.
const TRIAL_ITERATIONS: i32 = 80;
/// A gain counts as at least this share of an ordinary cost, so that one side cannot zero a score.
const LEAST_GAIN: f64 = 1e-6;
/// Among equal estimates, this much favours the more even split.
const BALANCE_WEIGHT: f64 = 1e-3;

pub(super) struct Choice {
    pub branch: Branch,
    /// What the trial of each side offers as its bound.
    pub reasons: [Option<Reason>; 2],
}

/// The solved LP of a node, from which each trial starts.
pub(super) struct Trials<'t, 'a> {
    pub lp: &'t mut NodeLp<'a>,
    pub basis: &'t Basis,
    pub objective: f64,
    pub cutoff: f64,
    pub control: &'t Control,
}

struct Trial {
    gain: f64,
    is_pruned: bool,
    reason: Option<Reason>,
}

impl Trials<'_, '_> {
    /// The best of `candidates`, and what each trial gained.
    pub fn choose(
        &mut self,
        candidates: Vec<Candidate>,
        known: &Pseudocosts,
    ) -> Result<(Option<Choice>, Vec<Gains>)> {
        let least = LEAST_GAIN * self.lp.subproblem.costs.typical;
        let score = |gains: [f64; 2]| gains[0].max(least) * gains[1].max(least);
        let mean = known.mean();
        let estimated = |candidate: Candidate| {
            let (rates, share) = (known.of(candidate.branch).unwrap_or(mean), candidate.share);
            let balance = 1.0 + BALANCE_WEIGHT * (share * (1.0 - share));
            (
                score([rates[0] * share, rates[1] * (1.0 - share)]) * balance,
                candidate,
            )
        };
        let mut ranked: Vec<(f64, Candidate)> = candidates.into_iter().map(estimated).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));

        let (mut best, mut gains, mut patience) = (None::<(f64, Choice)>, Vec::new(), PATIENCE);
        for (mut value, Candidate { branch, share, .. }) in ranked.into_iter().take(MOST_CANDIDATES)
        {
            let mut reasons = [None, None];
            if !known.is_reliable(branch) {
                let (without, with) = (self.try_side(branch, false)?, self.try_side(branch, true)?);
                gains.push((branch, [without.gain / share, with.gain / (1.0 - share)]));
                let settles_a_side = without.is_pruned || with.is_pruned;
                value = if settles_a_side {
                    f64::INFINITY
                } else {
                    score([without.gain, with.gain])
                };
                reasons = [without.reason, with.reason];
            }
            if best.as_ref().is_none_or(|&(most, _)| value > most) {
                best = Some((value, Choice { branch, reasons }));
            } else {
                patience -= 1;
            }
            if patience == 0 || value == f64::INFINITY {
                break;
            }
        }
        Ok((best.map(|(_, choice)| choice), gains))
    }

    fn try_side(&mut self, branch: Branch, holds: bool) -> Result<Trial> {
        let undo = self.lp.change(&changes(branch, self.lp, holds))?;
        self.lp.set_basis(self.basis)?;
        let answer = self.lp.solve(self.cutoff, TRIAL_ITERATIONS, self.control)?;
        let (reached, is_pruned) = match answer {
            Answer::Solved(value) => (value, false),
            Answer::CutOff | Answer::Infeasible => {
                (self.objective + self.lp.subproblem.costs.typical, true)
            }
            Answer::Unfinished(value) => (value, false),
        };
        let reason = self.lp.reason(&answer);
        self.lp.change(&undo)?;
        Ok(Trial {
            gain: (reached.min(self.cutoff) - self.objective).max(0.0),
            is_pruned,
            reason,
        })
    }
}
