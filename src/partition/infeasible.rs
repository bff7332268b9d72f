//! Says why an instance has no schedule.

use super::presolve;
use crate::checker::{Domain, Proof, implied_by_row};
use crate::model::{Problem, RowKind};

/// More names would bury the message.
const MOST_NAMED: usize = 10;

/// The simplest cause that can be found. `proof` has shown that there is no schedule.
pub(super) fn cause(proof: &Proof, lp_is_feasible: bool) -> String {
    let problem = proof.problem;
    if let Some(contradiction) = &problem.instance.contradiction {
        return contradiction.clone();
    }
    let domain = Domain::new(problem);
    let unmet = (0..problem.rows()).filter(|&row| implied_by_row(problem, &domain, row).is_none());
    let (uncovered, others): (Vec<usize>, Vec<usize>) = unmet.partition(|&row| {
        problem.row_kinds[row] == RowKind::Partition
            && domain.live_in(problem, row).next().is_none()
    });
    if !uncovered.is_empty() {
        return format!("no column covers {}", listed(problem, &uncovered));
    }
    if !others.is_empty() {
        return format!("no choice of columns can meet {}", listed(problem, &others));
    }
    match proof
        .violated_row()
        .or_else(|| presolve::violated_row(problem))
    {
        Some(row) => format!(
            "what the other rows force leaves no way to meet {}",
            listed(problem, &[row])
        ),
        None if lp_is_feasible => {
            "fractions of columns can meet all rows, but whole columns cannot".into()
        }
        None => "not even fractions of columns can meet all rows".into(),
    }
}

fn listed(problem: &Problem, rows: &[usize]) -> String {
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
