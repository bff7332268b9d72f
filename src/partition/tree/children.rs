//! Splits a node, propagates its children, and picks the one to plunge into.

use super::cutting::kept_cuts;
use super::history::Move;
use super::open_node::OpenNode;
use super::strong::Choice;
use super::visit::Visitor;
use crate::base::error::{Error, Result};
use crate::base::memory::heap_bytes;
use crate::base::work::Work;
use crate::partition::node::NodeLp;

/// A plunge ends once it has used this share of the gap, since a schedule is then unlikely.
const PLUNGE_DEPTH: f64 = 0.5;

impl Visitor<'_> {
    /// The node's `lp` has that `value`, and its own cuts begin at the id `first_cut`.
    pub(super) fn split(
        &mut self,
        mut open: OpenNode,
        choice: Choice,
        (lp, value): (&NodeLp, f64),
        first_cut: u32,
    ) -> Result<()> {
        let (
            own_start,
            Choice {
                branch,
                share,
                trials,
            },
        ) = (lp.warm_start(), choice);
        let of_trials = trials
            .iter()
            .flatten()
            .flat_map(|trial| &trial.start.binding);
        open.node
            .forget_cuts(own_start.binding.iter().chain(of_trials).copied());
        let (ended, children) = open
            .node
            .split(self.checker, branch)
            .map_err(Error::Solver)?;
        self.report.ended.push(ended);
        let mut kept = Vec::new();
        for ((mut node, trial), holds) in children.into_iter().zip(trials).zip([false, true]) {
            if !trial.as_ref().is_some_and(|trial| trial.is_pruned) {
                let passes = node.propagate(self.checker);
                self.meter
                    .charge(Work::Scan(passes * self.entries_of(&node)));
            }
            let start = match trial {
                Some(trial) => {
                    node.offer(self.checker, trial.reason);
                    self.meter.charge(Work::Scan(self.entries_of(&node)));
                    trial.start
                }
                None => own_start.clone(),
            };
            if self.is_beaten(&node) {
                self.close(node);
                continue;
            }
            let local = node.region().cuts();
            let mut cuts = kept_cuts(&open.cuts, &[&own_start.binding, &start.binding]);
            cuts.extend(local.last().filter(|_| branch.takes_cuts()).cloned());
            kept.push(OpenNode {
                start: Some(start),
                origin: share.map(|share| (Move::of(branch, share, holds), value)),
                cut_bytes: local
                    .iter()
                    .filter(|cut| cut.id >= first_cut)
                    .map(|cut| heap_bytes(&cut.terms))
                    .sum(),
                ..OpenNode::new(self.subproblem, node, cuts)
            });
        }
        // A plunge takes the side on which the statement holds, which decides more.
        if let Some(child) = kept.last_mut() {
            let may_go_on =
                open.is_plunging || self.report.plunge_seconds < self.round.plunge_seconds;
            child.is_plunging = may_go_on
                && child.level - self.round.level
                    <= PLUNGE_DEPTH * (self.incumbent.cutoff() - self.round.level);
        }
        self.report.open.extend(kept);
        Ok(())
    }
}
