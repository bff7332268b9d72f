//! Arranges rows of results by instance, and works out what every form of report says of them.

use crate::error::{Error, Result};
use crate::formats::table::{Fields, Table};
use crate::instance::Sense;
use crate::outcome::gap_closed;
use crate::problem::sign;
use crate::record::{Record, TracePoint, show, show_rounded};
use crate::settings::Relaxation;

pub(crate) struct Summary {
    pub title: String,
    /// Those that have a column of their own: all but the plain LP.
    pub relaxations: Vec<String>,
    pub entries: Vec<Entry>,
    pub trace: Vec<TracePoint>,
    /// Whether some instance and relaxation came more than once.
    has_repeats: bool,
}

/// All that is known of one instance.
pub(crate) struct Entry {
    pub name: String,
    pub size: Option<[usize; 3]>,
    pub sense: Sense,
    pub known_optimum: Option<f64>,
    pub runs: Vec<Record>,
}

/// The optimum of each instance in a CSV with the columns `instance` or `file`, and `optimum`.
pub(crate) fn read_optima(text: &str) -> Result<Vec<(String, f64)>> {
    const NAME: [&str; 3] = ["instance", "file", "name"];
    const VALUE: [&str; 5] = ["optimum", "optimal", "opt", "objective", "value"];
    let table = Table::find(text, &[&NAME, &VALUE], &VALUE)?
        .ok_or(Error::parse(1, "known optima should have the header instance,optimum"))?;
    let pair = |fields: &Fields| Ok(fields.number(&VALUE)?.map(|optimum| (fields.text(&NAME).to_string(), optimum)));
    Ok(table.map(pair)?.into_iter().flatten().collect())
}

/// The optimum for `name`, which a list may give with its folder, or without its extensions.
fn optimum_of(name: &str, optima: &[(String, f64)]) -> Option<f64> {
    fn file(path: &str) -> &str {
        path.rsplit(['/', '\\']).next().unwrap_or(path)
    }
    fn stem(name: &str) -> &str {
        let name = name.strip_suffix(".gz").unwrap_or(name);
        name.rsplit_once('.')
            .filter(|(_, extension)| extension.chars().all(char::is_alphabetic))
            .map_or(name, |(stem, _)| stem)
    }
    let find = |matches: &dyn Fn(&str) -> bool| {
        optima.iter().find(|(listed, _)| matches(file(listed))).map(|&(_, optimum)| optimum)
    };
    find(&|listed| listed == name).or_else(|| find(&|listed| stem(listed) == stem(name)))
}

impl Summary {
    pub fn new(title: &str, records: Vec<Record>, trace: Vec<TracePoint>, optima: &[(String, f64)]) -> Self {
        let (mut entries, mut relaxations, mut has_repeats) = (Vec::<Entry>::new(), Vec::new(), false);
        for record in records {
            if record.relaxation != "lp" && !relaxations.contains(&record.relaxation) {
                relaxations.push(record.relaxation.clone());
            }
            let is_same = |entry: &Entry| {
                entry.name == record.instance && entry.size.zip(record.size).is_none_or(|(a, b)| a == b)
            };
            let index = entries.iter().rposition(is_same).unwrap_or_else(|| {
                let (name, known_optimum) = (record.instance.clone(), optimum_of(&record.instance, optima));
                entries.push(Entry { name, size: None, sense: Sense::Minimize, known_optimum, runs: Vec::new() });
                entries.len() - 1
            });
            let entry = &mut entries[index];
            (entry.size, entry.sense) = (entry.size.or(record.size), record.sense.unwrap_or(entry.sense));
            has_repeats |= entry.run(&record.relaxation).is_some();
            entry.runs.push(record);
        }
        relaxations
            .sort_by_key(|name| Relaxation::ALL.iter().position(|known| known.name() == name).unwrap_or(usize::MAX));
        if relaxations.is_empty() && !entries.is_empty() {
            relaxations.push("lp".into());
        }
        Self { title: title.into(), relaxations, entries, trace, has_repeats }
    }

    /// The findings in a few sentences.
    pub fn headline(&self) -> String {
        let count = |test: &dyn Fn(&Entry) -> bool| self.entries.iter().filter(|entry| test(entry)).count();
        let (total, closed) = (self.entries.len(), count(&|entry| entry.open_gap() == Some(0.0)));
        let mut text = format!(
            "The bound meets the best solution on {closed} of {total} {}, which proves it optimal.",
            plural(total)
        );
        let open =
            self.entries.iter().filter_map(|entry| Some((entry.open_gap().filter(|&gap| gap > 0.0)?, &entry.name)));
        if let Some((gap, name)) = open.max_by(|a, b| a.0.total_cmp(&b.0)) {
            text += &format!(" The widest gap left is {}, on {name}.", percent_up(gap));
        }
        let shares: Vec<f64> = self
            .entries
            .iter()
            .filter_map(|entry| entry.runs.iter().filter_map(|run| entry.gap_closed(run)).reduce(f64::max))
            .collect();
        if !shares.is_empty() && self.relaxations != ["lp"] {
            let mean = percent_down(shares.iter().sum::<f64>() / shares.len() as f64);
            text += &format!(
                " On the {} {} where the LP leaves a gap, the best bound, once rounded, closes {mean} of it on average.",
                shares.len(),
                plural(shares.len())
            );
        }
        text
    }

    /// What a reader should know about single instances.
    pub fn notes(&self) -> Vec<String> {
        let mut notes: Vec<String> = self.contradictions().collect();
        for entry in &self.entries {
            if entry.sense == Sense::Maximize {
                notes.push(format!("{} is a maximisation: its bounds lie above the optimum.", entry.name));
            }
            for run in entry.runs.iter().filter(|run| !run.note.is_empty() || run.status == "error") {
                let note = format!(
                    "{}: {}{}{}",
                    entry.name,
                    run.status,
                    if run.note.is_empty() { "" } else { ": " },
                    run.note
                );
                if !notes.contains(&note) {
                    notes.push(note);
                }
            }
        }
        notes.extend(
            self.has_repeats.then(|| "Where a relaxation was run more than once, the strongest bound is shown.".into()),
        );
        notes
    }

    pub fn contradictions(&self) -> impl Iterator<Item = String> {
        let describe = |entry: &Entry| {
            format!(
                "{}: the results contradict the optimum {} that was given for it.",
                entry.name,
                show(entry.known_optimum.unwrap_or(0.0), 15)
            )
        };
        self.entries.iter().filter(|entry| entry.is_contradictory()).map(describe)
    }
}

pub(super) const GLOSSARY: [(&str, &str); 6] = [
    ("Bound", "A proven limit: no solution is better than this."),
    ("LP bound", "The bound of the plain linear program, which any LP solver gives."),
    (
        "lp-sdp, lp-dnn, sdp, dnn",
        "Stronger bounds, from semidefinite and doubly nonnegative relaxations together with presolve.",
    ),
    ("Best solution", "The known optimum where one was given, otherwise the best solution that a run found."),
    (
        "Gap closed",
        "How much of the distance from the LP bound to the best solution a bound covers. A bound can be rounded to the next value that the costs allow, such as a whole number of duties; where that matters, both figures are given.",
    ),
    ("Gap left", "How far from optimal the best solution can be at most."),
];

fn plural(count: usize) -> &'static str {
    if count == 1 { "instance" } else { "instances" }
}

impl Entry {
    fn strength(&self, run: &Record) -> f64 {
        run.integer_bound.or(run.bound).map_or(f64::NEG_INFINITY, |bound| sign(self.sense) * bound)
    }

    /// The strongest run of `relaxation`; among equals, the latest.
    pub fn run(&self, relaxation: &str) -> Option<&Record> {
        self.runs
            .iter()
            .filter(|run| run.relaxation == relaxation)
            .max_by(|a, b| self.strength(a).total_cmp(&self.strength(b)))
    }

    pub fn lp_bound(&self) -> Option<f64> {
        self.runs.iter().find_map(|run| run.lp_bound)
    }

    fn best_found(&self) -> Option<f64> {
        self.runs
            .iter()
            .filter_map(|run| run.upper_bound)
            .min_by(|a, b| (sign(self.sense) * a).total_cmp(&(sign(self.sense) * b)))
    }

    pub fn best(&self) -> Option<f64> {
        self.known_optimum.filter(|_| !self.is_contradictory()).or(self.best_found())
    }

    fn strongest(&self) -> Option<f64> {
        self.runs.iter().map(|run| self.strength(run)).reduce(f64::max).filter(|strength| strength.is_finite())
    }

    fn is_contradictory(&self) -> bool {
        let Some(optimum) = self.known_optimum.map(|optimum| sign(self.sense) * optimum) else { return false };
        let slack = 1e-6 * optimum.abs();
        self.strongest().is_some_and(|bound| bound > optimum + slack)
            || self.best_found().is_some_and(|found| sign(self.sense) * found < optimum - slack)
    }

    pub fn gap_closed(&self, run: &Record) -> Option<f64> {
        gap_closed(self.lp_bound()?, run.integer_bound.or(run.bound)?, self.best()?)
    }

    /// The same before the bound is rounded to a value that the costs allow.
    pub fn gap_closed_unrounded(&self, run: &Record) -> Option<f64> {
        gap_closed(self.lp_bound()?, run.bound?, self.best()?)
    }

    /// Says so where rounding, not the relaxation, closes much of the gap.
    pub fn gap_text(&self, run: &Record) -> Option<String> {
        let (rounded, own) = (self.gap_closed(run)?, self.gap_closed_unrounded(run)?);
        Some(if rounded - own > 0.05 {
            format!("{}, {} rounded", percent_down(own), percent_down(rounded))
        } else {
            percent_down(rounded)
        })
    }

    /// The distance from the strongest bound to the best solution, as a share of the latter.
    pub fn open_gap(&self) -> Option<f64> {
        let best = sign(self.sense) * self.best()?;
        let gap = (best - self.strongest()?) / best.abs().max(1e-9);
        Some(if gap < 1e-9 || self.runs.iter().any(|run| run.status == "optimal") { 0.0 } else { gap })
    }

    /// The verdict on the instance: its gap, or why it has none.
    pub fn verdict(&self) -> String {
        let has = |status: &str| self.runs.iter().any(|run| run.status == status);
        match self.open_gap() {
            Some(0.0) => "optimal".into(),
            Some(gap) => percent_up(gap),
            None if has("infeasible") => "infeasible".into(),
            None if self.strongest().is_some() => "no solution yet".into(),
            None => "error".into(),
        }
    }

    /// A run's bound for a table, or its status if it has none.
    pub fn bound_text(&self, run: &Record) -> String {
        let short = |bound: f64| grouped(&show_rounded(bound, self.sense, decimals(bound)));
        run.integer_bound.or(run.bound).map_or_else(|| run.status.clone(), short)
    }
}

fn decimals(value: f64) -> usize {
    if value.abs() >= 100.0 {
        2
    } else if value.abs() >= 0.01 {
        4
    } else {
        8
    }
}

/// A value for a table, with separators between the thousands.
pub(super) fn number(value: Option<f64>) -> String {
    let short = |value: f64| {
        format!("{value:.*}", decimals(value)).parse().map_or(String::new(), |rounded| grouped(&show(rounded, 15)))
    };
    value.map_or(String::new(), short)
}

fn grouped(number: &str) -> String {
    let (start, mut text) = (usize::from(number.starts_with('-')), number.to_string());
    let end = number.find('.').unwrap_or(number.len());
    (start + 1..end)
        .rev()
        .filter(|position| (end - position).is_multiple_of(3))
        .for_each(|position| text.insert(position, ','));
    text
}

/// A share that is closed, which must not read as 100% before it is.
pub(super) fn percent_down(share: f64) -> String {
    format!("{}%", (100.0 * share + 1e-4).floor())
}

/// A share that is open, which must not read as 0%.
fn percent_up(share: f64) -> String {
    format!("{:.2}%", (1e4 * share).ceil() / 100.0)
}

/// A run's time, with why it ended if that was not by choice.
pub(super) fn time_text(run: &Record) -> String {
    let seconds = run
        .seconds
        .map_or(String::new(), |seconds| format!("{:.*} s", if seconds < 10.0 { 2 } else { 0 }, seconds.max(0.01)));
    match run.status.as_str() {
        "time_limit" => format!("{seconds} (limit)"),
        "stalled" | "interrupted" => format!("{seconds} ({})", run.status),
        _ => seconds,
    }
}
