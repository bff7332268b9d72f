//! The values that each column may still take.

use std::sync::Arc;

use crate::base::rounding::add_down;
use crate::model::{Problem, Range};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Free,
    Zero,
    One,
}

/// What the latest fixing step says about the solutions that stay within its cutoff.
#[derive(Debug)]
pub(super) struct CostGap {
    /// What choosing each column adds to the bound, at least.
    pub reduced_costs: Vec<f64>,
    /// The most that the reduced costs of such a solution add up to.
    pub room: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Domain {
    states: Vec<State>,
    live_count: usize,
    cost_gap: Option<Arc<CostGap>>,
}

impl Domain {
    pub fn new(problem: &Problem) -> Self {
        let state = |(range, &binary): (&Range, &bool)| match (binary, range.lower, range.upper) {
            (true, _, 0.0) => State::Zero,
            (true, 1.0, _) => State::One,
            _ => State::Free,
        };
        let states: Vec<State> = problem
            .ranges
            .iter()
            .zip(&problem.binary)
            .map(state)
            .collect();
        let live_count = states.iter().filter(|&&state| state != State::Zero).count();
        Self {
            states,
            live_count,
            cost_gap: None,
        }
    }

    /// Whether the column may be other than zero.
    #[inline]
    pub fn is_live(&self, column: usize) -> bool {
        self.states[column] != State::Zero
    }

    /// Whether the column is binary and may still take either value.
    #[inline]
    pub fn is_open(&self, problem: &Problem, column: usize) -> bool {
        self.states[column] == State::Free && problem.binary[column]
    }

    pub fn live_count(&self) -> usize {
        self.live_count
    }

    pub fn live(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.states.len()).filter(|&column| self.is_live(column))
    }

    /// The columns that may still take more than one value.
    pub fn free(&self, problem: &Problem) -> impl Iterator<Item = u32> + Clone {
        self.live()
            .filter(|&j| !self.range(problem, j).is_point())
            .map(|j| j as u32)
    }

    pub fn live_in(&self, problem: &Problem, row: usize) -> impl Iterator<Item = usize> + Clone {
        problem
            .columns_of(row)
            .iter()
            .map(|&j| j as usize)
            .filter(|&j| self.is_live(j))
    }

    #[inline]
    pub fn range(&self, problem: &Problem, column: usize) -> Range {
        match self.states[column] {
            State::Free => problem.ranges[column],
            State::Zero => Range::exactly(0.0),
            State::One => Range::exactly(1.0),
        }
    }

    #[inline]
    pub fn reduced_cost(&self, column: usize) -> f64 {
        self.cost_gap
            .as_ref()
            .map_or(0.0, |cost_gap| cost_gap.reduced_costs[column])
    }

    /// Whether choosing both of two different columns costs more than the cutoff.
    #[inline]
    pub fn too_dear(&self, a: usize, b: usize) -> bool {
        self.cost_gap.as_ref().is_some_and(|cost_gap| {
            add_down(cost_gap.reduced_costs[a], cost_gap.reduced_costs[b]) > cost_gap.room
        })
    }

    /// Tells which other columns must be 0 when `column` is 1.
    pub fn excluded_by(&self, problem: &Problem, column: usize) -> impl Fn(usize) -> bool {
        let mut is_taken = vec![false; problem.rows()];
        problem
            .cliques_of(column)
            .for_each(|row| is_taken[row] = true);
        move |other| {
            other != column
                && (problem.cliques_of(other).any(|row| is_taken[row])
                    || (problem.binary[other] && self.too_dear(column, other)))
        }
    }

    pub(super) fn set_cost_gap(&mut self, cost_gap: CostGap) {
        self.cost_gap = Some(Arc::new(cost_gap));
    }

    pub(super) fn fix(&mut self, zero: &[u32], one: &[u32]) {
        for (columns, state) in [(zero, State::Zero), (one, State::One)] {
            for &column in columns {
                if self.states[column as usize] == State::Free {
                    self.states[column as usize] = state;
                    self.live_count -= usize::from(state == State::Zero);
                }
            }
        }
    }
}
