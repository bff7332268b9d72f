//! Strong branching: chooses a branch by trying the most promising ones.

use super::pseudocosts::{Gains, Pseudocosts};
use crate::base::control::Control;
use crate::checker::{Branch, Reason};
use crate::partition::lp::{Answer, Basis, Candidate, NodeLp, changes};

/// Further candidates rarely win, and each costs two solves.
const MOST_CANDIDATES: usize = 20;
/// The choice ends after this many candidates that are no better than the best.
const PATIENCE: usize = 8;
/// Enough pivots to tell a good branch from a poor one.
const TRIAL_PIVOTS: usize = 35;
/// Trials see only the cheapest columns: so many for each row, and some more.
const COLUMNS_PER_ROW: usize = 4;
const EXTRA_COLUMNS: usize = 150;
/// A gain counts as at least this share of an ordinary cost, so that one side cannot zero a score.
const LEAST_GAIN: f64 = 1e-6;
/// Among equal estimates, this much favours the more even split.
const BALANCE_WEIGHT: f64 = 1e-3;

pub(super) struct Choice {
    pub branch: Branch,
    pub sides: [Option<Side>; 2],
}

/// Where the trial of one side of a branch has ended.
pub(super) struct Side {
    /// What it offers as its bound.
    pub reason: Reason,
    pub basis: Basis,
}

impl Choice {
    pub fn untried(branch: Branch) -> Self {
        Self {
            branch,
            sides: [None, None],
        }
    }
}

/// The solved LP of a node, of which each trial is a copy.
pub(super) struct Trials<'a> {
    lp: NodeLp<'a>,
    objective: f64,
    cutoff: f64,
    control: &'a Control,
}

struct Trial {
    gain: f64,
    is_pruned: bool,
    side: Side,
}

impl<'a> Trials<'a> {
    pub fn new(lp: &NodeLp<'a>, objective: f64, cutoff: f64, control: &'a Control) -> Self {
        let lp = lp.core(COLUMNS_PER_ROW * lp.subproblem().rows() + EXTRA_COLUMNS);
        Self {
            lp,
            objective,
            cutoff,
            control,
        }
    }

    /// The best of `candidates`, and what each trial gained.
    pub fn choose(
        &self,
        candidates: Vec<Candidate>,
        known: &Pseudocosts,
    ) -> (Option<Choice>, Vec<Gains>) {
        let least = LEAST_GAIN * self.lp.subproblem().costs.typical;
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
            let mut sides = [None, None];
            if !known.is_reliable(branch) {
                let (without, with) = (self.try_side(branch, false), self.try_side(branch, true));
                gains.push((branch, [without.gain / share, with.gain / (1.0 - share)]));
                let settles_a_side = without.is_pruned || with.is_pruned;
                value = if settles_a_side {
                    f64::INFINITY
                } else {
                    score([without.gain, with.gain])
                };
                sides = [Some(without.side), Some(with.side)];
            }
            if best.as_ref().is_none_or(|&(most, _)| value > most) {
                best = Some((value, Choice { branch, sides }));
            } else {
                patience -= 1;
            }
            if patience == 0 || value == f64::INFINITY {
                break;
            }
        }
        (best.map(|(_, choice)| choice), gains)
    }

    fn try_side(&self, branch: Branch, holds: bool) -> Trial {
        let mut lp = self.lp.clone();
        lp.change(&changes(branch, &lp, holds));
        let answer = lp.solve_within(TRIAL_PIVOTS, self.cutoff, self.control);
        let (reached, is_pruned) = match answer {
            Answer::Solved(value) => (value, false),
            Answer::CutOff | Answer::Infeasible => {
                (self.objective + self.lp.subproblem().costs.typical, true)
            }
            Answer::Unfinished(value) => (value, false),
        };
        Trial {
            gain: (reached.min(self.cutoff) - self.objective).max(0.0),
            is_pruned,
            side: Side {
                reason: lp.reason(answer),
                basis: lp.basis(),
            },
        }
    }
}
