//! The legal pairings of a timetable, as a source of columns: from the heuristic, and at last from the
//! checker's search, which proves a bound on the way (Desaulniers, Lessard and Hadjar 2008).

use super::heuristic::{Heuristic, Width};
use super::offers::Offers;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::checker::{Found, PricedBound};
use crate::lp::{Column, Ends, Request, Source};
use crate::model::Range;
use crate::timetable::{Account, Goal, Model, Pairing, Target, operated};

/// An exact search follows once the heuristic finds columns for less than this part of the legs.
const ENOUGH_PART: usize = 50;
/// Stands in for the infinite end of the amount by which a limit is passed.
const FAR: f64 = 1e6;
/// Keeps the dual of a soft limit safely within its penalty.
const WITHIN_PENALTY: f64 = 1.0 - 1e-13;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Key {
    Pairing(Pairing),
    /// By its place in the model.
    Slack(usize),
}

impl Key {
    pub fn pairing(&self) -> Option<&Pairing> {
        match self {
            Self::Pairing(pairing) => Some(pairing),
            Self::Slack(_) => None,
        }
    }
}

/// That of a legal `pairing`.
pub(super) fn column_of(model: &Model, pairing: &Pairing) -> Column<Key> {
    column_with(model, pairing, &model.problem.account(pairing))
}

fn column_with(model: &Model, pairing: &Pairing, account: &Account) -> Column<Key> {
    let (cost, entries) = model.column(pairing, account);
    Column {
        id: Key::Pairing(pairing.clone()),
        cost,
        entries,
        ends: Ends::BINARY,
    }
}

/// The slacks are not binary here, so a dive leaves them to follow from the pairings.
pub(super) fn slacks_of(model: &Model) -> impl Iterator<Item = Column<Key>> {
    model.slacks.iter().enumerate().map(|(place, slack)| {
        let range = Range {
            lower: 0.0,
            upper: if slack.is_binary { 1.0 } else { FAR },
        };
        let ends = Ends {
            relaxed: Range {
                upper: 2.0 * range.upper,
                ..range
            },
            ..Ends::of(range)
        };
        Column {
            id: Key::Slack(place),
            cost: slack.cost,
            entries: slack.entries.clone(),
            ends,
        }
    })
}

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
            PricedBound::new(model, within_penalties(model, duals), budget, control)?;
        let best = if has_costs {
            &mut self.proven
        } else {
            &mut self.ray
        };
        if best.as_ref().is_none_or(|best| priced.bound > best.bound) {
            *best = Some(priced);
        }
        Some(found)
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
