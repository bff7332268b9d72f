//! What a crew does from signing on to signing off.

use super::account::Step;
use super::duty::Duty;
use super::network::{End, Network};
use super::rules::{Minutes, Rules, UNLIMITED};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum EventKind {
    SignOn,
    Leg,
    Ride,
    Travel,
    /// Too short to count as a break.
    Wait,
    Break,
    Split,
    SignOff,
    Rest,
}

impl EventKind {
    pub fn name(self) -> &'static str {
        [
            "sign-on", "leg", "ride", "travel", "wait", "break", "split", "sign-off", "rest",
        ][self as usize]
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Event {
    pub kind: EventKind,
    pub times: [Minutes; 2],
    /// It begins and ends where these do.
    pub ends: [End; 2],
}

impl Event {
    /// The one that the crew operates or rides.
    pub fn leg(&self) -> Option<usize> {
        matches!(self.kind, EventKind::Leg | EventKind::Ride).then_some(self.ends[0].leg)
    }
}

/// One duty of a schedule.
#[derive(Clone, Debug)]
pub(crate) struct WorkedDuty {
    /// Each begins as the last one ends. The rest after the duty is among them.
    pub events: Vec<Event>,
    pub span: Minutes,
    pub driving: Minutes,
    pub work: Minutes,
    pub longest_stint: Minutes,
    pub legs: u32,
}

impl WorkedDuty {
    /// That of these legal `steps`. The pairing's `next` duty begins with that leg.
    pub(super) fn of(
        steps: &[Step],
        next: Option<usize>,
        network: &Network,
        rules: &Rules,
    ) -> Self {
        let (legs, first, last) = (&network.legs, steps[0].leg(), steps[steps.len() - 1].leg());
        let [leaving, arriving] =
            [false, true].map(|is_arrival| move |leg| End { leg, is_arrival });
        let (mut events, mut now) = (Vec::new(), network.starts[first]);
        let mut until = |time: Minutes, kind: EventKind, ends: [End; 2]| {
            let is_gap = matches!(
                kind,
                EventKind::Travel | EventKind::Wait | EventKind::Break | EventKind::Split
            );
            if time > now || !is_gap {
                events.push(Event {
                    kind,
                    times: [std::mem::replace(&mut now, time), time],
                    ends,
                });
            }
        };
        until(
            legs[first].departure,
            EventKind::SignOn,
            [leaving(first); 2],
        );
        let mut duty = Duty::new(
            rules,
            network.starts[first],
            &legs[first],
            steps[0].is_ridden(),
        );
        let (mut longest_stint, mut breaks) = (0, Vec::new());
        for (number, step) in steps.iter().enumerate() {
            let (own, leg) = (step.leg(), &legs[step.leg()]);
            if let Some(before) = steps[..number].last().map(|step| step.leg()) {
                let (connection, _) = network.connection(before, own, rules);
                let longer = duty.then(rules, &connection, leg, step.is_ridden());
                until(
                    leg.departure - connection.travel,
                    kind_of_wait(&duty, &longer, leg.departure, rules),
                    [arriving(before); 2],
                );
                until(
                    leg.departure,
                    EventKind::Travel,
                    [arriving(before), leaving(own)],
                );
                breaks.extend(longer.latest_break);
                duty = longer;
            }
            until(
                leg.arrival,
                if step.is_ridden() {
                    EventKind::Ride
                } else {
                    EventKind::Leg
                },
                [leaving(own), arriving(own)],
            );
            longest_stint = longest_stint.max(duty.stint);
        }
        until(network.ends[last], EventKind::SignOff, [arriving(last); 2]);
        if let Some(next) = next {
            until(
                network.starts[next],
                EventKind::Rest,
                [arriving(last), leaving(next)],
            );
        }
        Self {
            events,
            span: network.ends[last] - duty.start,
            driving: duty.driving,
            work: duty
                .sign_off(rules, network.ends[last], breaks.into_iter())
                .0,
            longest_stint,
            legs: duty.legs,
        }
    }
}

/// The wait by which a `duty` has become `longer`, before that `departure`. It is a break if any rule counts it.
fn kind_of_wait(duty: &Duty, longer: &Duty, departure: Minutes, rules: &Rules) -> EventKind {
    let breaks = &rules.breaks;
    let has_breaks = breaks.shortest > 0
        || breaks.needed_from < UNLIMITED
        || breaks.unpaid.is_some()
        || !breaks.totals.is_empty();
    let eases_stint = rules
        .stint
        .breaks
        .iter()
        .any(|way| departure - duty.arrival >= way.length);
    match () {
        () if longer.splits > duty.splits => EventKind::Split,
        () if eases_stint || (has_breaks && longer.latest_break.is_some()) => EventKind::Break,
        () => EventKind::Wait,
    }
}
