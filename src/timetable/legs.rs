//! A timetable: its legs, its places, and the times to travel between those.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::clock::Clock;
use super::rules::Minutes;
use crate::base::error::{Error, Result};
use crate::model::is_added_name;

/// The longest timetable and the longest time in one, which is ten years.
const LONGEST: i64 = 3660 * 24 * 60;
const MOST_LEGS: usize = 200_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Leg {
    /// From the timetable's first departure.
    pub departure: Minutes,
    pub arrival: Minutes,
    pub from: u32,
    pub to: u32,
    pub vehicle: u32,
}

impl Leg {
    #[inline]
    pub fn length(&self) -> Minutes {
        self.arrival - self.departure
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Place {
    pub name: String,
    pub is_base: bool,
    /// They replace those of the rules.
    pub sign_on: Option<Minutes>,
    pub sign_off: Option<Minutes>,
}

/// What only duty sheets need to know of a leg.
#[derive(Clone, Debug, Default)]
pub(crate) struct Details {
    /// The minutes by which the clocks are ahead of UTC at its departure and at its arrival.
    pub offsets: [i32; 2],
    pub trip: Option<Box<Trip>>,
}

/// What a GTFS feed calls a leg, and its first and last stop.
#[derive(Clone, Debug)]
pub(crate) struct Trip {
    pub id: String,
    pub stops: [String; 2],
}

/// A leg as it was added. The times of `leg` are set once the first departure is known.
#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub name: String,
    pub times: [i64; 2],
    pub leg: Leg,
    pub details: Details,
}

/// Refuses a timetable of so many `legs`, if that is over the limit.
pub(crate) fn check_count(legs: usize) -> Result<()> {
    let refuse = || Error::TooLarge(format!("a timetable can have at most {MOST_LEGS} legs"));
    (legs <= MOST_LEGS).then_some(()).ok_or_else(refuse)
}

/// The legs to be operated, with their places and the times to travel between those.
///
/// Get one from [`Timetable::read`], or build it in memory.
#[derive(Clone, Debug, Default)]
pub struct Timetable {
    pub(super) entries: Vec<Entry>,
    leg_numbers: FxHashMap<String, u32>,
    pub(crate) places: Vec<Place>,
    place_numbers: FxHashMap<String, u32>,
    pub(super) vehicles: FxHashMap<String, u32>,
    pub(super) travel: BTreeMap<(u32, u32), Minutes>,
    pub(super) clock: Clock,
    /// That of a GTFS feed which runs only on days that have all these legs, or else the date.
    pub(crate) service: Option<String>,
}

impl Timetable {
    /// A timetable without legs.
    pub fn new() -> Self {
        Self::default()
    }

    pub(crate) fn on(clock: Clock) -> Self {
        Self {
            clock,
            ..Self::default()
        }
    }

    /// The number of its legs.
    pub fn legs(&self) -> usize {
        self.entries.len()
    }

    /// Adds a leg between two `places`, with its departure and arrival as `times` in minutes from any
    /// fixed moment. Legs with the same `vehicle`, which may be empty, need no change between them.
    pub fn add_leg(
        &mut self,
        name: &str,
        places: [&str; 2],
        times: [i64; 2],
        vehicle: &str,
    ) -> Result<()> {
        self.add_listed_leg(name, places, times, vehicle, Details::default())
    }

    pub(crate) fn add_listed_leg(
        &mut self,
        name: &str,
        places: [&str; 2],
        times: [i64; 2],
        vehicle: &str,
        details: Details,
    ) -> Result<()> {
        check_count(self.legs() + 1)?;
        let first = self
            .entries
            .first()
            .map_or(times[0], |entry| entry.times[0]);
        let complaint = if name.is_empty() {
            "has no name"
        } else if name.contains(';') || is_added_name(name) {
            "has a name that a schedule cannot list; rename it"
        } else if times[1] < times[0] {
            "arrives before it departs; give a time after midnight with its date or as 24:10, and for local times each place's zone"
        } else if times
            .iter()
            .any(|time| time.abs_diff(first) > LONGEST as u64)
        {
            "lies over ten years from the first"
        } else if self.leg_numbers.contains_key(name) {
            "is named twice"
        } else {
            let ([from, to], count) = (
                places.map(|place| self.number_of(place)),
                self.vehicles.len() as u32,
            );
            let vehicle = *self.vehicles.entry(vehicle.into()).or_insert(count);
            self.leg_numbers.insert(name.into(), self.legs() as u32);
            let leg = Leg {
                departure: 0,
                arrival: 0,
                from,
                to,
                vehicle,
            };
            self.entries.push(Entry {
                name: name.into(),
                times,
                leg,
                details,
            });
            return Ok(());
        };
        Err(Error::Invalid(format!(
            "the leg `{}` {complaint}",
            name.escape_debug()
        )))
    }

    /// Makes `place` a base. If there is any, each pairing starts and ends at the same one.
    pub fn set_base(&mut self, place: &str) {
        let place = self.number_of(place);
        self.places[place as usize].is_base = true;
    }

    /// The minutes to sign on and to sign off at `place`, where they differ from those of the rules.
    pub fn set_signing(&mut self, place: &str, sign_on: Option<u16>, sign_off: Option<u16>) {
        let place = self.number_of(place);
        let place = &mut self.places[place as usize];
        (place.sign_on, place.sign_off) = (sign_on.map(Into::into), sign_off.map(Into::into));
    }

    /// Lets a crew get `from` one place `to` another within a duty. From a place to itself, it is the
    /// time to change vehicle.
    pub fn set_travel(&mut self, from: &str, to: &str, minutes: u16) {
        let places = (self.number_of(from), self.number_of(to));
        self.travel.insert(places, minutes.into());
    }

    /// Lets a `place` go by another name too.
    pub(crate) fn add_alias(&mut self, alias: &str, place: &str) {
        let place = self.number_of(place);
        self.place_numbers.entry(alias.into()).or_insert(place);
    }

    pub(crate) fn place(&self, name: &str) -> Option<u32> {
        self.place_numbers.get(name).copied()
    }

    fn number_of(&mut self, place: &str) -> u32 {
        self.place(place).unwrap_or_else(|| {
            self.place_numbers
                .insert(place.into(), self.places.len() as u32);
            self.places.push(Place {
                name: place.into(),
                ..Place::default()
            });
            self.places.len() as u32 - 1
        })
    }
}
