//! The legal pairings of a timetable, as a source of columns: from the heuristic, and at last from the
//! checker's search, which proves a bound on the way (Desaulniers, Lessard and Hadjar 2008).

use super::columns::{Key, column_with};
use super::discount::discounted;
use super::heuristic::{Heuristic, Width};
use super::offers::Offers;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::checker::{Found, PricedBound};
use crate::lp::{Column, Request, Source};
use crate::timetable::{Goal, Model, Pairing, Target, operated};

/// An exact search follows once the heuristic finds columns for less than this part of the legs.
const ENOUGH_PART: usize = 50;
/// The most searches with discounts after an exact one. Each is quicker than the last, and a month of
/// 50,000 flights took ten.
const DISCOUNT_ROUNDS: usize = 40;
/// Keeps the dual of a soft limit safely within its penalty.
const WITHIN_PENALTY: f64 = 1.0 - 1e-13;

pub(super) struct Pricer<'m> {
    model: &'m Model<'m>,
    heuristic: Heuristic<'m>,
    /// The modelled seconds for an exact search. It is dropped once one gives up.
    pub exact_budget: Option<f64>,
    /// The best bound of those searches, and the last proof that there is no schedule.
    pub proven: Option<PricedBound>,
    pub ray: Option<PricedBound>,
}

impl<'m> Pricer<'m> {
    pub fn new(model: &'m Model<'m>, width: Width) -> Self {
        Self {
            model,
            heuristic: Heuristic::new(model, width),
            exact_budget: None,
            proven: None,
            ray: None,
        }
    }

    /// Has the checker find what `duals` prove. `None` if that takes over `budget` modelled seconds.
    pub fn prove(
        &mut self,
        duals: &[f64],
        has_costs: bool,
        budget: f64,
        control: &Control,
    ) -> Option<Vec<Found>> {
        let without_costs = (!has_costs).then(|| {
            Model::new(
                self.model.problem,
                Goal {
                    target: Target::Feasibility,
                    ..self.model.goal
                },
            )
        });
        let model = without_costs.as_ref().unwrap_or(self.model);
        let (priced, found) =
            PricedBound::new(model, within_penalties(model, duals), None, budget, control)?;
        keep_better(
            if has_costs {
                &mut self.proven
            } else {
                &mut self.ray
            },
            &priced,
        );
        Some(found)
    }

    /// The same with costs. Where crews may ride, it then gives [discounts](discounted) until it has proven
    /// `enough`, or they no longer can.
    pub fn prove_with_discounts(
        &mut self,
        duals: &[f64],
        enough: f64,
        budget: f64,
        control: &Control,
    ) -> Option<Vec<Found>> {
        let model = self.model;
        let (mut priced, mut all) =
            PricedBound::new(model, within_penalties(model, duals), None, budget, control)?;
        let mut latest = 0;
        keep_better(&mut self.proven, &priced);
        for _ in (0..DISCOUNT_ROUNDS).filter(|_| model.problem.rules.connection.deadheads) {
            let duals = (priced.bound < enough)
                .then(|| discounted(model, &priced.duals, &all[latest..]))
                .flatten();
            let Some((next, found)) = duals
                .and_then(|duals| PricedBound::new(model, duals, Some(&priced), budget, control))
            else {
                break;
            };
            keep_better(&mut self.proven, &next);
            (priced, latest) = (next, all.len());
            all.extend(found);
        }
        Some(all)
    }

    /// Those of the `offers` that the `request` asks for.
    fn wanted(&self, offers: Offers, request: &Request<Key>) -> Vec<Column<Key>> {
        let model = self.model;
        offers.spread(model.legs(), |pairing| {
            let is_new = !model.problem.terms.forbidden.contains(&pairing)
                && !request.known.contains(&Key::Pairing(pairing.clone()));
            let account = is_new
                .then(|| model.problem.account(&pairing))
                .filter(|account| account.faults.is_empty())?;
            Some(column_with(model, &pairing, &account)).filter(|column| {
                column.reduced_cost(request.cost_weight, request.prices) < request.below
            })
        })
    }

    /// Those that the checker has `found` and the `request` asks for.
    fn among(&self, found: &[Found], request: &Request<Key>) -> Vec<Column<Key>> {
        self.wanted(Offers::of(found, 1.0), request)
    }

    fn by_heuristic(&mut self, request: &Request<Key>) -> Vec<Column<Key>> {
        let mut offers = self.heuristic.search(
            request.prices,
            request.cost_weight,
            request.links,
            request.control,
        );
        // The searches take every pairing for a new one, which costs more.
        let mut previous: Vec<&Pairing> = self.model.problem.terms.previous.iter().collect();
        previous.sort();
        for pairing in previous {
            if request.links.admit(operated(pairing).map(|leg| leg as u32)) {
                offers.push(f64::NEG_INFINITY, |steps| steps.extend(pairing.iter()));
            }
        }
        self.wanted(offers, request)
    }
}

impl Source for Pricer<'_> {
    type Id = Key;

    fn price(&mut self, request: &Request<Key>) -> Result<Vec<Column<Key>>> {
        let mut columns = self.by_heuristic(request);
        if columns.is_empty() && self.exact_budget.is_none() && self.heuristic.drop_stale_duties() {
            columns = self.by_heuristic(request);
        }
        if let Some(budget) = self
            .exact_budget
            .filter(|_| columns.len() <= self.model.legs() / ENOUGH_PART)
        {
            match self.prove(
                request.prices,
                request.cost_weight != 0.0,
                budget,
                request.control,
            ) {
                Some(found) => columns.extend(self.among(&found, request)),
                None => self.exact_budget = None,
            }
        }
        Ok(columns)
    }

    fn heeds_links(&self) -> bool {
        !self.model.problem.rules.has_rests()
    }
}

fn keep_better(best: &mut Option<PricedBound>, priced: &PricedBound) {
    if best.as_ref().is_none_or(|best| priced.bound > best.bound) {
        *best = Some(priced.clone());
    }
}

/// `duals` without what they pay beyond the penalty of a limit, which would leave no bound.
fn within_penalties(model: &Model, duals: &[f64]) -> Vec<f64> {
    let mut duals = duals.to_vec();
    for slack in model.slacks.iter().filter(|slack| !slack.is_binary) {
        let ((row, entry), of_cap) = (slack.entries[0], &slack.entries[1..]);
        let penalty = slack.cost
            - of_cap
                .iter()
                .map(|&(row, entry)| entry * duals[row as usize])
                .sum::<f64>();
        if entry * duals[row as usize] > WITHIN_PENALTY * penalty {
            duals[row as usize] = WITHIN_PENALTY * penalty / entry;
        }
    }
    duals
}
