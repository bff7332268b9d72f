//! The pairings and the slacks of a timetable's model, as columns of a master.

use crate::lp::{Column, Ends};
use crate::model::Range;
use crate::timetable::{Account, Model, Pairing};

/// Stands in for the infinite end of the amount by which a limit is passed.
const FAR: f64 = 1e6;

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

pub(super) fn column_with(model: &Model, pairing: &Pairing, account: &Account) -> Column<Key> {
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
