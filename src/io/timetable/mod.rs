//! Reads timetables, GTFS feeds, places, travel times, rules files and schedules that list their legs, and
//! writes duty sheets.

mod dates;
mod duty_sheets;
mod gtfs;
mod headers;
mod leg_headers;
mod legs;
mod moment;
mod pairings;
mod places;
mod rules;
mod run_events;
mod timing;
mod travel;

pub(crate) use gtfs::FEED_TABLES;
pub(crate) use pairings::{Listed, leg_numbers, pairing_of, read_pairings};
pub use places::Places;
