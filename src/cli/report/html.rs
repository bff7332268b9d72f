//! The report as one page that needs no network. `maud` escapes every name.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::answers::{answers, scenarios};
use super::entry::Entry;
use super::figures::{counted, number, seconds_text, time_text};
use super::legend::{colour, legend};
use super::sources::PARTS;
use super::summary::{GLOSSARY, Summary};
use super::table::Table;
use super::verdict::verdict;
use super::{duty_chart, roster, sources, timeline};
use crate::cli::record::Record;

/// The time chart starts at this many seconds.
const SHORTEST: f64 = 0.01;
/// A longer cell is text, and may wrap.
const LONGEST_FIGURE: usize = 24;
/// A longer table is folded, so that what follows it stays in sight.
const MOST_OPEN_LINES: usize = 20;

pub(super) fn page(summary: &Summary) -> String {
    let (notes, verdict, answers) = (summary.notes(), verdict(summary), answers(summary));
    let paragraphs = |leads: bool| {
        html! {
            @for (name, answer) in &answers { p.lead[leads] { strong { (name) ". " } (answer) } }
            @if let Some(scope) = summary.scope() { p { (scope) } }
        }
    };
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (summary.title) }
                style { (PreEscaped(include_str!("report.css"))) }
            }
            body {
                h1 { (summary.title) }
                @if !summary.entries.is_empty() {
                    @if let Some((sentences, table)) = &verdict {
                        @for own in sentences { p.lead { (own) } }
                        (plain_table(table))
                        (sources(summary))
                    } @else { (paragraphs(true)) }
                    @if let Some(table) = scenarios(summary) { (plain_table(&table)) }
                    @for (subject, own) in &summary.rosters {
                        @if summary.rosters.len() > 1 { h2.schedule { "The schedule of " (summary.name_of(subject)) } }
                        @for table in roster::tables(own) { (plain_table(&table)) }
                        (duty_chart::section(own))
                    }
                    h2 { "Bounds" }
                    p { (summary.headline()) }
                    p.hint { "No solution can be better than a bound. Relaxation alone is the part of it that needs no fixing or search. Click a heading to sort." }
                    (bounds(summary))
                    @if !notes.is_empty() { ul.notes { @for note in &notes { li { (note) } } } }
                    @if verdict.is_none() { (sources(summary)) }
                    (time_chart(summary))
                }
                @if !summary.trace.is_empty() { (timeline::section(summary)) }
                @if verdict.is_some() { @if !answers.is_empty() { h2 { "Each instance" } } (paragraphs(false)) }
                h2 { "How to read this" }
                dl { @for (term, meaning) in GLOSSARY { dt { (term) } dd { (meaning) } } }
                script { (PreEscaped(include_str!("sort.js"))) }
            }
        }
    };
    page.into_string() + "\n"
}

fn plain_table(table: &Table) -> Markup {
    let has_words = |column: usize| {
        table
            .lines
            .iter()
            .any(|line| line.cells[column].len() > LONGEST_FIGURE)
    };
    let words: Vec<_> = (0..table.head.len())
        .map(|column| (column > 0 && has_words(column)).then_some("words"))
        .collect();
    let drawn = html! {
        div.scroll { table.plain {
            thead { tr {
                @for (name, words) in table.head.iter().zip(&words) { th scope="col" class=[words] { (name) } }
                @if table.has_bars() { th.shares {} }
            } }
            tbody { @for line in &table.lines { tr {
                th scope="row" title=(line.cells[0]) { (line.cells[0]) }
                @for (cell, words) in line.cells.iter().zip(&words).skip(1) { td class=[words] { (cell) } }
                @if table.has_bars() { td.shares { @if !line.bar.is_empty() { (track(&line.bar, |_| colour(0))) } } }
            } } }
        } }
    };
    html! {
        h2 { (table.title) }
        @if !table.hint.is_empty() { p.hint { (table.hint) } }
        @if table.lines.len() > MOST_OPEN_LINES { details { summary { (counted(table.lines.len(), "line")) } (drawn) } } @else { (drawn) }
    }
}

fn heading(group: &str, label: &str) -> Markup {
    html! { th scope="col" { button type="button" { small { (group) " " } (label) } } }
}

/// A cell that sorts by `key`.
fn cell(key: Option<f64>, text: String) -> Markup {
    html! { td data-key=[key] { (text) } }
}

fn bounds(summary: &Summary) -> Markup {
    let labels = [
        "Instance",
        "Rows",
        "Columns",
        "Gap left",
        "Best solution",
        "LP bound",
        "LP time",
    ];
    html! {
        div.scroll { table.bounds {
            thead { tr {
                @for label in labels { (heading("", label)) }
                @for name in &summary.relaxations {
                    @for label in ["Relaxation alone", "Bound", "Time"] { (heading(name, label)) }
                }
            } }
            tbody { @for entry in &summary.entries { (bounds_row(summary, entry)) } }
        } }
    }
}

fn bounds_row(summary: &Summary, entry: &Entry) -> Markup {
    let plain = |value: Option<f64>| cell(value, number(value));
    let gap = entry.open_gap();
    html! {
        tr {
            th scope="row" title=(entry.name) { (entry.name) }
            @for index in 0..2 { (plain(entry.size.map(|size| size[index] as f64))) }
            td.verdict.closed[gap == Some(0.0)] data-key=[gap] { (entry.verdict()) }
            (cell(entry.best(), entry.best_text()))
            (cell(entry.lp_bound(), entry.lp_text()))
            (cell(entry.lp_seconds(), entry.lp_seconds().map_or(String::new(), seconds_text)))
            @for name in &summary.relaxations {
                @if let Some(run) = entry.run(name) {
                    (cell(run.relaxation_bound, entry.alone_text(run)))
                    (cell(run.bound, entry.bound_text(run)))
                    td.time data-key=[run.seconds] { (time_text(run)) }
                } @else { td {} td {} td {} }
            }
        }
    }
}

/// A bar whose parts end at these `shares`, and have the classes that `colour` gives for their numbers.
fn track(shares: &[f64], colour: impl Fn(usize) -> String) -> Markup {
    let starts = [0.0].into_iter().chain(shares.iter().copied());
    let widths = shares
        .iter()
        .zip(starts)
        .map(|(end, start)| 100.0 * (end - start).max(0.0));
    html! {
        span.track { @for (part, width) in widths.enumerate() {
            i class=(colour(part)) style={ "width:" (format!("{width:.1}%")) } {}
        } }
    }
}

fn sources(summary: &Summary) -> Markup {
    let rows = sources::sources(summary);
    html! {
        @if !rows.is_empty() {
            h2 { (sources::TITLE) }
            p.hint { (sources::HINT) }
            (legend(&PARTS.map(String::from)))
            div.scroll { table.sources {
                thead { tr {
                    @for label in ["Instance", "Run", "What ran", "LP"].iter().chain(&PARTS) { (heading("", label)) }
                    (heading("", "Gap closed"))
                    th {}
                } }
                tbody { @for source in &rows { @let (entry, run) = (source.entry, source.run); tr {
                    th scope="row" title=(entry.name) { (entry.name) }
                    td { (run.relaxation) }
                    td { (source.methods()) }
                    (cell(entry.lp_bound(), entry.lp_text()))
                    @for (gain, text) in source.gains() { (cell(gain, text)) }
                    (cell(entry.gap_closed(run), entry.gap_text(run).unwrap_or("–".into())))
                    td.shares { @if let Some(shares) = source.shares() { (track(&shares, colour)) } }
                } } }
            } }
        }
    }
}

fn time_chart(summary: &Summary) -> Markup {
    let seconds = |run: &Record| run.bound.and(run.seconds);
    let mut names = summary.relaxations.clone();
    if !names.contains(&"lp".into())
        && summary
            .entries
            .iter()
            .any(|entry| entry.run("lp").is_some())
    {
        names.push("lp".into());
    }
    let longest = summary
        .entries
        .iter()
        .flat_map(|entry| &entry.runs)
        .filter_map(seconds)
        .fold(1.0, f64::max);
    let length = |seconds: f64| ((seconds / SHORTEST).ln() / (longest / SHORTEST).ln()).max(0.01);
    let has_time = |entry: &&Entry| entry.runs.iter().any(|run| seconds(run).is_some());
    html! {
        h2 { "Time" }
        p.hint { "On a logarithmic scale." }
        (legend(&names))
        div.bars { @for entry in summary.entries.iter().filter(has_time) {
            div.name { (entry.name) }
            div { @for (index, run) in names.iter().enumerate().filter_map(|(index, name)| Some((index, entry.run(name)?))) {
                @if let Some(seconds) = seconds(run) {
                    div.bar title=(run.relaxation) {
                        (track(&[length(seconds)], |_| colour(index)))
                        span { (time_text(run)) }
                    }
                }
            } }
        } }
    }
}
