//! A first schedule, without an LP.

use super::heuristic::{Heuristic, Width};
use crate::base::control::Control;
use crate::lp::Links;
use crate::timetable::{Model, Pairing, operated};

/// Each leg is worth its minutes and so many more. Costs only break ties.
const LEG_WORTH: f64 = 30.0;
const COST_WEIGHT: f64 = 1e-6;

/// The `given` pairings that fit together, and then again and again those that operate most of the
/// legs that are left. Some may stay uncovered.
pub(super) fn greedy<'p>(
    model: &Model,
    given: impl Iterator<Item = &'p Pairing>,
    control: &Control,
) -> Vec<Pairing> {
    let (mut heuristic, legs) = (
        Heuristic::new(model, Width::Narrow),
        &model.problem.network.legs,
    );
    let mut prices: Vec<f64> = legs
        .iter()
        .map(|leg| LEG_WORTH + f64::from(leg.length()))
        .collect();
    prices.resize(model.rows(), 0.0);
    let (mut chosen, mut offered) = (Vec::new(), given.cloned().collect::<Vec<_>>());
    loop {
        for pairing in offered {
            if operated(&pairing).all(|leg| prices[leg].is_finite()) {
                operated(&pairing).for_each(|leg| prices[leg] = f64::NEG_INFINITY);
                chosen.push(pairing);
            }
        }
        let offers = heuristic.search(&prices, COST_WEIGHT, &Links::default(), control);
        offered = offers.spread(legs.len(), |pairing| {
            Some(pairing).filter(|own| !model.problem.terms.forbidden.contains(own))
        });
        if offered.is_empty() && !heuristic.drop_stale_duties() {
            return chosen;
        }
    }
}
