//! GTFS feeds, against the same day written as a table.

use std::fs::File;
use std::io::Write;

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::support::{Ran, Scratch, bundled, cells, rows_of};

/// The two bays share a station, though they are far apart, and the two sides of the park are 30 m apart.
const FEED: [(&str, &str); 6] = [
    (
        "stops.txt",
        "stop_id,stop_name,stop_lat,stop_lon,parent_station\nC,Central,60,10,\n1,Bay 1,60,10,C\n2,Bay 2,60.004,10,C\n3,Park,60.1,10,\n4,Park,60.1,10.0005,\n5,Park,60.1,10.01,\n",
    ),
    (
        "calendar.txt",
        "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\nweek,1,1,1,1,1,0,0,20260302,20260329\nfriday,0,0,0,0,1,0,0,20260302,20260329\n",
    ),
    (
        "calendar_dates.txt",
        "service_id,date,exception_type\nweek,20260304,2\nfair,20260401,1\n",
    ),
    (
        "trips.txt",
        "route_id,service_id,trip_id,block_id\nr,week,out,b1\nr,week,back,b1\nr,week,loop,\nr,friday,night,b2\nr,fair,extra,\n",
    ),
    (
        "stop_times.txt",
        "trip_id,arrival_time,departure_time,stop_id,stop_sequence\nout,06:40:00,06:45:00,3,10\nout,,,5,9\nout,05:55:00,06:00:00,1,2\nback,7:00:00,7:00:00,4,1\nback,07:40:30,07:40:30,2,2\nloop,00:00:00,00:00:00,1,1\nloop,00:25:00,00:25:00,2,2\nnight,24:10:00,24:10:00,1,1\nnight,25:00:00,25:00:00,5,2\nextra,09:00:00,09:00:00,1,1\nextra,10:00:00,10:00:00,3,2\n",
    ),
    (
        "frequencies.txt",
        "trip_id,start_time,end_time,headway_secs\nloop,08:00:00,09:00:00,1800\n",
    ),
];
const FRIDAY: &str = "leg,from,to,departure,arrival,vehicle\nout,C,P,6:00,6:40,b1\nback,P,C,7:00,7:40,b1\nl1,C,C,8:00,8:25,\nl2,C,C,8:30,8:55,\nnight,C,Q,24:10,25:00,b2\n";
const SOLVE: &str = "setpart solve --rules rules.toml";

/// The feed as a folder and as an archive, with `old` replaced by `new` in its tables.
fn feed(old: &str, new: &str) -> Scratch {
    let scratch = Scratch::with("table.csv", FRIDAY);
    scratch
        .run("mkdir feed; setpart rules bus -o rules.toml")
        .text();
    let mut archive = ZipWriter::new(File::create(scratch.path("feed.zip")).unwrap());
    for (name, text) in FEED.map(|(name, text)| (name, text.replace(old, new))) {
        scratch.write(&format!("feed/{name}"), &text);
        archive
            .start_file(format!("export/{name}"), SimpleFileOptions::default())
            .unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap();
    scratch
}

fn solve(scratch: &Scratch, options: &str) -> Ran {
    scratch.run(&format!("{SOLVE} {options}"))
}

#[test]
fn a_day_of_a_feed_is_the_same_problem_as_its_table() {
    let scratch = feed("\n", "\r\n");
    scratch.write("by-id.csv", "place,sign_on\n2,0:10\n");
    scratch.write("by-name.csv", "place,sign_on\nCentral,0:10\n");
    scratch.write("own.csv", "place,sign_on\nC,0:10\n");
    let table = solve(&scratch, "table.csv --places own.csv").row();
    for input in [
        "feed --date 2026-03-06 --places by-id.csv",
        "feed.zip --date '6 March 2026' --places by-name.csv",
    ] {
        let row = solve(&scratch, input)
            .noting("seconds of its times are dropped")
            .row();
        assert_eq!(row["fingerprint"], table["fingerprint"]);
    }
    for (date, legs) in [("20260305", "4"), ("20260401", "1")] {
        assert_eq!(
            solve(&scratch, &format!("feed.zip --date {date}")).row()["rows"],
            legs
        );
    }
}

#[test]
fn the_bundled_feed_is_the_bundled_bus_day() {
    let scratch = feed("\n", "\n");
    let fingerprint = |input: &str, options: &str| {
        let line = format!("'{}' {options} --gap 0.5", bundled(input));
        solve(&scratch, &line).row()["fingerprint"].clone()
    };
    assert_eq!(
        fingerprint("datasets/town-gtfs", "--date 2027-03-01"),
        fingerprint("datasets/bus-legs.csv", "")
    );
}

#[test]
fn a_day_without_service_is_refused_with_the_range_of_the_feed() {
    let scratch = feed("\n", "\n");
    for date in [
        "--date 2026-03-04",
        "--date 2026-03-07",
        "--date 2027-03-05",
        "",
    ] {
        solve(&scratch, &format!("feed.zip {date}"))
            .assert_fails(1, "from 2026-03-02 to 2026-04-01");
    }
    solve(&scratch, "feed --date 06/03/2026").assert_fails(1, "--date-order");
    solve(&scratch, "feed --date 2026-03-06 --solution feed/trips.txt")
        .assert_fails(2, "also an input");
}

#[test]
fn a_damaged_feed_is_refused_by_its_table_and_its_cause() {
    for (old, new, cause) in [
        (
            "back,07:40:30,07:40:30,2,2\n",
            "",
            "`back` fewer than two stops",
        ),
        ("06:00:00", "6 o'clock", "stop_times.txt: line 4"),
        (
            "r,week,back",
            "r,weak,back",
            "`weak` is in neither calendar",
        ),
        ("r,week,back", "r,week,out", "`out` is listed twice"),
        ("4,Park,60.1,10.0005,\n", "", "no stop `4`"),
        (",1800", ",0", "should have a headway"),
        ("09:00:00,1800", "9999:00:00,1", "at most 200000 legs"),
        ("block_id", "blok_id", "if it is `block_id`"),
    ] {
        solve(&feed(old, new), "feed.zip --date 2026-03-06").assert_fails(1, cause);
    }
}

#[test]
fn the_run_events_name_the_feeds_own_trips_stops_and_service() {
    let scratch = feed("\n", "\n");
    solve(
        &scratch,
        "feed --date 2026-03-06 --duties-output feed/run_events.txt",
    )
    .text();
    let events = rows_of(&scratch.read("feed/run_events.txt"));
    assert!(events.iter().all(|event| event["service_id"] == "friday"));
    let columns = [
        "trip_id",
        "block_id",
        "start_location",
        "start_time",
        "end_location",
        "end_time",
    ];
    let trips = events.iter().filter(|event| !event["trip_id"].is_empty());
    let mut trips: Vec<String> = trips.map(|event| cells(event, columns).join(" ")).collect();
    trips.sort();
    assert_eq!(
        trips,
        [
            "back b1 4 07:00:00 2 07:40:00",
            "loop  1 08:00:00 2 08:25:00",
            "loop  1 08:30:00 2 08:55:00",
            "night b2 1 24:10:00 5 25:00:00",
            "out b1 1 06:00:00 3 06:40:00"
        ]
    );
}
