//! Compares the relaxations over all instances: how often each wins, how much it closes, and in what time.

use super::entry::Entry;
use super::figures::{counted, percent_down, seconds_text};
use super::summary::Summary;
use super::table::{Line, Table};
use crate::cli::record::Record;

/// A few instances with one run each are a planner's, who wants their answers first.
const FEW_INSTANCES: usize = 3;

/// What one kind of argument has proven of an instance.
struct Showing<'r> {
    entry: &'r Entry,
    run: &'r Record,
    bound: f64,
    seconds: Option<f64>,
}

impl Showing<'_> {
    /// Whether it rules out a cost that `other` does not.
    fn beats(&self, other: Option<f64>) -> Option<bool> {
        Some(self.entry.is_stronger(self.run, self.bound, other?))
    }
}

/// The results of one kind of argument, for the instances that have an LP.
struct Contender<'r> {
    name: String,
    results: Vec<Showing<'r>>,
}

impl<'r> Contender<'r> {
    fn new(
        name: impl Into<String>,
        summary: &'r Summary,
        of: impl Fn(&'r Entry) -> Option<(&'r Record, f64, Option<f64>)>,
    ) -> Self {
        let with_lp = summary
            .entries
            .iter()
            .filter(|entry| entry.lp_bound().is_some());
        let result = |entry| {
            of(entry).map(|(run, bound, seconds)| Showing {
                entry,
                run,
                bound,
                seconds,
            })
        };
        Self {
            name: name.into(),
            results: with_lp.filter_map(result).collect(),
        }
    }

    fn count(&self, test: impl Fn(&Showing) -> bool) -> usize {
        self.results.iter().filter(|own| test(own)).count()
    }

    fn wins(&self) -> usize {
        self.count(|own| own.beats(own.entry.lp_bound()) == Some(true))
    }

    /// `None` unless every run has recorded its cuts.
    fn wins_over_cuts(&self) -> Option<usize> {
        self.results
            .iter()
            .map(|own| own.beats(own.run.cut_bound).map(usize::from))
            .sum()
    }

    /// The mean share, over the instances whose LP leaves a gap.
    fn closed(&self) -> Option<f64> {
        mean(
            self.results
                .iter()
                .filter_map(|own| own.entry.share_at(own.bound)),
        )
    }

    fn mean_seconds(&self) -> Option<f64> {
        mean(self.results.iter().filter_map(|own| own.seconds))
    }

    fn line(&self, shows_cuts: bool) -> Line {
        let (all, wins) = (self.results.len(), self.wins());
        let ties = self.count(|own| {
            own.entry
                .lp_bound()
                .is_some_and(|lp| !own.entry.is_stronger(own.run, lp, own.bound))
        }) - wins;
        let optimal = self.count(|own| own.entry.is_optimum(own.run, own.bound));
        let counts = [
            Some(all),
            Some(wins),
            Some(ties),
            self.wins_over_cuts().filter(|_| shows_cuts),
            Some(optimal),
        ];
        let figures = [
            self.closed().map(percent_down),
            self.mean_seconds().map(seconds_text),
        ];
        let cells = counts
            .map(|count| count.map(|count| count.to_string()))
            .into_iter()
            .chain(figures);
        Line::new(
            [self.name.clone()]
                .into_iter()
                .chain(cells.map(|cell| cell.unwrap_or("–".into()))),
            self.closed(),
        )
    }

    fn sentence(&self) -> String {
        let mut text = format!(
            "{} beats the LP on {} of {}",
            self.name,
            self.wins(),
            counted(self.results.len(), "instance")
        );
        text.extend(
            self.wins_over_cuts()
                .map(|wins| format!(", and its own linear cuts on {wins}")),
        );
        text + "."
    }
}

/// A paragraph on each relaxation, and a table. `None` if the results are not a comparison.
pub(super) fn verdict(summary: &Summary) -> Option<(Vec<String>, Table)> {
    let has_rivals = |entry: &Entry| {
        entry
            .runs
            .iter()
            .any(|run| run.relaxation != entry.runs[0].relaxation)
    };
    let instances = summary
        .entries
        .iter()
        .map(|entry| &entry.subject().instance);
    if instances.collect::<std::collections::HashSet<_>>().len() <= FEW_INSTANCES
        && !summary.entries.iter().any(has_rivals)
    {
        return None;
    }
    let lp = Contender::new("LP", summary, |entry| {
        entry
            .lp_run()
            .and_then(|run| Some((run, run.lp_bound?, entry.lp_seconds())))
    });
    let cuts = Contender::new("LP with linear cuts", summary, |entry| {
        entry
            .cut_run()
            .and_then(|run| Some((run, run.cut_bound?, run.cut_seconds)))
    });
    let mut lines: Vec<Line> = [&lp, &cuts]
        .into_iter()
        .filter(|own| !own.results.is_empty())
        .map(|own| own.line(false))
        .collect();
    let mut sentences = Vec::new();
    for name in summary.relaxations.iter().filter(|name| *name != "lp") {
        let by = |title: String, bound: fn(&Record) -> Option<f64>| {
            Contender::new(title, summary, |entry| {
                entry
                    .run(name)
                    .and_then(|run| Some((run, bound(run)?, run.seconds)))
            })
        };
        let (alone, whole) = (
            by(format!("{name} alone"), |run| run.relaxation_bound),
            by(format!("{name} with fixing and search"), |run| run.bound),
        );
        if !alone.results.is_empty() {
            lines.push(alone.line(true));
            sentences.push(alone.sentence() + &shares(&alone));
        }
        if whole.count(|own| own.run.relaxation_bound != own.run.bound) > 0 {
            lines.push(whole.line(false));
        }
    }
    let hint = "A bound wins, ties or is optimal once it is rounded to a value that the costs allow. The gap closed is before that rounding, \
                and is the mean over the instances whose LP leaves a gap. The time is the mean over all, and for a relaxation that of its whole run.";
    let head = [
        "Bound",
        "Instances",
        "Beats the LP",
        "Ties it",
        "Beats the cuts",
        "Optimal",
        "Gap closed",
        "Time",
    ];
    (!lp.results.is_empty()).then(|| {
        (
            sentences,
            Table::new("The relaxations compared", hint, &head, lines),
        )
    })
}

/// Splits what a relaxation closes `alone` between its cuts and its lift.
fn shares(alone: &Contender) -> String {
    let of_cuts = alone.results.iter().filter_map(|own| {
        Some(Showing {
            bound: own.run.cut_bound?,
            seconds: own.run.cut_seconds,
            ..*own
        })
    });
    let cuts = Contender {
        name: String::new(),
        results: of_cuts.collect(),
    };
    let within = |own: &Contender| {
        own.mean_seconds().map_or(String::new(), |seconds| {
            format!(" in {}", seconds_text(seconds))
        })
    };
    match (
        alone.closed(),
        cuts.closed()
            .filter(|_| cuts.results.len() == alone.results.len()),
    ) {
        (Some(all), Some(part)) => {
            format!(
                " It closes {} of the LP's gap{}; the cuts had closed {}{}.",
                percent_down(all),
                within(alone),
                percent_down(part),
                within(&cuts)
            )
        }
        (Some(all), None) => format!(
            " It closes {} of the LP's gap{}.",
            percent_down(all),
            within(alone)
        ),
        (None, _) => String::new(),
    }
}

fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}
