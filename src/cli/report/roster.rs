//! What a report says of a timetable's schedule: its changes, its costs and its use of each limit.

use super::figures::{counted, gain_text, number};
use super::table::{Line, Table};
use crate::timetable::{
    CrewLimit, End, Measure, Minutes, Pairing, Roster, UNLIMITED, WorkedDuty, operated,
    show_minutes,
};

/// A duty or a pairing is near a limit of the rules from this share of it.
const NEAR: f64 = 0.95;

/// Those that have a line.
pub(super) fn tables(roster: &Roster) -> Vec<Table> {
    let all = [
        changes(roster),
        Some(uncovered(roster)),
        Some(costs(roster)),
        Some(limits(roster)),
        Some(rules(roster)),
    ];
    all.into_iter()
        .flatten()
        .filter(|table| !table.lines.is_empty())
        .collect()
}

fn changes(roster: &Roster) -> Option<Table> {
    let (changes, problem) = (roster.changes()?, &roster.problem);
    let line = |name: &str, change: &str, pairing: Option<&Pairing>| {
        let cost = pairing.map(|pairing| problem.account(pairing).cost);
        let legs: Vec<&str> = pairing
            .iter()
            .flat_map(|pairing| operated(pairing))
            .map(|leg| &*problem.legs()[leg])
            .collect();
        Line::new(
            [name.into(), change.into(), number(cost), legs.join(", ")],
            None,
        )
    };
    let dropped = changes.dropped.iter().map(|&(name, pairing)| {
        line(
            name,
            pairing.map_or("no longer legal", |_| "dropped"),
            pairing,
        )
    });
    let added = changes
        .added
        .iter()
        .map(|own| line(&own.name, "new", Some(&own.steps)));
    let mut lines: Vec<Line> = dropped.chain(added).collect();
    let mut hint = format!(
        "Of the start's {}, {} stayed and {} went. The schedule has {}.",
        counted(
            problem.terms.start.len() + problem.terms.lost.len(),
            "pairing"
        ),
        roster.pairings.len() - changes.added.len(),
        changes.dropped.len(),
        counted(changes.added.len(), "new pairing"),
    );
    if problem.terms.lost.is_empty() {
        let before: f64 = problem
            .terms
            .start
            .iter()
            .map(|pairing| problem.account(pairing).cost)
            .sum();
        let after = roster.schedule.pairing_cost();
        hint += &format!(
            " The cost of the pairings went from {} to {} ({}).",
            number(Some(before)),
            number(Some(after)),
            gain_text(Some(after - before))
        );
    }
    if lines.is_empty() {
        lines.push(line("all", "unchanged", None));
    }
    Some(Table::new(
        "What changed",
        hint,
        &["Pairing", "Change", "Cost", "Legs"],
        lines,
    ))
}

fn uncovered(roster: &Roster) -> Table {
    let network = &roster.problem.network;
    let line = |&leg: &usize| {
        let ends = [false, true].map(|is_arrival| End { leg, is_arrival });
        let [from, to] = ends.map(|end| network.name_at(end).to_owned());
        Line::new(
            [
                network.names[leg].clone(),
                network.show(network.legs[leg].departure, ends[0]),
                from,
                to,
            ],
            None,
        )
    };
    Table::new(
        "Uncovered legs",
        "No crew operates these.",
        &["Leg", "Departure", "From", "To"],
        roster.schedule.uncovered().iter().map(line),
    )
}

fn costs(roster: &Roster) -> Table {
    let (schedule, total) = (&roster.schedule, roster.schedule.objective());
    let line = |name: &str, [amount, rate]: [Option<f64>; 2], cost: f64| {
        let share = if total > 0.0 { cost / total } else { 0.0 };
        Line::new(
            [
                name.into(),
                number(amount),
                number(rate),
                number(Some(cost)),
                format!("{:.1}%", 100.0 * share),
            ],
            Some(share),
        )
    };
    let parts = roster.cost_parts();
    let of_rules = parts.iter().map(|part| {
        line(
            part.name,
            [part.amount, part.rate].map(Some),
            part.amount * part.rate,
        )
    });
    let others = [
        ("Penalties", schedule.penalty()),
        ("Cost of change", schedule.change_cost()),
    ];
    let others = others
        .into_iter()
        .filter(|&(_, cost)| cost != 0.0)
        .map(|(name, cost)| line(name, [None; 2], cost));
    let sum = Line {
        bar: Vec::new(),
        ..line("Total", [None; 2], total)
    };
    Table::new(
        "The parts of the cost",
        "",
        &["Part", "Amount", "Rate", "Cost", "Share"],
        of_rules.chain(others).chain([sum]),
    )
}

fn limits(roster: &Roster) -> Table {
    let line = |(limit, used): (&CrewLimit, Option<f64>)| {
        let shown = |value: Option<f64>| match value {
            Some(share) if limit.per == Some(limit.sum) => {
                format!("{}%", number(Some(100.0 * share)))
            }
            value => number(value),
        };
        let share = used
            .zip(limit.max.or(limit.min))
            .filter(|&(_, side)| side > 0.0)
            .map(|(used, side)| used / side);
        Line::new(
            [
                limit.name.clone(),
                shown(limit.min),
                shown(limit.max),
                shown(used),
            ],
            share,
        )
    };
    let hint = "Durations are in hours. A bar is the share of the maximum, or else of the minimum.";
    Table::new(
        "The use of the limits",
        hint,
        &["Limit", "Minimum", "Maximum", "Used"],
        roster.limit_uses().into_iter().map(line),
    )
}

fn rules(roster: &Roster) -> Table {
    let rules = &roster.problem.rules;
    let of_duties = |amount: fn(&WorkedDuty) -> Minutes| {
        roster
            .duties()
            .map(|(_, duty)| amount(duty))
            .collect::<Vec<_>>()
    };
    let of_pairings = |measure: Measure| {
        roster
            .pairings
            .iter()
            .map(|own| own.account.amount(measure) as Minutes)
            .collect::<Vec<_>>()
    };
    let count = |count: u32| count.min(UNLIMITED as u32) as Minutes;
    let [hours, plain]: [fn(i64) -> String; 2] = [show_minutes, |count| count.to_string()];
    let all = [
        (
            "Span of a duty",
            rules.duty.max_span,
            of_duties(|duty| duty.span),
            hours,
        ),
        (
            "Work in a duty",
            rules.duty.max_work,
            of_duties(|duty| duty.work),
            hours,
        ),
        (
            "Driving in a duty",
            rules.duty.max_driving,
            of_duties(|duty| duty.driving),
            hours,
        ),
        (
            "Driving in a stint",
            rules.stint.max_driving,
            of_duties(|duty| duty.longest_stint),
            hours,
        ),
        (
            "Legs in a duty",
            count(rules.duty.max_legs),
            of_duties(|duty| duty.legs as Minutes),
            plain,
        ),
        (
            "Span of a pairing",
            rules.pairing.max_span,
            of_pairings(Measure::Span),
            hours,
        ),
        (
            "Duties in a pairing",
            count(rules.pairing.max_duties),
            of_pairings(Measure::Duties),
            plain,
        ),
    ];
    let lines = all
        .into_iter()
        .filter(|(_, limit, used, _)| *limit < UNLIMITED && !used.is_empty())
        .map(|(name, limit, mut used, show)| {
            used.sort_unstable();
            let [median, most] = [used[used.len() / 2], used[used.len() - 1]];
            let share = |amount: Minutes| f64::from(amount) / f64::from(limit.max(1));
            let near = used.iter().filter(|&&amount| share(amount) >= NEAR).count();
            let figures = [limit, median, most].map(|amount| show(amount.into()));
            Line::new(
                [name.into()]
                    .into_iter()
                    .chain(figures)
                    .chain([format!("{near} of {}", used.len())]),
                [share(median), share(most)],
            )
        });
    let hint = format!(
        "A bar runs to the limit: solid to the median, and paler to the most. Near means {}% of the limit or more.",
        100.0 * NEAR
    );
    Table::new(
        "The use of the work rules",
        hint,
        &["Rule", "Limit", "Median", "Most", "Near"],
        lines,
    )
}
