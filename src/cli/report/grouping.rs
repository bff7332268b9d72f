//! Sorts rows of results into entries, one for each model and label.

use super::entry::Entry;
use super::optima::optimum_of;
use crate::cli::record::{Record, Subject};
use crate::model::sign;

/// Two runs on one model agree on its LP value to this share.
const LP_AGREEMENT: f64 = 1e-6;
/// Printed values keep their order but for this share.
const PRINTING: f64 = 1e-14;
/// So many digits of a fingerprint tell namesakes apart.
const SHORT_PRINT: usize = 8;

/// The entries in the order of their first rows, and what is doubtful about them.
pub(super) fn group(records: Vec<Record>, optima: &[(String, f64)]) -> (Vec<Entry>, Vec<String>) {
    let mut rows: Vec<(usize, Record)> = records.into_iter().enumerate().collect();
    // Rows without a fingerprint can only be placed once all models are known.
    rows.sort_by_key(|(_, row)| row.subject.fingerprint.is_empty());
    let (mut entries, mut doubts) = (Vec::<(usize, Entry)>::new(), Vec::new());
    for (position, row) in rows {
        let is_by_name = row.subject.fingerprint.is_empty();
        let fits = |entry: &Entry| {
            if is_by_name {
                may_join_by_name(entry, &row)
            } else {
                entry.is_about(&row.subject)
            }
        };
        let mut homes: Vec<usize> = (0..entries.len())
            .filter(|&k| fits(&entries[k].1))
            .collect();
        if homes.len() > 1 {
            homes.retain(|&k| entries[k].1.subject().fingerprint.is_empty());
        }
        match homes.last().map(|&k| &mut entries[k]) {
            Some((first, entry)) => {
                let is_guess =
                    !entry.subject().fingerprint.is_empty() || entry.run(&row.relaxation).is_some();
                if is_by_name && is_guess && row.bound.is_some() {
                    doubts.push(format!(
                        "{}: a result without a fingerprint was matched to others by its name and size, and may be about another model.",
                        row.subject.instance
                    ));
                }
                *first = position.min(*first);
                entry.add(row);
            }
            None => entries.push((position, Entry::new(row))),
        }
    }
    entries.sort_by_key(|&(first, _)| first);
    let mut entries: Vec<Entry> = entries.into_iter().map(|(_, entry)| entry).collect();
    name_all(&mut entries, optima, &mut doubts);
    doubts.sort();
    doubts.dedup();
    (entries, doubts)
}

/// Whether nothing shows `row` to be about another model than `entry`.
fn may_join_by_name(entry: &Entry, row: &Record) -> bool {
    fn differ<T: PartialEq>(a: Option<T>, b: Option<T>) -> bool {
        a.zip(b).is_some_and(|(a, b)| a != b)
    }
    let rules_out = |proof: &Record, other: &Record| {
        let sign = sign(proof.sense.unwrap_or_default());
        let is_beyond = |found: f64| {
            let bound = proof.integer_bound.or(proof.bound);
            proof.status == "infeasible"
                || bound.is_some_and(|bound| sign * (bound - found) > PRINTING * found.abs())
        };
        other.upper_bound.is_some_and(is_beyond)
    };
    let contradicts = |run: &Record| {
        let lp_bounds = run.lp_bound.zip(row.lp_bound);
        differ(run.size, row.size)
            || differ(run.sense, row.sense)
            || lp_bounds.is_some_and(|(a, b)| (a - b).abs() > LP_AGREEMENT * a.abs().max(1.0))
            || rules_out(run, row)
            || rules_out(row, run)
    };
    entry
        .runs
        .iter()
        .any(|run| run.subject.is_namesake(&row.subject))
        && !entry.runs.iter().any(contradicts)
}

/// Gives each entry a name of its own, and the optimum that is known for it.
fn name_all(entries: &mut [Entry], optima: &[(String, f64)], doubts: &mut Vec<String>) {
    let subjects: Vec<Subject> = entries
        .iter()
        .map(|entry| entry.subject().clone())
        .collect();
    for (index, (entry, own)) in entries.iter_mut().zip(&subjects).enumerate() {
        let others = || (0..subjects.len()).filter(move |&k| k != index);
        let mut files: Vec<&str> = Vec::new();
        for file in entry.runs.iter().map(|run| run.subject.instance.as_str()) {
            files.extend((!files.contains(&file)).then_some(file));
        }
        let mut marks: Vec<String> = Some(own.label.clone())
            .filter(|label| !label.is_empty())
            .into_iter()
            .collect();
        if others().any(|k| subjects[k].is_namesake(own)) {
            let earlier = subjects[..index]
                .iter()
                .filter(|other| other.is_namesake(own));
            marks.push(match own.fingerprint.get(..SHORT_PRINT) {
                Some(digits) => digits.into(),
                None => format!("model {}", earlier.count() + 1),
            });
            doubts.push(format!(
                "{}: results of this name are, or may be, about different models, and are shown apart; --label names them.",
                own.instance
            ));
        }
        entry.name = files.join(" = ");
        if !marks.is_empty() {
            entry.name += &format!(" ({})", marks.join(", "));
        }

        let is_other_model = |other: &Subject| {
            other.instance == own.instance
                && (other.fingerprint != own.fingerprint || other.label == own.label)
        };
        let optimum = files.iter().find_map(|file| optimum_of(file, optima));
        if optimum.is_some() && others().any(|k| is_other_model(&subjects[k])) {
            doubts.push(format!(
                "{}: the known optimum was not used, since several models have this name.",
                own.instance
            ));
        } else {
            entry.known_optimum = optimum;
        }
    }
}
