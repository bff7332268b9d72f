//! Puts the fewest pairings first, by a weight on each that no saving in cost can make up for.
//!
//! Let an optimum have at most `K` pairings, let their costs lie from `a` to `b`, and let all other
//! columns together vary by at most `R`. With a weight above `K (b - a) + max(0, -a) + R`, a
//! schedule with more pairings is dearer. One model thus holds both aims, and one certificate
//! proves both.

use crate::base::decimal;
use crate::base::error::{Error, Result};
use crate::model::{CountWeight, Instance, Problem, Range, sign, term};

/// Covers the rounding in the sums above.
const MARGIN: f64 = 1.001;

/// Adds the weight to the cost of each of the `pairings`.
pub(super) fn weigh_count(instance: &mut Instance, pairings: &[bool]) -> Result<CountWeight> {
    let problem = Problem::new(instance)?;
    let columns = || (0..pairings.len()).filter(|&j| pairings[j]);
    let cheapest = columns()
        .map(|j| problem.costs[j])
        .reduce(f64::min)
        .unwrap_or(0.0);
    let dearest = columns().map(|j| problem.costs[j]).fold(cheapest, f64::max);
    let others = (0..problem.columns()).filter(|&j| pairings.get(j) != Some(&true));
    let add = |sum: Range, term: Range| Range {
        lower: sum.lower + term.lower,
        upper: sum.upper + term.upper,
    };
    let rest = others
        .map(|j| term(problem.costs[j], problem.ranges[j]))
        .fold(Range::exactly(0.0), add);
    let most = most_pairings(&problem, columns());
    let needed = MARGIN
        * (most as f64 * (dearest - cheapest) + (-cheapest).max(0.0) + rest.upper - rest.lower);
    // A round number keeps the step of the costs.
    let unit = 10f64.powf(needed.max(1.0).log10().floor());
    let weight = ((needed / unit).floor() + 1.0) * unit;
    if weight * (most + 1) as f64 >= decimal::DISTINCT_INTEGERS {
        return Err(Error::Unsupported(
            "the costs lie too far apart to put the fewest pairings first; lower the largest"
                .into(),
        ));
    }
    let shift = sign(instance.sense) * weight;
    for j in columns() {
        instance.costs[j] = decimal::sum([instance.costs[j], shift]);
    }
    let has_negative_costs = cheapest < 0.0 || rest.lower < 0.0;
    Ok(CountWeight {
        weight,
        most,
        has_negative_costs,
        dearest,
        rest: rest.upper,
    })
}

/// No schedule with the fewest pairings has more than this.
fn most_pairings(problem: &Problem, pairings: impl Iterator<Item = usize> + Clone) -> usize {
    // Where all rows are tasks with plain slacks, a pairing that is not locked is there for a task of its own.
    let is_plain = |j: usize| {
        problem.is_pairing(j) || (problem.ranges[j].lower == 0.0 && problem.column(j).count() <= 1)
    };
    let has_only_tasks =
        (0..problem.rows()).all(|row| problem.is_task(row)) && (0..problem.columns()).all(is_plain);
    let needs_no_row = |&j: &usize| {
        if has_only_tasks {
            problem.ranges[j].lower > 0.0
        } else {
            problem.cliques_of(j).next().is_none()
        }
    };
    (problem.rows() + pairings.clone().filter(needs_no_row).count()).min(pairings.count())
}
