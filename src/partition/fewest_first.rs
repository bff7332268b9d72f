//! Solves for the least penalty, then the fewest pairings, then the least cost.

use std::borrow::Cow;
use std::time::Instant;

use super::outcome::Outcome;
use crate::base::decimal;
use crate::base::error::{Error, Result};
use crate::base::progress::{Observer, Progress};
use crate::base::settings::Settings;
use crate::base::status::Status;
use crate::checker::Certificate;
use crate::model::{Aim, Instance, Problem, Schedule, Stage, sign};

/// The penalty comes first, so it gets most of the time if it needs it.
const PENALTY_SHARE: f64 = 0.75;
/// Keeps a schedule within the cap, although the excess over a limit is rounded.
const CAP_MARGIN: f64 = 1.0 + 1e-12;

const PENALTY_OPEN: &str =
    "the penalty is not proven to be the least, so the bound on the cost says little";

/// `bound` or `solve` for the least cost.
pub(super) type Method = fn(&Instance, &Settings) -> Result<Outcome>;

/// Runs `method` on the models that the aim of `instance` takes.
pub(super) fn run_for_aim(
    instance: &Instance,
    settings: &Settings,
    method: Method,
) -> Result<Outcome> {
    if !matches!(instance.aim, Aim::FewestFirst) {
        return method(instance, settings);
    }
    if settings.upper_bound.is_some() {
        return Err(Error::Invalid(
            "where the fewest pairings come first, a cost alone is no upper bound; give the schedule as a start".into(),
        ));
    }
    let started = settings.started.or_else(|| Some(Instant::now()));
    let settings = Settings {
        started,
        ..settings.clone()
    };
    let problem = Problem::new(instance)?;
    let mut outcome = if instance.has_penalties() {
        in_two_stages(&problem, &settings, method)?
    } else {
        let mut outcome = method(
            &*instance.model_for(None)?,
            &relayed(&settings, instance, Some(0.0)),
        )?;
        outcome.schedule = in_terms_of(&problem, outcome.schedule)?;
        outcome
    };
    // The LPs that were solved have other costs than the instance.
    (outcome.lp_bound, outcome.lp_duals, outcome.lp_time) = (None, None, None);
    (outcome.cut_bound, outcome.cut_time, outcome.cost_step) = (None, None, None);
    Ok(outcome)
}

/// A model with one objective whose optima are those of `instance`, for other solvers.
pub(super) fn in_one_objective<'i>(
    instance: &'i Instance,
    settings: &Settings,
    method: Method,
) -> Result<Cow<'i, Instance>> {
    if !(matches!(instance.aim, Aim::FewestFirst) && instance.has_penalties()) {
        return instance.model_for(None);
    }
    let first = method(&*instance.model_for(Some(Stage::Penalty))?, settings)?;
    match (first.status, &first.schedule) {
        (Status::Optimal, Some(best)) => instance.model_for(Some(count_stage(instance, best))),
        (Status::Infeasible, _) => instance.model_for(None),
        (status, _) => Err(Error::Unsupported(format!(
            "one objective holds --fewest-first only once the least penalty is known, and its search ended as {status}"
        ))),
    }
}

fn count_stage(instance: &Instance, best: &Schedule) -> Stage {
    let is_exact = best
        .values()
        .iter()
        .all(|&(j, _)| instance.integer[j] || !instance.is_added(j));
    let penalty_cap = best.penalty() * if is_exact { 1.0 } else { CAP_MARGIN };
    Stage::Count { penalty_cap }
}

fn in_terms_of(problem: &Problem, schedule: Option<Schedule>) -> Result<Option<Schedule>> {
    let checked = |found: Schedule| Schedule::check(problem, found.values().to_vec());
    schedule.map(checked).transpose()
}

fn in_two_stages(problem: &Problem, settings: &Settings, method: Method) -> Result<Outcome> {
    let (instance, trivial) = (problem.instance, problem.trivial_bound_without_penalties());
    let for_penalty = Settings {
        time_limit: settings.time_limit.div_f64(1.0 / PENALTY_SHARE),
        gap: None,
        ..relayed(settings, instance, None)
    };
    let first = method(&*instance.model_for(Some(Stage::Penalty))?, &for_penalty)?;
    let (penalty, is_least) = (first.integer_bound, first.status == Status::Optimal);
    let mut stages = vec![(Stage::Penalty, first.certificate.clone())];
    let mut outcome = match &first.schedule {
        Some(best) => {
            let stage = count_stage(instance, best);
            let for_count = Settings {
                start: Some(best.values().to_vec()),
                gap: settings.gap.filter(|_| is_least),
                ..relayed(settings, instance, penalty.filter(|_| is_least))
            };
            let second = method(&*instance.model_for(Some(stage))?, &for_count)?;
            stages.push((stage, second.certificate.clone()));
            second
        }
        None => first.clone(),
    };
    outcome.schedule = in_terms_of(problem, outcome.schedule)?;
    let is_least = is_least && outcome.schedule.is_some();
    let total = |rest: Option<f64>| {
        Some(instance.with_penalty(penalty?, rest.filter(|_| is_least).unwrap_or(trivial)))
    };
    if !is_least && penalty.is_some() {
        outcome.status = if outcome.status == Status::Interrupted {
            outcome.status
        } else {
            first.status
        };
        outcome.note = Some(PENALTY_OPEN.into());
        outcome.columns.useless.fill(false);
    }
    let mut methods = outcome.methods;
    methods.join(first.methods);
    Ok(Outcome {
        bound: total(outcome.bound),
        integer_bound: total(outcome.integer_bound),
        relaxation_bound: total(outcome.relaxation_bound),
        relaxation_estimate: None,
        methods,
        penalty_bound: penalty,
        note: outcome.note.or(first.note),
        certificate: Certificate::of_stages(stages),
        ..outcome
    })
}

/// `settings` whose observer hears of a stage in the objective of `instance`. The stage's bounds
/// hold for that only once the least `penalty` is known.
fn relayed(settings: &Settings, instance: &Instance, penalty: Option<f64>) -> Settings {
    let mut relayed = settings.clone();
    if let Some(Observer(callback)) = settings.observer.clone() {
        let (costs, offset, sign) = (
            instance.costs.clone(),
            instance.offset,
            sign(instance.sense),
        );
        let total = move |rest: Option<f64>| Some(decimal::sum([rest?, sign * penalty?]));
        relayed.on_progress(move |news| {
            let value = news.schedule.as_ref().map(|values| {
                decimal::sum(
                    values
                        .iter()
                        .map(|&(j, value)| costs[j] * value)
                        .chain([offset]),
                )
            });
            callback(&Progress {
                bound: total(news.bound),
                relaxation_bound: total(news.relaxation_bound),
                upper_bound: value,
                // The stage's own messages are in its own costs.
                message: value.map_or(String::new(), |value| format!("found one of {value}")),
                ..news.clone()
            });
        });
    }
    relayed
}
