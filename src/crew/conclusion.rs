//! Turns what the stages of a timetable's run have achieved into its outcome.

use std::time::Duration;

use rustc_hash::FxHashMap;

use super::columns::Key;
use super::run::{Incumbent, RootLp, Run};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::methods::Methods;
use crate::base::settings::Settings;
use crate::base::status::{Statistics, Status};
use crate::checker::{Certificate, StageProof, TimetableProof, verdict_of};
use crate::model::{ColumnFacts, Instance, Schedule, relative_gap};
use crate::partition::Outcome;
use crate::timetable::{CrewProblem, Goal, Model, Pairing, Target};

type Values = Vec<(usize, f64)>;

/// A sentence on infeasibility names so many rows.
const MOST_NAMED: usize = 8;

const TOO_MANY: &str = "too many pairings can matter to list them all, which limits what the relaxation adds to the LP";
const COUNT_OPEN: &str =
    "the count of pairings is not proven to be the least, so the bound on their cost says little";
const PENALTY_OPEN: &str =
    "the penalty is not proven to be the least, so the bound on the cost says little";

/// The result of [`CrewProblem::bound`] or [`CrewProblem::solve`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CrewOutcome {
    /// Its bounds and its certificate hold for all legal pairings. Its columns are those of `instance`.
    pub outcome: Outcome,
    /// The model on the pairings of the schedule and of the LP's solution.
    pub instance: Instance,
}

pub(super) struct Conclusion<'c> {
    problem: &'c CrewProblem,
    control: &'c Control,
    pub best: Option<Incumbent>,
    pub are_all_decided: bool,
    /// A sentence on the legs that no pairing can operate.
    pub inoperable: Option<String>,
    stages: Vec<StageProof>,
    pools: Vec<Certificate>,
    /// The prices that show that there is no schedule.
    ray: Option<Vec<f64>>,
    /// Of the last stage, and its status of the first that is not decided.
    lp: Option<RootLp>,
    relaxation_bound: f64,
    before_lift: Option<(f64, Duration)>,
    methods: Methods,
    statistics: Statistics,
    status: Status,
}

impl<'c> Conclusion<'c> {
    pub fn new(problem: &'c CrewProblem, control: &'c Control) -> Self {
        Self {
            problem,
            control,
            best: None,
            are_all_decided: true,
            inoperable: None,
            stages: Vec::new(),
            pools: Vec::new(),
            ray: None,
            lp: None,
            relaxation_bound: 0.0,
            before_lift: None,
            methods: Methods::default(),
            statistics: Statistics::default(),
            status: Status::Converged,
        }
    }

    pub fn take(&mut self, run: Run, status: Status) {
        if std::mem::replace(&mut self.are_all_decided, false) {
            (self.status, self.are_all_decided) = (status, run.is_decided());
        }
        self.methods.join(run.methods);
        let of_lp = run
            .priced
            .as_ref()
            .zip(run.lp.as_ref())
            .map(|(priced, lp)| (priced.bound, lp.time));
        self.before_lift =
            of_lp.map(|own| run.before_lift.filter(|cuts| cuts.0 > own.0).unwrap_or(own));
        let (goal, bound) = (
            run.model.goal,
            Some(run.bound).filter(|bound| bound.is_finite()),
        );
        self.ray = run.ray.map(|ray| ray.duals);
        self.stages.push(match (&self.ray, run.pool) {
            (Some(ray), _) => StageProof {
                goal: Goal {
                    target: Target::Feasibility,
                    ..goal
                },
                bound,
                prices: Some(ray.clone()),
                pool: None,
            },
            (None, pool) => {
                let (pool, certificate) = pool.map(|pool| (pool.listed, pool.certificate)).unzip();
                self.pools.extend(certificate);
                StageProof {
                    goal,
                    bound,
                    prices: run.priced.map(|priced| priced.duals),
                    pool,
                }
            }
        });
        (self.lp, self.relaxation_bound, self.statistics) =
            (run.lp, run.relaxation_bound, run.statistics);
        self.best = run.best.or(self.best.take());
    }

    pub fn finish(self, settings: &Settings) -> Result<CrewOutcome> {
        let (problem, is_fewest_first) = (self.problem, self.problem.terms.is_fewest_first);
        // The LPs of such a run have other rows than the user's model.
        let lp = self.lp.as_ref().filter(|_| !is_fewest_first);
        let (instance, schedule, lp_values) = self.instance(lp)?;
        let bounds: Vec<_> = self
            .stages
            .iter()
            .map(|stage| (stage.goal, stage.bound.unwrap_or(f64::INFINITY)))
            .collect();
        let verdict = verdict_of(problem, &bounds, schedule.as_ref())
            .map_err(|cause| Error::Solver(cause.to_string()))?;
        let least = |target: Target| {
            let &(goal, bound) = bounds
                .iter()
                .find(|(goal, bound)| goal.target == target && bound.is_finite())?;
            Some(Model::new(problem, goal).objective().round_up(bound))
        };
        let (penalty_bound, chosen_bound) = (
            least(Target::Penalty),
            least(Target::Count).map(|count| count as usize),
        );
        let gap = verdict
            .integer_bound
            .zip(schedule.as_ref())
            .and_then(|(bound, best)| relative_gap(bound, best.objective()));
        let status = match self.status {
            _ if verdict.bound.is_none() => Status::Infeasible,
            _ if verdict.is_optimal => Status::Optimal,
            Status::GapLimit if gap.is_none_or(|gap| Some(gap) > settings.gap) => Status::Stalled,
            _ if self.control.stop_reason() == Some(Status::Interrupted) => Status::Interrupted,
            status => status,
        };
        let note = match &schedule {
            _ if matches!(status, Status::Optimal | Status::Infeasible) => None,
            Some(best)
                if penalty_bound
                    .is_some_and(|least| least < (1.0 - settings.tolerance) * best.penalty()) =>
            {
                Some(PENALTY_OPEN)
            }
            Some(best) if chosen_bound.is_some_and(|least| least < best.chosen()) => {
                Some(COUNT_OPEN)
            }
            _ => (status == Status::Stalled).then_some(TOO_MANY),
        };
        let notes: Vec<&str> = self
            .inoperable
            .as_deref()
            .filter(|_| status != Status::Infeasible)
            .into_iter()
            .chain(note)
            .collect();
        let relaxation_bound = if is_fewest_first {
            penalty_bound.unwrap_or(0.0)
        } else {
            self.relaxation_bound
        };
        let before_lift = lp.and(self.before_lift);
        let outcome = Outcome {
            status,
            // The LP's own value is the rounder number, but may be too high in its last digits.
            lp_bound: lp
                .zip(verdict.integer_bound)
                .map(|(lp, bound)| lp.value.min(bound)),
            lp_values,
            lp_duals: lp.map(|lp| lp.duals.clone()),
            bound: verdict.bound,
            relaxation_bound: verdict.bound.map(|bound| bound.min(relaxation_bound)),
            cut_bound: before_lift
                .zip(verdict.bound)
                .map(|((own, _), bound)| own.min(bound).min(relaxation_bound)),
            lp_time: lp.map(|lp| lp.time),
            cut_time: before_lift.map(|(_, time)| time),
            methods: self.methods,
            cost_step: verdict
                .bound
                .and_then(|bound| {
                    Model::new(problem, Goal::of(Target::Cost))
                        .objective()
                        .step_at(bound)
                })
                .filter(|_| !is_fewest_first),
            relaxation_estimate: None,
            integer_bound: verdict.integer_bound,
            penalty_bound,
            chosen_bound,
            schedule,
            infeasibility: (status == Status::Infeasible).then(|| self.cause()),
            note: Some(notes.join("; ")).filter(|note| !note.is_empty()),
            certificate: Certificate::of_timetable(
                TimetableProof::new(problem, self.stages),
                self.pools,
            ),
            statistics: self.statistics,
            elapsed: self.control.elapsed(),
            columns: ColumnFacts {
                useless: vec![false; instance.columns()],
                ..ColumnFacts::default()
            },
        };
        Ok(CrewOutcome { outcome, instance })
    }

    /// The instance of the best schedule and the `lp`, with that schedule and the LP's values.
    fn instance(
        &self,
        lp: Option<&RootLp>,
    ) -> Result<(Instance, Option<Schedule>, Option<Values>)> {
        let support = lp.iter().flat_map(|lp| &lp.support);
        let (chosen, locked) = (
            self.best.iter().flat_map(|best| &best.pairings),
            &self.problem.terms.locked,
        );
        let (mut pairings, mut places) = (Vec::<Pairing>::new(), FxHashMap::default());
        for pairing in chosen
            .chain(locked)
            .chain(support.filter_map(|(key, _)| key.pairing()))
        {
            places.entry(pairing).or_insert_with(|| {
                pairings.push(pairing.clone());
                pairings.len() - 1
            });
        }
        let (instance, schedule) = match &self.best {
            Some(best) => self
                .problem
                .schedule(&best.pairings, &pairings)
                .map(|(instance, schedule)| (instance, Some(schedule)))?,
            None => (self.problem.instance(&pairings)?, None),
        };
        let placed = |(key, value): &(Key, f64)| match key {
            Key::Pairing(pairing) => (places[pairing], *value),
            Key::Slack(place) => (pairings.len() + place, *value),
        };
        let mut values: Option<Values> = lp.map(|lp| lp.support.iter().map(placed).collect());
        values
            .iter_mut()
            .for_each(|values| values.sort_by_key(|&(j, _)| j));
        Ok((instance, schedule, values))
    }

    /// Why there is no schedule.
    fn cause(&self) -> String {
        let (model, ray) = (
            Model::new(self.problem, Goal::of(Target::Cost)),
            self.ray.as_deref().unwrap_or_default(),
        );
        let is_one_leg = ray.iter().filter(|&&price| price != 0.0).count() == 1;
        if let Some(sentence) = self.inoperable.clone().filter(|_| is_one_leg) {
            return sentence;
        }
        let (legs, limits) = (
            self.problem.legs().iter().zip(ray),
            model
                .sides
                .iter()
                .map(|side| &side.name)
                .zip(ray.iter().skip(model.legs())),
        );
        let mut legs: Vec<_> = legs.filter(|&(_, &price)| price > 0.0).collect();
        legs.sort_by(|a, b| b.1.total_cmp(a.1));
        let rows: Vec<_> = limits
            .filter(|&(_, &price)| price != 0.0)
            .chain(legs)
            .collect();
        let mut names: Vec<String> = rows
            .iter()
            .take(MOST_NAMED)
            .map(|(name, _)| format!("`{}`", name.escape_debug()))
            .collect();
        names.extend(
            (rows.len() > MOST_NAMED).then(|| format!("and {} more", rows.len() - MOST_NAMED)),
        );
        let sentence =
            "no set of legal pairings operates each leg once, within any limits and locks";
        if names.is_empty() {
            sentence.into()
        } else {
            format!("{sentence}; the conflict is among {}", names.join(", "))
        }
    }
}
