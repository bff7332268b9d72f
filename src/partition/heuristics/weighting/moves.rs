//! Finds the best move for a missed row. A move adds one column, drops one, or does both.

use std::cell::Cell;

use rand::RngExt;
use rand::seq::IteratorRandom;

use super::state::{OVER, SHORT, State};
use crate::base::random::Random;
use crate::base::sparse::entries;
use crate::base::work::{Meter, Work};
use crate::partition::prices::LagrangianModel;

/// A group of a member's tasks takes so many visits, and that many where its move is weighed in full.
const VISITS: [f64; 2] = [0.5, 6.0];

#[derive(Clone, Copy, Default)]
pub(super) struct Move {
    /// What it adds to the weighted cost.
    change: f32,
    pub added: Option<u32>,
    pub dropped: Option<u32>,
}

/// The search of one step.
pub(super) struct Moves<'m, IsTabu> {
    model: &'m LagrangianModel,
    state: &'m mut State,
    is_tabu: IsTabu,
    /// How many members it has passed over, and how many moves it has weighed in full.
    passed: usize,
    weighed: Cell<usize>,
}

impl<'m, IsTabu: Fn(u32) -> bool> Moves<'m, IsTabu> {
    /// The best move that it sees for a missed `row`, which is empty if none gains `least_gain`.
    pub fn best_for(
        row: usize,
        (model, state): (&'m LagrangianModel, &'m mut State),
        least_gain: f32,
        is_tabu: IsTabu,
        random: &mut Random,
        meter: &Meter,
    ) -> Move {
        let mut moves = Self {
            model,
            state,
            is_tabu,
            passed: 0,
            weighed: Cell::new(0),
        };
        let mut best = Move {
            change: -least_gain,
            ..Move::default()
        };
        // A side constraint has no moves of its own, so it borrows those of any task.
        let is_task = model.rows[row].is_task;
        let task = if is_task {
            row
        } else {
            random.random_range(0..model.rows.len())
        };
        let holders = moves.state.holders(task).to_vec();
        if holders.is_empty() || !is_task {
            moves.cover(task, &mut best);
        }
        for holder in holders {
            moves.replace(holder, &mut best, random);
        }
        let [passing, weighing] = VISITS;
        let groups = passing * moves.passed as f64 + weighing * moves.weighed.get() as f64;
        let visits = groups * moves.state.layout.mean_groups();
        meter.charge(Work::Scan(visits as usize));
        best
    }

    /// Tries each member of a `task`, alone and in place of a column that it overlaps.
    fn cover(&mut self, task: usize, best: &mut Move) {
        let state = &*self.state;
        let layout = &state.layout;
        // A member that overlaps three columns would leave too much in conflict.
        let overlaps_few = |&&member: &&u32| {
            let without_first = |marks: u64| marks & marks.wrapping_sub(1);
            without_first(without_first(layout.marks_of(member, &state.marks))) == 0
        };
        let (mut overlaps, mut losses) = (Vec::new(), Vec::new());
        for &member in layout.members[task].iter().filter(overlaps_few) {
            self.weighed.update(|count| count + 1);
            if (self.is_tabu)(member) || state.holders(task).contains(&member) {
                continue;
            }
            let cost = layout.cost_with(member, &state.tolls);
            self.consider(best, cost, Some(member), None);
            overlaps.clear();
            for task in layout.tasks(member) {
                if let [holder] = *state.holders(task) {
                    let [short, over] = state.weights(task);
                    *value_of(holder, &mut overlaps, || 0.0) += short + over;
                }
            }
            for &(holder, shared) in overlaps.iter().filter(|own| !(self.is_tabu)(own.0)) {
                let loss = *value_of(holder, &mut losses, || self.loss(holder));
                self.consider(best, cost + loss - shared, Some(member), Some(holder));
            }
        }
        self.passed += layout.members[task].len();
    }

    /// Tries to drop a chosen `column`, alone and for each member of one task that only it holds.
    fn replace(&mut self, column: u32, best: &mut Move, random: &mut Random) {
        if (self.is_tabu)(column) {
            return;
        }
        let loss = self.loss(column);
        self.consider(best, loss, None, Some(column));
        let tasks = self.state.layout.tasks(column);
        let own: Vec<usize> = tasks
            .filter(|&task| self.state.holders(task).len() == 1)
            .collect();
        for &task in &own {
            self.state.tolls[task] = -self.state.weights(task)[SHORT];
        }
        let State { layout, tolls, .. } = &*self.state;
        let members = own.iter().choose(random).map(|&task| &layout.members[task]);
        let relief = self.relief();
        for &member in members.into_iter().flatten() {
            let change = loss + layout.cost_with(member, tolls);
            if change - relief < best.change && member != column && !(self.is_tabu)(member) {
                self.consider(best, change, Some(member), Some(column));
            }
        }
        self.passed += members.map_or(0, Vec::len);
        for &task in &own {
            self.state.tolls[task] = self.state.weights(task)[OVER];
        }
    }

    /// What dropping a chosen `column` adds in its tasks, less its own cost.
    fn loss(&self, column: u32) -> f32 {
        let state = &*self.state;
        let of_task = |task: usize| match state.holders(task).len() {
            1 => state.weights(task)[SHORT],
            _ => -state.weights(task)[OVER],
        };
        let tasks = state.layout.tasks(column).map(of_task);
        tasks.sum::<f32>() - state.layout.reduced_costs[column as usize]
    }

    /// About the most that a move can gain in the side constraints.
    fn relief(&self) -> f32 {
        self.state.weighted_in_sides.max(0.0) as f32
    }

    /// Makes a move the `best` if it is, given its `change` without the side constraints.
    fn consider(&self, best: &mut Move, change: f32, added: Option<u32>, dropped: Option<u32>) {
        if change - self.relief() >= best.change {
            return;
        }
        self.weighed.update(|count| count + 1);
        let (model, mut sums) = (self.model, Vec::new());
        for (column, sign) in [(added, 1.0), (dropped, -1.0)] {
            let number = column.map(|column| self.state.layout.columns[column as usize]);
            let all = number.into_iter().flat_map(|j| entries(&model.matrix, j));
            for (row, value) in all.filter(|&(row, _)| !model.rows[row].is_task) {
                *value_of(row, &mut sums, || 0.0) += sign * value;
            }
        }
        let weigh = |&(row, sum): &(usize, f64)| self.state.weigh_change(model, row, sum);
        let change = change + sums.iter().map(weigh).sum::<f64>() as f32;
        if change < best.change {
            *best = Move {
                change,
                added,
                dropped,
            };
        }
    }
}

/// The value of a `key` in a short `list`, which gets a `new` one if it has none.
fn value_of<K: PartialEq, V>(key: K, list: &mut Vec<(K, V)>, new: impl FnOnce() -> V) -> &mut V {
    let place = list.iter().position(|(own, _)| *own == key);
    let place = place.unwrap_or_else(|| {
        list.push((key, new()));
        list.len() - 1
    });
    &mut list[place].1
}
