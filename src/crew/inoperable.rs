//! Finds the legs that no legal pairing can operate, and the rule that stops each.

use super::heuristic::{Heuristic, Width};
use crate::base::control::Control;
use crate::checker::Search;
use crate::lp::Links;
use crate::timetable::{CrewProblem, Goal, Model, Pairing, Rule, Step, Target, Terms, operated};

/// So many legs are named with their rules, and the others are counted.
const MOST_NAMED: usize = 5;
/// The modelled seconds for the exact search around one leg.
const BUDGET: f64 = 1.0;

/// The legs that no legal pairing operates, as far as time allows. `known` are some legal pairings.
pub(super) fn inoperable_legs(
    problem: &CrewProblem,
    known: &[Pairing],
    control: &Control,
) -> Vec<usize> {
    let bare = CrewProblem {
        terms: Terms::default(),
        ..problem.clone()
    };
    let model = Model::new(&bare, Goal::of(Target::Feasibility));
    let mut wanted = vec![1.0; model.legs()];
    strike_off(&mut wanted, known);
    strike_off_operable(&model, &mut wanted, control);
    let (legs, reach) = (&problem.network.legs, problem.rules.longest_pairing());
    let is_inoperable = |&leg: &usize| {
        let mut duals = vec![0.0; legs.len()];
        duals[leg] = 1.0;
        let [first, last] = [-reach - 1, reach].map(|shift| {
            legs.partition_point(|other| other.departure <= legs[leg].departure + shift)
        });
        let prices = model.prices(&duals, 0.0);
        let search = Search {
            legs: first..last,
            budget: BUDGET,
            ..Search::new(&model, &prices, control)
        };
        search.run().is_some_and(|found| found.is_empty())
    };
    (0..legs.len())
        .filter(|&leg| wanted[leg] > 0.0)
        .filter(is_inoperable)
        .collect()
}

fn strike_off<'p>(wanted: &mut [f64], pairings: impl IntoIterator<Item = &'p Pairing>) {
    pairings
        .into_iter()
        .flat_map(|pairing| operated(pairing))
        .for_each(|leg| wanted[leg] = 0.0);
}

/// Sets `wanted` to zero for each leg that a beam finds a pairing for.
fn strike_off_operable(model: &Model, wanted: &mut [f64], control: &Control) {
    while wanted.contains(&1.0) {
        let offers =
            Heuristic::new(model, Width::Middling).search(wanted, 0.0, &Links::default(), control);
        let found = offers.spread(model.legs(), Some);
        if found.is_empty() {
            break;
        }
        strike_off(wanted, &found);
    }
}

/// A sentence on these inoperable `legs`. A leg's rule is one without which a pairing is found, or
/// else one that the leg breaks as a pairing by itself.
pub(super) fn explain(problem: &CrewProblem, legs: &[usize], control: &Control) -> String {
    let named = &legs[..legs.len().min(MOST_NAMED)];
    let alone = |leg: usize| problem.account(&[Step(leg as u32, false)]).faults;
    let mut rules: Vec<Option<Rule>> = vec![None; named.len()];
    // A rule that stops the leg by itself is the plainest cause, so those are tried first.
    let mut candidates: Vec<Rule> = Rule::all().collect();
    candidates.sort_by_key(|rule| {
        !named
            .iter()
            .any(|&leg| alone(leg).iter().any(|(_, own)| own == rule))
    });
    for rule in candidates {
        let lifted = rule
            .lifted_from(&problem.rules)
            .filter(|_| rules.contains(&None) && !control.should_stop());
        let Some(lifted) = lifted.and_then(|rules| problem.under(rules).ok()) else {
            continue;
        };
        let mut wanted = vec![0.0; problem.legs().len()];
        named
            .iter()
            .zip(&rules)
            .for_each(|(&leg, rule)| wanted[leg] = f64::from(rule.is_none()));
        strike_off_operable(
            &Model::new(&lifted, Goal::of(Target::Feasibility)),
            &mut wanted,
            control,
        );
        for (&leg, own) in named.iter().zip(&mut rules) {
            *own = own.or((wanted[leg] == 0.0).then_some(rule));
        }
    }
    let with_rule = |(&leg, rule): (&usize, Option<Rule>)| {
        let rule = rule.or(alone(leg).first().map(|&(_, rule)| rule));
        format!(
            "`{}` ({})",
            problem.legs()[leg].escape_debug(),
            rule.map_or("several rules", Rule::words)
        )
    };
    let mut parts: Vec<String> = named.iter().zip(rules).map(with_rule).collect();
    parts.extend(
        (legs.len() > named.len()).then(|| format!("and {} more", legs.len() - named.len())),
    );
    format!("no legal pairing can operate {}", parts.join(", "))
}
