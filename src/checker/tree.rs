//! The proof of a search, built in any order of the nodes and stored in preorder.
//!
//! A [`Node`] cannot be copied or made up: it comes from the root or from a split, and ends as a
//! split or a leaf. So once as many have ended as were made, the leaves cover the whole domain.

use std::sync::Arc;

use super::clique::clique_cut;
use super::cut::Cut;
use super::region::Region;
use super::state::Checker;
use super::step::{Branch, Duals, Reason, Step};
use crate::base::error::Result;
use crate::base::memory::heap_bytes;

/// An open node, with the steps that the checker has accepted for it.
pub(crate) struct Node {
    /// The side that each branch above it took.
    path: Vec<bool>,
    region: Region,
    steps: Vec<Step>,
    /// The best reason on offer, and the bound that it would prove for a leaf here.
    closing: Option<(Reason, f64)>,
}

/// A node that has been split or closed.
pub(crate) struct Ended {
    path: Vec<bool>,
    steps: Vec<Step>,
    /// `None` if it was split.
    leaf_bound: Option<f64>,
}

pub(crate) struct TreeProof {
    ended: Vec<Ended>,
    open: usize,
    /// The least bound of a leaf.
    bound: f64,
    bytes: usize,
}

impl Node {
    pub fn region(&self) -> &Region {
        &self.region
    }

    pub fn depth(&self) -> usize {
        self.path.len()
    }

    /// The bound on the solutions that the node has left.
    pub fn inside(&self) -> f64 {
        self.closing
            .as_ref()
            .map_or(self.region.inside(), |&(_, bound)| bound)
    }

    /// The bound that the node would have as a leaf.
    pub fn bound(&self, checker: &Checker) -> f64 {
        self.region.bound_with(checker.problem, self.inside())
    }

    /// Keeps `reason` for a leaf, if the checker finds that it raises the bound.
    pub fn offer(&mut self, checker: &Checker, reason: Reason) {
        let judged = self.region.judge(checker.problem, checker.cuts(), &reason);
        if let Some(bound) = judged.ok().filter(|&bound| bound > self.inside()) {
            self.closing = Some((reason, bound));
        }
    }

    /// Takes the bound of `duals`, and sets aside what they show to cost more than `cutoff`.
    pub fn narrow(&mut self, checker: &Checker, duals: Duals, cutoff: f64) {
        if self
            .region
            .narrow(checker.problem, checker.cuts(), &duals, cutoff)
            .is_ok()
        {
            self.steps.push(Step::Narrow {
                duals,
                cutoff: cutoff.is_finite().then_some(cutoff),
            });
            self.judge_again(checker);
        }
    }

    /// A leaf's bound must be what its reason gives for the region as it is then.
    fn judge_again(&mut self, checker: &Checker) {
        if let Some((reason, _)) = self.closing.take() {
            self.offer(checker, reason);
        }
    }

    /// Fixes all that single rows force. Returns the number of passes over the node's columns.
    pub fn propagate(&mut self, checker: &Checker) -> usize {
        let passes = self.region.propagate(checker.problem);
        if passes > 1 || self.region.inside() == f64::INFINITY {
            self.steps.push(Step::Propagate {});
            self.judge_again(checker);
        }
        passes
    }

    /// The cut for this node and those below it, if the checker accepts the clique.
    pub fn offer_clique(&mut self, checker: &Checker, columns: Vec<u32>) -> Option<Arc<Cut>> {
        let id = self.region.next_cut();
        let cut = self
            .region
            .add_cut(clique_cut(checker.problem, id, &columns).ok()?)
            .ok()?;
        self.steps.push(Step::Clique { id, columns });
        Some(cut)
    }

    /// Frees the cuts of this very node that no step rests on and that are not `in_use`.
    pub fn forget_cuts(&mut self, in_use: impl Iterator<Item = u32>) {
        let closing = self.closing.iter().filter_map(|(reason, _)| reason.duals());
        let cited = self
            .steps
            .iter()
            .flat_map(Step::cited_cuts)
            .chain(closing.flat_map(|duals| &duals.cuts).map(|&(id, _)| id));
        let needed: Vec<u32> = cited.chain(in_use).collect();
        let is_idle = |step: &mut Step| step.defined_cut().is_some_and(|id| !needed.contains(&id));
        let idle: Vec<u32> = self
            .steps
            .extract_if(.., is_idle)
            .filter_map(|step| step.defined_cut())
            .collect();
        self.region.retain_cuts(|id| !idle.contains(&id));
    }

    /// The nodes in which the statement of `branch` is false and true.
    pub fn split(
        mut self,
        checker: &Checker,
        branch: Branch,
    ) -> Result<(Ended, [Self; 2]), String> {
        let id = branch.takes_cuts().then_some(self.region.next_cut());
        let [without, with] = self.region.split(checker.problem, branch, id)?;
        let child = |region, side| Self {
            path: [&self.path[..], &[side]].concat(),
            region,
            steps: Vec::new(),
            closing: None,
        };
        let children = [child(without, false), child(with, true)];
        self.steps.push(Step::Branch { on: branch, id });
        Ok((
            Ended {
                path: self.path,
                steps: self.steps,
                leaf_bound: None,
            },
            children,
        ))
    }

    pub fn close(mut self, checker: &Checker) -> Ended {
        self.forget_cuts(std::iter::empty());
        let leaf_bound = Some(self.bound(checker));
        self.steps.push(Step::Leaf {
            by: self.closing.map(|(reason, _)| reason),
        });
        Ended {
            path: self.path,
            steps: self.steps,
            leaf_bound,
        }
    }

    pub fn bytes(&self) -> usize {
        let closing = self.closing.as_ref().and_then(|(reason, _)| reason.duals());
        self.region.bytes()
            + closing.map_or(0, Duals::bytes)
            + heap_bytes(&self.path)
            + bytes_of(&self.steps)
    }
}

impl TreeProof {
    /// A proof for all that `checker` has left, and its root.
    pub fn new(checker: &Checker) -> (Self, Node) {
        let root = Node {
            path: Vec::new(),
            region: checker.region(),
            steps: Vec::new(),
            closing: None,
        };
        (
            Self {
                ended: Vec::new(),
                open: 1,
                bound: f64::INFINITY,
                bytes: 0,
            },
            root,
        )
    }

    pub fn record(&mut self, mut ended: Ended) {
        match ended.leaf_bound {
            Some(bound) => (self.open, self.bound) = (self.open - 1, self.bound.min(bound)),
            None => self.open += 1,
        }
        ended.steps.shrink_to_fit();
        self.bytes += size_of::<Ended>() + heap_bytes(&ended.path) + bytes_of(&ended.steps);
        self.ended.push(ended);
    }

    /// The least bound of a leaf so far.
    pub fn leaf_bound(&self) -> f64 {
        self.bound
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// The steps in preorder and the bound that they prove; `None` while a node is open.
    pub(super) fn finish(mut self) -> Option<(impl Iterator<Item = Arc<Step>>, f64)> {
        self.ended.sort_unstable_by(|a, b| a.path.cmp(&b.path));
        let steps = self
            .ended
            .into_iter()
            .flat_map(|ended| ended.steps)
            .map(Arc::new);
        (self.open == 0).then_some((steps, self.bound))
    }
}

/// The steps count twice, since the finished proof copies them.
fn bytes_of(steps: &Vec<Step>) -> usize {
    2 * heap_bytes(steps) + steps.iter().map(Step::bytes).sum::<usize>()
}

/// Replays a tree in preorder. It holds only the nodes beside the path to the present one.
#[derive(Clone)]
pub(super) struct TreeReplay {
    /// The present node is last.
    pending: Vec<Region>,
    /// The least bound of a leaf so far.
    bound: f64,
    /// The size of all pending nodes but the present one.
    waiting_bytes: usize,
}

impl TreeReplay {
    pub fn new(root: Region) -> Self {
        Self {
            pending: vec![root],
            bound: f64::INFINITY,
            waiting_bytes: 0,
        }
    }

    pub fn apply(&mut self, checker: &Checker, step: &Step) -> Result<(), String> {
        let (problem, cuts) = (checker.problem, checker.cuts());
        let node = self
            .pending
            .last_mut()
            .ok_or("the tree has no open node left")?;
        match step {
            Step::Narrow { duals, cutoff } => {
                node.narrow(problem, cuts, duals, cutoff.unwrap_or(f64::INFINITY))?
            }
            Step::Propagate {} => _ = node.propagate(problem),
            Step::Clique { id, columns } => _ = node.add_cut(clique_cut(problem, *id, columns)?)?,
            Step::Branch { on, id } => {
                let [without, with] = node.split(problem, *on, *id)?;
                self.waiting_bytes += waiting_bytes(&with);
                *node = with;
                self.pending.push(without);
            }
            Step::Leaf { by } => {
                let inside = by
                    .as_ref()
                    .map(|reason| node.judge(problem, cuts, reason))
                    .transpose()?;
                self.bound = self
                    .bound
                    .min(node.bound_with(problem, inside.unwrap_or(f64::NEG_INFINITY)));
                self.pending.pop();
                self.waiting_bytes -= self.pending.last().map_or(0, waiting_bytes);
            }
            _ => return Err("the tree lacks a leaf before this step".into()),
        }
        Ok(())
    }

    /// The bound of the whole tree, once its last leaf is in.
    pub fn bound(&self) -> Option<f64> {
        self.pending.is_empty().then_some(self.bound)
    }

    pub fn bytes(&self) -> usize {
        self.waiting_bytes
    }
}

/// Its latest cut may be a side of a count, which is its own. It shares all others.
fn waiting_bytes(region: &Region) -> usize {
    size_of::<Region>()
        + region.bytes()
        + region.cuts().last().map_or(0, |cut| heap_bytes(&cut.terms))
}
