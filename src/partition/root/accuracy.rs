//! Holds the master LP's answer against what its duals prove, and refines it where the two differ.

use super::master::LpSolution;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::checker::{Checker, Duals};
use crate::lp::{PrimalDual, Refined, Refinement, Verdict};
use crate::model::{Problem, Range};

/// The gap that is tolerated between the LP's value and its proven bound: a share of that value,
/// and no more than a share of the cost step.
const RELATIVE_GAP: f64 = 1e-7;
const STEP_SHARE: f64 = 0.05;
/// HiGHS's own tolerances leave a gap of about this, however fine the step.
const ORDINARY_GAP: f64 = 1e-4;
/// The same as a share of the value, for the rounding of duals that large.
const ROUNDING_GAP: f64 = 1e-15;
/// A value counts as at least this share of a small cost.
const NEAR_ZERO: f64 = 1e-3;
/// Within this of the proven bound, the LP's own value stands, since it is the rounder number.
const NOISE: f64 = 1e-6;

/// `solution`, refined if need be. Its objective is then one that the checker confirms.
pub(super) fn accurate(
    solution: LpSolution,
    checker: &Checker,
    control: &Control,
) -> Result<LpSolution> {
    let problem = checker.problem;
    let proven = |solution: &LpSolution| {
        checker
            .price(&solution.duals)
            .map_or(f64::NEG_INFINITY, |pricing| pricing.bound)
    };
    let is_confirmed = |solution: &LpSolution, proven: f64| match solution.verdict {
        Verdict::Optimal => {
            (solution.objective - proven).abs() <= tolerated_gap(problem, solution.objective)
        }
        Verdict::Infeasible => problem.unless_impossible(proven) == f64::INFINITY,
        _ => false,
    };
    // Refinement knows no cuts. With them the bound is the lift's, which has a tolerance of its
    // own.
    if solution.verdict == Verdict::Stopped
        || (solution.verdict == Verdict::Optimal && !solution.duals.cuts.is_empty())
    {
        return Ok(solution);
    }
    let (mut bound, mut best) = (proven(&solution), solution);
    if best.is_vertex
        && !is_confirmed(&best, bound)
        && let Some(refined) = refined(&best, checker, control)?
    {
        let after = proven(&refined);
        if after >= bound || best.verdict != Verdict::Optimal {
            (bound, best) = (after, refined);
        }
    }
    let is_noise = is_confirmed(&best, bound) && (best.objective - bound).abs() <= NOISE;
    if best.verdict == Verdict::Optimal && !is_noise {
        best.objective = bound;
    }
    Ok(best)
}

/// The value to report for an LP whose solution costs `value` and whose duals prove `bound`, if the
/// two agree however fine the steps of the costs are. Near zero, a `typical` cost is the measure.
pub(crate) fn confirmed_value(value: f64, bound: f64, typical: f64) -> Option<f64> {
    let (size, gap) = (
        value.abs().max(NEAR_ZERO * typical.min(1.0)),
        (value - bound).abs(),
    );
    let tolerated = (RELATIVE_GAP * size).min(ORDINARY_GAP) + ROUNDING_GAP * size;
    (gap <= tolerated).then_some(if gap <= NOISE { value } else { bound })
}

fn tolerated_gap(problem: &Problem, value: f64) -> f64 {
    let objective = &problem.objective;
    let of_step = objective
        .granularity
        .map_or(f64::INFINITY, |granularity| STEP_SHARE * granularity.step());
    objective
        .optimality_gap(value, RELATIVE_GAP)
        .min(of_step.max(ORDINARY_GAP))
        + ROUNDING_GAP * value.abs()
}

fn refined(
    solution: &LpSolution,
    checker: &Checker,
    control: &Control,
) -> Result<Option<LpSolution>> {
    let (problem, domain) = (checker.problem, checker.domain());
    let columns: Vec<(usize, Range)> = domain
        .live()
        .map(|j| (j, domain.range(problem, j)))
        .collect();
    let start = (solution.verdict == Verdict::Optimal).then(|| {
        let mut values = vec![0.0; problem.columns()];
        solution
            .values
            .iter()
            .for_each(|&(j, value)| values[j] = value);
        PrimalDual {
            values: columns.iter().map(|&(j, _)| values[j]).collect(),
            duals: solution.duals.rows.clone(),
        }
    });
    let accuracy = if start.is_some() {
        0.5 * tolerated_gap(problem, solution.objective)
    } else {
        0.0
    };
    let Refined::Solved(PrimalDual { values, duals }) =
        Refinement::new(problem, &columns, control).solve(start, accuracy, control.meter())?
    else {
        return Ok(None);
    };
    let values: Vec<(usize, f64)> = columns
        .iter()
        .zip(values)
        .filter(|&(_, value)| value != 0.0)
        .map(|(&(j, _), value)| (j, value))
        .collect();
    Ok(Some(LpSolution {
        verdict: Verdict::Optimal,
        objective: values
            .iter()
            .map(|&(j, value)| problem.costs[j] * value)
            .sum(),
        values,
        duals: Duals::of_rows(duals),
        is_vertex: true,
    }))
}
