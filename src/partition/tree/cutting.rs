//! Cuts at a node: those from above that it violates, and new cliques for its own subtree.

use std::sync::Arc;

use super::history::Mean;
use super::open_node::OpenNode;
use super::visit::Visitor;
use crate::base::work::Work;
use crate::checker::{Cut, CutKind};
use crate::partition::cuts::{Support, cliques_of_node};
use crate::partition::node::NodeLp;

/// A round is worth its time if it gains this share of what a branch does. Few rounds ever are.
const WORTHWHILE_GAIN: f64 = 0.1;
const MOST_ROUNDS: usize = 2;
/// It also needs a subtree of so many levels to gain in, at the mean gain of a branch.
const LEAST_LEVELS: f64 = 4.0;
/// To measure its gain, this multiple of the square root of all nodes have a round in any case.
const SAMPLES: f64 = 0.3;
/// A round takes so many cuts from above, and looks for new ones if it finds under half of that.
const POOL_CUTS: usize = 10;
/// Finding a column among a cut's terms takes about so many visits.
const VISITS_PER_TERM: usize = 4;

impl Visitor<'_> {
    /// Cuts pay where much of the subtree is still to come, and a round gains a good part of what a
    /// branch does.
    pub(super) fn is_worth_cutting(&self, rounds: usize, value: f64, last_value: f64) -> bool {
        let Some(of_branch) = self
            .known
            .mean(|history| history.branching)
            .value()
            .filter(|_| self.round.uses_cuts)
        else {
            return false;
        };
        let first_rounds = self.known.mean(|history| history.cutting);
        let is_sample = rounds == 0
            && first_rounds.count
                < SAMPLES * ((self.round.nodes + self.report.nodes) as f64).sqrt();
        let gain = if rounds == 0 {
            first_rounds.value().unwrap_or(0.0)
        } else {
            value - last_value
        };
        rounds < MOST_ROUNDS
            && self.incumbent.cutoff() - value > LEAST_LEVELS * of_branch
            && (is_sample || gain > WORTHWHILE_GAIN * of_branch)
    }

    /// Gives the node the cuts that its solved `lp` violates, from above or new. Returns whether there
    /// were any.
    pub(super) fn cut(&mut self, open: &mut OpenNode, lp: &NodeLp, rounds: usize) -> bool {
        let support = Support::new(
            self.subproblem.problem,
            lp.support(&lp.values()).into_iter(),
        );
        let known = self
            .round
            .model
            .cuts
            .iter()
            .chain(open.node.region().cuts());
        let pool: Vec<_> = known
            .filter(|cut| cut.kind != CutKind::Side && open.cuts.iter().all(|own| own.id != cut.id))
            .collect();
        self.meter
            .charge(Work::Scan(VISITS_PER_TERM * pool.len() * support.len()));
        let mut cuts = support.violated(&pool, POOL_CUTS);
        if cuts.len() < POOL_CUTS / 2 {
            let cliques = cliques_of_node(lp, &support, (open.node.depth() + rounds) as u64);
            cuts.extend(
                cliques
                    .into_iter()
                    .filter_map(|members| open.node.offer_clique(self.checker, members)),
            );
        }
        if cuts.is_empty() {
            if rounds == 0 {
                self.known.own.cutting += Mean::of(0.0);
            }
            return false;
        }
        let start = lp.warm_start();
        open.cuts = [kept_cuts(&open.cuts, &[&start.binding]), cuts].concat();
        open.start = Some(start);
        true
    }
}

/// The `cuts` that are sides of branches, or have their ids in any of the `binding` lists.
pub(super) fn kept_cuts(cuts: &[Arc<Cut>], binding: &[&Vec<u32>]) -> Vec<Arc<Cut>> {
    let is_kept = |cut: &&Arc<Cut>| {
        cut.kind == CutKind::Side || binding.iter().any(|ids| ids.contains(&cut.id))
    };
    cuts.iter().filter(is_kept).cloned().collect()
}
