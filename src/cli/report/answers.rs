//! Each instance's answer in a planner's words, and labelled scenarios side by side.

use super::entry::Entry;
use super::figures::{distance, gain_text, number, percent_up};
use super::summary::Summary;
use crate::io::record::Record;
use crate::model::{Sense, sign};

/// A page with more instances than this opens with its table alone.
const MOST_ANSWERS: usize = 24;

/// Each instance's name and answer.
pub(super) fn answers(summary: &Summary) -> Vec<(&str, String)> {
    let entries = summary
        .entries
        .iter()
        .filter(|_| summary.entries.len() <= MOST_ANSWERS);
    entries
        .map(|entry| (entry.name.as_str(), answer(entry)))
        .collect()
}

fn answer(entry: &Entry) -> String {
    if let Some(run) = entry.runs.iter().find(|run| run.status == "infeasible") {
        let cause = if run.note.is_empty() {
            String::new()
        } else {
            format!(": {}", run.note)
        };
        return format!("There is no schedule{cause}.");
    }
    let Some(strongest) = entry.strongest_run() else {
        return "No run has given an answer.".into();
    };
    // Only set partitioning has an LP, or counts pairings.
    let is_schedule = entry
        .runs
        .iter()
        .any(|run| run.lp_bound.is_some() || run.chosen.is_some());
    let what = if is_schedule { "schedule" } else { "solution" };
    let [has, beats] = match entry.sense {
        Sense::Maximize => ["is worth", "is worth more"],
        _ => ["costs", "costs less"],
    };
    let limit = format!(
        "It is proven that no {what} {beats} than {}",
        entry.bound_text(strongest)
    );
    let mut text = match (entry.best(), entry.open_gap()) {
        (Some(best), Some(gap)) => {
            let found = format!(
                "The best {what} {has} {}{}.",
                number(Some(best)),
                makeup(entry)
            );
            if gap == 0.0 {
                format!("{found} It is proven optimal.")
            } else {
                format!(
                    "{found} {limit}, so the gap is at most {} ({}).",
                    gap_amount(entry),
                    percent_up(gap)
                )
            }
        }
        _ => format!("No {what} has been found yet. {limit}."),
    };
    let gains: Vec<String> = lift_gains(entry)
        .map(|(name, gain)| format!("{name} added {}", number(Some(gain.abs()))))
        .collect();
    if !gains.is_empty() {
        text += &format!(
            " The plain LP proves {}; by itself and in the time that it had, {}.",
            entry.lp_text(),
            gains.join(" and ")
        );
    }
    for (name, gain) in unfinished_gains(entry) {
        text += &format!(
            " {name} was stopped early; by an unproven estimate, what it had lifted is worth {} beyond the LP.",
            number(Some(gain))
        );
    }
    text
}

/// The run that has found the best schedule, unless a known optimum is better.
fn best_run(entry: &Entry) -> Option<&Record> {
    entry
        .runs
        .iter()
        .rev()
        .find(|run| run.upper_bound.is_some() && run.upper_bound == entry.best())
}

fn makeup(entry: &Entry) -> String {
    let counted = |count: usize, what: &str| {
        format!(
            "{} {what}{}",
            number(Some(count as f64)),
            if count == 1 { "" } else { "s" }
        )
    };
    match best_run(entry).and_then(|run| run.chosen.zip(run.uncovered)) {
        Some((chosen, 0)) => format!(", with {}", counted(chosen, "pairing")),
        Some((chosen, uncovered)) => format!(
            ", with {} and {}",
            counted(chosen, "pairing"),
            counted(uncovered, "uncovered task")
        ),
        None => String::new(),
    }
}

fn gap_amount(entry: &Entry) -> String {
    let bound = entry
        .strongest_run()
        .and_then(|run| run.integer_bound.or(run.bound));
    let gap = |(bound, best): (f64, f64)| {
        if entry.open_gap() == Some(0.0) {
            0.0
        } else {
            (best - bound).abs()
        }
    };
    number(bound.zip(entry.best()).map(gap))
}

/// What each lifted relaxation has proven beyond the LP, without help from any other argument.
fn lift_gains(entry: &Entry) -> impl Iterator<Item = (String, f64)> {
    gains_by(entry, |run| run.relaxation_bound)
}

/// The same by the estimate, for each run that was stopped before its relaxation was solved.
fn unfinished_gains(entry: &Entry) -> impl Iterator<Item = (String, f64)> {
    gains_by(entry, |run| {
        let is_stopped = !["optimal", "converged"].contains(&run.status.as_str());
        run.relaxation_estimate.filter(|_| is_stopped)
    })
}

fn gains_by(
    entry: &Entry,
    value: fn(&Record) -> Option<f64>,
) -> impl Iterator<Item = (String, f64)> {
    let names = ["lp-sdp", "lp-dnn", "sdp", "dnn"].into_iter();
    names.filter_map(move |name| {
        let gain = distance(entry.lp_bound()?, value(entry.run(name)?)?);
        Some((name.to_uppercase(), (sign(entry.sense) * gain).max(0.0)))
    })
}

/// A table with a column for each scenario. `None` unless there are several, and one has a label.
pub(super) fn scenarios(summary: &Summary) -> Option<(Vec<String>, Vec<Vec<String>>)> {
    let is_labelled = |entry: &&Entry| !entry.subject().label.is_empty();
    let labelled: Vec<&Entry> = summary.entries.iter().filter(is_labelled).collect();
    let has_scenarios = |entry: &&Entry| {
        labelled
            .iter()
            .any(|own| own.subject().instance == entry.subject().instance)
    };
    let entries: Vec<&Entry> = summary.entries.iter().filter(has_scenarios).collect();
    let first = entries
        .first()
        .filter(|_| (2..=MOST_ANSWERS).contains(&entries.len()))?;
    let is_one_file = entries
        .iter()
        .all(|entry| entry.subject().instance == first.subject().instance);
    let name = |entry: &&Entry| match &entry.subject().label {
        label if is_one_file && !label.is_empty() => label.clone(),
        _ => entry.name.clone(),
    };
    let count = |entry: &Entry, count: fn(&Record) -> Option<usize>| {
        number(best_run(entry).and_then(count).map(|count| count as f64))
    };
    let against_first = |entry: &Entry| {
        first
            .best()
            .zip(entry.best())
            .map_or(String::new(), |(first, own)| gain_text(Some(own - first)))
    };
    let line = |title: &str, cell: &dyn Fn(&Entry) -> String| {
        [title.into()]
            .into_iter()
            .chain(entries.iter().map(|entry| cell(entry)))
            .collect()
    };
    let lines = vec![
        line("Best schedule", &|entry| number(entry.best())),
        line("Against the first", &against_first),
        line("Proven bound", &|entry| {
            entry
                .strongest_run()
                .map_or(String::new(), |run| entry.bound_text(run))
        }),
        line("Gap", &gap_amount),
        line("Gap left", &Entry::verdict),
        line("Pairings", &|entry| count(entry, |run| run.chosen)),
        line("Uncovered tasks", &|entry| {
            count(entry, |run| run.uncovered)
        }),
    ];
    Some((
        ["Scenario".into()]
            .into_iter()
            .chain(entries.iter().map(name))
            .collect(),
        lines,
    ))
}
