//! A schedule of a timetable as its crews work it, and what it makes of the limits and the costs.

use rustc_hash::FxHashSet;

use super::account::{Account, Measure, Pairing, Step};
use super::clock::{Clock, DAY};
use super::events::WorkedDuty;
use super::model::{Goal, Model, Target};
use super::problem::CrewProblem;
use super::rules::MILLION;
use super::terms::CrewLimit;
use crate::base::error::{Error, Result};
use crate::model::{Instance, Schedule};

/// A service day may last so many hours longer than a day.
const NIGHT_HOURS: i64 = 8;

#[derive(Clone, Debug)]
pub(crate) struct WorkedPairing {
    pub name: String,
    pub steps: Pairing,
    pub account: Account,
    pub duties: Vec<WorkedDuty>,
}

/// The duties of a schedule, each with its events from signing on to signing off.
///
/// Get one from [`CrewProblem::roster`].
#[derive(Clone, Debug)]
pub struct Roster {
    pub(crate) problem: CrewProblem,
    pub(crate) schedule: Schedule,
    /// In order of time.
    pub(crate) pairings: Vec<WorkedPairing>,
}

/// What a schedule pays for so much of one measure. A duration is in hours.
pub(crate) struct CostPart {
    pub name: &'static str,
    pub amount: f64,
    pub rate: f64,
}

/// How a schedule differs from the start.
pub(crate) struct Changes<'r> {
    pub added: Vec<&'r WorkedPairing>,
    /// Their names may be empty. Those without steps are no longer legal.
    pub dropped: Vec<(&'r str, Option<&'r Pairing>)>,
}

impl CrewProblem {
    /// The duties of a `schedule` of this problem, which comes with the `instance` of its pairings.
    pub fn roster(&self, instance: &Instance, schedule: &Schedule) -> Result<Roster> {
        let other = || Error::Invalid("the schedule is not one of this timetable".into());
        let table = instance
            .table
            .as_ref()
            .filter(|table| table.is_generated)
            .ok_or_else(other)?;
        let mut pairings = Vec::new();
        for &(j, _) in schedule.values() {
            let Some((operated, ridden)) = table.tasks_of(j).zip(table.rides.get(j)) else {
                continue;
            };
            let mut steps: Vec<Step> = operated
                .iter()
                .map(|&leg| Step(leg, false))
                .chain(ridden.iter().map(|&leg| Step(leg, true)))
                .collect();
            steps.sort_unstable();
            if !self.is_legal(&steps) {
                return Err(other());
            }
            pairings.push(self.worked(instance.column_name(j).into(), steps.into()));
        }
        pairings.sort_by(|a, b| a.steps.cmp(&b.steps));
        Ok(Roster {
            problem: self.clone(),
            schedule: schedule.clone(),
            pairings,
        })
    }

    fn worked(&self, name: String, steps: Pairing) -> WorkedPairing {
        let (network, rules) = (&self.network, &self.rules);
        let duties: Vec<&[Step]> = steps
            .chunk_by(|a, b| !network.is_rest(a.leg(), b.leg(), rules))
            .collect();
        let next = |number: usize| duties.get(number + 1).map(|next| next[0].leg());
        let duties = duties
            .iter()
            .enumerate()
            .map(|(number, own)| WorkedDuty::of(own, next(number), network, rules))
            .collect();
        WorkedPairing {
            name,
            account: self.account(&steps),
            steps,
            duties,
        }
    }
}

impl Roster {
    /// Whether its legs have no dates and are of one service day.
    pub(crate) fn is_one_day(&self) -> bool {
        let network = &self.problem.network;
        network.clock == Clock::Hours
            && network
                .legs
                .iter()
                .all(|leg| i64::from(leg.departure) < DAY + NIGHT_HOURS * 60)
    }

    /// Each has its pairing's name, and its number if a pairing can have several.
    pub(crate) fn duties(&self) -> impl Iterator<Item = (String, &WorkedDuty)> {
        self.pairings
            .iter()
            .flat_map(|pairing| self.duties_of(pairing))
    }

    pub(crate) fn duties_of<'r>(
        &self,
        pairing: &'r WorkedPairing,
    ) -> impl Iterator<Item = (String, &'r WorkedDuty)> {
        let has_rests = self.problem.rules.has_rests();
        let name = move |number: usize| {
            if has_rests {
                format!("{}-{number}", pairing.name)
            } else {
                pairing.name.clone()
            }
        };
        (1..).map(name).zip(&pairing.duties)
    }

    /// Those that the rules have a rate for. They add up to the cost of the pairings.
    pub(crate) fn cost_parts(&self) -> Vec<CostPart> {
        let total = |measure: Measure| {
            self.pairings
                .iter()
                .map(|own| own.account.amount(measure))
                .sum::<f64>()
        };
        let cost = &self.problem.rules.cost;
        let parts = [
            (
                "Hours of credit",
                total(Measure::Credit) / 60.0,
                cost.credit_hour,
            ),
            ("Hours of span", total(Measure::Span) / 60.0, cost.span_hour),
            (
                "Hours of travel",
                total(Measure::Travel) / 60.0,
                cost.travel_hour,
            ),
            ("Duties", total(Measure::Duties), cost.duty),
            (
                "Rests",
                total(Measure::Duties) - total(Measure::Count),
                cost.rest,
            ),
            ("Deadheads", total(Measure::Deadheads), cost.deadhead),
            (
                "Changes of vehicle",
                total(Measure::VehicleChanges),
                cost.vehicle_change,
            ),
            ("Splits", total(Measure::Splits), cost.split),
        ];
        let part = |(name, amount, rate): (_, _, i64)| CostPart {
            name,
            amount,
            rate: rate as f64 / MILLION as f64,
        };
        parts
            .into_iter()
            .filter(|&(.., rate)| rate > 0)
            .map(part)
            .collect()
    }

    /// Each of the planner's limits with its sum or its ratio. A ratio of nothing has none.
    pub(crate) fn limit_uses(&self) -> Vec<(&CrewLimit, Option<f64>)> {
        let model = Model::new(&self.problem, Goal::of(Target::Cost));
        let total = |term| {
            let terms = [term];
            self.pairings
                .iter()
                .map(|own| model.sum(&terms, &own.account))
                .sum::<f64>()
        };
        let used = |limit: &CrewLimit| {
            let (sum, divisor) = limit.terms(1.0);
            Some(total(sum) / divisor.map_or(limit.scale(), total)).filter(|used| used.is_finite())
        };
        self.problem
            .terms
            .limits
            .iter()
            .map(|limit| (limit, used(limit)))
            .collect()
    }

    /// `None` without a start.
    pub(crate) fn changes(&self) -> Option<Changes<'_>> {
        let terms = &self.problem.terms;
        let before: FxHashSet<&Pairing> = terms.start.iter().collect();
        let now: FxHashSet<&Pairing> = self.pairings.iter().map(|own| &own.steps).collect();
        let gone = terms.start.iter().filter(|pairing| !now.contains(pairing));
        let gone = gone.map(|pairing| {
            (
                terms.names.get(pairing).map_or("", String::as_str),
                Some(pairing),
            )
        });
        (!before.is_empty()).then(|| Changes {
            added: self
                .pairings
                .iter()
                .filter(|own| !before.contains(&own.steps))
                .collect(),
            dropped: terms
                .lost
                .iter()
                .map(|name| (name.as_str(), None))
                .chain(gone)
                .collect(),
        })
    }
}
