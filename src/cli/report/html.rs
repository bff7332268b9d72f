//! The report as one page that needs no network. `maud` escapes every name.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::entry::Entry;
use super::figures::{number, time_text};
use super::legend::{colour, legend};
use super::summary::{GLOSSARY, Summary};
use super::timeline;
use crate::io::record::Record;

/// The time chart starts at this many seconds.
const SHORTEST: f64 = 0.01;

pub(crate) fn page(summary: &Summary) -> String {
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
                    p.lead { (summary.headline()) }
                    h2 { "Bounds" }
                    p.hint { "No solution can be better than a bound. Click a heading to sort." }
                    (table(summary))
                    @if !notes.is_empty() { ul.notes { @for note in &notes { li { (note) } } } }
                    div.charts { (gap_chart(summary)) (time_chart(summary)) }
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

fn table(summary: &Summary) -> Markup {
    let heading = |group: &str, label: &str| html! { th scope="col" { button type="button" { small { (group) " " } (label) } } };
    html! {
        div.scroll { table {
            thead { tr {
                @for label in ["Instance", "Rows", "Columns", "Gap left", "Best solution", "LP bound"] { (heading("", label)) }
                @for name in &summary.relaxations { @for label in ["Bound", "Gap closed", "Time"] { (heading(name, label)) } }
            } }
            tbody { @for entry in &summary.entries { (row(summary, entry)) } }
        } }
    }
}

fn row(summary: &Summary, entry: &Entry) -> Markup {
    let cell = |key: Option<f64>, text: String| html! { td data-key=[key] { (text) } };
    let plain = |value: Option<f64>| cell(value, number(value));
    html! {
        tr {
            th scope="row" { (entry.name) }
            @for index in 0..2 { (plain(entry.size.map(|size| size[index] as f64))) }
            td.verdict.closed[entry.open_gap() == Some(0.0)] data-key=[entry.open_gap()] { (entry.verdict()) }
            (plain(entry.best()))
            (plain(entry.lp_bound()))
            @for name in &summary.relaxations {
                @if let Some(run) = entry.run(name) {
                    (cell(run.bound, entry.bound_text(run)))
                    (cell(entry.gap_closed(run), entry.gap_text(run).unwrap_or("–".into())))
                    (cell(run.seconds, time_text(run)))
                } @else { td {} td {} td {} }
            }
        }
    }
}

/// A bar for each run to which `measure` gives a label and two lengths from 0 to 1: that of
/// its solid part, and that of the whole.
fn chart(
    summary: &Summary,
    title: &str,
    hint: &str,
    measure: impl Fn(&Entry, &Record) -> Option<([f64; 2], String)>,
) -> Markup {
    let bars = |entry: &Entry| -> Vec<_> {
        summary
            .relaxations
            .iter()
            .enumerate()
            .filter_map(|(index, name)| Some((index, name, measure(entry, entry.run(name)?)?)))
            .collect()
    };
    let shown: Vec<_> = summary
        .entries
        .iter()
        .map(|entry| (entry, bars(entry)))
        .filter(|(_, bars)| !bars.is_empty())
        .collect();
    html! {
        @if !shown.is_empty() { section {
            h2 { (title) }
            p.hint { (hint) }
            (legend(&summary.relaxations))
            div.bars { @for (entry, bars) in shown {
                div.name { (entry.name) }
                div { @for (index, name, ([solid, whole], label)) in bars {
                    div.bar title={ (name) ": " (label) } {
                        span.track { @for length in [solid, whole - solid] {
                            i class=(colour(index)) style={ "width:" (format!("{:.1}%", 100.0 * length.max(0.0))) } {}
                        } }
                        span { (label) }
                    }
                } }
            } }
        } }
    }
}

fn gap_chart(summary: &Summary) -> Markup {
    let hint = "From the LP bound (0%) to the best solution (100%). A pale part comes from rounding. Instances where the LP leaves no gap are left out.";
    chart(summary, "Gap closed", hint, |entry, run| {
        Some((
            [entry.gap_closed_unrounded(run)?, entry.gap_closed(run)?],
            entry.gap_text(run)?,
        ))
    })
}

fn time_chart(summary: &Summary) -> Markup {
    let longest = summary
        .entries
        .iter()
        .flat_map(|entry| &entry.runs)
        .filter_map(|run| run.seconds)
        .fold(1.0, f64::max);
    let length = |seconds: f64| ((seconds / SHORTEST).ln() / (longest / SHORTEST).ln()).max(0.01);
    chart(summary, "Time", "On a logarithmic scale.", |_, run| {
        run.bound
            .and(run.seconds)
            .map(|seconds| ([length(seconds); 2], time_text(run)))
    })
}
