//! What branches and rounds of cuts have gained so far.

use std::ops::{Add, AddAssign};

use rustc_hash::FxHashMap;

use crate::checker::Branch;

#[derive(Clone, Copy, Default)]
pub(super) struct Mean {
    sum: f64,
    pub count: f64,
}

impl Mean {
    pub fn of(value: f64) -> Self {
        Self {
            sum: value,
            count: 1.0,
        }
    }

    pub fn value(self) -> Option<f64> {
        (self.count > 0.0).then(|| self.sum / self.count)
    }
}

impl Add for Mean {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            sum: self.sum + other.sum,
            count: self.count + other.count,
        }
    }
}

impl AddAssign for Mean {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

/// One side of a branch, and how far it moves the solution.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub branch: Branch,
    pub holds: bool,
    pub distance: f64,
}

#[derive(Default)]
pub(super) struct History {
    /// The gain for each unit of distance, where the statement is false and where it is true.
    pseudocosts: FxHashMap<Branch, [Mean; 2]>,
    /// The same over all branches.
    pub overall: [Mean; 2],
    /// The gain of a node over its parent.
    pub branching: Mean,
    /// The gain of a node's first round of cuts.
    pub cutting: Mean,
}

/// Branches that differ only in their threshold share a record.
fn key(branch: Branch) -> Branch {
    match branch {
        Branch::Count { row, .. } => Branch::Count { row, at_least: 0 },
        Branch::Sum { row, .. } => Branch::Sum { row, at_least: 0 },
        Branch::Value { column, .. } => Branch::Value {
            column,
            at_least: 0,
        },
        other => other,
    }
}

impl History {
    pub fn record(
        &mut self,
        Move {
            branch,
            holds,
            distance,
        }: Move,
        gain: f64,
    ) {
        let (side, rate) = (usize::from(holds), Mean::of(gain / distance));
        self.pseudocosts.entry(key(branch)).or_default()[side] += rate;
        self.overall[side] += rate;
    }

    pub fn pseudocosts(&self, branch: Branch) -> [Mean; 2] {
        self.pseudocosts
            .get(&key(branch))
            .copied()
            .unwrap_or_default()
    }

    pub fn absorb(&mut self, other: Self) {
        let add =
            |own: &mut [Mean; 2], more: [Mean; 2]| *own = [own[0] + more[0], own[1] + more[1]];
        other
            .pseudocosts
            .into_iter()
            .for_each(|(branch, more)| add(self.pseudocosts.entry(branch).or_default(), more));
        add(&mut self.overall, other.overall);
        self.branching += other.branching;
        self.cutting += other.cutting;
    }
}

/// What the whole tree knew when a round began, and what one worker has learnt since.
pub(super) struct Knowledge<'k> {
    pub shared: &'k History,
    pub own: History,
}

impl Knowledge<'_> {
    pub fn mean(&self, of: impl Fn(&History) -> Mean) -> Mean {
        of(self.shared) + of(&self.own)
    }
}
