//! Writes a roster as the `run_events.txt` of the Transit Operational Data Standard, version 2.

use std::io::Write;
use std::path::Path;

use crate::base::error::Result;
use crate::io::sheet::write_row;
use crate::io::table_format::TableFormat;
use crate::timetable::{Clock, End, EventKind, Minutes, Roster, datetime_at};

const FILE_NAME: &str = "run_events.txt";
const HEADERS: [&str; 13] = [
    "service_id",
    "run_id",
    "event_sequence",
    "block_id",
    "job_type",
    "event_type",
    "trip_id",
    "start_location",
    "start_time",
    "start_mid_trip",
    "end_location",
    "end_time",
    "end_mid_trip",
];
const JOB: &str = "Operator";
/// The standard's value for an event that begins or ends with its trip.
const NOT_MID_TRIP: &str = "2";
/// The standard asks for a service and a location, which a table need not have.
const ANY_SERVICE: &str = "daily";
const ONLY_PLACE: &str = "depot";

impl Roster {
    /// Writes each duty as a run of the Transit Operational Data Standard. The trips, blocks, stops and
    /// service are those of the GTFS feed, if the timetable is from one.
    pub fn write_run_events(&self, mut sink: impl Write) -> Result<()> {
        let network = &self.problem.network;
        let location = |end: End| match &network.details[end.leg].trip {
            Some(trip) => &*trip.stops[usize::from(end.is_arrival)],
            None => Some(network.name_at(end))
                .filter(|name| !name.is_empty())
                .unwrap_or(ONLY_PLACE),
        };
        write_row(&mut sink, HEADERS)?;
        for (run, duty) in self.duties() {
            let (sign_on, opening) = (duty.events[0].times[0], duty.events[0].ends[0]);
            let midnight = network.midnight_before(sign_on, opening);
            let service = match (&network.service, network.clock) {
                (Some(service), _) => service.clone(),
                (None, Clock::Hours) => ANY_SERVICE.into(),
                (None, clock) => {
                    let form = if clock == Clock::Yearless {
                        "%m%d"
                    } else {
                        "%Y%m%d"
                    };
                    datetime_at(network.local(midnight, opening))
                        .strftime(form)
                        .to_string()
                }
            };
            // The standard has no time before its service day.
            let clock = |time: Minutes| {
                format!(
                    "{:02}:{:02}:00",
                    (time - midnight).max(0) / 60,
                    (time - midnight).max(0) % 60
                )
            };
            let events = duty
                .events
                .iter()
                .filter(|event| !matches!(event.kind, EventKind::Wait | EventKind::Rest));
            for (sequence, event) in (1..).zip(events) {
                let [block, trip, mid_trip] =
                    match event.leg().filter(|_| event.kind == EventKind::Leg) {
                        Some(leg) => [
                            network.vehicle_of(leg),
                            network.details[leg]
                                .trip
                                .as_ref()
                                .map_or(&network.names[leg], |trip| &trip.id),
                            NOT_MID_TRIP,
                        ],
                        None => [""; 3],
                    };
                let ([from, to], [start, end]) = (event.ends.map(location), event.times.map(clock));
                let sequence: String = format!("{sequence}");
                write_row(
                    &mut sink,
                    [
                        &service,
                        &run,
                        &sequence,
                        block,
                        JOB,
                        event.kind.name(),
                        trip,
                        from,
                        &start,
                        mid_trip,
                        to,
                        &end,
                        mid_trip,
                    ],
                )?;
            }
        }
        Ok(())
    }

    /// Writes what the name of `path` asks for.
    pub(crate) fn write_for(&self, path: &Path, sink: impl Write) -> Result<()> {
        if path
            .file_name()
            .is_some_and(|name| name.eq_ignore_ascii_case(FILE_NAME))
        {
            self.write_run_events(sink)
        } else {
            self.write(TableFormat::of(path), sink)
        }
    }
}
