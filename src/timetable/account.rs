//! The one function that says whether a pairing is legal, and what it costs.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::duty::Duty;
use super::faults::{Faults, Rule};
use super::network::Network;
use super::rules::{MILLION, Millionths, Rules};

/// A leg of a pairing, by its place in the order of time.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub(crate) struct Step(pub u32, pub bool);

impl Step {
    #[inline]
    pub fn leg(self) -> usize {
        self.0 as usize
    }

    /// Whether the crew rides it as passengers.
    #[inline]
    pub fn is_ridden(self) -> bool {
        self.1
    }
}

/// The legs that a crew operates in these `steps`.
#[inline]
pub(crate) fn operated(steps: &[Step]) -> impl Iterator<Item = usize> + Clone {
    steps
        .iter()
        .filter(|step| !step.is_ridden())
        .map(|step| step.leg())
}

/// Its steps in order; there is at least one.
pub(crate) type Pairing = Arc<[Step]>;

/// What costs and limits are made of. From `Travel` on, they are durations.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Measure {
    Count,
    Duties,
    Splits,
    Deadheads,
    VehicleChanges,
    Travel,
    Driving,
    Work,
    Credit,
    Span,
}

impl Measure {
    pub const ALL: [Self; 10] = [
        Self::Count,
        Self::Duties,
        Self::Splits,
        Self::Deadheads,
        Self::VehicleChanges,
        Self::Travel,
        Self::Driving,
        Self::Work,
        Self::Credit,
        Self::Span,
    ];

    /// Those that limits and solution files name, in the order of the [traits](super::Trait).
    pub const NAMED: [(&str, Self); 7] = [
        ("duties", Self::Duties),
        ("splits", Self::Splits),
        ("deadhead_count", Self::Deadheads),
        ("driving", Self::Driving),
        ("work", Self::Work),
        ("credit", Self::Credit),
        ("span", Self::Span),
    ];

    pub fn is_duration(self) -> bool {
        self as usize >= Self::Travel as usize
    }

    /// What 60 of it cost. For a duration that is an hour, so no rate needs a division.
    pub fn rate(self, rules: &Rules) -> Millionths {
        let cost = &rules.cost;
        match self {
            // A pairing has one rest less than it has duties.
            Self::Count => -60 * cost.rest,
            Self::Duties => 60 * (cost.duty + cost.rest),
            Self::Splits => 60 * cost.split,
            Self::Deadheads => 60 * cost.deadhead,
            Self::VehicleChanges => 60 * cost.vehicle_change,
            Self::Travel => cost.travel_hour,
            Self::Driving | Self::Work => 0,
            Self::Credit => cost.credit_hour,
            Self::Span => cost.span_hour,
        }
    }
}

/// All that the rules say of a pairing.
#[derive(Clone, Debug)]
pub(crate) struct Account {
    /// The place where it begins.
    pub home: u32,
    amounts: [Millionths; Measure::ALL.len()],
    pub cost: f64,
    /// The rules that it breaks, with the number of their duty from 1, or 0 for the whole.
    pub faults: Vec<(usize, Rule)>,
}

impl Account {
    pub fn of(steps: &[Step], network: &Network, rules: &Rules) -> Self {
        let (first, last) = (steps[0].leg(), steps[steps.len() - 1].leg());
        let mut account = Self {
            home: network.legs[first].from,
            amounts: Default::default(),
            cost: 0.0,
            faults: Vec::new(),
        };
        let (mut before, mut duties) = (None::<usize>, 0);
        for duty in steps.chunk_by(|a, b| !network.is_rest(a.leg(), b.leg(), rules)) {
            let (next, mut faults) = (duty[0].leg(), account.add_duty(duty, network, rules));
            if let Some(before) = before.replace(duty[duty.len() - 1].leg()) {
                let place = network.legs[before].to;
                faults.require(place == network.legs[next].from, Rule::RestMoves);
                faults.require(place != account.home, Rule::RestAtBase);
                faults.require(
                    network.starts[next] - network.ends[before] <= rules.pairing.max_rest,
                    Rule::MaxRest,
                );
            }
            duties += 1;
            account
                .faults
                .extend(faults.rules().map(|rule| (duties, rule)));
        }
        let (span, mut faults) = (
            network.ends[last] - network.starts[first],
            Faults::default(),
        );
        faults.require(duties <= rules.pairing.max_duties as usize, Rule::MaxDuties);
        faults.require(span <= rules.pairing.max_span, Rule::PairingSpan);
        faults.require(
            network.may_begin(first) && network.may_end(last, account.home),
            Rule::Base,
        );
        faults.require(
            steps.iter().any(|step| !step.is_ridden()),
            Rule::OnlyDeadheads,
        );
        account.faults.extend(faults.rules().map(|rule| (0, rule)));

        account.add(Measure::Count, 1);
        account.add(Measure::Span, span);
        let credit = &mut account.amounts[Measure::Credit as usize];
        *credit = (rules.credit.span_share * i64::from(span)).max(*credit);
        account.cost = account.exact_cost(rules);
        account
    }

    fn add(&mut self, measure: Measure, amount: impl Into<i64>) {
        self.amounts[measure as usize] += MILLION * amount.into();
    }

    fn add_duty(&mut self, steps: &[Step], network: &Network, rules: &Rules) -> Faults {
        let (first, mut faults, mut breaks) = (steps[0], Faults::default(), Vec::new());
        let mut duty = Duty::new(
            rules,
            network.starts[first.leg()],
            &network.legs[first.leg()],
            first.is_ridden(),
        );
        for pair in steps.windows(2) {
            let (connection, own) = network.connection(pair[0].leg(), pair[1].leg(), rules);
            duty = duty.then(
                rules,
                &connection,
                &network.legs[pair[1].leg()],
                pair[1].is_ridden(),
            );
            faults = faults.and(own);
            breaks.extend(duty.latest_break);
            self.add(Measure::Travel, connection.travel);
            self.add(Measure::VehicleChanges, connection.changes_vehicle);
        }
        let (work, own) = duty.sign_off(
            rules,
            network.ends[steps[steps.len() - 1].leg()],
            breaks.into_iter(),
        );
        self.add(Measure::Duties, 1);
        self.add(Measure::Splits, duty.splits);
        self.add(Measure::Deadheads, duty.deadheads);
        self.add(Measure::Driving, duty.driving);
        self.add(Measure::Work, work);
        self.amounts[Measure::Credit as usize] += duty.credit(rules, work);
        faults.and(own)
    }

    /// The nearest double, if the cost has at most six decimals, and otherwise one of the two nearest.
    fn exact_cost(&self, rules: &Rules) -> f64 {
        let term = |measure: Measure| {
            i128::from(measure.rate(rules)) * i128::from(self.amounts[measure as usize])
        };
        let (sum, divisor): (i128, _) = (
            Measure::ALL.into_iter().map(term).sum(),
            60 * i128::from(MILLION),
        );
        ((sum / divisor) as f64 + (sum % divisor) as f64 / divisor as f64) / MILLION as f64
    }

    pub(super) fn exact_amount(&self, measure: Measure) -> Millionths {
        self.amounts[measure as usize]
    }

    /// A duration is in minutes.
    pub fn amount(&self, measure: Measure) -> f64 {
        self.amounts[measure as usize] as f64 / MILLION as f64
    }
}
