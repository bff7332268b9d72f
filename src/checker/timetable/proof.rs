//! The certificate of a timetable: prices for each stage, and the limit up to which pairings are listed.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::bound::{MOST_LISTED, PricedBound, bound_without_prices, for_true_costs};
use crate::base::control::Control;
use crate::base::decimal;
use crate::base::error::{Error, Result};
use crate::base::settings::Settings;
use crate::checker::verdict::Verdict;
use crate::model::{Instance, Schedule};
use crate::timetable::{CrewProblem, Goal, Model, Pairing, Step, Target};

const FORMAT: &str = "setpart-timetable-certificate";
const VERSION: u32 = 1;

/// The first line of the file. The certificate of each pool follows.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct TimetableProof {
    format: String,
    version: u32,
    problem_sha256: String,
    stages: Vec<StageProof>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct StageProof {
    pub goal: Goal,
    /// What it claims of that goal; `None` claims that there is no schedule.
    #[serde(deserialize_with = "Option::deserialize")]
    pub bound: Option<f64>,
    /// The duals of the rows, unless the run ended before it had any.
    pub prices: Option<Vec<f64>>,
    pub pool: Option<Listed>,
}

/// A pool of every pairing whose reduced cost at these `prices` lies below the `threshold`, and some `extra`.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Listed {
    pub prices: Vec<f64>,
    pub threshold: f64,
    pub extra: Vec<Vec<Step>>,
}

impl Listed {
    /// The bound over all pairings, if the pool of `priced` has the bound `of_pool`.
    pub fn bound(&self, model: &Model, priced: &PricedBound, of_pool: f64) -> f64 {
        for_true_costs(model, of_pool).min(priced.beyond(self.threshold))
    }
}

impl TimetableProof {
    pub fn new(problem: &CrewProblem, stages: Vec<StageProof>) -> Self {
        Self {
            format: FORMAT.into(),
            version: VERSION,
            problem_sha256: problem.sha256(),
            stages,
        }
    }

    /// `None` if that first `line` is of another kind of certificate.
    pub fn parse(line: &str) -> Result<Option<Self>> {
        if !line.contains(FORMAT) {
            return Ok(None);
        }
        let proof: Self = serde_json::from_str(line).map_err(|cause| {
            Error::parse(
                1,
                format!("not a whole certificate of a timetable: {cause}"),
            )
        })?;
        match proof.version {
            VERSION if proof.format == FORMAT => Ok(Some(proof)),
            version => Err(Error::parse(
                1,
                format!(
                    "the certificate has version {version}, but this release reads only {VERSION}"
                ),
            )),
        }
    }

    pub fn pools(&self) -> usize {
        self.stages
            .iter()
            .filter(|stage| stage.pool.is_some())
            .count()
    }

    /// `check_pool` gives the bound that the next pool's own certificate proves for it.
    pub fn verify(
        &self,
        problem: &CrewProblem,
        schedule: Option<&Schedule>,
        mut check_pool: impl FnMut(&Instance) -> Result<f64>,
    ) -> Result<Verdict> {
        if self.problem_sha256 != problem.sha256() {
            return Err(Error::Rejected("the certificate is for another timetable, other rules or other options: its hash differs".into()));
        }
        let bounds = self
            .stages
            .iter()
            .map(|stage| Ok((stage.goal, stage.verify(problem, &mut check_pool)?)));
        verdict_of(problem, &bounds.collect::<Result<Vec<_>>>()?, schedule)
    }
}

impl StageProof {
    fn verify(
        &self,
        problem: &CrewProblem,
        check_pool: impl FnOnce(&Instance) -> Result<f64>,
    ) -> Result<f64> {
        let reject = |cause: &str| Error::Rejected(cause.into());
        let (model, control) = (
            Model::new(problem, self.goal),
            Control::new(&Settings {
                time_limit: Duration::MAX,
                ..Settings::default()
            }),
        );
        let price = |duals: &Vec<f64>| {
            let priced = PricedBound::new(&model, duals.clone(), None, f64::INFINITY, &control)
                .map(|(priced, _)| priced);
            priced.ok_or_else(|| {
                reject("the prices do not fit the rows, or leave too many pairings to search")
            })
        };
        let priced = self.prices.as_ref().map(price).transpose()?;
        let mut bound = priced
            .as_ref()
            .map_or(0.0, |priced| priced.bound)
            .max(bound_without_prices(&model));
        if let Some(listed) = &self.pool {
            if !listed.extra.iter().all(|pairing| problem.is_legal(pairing)) {
                return Err(reject("the pool has a pairing that is not legal"));
            }
            let priced = priced
                .filter(|_| self.prices.as_ref() == Some(&listed.prices))
                .map_or_else(|| price(&listed.prices), Ok)?;
            let extra: Vec<Pairing> = listed
                .extra
                .iter()
                .map(|steps| steps.as_slice().into())
                .collect();
            let pool = priced.pool(
                &model,
                listed.threshold,
                &extra,
                MOST_LISTED,
                f64::INFINITY,
                &control,
            );
            let instance = model
                .instance(&pool.ok_or_else(|| reject("the pool has too many pairings to list"))?)?;
            bound = bound.max(listed.bound(&model, &priced, check_pool(&instance)?));
        }
        if self.goal.target == Target::Feasibility && bound > 0.0 {
            bound = f64::INFINITY;
        }
        if bound < self.bound.unwrap_or(f64::INFINITY) {
            let claim = self
                .bound
                .map_or("infeasibility".into(), |bound| format!("the bound {bound}"));
            return Err(Error::Rejected(format!(
                "the certificate claims {claim}, but proves only {bound}"
            )));
        }
        Ok(bound)
    }
}

/// What the proven `bounds` of some goals say of the user's objective, beside a checked `schedule`.
pub(crate) fn verdict_of(
    problem: &CrewProblem,
    bounds: &[(Goal, f64)],
    schedule: Option<&Schedule>,
) -> Result<Verdict> {
    // For each target: its bound, that bound rounded up, and whether the schedule meets it.
    let mut findings = [None; 3];
    for &(goal, bound) in bounds {
        let (objective, value) = (
            Model::new(problem, goal).objective(),
            schedule.and_then(|own| goal.value_of(own)),
        );
        let is_whole = (goal.penalty_cap, goal.count_cap) == (None, None);
        if let Some(value) =
            value.filter(|&value| objective.round_up(bound) > value + 1e-12 * value)
        {
            return Err(Error::Rejected(format!(
                "the certificate gives the bound {bound}, but the schedule has {value}"
            )));
        }
        if is_whole && bound == f64::INFINITY {
            return Ok(Verdict {
                bound: None,
                integer_bound: None,
                is_optimal: false,
                has_count_before_penalty: false,
            });
        }
        // Caps that the schedule is within do not cut off an optimum with the same penalty.
        let holds = match goal.target {
            Target::Cost if problem.terms.is_fewest_first => {
                value.is_some() && goal.penalty_cap.is_some()
            }
            Target::Count => value.is_some() && goal.count_cap.is_none(),
            Target::Cost | Target::Penalty => is_whole,
            Target::Feasibility => false,
        };
        if holds {
            let is_met = value
                .is_some_and(|value| objective.meets(bound, value, Settings::default().tolerance));
            let most = value.unwrap_or(f64::INFINITY);
            findings[goal.target as usize] =
                Some((bound.min(most), objective.round_up(bound).min(most), is_met));
        }
    }
    let (nothing, [cost, penalty, count]) = ((0.0, 0.0, false), findings);
    let (bound, integer_bound, is_optimal) = if problem.terms.is_fewest_first {
        let (_, least, is_least) =
            penalty.unwrap_or((0.0, 0.0, schedule.is_some_and(|own| own.penalty() == 0.0)));
        let (bound, rounded, is_met) = cost.filter(|_| is_least).unwrap_or(nothing);
        (
            decimal::sum([least, bound]),
            decimal::sum([least, rounded]),
            is_met && count.unwrap_or(nothing).2,
        )
    } else {
        cost.unwrap_or(nothing)
    };
    Ok(Verdict {
        bound: Some(bound),
        integer_bound: Some(integer_bound),
        is_optimal,
        has_count_before_penalty: false,
    })
}
