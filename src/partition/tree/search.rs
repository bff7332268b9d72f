//! Branch and bound with Ryan-Foster branching, best bound first.
//!
//! The simplex method only proposes: each bound, fixing and leaf is what the checker makes of its
//! duals. A node carries its own region and basis, so nodes run in parallel. They do so in rounds
//! whose results are merged in order, which makes the search repeat exactly.

use std::collections::BinaryHeap;

use rayon::prelude::*;

use super::pseudocosts::Pseudocosts;
use super::visit::{OpenNode, Visit, Visitor};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::work::Meter;
use crate::checker::{Checker, TreeProof};
use crate::partition::incumbent::Incumbent;
use crate::partition::lp::NodeModel;

/// A round takes one node for each thread, and one more for each so many open nodes, up to a limit.
/// Wide rounds balance the threads better, but follow the best bound less closely.
const OPEN_NODES_PER_TURN: usize = 16;
const MOST_TURNS: usize = 4;

pub(crate) struct Tree<'a> {
    model: &'a NodeModel<'a>,
    checker: &'a Checker<'a>,
    open: BinaryHeap<OpenNode>,
    open_bytes: usize,
    most_bytes: f64,
    proof: TreeProof,
    pseudocosts: Pseudocosts,
    pub nodes: usize,
}

impl<'a> Tree<'a> {
    /// A search of the domain of `checker`, which `model` must stand for.
    pub fn new(model: &'a NodeModel<'a>, checker: &'a Checker<'a>, most_bytes: f64) -> Self {
        let (proof, root) = TreeProof::new(checker);
        let open = BinaryHeap::from([OpenNode::new(model.subproblem, root, None)]);
        Self {
            model,
            checker,
            open_bytes: open.iter().map(OpenNode::bytes).sum(),
            open,
            most_bytes,
            proof,
            pseudocosts: Pseudocosts::default(),
            nodes: 0,
        }
    }

    /// The bound that the proof would have if the search ended now.
    pub fn bound(&self) -> f64 {
        let of_open = self.open.iter().map(|open| open.node.bound(self.checker));
        of_open.fold(
            self.proof.leaf_bound().min(self.checker.ceiling()),
            f64::min,
        )
    }

    pub fn is_empty(&self) -> bool {
        self.open.is_empty()
    }

    /// Whether it has open nodes, and they and the proof still fit their memory.
    pub fn can_grow(&self) -> bool {
        !self.is_empty() && ((self.open_bytes + self.proof.bytes()) as f64) < self.most_bytes
    }

    /// Searches for about `budget` modelled seconds, or as long as it can grow.
    pub fn grow(
        &mut self,
        incumbent: &mut Incumbent,
        budget: f64,
        control: &Control,
    ) -> Result<()> {
        let end = control.meter().spent() + budget;
        while self.can_grow() && control.meter().spent() < end && !control.should_stop() {
            let turns = (1 + self.open.len() / OPEN_NODES_PER_TURN).min(MOST_TURNS);
            let width = rayon::current_num_threads() * turns;
            let round: Vec<OpenNode> = std::iter::from_fn(|| self.open.pop()).take(width).collect();
            self.open_bytes -= round.iter().map(OpenNode::bytes).sum::<usize>();
            let meter = Meter::default();
            let visit = |node| {
                let incumbent = incumbent.clone().silent();
                Visitor::new(
                    self.model,
                    self.checker,
                    &self.pseudocosts,
                    incumbent,
                    &meter,
                    control,
                )
                .visit(node)
            };
            let visits: Vec<Visit> = round
                .into_par_iter()
                .with_max_len(1)
                .map(visit)
                .collect::<Result<_>>()?;
            for visit in visits {
                incumbent.offer(visit.schedule);
                visit
                    .ended
                    .into_iter()
                    .for_each(|ended| self.proof.record(ended));
                self.open_bytes += visit.open.iter().map(OpenNode::bytes).sum::<usize>();
                self.open.extend(visit.open);
                self.pseudocosts.learn(visit.gains);
                self.nodes += 1;
            }
            control.meter().share(&meter);
        }
        Ok(())
    }

    /// The proof, in which each node that is still open is a leaf with the bound that it has.
    pub fn into_proof(mut self) -> TreeProof {
        self.open
            .into_iter()
            .for_each(|open| self.proof.record(open.node.close(self.checker)));
        self.proof
    }
}
