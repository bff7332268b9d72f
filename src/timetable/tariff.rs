//! A model's duals as prices of legs and rates for all that a pairing does, in whole *ticks*. The
//! searches add and compare these exactly. Each number is rounded in favour of the pairing, so a
//! reduced cost in ticks is never above the true one.

use super::account::{Measure, Step};
use super::class::Class;
use super::duty::Duty;
use super::legs::Leg;
use super::model::Model;
use super::network::Connection;
use super::rules::{MILLION, Minutes, Rules};
use super::terms::Quantity;

/// All sums in a search stay below two to this power, which leaves room to compare them.
const BITS: f64 = 57.0;
/// A rate is a sum of products of doubles. For each of its terms it errs by less than this share
/// of their sizes.
const ERROR_PER_TERM: f64 = 8.0 * f64::EPSILON;
/// Two rates that agree to this share differ only by those errors.
const SAME_RATE: f64 = 1e-12;

type Rates = [f64; Measure::ALL.len()];

pub(crate) struct Prices {
    /// For each leg that a pairing may operate.
    pub legs: Vec<Option<i64>>,
    pub tariffs: Vec<Tariff>,
    /// What a tick is worth, which is a power of two.
    pub tick: f64,
}

/// What the pairings of one class pay for each unit.
pub(crate) struct Tariff {
    pub class: Class,
    /// Those that all pairings of the class keep to.
    pub rules: Rules,
    rates: [i64; Measure::ALL.len()],
    /// -1 where a limit rewards credit by more than it costs, and else 1. The sizes follow.
    pub credit_sign: i64,
    pub guarantee: i64,
    /// For each minute of driving, riding, work and span.
    pub driving_credit: i64,
    pub riding_credit: i64,
    pub work_credit: i64,
    pub span_credit: i64,
}

impl Model<'_> {
    /// For the `duals` of its rows, with its costs times `cost_weight`. A leg whose dual is minus
    /// infinity is closed.
    pub fn prices(&self, duals: &[f64], cost_weight: f64) -> Prices {
        let (rules, (of_legs, of_sides)) = (&self.problem.rules, duals.split_at(self.legs()));
        let with_rates = |&class: &Class| (class, self.least_rates(class, of_sides, cost_weight));
        let rates = widened(&self.classes.iter().map(with_rates).collect::<Vec<_>>());
        let credit = &rules.credit;
        let share = credit
            .deadhead_share
            .max(credit.work_share)
            .max(credit.span_share)
            .max(MILLION) as f64
            / MILLION as f64;
        let most = share * f64::from(self.problem.network.horizon())
            + self.legs() as f64 * f64::from(1 + credit.guarantee);
        let of_rates = rates
            .iter()
            .flat_map(|(_, rates)| rates)
            .map(|rate| most * rate.abs());
        let size: f64 = of_legs
            .iter()
            .filter(|dual| dual.is_finite())
            .map(|dual| dual.abs())
            .chain(of_rates)
            .sum();
        let tick = (size.max(1.0).log2().ceil() - BITS).exp2();
        Prices {
            legs: of_legs
                .iter()
                .map(|dual| dual.is_finite().then(|| (dual / tick).ceil() as i64))
                .collect(),
            tariffs: rates
                .into_iter()
                .map(|(class, rates)| Tariff::new(class, rates.map(|rate| rate / tick), rules))
                .collect(),
            tick,
        }
    }

    /// At most the true rate of each measure.
    fn least_rates(&self, class: Class, of_sides: &[f64], cost_weight: f64) -> Rates {
        let of_rows = self
            .sides
            .iter()
            .zip(of_sides)
            .flat_map(|(side, dual)| side.terms.iter().map(move |term| (-dual, term)));
        let all = self
            .costs
            .iter()
            .map(|term| (cost_weight, term))
            .chain(of_rows);
        let terms: Vec<_> = all
            .filter(|(_, term)| term.applies_to(&class.sample()))
            .collect();
        Measure::ALL.map(|measure| {
            let parts = terms.iter().map(|&(weight, term)| {
                weight
                    * term.factor
                    * match term.quantity {
                        Quantity::Cost => {
                            measure.rate(&self.problem.rules) as f64 / (60 * MILLION) as f64
                        }
                        Quantity::Of(own) => f64::from(own == measure),
                    }
            });
            parts.clone().sum::<f64>()
                - ERROR_PER_TERM * terms.len() as f64 * parts.map(f64::abs).sum::<f64>()
        })
    }
}

/// Lets each class take in those that pay no more for anything. That hides none of its own pairings and
/// flatters none of theirs, and a search need not keep labels apart for an end that is gone.
fn widened(all: &[(Class, Rates)]) -> Vec<(Class, Rates)> {
    let mut wide: Vec<(Class, Rates)> = Vec::new();
    for &(class, rates) in all {
        let is_no_dearer = |others: &Rates| {
            others
                .iter()
                .zip(rates)
                .all(|(other, own)| *other <= own + SAME_RATE * own.abs())
        };
        let class = class.widened(|wider| {
            all.iter()
                .all(|(other, rates)| !wider.spans(&other.sample()) || is_no_dearer(rates))
        });
        match wide.iter_mut().find(|(other, _)| *other == class) {
            Some((_, others)) => {
                *others = std::array::from_fn(|kind| others[kind].min(rates[kind]))
            }
            None => wide.push((class, rates)),
        }
    }
    wide
}

impl Tariff {
    fn new(class: Class, rates: Rates, rules: &Rules) -> Self {
        let (rate, credit) = (rates[Measure::Credit as usize], &rules.credit);
        let size = |millionths: i64| {
            let product = rate * (millionths as f64 / MILLION as f64);
            ((product - ERROR_PER_TERM * product.abs()).floor() as i64).abs()
        };
        Self {
            class,
            rules: class.tightened(rules),
            rates: rates.map(|rate| rate.floor() as i64),
            credit_sign: if rate < 0.0 { -1 } else { 1 },
            guarantee: size(MILLION * i64::from(credit.guarantee)),
            driving_credit: size(MILLION),
            riding_credit: size(credit.deadhead_share),
            work_credit: size(credit.work_share),
            span_credit: size(credit.span_share),
        }
    }

    /// For so much of a `measure` other than credit.
    #[inline]
    pub fn of(&self, measure: Measure, amount: impl Into<i64>) -> i64 {
        self.rates[measure as usize] * amount.into()
    }

    /// For making a `connection` from a leg with that `arrival` to the `next`.
    #[inline]
    pub fn connection(
        &self,
        rules: &Rules,
        arrival: Minutes,
        connection: &Connection,
        next: &Leg,
    ) -> i64 {
        let is_split = next.departure - connection.travel - arrival >= rules.duty.split_from;
        self.of(Measure::Travel, connection.travel)
            + self.of(Measure::VehicleChanges, connection.changes_vehicle)
            + self.of(Measure::Splits, is_split)
    }

    /// For a `step` on that `leg`, less its price. `None` if it is not allowed.
    #[inline]
    pub fn step(&self, rules: &Rules, prices: &Prices, step: Step, leg: &Leg) -> Option<i64> {
        match step.is_ridden() {
            true => rules
                .connection
                .deadheads
                .then(|| self.of(Measure::Deadheads, 1)),
            false => Some(self.of(Measure::Driving, leg.length()) - prices.legs[step.leg()]?),
        }
    }

    /// For a whole duty with that `work`, beside its steps, its connections and its credit.
    #[inline]
    pub fn duty(&self, work: Minutes) -> i64 {
        self.of(Measure::Duties, 1) + self.of(Measure::Work, work)
    }

    /// The credit for the legs of a `duty`.
    #[inline]
    pub fn leg_credit(&self, duty: &Duty) -> i64 {
        self.driving_credit * i64::from(duty.driving) + self.riding_credit * i64::from(duty.riding)
    }

    /// The credit of a whole `duty` with that `work`.
    #[inline]
    pub fn duty_credit(&self, duty: &Duty, work: Minutes) -> i64 {
        self.leg_credit(duty)
            .max(self.work_credit * i64::from(work))
            .max(self.guarantee)
    }

    /// For a whole pairing with that `span`, whose duties have that `credit`, beside their own costs.
    #[inline]
    pub fn pairing(&self, credit: i64, span: Minutes) -> i64 {
        self.of(Measure::Count, 1)
            + self.of(Measure::Span, span)
            + self.credit_sign * credit.max(self.span_credit * i64::from(span))
    }
}
