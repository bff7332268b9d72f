//! Reads timetables, their places and travel times, rules files, and schedules that list their legs.

mod headers;
mod legs;
mod pairings;
mod places;
mod rules;

pub(crate) use pairings::{Listed, leg_numbers, pairing_of, read_pairings};
