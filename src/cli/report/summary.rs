//! Arranges rows of results by instance, and works out what every form of report says of them.

use super::entry::Entry;
use super::figures::{percent_down, percent_up};
use super::optima::optimum_of;
use crate::base::settings::Relaxation;
use crate::io::record::{Record, TracePoint, show};
use crate::model::Sense;

pub(crate) struct Summary {
    pub title: String,
    /// Those that have a column of their own: all but the plain LP.
    pub relaxations: Vec<String>,
    pub entries: Vec<Entry>,
    pub trace: Vec<TracePoint>,
    /// Whether some instance and relaxation came more than once.
    has_repeats: bool,
}

impl Summary {
    pub fn new(
        title: &str,
        records: Vec<Record>,
        trace: Vec<TracePoint>,
        optima: &[(String, f64)],
    ) -> Self {
        let (mut entries, mut relaxations, mut has_repeats) =
            (Vec::<Entry>::new(), Vec::new(), false);
        for record in records {
            if record.relaxation != "lp" && !relaxations.contains(&record.relaxation) {
                relaxations.push(record.relaxation.clone());
            }
            let is_same = |entry: &Entry| {
                entry.name == record.instance
                    && entry.size.zip(record.size).is_none_or(|(a, b)| a == b)
            };
            let index = entries.iter().rposition(is_same).unwrap_or_else(|| {
                let (name, known_optimum) = (
                    record.instance.clone(),
                    optimum_of(&record.instance, optima),
                );
                entries.push(Entry {
                    name,
                    size: None,
                    sense: Sense::Minimize,
                    known_optimum,
                    runs: Vec::new(),
                });
                entries.len() - 1
            });
            let entry = &mut entries[index];
            (entry.size, entry.sense) = (
                entry.size.or(record.size),
                record.sense.unwrap_or(entry.sense),
            );
            has_repeats |= entry.run(&record.relaxation).is_some();
            entry.runs.push(record);
        }
        relaxations.sort_by_key(|name| {
            Relaxation::ALL
                .iter()
                .position(|known| known.name() == name)
                .unwrap_or(usize::MAX)
        });
        if relaxations.is_empty() && !entries.is_empty() {
            relaxations.push("lp".into());
        }
        Self {
            title: title.into(),
            relaxations,
            entries,
            trace,
            has_repeats,
        }
    }

    /// The run of each instance and relaxation that a table shows.
    pub fn shown_runs(&self) -> impl Iterator<Item = (&Entry, &Record)> {
        self.entries.iter().flat_map(|entry| {
            self.relaxations
                .iter()
                .filter_map(move |name| Some((entry, entry.run(name)?)))
        })
    }

    /// The mean over the instances of the best `share` of any run, and how many instances have one.
    fn mean(&self, share: fn(&Entry, &Record) -> Option<f64>) -> Option<(String, usize)> {
        let best_of = |entry: &Entry| {
            entry
                .runs
                .iter()
                .filter_map(|run| share(entry, run))
                .reduce(f64::max)
        };
        let shares: Vec<f64> = self.entries.iter().filter_map(best_of).collect();
        let mean = shares.iter().sum::<f64>() / shares.len() as f64;
        (!shares.is_empty()).then(|| (percent_down(mean), shares.len()))
    }

    /// The findings in a few sentences.
    pub fn headline(&self) -> String {
        let count =
            |test: &dyn Fn(&Entry) -> bool| self.entries.iter().filter(|entry| test(entry)).count();
        let (total, closed) = (
            self.entries.len(),
            count(&|entry| entry.open_gap() == Some(0.0)),
        );
        let mut text = format!(
            "The bound meets the best solution on {closed} of {total} {}, which proves it optimal.",
            plural(total)
        );
        let open = self
            .entries
            .iter()
            .filter_map(|entry| Some((entry.open_gap().filter(|&gap| gap > 0.0)?, &entry.name)));
        if let Some((gap, name)) = open.max_by(|a, b| a.0.total_cmp(&b.0)) {
            text += &format!(" The widest gap left is {}, on {name}.", percent_up(gap));
        }
        match count(&Entry::lacks_solution) {
            0 => {}
            1 => text += " 1 instance has no solution yet, and so no gap.",
            many => text += &format!(" {many} instances have no solution yet, and so no gap."),
        }
        if let Some((mean, gaps)) = self
            .mean(Entry::gap_closed)
            .filter(|_| self.relaxations != ["lp"])
        {
            let instances = plural(gaps);
            text += &format!(
                " On the {gaps} {instances} where the LP leaves a gap, the best bound, once rounded, closes {mean} of it on average."
            );
            if let Some((own, _)) = self
                .mean(Entry::gap_closed_alone)
                .filter(|&(_, known)| known == gaps)
            {
                text += &format!(" The relaxation alone closes {own}.");
            }
        }
        text
    }

    /// What a reader should know about single instances.
    pub fn notes(&self) -> Vec<String> {
        let mut notes: Vec<String> = self.contradictions().collect();
        for entry in &self.entries {
            if entry.sense == Sense::Maximize {
                notes.push(format!(
                    "{} is a maximisation: its bounds lie above the optimum.",
                    entry.name
                ));
            }
            for run in entry
                .runs
                .iter()
                .filter(|run| !run.note.is_empty() || run.status == "error")
            {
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
        notes.extend(self.has_repeats.then(|| {
            "Where a relaxation was run more than once, the strongest bound is shown.".into()
        }));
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
        self.entries
            .iter()
            .filter(|entry| entry.is_contradictory())
            .map(describe)
    }
}

pub(super) const GLOSSARY: [(&str, &str); 8] = [
    ("Bound", "A proven limit: no solution is better than this."),
    (
        "LP bound",
        "The bound of the plain linear program, which any LP solver gives.",
    ),
    (
        "lp-sdp, lp-dnn, sdp, dnn",
        "Runs with a semidefinite or a doubly nonnegative relaxation.",
    ),
    (
        "Alone, relaxation",
        "What that relaxation proved by itself, through its blocks and the cuts that it implies. A run that proves the optimum in another way ends without solving it.",
    ),
    (
        "Cutoff arguments",
        "What comes from setting aside solutions that cost too much: fixing, thresholds and probing, and the search of solve.",
    ),
    (
        "Best solution",
        "The known optimum where one was given, otherwise the best solution that a run found.",
    ),
    (
        "Gap closed",
        "How much of the distance from the LP bound to the best solution a bound covers. A bound can be rounded to the next value that the costs allow, such as a whole number of duties; where that matters, both figures are given.",
    ),
    (
        "Gap left",
        "How far from optimal the best solution can be at most.",
    ),
];

fn plural(count: usize) -> &'static str {
    if count == 1 { "instance" } else { "instances" }
}
