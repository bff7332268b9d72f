//! Branch and bound with Ryan-Foster branching, best bound first.
//!
//! A node carries its own columns and basis, so nodes run in parallel. They do so in rounds whose
//! results are merged in order, which makes the search repeat exactly.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::branch::{Branch, Candidate, candidates};
use super::node::{Answer, Changes, NodeLp};
use super::{Incumbent, Space};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::instance::Range;
use crate::lp::Basis;
use crate::problem::Schedule;

/// The trials after which a branch's history stands in for another.
const RELIABLE_AFTER: f64 = 2.0;
const MOST_CANDIDATES: usize = 20;
/// The choice ends after this many candidates that are no better than the best.
const PATIENCE: usize = 6;
const TRIAL_ITERATIONS: i32 = 80;

struct Node {
    bound: f64,
    /// The bound, raised to a value that the costs allow. Among equals, deep nodes go first.
    level: f64,
    depth: usize,
    columns: Vec<u32>,
    /// The columns that no longer have their own range.
    changes: Changes,
    basis: Option<Basis>,
}

impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        other.level.total_cmp(&self.level).then(self.depth.cmp(&other.depth)).then(other.bound.total_cmp(&self.bound))
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}

/// What each side of a branch has gained so far, for each unit that it moved the solution.
#[derive(Default)]
struct History(FxHashMap<Branch, ([f64; 2], f64)>);

#[derive(Default)]
struct Visit {
    children: Vec<Node>,
    schedule: Option<Schedule>,
    /// The bound of a leaf whose continuous columns are too inexact to give a schedule.
    doubted: Option<f64>,
    gains: Vec<(Branch, [f64; 2])>,
    effort: f64,
}

pub(crate) struct Tree<'a> {
    space: &'a Space<'a>,
    open: BinaryHeap<Node>,
    history: History,
    /// The least bound of a leaf that could be neither used nor ruled out.
    doubted: f64,
    pub nodes: usize,
}

impl<'a> Tree<'a> {
    pub fn new(space: &'a Space<'a>, columns: Vec<u32>) -> Self {
        let root = Node { bound: space.bound, level: space.bound, depth: 0, columns, changes: Vec::new(), basis: None };
        Self { space, open: BinaryHeap::from([root]), history: History::default(), doubted: f64::INFINITY, nodes: 0 }
    }

    /// The least bound of an open node; infinite once the search is complete and beyond doubt.
    pub fn bound(&self) -> f64 {
        self.open.iter().map(|node| node.bound).fold(self.doubted, f64::min)
    }

    pub fn is_empty(&self) -> bool {
        self.open.is_empty()
    }

    /// The memory that the open nodes hold.
    pub fn bytes(&self) -> f64 {
        self.open
            .iter()
            .map(|node| 8 * node.columns.len() + 24 * node.changes.len() + 4 * self.space.reduced.rows.len())
            .sum::<usize>() as f64
    }

    /// Searches for about `budget` modelled seconds, or until the tree is empty.
    pub fn grow(&mut self, incumbent: &mut Incumbent, budget: f64, control: &Control) -> Result<()> {
        let mut effort = 0.0;
        while !self.open.is_empty() && effort < budget && !control.should_stop() {
            let cutoff = incumbent.cutoff();
            let width = rayon::current_num_threads() * (1 + self.open.len() / 16).min(4);
            let round: Vec<Node> = std::iter::from_fn(|| self.open.pop()).take(width).collect();
            let visits: Vec<Result<Visit>> =
                round.into_par_iter().with_max_len(1).map(|node| self.visit(node, cutoff, control)).collect();
            for visit in visits {
                let visit = visit?;
                incumbent.offer(visit.schedule);
                self.doubted = self.doubted.min(visit.doubted.unwrap_or(f64::INFINITY));
                self.open.extend(visit.children);
                for (branch, gains) in visit.gains {
                    let (sums, count) = self.history.0.entry(branch).or_default();
                    (*sums, *count) = ([sums[0] + gains[0], sums[1] + gains[1]], *count + 1.0);
                }
                effort += visit.effort;
                self.nodes += 1;
            }
            if incumbent.cutoff() < cutoff {
                self.open.retain(|node| node.bound <= incumbent.cutoff());
            }
        }
        Ok(())
    }

    fn visit(&self, node: Node, cutoff: f64, control: &Control) -> Result<Visit> {
        let mut ranges: Vec<Range> = node.columns.iter().map(|&j| self.space.problem.ranges[j as usize]).collect();
        node.changes.iter().for_each(|&(k, range)| ranges[k] = range);
        let mut lp = NodeLp::new(self.space, node.columns.clone(), ranges, node.basis.as_ref())?;
        let mut visit = Visit::default();
        match lp.solve(cutoff, i32::MAX, control)? {
            Answer::Pruned => {}
            Answer::Unfinished(_) if control.should_stop() => visit.children.push(node),
            Answer::Unfinished(_) => return Err(Error::Solver("HiGHS could not solve the LP of a node".into())),
            Answer::Solved(objective) => self.split(&mut lp, &node, objective, cutoff, &mut visit, control)?,
        }
        visit.effort = lp.effort;
        Ok(visit)
    }

    fn split(
        &self,
        lp: &mut NodeLp,
        node: &Node,
        objective: f64,
        cutoff: f64,
        visit: &mut Visit,
        control: &Control,
    ) -> Result<()> {
        let (values, fixings) = lp.solution(cutoff - objective);
        let basis = lp.basis();
        let mut found = candidates(lp, &values, |_| 0.0);
        if found.is_empty() {
            visit.schedule = lp.schedule(&values);
            // Rounding can break a side constraint with large coefficients. Then branch on.
            let miss = |k: &usize| (values[*k] - values[*k].round()).abs();
            let open = (0..values.len()).filter(|&k| lp.is_open(k) && visit.schedule.is_none());
            let Some(k) = open.max_by(|a, b| miss(a).total_cmp(&miss(b)).then(values[*a].total_cmp(&values[*b])))
            else {
                let has_continuous = lp.columns.iter().any(|&j| !self.space.problem.binary[j as usize]);
                visit.doubted = (visit.schedule.is_none() && has_continuous).then_some(objective);
                return Ok(());
            };
            found.push(Candidate { branch: Branch::Column(lp.columns[k]), share: 0.5, guided_share: 0.0 });
        }
        lp.change(&fixings)?;
        let Some((branch, bounds)) = self.choose(lp, found, (objective, cutoff), &basis, visit, control)? else {
            return Ok(());
        };

        for (holds, bound) in [false, true].into_iter().zip(bounds).filter(|&(_, bound)| bound.is_finite()) {
            let mut ranges = lp.ranges.clone();
            branch.changes(lp, holds).into_iter().for_each(|(k, range)| ranges[k] = range);
            let kept: Vec<usize> =
                (0..ranges.len()).filter(|&k| ranges[k] != Range::exactly(0.0) || basis.is_basic(k)).collect();
            let columns: Vec<u32> = kept.iter().map(|&k| lp.columns[k]).collect();
            let is_changed = |&(at, range): &(usize, Range)| range != self.space.problem.ranges[columns[at] as usize];
            let changes = kept.iter().map(|&k| ranges[k]).enumerate().filter(is_changed).collect();
            let bound = bound.max(node.bound);
            let level = self.space.problem.round_up(bound - 1e-9 * bound.abs());
            visit.children.push(Node {
                bound,
                level,
                depth: node.depth + 1,
                columns,
                changes,
                basis: Some(basis.restricted_to(&kept)),
            });
        }
        Ok(())
    }

    /// The best branch by trying the most promising ones, and a bound for each of its sides.
    fn choose(
        &self,
        lp: &mut NodeLp,
        found: Vec<Candidate>,
        (objective, cutoff): (f64, f64),
        basis: &Basis,
        visit: &mut Visit,
        control: &Control,
    ) -> Result<Option<(Branch, [f64; 2])>> {
        let least = 1e-6 * self.space.problem.typical_cost();
        let score = |gains: [f64; 2]| gains[0].max(least) * gains[1].max(least);
        let mean = self.history.mean();
        let mut ranked: Vec<(f64, bool, Candidate)> = found
            .into_iter()
            .map(|candidate| {
                let known = self.history.0.get(&candidate.branch);
                let rates = known.map_or(mean, |(sums, count)| sums.map(|sum| sum / count));
                let is_reliable = known.is_some_and(|&(_, count)| count >= RELIABLE_AFTER);
                let balance = candidate.share * (1.0 - candidate.share);
                (
                    score([rates[0] * candidate.share, rates[1] * (1.0 - candidate.share)]) * (1.0 + 1e-3 * balance),
                    is_reliable,
                    candidate,
                )
            })
            .collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));

        let mut best: Option<(f64, Branch, [f64; 2])> = None;
        let mut patience = PATIENCE;
        for (estimate, is_reliable, Candidate { branch, share, .. }) in ranked.into_iter().take(MOST_CANDIDATES) {
            let (mut value, mut bounds) = (estimate, [objective; 2]);
            if !is_reliable {
                let mut gains = [0.0; 2];
                for side in 0..2 {
                    let undo = lp.change(&branch.changes(lp, side == 1))?;
                    lp.set_basis(basis)?;
                    let (reached, bound) = match lp.solve(cutoff, TRIAL_ITERATIONS, control)? {
                        Answer::Solved(value) => (value, value),
                        Answer::Pruned => (cutoff.min(objective + self.space.problem.typical_cost()), f64::INFINITY),
                        Answer::Unfinished(value) => (value.min(cutoff), objective),
                    };
                    (gains[side], bounds[side]) = ((reached - objective).max(0.0), bound);
                    lp.change(&undo)?;
                }
                visit.gains.push((branch, [gains[0] / share, gains[1] / (1.0 - share)]));
                value = if bounds.contains(&f64::INFINITY) { f64::INFINITY } else { score(gains) };
            }
            if best.is_none_or(|(most, ..)| value > most) {
                best = Some((value, branch, bounds));
            } else {
                patience -= 1;
            }
            if patience == 0 || value == f64::INFINITY {
                break;
            }
        }
        Ok(best.map(|(_, branch, bounds)| (branch, bounds)))
    }
}

impl History {
    fn mean(&self) -> [f64; 2] {
        let count = self.0.len().max(1) as f64;
        [0, 1].map(|side| self.0.values().map(|(sums, seen)| sums[side] / seen).sum::<f64>() / count)
    }
}
