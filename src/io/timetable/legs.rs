//! Reads the legs of a timetable.

use std::io::Read;
use std::path::Path;

use jiff::tz::Offset;
use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use super::gtfs::Feed;
use super::leg_headers::{LEGS, Zone, zone_in};
use super::moment::Moment;
use super::places::Places;
use super::timing::{Timing, WrittenLeg, timings};
use crate::base::error::{Error, Result};
use crate::io::options::ReadOptions;
use crate::io::pairings::{is_blank, without_zero_fraction};
use crate::io::quote::quoted;
use crate::io::sheet::{Sheet, simplified};
use crate::io::unpack::unpacked;
use crate::io::workbook::ZIP_MARK;
use crate::timetable::{Clock, Details, Timetable, check_count, datetime_at};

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
    /// `vehicle`, or a zipped GTFS feed. Of the `options`, those on the file's form and on dates apply.
    /// What the user should know of is added to `notes`.
    pub fn read(source: impl Read, options: &ReadOptions, notes: &mut Vec<String>) -> Result<Self> {
        Self::read_with_places(source, &Places::default(), options, notes)
    }

    /// The same at these `places`, whose zones say what local times mean.
    pub fn read_with_places(
        source: impl Read,
        places: &Places,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let bytes = unpacked(source, options.memory())?;
        let timetable = match Feed::zipped(&bytes, options)? {
            Some(feed) => feed.timetable(notes)?,
            None if options.date.is_some() => {
                return Err(Error::Invalid(
                    "--date picks a day of a GTFS feed, but this is a table".into(),
                ));
            }
            None => read_table(&bytes, places, options, notes)?,
        };
        places.applied_to(timetable, notes)
    }

    /// The same for a GTFS feed that is unpacked in a `folder`.
    pub fn read_feed(
        folder: &Path,
        places: &Places,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        places.applied_to(Feed::in_folder(folder, options).timetable(notes)?, notes)
    }
}

fn read_table(
    bytes: &[u8],
    places: &Places,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Timetable> {
    let text = LEGS.text(bytes, options, notes)?;
    let (sheet, (columns, unused)) = LEGS.sheet(&text, notes)?;
    let refuse = |cause: String| Err(Error::parse(sheet.header_line, cause));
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
    let mut legs = written_legs(&sheet, columns, bytes.starts_with(ZIP_MARK))?;
    if legs.is_empty() {
        return refuse("the timetable has no legs under its header".into());
    }
    let zones = [columns[1], columns[2]].map(|column| zone_in(&sheet.headers[column?]));
    match zones[0].or(zones[1]) {
        _ if zones[0]
            .zip(zones[1])
            .is_some_and(|(own, other)| own != other) =>
        {
            return refuse(
                "departures and arrivals should both be in UTC, or both be local".into(),
            );
        }
        Some(Zone::Utc) => legs
            .iter_mut()
            .flat_map(|leg| &mut leg.moments)
            .for_each(|own| _ = own.offset.get_or_insert(Offset::UTC)),
        Some(Zone::Local) if places.zones().is_empty() && legs[0].moments[0].offset.is_none() => {
            return refuse(
                "the times are local, so --places should give each place's `zone`".into(),
            );
        }
        _ => {}
    }
    let (clock, timings) = timings(&legs, places, options)?;
    let is_of_days = |header: &&String| {
        ["date", "day"]
            .iter()
            .any(|word| simplified(header).contains(word))
    };
    if let Some(header) = unused
        .iter()
        .find(is_of_days)
        .filter(|_| clock == Clock::Hours)
    {
        return refuse(format!(
            "the times have no dates, but there is a column {}; give each leg its date, under `date`",
            quoted(header)
        ));
    }
    if clock != Clock::Hours {
        tell_recurring_names_apart(&mut legs, &timings, clock, notes);
    }
    let mut timetable = Timetable::on(clock);
    for (leg, Timing { times, offsets }) in legs.iter().zip(timings) {
        let (places, details) = (
            leg.places.each_ref().map(String::as_str),
            Details {
                offsets,
                trip: None,
            },
        );
        timetable
            .add_listed_leg(&leg.name, places, times, &leg.vehicle, details)
            .map_err(|error| error.at_line(leg.line))?;
    }
    Ok(timetable)
}

fn written_legs(
    sheet: &Sheet,
    columns: [Option<usize>; 8],
    is_workbook: bool,
) -> Result<Vec<WrittenLeg>> {
    let (mut legs, mut places, mut vehicles) =
        (Vec::new(), Spellings::default(), Spellings::default());
    let mut has_time_after_a_date = false;
    let mut first_midnight = None;
    sheet.for_each_row(|line, row| {
        check_count(legs.len() + 1)?;
        row.require(columns[..5].iter().copied().flatten().max(), line)?;
        let cells = columns
            .map(|column| column.map_or("", |column| without_zero_fraction(row.cell(column))));
        let [
            name,
            departure,
            arrival,
            from,
            to,
            vehicle,
            departure_date,
            arrival_date,
        ] = cells;
        let alike = places
            .clash(from)
            .or_else(|| places.clash(to))
            .or_else(|| vehicles.clash(vehicle));
        alike.map_or(Ok(()), |cause| Err(Error::parse(line, cause)))?;
        if columns[3].is_some() && (from.is_empty() || to.is_empty()) {
            return Err(Error::parse(
                line,
                format!("the leg {} lacks a place", quoted(name)),
            ));
        }
        let mut moment = |cell: &str, date: &str, what: &str| {
            let refuse = |form| {
                Error::parse(
                    line,
                    format!("the {what} should be {form}, but is {}", quoted(cell)),
                )
            };
            let mut moment = match Moment::read(cell) {
                Ok(moment) => moment,
                // A workbook's cell at midnight has only its date.
                Err(form) if is_workbook && cell.parse::<jiff::civil::Date>().is_ok() => {
                    first_midnight.get_or_insert_with(|| refuse(form));
                    return Ok(Moment {
                        date: cell.into(),
                        ..Moment::default()
                    });
                }
                Err(form) => return Err(refuse(form)),
            };
            has_time_after_a_date |= !moment.date.is_empty();
            if moment.date.is_empty() {
                moment.date = Moment::read(date)
                    .ok()
                    .filter(|own| own.minutes == 0)
                    .map_or(date.into(), |own| own.date);
            }
            Ok(moment)
        };
        legs.push(WrittenLeg {
            line,
            name: name.into(),
            places: [from.into(), to.into()],
            vehicle: if is_blank(vehicle) { "" } else { vehicle }.into(),
            moments: [
                moment(departure, departure_date, "departure")?,
                moment(arrival, arrival_date, "arrival")?,
            ],
        });
        Ok(())
    })?;
    first_midnight
        .filter(|_| !has_time_after_a_date)
        .map_or(Ok(legs), Err)
}

/// Where a flight's number recurs, each name gets its date. One that has several legs on a day gets their origins too.
fn tell_recurring_names_apart(
    legs: &mut [WrittenLeg],
    timings: &[Timing],
    clock: Clock,
    notes: &mut Vec<String>,
) {
    let recurring = |legs: &[WrittenLeg]| {
        let mut counts = FxHashMap::<&str, usize>::default();
        legs.iter()
            .for_each(|leg| *counts.entry(&leg.name).or_default() += 1);
        legs.iter()
            .map(|leg| counts[&*leg.name] > 1)
            .collect::<Vec<_>>()
    };
    if !recurring(legs).contains(&true) || legs.iter().any(|leg| leg.name.is_empty()) {
        return;
    }
    let form = if clock == Clock::Yearless {
        "%d%b"
    } else {
        "%Y-%m-%d"
    };
    for (leg, timing) in legs.iter_mut().zip(timings) {
        let departure = datetime_at(timing.times[0] + i64::from(timing.offsets[0]));
        leg.name = format!("{}/{}", leg.name, departure.strftime(form));
    }
    for (is_recurring, leg) in recurring(legs).into_iter().zip(&mut *legs) {
        if is_recurring {
            leg.name = format!("{}/{}", leg.name, leg.places[0]);
        }
    }
    notes.push(format!(
        "names recur, so each leg is named with its date, as {}",
        quoted(&legs[0].name)
    ));
}
