//! The pairs of vertices that no stable set has.

use super::graph::Graph;
use crate::base::error::Result;
use crate::base::memory::{Memory, block_bytes};

pub(crate) struct Conflicts {
    order: usize,
    is_conflict: Vec<bool>,
}

impl Conflicts {
    /// The edges of `graph` whatever their weights, or those of its `complement`.
    pub fn new(graph: &Graph, complement: bool, memory: Memory) -> Result<Self> {
        let order = graph.names.len();
        let advice = "raise the memory limit or use a smaller graph";
        memory.require(
            block_bytes(order),
            &format!("theta on {order} vertices"),
            advice,
        )?;
        let mut is_conflict = vec![complement; order * order];
        (0..order).for_each(|u| is_conflict[u * order + u] = false);
        for &(u, v, _) in &graph.edges {
            (is_conflict[u * order + v], is_conflict[v * order + u]) = (!complement, !complement);
        }
        Ok(Self { order, is_conflict })
    }

    pub fn order(&self) -> usize {
        self.order
    }

    /// Whether each vertex is in conflict with `vertex`.
    pub fn of(&self, vertex: usize) -> &[bool] {
        &self.is_conflict[vertex * self.order..][..self.order]
    }

    /// In order, each with its lesser vertex first.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.order).flat_map(move |u| {
            (u + 1..self.order)
                .filter(move |&v| self.of(u)[v])
                .map(move |v| (u, v))
        })
    }
}
