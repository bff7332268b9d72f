//! Draws a line for each duty against the time of day, one day after another.

use std::collections::{BTreeMap, HashSet};

use maud::{Markup, html};

use super::figures::counted;
use crate::timetable::{DAY, Event, EventKind, Roster, WorkedDuty, show_minutes};

/// The axis has at most so many steps, of one of these numbers of hours or of whole days.
const MOST_STEPS: i64 = 8;
const STEP_HOURS: [i64; 6] = [1, 2, 3, 4, 6, 12];
/// The days are open until so many duties show. A reader opens the others.
const MOST_OPEN: usize = 400;
const DRAWN: [EventKind; 5] = [
    EventKind::Leg,
    EventKind::Ride,
    EventKind::Travel,
    EventKind::Break,
    EventKind::Split,
];

struct Lane<'r> {
    name: String,
    duty: &'r WorkedDuty,
    is_new: bool,
    /// Added to a time of the duty, it gives the minutes since the midnight of its day.
    shift: i64,
}

impl Lane<'_> {
    fn ends(&self) -> [i64; 2] {
        let start = i64::from(self.duty.events[0].times[0]) + self.shift;
        [start, start + i64::from(self.duty.span)]
    }
}

pub(super) fn section(roster: &Roster) -> Markup {
    let (network, is_one_day) = (&roster.problem.network, roster.is_one_day());
    let added: HashSet<&String> = roster
        .changes()
        .into_iter()
        .flat_map(|changes| changes.added)
        .map(|own| &own.name)
        .collect();
    let mut days = BTreeMap::<i64, Vec<Lane>>::new();
    for pairing in &roster.pairings {
        for (name, duty) in roster.duties_of(pairing) {
            let Event {
                times: [start, _],
                ends: [place, _],
                ..
            } = duty.events[0];
            let local = network.local(start, place);
            // The night duties of one service day stay with it.
            let day = if is_one_day { 0 } else { local.div_euclid(DAY) };
            let shift = local - day * DAY - i64::from(start);
            days.entry(day).or_default().push(Lane {
                name,
                duty,
                is_new: added.contains(&pairing.name),
                shift,
            });
        }
    }
    days.values_mut()
        .for_each(|lanes| lanes.sort_by_key(Lane::ends));
    let axis = Axis::around(days.values().flatten().flat_map(Lane::ends));
    let is_drawn = |kind: &&EventKind| {
        roster
            .duties()
            .flat_map(|(_, duty)| &duty.events)
            .any(|event| event.kind == **kind)
    };
    let above = days.values().scan(0, |shown, lanes| {
        Some(std::mem::replace(shown, *shown + lanes.len()))
    });
    html! {
        h2 { "Duties" }
        p.hint {
            "A line runs from signing on to signing off, by the clock of the place where it begins. Point at a bar for its places and times."
            @if !added.is_empty() { " The duties of new pairings are marked with a star." }
        }
        p.legend.duties { @for kind in DRAWN.iter().filter(is_drawn) { span { i class=(kind.name()) {} (kind.name()) } } }
        @for ((day, lanes), above) in days.iter().zip(above) {
            details.duties open[above < MOST_OPEN] {
                summary {
                    @if !is_one_day { (network.clock.show_day(day * DAY)) ": " }
                    (counted(lanes.len(), "duty"))
                }
                div.lane.axis { span {} div { @for tick in axis.ticks() { b style=(axis.place([tick; 2])) { (tick / 60) } } } span {} }
                @for lane in lanes { (draw(roster, lane, &axis)) }
            }
        }
    }
}

fn draw(roster: &Roster, lane: &Lane, axis: &Axis) -> Markup {
    let network = &roster.problem.network;
    let title = |event: &Event| {
        let [from, to] = [0, 1].map(|end| {
            let place = network.name_at(event.ends[end]);
            format!(
                "{place} {}",
                network.show(event.times[end], event.ends[end])
            )
        });
        format!(
            "{} {}: {from} to {to}",
            event.kind.name(),
            event.leg().map_or("", |leg| &network.names[leg])
        )
    };
    html! {
        div.lane {
            span.new[lane.is_new] title=(lane.name) { @if lane.is_new { "★ " } (lane.name) }
            div style={ "--step:" (axis.percent(axis.step)) } {
                i.span style=(axis.place(lane.ends())) {}
                @for event in lane.duty.events.iter().filter(|event| DRAWN.contains(&event.kind)) {
                    i class=(event.kind.name()) title=(title(event)) style=(axis.place(event.times.map(|time| i64::from(time) + lane.shift))) {}
                }
            }
            span { (lane.ends().map(show_minutes).join("–")) }
        }
    }
}

/// In minutes.
struct Axis {
    first: i64,
    last: i64,
    step: i64,
}

impl Axis {
    fn around(times: impl Iterator<Item = i64> + Clone) -> Self {
        let [least, most] = [times.clone().min(), times.max()].map(Option::unwrap_or_default);
        let fits = |step: &i64| most - least <= MOST_STEPS * step;
        let step = STEP_HOURS.map(|hours| 60 * hours).into_iter().find(fits);
        let step = step.unwrap_or(((most - least) / (MOST_STEPS * DAY) + 1) * DAY);
        Self {
            first: least.div_euclid(step) * step,
            last: (most.div_euclid(step) + 1) * step,
            step,
        }
    }

    fn ticks(&self) -> impl Iterator<Item = i64> {
        (self.first..self.last).step_by(self.step as usize)
    }

    fn percent(&self, minutes: i64) -> String {
        format!(
            "{:.2}%",
            100.0 * minutes as f64 / (self.last - self.first) as f64
        )
    }

    fn place(&self, [start, end]: [i64; 2]) -> String {
        format!(
            "left:{};width:{}",
            self.percent(start - self.first),
            self.percent(end - start)
        )
    }
}
