//! Graph partitioning as an assignment of vertices to parts.

use std::collections::BTreeMap;

use faer::Mat;

use super::assignment::{Assignment, check_size_of_sides};
use super::builder::check_number;
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;

/// Far beyond what a bound can be proven for, and small enough for a false header to do no harm.
const MAX_VERTICES: usize = 2_000_000;
/// A factor of low rank and the copies of the search, with their workspace.
const BYTES_PER_VERTEX: f64 = 2000.0;

/// Refuses so many vertices or variables that no method could hold them.
pub(crate) fn check_vertices(vertices: usize, memory: Memory) -> Result<()> {
    let (what, advice) = (
        format!("a graph of {vertices} vertices"),
        "check the file's header, or use a smaller instance",
    );
    memory.require(BYTES_PER_VERTEX * vertices as f64, &what, advice)?;
    if vertices > MAX_VERTICES {
        return Err(Error::TooLarge(format!(
            "{what} exceeds the limit of {MAX_VERTICES}; {advice}"
        )));
    }
    Ok(())
}

/// An undirected graph with weights, and without loops or repeated edges. Vertices count from 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Graph {
    pub(crate) names: Vec<String>,
    pub(crate) edges: Vec<(usize, usize, f64)>,
}

impl Graph {
    /// Takes each edge as its two vertices and its weight. A loop is dropped, since no cut has it.
    /// An edge may come twice, in either direction, if its weight is the same.
    pub fn new(
        vertices: usize,
        edges: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self> {
        if vertices == 0 {
            return Err(Error::Invalid("the graph has no vertices".into()));
        }
        check_vertices(vertices, Memory::available(None))?;
        let mut weights = BTreeMap::new();
        for (u, v, weight) in edges {
            let refuse = |cause: String| Error::Invalid(format!("the edge ({u}, {v}) {cause}"));
            if u.max(v) >= vertices {
                return Err(refuse(format!("leaves the {vertices} vertices")));
            }
            check_number(weight, "weight").map_err(refuse)?;
            let earlier = (u != v)
                .then(|| weights.insert((u.min(v), u.max(v)), weight))
                .flatten();
            if let Some(earlier) = earlier.filter(|&earlier| earlier != weight) {
                return Err(refuse(format!(
                    "has both the weights {earlier} and {weight}"
                )));
            }
        }
        Ok(Self {
            names: (1..=vertices).map(|vertex| vertex.to_string()).collect(),
            edges: weights
                .into_iter()
                .map(|((u, v), weight)| (u, v, weight))
                .collect(),
        })
    }

    /// The name of each vertex, or its number from 1 where it has none.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// Each edge once: its lesser vertex, its greater vertex and its weight.
    pub fn edges(&self) -> &[(usize, usize, f64)] {
        &self.edges
    }

    /// Its rows, columns and nonzeros, as results show them.
    pub(crate) fn size(&self) -> [usize; 3] {
        [self.names.len(), self.names.len(), self.edges.len()]
    }

    /// Parts of the given `sizes`. An edge between two parts costs its weight, unless one of them
    /// is the last and `last_is_free`. Also returns the number in `sizes` of each place, since
    /// empty parts get none.
    pub(crate) fn partition(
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
        check_size_of_sides(vertices, memory)?;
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
    pub(crate) fn separation(
        &self,
        size: usize,
        memory: Memory,
    ) -> Result<(Assignment, Vec<usize>)> {
        let rest = self.names.len().saturating_sub(size);
        let unweighted = Self {
            names: self.names.clone(),
            edges: self.edges.iter().map(|&(u, v, _)| (u, v, 1.0)).collect(),
        };
        unweighted.partition(&[rest / 2, rest.div_ceil(2), size], true, memory)
    }
}
