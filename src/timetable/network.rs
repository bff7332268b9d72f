//! The legs in order of time, and the connections that a duty can make between them.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use super::clock::{Clock, DAY};
use super::faults::{Faults, Rule};
use super::legs::{Details, Entry, Leg, Place, Timetable};
use super::rules::{Minutes, Rules, UNLIMITED};
use crate::base::error::{Error, Result};

/// Connections take 12 bytes each, and the searches three times as much.
const MOST_CONNECTIONS: usize = 50_000_000;

/// The way from one leg to the next within a duty.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Connection {
    pub next: u32,
    /// The time spent getting to the next leg's place, which ends as that leg departs.
    pub travel: Minutes,
    pub changes_vehicle: bool,
}

/// The departure or the arrival of a leg.
#[derive(Clone, Copy, Debug)]
pub(crate) struct End {
    pub leg: usize,
    pub is_arrival: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Network {
    pub legs: Vec<Leg>,
    pub names: Vec<String>,
    pub places: Vec<Place>,
    pub(super) travel: BTreeMap<(u32, u32), Minutes>,
    pub has_bases: bool,
    /// When a duty signs on that begins with each leg, and signs off that ends with it.
    pub starts: Vec<Minutes>,
    pub ends: Vec<Minutes>,
    /// The legs that leave each place, in order.
    pub departures: Vec<Vec<u32>>,
    /// The legal ones from each leg.
    pub connections: Vec<Vec<Connection>>,
    incoming: OnceLock<Vec<Vec<(u32, Connection)>>>,
    /// These serve only to show the legs as the timetable has them. Its first departure is the `origin`.
    pub details: Vec<Details>,
    vehicles: Vec<String>,
    pub clock: Clock,
    origin: i64,
    pub service: Option<String>,
}

impl Network {
    pub fn new(timetable: &Timetable, rules: &Rules) -> Result<Self> {
        let mut entries: Vec<_> = timetable.entries.iter().collect();
        entries.sort_by_key(|entry| (entry.times, &entry.name));
        let origin = entries.first().map(|entry| entry.times[0]);
        let origin = origin.ok_or(Error::Invalid("the timetable has no legs".into()))?;
        let timed = |&&Entry { times, leg, .. }: &&Entry| {
            let [departure, arrival] = times.map(|time| (time - origin) as Minutes);
            Leg {
                departure,
                arrival,
                ..leg
            }
        };
        let (legs, places): (Vec<Leg>, _) =
            (entries.iter().map(timed).collect(), &timetable.places);
        let mut departures = vec![Vec::new(); places.len()];
        (0..)
            .zip(&legs)
            .for_each(|(number, leg)| departures[leg.from as usize].push(number));
        let start = |leg: &Leg| {
            leg.departure
                - places[leg.from as usize]
                    .sign_on
                    .unwrap_or(rules.duty.sign_on)
        };
        let end = |leg: &Leg| {
            leg.arrival
                + places[leg.to as usize]
                    .sign_off
                    .unwrap_or(rules.duty.sign_off)
        };
        let mut vehicles = vec![String::new(); timetable.vehicles.len()];
        timetable
            .vehicles
            .iter()
            .for_each(|(name, &number)| vehicles[number as usize].clone_from(name));
        let mut network = Self {
            details: entries.iter().map(|entry| entry.details.clone()).collect(),
            vehicles,
            clock: timetable.clock,
            origin,
            service: timetable.service.clone(),
            names: entries.iter().map(|entry| entry.name.clone()).collect(),
            places: places.clone(),
            travel: timetable.travel.clone(),
            has_bases: places.iter().any(|place| place.is_base),
            starts: legs.iter().map(start).collect(),
            ends: legs.iter().map(end).collect(),
            departures,
            connections: Vec::new(),
            incoming: OnceLock::new(),
            legs,
        };
        network.connect(rules)?;
        Ok(network)
    }

    /// Lists the connections that are legal under these `rules`.
    pub fn connect(&mut self, rules: &Rules) -> Result<()> {
        let mut count = 0;
        self.connections.clear();
        self.incoming.take();
        for leg in 0..self.legs.len() {
            let own = self.connections_from(leg, rules);
            count += own.len();
            if count > MOST_CONNECTIONS {
                return Err(Error::TooLarge(format!(
                    "the legs have over {MOST_CONNECTIONS} connections within duties; set duty.max_span or connection.max, or split the timetable"
                )));
            }
            self.connections.push(own);
        }
        Ok(())
    }

    /// The legal connections to each leg, with the legs that they come from, the latest first.
    pub fn incoming(&self) -> &[Vec<(u32, Connection)>] {
        self.incoming.get_or_init(|| {
            let mut incoming = vec![Vec::new(); self.legs.len()];
            for (leg, connections) in self.connections.iter().enumerate().rev() {
                connections
                    .iter()
                    .for_each(|own| incoming[own.next as usize].push((leg as u32, *own)));
            }
            incoming
        })
    }

    /// The places that a crew can leave from within a duty, after a leg to `place`.
    pub fn within_reach(&self, place: u32) -> impl Iterator<Item = u32> {
        let elsewhere = self
            .travel
            .range((place, 0)..=(place, u32::MAX))
            .map(|(&(_, other), _)| other);
        elsewhere
            .filter(move |&other| other != place)
            .chain([place])
    }

    fn connections_from(&self, leg: usize, rules: &Rules) -> Vec<Connection> {
        let Leg { arrival, to, .. } = self.legs[leg];
        let latest =
            (arrival + rules.connection.max).min(self.legs[leg].departure + rules.longest_duty());
        let mut connections = Vec::new();
        for place in self.within_reach(to) {
            let all = &self.departures[place as usize];
            let first = all.partition_point(|&next| {
                next as usize <= leg || self.legs[next as usize].departure < arrival
            });
            let in_time = |&next: &usize| {
                self.legs[next].departure <= latest && !self.is_rest(leg, next, rules)
            };
            let later = all[first..]
                .iter()
                .map(|&next| next as usize)
                .take_while(in_time);
            let legal = later
                .map(|next| self.connection(leg, next, rules))
                .filter(|(_, faults)| faults.is_empty());
            connections.extend(legal.map(|(connection, _)| connection));
        }
        connections.sort_unstable_by_key(|connection| connection.next);
        connections
    }

    /// Whether the gap between two legs is long enough to end a duty.
    pub fn is_rest(&self, leg: usize, next: usize, rules: &Rules) -> bool {
        self.starts[next] - self.ends[leg] >= rules.pairing.min_rest
    }

    /// The connection between two legs of a duty, and the rules that it breaks.
    pub fn connection(&self, leg: usize, next: usize, rules: &Rules) -> (Connection, Faults) {
        let (before, after, mut faults) = (&self.legs[leg], &self.legs[next], Faults::default());
        let (gap, time) = (
            after.departure - before.arrival,
            self.travel.get(&(before.to, after.from)).copied(),
        );
        let (stays, changes_vehicle) = (before.to == after.from, before.vehicle != after.vehicle);
        faults.require(gap >= 0 && next > leg, Rule::Overlap);
        if faults.is_empty() {
            faults.require(gap >= rules.connection.min, Rule::MinConnection);
            faults.require(gap <= rules.connection.max, Rule::MaxConnection);
            faults.require(stays || gap >= time.unwrap_or(UNLIMITED), Rule::Travel);
            faults.require(
                !(stays && changes_vehicle) || gap >= time.unwrap_or(0),
                Rule::VehicleChange,
            );
        }
        let travel = time.filter(|_| !stays).unwrap_or(0);
        (
            Connection {
                next: next as u32,
                travel,
                changes_vehicle,
            },
            faults,
        )
    }

    pub fn bases(&self) -> impl Iterator<Item = u32> {
        (0..self.places.len() as u32).filter(|&place| self.places[place as usize].is_base)
    }

    /// Whether a pairing may begin with that leg.
    pub fn may_begin(&self, leg: usize) -> bool {
        !self.has_bases || self.places[self.legs[leg].from as usize].is_base
    }

    /// Whether one that began at `home` may end with it.
    #[inline]
    pub fn may_end(&self, leg: usize, home: u32) -> bool {
        !self.has_bases || self.legs[leg].to == home
    }

    pub fn place_at(&self, End { leg, is_arrival }: End) -> u32 {
        if is_arrival {
            self.legs[leg].to
        } else {
            self.legs[leg].from
        }
    }

    /// The name of the place at that `end`.
    pub fn name_at(&self, end: End) -> &str {
        &self.places[self.place_at(end) as usize].name
    }

    pub fn vehicle_of(&self, leg: usize) -> &str {
        &self.vehicles[self.legs[leg].vehicle as usize]
    }

    fn offset_at(&self, end: End) -> i32 {
        self.details[end.leg].offsets[usize::from(end.is_arrival)]
    }

    /// A `time` on the timetable's own axis, by the clock at that `end` of a leg.
    pub fn local(&self, time: Minutes, end: End) -> i64 {
        self.origin + i64::from(time) + i64::from(self.offset_at(end))
    }

    /// The same as the timetable would write it.
    pub fn show(&self, time: Minutes, end: End) -> String {
        self.clock.show(self.local(time, end), self.offset_at(end))
    }

    /// When the day of that `time` begins. A timetable without dates has only one.
    pub fn midnight_before(&self, time: Minutes, end: End) -> Minutes {
        let local = self.local(time, end);
        let since = if self.clock == Clock::Hours {
            local
        } else {
            local.rem_euclid(DAY)
        };
        time.saturating_sub(since.clamp(-i64::from(UNLIMITED), UNLIMITED.into()) as Minutes)
    }

    /// No pairing's span is longer, and no time lies further from zero.
    pub fn horizon(&self) -> Minutes {
        self.ends.iter().max().unwrap_or(&0) - self.starts.iter().min().unwrap_or(&0)
    }
}
