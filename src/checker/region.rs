//! What one node of a search tree has left, and the bound that is proven for it.

use std::sync::Arc;

use super::cut::Cut;
use super::domain::Domain;
use super::dual::{Cuts, Lagrangian};
use super::propagation::Rooms;
use super::sides::side_cut;
use super::step::{Branch, Duals, Reason};
use crate::base::decimal::DISTINCT_INTEGERS;
use crate::base::error::Result;
use crate::base::memory::heap_bytes;
use crate::base::sparse::lane;
use crate::model::{Problem, Range, RowKind, can_meet};

/// A part of the checker's domain, as lists, so that a node costs only what it has left.
#[derive(Clone)]
pub(crate) struct Region {
    /// The columns that may take any value in their range, in increasing order.
    free: Vec<u32>,
    /// The binary columns that are 1, in increasing order. All others are 0.
    chosen: Vec<u32>,
    /// The ranges that branches have given to integer columns. The last one of a column holds.
    narrowed: Vec<(u32, Range)>,
    /// The cuts that hold only here, by increasing ids, and the least id for a further one.
    cuts: Vec<Arc<Cut>>,
    next_cut: u32,
    /// A bound on the solutions in the region; infinite when there are none.
    inside: f64,
    /// A bound on those that were set aside on the way here.
    ceiling: f64,
}

impl Region {
    pub(super) fn whole(problem: &Problem, domain: &Domain, cuts: &Cuts, inside: f64) -> Self {
        let is_chosen =
            |&j: &u32| problem.binary[j as usize] && !domain.is_open(problem, j as usize);
        let (chosen, free) = domain.live().map(|j| j as u32).partition(is_chosen);
        Self {
            free,
            chosen,
            narrowed: Vec::new(),
            cuts: Vec::new(),
            next_cut: cuts
                .last_key_value()
                .map_or(0, |(id, _)| id.saturating_add(1)),
            inside,
            ceiling: f64::INFINITY,
        }
    }

    /// The bound on the solutions that are left.
    pub fn inside(&self) -> f64 {
        self.inside
    }

    /// The bound on all that the node stands for, if `inside` holds for what is left.
    pub(super) fn bound_with(&self, problem: &Problem, inside: f64) -> f64 {
        problem
            .objective
            .round_up(self.inside.max(inside))
            .min(self.ceiling)
    }

    pub fn range(&self, problem: &Problem, column: u32) -> Range {
        if self.free.binary_search(&column).is_ok() {
            self.free_range(problem, column)
        } else {
            Range::exactly(f64::from(self.chosen.binary_search(&column).is_ok()))
        }
    }

    #[inline]
    fn free_range(&self, problem: &Problem, column: u32) -> Range {
        let narrowed = self.narrowed.iter().rfind(|&&(j, _)| j == column);
        narrowed.map_or(problem.ranges[column as usize], |&(_, range)| range)
    }

    pub fn cuts(&self) -> &[Arc<Cut>] {
        &self.cuts
    }

    /// The id that the next cut here will have.
    pub fn next_cut(&self) -> u32 {
        self.next_cut
    }

    pub(super) fn add_cut(&mut self, cut: Cut) -> Result<Arc<Cut>, String> {
        if cut.id < self.next_cut || cut.id == u32::MAX {
            return Err(format!(
                "the id of cut {} is not above all before it",
                cut.id
            ));
        }
        let cut = Arc::new(cut);
        self.next_cut = cut.id + 1;
        self.cuts.push(cut.clone());
        Ok(cut)
    }

    pub(super) fn retain_cuts(&mut self, is_needed: impl Fn(u32) -> bool) {
        self.cuts.retain(|cut| is_needed(cut.id));
    }

    fn lagrangian<'l>(
        &self,
        problem: &'l Problem<'l>,
        global: &Cuts,
        duals: &'l Duals,
    ) -> Result<Lagrangian<'l>, String> {
        let local = |id: u32| {
            self.cuts
                .binary_search_by_key(&id, |cut| cut.id)
                .ok()
                .map(|index| &self.cuts[index])
        };
        Lagrangian::among(
            problem,
            |id| local(id).or_else(|| global.get(&id)),
            duals,
            [&self.free, &self.chosen],
        )
    }

    /// The columns that may be other than zero, with their ranges.
    pub fn columns(&self, problem: &Problem) -> impl Iterator<Item = (usize, Range)> + Clone {
        (0..self.len()).map(move |k| self.column(problem, k))
    }

    pub fn len(&self) -> usize {
        self.free.len() + self.chosen.len()
    }

    pub(super) fn bytes(&self) -> usize {
        heap_bytes(&self.free)
            + heap_bytes(&self.chosen)
            + heap_bytes(&self.narrowed)
            + heap_bytes(&self.cuts)
    }

    fn column(&self, problem: &Problem, position: usize) -> (usize, Range) {
        match self.free.get(position) {
            Some(&j) => (j as usize, self.free_range(problem, j)),
            None => (
                self.chosen[position - self.free.len()] as usize,
                Range::exactly(1.0),
            ),
        }
    }

    /// The bound that `reason` proves for the solutions that are left.
    pub(super) fn judge(
        &self,
        problem: &Problem,
        cuts: &Cuts,
        reason: &Reason,
    ) -> Result<f64, String> {
        match reason {
            Reason::Duals(duals) => Ok(problem.unless_impossible(
                self.lagrangian(problem, cuts, duals)?
                    .bound(self.columns(problem)),
            )),
            Reason::Ray(ray)
                if self
                    .lagrangian(problem, cuts, ray)?
                    .refutes(self.columns(problem)) =>
            {
                Ok(f64::INFINITY)
            }
            Reason::Ray(_) => Err("the ray does not show that the node is infeasible".into()),
            &Reason::Row(row)
                if (row as usize) < problem.rows() && self.violates(problem, row as usize) =>
            {
                Ok(f64::INFINITY)
            }
            Reason::Row(row) => Err(format!(
                "row {row} does not show that the node is infeasible"
            )),
        }
    }

    /// Whether no values that are left can meet `row`.
    pub fn violates(&self, problem: &Problem, row: usize) -> bool {
        let terms = problem
            .row(row)
            .map(|(j, coefficient)| (coefficient, self.range(problem, j as u32)));
        !can_meet(problem.row_range(row), terms)
    }

    /// Raises the bound to that of `duals`, and fixes each column whose other value they show to
    /// cost more than `cutoff`.
    pub(super) fn narrow(
        &mut self,
        problem: &Problem,
        cuts: &Cuts,
        duals: &Duals,
        cutoff: f64,
    ) -> Result<(), String> {
        let pricing = self
            .lagrangian(problem, cuts, duals)?
            .price(self.len(), |k| self.column(problem, k));
        self.inside = self.inside.max(problem.unless_impossible(pricing.bound));
        let room = pricing.room(cutoff);
        let (before, mut reduced) = (self.free.len(), pricing.reduced.iter());
        self.free.retain(|&j| {
            let reduced = reduced.next().copied().unwrap_or(0.0);
            if -reduced > room {
                self.chosen.push(j);
            }
            reduced.abs() <= room
        });
        self.chosen.sort_unstable();
        if self.free.len() < before {
            self.ceiling = self.ceiling.min(problem.objective.round_up(cutoff));
        }
        Ok(())
    }

    /// Fixes each column that a single row leaves one value, and returns whether there were any. A
    /// row that cannot be met leaves no solution.
    fn propagate_once(&mut self, problem: &Problem) -> bool {
        let Some(rooms) = Rooms::new(problem, self.columns(problem)) else {
            self.inside = f64::INFINITY;
            return false;
        };
        let before = self.free.len();
        self.free.retain(|&j| {
            let value = rooms.forced_value(problem, j as usize);
            self.chosen.extend((value == Some(true)).then_some(j));
            value.is_none()
        });
        self.chosen.sort_unstable();
        self.free.len() < before
    }

    /// Propagates until nothing changes. Returns the number of passes.
    pub(super) fn propagate(&mut self, problem: &Problem) -> usize {
        1 + std::iter::from_fn(|| self.propagate_once(problem).then_some(())).count()
    }

    /// The parts in which the statement of `branch` is false and true. Each solution is in one. A
    /// count or a sum needs an `id` for its cuts.
    pub(super) fn split(
        &self,
        problem: &Problem,
        branch: Branch,
        id: Option<u32>,
    ) -> Result<[Self; 2], String> {
        match branch {
            Branch::Pair(r, s) => {
                let is_task =
                    |row: u32| problem.row_kinds.get(row as usize) == Some(&RowKind::Partition);
                if r == s || !is_task(r) || !is_task(s) {
                    return Err(format!("rows {r} and {s} are not two partitioning rows"));
                }
                let covered = |j: u32| rows_covered(problem, j, [r, s]);
                Ok([
                    self.without(|j| covered(j) == 2),
                    self.without(|j| covered(j) == 1),
                ])
            }
            Branch::Column(column) if problem.binary.get(column as usize) == Some(&true) => {
                Ok(self.split_on_column(problem, column))
            }
            Branch::Column(column) => Err(format!("column {column} is not binary")),
            Branch::Count { .. } | Branch::Sum { .. } => {
                let id = id.ok_or("a branch on a count or a sum needs an id")?;
                let mut columns = [&self.free[..], &self.chosen].concat();
                columns.sort();
                let side = |holds| {
                    let mut side = self.clone();
                    side.add_cut(side_cut(
                        problem,
                        columns.iter().copied(),
                        id,
                        branch,
                        holds,
                    )?)
                    .map(|_| side)
                };
                Ok([side(false)?, side(true)?])
            }
            Branch::Value { column, at_least } => {
                self.split_on_value(problem, column, at_least as f64)
            }
        }
    }

    fn split_on_value(
        &self,
        problem: &Problem,
        column: u32,
        at_least: f64,
    ) -> Result<[Self; 2], String> {
        if column as usize >= problem.columns() || !problem.is_general_integer(column as usize) {
            return Err(format!("column {column} is not a general integer"));
        }
        let Range { lower, upper } = self.free_range(problem, column);
        if at_least <= lower || at_least > upper || at_least.abs() >= DISTINCT_INTEGERS {
            return Err(format!(
                "the value {at_least} does not split the range of column {column}"
            ));
        }
        Ok([
            Range {
                lower,
                upper: at_least - 1.0,
            },
            Range {
                lower: at_least,
                upper,
            },
        ]
        .map(|range| {
            let mut side = self.clone();
            side.narrowed.push((column, range));
            side
        }))
    }

    fn split_on_column(&self, problem: &Problem, column: u32) -> [Self; 2] {
        let empty = || Self {
            inside: f64::INFINITY,
            ..self.clone()
        };
        let place = match self.chosen.binary_search(&column) {
            Ok(_) => return [empty(), self.clone()],
            Err(_) if self.free.binary_search(&column).is_err() => return [self.clone(), empty()],
            Err(place) => place,
        };
        let taken: Vec<usize> = problem.cliques_of(column as usize).collect();
        let conflicts = |j: u32| {
            problem
                .cliques_of(j as usize)
                .any(|row| taken.binary_search(&row).is_ok())
        };
        let mut with = self.without(|j| j == column || conflicts(j));
        with.chosen.insert(place, column);
        [self.without(|j| j == column), with]
    }

    fn without(&self, is_zero: impl Fn(u32) -> bool) -> Self {
        let free = self.free.iter().copied().filter(|&j| !is_zero(j)).collect();
        Self {
            free,
            chosen: self.chosen.clone(),
            narrowed: self.narrowed.clone(),
            cuts: self.cuts.clone(),
            ..*self
        }
    }
}

/// How many of the two `rows` the column lies in.
pub(crate) fn rows_covered(problem: &Problem, column: u32, rows: [u32; 2]) -> usize {
    let own = lane(&problem.instance.matrix, column as usize).0;
    rows.iter()
        .filter(|row| own.binary_search(row).is_ok())
        .count()
}
