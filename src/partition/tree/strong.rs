//! Reliability branching: a branch is tried by strong branching until its pseudocosts can stand in.

use std::sync::Arc;

use super::history::{Knowledge, Move};
use crate::base::control::Control;
use crate::checker::{Branch, Reason, side_cut};
use crate::partition::node::{Answer, Candidate, NodeLp, NodeModel, WarmStart, changes};

/// Further candidates rarely win, and each costs two solves.
const MOST_CANDIDATES: usize = 20;
/// The choice ends after this many candidates that are no better than the best.
const LOOKAHEAD: usize = 8;
/// The observations of each side after which its pseudocost stands in for a trial.
const RELIABLE_AFTER: f64 = 2.0;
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
    /// How true the LP holds its statement to be, if that is a fraction.
    pub share: Option<f64>,
    pub trials: [Option<Trial>; 2],
}

/// Where the LP of one side of a branch has ended.
pub(super) struct Trial {
    gain: f64,
    pub is_pruned: bool,
    /// What it offers as its bound.
    pub reason: Reason,
    pub start: WarmStart,
}

impl Choice {
    pub fn untried(branch: Branch) -> Self {
        Self {
            branch,
            share: None,
            trials: [None, None],
        }
    }
}

impl Move {
    pub fn of(branch: Branch, share: f64, holds: bool) -> Self {
        Self {
            branch,
            holds,
            distance: if holds { 1.0 - share } else { share },
        }
    }
}

/// The choice of a branch at the solved `lp` of a node.
pub(super) struct StrongBranching<'s, 'a> {
    pub lp: &'s NodeLp<'a>,
    pub objective: f64,
    pub cutoff: f64,
    /// The id that the cut of a count will have.
    pub next_cut: u32,
    pub control: &'s Control,
}

impl StrongBranching<'_, '_> {
    pub fn choose(&self, candidates: Vec<Candidate>, known: &mut Knowledge) -> Option<Choice> {
        let least = LEAST_GAIN * self.lp.subproblem().costs.typical;
        let score = |gains: [f64; 2]| gains[0].max(least) * gains[1].max(least);
        let overall = [0, 1].map(|side| {
            known
                .mean(|history| history.overall[side])
                .value()
                .unwrap_or(0.0)
        });
        let estimated = |Candidate { branch, share, .. }| {
            let records =
                [0, 1].map(|side| known.mean(|history| history.pseudocosts(branch)[side]));
            let rates = [0, 1].map(|side| records[side].value().unwrap_or(overall[side]));
            let is_reliable = records.iter().all(|record| record.count >= RELIABLE_AFTER);
            let balance = 1.0 + BALANCE_WEIGHT * (share * (1.0 - share));
            // Counts, sums and integers are few, and other branches say nothing about them.
            let value = match branch {
                Branch::Count { .. } | Branch::Sum { .. } | Branch::Value { .. }
                    if !is_reliable =>
                {
                    f64::INFINITY
                }
                _ => score([rates[0] * share, rates[1] * (1.0 - share)]) * balance,
            };
            (value, is_reliable, branch, share)
        };
        let mut ranked: Vec<_> = candidates.into_iter().map(estimated).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));

        let (mut best, mut patience, mut core) = (None::<(f64, Choice)>, LOOKAHEAD, None);
        for (mut value, is_reliable, branch, share) in ranked.into_iter().take(MOST_CANDIDATES) {
            let mut trials = [None, None];
            if !is_reliable {
                let core = core.get_or_insert_with(|| {
                    self.lp
                        .core(COLUMNS_PER_ROW * self.lp.subproblem().rows() + EXTRA_COLUMNS)
                });
                let [without, with] = [false, true].map(|holds| {
                    let trial = self.try_side(core, branch, holds);
                    known.own.record(Move::of(branch, share, holds), trial.gain);
                    trial
                });
                value = if without.is_pruned || with.is_pruned {
                    f64::INFINITY
                } else {
                    score([without.gain, with.gain])
                };
                trials = [Some(without), Some(with)];
            }
            if best.as_ref().is_none_or(|&(most, _)| value > most) {
                best = Some((
                    value,
                    Choice {
                        branch,
                        share: Some(share),
                        trials,
                    },
                ));
            } else {
                patience -= 1;
            }
            if patience == 0 || value == f64::INFINITY {
                break;
            }
        }
        best.map(|(_, choice)| choice)
    }

    fn try_side(&self, core: &NodeLp, branch: Branch, holds: bool) -> Trial {
        if !branch.takes_cuts() {
            let mut lp = core.clone();
            lp.change(&changes(branch, &lp, holds));
            return self.solve(lp);
        }
        let subproblem = core.subproblem();
        let fixed = subproblem.reduced.fixed.iter().map(|&(j, _)| j as u32);
        let mut counted: Vec<u32> = core.columns.iter().copied().chain(fixed).collect();
        counted.sort();
        let side = side_cut(
            subproblem.problem,
            counted.into_iter(),
            self.next_cut,
            branch,
            holds,
        );
        let cuts: Vec<_> = core
            .model
            .cuts
            .iter()
            .cloned()
            .chain(side.map(Arc::new))
            .collect();
        let model = NodeModel::new(subproblem, core.columns.to_vec(), &cuts, core.meter);
        self.solve(NodeLp::new(
            &model,
            core.domain(),
            Some(&core.warm_start()),
            core.meter,
        ))
    }

    fn solve(&self, mut lp: NodeLp) -> Trial {
        let answer = lp.solve_within(TRIAL_PIVOTS, self.cutoff, self.control);
        let (reached, is_pruned) = match answer {
            Answer::Solved(value) | Answer::Unfinished(value) => (value, false),
            Answer::CutOff | Answer::Infeasible => {
                (self.objective + lp.subproblem().costs.typical, true)
            }
        };
        Trial {
            gain: (reached.min(self.cutoff) - self.objective).max(0.0),
            is_pruned,
            reason: lp.reason(answer),
            start: lp.warm_start(),
        }
    }
}
