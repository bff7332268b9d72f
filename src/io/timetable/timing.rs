//! Puts the times of a table's legs on one axis, whatever their dates and their time zones.

use jiff::SignedDuration;
use jiff::civil::Date;
use jiff::tz::TimeZone;
use rustc_hash::FxHashMap;

use super::dates::read_dates;
use super::moment::Moment;
use super::places::Places;
use crate::base::error::{Error, Result};
use crate::io::options::ReadOptions;
use crate::io::quote::quoted;
use crate::timetable::{Clock, DAY, minutes_at};

const HOUR: i64 = 60;
/// An arrival before the departure is on the next day, if the leg is then no longer than this, with
/// dates and without. Otherwise it is more likely a slip.
const LONGEST_NIGHT_LEGS: [i64; 2] = [20 * HOUR, 8 * HOUR];
/// Without dates, a leg before the first of these may belong to the evening before, which begins at the second.
const NIGHT: [i64; 2] = [4 * HOUR, 20 * HOUR];
const ENDS: [&str; 2] = ["departure", "arrival"];

/// A line of a timetable.
pub(super) struct WrittenLeg {
    pub line: usize,
    pub name: String,
    pub places: [String; 2],
    pub vehicle: String,
    pub moments: [Moment; 2],
}

/// The departure and the arrival of a leg on the axis, and what its clocks then show beyond that.
#[derive(Clone, Copy)]
pub(super) struct Timing {
    pub times: [i64; 2],
    pub offsets: [i32; 2],
}

/// One for each of the `legs`, of which there is at least one.
pub(super) fn timings(
    legs: &[WrittenLeg],
    places: &Places,
    options: &ReadOptions,
) -> Result<(Clock, Vec<Timing>)> {
    let first = &legs[0].moments;
    for (leg, end) in legs.iter().flat_map(|leg| [(leg, 0), (leg, 1)]) {
        let own = &leg.moments[end];
        let has_date = if end == 0 {
            !first[0].date.is_empty()
        } else {
            !first[0].date.is_empty() && !first[1].date.is_empty()
        };
        if own.date.is_empty() == has_date || own.offset.is_some() != first[0].offset.is_some() {
            let advice = "give all or none of them a date and an offset";
            return Err(Error::parse(
                leg.line,
                format!(
                    "the {} is written in another way than the first time; {advice}",
                    ENDS[end]
                ),
            ));
        }
    }
    let (days, clock) = dates_of(legs, options)?;
    let zones = zones_of(legs, places, clock)?;
    let clock = if clock == Clock::Dated && (zones.is_some() || first[0].offset.is_some()) {
        Clock::Zoned
    } else {
        clock
    };
    let timing = |leg: &WrittenLeg| {
        let at = |end: usize, later: i64| {
            let moment = &leg.moments[end];
            let date = days.get(&*moment.date).or(days.get(&*leg.moments[0].date));
            let zone = zones.as_ref().map(|zones| zones[&*leg.places[end]]);
            on_axis(moment, later, date.copied(), zone)
                .map_err(|cause| Error::parse(leg.line, format!("the {} {cause}", ENDS[end])))
        };
        let (departure, mut arrival) = (at(0, 0)?, at(1, 0)?);
        if leg.moments[1].date.is_empty() && leg.moments[1].minutes < DAY {
            // Across the date line, a flight may even land on the day before.
            let later = -(arrival.0 - departure.0).div_euclid(DAY);
            let longest = LONGEST_NIGHT_LEGS[usize::from(clock == Clock::Hours)];
            arrival = Some(at(1, later)?)
                .filter(|(time, _)| time - departure.0 <= longest)
                .unwrap_or(arrival);
        }
        Ok(Timing {
            times: [departure.0, arrival.0],
            offsets: [departure.1, arrival.1],
        })
    };
    let mut timings = legs.iter().map(timing).collect::<Result<Vec<_>>>()?;
    if clock == Clock::Hours {
        carry_past_midnight(legs, &mut timings)?;
    }
    Ok((clock, timings))
}

/// The date for each way that one is written.
fn dates_of<'l>(
    legs: &'l [WrittenLeg],
    options: &ReadOptions,
) -> Result<(FxHashMap<&'l str, Date>, Clock)> {
    let (mut lines, mut texts) = (FxHashMap::default(), Vec::new());
    for leg in legs {
        for moment in leg.moments.iter().filter(|moment| !moment.date.is_empty()) {
            lines.entry(&*moment.date).or_insert_with(|| {
                texts.push(&*moment.date);
                leg.line
            });
        }
    }
    if texts.is_empty() {
        return Ok((FxHashMap::default(), Clock::Hours));
    }
    let dates = read_dates(&texts, options.date_order)
        .map_err(|(place, cause)| Error::parse(lines[texts[place]], cause))?;
    Ok((
        texts.into_iter().zip(dates.days).collect(),
        if dates.have_years {
            Clock::Dated
        } else {
            Clock::Yearless
        },
    ))
}

/// The zone of each place, if the times need them.
fn zones_of<'l>(
    legs: &'l [WrittenLeg],
    places: &'l Places,
    clock: Clock,
) -> Result<Option<FxHashMap<&'l str, &'l TimeZone>>> {
    let zones = places.zones();
    if zones.is_empty() || legs[0].moments[0].offset.is_some() {
        return Ok(None);
    }
    for leg in legs {
        if let Some(place) = leg
            .places
            .iter()
            .find(|place| !zones.contains_key(place.as_str()))
        {
            return Err(Error::parse(
                leg.line,
                format!("the table of places gives no zone for {}", quoted(place)),
            ));
        }
    }
    match clock {
        Clock::Dated => Ok(Some(zones)),
        _ if zones
            .values()
            .all(|&zone| zone == zones[&*legs[0].places[0]]) =>
        {
            Ok(None)
        }
        _ => Err(Error::parse(
            legs[0].line,
            "local times in several zones need their dates with the year, since the clocks change",
        )),
    }
}

/// The minutes and the offset of a `moment`, so many days `later`.
fn on_axis(
    moment: &Moment,
    later: i64,
    date: Option<Date>,
    zone: Option<&TimeZone>,
) -> Result<(i64, i32), &'static str> {
    let minutes = moment.minutes + later * DAY;
    let (shown, offset) = match date {
        None => (minutes, moment.offset),
        Some(date) => {
            let midnight = date.at(0, 0, 0, 0);
            let local = midnight
                .checked_add(SignedDuration::from_mins(minutes))
                .or(Err("lies too far from its date"))?;
            let offset = zone.map(|zone| {
                Ok(zone
                    .to_ambiguous_zoned_datetime(local)
                    .unambiguous()?
                    .offset())
            });
            let offset = offset.transpose().map_err(|_: jiff::Error| "is skipped or comes twice as the clocks change; write all times with their offsets, or in UTC")?;
            (minutes_at(local), offset.or(moment.offset))
        }
    };
    let offset = offset.map_or(0, |offset| offset.seconds() / 60);
    Ok((shown - i64::from(offset), offset))
}

/// Where the clock goes back to 0:00, a leg in the small hours may begin the day or end it. It ends the
/// day if a leg runs across midnight, and its vehicle's lines are then in order. With only one of these
/// signs, it is refused.
fn carry_past_midnight(legs: &[WrittenLeg], timings: &mut [Timing]) -> Result<()> {
    let runs_across = legs.iter().zip(&*timings).any(|(leg, timing)| {
        timing.times[1] + i64::from(timing.offsets[1]) != leg.moments[1].minutes
    });
    if !runs_across
        && legs
            .iter()
            .flat_map(|leg| &leg.moments)
            .any(|moment| moment.minutes >= DAY)
    {
        return Ok(());
    }
    let mut of_vehicles = FxHashMap::<&str, Vec<usize>>::default();
    legs.iter()
        .enumerate()
        .for_each(|(number, leg)| of_vehicles.entry(&leg.vehicle).or_default().push(number));
    let departure = |number: usize| legs[number].moments[0].minutes;
    let mut follows_evening = vec![false; legs.len()];
    for own in of_vehicles.values() {
        if let [day, night] = own
            .chunk_by(|&a, &b| departure(a) <= departure(b))
            .collect::<Vec<_>>()[..]
        {
            let goes_on = departure(day[day.len() - 1]) >= NIGHT[1]
                && departure(night[0]) < NIGHT[0]
                && departure(night[night.len() - 1]) < departure(day[0]);
            night
                .iter()
                .for_each(|&number| follows_evening[number] = goes_on);
        }
    }
    for (number, timing) in timings.iter_mut().enumerate() {
        match (follows_evening[number], runs_across) {
            (true, true) => timing.times = timing.times.map(|time| time + DAY),
            (false, true) if departure(number) >= NIGHT[0] => {}
            (false, false) => {}
            _ => {
                let advice = "write the times after midnight as 24:10, or give all their dates";
                return Err(Error::parse(
                    legs[number].line,
                    format!(
                        "the leg {} may begin the day or end it; {advice}",
                        quoted(&legs[number].name)
                    ),
                ));
            }
        }
    }
    Ok(())
}
