//! The bound that prices prove over all legal pairings.
//!
//! A schedule costs what the prices give the rows, plus the reduced costs of its columns. A leg is the
//! first of at most one of its pairings, unless pairings may begin with a ride. So it is enough to know
//! the least reduced cost for each first leg.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::search::{Found, Search};
use crate::base::control::Control;
use crate::base::decimal;
use crate::base::rounding::{Sum, add_down, add_up, div_up, mul_down, mul_up, sum_down, sum_up};
use crate::checker::dual::{MAX_MULTIPLIER, least_term, row_terms};
use crate::model::{Range, subtract_entries};
use crate::timetable::{Measure, Model, Pairing, Prices, Target, operated};

/// A cost or an entry of a pairing may be a fraction such as a third, whose double errs by this share.
const READING: f64 = 4.0 * f64::EPSILON;
/// The most pairings in a pool that is listed.
pub(super) const MOST_LISTED: usize = 3_000_000;

#[derive(Clone)]
pub(crate) struct PricedBound {
    /// One for each row. The legs of locked pairings have zero.
    pub duals: Vec<f64>,
    /// No schedule costs less.
    pub bound: f64,
    /// Nor less than this plus the reduced cost of any one of its pairings.
    pub lagrangian: f64,
    /// The legs with which a pairing that pays begins, at prices with that tick.
    paying: Vec<usize>,
    tick: f64,
}

impl PricedBound {
    /// What `duals` prove, and the pairings with the least reduced costs. `None` if the search gives
    /// up after `budget` modelled seconds, or the duals are unfit. If they only lower the legs' prices
    /// of an `earlier` bound on that model, no new leg can begin a pairing that pays, which spares most of the search.
    pub fn new(
        model: &Model,
        mut duals: Vec<f64>,
        earlier: Option<&Self>,
        budget: f64,
        control: &Control,
    ) -> Option<(Self, Vec<Found>)> {
        let terms = &model.problem.terms;
        if duals.len() != model.rows() {
            return None;
        }
        locked_legs(model).for_each(|leg| duals[leg] = 0.0);
        if !duals.iter().all(|dual| dual.abs() < MAX_MULTIPLIER) {
            return None;
        }
        let prices = prices_of(model, &duals);
        let is_above = |earlier: &&Self| {
            let ((legs, sides), (own_legs, own_sides)) = (
                earlier.duals.split_at(model.legs()),
                duals.split_at(model.legs()),
            );
            earlier.tick == prices.tick
                && sides == own_sides
                && legs.iter().zip(own_legs).all(|(price, own)| own <= price)
        };
        let found = Search {
            budget,
            firsts: earlier.filter(is_above).map(|earlier| &*earlier.paying),
            ..Search::new(model, &prices, control)
        }
        .run()?;

        let ranges: Vec<Range> = model.row_ranges().collect();
        let mut sum = row_terms(&duals, |row| ranges[row]);
        for slack in &model.slacks {
            let reduced = reduced_cost(slack.cost, &slack.entries, &duals);
            sum.add(least_term(
                reduced,
                if slack.is_binary {
                    Range::UNIT
                } else {
                    Range::NONNEGATIVE
                },
            ));
        }
        let least_cost = |pairing: &Pairing| {
            let (cost, entries) = model.column(pairing, &model.problem.account(pairing));
            let mut reduced = reduced_cost(cost, &entries, &duals);
            let of_sides = entries
                .iter()
                .map(|&(row, entry)| (entry * duals[row as usize]).abs());
            reduced.widen(READING * (cost + of_sides.sum::<f64>()));
            reduced.lower()
        };
        terms
            .locked
            .iter()
            .for_each(|pairing| sum.add(least_cost(pairing)));

        // The search takes every pairing for a new one, so those without a cost of change come apart.
        let mut deficits = vec![0.0f64; model.legs()];
        let of_search = found.iter().map(|own| {
            (
                &own.pairing,
                (own.reduced_cost as f64).next_down() * prices.tick,
            )
        });
        let of_previous = open_previous(model).map(|pairing| (pairing, least_cost(pairing)));
        for (pairing, reduced) in of_search.chain(of_previous) {
            deficits[pairing[0].leg()] = deficits[pairing[0].leg()].max(-reduced);
        }
        let (bound, lagrangian) = less_deficits(model, sum.lower(), deficits);
        Some((
            Self {
                duals,
                bound,
                lagrangian,
                paying: Vec::from_iter(
                    found
                        .iter()
                        .map(|own| own.pairing[0].leg())
                        .collect::<BTreeSet<_>>(),
                ),
                tick: prices.tick,
            },
            found,
        ))
    }

    /// Every pairing that a schedule below [`beyond`](Self::beyond) of that `threshold` can have, and the
    /// `extra` ones. `None` if there are over `most`, or the search gives up.
    pub fn pool(
        &self,
        model: &Model,
        threshold: f64,
        extra: &[Pairing],
        most: usize,
        budget: f64,
        control: &Control,
    ) -> Option<Vec<Pairing>> {
        let prices = prices_of(model, &self.duals);
        let below = ((threshold / prices.tick).ceil() as i64).min(i64::MAX / 8);
        let search = Search {
            below,
            most_listed: Some(most.min(MOST_LISTED)),
            budget,
            ..Search::new(model, &prices, control)
        };
        let mut listed: Vec<Pairing> = search.run()?.into_iter().map(|own| own.pairing).collect();
        // A certificate numbers these, so their order must not depend on the search.
        listed.sort_unstable();
        let mut previous: Vec<&Pairing> = open_previous(model).collect();
        previous.sort();
        let others = model
            .problem
            .terms
            .locked
            .iter()
            .chain(extra)
            .chain(previous)
            .cloned();
        let mut seen = FxHashSet::default();
        Some(
            others
                .chain(listed)
                .filter(|pairing| seen.insert(pairing.clone()))
                .collect(),
        )
    }

    /// No schedule costs less that has a pairing from outside the [`pool`](Self::pool) of that `threshold`.
    pub fn beyond(&self, threshold: f64) -> f64 {
        // No reduced cost comes near the largest double, so such a pool has every pairing.
        if threshold == f64::MAX {
            f64::INFINITY
        } else {
            add_down(self.lagrangian, threshold)
        }
    }
}

fn locked_legs(model: &Model) -> impl Iterator<Item = usize> {
    model
        .problem
        .terms
        .locked
        .iter()
        .flat_map(|pairing| operated(pairing))
}

/// The pairings of the last schedule that a schedule is free to choose.
fn open_previous<'m>(model: &'m Model) -> impl Iterator<Item = &'m Pairing> {
    let (terms, locked): (_, FxHashSet<usize>) =
        (&model.problem.terms, locked_legs(model).collect());
    let is_open = move |pairing: &&Pairing| {
        pairing
            .iter()
            .all(|step| step.is_ridden() || !locked.contains(&step.leg()))
    };
    terms
        .previous
        .iter()
        .filter(is_open)
        .filter(|&pairing| !terms.forbidden.contains(pairing))
}

fn prices_of(model: &Model, duals: &[f64]) -> Prices {
    let mut prices = model.prices(duals, 1.0);
    locked_legs(model).for_each(|leg| prices.legs[leg] = None);
    prices
}

fn reduced_cost(cost: f64, entries: &[(u32, f64)], duals: &[f64]) -> Sum {
    let mut reduced = decimal::precise(cost);
    subtract_entries(
        entries.iter().map(|&(row, value)| (row as usize, value)),
        duals,
        &mut reduced,
    );
    reduced
}

/// The bound and the Lagrangian, from what all else gives and from how far below zero the reduced
/// costs lie for each first leg.
///
/// Let each pairing be charged `t`, and each first leg the rest of its deficit. A schedule of cost `z`
/// has at most `z / c` pairings if each costs `c` or more, so `z >= (sum - rests) / (1 + t / c)`. For the
/// largest deficit as `t`, this is the bound of Farley (1990).
fn less_deficits(model: &Model, sum: f64, mut deficits: Vec<f64>) -> (f64, f64) {
    deficits.sort_unstable_by(|a, b| b.total_cmp(a));
    if model.problem.rules.connection.deadheads {
        let largest = deficits[0];
        deficits.fill(largest);
    }
    let lagrangian = add_down(sum, -sum_up(deficits.iter().copied()));
    let (cheapest, mut above, mut bound) = (least_pairing_cost(model), 0.0, lagrangian);
    for (count, &charge) in deficits.iter().enumerate().take_while(|_| cheapest > 0.0) {
        let left = add_down(sum, -add_up(above, -mul_down(charge, count as f64)));
        if left > 0.0 {
            bound = bound.max(-div_up(-left, add_up(1.0, div_up(charge, cheapest))));
        }
        above = add_up(above, charge);
    }
    (bound, lagrangian)
}

/// At most what a `measure` costs for so many minutes, or times.
fn at_least(model: &Model, measure: Measure, amount: i32) -> f64 {
    let rate = measure.rate(&model.problem.rules) as f64 / 60e6;
    mul_down(mul_down(rate, amount.into()), 1.0 - READING)
}

fn least_pairing_cost(model: &Model) -> f64 {
    let (rules, legs) = (&model.problem.rules, &model.problem.network.legs);
    let shortest = legs.iter().map(|leg| leg.length()).min().unwrap_or(0);
    match model.goal.target {
        Target::Cost => sum_down([
            at_least(model, Measure::Credit, rules.credit.guarantee.max(shortest)),
            at_least(model, Measure::Span, rules.duty.min_span.max(shortest)),
            mul_down(rules.cost.duty as f64 / 1e6, 1.0 - READING),
        ]),
        Target::Count => 1.0,
        Target::Penalty | Target::Feasibility => 0.0,
    }
}

/// What needs no search: each leg costs its own minutes of credit and of span, or its penalty.
pub(crate) fn bound_without_prices(model: &Model) -> f64 {
    if model.goal.target != Target::Cost {
        return 0.0;
    }
    let of_minutes = |length: i32| {
        add_down(
            at_least(model, Measure::Credit, length),
            at_least(model, Measure::Span, length),
        )
    };
    let mut least: Vec<f64> = model
        .problem
        .network
        .legs
        .iter()
        .map(|leg| of_minutes(leg.length()))
        .collect();
    for slack in model.slacks.iter().filter(|slack| slack.is_binary) {
        let own = &mut least[slack.entries[0].0 as usize];
        *own = own.min(decimal::below(slack.cost));
    }
    sum_down(least)
}

/// `bound` on the doubles of a pool, as one on the fractions that they stand for.
pub(super) fn for_true_costs(model: &Model, bound: f64) -> f64 {
    match model.objective().granularity {
        None if bound.is_finite() => add_down(bound, -mul_up(READING, bound.abs())),
        _ => bound,
    }
}
