//! Narrows an infeasible instance down to a few conditions that cannot hold together.
//!
//! The start is any row that presolve found violated, or else those of the locks too. If those
//! can hold and the LP cannot, it is the rows that bind when their largest violation is least: their
//! duals are a Farkas ray of least 1-norm, which tends to be sparse. A deletion filter follows.
//! Conditions are left out, first many at a time and then one by one, and stay out if the checker
//! still proves the rest infeasible.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::opening::{apply_presolve, solve_lp};
use super::presolve::{Rules, violated_row};
use super::root::ProvenLp;
use super::run::Run;
use super::tree::grow_tree;
use crate::base::error::Result;
use crate::base::settings::Settings;
use crate::base::work::Work;
use crate::model::{Instance, InstanceBuilder, Problem, Range};

/// All tests together get so many modelled seconds, or as many as the run has had. An LP cannot be given a
/// budget, so the clock ends one after that multiple of what is left of them.
const LEAST_SECONDS: f64 = 5.0;
const OVERRUN: f64 = 2.0;
/// The tree of each test gets this multiple of the run's time, and at least that many seconds.
const TREE_SHARE: f64 = 2.0;
const SHORTEST_TREE: f64 = 0.02;
/// The duals of the scaled rows sum to 1, and one below this is rounding.
const NEGLIGIBLE: f64 = 1e-9;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Condition {
    Row(usize),
    /// A pairing that is locked or forbidden.
    Fixing(usize),
}

/// Conditions that are proven not to hold together. The `run` has proven that for all. Given the
/// time, none of them can be left out.
pub(super) fn small_conflict(run: &Run, violated: Option<usize>) -> Vec<Condition> {
    let (problem, spent) = (run.problem, run.control.meter().spent());
    let with_fixings = |rows: Vec<usize>| -> Vec<Condition> {
        let fixings = problem.instance.fixed_pairings().iter();
        rows.into_iter()
            .map(Condition::Row)
            .chain(fixings.map(|&j| Condition::Fixing(j)))
            .collect()
    };
    let mut tests = Tests {
        run,
        tree_seconds: (TREE_SHARE * spent).max(SHORTEST_TREE),
        seconds_left: spent.max(LEAST_SECONDS),
    };
    let locked = problem
        .instance
        .fixed_pairings()
        .iter()
        .filter(|&&j| problem.ranges[j].lower > 0.0);
    let near: BTreeSet<usize> = locked
        .flat_map(|&j| problem.column(j))
        .map(|(row, _)| row)
        .chain(violated)
        .collect();
    let mut guesses = [Vec::from_iter(violated), Vec::from_iter(near)]
        .into_iter()
        .map(with_fixings);
    let mut conflict = guesses
        .find(|conditions| tests.refute(conditions))
        .or_else(|| {
            let rows = run
                .root
                .solution
                .is_none()
                .then(|| tests.rows_of_a_sparse_ray())??;
            Some(with_fixings(rows)).filter(|conditions| tests.refute(conditions))
        })
        .unwrap_or_else(|| with_fixings((0..problem.rows()).collect()));
    let mut stride = conflict.len();
    while stride > 1 {
        stride = stride.min(conflict.len()).div_ceil(2);
        let mut first = 0;
        while first < conflict.len() && tests.have_time() {
            let end = conflict.len().min(first + stride);
            let rest = [&conflict[..first], &conflict[end..]].concat();
            if tests.refute(&rest) {
                conflict = rest;
            } else {
                first = end;
            }
        }
    }
    conflict
}

struct Tests<'t> {
    run: &'t Run<'t>,
    tree_seconds: f64,
    seconds_left: f64,
}

impl Tests<'_> {
    fn have_time(&self) -> bool {
        self.seconds_left > 0.0 && !self.run.control.should_stop()
    }

    /// What `test` finds in a run of its own on `instance`. `None` if anything fails.
    fn on<T>(
        &mut self,
        instance: Result<Instance>,
        test: impl FnOnce(&mut Run) -> Result<T>,
    ) -> Option<T> {
        let instance = instance.ok()?;
        let problem = Problem::with_any_rows(&instance).ok()?;
        let share = OVERRUN * self.seconds_left / self.run.control.time_left().as_secs_f64();
        let (settings, control) = (
            Settings::default(),
            self.run.control.for_part(share.clamp(0.0, 1.0)),
        );
        control
            .meter()
            .charge(Work::Scan(self.run.problem.instance.nonzeros()));
        let found = test(&mut Run::within(
            &problem,
            &settings,
            &control,
            self.run.memory,
        ));
        self.seconds_left -= control.meter().spent();
        found.ok()
    }

    /// Whether the `conditions` are proven infeasible.
    fn refute(&mut self, conditions: &[Condition]) -> bool {
        let tree_seconds = self.tree_seconds;
        let test = |run: &mut Run| {
            if violated_row(run.problem).is_some() {
                return Ok(true);
            }
            let mut lp = sifted_lp(run)?;
            if run.is_open(&lp) {
                apply_presolve(run, &mut lp, Rules::All)?;
            }
            if run.is_open(&lp) && lp.is_solved() {
                grow_tree(run, &lp, tree_seconds)?;
            }
            Ok(run.bounds.proof.bound() == f64::INFINITY)
        };
        !conditions.is_empty() && self.on(only(self.run.problem, conditions), test) == Some(true)
    }

    fn rows_of_a_sparse_ray(&mut self) -> Option<Vec<usize>> {
        let (problem, sizes) = (self.run.problem, row_sizes(self.run.problem));
        let duals = self.on(elastic(problem, &sizes), |run| {
            Ok(sifted_lp(run)?.solution.duals.rows)
        })?;
        let binds = |&row: &usize| {
            sizes[row] * (duals[2 * row].abs() + duals[2 * row + 1].abs()) > NEGLIGIBLE
        };
        Some((0..problem.rows()).filter(binds).collect())
    }
}

/// Without costs any columns are as good a start as others, and a hint keeps them few.
fn sifted_lp<'a>(run: &mut Run<'a>) -> Result<ProvenLp<'a>> {
    solve_lp(run, Some(run.root.duals.clone()))
}

/// The largest entry or side of each row, but at least 1.
fn row_sizes(problem: &Problem) -> Vec<f64> {
    let size = |row: usize| {
        let Range { lower, upper } = problem.instance.row_ranges[row];
        let numbers = problem
            .row(row)
            .map(|(_, value)| value)
            .chain([lower, upper]);
        numbers
            .map(f64::abs)
            .filter(|size| size.is_finite())
            .fold(1.0, f64::max)
    };
    (0..problem.rows()).map(size).collect()
}

/// The LP for the least `t` such that no row is missed by over `t` times its size. It has two rows
/// for each, one for either side.
fn elastic(problem: &Problem, sizes: &[f64]) -> Result<Instance> {
    let (instance, mut builder) = (problem.instance, InstanceBuilder::new());
    for range in &instance.row_ranges {
        builder.add_row("", range.lower, f64::INFINITY)?;
        builder.add_row("", f64::NEG_INFINITY, range.upper)?;
    }
    for (j, &range) in problem.ranges.iter().enumerate() {
        let entries = problem
            .column(j)
            .flat_map(|(row, value)| [(2 * row, value), (2 * row + 1, value)]);
        builder.push_column("", 0.0, range, problem.binary[j], entries)?;
    }
    let misses = sizes
        .iter()
        .enumerate()
        .flat_map(|(row, &size)| [(2 * row, size), (2 * row + 1, -size)]);
    builder.push_column("", 1.0, Range::NONNEGATIVE, false, misses)?;
    Ok(builder.build_exactly())
}

/// The instance without costs, and with no other rows or fixings than the `conditions`.
fn only(problem: &Problem, conditions: &[Condition]) -> Result<Instance> {
    let (instance, mut builder) = (problem.instance, InstanceBuilder::new());
    let (mut places, mut ranges) = (vec![None; problem.rows()], instance.column_ranges.clone());
    instance
        .fixed_pairings()
        .iter()
        .for_each(|&j| ranges[j] = Range::UNIT);
    for &condition in conditions {
        match condition {
            Condition::Row(row) => {
                let Range { lower, upper } = instance.row_ranges[row];
                places[row] = Some(builder.add_row("", lower, upper)?);
            }
            Condition::Fixing(j) => ranges[j] = instance.column_ranges[j],
        }
    }
    // Of equal binary columns in an equation that takes only one, any will do.
    let is_unit = |j: usize| instance.integer[j] && ranges[j].lower >= 0.0;
    let takes_one = |row: usize| {
        places[row].is_some()
            && instance.row_ranges[row] == Range::exactly(1.0)
            && problem
                .row(row)
                .all(|(j, value)| value == 1.0 && is_unit(j))
    };
    let (takes_one, mut seen): (Vec<bool>, _) = (
        (0..problem.rows()).map(takes_one).collect(),
        FxHashSet::default(),
    );
    for (j, &range) in ranges.iter().enumerate() {
        let entries = || {
            problem
                .column(j)
                .filter_map(|(row, value)| Some((places[row]?, value)))
        };
        let key: Vec<(usize, u64)> = entries()
            .map(|(row, value)| (row, value.to_bits()))
            .collect();
        let is_exclusive = range == Range::UNIT && problem.column(j).any(|(row, _)| takes_one[row]);
        if !key.is_empty() && (!is_exclusive || seen.insert(key)) {
            builder.push_column("", 0.0, range, instance.integer[j], entries())?;
        }
    }
    Ok(builder.build_exactly())
}
