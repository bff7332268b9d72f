//! The legal pairings of a timetable, as a source of columns: from ever wider beams, and at last from
//! the checker's search, which proves a bound on the way.

use super::beam::{Effort, search};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::checker::{Found, PricedBound};
use crate::lp::{Column, Ends, Request, Source, spread};
use crate::model::Range;
use crate::timetable::{Goal, Model, Pairing, Target};

/// Heuristic pricing first, and exact pricing last (Desaulniers, Lessard and Hadjar 2008).
struct Tuning {
    efforts: [Effort; 3],
    /// The next effort is made once one finds columns for less than this part of the legs.
    enough_part: usize,
    /// The beams offer this many times the columns that are wanted, to choose from.
    surplus: usize,
}

const TUNING: Tuning = Tuning {
    efforts: [
        Effort {
            width: 4,
            levels: 2,
            passes: 24,
        },
        Effort {
            width: 12,
            levels: 4,
            passes: 48,
        },
        Effort {
            width: 40,
            levels: 10,
            passes: 96,
        },
    ],
    enough_part: 12,
    surplus: 2,
};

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

pub(super) struct Pricer<'m> {
    model: &'m Model<'m>,
    /// The places among the efforts of the first that it makes, and of the last.
    pub efforts: [usize; 2],
    /// The modelled seconds for an exact search. It is dropped once one gives up.
    pub exact_budget: Option<f64>,
    /// The best bound of those searches, and the last proof that there is no schedule.
    pub proven: Option<PricedBound>,
    pub ray: Option<PricedBound>,
}

impl<'m> Pricer<'m> {
    pub fn new(model: &'m Model<'m>) -> Self {
        Self {
            model,
            efforts: [0, TUNING.efforts.len() - 1],
            exact_budget: None,
            proven: None,
            ray: None,
        }
    }

    pub fn column(&self, pairing: &Pairing) -> Column<Key> {
        let (cost, entries) = self
            .model
            .column(pairing, &self.model.problem.account(pairing));
        Column {
            id: Key::Pairing(pairing.clone()),
            cost,
            entries,
            ends: Ends::BINARY,
        }
    }

    /// They are not binary here, so a dive leaves them to follow from the pairings.
    pub fn slacks(&self) -> impl Iterator<Item = Column<Key>> {
        self.model.slacks.iter().enumerate().map(|(place, slack)| {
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

    /// Some pairings that pay at these `duals`, by the effort at that `place`.
    pub fn by_beam(
        &self,
        place: usize,
        duals: &[f64],
        cost_weight: f64,
        count: usize,
        control: &Control,
    ) -> Vec<Found> {
        search(
            self.model,
            &self.model.prices(duals, cost_weight),
            TUNING.efforts[place],
            0,
            count,
            control,
        )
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

    /// Those of the `pairings` that the `request` asks for.
    fn wanted<'p>(
        &self,
        pairings: impl Iterator<Item = &'p Pairing>,
        request: &Request<Key>,
    ) -> Vec<Column<Key>> {
        let new =
            pairings.filter(|&pairing| !request.known.contains(&Key::Pairing(pairing.clone())));
        let mut columns: Vec<Option<Column<Key>>> =
            new.map(|pairing| Some(self.column(pairing))).collect();
        let costs = columns
            .iter()
            .flatten()
            .map(|column| column.reduced_cost(request.cost_weight, request.prices));
        let paying = costs
            .zip(0..)
            .filter(|&(cost, _)| cost < request.below)
            .collect();
        let legs_of = |place: usize| {
            let rows = columns[place]
                .iter()
                .flat_map(|column| &column.entries)
                .map(|&(row, _)| row as usize);
            rows.filter(|&row| row < self.model.legs())
        };
        let chosen = spread(paying, request.count, self.model.legs(), legs_of);
        chosen
            .into_iter()
            .filter_map(|place| columns[place as usize].take())
            .collect()
    }
}

impl Source for Pricer<'_> {
    type Id = Key;

    fn price(&mut self, request: &Request<Key>) -> Result<Vec<Column<Key>>> {
        let Request {
            prices,
            cost_weight,
            count,
            control,
            ..
        } = *request;
        let terms = &self.model.problem.terms;
        // The searches take every pairing for a new one, which costs more.
        let mut previous: Vec<&Pairing> = terms
            .previous
            .iter()
            .filter(|&pairing| !terms.forbidden.contains(pairing))
            .collect();
        previous.sort();
        let open = prices[..self.model.legs()]
            .iter()
            .filter(|price| price.is_finite())
            .count();
        let mut columns = Vec::new();
        for place in self.efforts[0]..=self.efforts[1] {
            let found = self.by_beam(
                place,
                prices,
                cost_weight,
                TUNING.surplus * count.min(open),
                control,
            );
            columns = self.wanted(
                found
                    .iter()
                    .map(|own| &own.pairing)
                    .chain(previous.iter().copied()),
                request,
            );
            self.efforts[0] = place;
            if columns.len() > open / TUNING.enough_part {
                return Ok(columns);
            }
        }
        if let Some(budget) = self
            .exact_budget
            .filter(|_| columns.len() <= open / TUNING.enough_part.pow(2))
        {
            match self.prove(prices, cost_weight != 0.0, budget, control) {
                Some(found) => {
                    columns.extend(self.wanted(found.iter().map(|own| &own.pairing), request))
                }
                None => self.exact_budget = None,
            }
        }
        Ok(columns)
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
