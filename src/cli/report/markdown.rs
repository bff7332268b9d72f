//! The report as Markdown.

use super::answers::{answers, scenarios};
use super::entry::Entry;
use super::figures::{gain_text, number, time_text};
use super::roster;
use super::summary::{GLOSSARY, Summary};
use super::table::{Line, Table};
use crate::cli::record::{Record, TracePoint};

const BAR_CELLS: usize = 20;
/// What fills each part of a bar, and what is left of it.
const SHADES: [&str; 3] = ["█", "▓", "▒"];
const BLANK: &str = "░";

pub(super) fn page(summary: &Summary) -> String {
    let mut lines = vec![format!("# {}", escaped(&summary.title)), String::new()];
    if !summary.entries.is_empty() {
        for (name, answer) in answers(summary) {
            lines.extend([
                format!("**{}.** {}", escaped(name), escaped(&answer)),
                String::new(),
            ]);
        }
        lines.extend(
            summary
                .scope()
                .into_iter()
                .flat_map(|scope| [scope.into(), String::new()]),
        );
        lines.extend(scenarios(summary).into_iter().flat_map(plain_table));
        for (subject, own) in &summary.rosters {
            if summary.rosters.len() > 1 {
                lines.extend([
                    format!("## The schedule of {}", escaped(&summary.name_of(subject))),
                    String::new(),
                ]);
            }
            lines.extend(roster::tables(own).into_iter().flat_map(plain_table));
        }
        lines.extend([escaped(&summary.headline()), String::new()]);
        lines.extend(bounds(summary));
        lines.extend(sources(summary));
    }
    if !summary.trace.is_empty() {
        lines.extend(timeline(summary));
    }
    lines.extend(["## How to read this".into(), String::new()]);
    lines.extend(GLOSSARY.map(|(term, meaning)| format!("- **{term}.** {meaning}")));
    lines.extend(
        summary
            .notes()
            .iter()
            .map(|note| format!("- Note: {}", escaped(note))),
    );
    lines.join("\n") + "\n"
}

fn plain_table(mut own: Table) -> Vec<String> {
    let has_bars = own.has_bars();
    own.head.extend(has_bars.then(String::new));
    let cells = |mut line: Line| {
        line.cells.extend(has_bars.then(|| bar(&line.bar)));
        line.cells
    };
    let mut lines = table(own.title, own.head, 1, own.lines.into_iter().map(cells));
    if !own.hint.is_empty() {
        lines.splice(2..2, [escaped(&own.hint), String::new()]);
    }
    lines
}

fn bounds(summary: &Summary) -> Vec<String> {
    let mut head = [
        "Instance",
        "Rows",
        "Columns",
        "Gap left",
        "Best solution",
        "LP bound",
    ]
    .map(String::from)
    .to_vec();
    for name in &summary.relaxations {
        head.extend(["bound", "gap closed", "time"].map(|what| format!("{name} {what}")));
    }
    let row = |entry: &Entry| {
        let size = |index: usize| number(entry.size.map(|size| size[index] as f64));
        let mut cells = vec![
            entry.name.clone(),
            size(0),
            size(1),
            entry.verdict(),
            number(entry.best()),
            entry.lp_text(),
        ];
        let of_run = |run| {
            [
                entry.bound_text(run),
                entry.gap_text(run).unwrap_or_default(),
                time_text(run),
            ]
        };
        for name in &summary.relaxations {
            cells.extend(entry.run(name).map(of_run).unwrap_or_default());
        }
        cells
    };
    table("Bounds", head, 1, summary.entries.iter().map(row))
}

fn sources(summary: &Summary) -> Vec<String> {
    let row = |(entry, run): (&Entry, &Record)| {
        let mut cells = vec![
            entry.name.clone(),
            run.relaxation.clone(),
            entry
                .shares(run)
                .map(|shares| bar(&shares))
                .unwrap_or_default(),
        ];
        cells.push(entry.lp_text());
        cells.extend(entry.gains(run)?.map(gain_text));
        Some(cells)
    };
    let rows: Vec<Vec<String>> = summary.shown_runs().filter_map(row).collect();
    let head = [
        "Instance",
        "Run",
        "From the LP to the best solution",
        "LP",
        "Relaxation █",
        "Fixing and search ▓",
        "Rounding ▒",
    ];
    if rows.is_empty() {
        return Vec::new();
    }
    table(
        "Where each bound comes from",
        head.map(String::from).to_vec(),
        3,
        rows.into_iter(),
    )
}

/// A bar whose parts end at these `shares`.
fn bar(shares: &[f64]) -> String {
    let is_within = |cell: usize, share: f64| cell < (share * BAR_CELLS as f64 + 1e-4) as usize;
    let shade = |cell| {
        shares
            .iter()
            .position(|&share| is_within(cell, share))
            .map_or(BLANK, |part| SHADES[part])
    };
    (0..BAR_CELLS)
        .filter(|_| !shares.is_empty())
        .map(shade)
        .collect()
}

fn timeline(summary: &Summary) -> Vec<String> {
    let row = |point: &TracePoint| {
        let mut cells = vec![
            summary.name_of(&point.subject),
            point.relaxation.clone(),
            point.stage.clone(),
            format!("{:.2}", point.seconds),
        ];
        cells.extend([point.relaxation_bound, point.bound, point.upper_bound].map(number));
        cells
    };
    let head = [
        "Instance",
        "Run",
        "Stage",
        "Seconds",
        "Relaxation alone",
        "Bound",
        "Best solution",
    ];
    table(
        "Bound against time",
        head.map(String::from).to_vec(),
        3,
        summary.trace.iter().map(row),
    )
}

/// A section with one table. Its first `text_columns` are aligned left, the others right.
fn table(
    title: &str,
    head: Vec<String>,
    text_columns: usize,
    rows: impl Iterator<Item = Vec<String>>,
) -> Vec<String> {
    let line = |cells: Vec<String>| {
        let cells: Vec<String> = cells.iter().map(|cell| escaped(cell)).collect();
        format!("| {} |", cells.join(" | "))
    };
    let rule = "|---".repeat(text_columns) + &"|--:".repeat(head.len() - text_columns) + "|";
    let top = [format!("## {title}"), String::new(), line(head), rule];
    top.into_iter()
        .chain(rows.map(line))
        .chain([String::new()])
        .collect()
}

/// `text` with nothing left that Markdown would read as markup.
fn escaped(text: &str) -> String {
    let escape = |c: char| match c {
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '&' => "&amp;".into(),
        '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '#' | '~' | '$' | '!' | '@' => format!("\\{c}"),
        c if c.is_control() => " ".into(),
        c => c.to_string(),
    };
    text.chars()
        .map(escape)
        .collect::<String>()
        .replace("://", "\\://")
        .replace("www.", "www\\.")
}
