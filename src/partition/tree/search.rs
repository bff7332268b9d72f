//! Branch and cut, best bound first, with plunges.
//!
//! The simplex method only proposes: each bound, fixing and leaf is what the checker makes of its
//! duals. A node carries its own region, cuts and basis, so nodes run in parallel. In each round,
//! every thread is dealt some of the best and works on them and their children for the same modelled
//! time. The results are merged in order, which makes the search repeat exactly.

use std::collections::BinaryHeap;

use super::history::History;
use super::open_node::OpenNode;
use super::visit::{Round, Visitor};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::work::Meter;
use crate::checker::{Checker, TreeProof};
use crate::partition::incumbent::Incumbent;
use crate::partition::node::NodeModel;

/// A thread is dealt at most so many nodes.
const HAND: usize = 32;
/// A round takes this share of the tree's time so far, but no longer than that many nodes. Long
/// rounds balance the threads better, but follow the best bound less closely.
const ROUND_SHARE: f64 = 0.03;
const ROUND_NODES: f64 = 24.0;
/// Plunges find schedules, but hardly raise the bound. They get this share of the time.
const PLUNGE_SHARE: f64 = 0.15;

pub(crate) struct Tree<'a> {
    /// The LP of the root.
    model: &'a NodeModel<'a>,
    checker: &'a Checker<'a>,
    uses_cuts: bool,
    open: BinaryHeap<OpenNode>,
    open_bytes: usize,
    most_bytes: f64,
    proof: TreeProof,
    history: History,
    /// The modelled time of all threads together, and the part of it in plunges.
    seconds: f64,
    plunge_seconds: f64,
    pub nodes: usize,
}

impl<'a> Tree<'a> {
    /// A search of the domain of `checker`, which `model` must stand for.
    pub fn new(
        model: &'a NodeModel<'a>,
        checker: &'a Checker<'a>,
        uses_cuts: bool,
        most_bytes: f64,
    ) -> Self {
        let (proof, root) = TreeProof::new(checker);
        let root = OpenNode::new(model.subproblem, root, model.cuts.clone());
        Self {
            model,
            checker,
            uses_cuts,
            open_bytes: root.bytes(),
            open: BinaryHeap::from([root]),
            most_bytes,
            proof,
            history: History::default(),
            seconds: 0.0,
            plunge_seconds: 0.0,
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
            self.run_round(incumbent, control)?;
        }
        Ok(())
    }

    fn run_round(&mut self, incumbent: &mut Incumbent, control: &Control) -> Result<()> {
        let threads = rayon::current_num_threads();
        let mut hands: Vec<Vec<OpenNode>> = (0..threads.min(self.open.len()))
            .map(|_| Vec::new())
            .collect();
        for (turn, node) in std::iter::from_fn(|| self.open.pop())
            .take(threads * HAND)
            .enumerate()
        {
            self.open_bytes -= node.bytes();
            hands[turn % threads].push(node);
        }
        let longest = ROUND_NODES * self.seconds / self.nodes.max(1) as f64;
        let round = Round {
            model: self.model,
            checker: self.checker,
            uses_cuts: self.uses_cuts,
            history: &self.history,
            nodes: self.nodes,
            level: hands
                .iter()
                .flatten()
                .map(|open| open.level)
                .fold(f64::INFINITY, f64::min),
            seconds: if hands.len() < threads {
                0.0
            } else {
                (ROUND_SHARE * self.seconds).min(longest)
            },
            plunge_seconds: (PLUNGE_SHARE * self.seconds - self.plunge_seconds) / threads as f64,
            control,
        };
        let work = |hand, meter: &Meter| {
            let report = Visitor::new(&round, incumbent.clone().silent(), meter).work(hand)?;
            Ok((report, meter.spent()))
        };
        let ends = control.meter().side_by_side(hands, work);
        let (reports, seconds): (Vec<_>, Vec<f64>) = ends.into_iter().collect::<Result<_>>()?;
        self.seconds += seconds.iter().sum::<f64>();
        for report in reports {
            incumbent.offer(report.schedule);
            report
                .ended
                .into_iter()
                .for_each(|ended| self.proof.record(ended));
            self.open_bytes += report.open.iter().map(OpenNode::bytes).sum::<usize>();
            self.open.extend(report.open);
            self.history.absorb(report.learnt);
            self.nodes += report.nodes;
            self.plunge_seconds += report.plunge_seconds;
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
