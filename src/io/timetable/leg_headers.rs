//! The words that planners put above the columns of a timetable.

use super::headers::Layout;
use crate::io::sheet::simplified;

pub(super) const LEGS: Layout<8> = Layout {
    name: "a timetable",
    columns: [
        &["leg"],
        &["departure"],
        &["arrival"],
        &["from", "origin"],
        &["to", "destination"],
        &["vehicle"],
        &["departure_date"],
        &["arrival_date"],
    ],
    required: 3,
    guarded: 6,
    respelled,
};

/// Of several columns that name the leg or its vehicle, that with the earliest of these words is taken.
const LEG_WORDS: [&str; 8] = [
    "leg", "trip", "journey", "id", "flight", "flt", "train", "name",
];
const VEHICLE_WORDS: [&str; 8] = [
    "vehicle",
    "bus",
    "tail",
    "registration",
    "reg",
    "acreg",
    "aircraft",
    "block",
];
/// These may follow such a word.
const NUMBER_WORDS: [&str; 9] = ["", "id", "no", "nb", "nr", "num", "number", "name", "code"];

/// For the beginning of a leg and for its end. Alone, the first of each pair mean a time, and the second a place.
const END_WORDS: [[&[&str]; 2]; 2] = [
    [
        &[
            "departure",
            "departs",
            "depart",
            "dep",
            "std",
            "start",
            "begin",
        ],
        &["from", "origin", "orig", "org", "source"],
    ],
    [
        &[
            "arrival", "arrives", "arrive", "arr", "sta", "end", "finish",
        ],
        &["to", "destination", "dest", "dst"],
    ],
];
const TIME_WORDS: [&str; 4] = ["time", "hour", "datetime", "timestamp"];
const PLACE_WORDS: [&str; 9] = [
    "airport", "station", "stop", "stopid", "place", "location", "city", "apt", "stn",
];
const DATE_WORDS: [&str; 2] = ["date", "day"];
const LEG_DATES: [&str; 5] = ["date", "flightdate", "legdate", "tripdate", "servicedate"];
/// The words that may stand around a header of times.
const SCHEDULED: [&str; 3] = ["scheduled", "sched", "planned"];
const ZONE_WORDS: [(&str, Zone); 4] = [
    ("utc", Zone::Utc),
    ("gmt", Zone::Utc),
    ("zulu", Zone::Utc),
    ("local", Zone::Local),
];

/// What a header says of the times under it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Zone {
    Utc,
    Local,
}

pub(super) fn zone_in(header: &str) -> Option<Zone> {
    let header = header.to_lowercase();
    ZONE_WORDS
        .iter()
        .find(|(word, _)| header.contains(word))
        .map(|&(_, zone)| zone)
}

fn respelled(headers: &[String]) -> Vec<String> {
    let simple: Vec<String> = headers.iter().map(|header| bare(header)).collect();
    let mut own = headers.to_vec();
    let mut call = |usual: &str, is_it: &dyn Fn(&str) -> bool| {
        let found = own
            .iter_mut()
            .zip(&simple)
            .filter(|(_, simple)| is_it(simple));
        found.map(|(own, _)| *own = usual.into()).count() > 0
    };
    let usual = LEGS.columns.map(|names| names[0]);
    for (end, [of_time, of_place]) in END_WORDS.into_iter().enumerate() {
        let is_with = |header: &str, kinds: &[&str]| {
            let mut rests = of_time
                .iter()
                .chain(of_place)
                .flat_map(|word| [header.strip_prefix(word), header.strip_suffix(word)]);
            rests.any(|rest| rest.is_some_and(|rest| kinds.contains(&rest)))
        };
        let has_time = call(usual[1 + end], &|header| {
            is_with(header, &TIME_WORDS) || header == ["std", "sta"][end]
        });
        let is_alone =
            |header: &str| of_time.contains(&header) && !["std", "sta"].contains(&header);
        call(usual[if has_time { 3 } else { 1 } + end], &is_alone);
        call(usual[3 + end], &|header| {
            is_with(header, &PLACE_WORDS) || of_place.contains(&header)
        });
        if !call(usual[6 + end], &|header| is_with(header, &DATE_WORDS)) && end == 0 {
            call(usual[6], &|header| LEG_DATES.contains(&header));
        }
    }
    // An airline's `block` is a leg's length, and a bus operator's is the day of one vehicle.
    let has_flights = simple.iter().any(|header| {
        ["flight", "flt", "std"]
            .iter()
            .any(|word| header.starts_with(word))
    });
    let vehicle_words = &VEHICLE_WORDS[..VEHICLE_WORDS.len() - usize::from(has_flights)];
    for (usual, words) in [(usual[0], &LEG_WORDS[..]), (usual[5], vehicle_words)] {
        let rank = |header: &str| {
            words.iter().position(|word| {
                header
                    .strip_prefix(word)
                    .is_some_and(|rest| NUMBER_WORDS.contains(&rest))
            })
        };
        if let Some(best) = simple.iter().filter_map(|header| rank(header)).min() {
            call(usual, &|header| rank(header) == Some(best));
        }
    }
    own
}

/// `header` as it is compared, without the words that only say which times it has.
fn bare(header: &str) -> String {
    let simple = simplified(header);
    let rest = SCHEDULED
        .iter()
        .find_map(|word| simple.strip_prefix(word))
        .unwrap_or(&simple);
    ZONE_WORDS
        .iter()
        .find_map(|(word, _)| rest.strip_suffix(word))
        .unwrap_or(rest)
        .into()
}
