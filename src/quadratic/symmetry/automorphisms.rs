//! Generators of a relation's group, by individualisation and refinement.
//!
//! Points are fixed one by one until refinement tells all apart. Then, from the last of those back,
//! each point that looks the same is tried in its place. The search may give up, which leaves a
//! subgroup: that costs speed, but nothing else.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::base::control::Control;
use crate::base::groups::Groups;
use crate::model::{Moves, Relation};

/// The search gives up after refinements that look at so many pairs, which takes about a second.
const MOST_VISITS: usize = 1 << 30;

/// A label for each point that does not depend on their order. Equal labels form a cell.
#[derive(Clone)]
struct Labels(Vec<u64>);

impl Labels {
    fn sorted(&self) -> Vec<u64> {
        let mut sorted = self.0.clone();
        sorted.sort_unstable();
        sorted
    }

    fn cells(&self) -> usize {
        self.sorted().chunk_by(|a, b| a == b).count()
    }

    /// The label of a smallest cell that has more than one point.
    fn target(&self) -> Option<u64> {
        let sorted = self.sorted();
        let cells = sorted.chunk_by(|a, b| a == b).filter(|cell| cell.len() > 1);
        cells.min_by_key(|cell| cell.len()).map(|cell| cell[0])
    }

    fn cell(&self, label: u64) -> Vec<usize> {
        (0..self.0.len())
            .filter(|&point| self.0[point] == label)
            .collect()
    }
}

/// A bijection that spreads every bit, after SplitMix.
fn mixed(mut word: u64) -> u64 {
    word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

struct Search<'a> {
    relation: &'a Relation,
    control: &'a Control,
    /// The labels after each point that the first descent fixed, the first being before any.
    path: Vec<Labels>,
    visits: usize,
}

impl Search<'_> {
    fn refined(&mut self, mut labels: Labels) -> Labels {
        loop {
            let before = labels.cells();
            let seen =
                |(&colour, &label): (&u32, &u64)| mixed(label ^ FxBuildHasher.hash_one(colour));
            let label = |point: usize| {
                self.relation
                    .row(point)
                    .iter()
                    .zip(&labels.0)
                    .map(seen)
                    .fold(labels.0[point], u64::wrapping_add)
            };
            labels = Labels((0..self.relation.order).map(label).map(mixed).collect());
            self.visits += self.relation.order.pow(2);
            if labels.cells() == before {
                return labels;
            }
        }
    }

    fn fixing(&mut self, labels: &Labels, point: usize) -> Labels {
        let mut labels = labels.clone();
        labels.0[point] = mixed(!labels.0[point]);
        self.refined(labels)
    }

    fn is_spent(&self) -> bool {
        self.visits > MOST_VISITS || self.control.should_stop()
    }

    /// A symmetry that takes the first descent's labels at `depth` to `labels`.
    fn matching(&mut self, depth: usize, labels: &Labels) -> Option<Vec<usize>> {
        let first = &self.path[depth];
        if first.sorted() != labels.sorted() {
            return None;
        }
        // The plainest guess often holds: points stay where they can, and the others go in order.
        let mut image: Vec<usize> = (0..self.relation.order).collect();
        let mut free: FxHashMap<u64, Vec<usize>> = FxHashMap::default();
        let moved: Vec<usize> = image
            .iter()
            .copied()
            .filter(|&point| first.0[point] != labels.0[point])
            .collect();
        moved
            .iter()
            .rev()
            .for_each(|&point| free.entry(labels.0[point]).or_default().push(point));
        for point in moved {
            image[point] = free.get_mut(&first.0[point])?.pop()?;
        }
        if self.relation.is_kept_by(&image) {
            return Some(image);
        }
        let cell = labels.cell(first.target()?);
        cell.into_iter()
            .find_map(|point| self.through(depth, labels, point))
    }

    /// The same, with `point` in the place of the next one that the first descent fixed.
    fn through(&mut self, depth: usize, labels: &Labels, point: usize) -> Option<Vec<usize>> {
        if self.is_spent() || depth + 1 >= self.path.len() {
            return None;
        }
        let next = self.fixing(labels, point);
        self.matching(depth + 1, &next)
    }
}

pub(super) fn generators(relation: &Relation, control: &Control) -> Vec<Moves> {
    let mut search = Search {
        relation,
        control,
        path: Vec::new(),
        visits: 0,
    };
    let mut labels = search.refined(Labels(vec![0; relation.order]));
    let mut cells = Vec::new();
    search.path.push(labels.clone());
    while let Some(target) = labels
        .target()
        .filter(|_| !search.is_spent() && cells.len() < relation.order)
    {
        let cell = labels.cell(target);
        labels = search.fixing(&labels, cell[0]);
        search.path.push(labels.clone());
        cells.push(cell);
    }

    let (mut orbits, mut generators) = (Groups::new(relation.order), Vec::new());
    for (depth, cell) in cells.iter().enumerate().rev() {
        let labels = search.path[depth].clone();
        for &point in cell {
            // One point of each known orbit stands for the others.
            if orbits.leader(point) != point || point == cell[0] {
                continue;
            }
            let mut swap: Vec<usize> = (0..relation.order).collect();
            swap.swap(cell[0], point);
            let found = relation
                .is_kept_by(&swap)
                .then_some(swap)
                .or_else(|| search.through(depth, &labels, point));
            let pairs = found
                .into_iter()
                .flatten()
                .enumerate()
                .filter(|(from, to)| from != to);
            let moves: Moves = pairs
                .inspect(|&(from, to)| orbits.join(from, to))
                .map(|(from, to)| [from as u32, to as u32])
                .collect();
            generators.extend(Some(moves).filter(|moves| !moves.is_empty()));
        }
    }
    generators
}
