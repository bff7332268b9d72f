//! A node that waits for its LP, and its place in the queue.

use std::cmp::Ordering;
use std::sync::Arc;

use super::history::Move;
use crate::checker::{Cut, Node};
use crate::partition::node::{Subproblem, WarmStart};

pub(super) struct OpenNode {
    pub node: Node,
    /// Its bound, raised to a value that the costs allow.
    pub level: f64,
    /// The cuts of its LP.
    pub cuts: Vec<Arc<Cut>>,
    pub start: Option<WarmStart>,
    /// The branch that led here, and the value of the parent's LP.
    pub origin: Option<(Move, f64)>,
    /// Whether it goes first, whatever its bound.
    pub is_plunging: bool,
    /// The size of the cuts that it shares with no node above its parent.
    pub cut_bytes: usize,
}

impl OpenNode {
    pub fn new(subproblem: &Subproblem, node: Node, cuts: Vec<Arc<Cut>>) -> Self {
        let level = subproblem
            .problem
            .objective
            .round_up(node.inside().max(subproblem.bound));
        Self {
            node,
            level,
            cuts,
            start: None,
            origin: None,
            is_plunging: false,
            cut_bytes: 0,
        }
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>()
            + self.node.bytes()
            + size_of_val(&self.cuts[..])
            + self.cut_bytes
            + self.start.as_ref().map_or(0, WarmStart::bytes)
    }
}

/// The greatest is a plunge, or else has the least level. Among equals, deep nodes go first.
impl Ord for OpenNode {
    fn cmp(&self, other: &Self) -> Ordering {
        self.is_plunging
            .cmp(&other.is_plunging)
            .then(other.level.total_cmp(&self.level))
            .then(self.node.depth().cmp(&other.node.depth()))
            .then(other.node.inside().total_cmp(&self.node.inside()))
    }
}

impl PartialOrd for OpenNode {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for OpenNode {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for OpenNode {}
