//! A large stable set, by tabu search on additions and swaps.

use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::base::control::Control;
use crate::base::random::{Random, seeded};
use crate::model::Conflicts;

/// A vertex that has left stays out for at least so many moves, and at most twice as many.
const TENURE: usize = 7;
/// One move in so many forces a random vertex in, which leads to another region.
const KICK_INTERVAL: usize = 100;
const MOVES_PER_LOOK: usize = 256;

pub(super) struct StableSearch<'a> {
    conflicts: &'a Conflicts,
    members: Vec<usize>,
    /// How many members each vertex is in conflict with.
    obstacles: Vec<u32>,
    /// The move from which each vertex may enter; never for a member.
    allowed_from: Vec<usize>,
    moves: usize,
    random: Random,
    pub best: Vec<usize>,
}

impl<'a> StableSearch<'a> {
    pub fn new(conflicts: &'a Conflicts, seed: u64) -> Self {
        let order = conflicts.order();
        Self {
            conflicts,
            members: Vec::new(),
            obstacles: vec![0; order],
            allowed_from: vec![0; order],
            moves: 0,
            random: seeded(seed),
            best: vec![0],
        }
    }

    /// Starts anew, from the vertices with the highest `scores` that fit together.
    pub fn start_from(&mut self, scores: &[f64]) {
        std::mem::take(&mut self.members)
            .into_iter()
            .for_each(|member| self.count(member, false));
        let mut vertices: Vec<usize> = (0..scores.len()).collect();
        vertices.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
        for vertex in vertices {
            if self.obstacles[vertex] == 0 {
                self.force_in(vertex);
            }
        }
    }

    pub fn walk(&mut self, moves: usize, control: &Control) {
        let (order, mut candidates) = (self.conflicts.order(), Vec::new());
        for _ in (0..moves).take_while(|done| done % MOVES_PER_LOOK > 0 || !control.should_stop()) {
            self.moves += 1;
            candidates.clear();
            candidates.extend(
                (0..order)
                    .filter(|&v| self.obstacles[v] <= 1 && self.allowed_from[v] <= self.moves),
            );
            if candidates.iter().any(|&v| self.obstacles[v] == 0) {
                candidates.retain(|&v| self.obstacles[v] == 0);
            } else if self.moves.is_multiple_of(KICK_INTERVAL) {
                candidates.clear();
            }
            let chosen = candidates.choose(&mut self.random).copied();
            let vertex = chosen.unwrap_or_else(|| self.random.random_range(0..order));
            if self.allowed_from[vertex] < usize::MAX {
                self.force_in(vertex);
            }
        }
    }

    fn force_in(&mut self, vertex: usize) {
        let in_conflict = self.conflicts.of(vertex);
        let leaving: Vec<usize> = self
            .members
            .extract_if(.., |member| in_conflict[*member])
            .collect();
        leaving
            .into_iter()
            .for_each(|member| self.count(member, false));
        self.count(vertex, true);
        self.members.push(vertex);
        if self.members.len() > self.best.len() {
            self.best.clone_from(&self.members);
        }
    }

    fn count(&mut self, vertex: usize, enters: bool) {
        let change = if enters { 1 } else { -1 };
        for (obstacles, &is_conflict) in self.obstacles.iter_mut().zip(self.conflicts.of(vertex)) {
            *obstacles = obstacles.wrapping_add_signed(change * i32::from(is_conflict));
        }
        self.allowed_from[vertex] = if enters {
            usize::MAX
        } else {
            self.moves + self.random.random_range(TENURE..=2 * TENURE)
        };
    }
}
