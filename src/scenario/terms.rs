//! What a planner may ask for.

use crate::base::error::{Error, Result};
use crate::io::quote::quoted;
use crate::model::Comparison;

/// What makes a planner's model of a pool of pairings.
///
/// Start from [`Scenario::default`], assign the fields that should differ, and pass it to
/// [`Instance::with_scenario`](crate::Instance::with_scenario).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Scenario {
    /// Every task to be covered. A pairing may have no other. `None` takes those of the pairings.
    pub tasks: Option<Vec<Task>>,
    /// The cost at which a task may stay uncovered, unless it has one of its own.
    pub uncovered_cost: Option<f64>,
    /// Side constraints on the other columns of the table of pairings.
    pub limits: Vec<Limit>,
    /// The pairings that must be chosen.
    pub lock: Vec<String>,
    /// The pairings that must not be chosen.
    pub forbid: Vec<String>,
    /// What each pairing costs more, unless it is among the `previous` ones.
    pub change_cost: Option<f64>,
    /// The pairings of the last schedule. Those that the pool no longer has are passed over.
    pub previous: Vec<String>,
    /// Whether the aim is the least penalty for uncovered tasks and passed limits, then the fewest
    /// pairings, and only then the least cost. A bound is then on the cost of that best schedule.
    pub fewest_first: bool,
}

/// A task to be covered.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Task {
    /// As the pairings have it.
    pub name: String,
    /// The cost at which it may stay uncovered.
    pub uncovered_cost: Option<f64>,
}

impl Task {
    /// A task without a cost of its own.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            uncovered_cost: None,
        }
    }
}

/// What a pairing must have under a header, to count in a [`Limit`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Condition {
    /// That of a column of the pairings.
    pub header: String,
    /// How the pairing's value must stand to `value`.
    pub comparison: Comparison,
    /// A number, hours as `h:mm`, or for `=` and `!=` any text, in any letter case.
    pub value: String,
}

impl Condition {
    /// As in `Condition::new("span", Comparison::More, "9:00")`.
    pub fn new(
        header: impl Into<String>,
        comparison: Comparison,
        value: impl Into<String>,
    ) -> Self {
        Self {
            header: header.into(),
            comparison,
            value: value.into(),
        }
    }
}

/// A limit on a sum over the chosen pairings, or on the ratio of two sums.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Limit {
    /// The row's name.
    pub name: String,
    /// The header of the column to add up, or `count`.
    pub sum: String,
    /// A header and a value. Only the pairings that have it, in any letter case, count.
    pub only: Option<(String, String)>,
    /// Only the pairings that meet all of these count.
    pub conditions: Vec<Condition>,
    /// What the sum is divided by, in the same way as `sum`. If the two are the same, all pairings
    /// count in this one, which makes the ratio a share of the whole.
    pub per: Option<String>,
    /// The least that it may be.
    pub min: Option<f64>,
    /// The most that it may be.
    pub max: Option<f64>,
    /// The cost of each unit of `sum` by which the limit is passed. Without one, it must hold.
    pub penalty: Option<f64>,
    /// Whether its table gave `min` or `max` as `h:mm`.
    pub(super) is_duration: bool,
}

impl Limit {
    /// A limit that still needs its `min` or `max`.
    pub fn new(name: impl Into<String>, sum: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            sum: sum.into(),
            ..Self::default()
        }
    }

    pub(super) fn all_conditions(&self) -> Vec<Condition> {
        let only = self
            .only
            .iter()
            .map(|(header, value)| Condition::new(header, Comparison::Equal, value));
        only.chain(self.conditions.iter().cloned()).collect()
    }

    /// Refuses what suits no table of pairings.
    pub(super) fn check(&self) -> Result<()> {
        let complaint = match (self.min, self.max) {
            _ if self.name.is_empty() => {
                return Err(Error::Invalid("the limit has no name".into()));
            }
            _ if self.sum.is_empty() => "has nothing to `sum`",
            _ if [self.min, self.max, self.penalty]
                .iter()
                .flatten()
                .any(|number| !number.is_finite()) =>
            {
                "has a number that is not finite"
            }
            (None, None) => "has neither a `min` nor a `max`",
            (Some(min), Some(max)) if min > max => "has its `min` above its `max`",
            _ if self.penalty.is_some_and(|penalty| penalty < 0.0) => "has a negative penalty",
            _ => return Ok(()),
        };
        Err(Error::Invalid(format!(
            "limit {} {complaint}",
            quoted(&self.name)
        )))
    }
}
