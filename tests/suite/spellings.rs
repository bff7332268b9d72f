//! Timetables as people write them. Each is the same problem as its clean form, or is refused by its cause.

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

use crate::support::{Ran, Scratch};

const RULES: &str = "[duty]\nmax_span = \"13:00\"\n[cost]\nduty = 100\nspan_hour = 10\n";
const CLEAN: &str = "leg,from,to,departure,arrival
A,OSL,JFK,2026-12-31 17:05,2026-12-31 19:00
B,JFK,OSL,2026-12-31 23:30,2027-01-01 00:40
C,OSL,JFK,2027-01-01 00:00,2027-01-01 12:10
";
const NIGHT: &str = "leg,departure,arrival\nA,5:00,6:00\nB,23:30,24:10\nC,24:20,25:00\n";

fn run(legs: impl AsRef<[u8]>, places: &str, options: &str) -> Ran {
    let scratch = Scratch::with("legs", legs);
    scratch.write("rules.toml", RULES);
    scratch.write("places.csv", places);
    let places = if places.is_empty() {
        ""
    } else {
        "--places places.csv"
    };
    scratch.run(&format!(
        "setpart solve legs --rules rules.toml {places} {options}"
    ))
}

fn fingerprint(ran: Ran) -> String {
    ran.row()["fingerprint"].clone()
}

fn with_dates(first: &str, second: &str) -> String {
    CLEAN
        .replace("2026-12-31", first)
        .replace("2027-01-01", second)
}

#[test]
fn each_spelling_is_the_same_problem() {
    let clean = fingerprint(run(CLEAN, "", ""));
    let with_header = |header| CLEAN.replace("leg,from,to,departure,arrival", header);
    for legs in [
        with_header("Flight No.,Origin,Dest,STD (UTC),STA (UTC)"),
        with_header("trip_id,departure,arrival,Start Time,End Time"),
        with_header("Winter\n\n#id,Departure Airport,Arrival Airport,Scheduled departure,Scheduled arrival"),
        CLEAN.replace("0\n", "0,7\n").replace("arrival", "arrival,departure_gate"),
        with_dates("31.12.2026", "1.1.2027"),
        with_dates("12/31/26", "1/1/27"),
        with_dates("31DEC26", "01JAN27"),
        with_dates("31-Dec", "01-Jan"),
        with_dates("Thu 31 December 2026", "Fri 1 January 2027"),
        with_dates("20261231", "20270101"),
        "Date,Flight,From,To,Dep,Arr,Block\n2026-12-31,7,OSL,JFK,5:05 PM,7 pm,1:55\n2026-12-31,7,JFK,OSL,11:30 p.m.,12:40 AM,1:10\n2027-01-01,7,OSL,JFK,12:00 AM,12:10 PM,12:10".into(),
        "date,leg,from,to,dep,arr\n2026-12-31,A,OSL,JFK,17:05,19:00\n2026-12-31,B,JFK,OSL,23:30,00:40+1\n2026-12-31,C,OSL,JFK,24:00,36:10".into(),
        "leg,from,to,dep,arr\nA,OSL,JFK,2026-12-31T18:05+01:00,2026-12-31T14:00-05:00\nB,JFK,OSL,2026-12-31 23:30Z,2027-01-01 01:40+0100\nC,OSL,JFK,2027-01-01 00:00 UTC,2027-01-01T07:10-05".into(),
    ] {
        assert_eq!(fingerprint(run(&legs, "", "")), clean, "{legs}");
    }
    let either = with_dates("01/02/2027", "02/02/2027");
    run(&either, "", "").assert_fails(1, "--date-order day-first");
    assert_eq!(
        fingerprint(run(&either, "", "--date-order day-first")),
        clean
    );
    assert_eq!(
        fingerprint(run(
            with_dates("01/02/2027", "01/03/2027"),
            "",
            "--date-order month-first"
        )),
        clean
    );
}

#[test]
fn a_workbooks_cell_at_midnight_keeps_its_time() {
    let (mut workbook, format) = (
        Workbook::new(),
        Format::new().set_num_format("dd/mm/yy hh:mm"),
    );
    let sheet = workbook.add_worksheet();
    for (row, line) in (0..).zip(CLEAN.lines()) {
        for (column, cell) in (0..).zip(line.split(',')) {
            match ExcelDateTime::parse_from_str(cell) {
                Ok(moment) => sheet.write_datetime_with_format(row, column, moment, &format),
                Err(_) => sheet.write_string(row, column, cell),
            }
            .unwrap();
        }
    }
    assert_eq!(
        fingerprint(run(workbook.save_to_buffer().unwrap(), "", "")),
        fingerprint(run(CLEAN, "", ""))
    );
}

#[test]
fn local_times_go_by_the_zones_of_their_places() {
    let local = "date,leg,from,to,dep (local),arr (local)\n2026-12-31,A,OSL,JFK,18:05,14:00\n2026-12-31,B,JFK,OSL,18:30,01:40\n2027-01-01,C,OSL,JFK,01:00,07:10\n";
    let zones = "airport,time zone\nOSL,Europe/Oslo\nJFK,America/New_York\n";
    let clean = fingerprint(run(CLEAN, "", ""));
    assert_eq!(fingerprint(run(local, zones, "")), clean);
    assert_eq!(
        fingerprint(run(local, "place,zone\nOSL,UTC+01\nJFK,-05:00", "")),
        clean
    );
    assert_eq!(
        fingerprint(run(CLEAN.replace("departure", "departure_utc"), zones, "")),
        clean
    );
    let sheet = run(local, zones, "-o results.csv --duties-output -").text();
    assert!(
        sheet.contains("OSL,2026-12-31 18:05+01:00,JFK,2026-12-31 14:00-05:00,115"),
        "{sheet}"
    );
    run(local, "", "").assert_fails(1, "each place's `zone`");
    run(local, "place,zone\nOSL,CET\nJFK,", "").assert_fails(1, "no zone for `JFK`");
    run(local, "place,zone\nOSL,Oslo\nJFK,UTC", "").assert_fails(1, "like Europe/Oslo");
    run(
        local.replace("2027-01-01,C,OSL,JFK,01", "2026-10-25,C,OSL,JFK,02"),
        zones,
        "",
    )
    .assert_fails(1, "comes twice");
    run("leg,from,to,dep,arr\nA,OSL,JFK,6:00,7:00", zones, "").assert_fails(1, "need their dates");
}

#[test]
fn a_day_goes_on_past_midnight_only_where_that_is_clear() {
    let wrapped = NIGHT.replace("24:", "0:").replace("25:", "1:");
    assert_eq!(
        fingerprint(run(&wrapped, "", "")),
        fingerprint(run(NIGHT, "", ""))
    );
    run(wrapped.replace("0:10", "23:55"), "", "")
        .assert_fails(1, "`C` may begin the day or end it");
    run(
        "leg,departure,arrival\nC,0:20,1:00\nA,5:00,6:00\nB,23:30,0:10",
        "",
        "",
    )
    .assert_fails(1, "`C` may begin");
}

#[test]
fn what_could_be_misread_is_refused() {
    for (legs, cause) in [
        (
            CLEAN.replace("departure,arrival", "dep (UTC),arr (local)"),
            "both be in UTC",
        ),
        (with_dates("28 Feb", "1 Mar"), "need their year"),
        (with_dates("26-01-13", "26-01-14"), "four digits"),
        (
            with_dates("Mon 31 Dec 2026", "Tue 1 Jan 2027"),
            "should be a date",
        ),
        (
            with_dates("2026-12-31", "1 Jan 2027"),
            "a date like `2026-12-31`",
        ),
        (
            CLEAN.replace("2027-01-01 00:00", "2027-01-01"),
            "the departure should be",
        ),
        (
            CLEAN.replace("2026-12-31 19:00", "2026-12-31 19:00+01:00"),
            "in another way",
        ),
        (
            "date,leg,dep,arr\n2026-12-31,A,10:30,10:20".into(),
            "arrives before it departs",
        ),
        (
            "date,leg,dep,arr\n2026-12-31,A,9:30,10:20\n,B,11:00,12:00".into(),
            "in another way",
        ),
        (
            "day,leg,from,to,dep,arr\n1,A,X,Y,9:30,10:20".into(),
            "`day`",
        ),
        (
            "leg,dep,dep_time,start_time,arr\nA,X,9:30,9:40,10:20".into(),
            "may be the column `departure`",
        ),
    ] {
        run(&legs, "", "").assert_fails(1, cause);
    }
    run(CLEAN, "", "--date 2026-12-31").assert_fails(1, "this is a table");
}
