//! The report as Markdown.

use super::answers::{answers, scenarios};
use super::entry::Entry;
use super::figures::{number, seconds_text, time_text};
use super::sources::{PARTS, Source};
use super::summary::{GLOSSARY, Summary};
use super::table::{Line, Table};
use super::verdict::verdict;
use super::{roster, sources};
use crate::cli::record::TracePoint;

const BAR_CELLS: usize = 20;
/// What fills each part of a bar, and what is left of it.
const SHADES: [&str; PARTS.len()] = ["█", "▓", "▒", "░"];
const BLANK: &str = "·";

pub(super) fn page(summary: &Summary) -> String {
    let mut lines = vec![format!("# {}", escaped(&summary.title)), String::new()];
    let (verdict, answers) = (verdict(summary), answers(summary));
    let is_comparison = verdict.is_some();
    let paragraphs = answers
        .iter()
        .map(|(name, answer)| format!("**{}.** {}", escaped(name), escaped(answer)));
    let mut paragraphs = paragraphs
        .chain(summary.scope().map(String::from))
        .flat_map(|text| [text, String::new()]);
    if !summary.entries.is_empty() {
        if let Some((sentences, table)) = verdict {
            lines.extend(
                sentences
                    .iter()
                    .flat_map(|own| [escaped(own), String::new()]),
            );
            lines.extend(plain_table(table).into_iter().chain(sources(summary)));
        } else {
            lines.extend(&mut paragraphs);
        }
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
        if !is_comparison {
            lines.extend(sources(summary));
        }
    }
    if !summary.trace.is_empty() {
        lines.extend(timeline(summary));
    }
    if is_comparison && !answers.is_empty() {
        lines.extend(["## Each instance".into(), String::new()]);
    }
    lines.extend(paragraphs);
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
        "LP time",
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
            entry.best_text(),
            entry.lp_text(),
            entry.lp_seconds().map_or(String::new(), seconds_text),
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
    let row = |source: &Source| {
        let bar = source
            .shares()
            .map(|shares| bar(&shares))
            .unwrap_or_default();
        let mut cells = vec![
            source.entry.name.clone(),
            source.run.relaxation.clone(),
            source.methods(),
            bar,
            source.entry.lp_text(),
        ];
        cells.extend(source.gains().map(|(_, text)| text));
        cells
    };
    let mut head = [
        "Instance",
        "Run",
        "What ran",
        "From the LP to the best solution",
        "LP",
    ]
    .map(String::from)
    .to_vec();
    head.extend(
        PARTS
            .iter()
            .zip(SHADES)
            .map(|(part, shade)| format!("{part} {shade}")),
    );
    match &sources::sources(summary)[..] {
        [] => Vec::new(),
        all => table(sources::TITLE, head, 4, all.iter().map(row)),
    }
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
