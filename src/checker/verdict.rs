//! What the checked sections of a certificate say together, in the user's objective.

use crate::base::error::{Error, Result};
use crate::base::settings::Settings;
use crate::model::{Instance, Problem, Schedule, Stage};

#[derive(Clone, Copy)]
pub(crate) struct Verdict {
    /// `None` if there is no schedule.
    pub bound: Option<f64>,
    pub integer_bound: Option<f64>,
    /// Whether the bound meets the schedule that it was checked beside.
    pub is_optimal: bool,
    /// Whether it puts the count before the penalties, as certificates up to version 4 do.
    pub has_count_before_penalty: bool,
}

/// What one section proves of its own model.
pub(super) struct Finding {
    stage: Option<Stage>,
    verdict: Verdict,
    /// Whether the schedule is one of that model.
    has_schedule: bool,
}

impl Finding {
    /// Fails if the `bound` that is proven for `problem` contradicts the `schedule`.
    pub fn of(
        problem: &Problem,
        stage: Option<Stage>,
        bound: f64,
        schedule: Option<&Schedule>,
    ) -> Result<Self> {
        let own = schedule.and_then(|given| Schedule::check(problem, given.values().to_vec()).ok());
        let (objective, chosen) = (problem.objective, own.as_ref().map(Schedule::chosen));
        let feasible = |value: f64| bound.is_finite().then_some(value);
        let verdict = Verdict {
            bound: feasible(problem.user_bound(bound, chosen)),
            integer_bound: feasible(problem.user_integer_bound(bound, chosen)),
            is_optimal: (own.as_ref())
                .is_some_and(|own| objective.meets(bound, own.cost, Settings::default().tolerance)),
            has_count_before_penalty: problem.instance.count_weight().is_some()
                && problem.instance.has_penalties(),
        };
        match own {
            Some(own) if objective.round_up(bound) > own.cost + own.cost_error => {
                let claim = (verdict.integer_bound)
                    .map_or("infeasibility".into(), |bound| format!("the bound {bound}"));
                Err(Error::Rejected(format!(
                    "the certificate gives {claim}, but the schedule has the objective {}",
                    own.objective()
                )))
            }
            _ => Ok(Self {
                stage,
                verdict,
                has_schedule: own.is_some(),
            }),
        }
    }
}

impl Verdict {
    pub(super) fn of(instance: &Instance, findings: &[Finding]) -> Result<Self> {
        let stages: Vec<_> = findings.iter().map(|finding| finding.stage).collect();
        let penalty = match stages[..] {
            [None] => return Ok(findings[0].verdict),
            [Some(Stage::Penalty)] | [Some(Stage::Penalty), Some(Stage::Count { .. })] => {
                findings[0].verdict
            }
            _ => {
                return Err(Error::Rejected(
                    "the certificate's sections are out of order".into(),
                ));
            }
        };
        // An optimum with less penalty than the schedule may have any count, and so any cost.
        let count = findings
            .get(1)
            .filter(|count| penalty.is_optimal && count.has_schedule);
        let trivial = Problem::new(instance)?.trivial_bound_without_penalties();
        let total = |of: fn(Self) -> Option<f64>| {
            let rest = count.and_then(|count| of(count.verdict));
            Some(instance.with_penalty(penalty.integer_bound?, rest.unwrap_or(trivial)))
        };
        Ok(Self {
            bound: total(|verdict| verdict.bound),
            integer_bound: total(|verdict| verdict.integer_bound),
            is_optimal: count.is_some_and(|count| count.verdict.is_optimal),
            has_count_before_penalty: false,
        })
    }
}
