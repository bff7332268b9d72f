//! Says why an instance has no schedule.

use super::conflict::{Condition, small_conflict};
use super::presolve;
use super::run::Run;
use crate::checker::{Domain, implied_by_row};
use crate::model::Problem;

/// More names would not fit a spreadsheet's cell.
const MOST_NAMED: usize = 500;

/// The simplest cause that can be found. The `run` has shown that there is no schedule.
pub(super) fn cause(run: &Run) -> String {
    let problem = run.problem;
    if let Some(contradiction) = &problem.instance.contradiction {
        return contradiction.clone();
    }
    let (domain, fixed) = (Domain::new(problem), problem.instance.fixed_pairings());
    let uncovered: Vec<usize> = problem.uncoverable_tasks().collect();
    if !uncovered.is_empty() {
        let has_bans = uncovered
            .iter()
            .any(|&row| problem.row(row).next().is_some());
        let which = if has_bans {
            " that is not forbidden"
        } else {
            ""
        };
        return format!(
            "no column{which} covers {}",
            rows_named(problem, &uncovered)
        );
    }
    let has_fixed = |row: usize| {
        problem
            .row(row)
            .any(|(j, _)| fixed.binary_search(&j).is_ok())
    };
    let is_unmet =
        |&row: &usize| implied_by_row(problem, &domain, row).is_none() && !has_fixed(row);
    let others: Vec<usize> = (0..problem.rows()).filter(is_unmet).collect();
    if !others.is_empty() {
        return format!(
            "no choice of columns can meet {}",
            rows_named(problem, &others)
        );
    }
    let violated = run
        .bounds
        .proof
        .violated_row()
        .or_else(|| presolve::violated_row(problem));
    let kind = match violated {
        Some(row) => format!(
            "what the other rows force leaves no way to meet {}",
            rows_named(problem, &[row])
        ),
        None if run.root.solution.is_some() => {
            "fractions of columns can meet all rows, but whole columns cannot".into()
        }
        None => "not even fractions of columns can meet all rows".into(),
    };
    let mut conflict = small_conflict(run, violated);
    if conflict.len() > MOST_NAMED {
        return kind;
    }
    // Limits and locks are what a planner can change, so they come first.
    conflict.sort_by_key(
        |condition| matches!(*condition, Condition::Row(row) if problem.is_users_task(row)),
    );
    let name = |condition: &Condition| match *condition {
        Condition::Row(row) if problem.is_users_task(row) => {
            format!("task {}", problem.instance.row_name(row))
        }
        Condition::Row(row) => format!("limit {}", problem.instance.row_name(row)),
        Condition::Fixing(j) if problem.instance.column_ranges[j].lower > 0.0 => {
            format!("lock {}", problem.instance.column_name(j))
        }
        Condition::Fixing(j) => format!("forbid {}", problem.instance.column_name(j)),
    };
    let names: Vec<String> = conflict.iter().map(name).collect();
    format!("{kind}; these cannot hold together: {}", names.join(", "))
}

fn rows_named(problem: &Problem, rows: &[usize]) -> String {
    let names: Vec<_> = rows
        .iter()
        .take(MOST_NAMED)
        .map(|&row| problem.instance.row_name(row))
        .collect();
    match rows.len() {
        1 => format!("row {}", names[0]),
        count if count <= MOST_NAMED => format!("rows {}", names.join(", ")),
        count => format!("rows {} and {} more", names.join(", "), count - MOST_NAMED),
    }
}
