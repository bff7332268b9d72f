//! Makes legs of the trips that run on one day.

use std::collections::{BTreeMap, BTreeSet};

use super::calendar::{Calendar, Day};
use super::feed::Feed;
use super::stops::places_of;
use crate::base::error::{Error, Result};
use crate::io::number::hours;
use crate::io::quote::{listed, quoted};
use crate::io::timetable::headers::Layout;
use crate::timetable::{Clock, Details, Timetable, Trip, check_count};

const TRIPS: Layout<3> = Layout::new(
    "trips.txt",
    [&["trip_id"], &["service_id"], &["block_id"]],
    2,
);
const STOP_TIMES: Layout<6> = Layout::new(
    "stop_times.txt",
    [
        &["trip_id"],
        &["stop_sequence"],
        &["departure_time"],
        &["arrival_time"],
        &["stop_id"],
        &["start_pickup_drop_off_window"],
    ],
    5,
);
const FREQUENCIES: Layout<4> = Layout::new(
    "frequencies.txt",
    [
        &["trip_id"],
        &["start_time"],
        &["end_time"],
        &["headway_secs"],
    ],
    4,
);

/// The first or the last stop of a trip, with its departure and its arrival in seconds.
#[derive(Clone)]
struct Call {
    sequence: u64,
    stop: String,
    times: [Option<i64>; 2],
}

#[derive(Default)]
struct Running {
    service: String,
    block: String,
    calls: Option<[Call; 2]>,
    is_on_demand: bool,
    /// Those that a frequency gives it, in seconds.
    departures: Option<Vec<i64>>,
}

impl Feed<'_> {
    pub fn timetable(mut self, notes: &mut Vec<String>) -> Result<Timetable> {
        let calendar = Calendar::read(&mut self)?;
        let day = calendar.asked_day(&self)?;
        let mut trips = self.trips_on(day, &calendar)?;
        self.read_calls(&mut trips)?;
        self.read_frequencies(&mut trips)?;
        let on_demand: Vec<String> = trips
            .extract_if(.., |_, trip| trip.is_on_demand)
            .map(|(id, _)| id)
            .collect();
        notes.extend((!on_demand.is_empty()).then(|| {
            format!(
                "trips on demand have no fixed times, and are left out: {}",
                listed(&on_demand)
            )
        }));
        if trips.is_empty() {
            return Err(calendar.refusal(&format!("the feed has no trip on {}", day.date())));
        }
        let ends: BTreeSet<&str> = trips
            .values()
            .flat_map(|trip| trip.calls.iter().flatten())
            .map(|call| &*call.stop)
            .collect();
        let places = places_of(&mut self, &Vec::from_iter(ends))?;
        let services = Vec::from_iter(
            trips
                .values()
                .map(|trip| &*trip.service)
                .collect::<BTreeSet<_>>(),
        );
        let mut timetable = Timetable::on(Clock::Hours);
        timetable.service = Some(
            calendar
                .common_to(&services)
                .map_or_else(|| day.date().strftime("%Y%m%d").to_string(), String::from),
        );
        let mut has_seconds = false;
        for (id, trip) in &trips {
            has_seconds |= trip.add_to(&mut timetable, id, &places)?;
        }
        places
            .iter()
            .for_each(|(stop, place)| timetable.add_alias(stop, place));
        notes.extend(
            has_seconds
                .then(|| "the seconds of its times are dropped, as in a printed timetable".into()),
        );
        Ok(timetable)
    }

    fn trips_on(&mut self, day: Day, calendar: &Calendar) -> Result<BTreeMap<String, Running>> {
        let mut trips = BTreeMap::new();
        self.for_each_needed_line(&TRIPS, |[id, service, block]| {
            let unknown = || {
                Error::Invalid(format!(
                    "the service {} is in neither calendar",
                    quoted(service)
                ))
            };
            let trip = || Running {
                service: service.into(),
                block: block.into(),
                ..Running::default()
            };
            if calendar.runs(service, day).ok_or_else(unknown)?
                && trips.insert(id.to_string(), trip()).is_some()
            {
                return Err(Error::Invalid(format!(
                    "the trip {} is listed twice",
                    quoted(id)
                )));
            }
            check_count(trips.len())
        })?;
        Ok(trips)
    }

    fn read_calls(&mut self, trips: &mut BTreeMap<String, Running>) -> Result<()> {
        self.for_each_needed_line(
            &STOP_TIMES,
            |[id, sequence, departure, arrival, stop, window]| {
                let Some(trip) = trips.get_mut(id) else {
                    return Ok(());
                };
                let time = |cell: &str| (!cell.is_empty()).then(|| seconds_in(cell)).transpose();
                let call = Call {
                    sequence: count_in(sequence)?,
                    stop: stop.into(),
                    times: [time(departure)?, time(arrival)?],
                };
                trip.is_on_demand |= !window.is_empty();
                match &mut trip.calls {
                    None => trip.calls = Some([call.clone(), call]),
                    Some([first, _]) if call.sequence < first.sequence => *first = call,
                    Some([_, last]) if call.sequence > last.sequence => *last = call,
                    Some(ends)
                        if ends.iter().any(|own| {
                            own.sequence == call.sequence
                                && (own.times, &own.stop) != (call.times, &call.stop)
                        }) =>
                    {
                        return Err(Error::Invalid(format!(
                            "the trip {} has two stops with the number {sequence}",
                            quoted(id)
                        )));
                    }
                    Some(_) => {}
                }
                Ok(())
            },
        )
    }

    fn read_frequencies(&mut self, trips: &mut BTreeMap<String, Running>) -> Result<()> {
        let mut count = 0;
        let read = |[id, start, end, headway]: [&str; 4]| {
            let Some(trip) = trips.get_mut(id) else {
                return Ok(());
            };
            let (period, headway) = (seconds_in(start)?..seconds_in(end)?, count_in(headway)?);
            if headway == 0 || period.end < period.start {
                return Err(Error::Invalid(
                    "a frequency should have a headway, and end after it starts".into(),
                ));
            }
            for departure in period.step_by(headway as usize) {
                count += 1;
                check_count(count)?;
                trip.departures.get_or_insert_default().push(departure);
            }
            trip.departures.get_or_insert_default();
            Ok(())
        };
        self.for_each_line(&FREQUENCIES, read).map(drop)
    }
}

impl Running {
    /// Adds a leg for each of its departures. Returns whether any time has seconds.
    fn add_to(
        &self,
        timetable: &mut Timetable,
        id: &str,
        places: &BTreeMap<String, String>,
    ) -> Result<bool> {
        let refuse = |lack: &str| {
            Error::Invalid(format!(
                "stop_times.txt gives the trip {} {lack}",
                quoted(id)
            ))
        };
        let calls = self
            .calls
            .as_ref()
            .filter(|[first, last]| first.sequence < last.sequence);
        let calls = calls.ok_or_else(|| refuse("fewer than two stops, so it may be cut short"))?;
        let [departure, arrival] =
            [0, 1].map(|end| calls[end].times[end].or(calls[end].times[1 - end]));
        let (departure, arrival) = departure
            .zip(arrival)
            .ok_or_else(|| refuse("no time at its first stop or its last"))?;
        let (stops, mut has_seconds) = (calls.each_ref().map(|call| call.stop.clone()), false);
        for &own in self.departures.as_deref().unwrap_or(&[departure]) {
            let (times, clock) = (
                [own, own + arrival - departure],
                Clock::Hours.show(own / 60, 0),
            );
            // The runs of a frequency overlap, so they cannot all be on the trip's vehicle.
            let (name, vehicle) = match (&self.departures, own % 60) {
                (None, _) => (id.into(), &*self.block),
                (Some(_), 0) => (format!("{id}/{clock}"), ""),
                (Some(_), seconds) => (format!("{id}/{clock}:{seconds:02}"), ""),
            };
            let details = Details {
                offsets: [0; 2],
                trip: Some(Box::new(Trip {
                    id: id.into(),
                    stops: stops.clone(),
                })),
            };
            timetable.add_listed_leg(
                &name,
                stops.each_ref().map(|stop| &*places[stop]),
                times.map(|time| time.div_euclid(60)),
                vehicle,
                details,
            )?;
            has_seconds |= times.iter().any(|time| time % 60 != 0);
        }
        Ok(has_seconds)
    }
}

fn seconds_in(cell: &str) -> Result<i64> {
    let hours = hours(cell).filter(|&hours| hours >= 0.0);
    let refuse = || Error::Invalid(format!("{} should be a time like 17:32:00", quoted(cell)));
    Ok((3600.0 * hours.ok_or_else(refuse)?).round() as i64)
}

fn count_in(cell: &str) -> Result<u64> {
    cell.parse()
        .map_err(|_| Error::Invalid(format!("{} should be a whole number", quoted(cell))))
}
