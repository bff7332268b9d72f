//! A planner's scenario and schedules, for a timetable.

use std::io::Read;

use rustc_hash::{FxHashMap, FxHashSet};

use super::apply::checked_cost;
use super::terms::{Condition, Limit, Scenario};
use crate::base::error::{Error, Result};
use crate::io::options::ReadOptions;
use crate::io::pairings::without_zero_fraction;
use crate::io::quote::{listed, nearest, quoted};
use crate::io::sheet::simplified;
use crate::io::timetable::{Listed, leg_numbers, pairing_of, read_pairings};
use crate::model::{Instance, Schedule};
use crate::timetable::{
    CrewCondition, CrewLimit, CrewProblem, MILLION, Measure, Pairing, Quantity, Trait,
};

/// A rejection names so many faults, and counts the others.
const MOST_FAULTS: usize = 20;
/// Each class of pairings that the limits tell apart takes a search of its own.
const MOST_CLASSES: usize = 200;
const TRAITS: [(&str, Trait); 8] = [
    ("base", Trait::Base),
    ("duties", Trait::Duties),
    ("splits", Trait::Splits),
    ("deadhead_count", Trait::Deadheads),
    ("driving", Trait::Driving),
    ("work", Trait::Work),
    ("credit", Trait::Credit),
    ("span", Trait::Span),
];
/// No count and no number of hours comes near this, and its millionths of a minute still fit.
const LARGEST_THRESHOLD: f64 = 1e9;

impl CrewProblem {
    /// Reads a schedule with the column `tasks` and any `deadheads`, and checks it. It comes in the
    /// instance of its own pairings. Otherwise [`Error::Rejected`] names each rule that is broken.
    pub fn read_schedule(
        &self,
        source: impl Read,
        options: &ReadOptions,
    ) -> Result<(Instance, Schedule)> {
        let mut named = self.clone();
        let pairings = named.name_all(read_pairings(self, source, options)?)?;
        named.schedule(&pairings, &[])
    }

    /// Reads the schedule to start from. With `repair`, the pairings that are no longer legal are left
    /// out, and named in `notes`. Its names then serve the [`Scenario`].
    pub fn read_start(
        &mut self,
        source: impl Read,
        options: &ReadOptions,
        repair: bool,
        notes: &mut Vec<String>,
    ) -> Result<()> {
        let mut lines = read_pairings(self, source, options)?;
        // A start with no legal pairing is more likely the wrong file.
        if repair && lines.iter().any(|line| line.pairing.is_ok()) {
            let lost: Vec<Listed> = lines.extract_if(.., |line| line.pairing.is_err()).collect();
            self.terms.lost = lost.iter().map(|line| line.name.clone()).collect();
            let first = lost.iter().flat_map(Listed::faults).next();
            notes.extend(
                first.map(|fault| format!("{} of its pairings cannot stay; {fault}", lost.len())),
            );
        }
        self.terms.start = self.name_all(lines)?;
        Ok(())
    }

    /// Reads a schedule whose pairings must be chosen.
    pub fn read_locked(&mut self, source: impl Read, options: &ReadOptions) -> Result<()> {
        let pairings = self.name_all(read_pairings(self, source, options)?)?;
        self.fix(pairings, Vec::new())
    }

    /// Reads a schedule whose pairings must not be chosen.
    pub fn read_forbidden(&mut self, source: impl Read, options: &ReadOptions) -> Result<()> {
        let pairings = all_legal(&read_pairings(self, source, options)?)?;
        self.fix(Vec::new(), pairings)
    }

    /// The pairings of these `lines`, which keep their names.
    fn name_all(&mut self, lines: Vec<Listed>) -> Result<Vec<Pairing>> {
        let pairings = all_legal(&lines)?;
        for (pairing, line) in pairings
            .iter()
            .zip(lines)
            .filter(|(_, line)| !line.name.is_empty())
        {
            self.terms.names.entry(pairing.clone()).or_insert(line.name);
        }
        Ok(pairings)
    }

    fn fix(&mut self, locked: Vec<Pairing>, forbidden: Vec<Pairing>) -> Result<()> {
        let (terms, mut operated) = (&mut self.terms, FxHashSet::default());
        terms.locked.extend(locked);
        terms.locked.sort();
        terms.locked.dedup();
        terms.forbidden.extend(forbidden);
        let name = |leg: usize| quoted(&self.network.names[leg]);
        if let Some(both) = terms
            .locked
            .iter()
            .find(|&pairing| terms.forbidden.contains(pairing))
        {
            return Err(Error::Invalid(format!(
                "the pairing that begins with {} is both locked and forbidden",
                name(both[0].leg())
            )));
        }
        let steps = terms.locked.iter().flat_map(|pairing| pairing.iter());
        let twice = steps
            .filter(|step| !step.is_ridden())
            .find(|step| !operated.insert(step.leg()));
        twice.map_or(Ok(()), |step| {
            Err(Error::Invalid(format!(
                "two locked pairings operate the leg {}",
                name(step.leg())
            )))
        })
    }

    /// The same problem under a planner's `scenario`.
    ///
    /// A pairing to lock or to forbid goes by its name in the [start](Self::read_start), or is a list
    /// of its legs. Unless `previous` names some, all pairings of the start are free of the change cost.
    pub fn with_scenario(&self, scenario: &Scenario) -> Result<Self> {
        let mut problem = self.clone();
        let all = |names: &[String], verb| {
            names
                .iter()
                .map(|name| self.find(name, verb))
                .collect::<Result<Vec<_>>>()
        };
        problem.fix(
            all(&scenario.lock, "lock")?,
            all(&scenario.forbid, "forbid")?,
        )?;
        let terms = &mut problem.terms;
        terms.uncovered_costs = self.uncovered_costs(scenario)?;
        terms.change_cost = scenario
            .change_cost
            .map(|cost| checked_cost(cost, "the change cost"))
            .transpose()?;
        let is_previous = |pairing: &&Pairing| {
            scenario.previous.is_empty()
                || self
                    .terms
                    .names
                    .get(*pairing)
                    .is_some_and(|name| scenario.previous.contains(name))
        };
        terms.previous = self
            .terms
            .start
            .iter()
            .filter(|_| scenario.change_cost.is_some())
            .filter(is_previous)
            .cloned()
            .collect();
        terms.is_fewest_first = scenario.fewest_first;
        let (mut names, mut limits): (FxHashSet<&String>, _) =
            (self.legs().iter().collect(), Vec::new());
        for limit in &scenario.limits {
            limit.check()?;
            if !names.insert(&limit.name) {
                return Err(Error::Invalid(format!(
                    "{} names two limits or legs",
                    quoted(&limit.name)
                )));
            }
            limits.push(self.limit(limit).map_err(|cause| {
                Error::Invalid(format!("limit {}: {cause}", quoted(&limit.name)))
            })?);
        }
        terms.limits = limits;
        if problem.classes(MOST_CLASSES).is_none() {
            return Err(Error::TooLarge(format!(
                "the limits' `where` tell more than {MOST_CLASSES} kinds of pairings apart"
            )));
        }
        Ok(problem)
    }

    fn find(&self, name: &str, verb: &str) -> Result<Pairing> {
        let mut named = self
            .terms
            .start
            .iter()
            .filter(|&pairing| self.terms.names.get(pairing).is_some_and(|own| own == name));
        let cause = match (named.next(), named.next()) {
            (Some(pairing), None) => return Ok(pairing.clone()),
            (Some(_), Some(_)) => "the start has two of that name".into(),
            _ => match pairing_of(self, &leg_numbers(self), [name, ""]) {
                Ok(pairing) => return Ok(pairing),
                Err(faults) => format!(
                    "the start has none of that name, and as a list of legs it {}",
                    faults[0]
                ),
            },
        };
        Err(Error::Invalid(format!(
            "there is no pairing {} to {verb}: {cause}",
            quoted(name)
        )))
    }

    /// Empty if no leg may stay uncovered.
    fn uncovered_costs(&self, scenario: &Scenario) -> Result<Vec<Option<f64>>> {
        let mut costs = vec![scenario.uncovered_cost; self.legs().len()];
        if let Some(tasks) = &scenario.tasks {
            let mut unlisted: FxHashMap<&str, u32> = leg_numbers(self);
            for task in tasks {
                let refuse = || {
                    Error::Invalid(format!(
                        "the task {} is listed twice, or is no leg of the timetable{}",
                        quoted(&task.name),
                        nearest(&task.name, self.legs())
                    ))
                };
                let leg = unlisted.remove(task.name.as_str()).ok_or_else(refuse)?;
                costs[leg as usize] = task.uncovered_cost.or(scenario.uncovered_cost);
            }
            if !unlisted.is_empty() {
                let legs = self
                    .legs()
                    .iter()
                    .filter(|leg| unlisted.contains_key(leg.as_str()));
                return Err(Error::Invalid(format!(
                    "the timetable has {}, which the list of tasks lacks",
                    listed(legs)
                )));
            }
        }
        costs
            .iter()
            .flatten()
            .try_for_each(|&cost| checked_cost(cost, "the cost of an uncovered leg").map(drop))?;
        Ok(if costs.iter().any(Option::is_some) {
            costs
        } else {
            Vec::new()
        })
    }

    fn limit(&self, limit: &Limit) -> Result<CrewLimit, String> {
        let measures = Measure::NAMED.map(|(name, measure)| (name, Quantity::Of(measure)));
        let quantities = [
            &[
                ("count", Quantity::Of(Measure::Count)),
                ("cost", Quantity::Cost),
            ],
            &measures[..],
        ]
        .concat();
        let quantity = |header: &String| choice(header, &quantities, "can add up");
        let (sum, per) = (
            quantity(&limit.sum)?,
            limit.per.as_ref().map(quantity).transpose()?,
        );
        let conditions = limit.all_conditions();
        let only: Vec<_> = conditions
            .iter()
            .map(|own| self.condition(own))
            .collect::<Result<_, _>>()?;
        if per == Some(sum) && only.is_empty() {
            return Err("it divides a sum by itself".into());
        }
        Ok(CrewLimit {
            name: limit.name.clone(),
            sum,
            only,
            per,
            min: limit.min,
            max: limit.max,
            penalty: limit.penalty,
        })
    }

    fn condition(&self, condition: &Condition) -> Result<CrewCondition, String> {
        let Condition {
            header,
            comparison,
            value,
        } = condition;
        let kind = choice(header, &TRAITS, "can tell pairings apart by")?;
        let number = || condition.number().map_err(|cause| cause.to_string());
        let value = match kind {
            Trait::Base if comparison.is_of_size() => {
                return Err("a base can be compared only by = and !=".into());
            }
            Trait::Base => self.base(without_zero_fraction(value))?.into(),
            Trait::Driving | Trait::Work | Trait::Credit | Trait::Span => 60.0 * number()?,
            _ if number()?.fract() == 0.0 && !value.contains(':') => number()?,
            _ => {
                return Err(format!(
                    "{} should be a whole number, but is {}",
                    quoted(header),
                    quoted(value)
                ));
            }
        };
        Ok(CrewCondition {
            kind,
            comparison: *comparison,
            value: (value.clamp(-LARGEST_THRESHOLD, LARGEST_THRESHOLD) * MILLION as f64).round()
                as i64,
        })
    }

    fn base(&self, value: &str) -> Result<u32, String> {
        let with_place = |base: u32| (base, &self.network.places[base as usize]);
        let bases = || self.network.bases().map(with_place);
        let alike = || bases().find(|(_, place)| place.name.to_lowercase() == value.to_lowercase());
        let unknown = || {
            format!(
                "there is no base {}{}",
                quoted(value),
                nearest(value, bases().map(|(_, place)| &place.name))
            )
        };
        bases()
            .find(|(_, place)| place.name == value)
            .or_else(alike)
            .map(|(place, _)| place)
            .ok_or_else(unknown)
    }
}

/// The one of the `choices` that `header` names. A limit `can` do something with each.
fn choice<T: Copy>(header: &str, choices: &[(&str, T)], can: &str) -> Result<T, String> {
    let found = choices
        .iter()
        .find(|(name, _)| simplified(name) == simplified(header));
    let names = || {
        choices
            .iter()
            .map(|(name, _)| *name)
            .collect::<Vec<_>>()
            .join(", ")
    };
    found.map(|&(_, own)| own).ok_or_else(|| {
        format!(
            "for a timetable, a limit {can} {}, but not {}",
            names(),
            quoted(header)
        )
    })
}

fn all_legal(lines: &[Listed]) -> Result<Vec<Pairing>> {
    let mut faults: Vec<String> = lines.iter().flat_map(Listed::faults).collect();
    if faults.is_empty() {
        return Ok(lines.iter().flat_map(|line| line.pairing.clone()).collect());
    }
    if faults.len() > MOST_FAULTS {
        let more = faults.split_off(MOST_FAULTS).len();
        faults.push(format!("and {more} more faults"));
    }
    Err(Error::Rejected(faults.join(Schedule::FAULT_SEPARATOR)))
}
