//! A timetable under rules and a planner's terms.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::account::{Account, Pairing, Step};
use super::class::{Class, CrewCondition, Trait};
use super::legs::Timetable;
use super::network::Network;
use super::rules::{MILLION, Rules};
use super::terms::{CrewLimit, Terms};
use crate::base::error::Result;
use crate::model::{Comparison, SHOWN_DIGITS, hexadecimal};

/// A timetable with its rules. Its legs are the tasks, and every legal pairing is a column.
///
/// The rows of its models are the legs in order of time, and then any limits.
#[derive(Clone, Debug)]
pub struct CrewProblem {
    pub(crate) network: Arc<Network>,
    pub(crate) rules: Rules,
    pub(crate) terms: Terms,
}

impl CrewProblem {
    /// Fails if the timetable has no legs, or too many connections between them.
    pub fn new(timetable: &Timetable, rules: Rules) -> Result<Self> {
        Ok(Self {
            network: Arc::new(Network::new(timetable, &rules)?),
            rules,
            terms: Terms::default(),
        })
    }

    /// The names of the legs, in order of time.
    pub fn legs(&self) -> &[String] {
        &self.network.names
    }

    pub(crate) fn account(&self, pairing: &[Step]) -> Account {
        Account::of(pairing, &self.network, &self.rules)
    }

    /// Whether these steps are a legal pairing of its legs, whoever gave them.
    pub(crate) fn is_legal(&self, pairing: &[Step]) -> bool {
        let is_path = pairing.is_sorted_by(|a, b| a.leg() < b.leg());
        is_path
            && pairing
                .last()
                .is_some_and(|last| last.leg() < self.legs().len())
            && self.account(pairing).faults.is_empty()
    }

    /// Every pairing is in one of these. `None` if they are over `most`.
    pub(crate) fn classes(&self, most: usize) -> Option<Vec<Class>> {
        let bases: Vec<u32> = self.network.bases().collect();
        Class::all(
            self.terms.limits.iter().flat_map(|limit| &limit.only),
            &bases,
            most,
        )
    }

    /// The same legs under other `rules`, without any terms. Sign-on and sign-off stay as they are.
    pub(crate) fn under(&self, rules: Rules) -> Result<Self> {
        let mut network = Network::clone(&self.network);
        network.connect(&rules)?;
        Ok(Self {
            network: Arc::new(network),
            rules,
            terms: Terms::default(),
        })
    }

    /// The `fingerprint` of results: equal for two problems just when they have the same legs, places,
    /// rules and terms.
    pub fn fingerprint(&self) -> String {
        self.sha256()[..SHOWN_DIGITS].into()
    }

    /// The whole hash, as a certificate has it.
    pub(crate) fn sha256(&self) -> String {
        let (network, terms, mut hash) = (&self.network, &self.terms, Sha256::new());
        let mut feed = |value: Value| hash.update(value.to_string());
        // Places and vehicles go by their first legs, so neither names nor the order of lines count.
        let (mut places, mut vehicles) = (
            vec![None; network.places.len()],
            vec![None; network.legs.len()],
        );
        for (number, leg) in network.legs.iter().enumerate() {
            let [from, to] = [(leg.from, 0), (leg.to, 1)]
                .map(|(place, end)| *places[place as usize].get_or_insert(2 * number + end));
            let vehicle = *vehicles[leg.vehicle as usize].get_or_insert(number);
            let times = [
                network.starts[number],
                leg.departure,
                leg.arrival,
                network.ends[number],
            ];
            feed(json!([times, from, to, vehicle, network.may_begin(number)]));
        }
        let between = |(&(from, to), time): (&(u32, u32), _)| {
            Some((places[from as usize]?, places[to as usize]?, time))
        };
        feed(json!([
            network.has_bases,
            network
                .travel
                .iter()
                .filter_map(between)
                .collect::<BTreeSet<_>>()
        ]));
        feed(without_defaults(
            json!(self.rules),
            &json!(Rules::default()),
        ));
        for CrewLimit {
            sum,
            only,
            per,
            min,
            max,
            penalty,
            ..
        } in &terms.limits
        {
            let as_json = |&CrewCondition {
                               kind,
                               comparison,
                               value,
                           }: &CrewCondition| {
                let value = match kind {
                    Trait::Base => json!(places[(value / MILLION) as usize]),
                    _ if value % MILLION == 0 => json!(value / MILLION),
                    _ => json!(value as f64 / MILLION as f64),
                };
                match comparison {
                    Comparison::Equal => json!([kind, value]),
                    _ => json!([kind, comparison, value]),
                }
            };
            let only = only
                .iter()
                .map(as_json)
                .reduce(|before, own| json!([before, own]));
            feed(json!([sum, only, per, min, max, penalty]));
        }
        let sorted = |pairings: &mut dyn Iterator<Item = &Pairing>| {
            json!(pairings.map(|own| &**own).collect::<BTreeSet<_>>())
        };
        let lists = [
            sorted(&mut terms.locked.iter()),
            sorted(&mut terms.forbidden.iter()),
            sorted(&mut terms.previous.iter()),
        ];
        feed(json!([
            terms.uncovered_costs,
            lists,
            terms.change_cost,
            terms.is_fewest_first
        ]));
        hexadecimal(&hash.finalize())
    }
}

/// Leaves out the keys that say nothing, so that a later release's new keys keep the hash.
fn without_defaults(value: Value, default: &Value) -> Value {
    let Value::Object(keys) = value else {
        return value;
    };
    let own = keys
        .into_iter()
        .filter(|(key, value)| default.get(key) != Some(value));
    Value::Object(
        own.map(|(key, value)| (key.clone(), without_defaults(value, &default[&key])))
            .collect(),
    )
}
