//! Reads a schedule of a timetable, whose pairings go by their legs and not by their names.

use std::io::Read;

use rustc_hash::FxHashMap;

use super::headers::is_nearly;
use crate::base::error::{Error, Result};
use crate::io::columns::COLUMN;
use crate::io::options::ReadOptions;
use crate::io::pairings::{is_blank, without_zero_fraction};
use crate::io::quote::{nearest, quoted};
use crate::io::schedule::{VALUE, value_in};
use crate::io::sheet::{Sheet, has_any, simplified};
use crate::io::text;
use crate::model::is_added_name;
use crate::timetable::{CrewProblem, Pairing, Rule, Step};

const TASKS: [&str; 2] = ["tasks", "legs"];
const DEADHEADS: &str = "deadheads";

/// One line of a schedule.
pub(crate) struct Listed {
    pub line: usize,
    /// It may be empty.
    pub name: String,
    /// A legal pairing, or else what is wrong with it.
    pub pairing: Result<Pairing, Vec<String>>,
}

impl Listed {
    /// Each of its faults as a sentence.
    pub fn faults(&self) -> impl Iterator<Item = String> {
        let subject = match self.name.as_str() {
            "" => format!("the pairing on line {}", self.line),
            name => format!("{} on line {}", quoted(name), self.line),
        };
        self.pairing
            .as_ref()
            .err()
            .into_iter()
            .flatten()
            .map(move |fault| format!("{subject} {fault}"))
    }
}

pub(crate) fn leg_numbers(problem: &CrewProblem) -> FxHashMap<&str, u32> {
    problem.legs().iter().map(String::as_str).zip(0..).collect()
}

/// The chosen pairings of a table with the column `tasks`, and any of `deadheads`, a name and `value`.
pub(crate) fn read_pairings(
    problem: &CrewProblem,
    source: impl Read,
    options: &ReadOptions,
) -> Result<Vec<Listed>> {
    let is_header = |headers: &[String]| has_any(headers, &TASKS);
    let text = text::read_preferring(
        source,
        options,
        &|text| Sheet::find(text, is_header).is_some(),
        &mut Vec::new(),
    )?;
    let found =
        Sheet::find(&text, is_header).and_then(|sheet| Some((sheet.position(&TASKS)?, sheet)));
    let (tasks, sheet) = found.ok_or(Error::parse(
        1,
        "a schedule of a timetable should have a column `tasks`, with the legs of each pairing",
    ))?;
    let [name, ridden, value] =
        [&COLUMN[..], &[DEADHEADS, "deadhead"], &VALUE].map(|names| sheet.position(names));
    if let Some(header) = sheet.headers.iter().find(|header| {
        ridden.is_none() && is_nearly(header, &[DEADHEADS]) && simplified(header) != "deadheadcount"
    }) {
        return Err(Error::parse(
            sheet.header_line,
            format!(
                "a schedule has no column {}; did you mean `{DEADHEADS}`?",
                quoted(header)
            ),
        ));
    }
    let (decimal, numbers, mut all) = (
        sheet.decimal_of(value.as_slice())?,
        leg_numbers(problem),
        Vec::new(),
    );
    sheet.for_each_row(|line, row| {
        row.require(Some(tasks), line)?;
        let [name, ridden] =
            [name, ridden].map(|column| column.map_or("", |column| row.cell(column)));
        match value_in(row, value, decimal, line)? {
            _ if is_added_name(name) => {}
            0.0 => {}
            1.0 => all.push(Listed {
                line,
                name: name.into(),
                pairing: pairing_of(problem, &numbers, [row.cell(tasks), ridden]),
            }),
            other => {
                return Err(Error::parse(
                    line,
                    format!("a pairing's value should be 0 or 1, but is {other}"),
                ));
            }
        }
        Ok(())
    })?;
    Ok(all)
}

/// The legal pairing that operates the legs of the first of these `lists` and rides those of the second,
/// or else its faults.
pub(crate) fn pairing_of(
    problem: &CrewProblem,
    numbers: &FxHashMap<&str, u32>,
    lists: [&str; 2],
) -> Result<Pairing, Vec<String>> {
    let (mut steps, mut faults) = (Vec::new(), Vec::new());
    for (list, is_ridden) in lists.into_iter().zip([false, true]) {
        for name in names_in(list, numbers) {
            match numbers.get(without_zero_fraction(name)) {
                Some(&leg) => steps.push(Step(leg, is_ridden)),
                None => faults.push(format!(
                    "has {}, which is no leg of the timetable{}",
                    quoted(name),
                    nearest(name, problem.legs())
                )),
            }
        }
    }
    steps.sort_unstable();
    if steps.is_empty() && faults.is_empty() {
        faults.push("has no legs".into());
    }
    if faults.is_empty() {
        let has_rests = problem.rules.has_rests();
        let sentence = |(duty, rule): (usize, Rule)| match duty {
            _ if duty == 0 || (duty == 1 && !has_rests) => {
                format!("breaks a rule: {}", rule.words())
            }
            _ => format!("breaks a rule in duty {duty}: {}", rule.words()),
        };
        faults.extend(problem.account(&steps).faults.into_iter().map(sentence));
    }
    if faults.is_empty() {
        Ok(steps.into())
    } else {
        Err(faults)
    }
}

/// Semicolons, commas or spaces stand between them. A piece that is a leg's name is not split further.
fn names_in<'l>(list: &'l str, numbers: &FxHashMap<&str, u32>) -> Vec<&'l str> {
    let mut pieces = vec![list.trim()];
    let separators: [fn(char) -> bool; 3] = [|c| c == ';', |c| c == ',', char::is_whitespace];
    for separator in separators {
        let split = |piece: &'l str| piece.split(separator).map(str::trim).collect::<Vec<_>>();
        pieces = pieces
            .into_iter()
            .flat_map(|piece| {
                if numbers.contains_key(piece) {
                    vec![piece]
                } else {
                    split(piece)
                }
            })
            .collect();
    }
    pieces.retain(|piece| numbers.contains_key(piece) || !is_blank(piece));
    pieces
}
