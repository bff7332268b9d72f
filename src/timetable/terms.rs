//! What a planner asks for beside the rules.

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use super::account::{Measure, Pairing};
use super::class::CrewCondition;

#[derive(Clone, Debug, Default)]
pub(crate) struct Terms {
    /// For each leg that may stay uncovered; empty if none may.
    pub uncovered_costs: Vec<Option<f64>>,
    pub limits: Vec<CrewLimit>,
    pub locked: Vec<Pairing>,
    pub forbidden: FxHashSet<Pairing>,
    /// What a pairing costs more, unless it is among the `previous` ones.
    pub change_cost: Option<f64>,
    pub previous: FxHashSet<Pairing>,
    pub is_fewest_first: bool,
    /// The legal pairings of a schedule to start from.
    pub start: Vec<Pairing>,
    /// The names of its other pairings, which may be empty.
    pub lost: Vec<String>,
    /// What the planner's files call some pairings.
    pub names: FxHashMap<Pairing, String>,
}

/// What a limit adds up.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Quantity {
    Cost,
    Of(Measure),
}

impl Quantity {
    pub fn is_duration(self) -> bool {
        matches!(self, Self::Of(measure) if measure.is_duration())
    }
}

/// A limit on a sum over the chosen pairings, or on the ratio of two. Durations are in hours.
#[derive(Clone, Debug)]
pub(crate) struct CrewLimit {
    pub name: String,
    pub sum: Quantity,
    pub only: Vec<CrewCondition>,
    pub per: Option<Quantity>,
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub penalty: Option<f64>,
}
