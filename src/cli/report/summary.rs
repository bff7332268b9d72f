//! Works out what every form of report says of the results.

use std::collections::HashSet;

use super::entry::Entry;
use super::figures::{counted, percent_up};
use super::grouping::group;
use crate::base::settings::Relaxation;
use crate::cli::record::{Record, Subject, TracePoint};
use crate::io::digits::show;
use crate::model::Sense;
use crate::timetable::Roster;

pub(crate) const USUAL_TITLE: &str = "How far from optimal?";

pub(crate) struct Summary {
    pub title: String,
    /// Those that have a column of their own: all but the plain LP.
    pub relaxations: Vec<String>,
    pub entries: Vec<Entry>,
    pub trace: Vec<TracePoint>,
    /// The schedules of timetables, where they are at hand.
    pub rosters: Vec<(Subject, Roster)>,
    /// Where it is not sure which model a result or a known optimum is about.
    doubts: Vec<String>,
}

impl Summary {
    pub fn new(
        title: &str,
        records: Vec<Record>,
        trace: Vec<TracePoint>,
        optima: &[(String, f64)],
    ) -> Self {
        let mut relaxations = Vec::new();
        for name in records.iter().map(|record| &record.relaxation) {
            if name != "lp" && !relaxations.contains(name) {
                relaxations.push(name.clone());
            }
        }
        let (entries, doubts) = group(records, optima);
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
            rosters: Vec::new(),
            doubts,
        }
    }

    /// The entry that the points of a trace with this `subject` belong to, if that is clear.
    pub fn entry_of(&self, subject: &Subject) -> Option<&Entry> {
        let mut found = self.entries.iter().filter(|entry| entry.is_about(subject));
        found.next().filter(|_| found.next().is_none())
    }

    pub fn name_of(&self, subject: &Subject) -> String {
        match self.entry_of(subject) {
            Some(entry) => entry.name.clone(),
            None if subject.label.is_empty() => subject.instance.clone(),
            None => format!("{} ({})", subject.instance, subject.label),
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

    /// What a bound on pairings does not say, if there is one.
    pub fn scope(&self) -> Option<&'static str> {
        let of_pairings = self.entries.iter().filter(|entry| entry.is_of_pairings());
        let kinds: Vec<bool> = of_pairings
            .map(|entry| entry.runs.iter().any(Record::is_of_a_timetable))
            .collect();
        match (kinds.contains(&false), kinds.contains(&true)) {
            (false, false) => None,
            (true, false) => Some(
                "A bound holds for the given pool of pairings only. With pairings from outside that pool, a better schedule may exist.",
            ),
            (false, true) => Some("A bound holds for all pairings that the work rules allow."),
            (true, true) => Some(
                "A timetable's bound holds for all pairings that its work rules allow. That of a pool holds for the given pairings only, and with others a better schedule may exist.",
            ),
        }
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
            "The bound meets the best solution on {closed} of {}, which proves it optimal.",
            counted(total, "instance")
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
        text
    }

    /// What a reader should know about single instances.
    pub fn notes(&self) -> Vec<String> {
        let mut notes: Vec<String> = self.warnings().collect();
        for entry in &self.entries {
            if entry.sense == Sense::Maximize {
                notes.push(format!(
                    "{} is a maximisation: its bounds lie above the optimum.",
                    entry.name
                ));
            }
            if entry.is_fewest_first() {
                notes.push(format!(
                    "{} puts the fewest pairings first: its bounds do not hold for schedules with more pairings or more penalty than the best.",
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
        let has_repeats = |entry: &Entry| {
            let mut seen = HashSet::new();
            !entry.runs.iter().all(|run| seen.insert(&run.relaxation))
        };
        notes.extend(self.entries.iter().any(has_repeats).then(|| {
            "Where a relaxation was run more than once, the strongest bound is shown.".into()
        }));
        notes
    }

    /// What may make a figure of the report wrong.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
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
            .chain(self.doubts.iter().cloned())
    }
}

pub(super) const GLOSSARY: [(&str, &str); 10] = [
    ("Bound", "A proven limit: no solution is better than this."),
    (
        "LP bound",
        "The bound of the plain linear program, which any LP solver gives.",
    ),
    (
        "lp-sdp, lp-dnn, sdp, dnn",
        "Runs that were asked for a semidefinite or a doubly nonnegative relaxation. What ran says which methods they came to use.",
    ),
    (
        "Cuts",
        "Linear rows that every schedule meets, such as those of cliques. They are added to the LP before anything is lifted. What presolve adds by logic alone counts here too.",
    ),
    (
        "Lift",
        "What a relaxation proved beyond those cuts: by its semidefinite blocks, by any products of rows (the RLT), and by the further cuts that these led to.",
    ),
    (
        "Relaxation alone",
        "The cuts and the lift together. A run that proves the optimum in another way ends without solving its relaxation.",
    ),
    (
        "Fixing and search",
        "What is proven beyond that, by ruling out pairings that only dearer schedules can have, and by the branch and cut of solve.",
    ),
    (
        "Best solution",
        "The best solution that a run found. Where the optimum that was given is better, it stands here instead, marked as known.",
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
