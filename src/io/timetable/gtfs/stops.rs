//! Makes places of the stops at which trips begin and end.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::feed::Feed;
use crate::base::error::{Error, Result};
use crate::base::groups::Groups;
use crate::io::quote::quoted;
use crate::io::timetable::headers::Layout;

const STOPS: Layout<5> = Layout::new(
    "stops.txt",
    [
        &["stop_id"],
        &["stop_name"],
        &["stop_lat"],
        &["stop_lon"],
        &["parent_station"],
    ],
    4,
);
/// Stops within so many metres are one place. That is two minutes on foot, and takes in both sides of a
/// street and the bays of a bus station, but seldom the next stop of a line.
const SAME_PLACE: f64 = 150.0;
const METRES_PER_DEGREE: f64 = 111_195.0;

struct Stop {
    name: String,
    /// Its latitude and longitude.
    position: Option<[f64; 2]>,
    station: String,
}

/// The name of the place of each of the `ends`, and of their stations, by the stops' ids.
pub(super) fn places_of(feed: &mut Feed, ends: &[&str]) -> Result<BTreeMap<String, String>> {
    let mut stops = FxHashMap::<String, Stop>::default();
    feed.for_each_needed_line(&STOPS, |[id, name, latitude, longitude, station]| {
        let degrees = |cell: &str| {
            cell.parse()
                .ok()
                .filter(|degrees: &f64| degrees.abs() <= 180.0)
        };
        let position = degrees(latitude).zip(degrees(longitude)).map(Into::into);
        stops.insert(
            id.into(),
            Stop {
                name: name.into(),
                position,
                station: station.into(),
            },
        );
        Ok(())
    })?;
    let mut located = Vec::new();
    for (number, &id) in ends.iter().enumerate() {
        let refuse = || {
            Error::Invalid(format!(
                "stops.txt gives no stop {} with its latitude and longitude",
                quoted(id)
            ))
        };
        located.push((
            stops
                .get(id)
                .and_then(|stop| stop.position)
                .ok_or_else(refuse)?,
            number,
        ));
    }
    let station_of =
        |number: usize| Some(&*stops[ends[number]].station).filter(|id| !id.is_empty());
    let (mut groups, mut stations) = (Groups::new(ends.len()), FxHashMap::default());
    for (number, id) in ends.iter().enumerate() {
        groups.join(
            number,
            *stations
                .entry(station_of(number).unwrap_or(id))
                .or_insert(number),
        );
    }
    located.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
    for (rank, &([latitude, longitude], number)) in located.iter().enumerate() {
        let nearby = located[rank + 1..]
            .iter()
            .take_while(|(other, _)| (other[0] - latitude) * METRES_PER_DEGREE <= SAME_PLACE);
        for &(other, neighbour) in nearby {
            let (north, east) = (
                other[0] - latitude,
                (other[1] - longitude) * latitude.to_radians().cos(),
            );
            if north.hypot(east) * METRES_PER_DEGREE <= SAME_PLACE {
                groups.join(number, neighbour);
            }
        }
    }
    let mut members = BTreeMap::<usize, Vec<usize>>::new();
    (0..ends.len()).for_each(|number| {
        members
            .entry(groups.leader(number))
            .or_default()
            .push(number)
    });
    let named: Vec<(String, Vec<&str>)> = members
        .values()
        .map(|own| {
            let stations: Vec<&str> = own
                .iter()
                .filter_map(|&number| station_of(number))
                .filter(|id| stops.contains_key(*id))
                .collect();
            let ids: Vec<&str> = stations
                .iter()
                .copied()
                .chain(own.iter().map(|&number| ends[number]))
                .collect();
            (stops[ids[0]].name.clone(), ids)
        })
        .collect();
    let mut counts = FxHashMap::<&str, usize>::default();
    named
        .iter()
        .for_each(|(name, _)| *counts.entry(name).or_default() += 1);
    let mut places = BTreeMap::new();
    for (name, ids) in &named {
        // A user may call a place by its name or by the id of any of its stops.
        let is_taken = counts[&**name] > 1
            || name.is_empty()
            || (stops.contains_key(name) && !ids.contains(&&**name));
        let name = if is_taken {
            format!("{name} ({})", ids[0])
        } else {
            name.clone()
        };
        places.extend(ids.iter().map(|&id| (id.into(), name.clone())));
    }
    Ok(places)
}
