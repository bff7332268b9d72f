//! Each instance's answer in a planner's words, and labelled scenarios side by side.

use super::entry::Entry;
use super::figures::{counted, distance, gain_text, number, percent_up};
use super::summary::Summary;
use super::table::{Line, Table};
use crate::cli::record::Record;
use crate::model::{Sense, sign};

/// A page with more instances than this has only its tables.
const MOST_ANSWERS: usize = 24;
const LIFTED: [&str; 4] = ["lp-sdp", "lp-dnn", "sdp", "dnn"];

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
    let mut text = if entry.is_fewest_first() {
        for_the_fewest(entry, strongest)
    } else {
        for_the_cheapest(entry, strongest)
    };
    text += &gains(entry);
    for (name, gain) in unfinished_gains(entry) {
        text += &format!(
            " {name} was stopped early; by an unproven estimate, what it had lifted is worth {} beyond the LP.",
            number(Some(gain))
        );
    }
    text
}

/// What a schedule or solution is called, and what it does with its value and with a better one.
fn words(entry: &Entry) -> [&'static str; 3] {
    let what = if entry.is_of_pairings() {
        "schedule"
    } else {
        "solution"
    };
    match entry.sense {
        Sense::Maximize => [what, "is worth", "is worth more"],
        _ => [what, "costs", "costs less"],
    }
}

fn for_the_cheapest(entry: &Entry, strongest: &Record) -> String {
    let [what, _, beats] = words(entry);
    let limit = format!(
        "It is proven that no {what} {beats} than {}",
        entry.bound_text(strongest)
    );
    let none_yet = format!("No {what} has been found yet.");
    match (found(entry), entry.open_gap()) {
        (found, _) if entry.is_best_only_known() => {
            format!(
                "{} The optimum that was given is {}. {limit}.",
                found.unwrap_or(none_yet),
                number(entry.best())
            )
        }
        (Some(found), Some(0.0)) => format!("{found} It is proven optimal."),
        (Some(found), Some(gap)) => format!(
            "{found} {limit}, so the gap is at most {} ({}).",
            gap_amount(entry),
            percent_up(gap)
        ),
        _ => format!("{none_yet} {limit}."),
    }
}

/// Says in the order of the aim what is proven. A bound on the cost holds only for that count.
fn for_the_fewest(entry: &Entry, strongest: &Record) -> String {
    let least_penalty = entry.most(|run| run.penalty_bound);
    let first = if least_penalty.is_some() {
        "the least penalty for uncovered tasks and passed limits, then "
    } else {
        ""
    };
    let aim = format!("The aim is {first}the fewest pairings, and then the least cost.");
    let Some((best, found)) = entry.best_run().zip(found(entry)) else {
        return format!("{aim} No schedule has been found yet.");
    };
    let alike = if least_penalty.is_some() {
        " with as little penalty"
    } else {
        ""
    };
    let claim = match entry.open_gap() {
        Some(0.0) => "It is proven optimal for that aim".into(),
        Some(gap) => format!(
            "It is proven that no schedule{alike} has fewer pairings, and that none with {} {} than {}, so the gap is at most {} ({})",
            counted(best.chosen.unwrap_or(0), "pairing"),
            words(entry)[2],
            entry.bound_text(strongest),
            gap_amount(entry),
            percent_up(gap)
        ),
        None => format!(
            "It is proven that {}no schedule{alike} has fewer than {}. Nothing is claimed of the cost until that is settled",
            least_penalty.map_or(String::new(), |least| format!(
                "the penalty is at least {}, and that ",
                number(Some(least))
            )),
            counted(
                entry
                    .most(|run| Some(run.chosen_bound? as f64))
                    .unwrap_or(0.0) as usize,
                "pairing"
            )
        ),
    };
    format!("{aim} {found} {claim}.")
}

/// The run that has found the best schedule, unless a known optimum is better.
fn best_run(entry: &Entry) -> Option<&Record> {
    entry
        .best_run()
        .filter(|run| run.upper_bound == entry.best())
}

/// What the best schedule is made of. A cost of change is no pay, so it stands apart.
fn found(entry: &Entry) -> Option<String> {
    let ([what, has, _], total, run) = (words(entry), entry.best_found()?, entry.best_run());
    let makeup = match run.and_then(|run| run.chosen.zip(run.uncovered)) {
        Some((chosen, 0)) => format!(", with {}", counted(chosen, "pairing")),
        Some((chosen, uncovered)) => format!(
            ", with {} and {}",
            counted(chosen, "pairing"),
            counted(uncovered, "uncovered task")
        ),
        None => String::new(),
    };
    let part = |of: fn(&Record) -> Option<f64>| run.and_then(of).filter(|&part| part != 0.0);
    let change = part(|run| run.change_cost);
    let own = number(Some(total - sign(entry.sense) * change.unwrap_or(0.0)));
    let mut text = format!("The best {what} {has} {own}{makeup}.");
    if let Some(penalty) = part(|run| run.penalty) {
        let pay = number(run.and_then(|run| run.cost));
        text += &format!(
            " Its pairings make {pay} of that, and penalties {}.",
            number(Some(penalty))
        );
    }
    if change.is_some() {
        let (change, total) = (number(change), number(Some(total)));
        text += &format!(
            " The cost of change is {change} beside that, and bounds are on the total of {total}."
        );
    }
    Some(text)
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
    number(
        bound
            .zip(entry.best())
            .filter(|_| !entry.is_count_open())
            .map(gap),
    )
}

/// What the cuts and each lift have added to the LP, if any relaxation has recorded that.
fn gains(entry: &Entry) -> String {
    let gain = |from: Option<f64>, to: Option<f64>| {
        Some(number(Some(
            (sign(entry.sense) * distance(from?, to?)).max(0.0),
        )))
    };
    let of_run = |run: &Record| {
        let (name, lifts) = (
            run.relaxation.to_uppercase(),
            run.methods.contains("blocks") || run.methods.contains("rlt"),
        );
        match (
            gain(entry.lp_bound(), run.cut_bound),
            gain(run.cut_bound, run.relaxation_bound),
        ) {
            (Some(cuts), Some(lift)) if lifts => Some(format!(
                "under {name}, linear cuts added {cuts} and the lift {lift}"
            )),
            (Some(cuts), _) => Some(format!(
                "under {name}, linear cuts added {cuts} and nothing was lifted"
            )),
            _ => Some(format!(
                "{name} added {}, with its cuts",
                gain(entry.lp_bound(), run.relaxation_bound)?
            )),
        }
    };
    let parts: Vec<String> = LIFTED
        .iter()
        .filter_map(|name| of_run(entry.run(name)?))
        .collect();
    match parts.is_empty() {
        true => String::new(),
        false => format!(
            " The plain LP proves {}; {}.",
            entry.lp_text(),
            parts.join("; ")
        ),
    }
}

/// What each run that was stopped early has lifted beyond the LP, by its estimate.
fn unfinished_gains(entry: &Entry) -> impl Iterator<Item = (String, f64)> {
    LIFTED.into_iter().filter_map(move |name| {
        let run = entry
            .run(name)
            .filter(|run| !["optimal", "converged"].contains(&run.status.as_str()))?;
        let gain = distance(entry.lp_bound()?, run.relaxation_estimate?);
        Some((name.to_uppercase(), (sign(entry.sense) * gain).max(0.0)))
    })
}

/// A table with a column for each scenario. `None` unless there are several, and one has a label.
pub(super) fn scenarios(summary: &Summary) -> Option<Table> {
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
    let amount = |entry: &Entry, amount: fn(&Record) -> Option<f64>| {
        number(best_run(entry).and_then(amount))
    };
    let against_first = |entry: &Entry| {
        first
            .best()
            .zip(entry.best())
            .map_or(String::new(), |(first, own)| gain_text(Some(own - first)))
    };
    let line = |title: &str, cell: &dyn Fn(&Entry) -> String| {
        Line::new(
            [title.into()]
                .into_iter()
                .chain(entries.iter().map(|entry| cell(entry))),
            None,
        )
    };
    let lines = vec![
        line("Best schedule", &Entry::best_text),
        line("Its pairings", &|entry| amount(entry, |run| run.cost)),
        line("Its penalties", &|entry| amount(entry, |run| run.penalty)),
        line("Its cost of change", &|entry| {
            amount(entry, |run| run.change_cost)
        }),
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
    let head = ["Scenario".into()]
        .into_iter()
        .chain(entries.iter().map(name))
        .collect();
    Some(Table {
        title: "Scenarios",
        hint: String::new(),
        head,
        lines,
    })
}
