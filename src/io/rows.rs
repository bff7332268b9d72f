//! The table of rows: what each task and limit uses, and what it is worth.

use std::io::Write;

use super::digits::show;
use super::sheet::{guarded, write_row};
use super::table_format::TableFormat;
use crate::base::decimal;
use crate::base::error::Result;
use crate::model::{Instance, LimitRows, Problem, Range};
use crate::partition::Outcome;

/// A sum is shown to so many digits, and a dual, which is less exact, to that many.
const ACTIVITY_DIGITS: i32 = 13;
const DUAL_DIGITS: i32 = 9;

impl Outcome {
    /// Writes `row,kind,lower,upper,activity,dual` for each task and limit. `activity` is the
    /// schedule's, and `dual` what one more unit changes in the LP's value.
    ///
    /// # Panics
    /// If the outcome is not of `instance`.
    pub fn write_rows(
        &self,
        instance: &Instance,
        format: TableFormat,
        mut sink: impl Write,
    ) -> Result<()> {
        format.write(&mut sink, |sink| {
            write_rows(&Problem::new(instance)?, self, sink)
        })
    }
}

fn write_rows(problem: &Problem, outcome: &Outcome, sink: &mut dyn Write) -> Result<()> {
    let (instance, schedule) = (problem.instance, outcome.schedule.as_ref());
    let values = schedule
        .iter()
        .flat_map(|schedule| schedule.values())
        .filter(|&&(j, _)| !instance.is_added(j));
    let mut terms = vec![Vec::new(); instance.rows()];
    for &(j, value) in values.clone() {
        let is_counted =
            |&(row, _): &(usize, f64)| problem.is_pairing(j) || !problem.is_users_task(row);
        instance
            .column(j)
            .filter(is_counted)
            .for_each(|(row, entry)| terms[row].push(entry * value));
    }
    let activity = |row: usize| decimal::sum(terms[row].iter().copied());
    let dual =
        |rows: std::ops::Range<usize>| Some(outcome.lp_duals.as_ref()?[rows].iter().sum::<f64>());

    write_row(sink, ["row", "kind", "lower", "upper", "activity", "dual"])?;
    let mut write = |name: &str, kind: &str, sides: Range, activity: f64, dual: Option<f64>| {
        let shown = |value: Option<f64>, digits| {
            value
                .filter(|value| value.is_finite())
                .map_or(String::new(), |value| show(value, digits))
        };
        let [lower, upper] =
            [sides.lower, sides.upper].map(|side| shown(Some(side), f64::DIGITS as i32));
        let activity = shown(schedule.map(|_| activity), ACTIVITY_DIGITS);
        write_row(
            sink,
            [
                &*guarded(name),
                kind,
                &lower,
                &upper,
                &activity,
                &shown(dual, DUAL_DIGITS),
            ],
        )
    };
    for row in (0..instance.rows()).filter(|&row| instance.limit_of(row).is_none()) {
        let kind = if problem.is_task(row) {
            "task"
        } else {
            "limit"
        };
        write(
            &instance.row_name(row),
            kind,
            instance.row_ranges[row],
            activity(row),
            dual(row..row + 1),
        )?;
    }
    for LimitRows {
        name,
        rows,
        sides,
        scale,
        parts,
    } in instance.limits()
    {
        let used = parts
            .as_ref()
            .map_or(activity(rows.start) / scale, |parts| {
                let own =
                    |&(j, _): &(usize, f64)| parts.binary_search_by_key(&j, |part| part.0).ok();
                let total = |part: usize| {
                    decimal::sum(values.clone().filter_map(own).map(|k| parts[k].1[part]))
                };
                total(0) / total(1)
            });
        write(
            name,
            "limit",
            *sides,
            used,
            dual(rows.clone()).map(|dual| dual * scale),
        )?;
    }
    Ok(())
}
