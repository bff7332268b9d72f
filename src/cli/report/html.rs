//! The report as one page that needs no network. `maud` escapes every name.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::answers::{answers, scenarios};
use super::entry::Entry;
use super::figures::{gain_text, number, time_text};
use super::legend::{colour, legend};
use super::summary::{GLOSSARY, Summary};
use super::table::Table;
use super::{duty_chart, roster, timeline};
use crate::cli::record::Record;

/// The time chart starts at this many seconds.
const SHORTEST: f64 = 0.01;
/// A longer cell is text, and may wrap.
const LONGEST_FIGURE: usize = 24;
const SOURCES: [&str; 3] = ["Relaxation", "Fixing and search", "Rounding"];

pub(super) fn page(summary: &Summary) -> String {
    let notes = summary.notes();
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
                    @for (name, answer) in answers(summary) { p.lead { strong { (name) ". " } (answer) } }
                    @if let Some(scope) = summary.scope() { p { (scope) } }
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
                    (sources(summary))
                    (time_chart(summary))
                }
                @if !summary.trace.is_empty() { (timeline::section(summary)) }
                h2 { "How to read this" }
                dl { @for (term, meaning) in GLOSSARY { dt { (term) } dd { (meaning) } } }
                script { (PreEscaped(include_str!("sort.js"))) }
            }
        }
    };
    page.into_string() + "\n"
}

fn plain_table(table: &Table) -> Markup {
    html! {
        h2 { (table.title) }
        @if !table.hint.is_empty() { p.hint { (table.hint) } }
        div.scroll { table.plain {
            thead { tr { @for name in &table.head { th scope="col" { (name) } } @if table.has_bars() { th.shares {} } } }
            tbody { @for line in &table.lines { tr {
                th scope="row" title=(line.cells[0]) { (line.cells[0]) }
                @for cell in &line.cells[1..] { td.words[cell.len() > LONGEST_FIGURE] { (cell) } }
                @if table.has_bars() { td.shares { @if !line.bar.is_empty() { (track(0, &line.bar)) } } }
            } } }
        } }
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
            (plain(entry.best()))
            (cell(entry.lp_bound(), entry.lp_text()))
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

fn bar(summary: &Summary, run: &Record, shares: &[f64]) -> Markup {
    let index = summary
        .relaxations
        .iter()
        .position(|name| *name == run.relaxation);
    track(index.unwrap_or(0), shares)
}

/// A bar in the colour with that `index`, whose parts end at these `shares`, each paler than the one before.
fn track(index: usize, shares: &[f64]) -> Markup {
    let starts = [0.0].into_iter().chain(shares.iter().copied());
    let widths = shares
        .iter()
        .zip(starts)
        .map(|(end, start)| 100.0 * (end - start).max(0.0));
    html! {
        span.track { @for width in widths {
            i class=(colour(index)) style={ "width:" (format!("{width:.1}%")) } {}
        } }
    }
}

fn sources(summary: &Summary) -> Markup {
    let with_gains = |(entry, run)| Some((entry, run, Entry::gains(entry, run)?));
    let rows: Vec<(&Entry, &Record, _)> = summary.shown_runs().filter_map(with_gains).collect();
    html! {
        @if !rows.is_empty() {
            h2 { "Where each bound comes from" }
            p.hint {
                "What each kind of argument adds to the LP bound. A bar runs from the LP bound to \
                 the best solution: solid for the relaxation, paler for fixing and search, and \
                 palest for rounding. Runs that add nothing to the LP are left out."
            }
            div.scroll { table.sources {
                thead { tr {
                    @for label in ["Instance", "Run", "LP"].iter().chain(&SOURCES) { (heading("", label)) }
                    (heading("", "Gap closed"))
                    th {}
                } }
                tbody { @for (entry, run, gains) in rows { tr {
                    th scope="row" title=(entry.name) { (entry.name) }
                    td { (run.relaxation) }
                    (cell(entry.lp_bound(), entry.lp_text()))
                    @for gain in gains { (cell(gain, gain_text(gain))) }
                    (cell(entry.gap_closed(run), entry.gap_text(run).unwrap_or("–".into())))
                    td.shares { @if let Some(shares) = entry.shares(run) { (bar(summary, run, &shares)) } }
                } } }
            } }
        }
    }
}

fn time_chart(summary: &Summary) -> Markup {
    let seconds = |run: &Record| run.bound.and(run.seconds);
    let longest = summary
        .shown_runs()
        .filter_map(|(_, run)| seconds(run))
        .fold(1.0, f64::max);
    let length = |seconds: f64| ((seconds / SHORTEST).ln() / (longest / SHORTEST).ln()).max(0.01);
    let has_time = |entry: &&Entry| entry.runs.iter().any(|run| seconds(run).is_some());
    html! {
        h2 { "Time" }
        p.hint { "On a logarithmic scale." }
        (legend(&summary.relaxations))
        div.bars { @for entry in summary.entries.iter().filter(has_time) {
            div.name { (entry.name) }
            div { @for run in summary.relaxations.iter().filter_map(|name| entry.run(name)) {
                @if let Some(seconds) = seconds(run) {
                    div.bar title=(run.relaxation) {
                        (bar(summary, run, &[length(seconds)]))
                        span { (time_text(run)) }
                    }
                }
            } }
        } }
    }
}
