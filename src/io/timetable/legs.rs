//! Reads the legs of a timetable.

use std::io::Read;

use jiff::civil::DateTime;
use jiff::fmt::temporal::Pieces;
use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use super::headers::Layout;
use crate::base::error::{Error, Result};
use crate::io::number::hours;
use crate::io::options::ReadOptions;
use crate::io::pairings::{is_blank, without_zero_fraction};
use crate::io::quote::quoted;
use crate::io::sheet::simplified;
use crate::model::is_added_name;
use crate::timetable::Timetable;

const LEGS: Layout<6> = Layout {
    name: "a timetable",
    columns: [
        &["leg", "flight", "trip"],
        &["departure"],
        &["arrival"],
        &["from", "origin"],
        &["to", "destination"],
        &["vehicle", "bus"],
    ],
    required: 3,
};
/// A time this near to a whole minute is one. A workbook keeps times as fractions of a day.
const WHOLE_MINUTE: f64 = 1e-2;

#[derive(Clone, Copy, PartialEq)]
enum Clock {
    /// Hours from the start of the day.
    Hours,
    Dated,
    /// With an offset from UTC too.
    Zoned,
}

/// The names so far, by a form without letter case, letter width and closing marks.
#[derive(Default)]
struct Spellings(FxHashMap<String, String>);

impl Spellings {
    /// A complaint if `name` is nearly an earlier one. Taken for two, they would break every connection.
    fn clash(&mut self, name: &str) -> Option<String> {
        let plain: String = name
            .nfkc()
            .flat_map(char::to_lowercase)
            .filter(|c| !c.is_whitespace())
            .collect();
        let first = self
            .0
            .entry(plain.trim_end_matches(['.', ',', ';']).into())
            .or_insert_with(|| name.into());
        (first != name).then(|| {
            format!(
                "{} is nearly {}; write them alike if they are the same, and otherwise rename one",
                quoted(name),
                quoted(first)
            )
        })
    }
}

impl Timetable {
    /// Reads a table with the columns `leg`, `departure` and `arrival`, and any of `from`, `to` and
    /// `vehicle`. Of the `options`, those on the file's form apply. What the user should know of is
    /// added to `notes`.
    pub fn read(source: impl Read, options: &ReadOptions, notes: &mut Vec<String>) -> Result<Self> {
        let text = LEGS.text(source, options, notes)?;
        let (sheet, (columns, unused)) = LEGS.sheet(&text, notes)?;
        let refuse =
            |cause: String| -> Result<Self> { Err(Error::parse(sheet.header_line, cause)) };
        match (columns[3], columns[4], unused.first()) {
            (None, None, Some(other)) => {
                return refuse(format!(
                    "the timetable has no `from` and `to`, so all legs would be at one place; if that is right, remove the column {}",
                    quoted(other)
                ));
            }
            (Some(_), None, _) | (None, Some(_), _) => {
                return refuse("a timetable should have both `from` and `to`, or neither".into());
            }
            _ => {}
        }
        let (mut timetable, mut clock) = (Self::new(), None);
        let (mut places, mut vehicles) = (Spellings::default(), Spellings::default());
        sheet.for_each_row(|line, row| {
            row.require(columns[..5].iter().copied().flatten().max(), line)?;
            let cells = columns.map(|column| column.map_or("", |column| without_zero_fraction(row.cell(column))));
            let [name, departure, arrival, from, to, vehicle] = cells;
            let alike = places.clash(from).or_else(|| places.clash(to)).or_else(|| vehicles.clash(vehicle));
            alike.map_or(Ok(()), |cause| Err(Error::parse(line, cause)))?;
            let mut time = |cell: &str, what: &str| {
                let (minutes, own) = minutes_of(cell).map_err(|form| Error::parse(line, format!("the {what} should be {form}, but is {}", quoted(cell))))?;
                let is_alike = *clock.get_or_insert(own) == own;
                is_alike.then_some(minutes).ok_or_else(|| Error::parse(line, format!("the {what} {} is written in another way than the first time; give all or none of them a date and an offset", quoted(cell))))
            };
            let times = [time(departure, "departure")?, time(arrival, "arrival")?];
            let complaint = match () {
                () if columns[3].is_some() && (from.is_empty() || to.is_empty()) => "lacks a place",
                () if name.contains(';') || is_added_name(name) => "has a name that a schedule cannot list; rename it",
                () => return timetable.add_leg(name, [from, to], times, if is_blank(vehicle) { "" } else { vehicle }).map_err(|error| error.at_line(line)),
            };
            Err(Error::parse(line, format!("the leg {} {complaint}", quoted(name))))
        })?;
        let is_of_days = |header: &&String| {
            ["date", "day"]
                .iter()
                .any(|word| simplified(header).contains(word))
        };
        match unused.iter().find(is_of_days) {
            Some(header) if clock == Some(Clock::Hours) => refuse(format!(
                "the times have no dates, but there is a column {}; join it to them, as in 2026-01-31 17:32",
                quoted(header)
            )),
            _ if timetable.legs() == 0 => {
                refuse("the timetable has no legs under its header".into())
            }
            _ => Ok(timetable),
        }
    }
}

/// A length of time or a time of the day, as `h:mm`. The error says what was expected.
pub(super) fn whole_minutes(cell: &str) -> Result<i64, &'static str> {
    let minutes = 60.0
        * hours(cell)
            .filter(|&hours| hours >= 0.0)
            .ok_or("written as h:mm")?;
    let is_whole = (minutes - minutes.round()).abs() < WHOLE_MINUTE;
    is_whole
        .then_some(minutes.round() as i64)
        .ok_or("in whole minutes")
}

fn minutes_of(cell: &str) -> Result<(i64, Clock), &'static str> {
    const FORMS: &str = "written as 17:32 or as 2026-01-31 17:32";
    if hours(cell).is_some() {
        return Ok((whole_minutes(cell)?, Clock::Hours));
    }
    let pieces = Pieces::parse(cell)
        .ok()
        .filter(|pieces| pieces.time_zone_annotation().is_none())
        .ok_or(FORMS)?;
    let (moment, offset) = (
        pieces.date().to_datetime(pieces.time().ok_or(FORMS)?),
        pieces.to_numeric_offset(),
    );
    let seconds = moment.duration_since(DateTime::ZERO).as_secs_f64()
        - f64::from(offset.map_or(0, |offset| offset.seconds()));
    let minutes = Some((seconds / 60.0).round())
        .filter(|whole| (seconds / 60.0 - whole).abs() < WHOLE_MINUTE);
    Ok((
        minutes.ok_or("in whole minutes")? as i64,
        if offset.is_some() {
            Clock::Zoned
        } else {
            Clock::Dated
        },
    ))
}
