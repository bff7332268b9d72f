//! Graph partitioning as an assignment of vertices to parts.

use faer::Mat;

use super::assignment::{Assignment, check_lifted_size};
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;

/// An undirected graph without loops or repeated edges.
#[derive(Debug, PartialEq)]
pub(crate) struct Graph {
    pub names: Vec<String>,
    pub edges: Vec<(usize, usize, f64)>,
}

impl Graph {
    /// Parts of the given `sizes`. An edge between two parts costs its weight, unless one of them
    /// is the last and `last_is_free`. Also returns the number in `sizes` of each place, since
    /// empty parts get none.
    pub fn partition(
        &self,
        sizes: &[usize],
        last_is_free: bool,
        memory: Memory,
    ) -> Result<(Assignment, Vec<usize>)> {
        let (vertices, total) = (
            self.names.len(),
            sizes
                .iter()
                .fold(0, |sum: usize, &size| sum.saturating_add(size)),
        );
        if total != vertices || vertices == 0 {
            return Err(Error::Invalid(format!(
                "the sizes add up to {total}, but the graph has {vertices} vertices"
            )));
        }
        let parts: Vec<usize> = (0..sizes.len()).filter(|&part| sizes[part] > 0).collect();
        check_lifted_size(vertices, parts.len(), memory)?;
        let is_paid = |place: usize| !(last_is_free && parts[place] + 1 == sizes.len());
        let distances = Mat::from_fn(parts.len(), parts.len(), |a, b| {
            f64::from(a != b && is_paid(a) && is_paid(b))
        });
        let mut flows = Mat::zeros(vertices, vertices);
        self.edges
            .iter()
            .for_each(|&(u, v, weight)| flows[(u, v)] = weight);
        Ok((
            Assignment {
                flows,
                distances,
                sizes: parts.iter().map(|&part| sizes[part]).collect(),
            },
            parts,
        ))
    }

    /// Two sides that differ by at most one vertex, and a separator of `size`. The cost counts
    /// the edges between the sides, whatever their weights.
    pub fn separation(&self, size: usize, memory: Memory) -> Result<(Assignment, Vec<usize>)> {
        let rest = self.names.len().saturating_sub(size);
        let unweighted = Self {
            names: self.names.clone(),
            edges: self.edges.iter().map(|&(u, v, _)| (u, v, 1.0)).collect(),
        };
        unweighted.partition(&[rest / 2, rest.div_ceil(2), size], true, memory)
    }
}
