//! The linear model over all legal pairings: a row for each leg, the rows of the limits, and the
//! slacks that penalties allow.

use bigdecimal::BigDecimal;
use serde::{Deserialize, Serialize};

use super::account::{Account, Measure, Pairing, operated};
use super::class::{Class, CrewCondition, Traits};
use super::problem::CrewProblem;
use super::rules::MILLION;
use super::terms::{CrewLimit, Quantity};
use crate::base::decimal;
use crate::model::{Granularity, OVER, Objective, Range, Schedule, Sense, UNCOVERED, UNDER};

/// Hours that come this near to whole minutes were written as such.
const WHOLE_MINUTE: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Target {
    /// With the penalties, unless they have a cap.
    Cost,
    Penalty,
    Count,
    /// Nothing costs anything, so a bound above zero shows that there is no schedule.
    Feasibility,
}

/// What a model minimises. Where the fewest pairings come first, each stage is held to the results
/// of those before it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Goal {
    pub target: Target,
    pub penalty_cap: Option<f64>,
    pub count_cap: Option<usize>,
}

impl Goal {
    pub const fn of(target: Target) -> Self {
        Self {
            target,
            penalty_cap: None,
            count_cap: None,
        }
    }

    /// Of a `schedule` of the user's model, if that is within the caps.
    pub fn value_of(&self, schedule: &Schedule) -> Option<f64> {
        let fits = self.penalty_cap.is_none_or(|cap| schedule.penalty() <= cap)
            && self.count_cap.is_none_or(|cap| schedule.chosen() <= cap);
        fits.then(|| match self.target {
            Target::Cost if self.penalty_cap.is_none() => schedule.objective(),
            Target::Cost => decimal::sum([schedule.pairing_cost(), schedule.change_cost()]),
            Target::Penalty => schedule.penalty(),
            Target::Count => schedule.chosen() as f64,
            Target::Feasibility => 0.0,
        })
    }
}

/// A multiple of a quantity, for the pairings that meet some conditions. Durations are in minutes.
#[derive(Clone)]
pub(crate) struct Term {
    pub factor: f64,
    pub quantity: Quantity,
    pub only: Vec<CrewCondition>,
}

pub(crate) struct SideRow {
    pub name: String,
    pub sides: Range,
    pub terms: Vec<Term>,
}

/// A column that leaves a leg uncovered, and is binary, or passes a limit.
pub(crate) struct Slack {
    pub name: String,
    pub cost: f64,
    pub entries: Vec<(u32, f64)>,
    pub is_binary: bool,
}

pub(crate) struct Model<'p> {
    pub problem: &'p CrewProblem,
    pub goal: Goal,
    /// They follow the legs.
    pub sides: Vec<SideRow>,
    pub slacks: Vec<Slack>,
    /// What a pairing costs that the last schedule did not have.
    pub(super) costs: Vec<Term>,
    pub(super) classes: Vec<Class>,
}

impl CrewLimit {
    /// Its rows are this multiple of it, which makes durations whole numbers.
    pub(super) fn scale(&self) -> f64 {
        if self.sum.is_duration() || self.per.is_some_and(Quantity::is_duration) {
            60.0
        } else {
            1.0
        }
    }

    pub(super) fn sides(&self) -> Range {
        Range {
            lower: self.min.unwrap_or(f64::NEG_INFINITY),
            upper: self.max.unwrap_or(f64::INFINITY),
        }
    }

    /// What `factor` times its sum and its divisor add to a row. A share is of all pairings.
    pub(super) fn terms(&self, factor: f64) -> (Term, Option<Term>) {
        let term = |factor: f64, quantity: Quantity, only| Term {
            factor: if quantity.is_duration() {
                factor
            } else {
                scaled(factor, self.scale())
            },
            quantity,
            only,
        };
        let divisor = self.per.map(|per| {
            term(
                factor,
                per,
                if per == self.sum {
                    Vec::new()
                } else {
                    self.only.clone()
                },
            )
        });
        (term(1.0, self.sum, self.only.clone()), divisor)
    }

    /// That `a` is at most `r` times `b` becomes `a - r b <= 0`.
    pub(super) fn rows(&self) -> Vec<SideRow> {
        let Range { lower, upper } = self.sides();
        if self.per.is_none() {
            let sides = Range {
                lower: scaled(lower, self.scale()),
                upper: scaled(upper, self.scale()),
            };
            return vec![SideRow {
                name: self.name.clone(),
                sides,
                terms: vec![self.terms(1.0).0],
            }];
        }
        let row = |(ratio, side, sides): (f64, &str, Range)| {
            let (sum, divisor) = self.terms(-ratio);
            let has_both = lower.is_finite() && upper.is_finite();
            let name = if has_both {
                format!("{}:{side}", self.name)
            } else {
                self.name.clone()
            };
            SideRow {
                name,
                sides,
                terms: [sum].into_iter().chain(divisor).collect(),
            }
        };
        let rows = [
            (lower, "min", Range::NONNEGATIVE),
            (upper, "max", at_most(0.0)),
        ];
        rows.into_iter()
            .filter(|(ratio, ..)| ratio.is_finite())
            .map(row)
            .collect()
    }
}

fn at_most(upper: f64) -> Range {
    Range {
        lower: f64::NEG_INFINITY,
        upper,
    }
}

fn scaled(value: f64, scale: f64) -> f64 {
    match value * scale {
        product if scale == 1.0 || product.is_infinite() => product,
        product if (product - product.round()).abs() < WHOLE_MINUTE => product.round(),
        _ => decimal::nearest(&(decimal::exact(value) * decimal::exact(scale))),
    }
}

impl<'p> Model<'p> {
    pub fn new(problem: &'p CrewProblem, goal: Goal) -> Self {
        let (terms, term) = (&problem.terms, |factor, quantity| Term {
            factor,
            quantity,
            only: Vec::new(),
        });
        let count = |factor: f64| term(factor, Quantity::Of(Measure::Count));
        let costs = match goal.target {
            Target::Cost => [term(1.0, Quantity::Cost)]
                .into_iter()
                .chain(terms.change_cost.map(count))
                .collect(),
            Target::Count => vec![count(1.0)],
            Target::Penalty | Target::Feasibility => Vec::new(),
        };
        let mut model = Self {
            problem,
            goal,
            sides: Vec::new(),
            slacks: Vec::new(),
            costs,
            classes: problem.classes(usize::MAX).unwrap_or_default(),
        };
        for ((row, name), cost) in (0..).zip(problem.legs()).zip(&terms.uncovered_costs) {
            let slack = |cost| Slack {
                name: format!("{UNCOVERED}{name}"),
                cost,
                entries: vec![(row, 1.0)],
                is_binary: true,
            };
            model.slacks.extend(cost.map(slack));
        }
        terms.limits.iter().for_each(|limit| model.add_limit(limit));
        if let Some(cap) = goal.penalty_cap {
            model.cap_penalties(cap);
        }
        if goal.penalty_cap.is_some() || matches!(goal.target, Target::Count | Target::Feasibility)
        {
            model.slacks.iter_mut().for_each(|slack| slack.cost = 0.0);
        }
        let row = |cap: usize| SideRow {
            name: "count:all".into(),
            sides: at_most(cap as f64),
            terms: vec![count(1.0)],
        };
        model.sides.extend(goal.count_cap.map(row));
        model
    }

    fn add_limit(&mut self, limit: &CrewLimit) {
        for side in limit.rows() {
            for (end, start, sign) in [
                (side.sides.upper, OVER, -1.0),
                (side.sides.lower, UNDER, 1.0),
            ] {
                let (name, entries) = (
                    format!("{start}{}", limit.name),
                    vec![(self.rows() as u32, sign * limit.scale())],
                );
                let slack = |cost| Slack {
                    name,
                    cost,
                    entries,
                    is_binary: false,
                };
                self.slacks
                    .extend(limit.penalty.filter(|_| end.is_finite()).map(slack));
            }
            self.sides.push(side);
        }
    }

    /// Most often the cap rules all penalties out, and needs no row.
    fn cap_penalties(&mut self, cap: f64) {
        self.slacks
            .retain(|slack| slack.cost <= cap || (!slack.is_binary && cap > 0.0));
        let row = self.rows() as u32;
        let priced = self.slacks.iter_mut().filter(|slack| slack.cost > 0.0);
        if priced
            .map(|slack| slack.entries.push((row, slack.cost)))
            .count()
            > 0
        {
            self.sides.push(SideRow {
                name: "penalty:all".into(),
                sides: at_most(cap),
                terms: Vec::new(),
            });
        }
    }

    pub fn legs(&self) -> usize {
        self.problem.legs().len()
    }

    pub fn rows(&self) -> usize {
        self.legs() + self.sides.len()
    }

    pub fn row_ranges(&self) -> impl Iterator<Item = Range> {
        std::iter::repeat_n(Range::exactly(1.0), self.legs())
            .chain(self.sides.iter().map(|side| side.sides))
    }

    /// The sum of `terms` for a pairing, as the nearest double.
    pub(super) fn sum(&self, terms: &[Term], account: &Account) -> f64 {
        let traits = account.traits();
        let amount = |term: &Term| match term.quantity {
            _ if !term.applies_to(&traits) => 0.0,
            Quantity::Cost => account.cost,
            Quantity::Of(measure) => account.amount(measure),
        };
        match terms {
            [term] if term.factor == 1.0 => amount(term),
            _ => {
                let products = terms
                    .iter()
                    .map(|term| decimal::exact(term.factor) * decimal::exact(amount(term)));
                decimal::nearest(&products.sum::<BigDecimal>())
            }
        }
    }

    /// The cost and the entries of a legal `pairing`.
    pub fn column(&self, pairing: &Pairing, account: &Account) -> (f64, Vec<(u32, f64)>) {
        let is_free_of_change =
            self.goal.target == Target::Cost && self.problem.terms.previous.contains(pairing);
        let of_legs = operated(pairing).map(|leg| (leg as u32, 1.0));
        let of_sides = (self.legs() as u32..)
            .zip(self.sides.iter().map(|side| self.sum(&side.terms, account)));
        let cost = if is_free_of_change {
            account.cost
        } else {
            self.sum(&self.costs, account)
        };
        (
            cost,
            of_legs
                .chain(of_sides.filter(|&(_, entry)| entry != 0.0))
                .collect(),
        )
    }

    /// How its values relate to each other. They have a step if every unit of every cost has one.
    pub fn objective(&self) -> Objective {
        let (rules, per_millionth) = (&self.problem.rules, 60 * i128::from(MILLION));
        let shares = [
            MILLION,
            rules.credit.deadhead_share,
            rules.credit.work_share,
            rules.credit.span_share,
        ];
        let of_credit = shares.map(|share| i128::from(rules.cost.credit_hour) * i128::from(share));
        let others =
            Measure::ALL.map(|measure| i128::from(measure.rate(rules)) * i128::from(MILLION));
        let of_rules = of_credit
            .into_iter()
            .chain(others)
            .filter(|_| self.goal.target == Target::Cost);
        let is_decimal = of_rules.clone().all(|unit| unit % per_millionth == 0);
        let of_rules = of_rules.map(|unit| (unit / per_millionth) as f64 / MILLION as f64);
        let units = of_rules.chain(
            self.costs
                .iter()
                .filter(|term| term.quantity != Quantity::Cost)
                .map(|term| term.factor),
        );
        let units = units.chain(self.slacks.iter().map(|slack| slack.cost));
        let has_step = is_decimal
            && self
                .slacks
                .iter()
                .all(|slack| slack.is_binary || slack.cost == 0.0);
        let granularity = has_step.then(|| Granularity::of(units.clone())).flatten();
        Objective::new(granularity, units, f64::INFINITY, Sense::Minimize, 0.0)
    }
}

impl Term {
    pub(super) fn applies_to(&self, traits: &Traits) -> bool {
        self.only.iter().all(|condition| condition.holds(traits))
    }
}
