//! Timetables through the command: its files, its messages, and the planner's options.

use crate::support::{Ran, Scratch, cells, number, rows_of};

const LEGS: &str = "leg,from,to,departure,arrival\nA,X,Y,6:00,9:00\nB,Y,X,9:30,12:00\nC,X,Y,13:00,17:00\nD,Y,X,17:20,19:00\n";
const RULES: &str = "[duty]\nmax_span = \"8:00\"\n[cost]\nduty = 100\nspan_hour = 10\n";
const DAY: &str = "legs.csv --rules rules.toml";

fn day() -> Scratch {
    let scratch = Scratch::with("legs.csv", LEGS);
    scratch.write("rules.toml", RULES);
    scratch
}

/// Solves the day with that `content` in the file of that `name`.
fn solve_with(name: &str, content: &str) -> Ran {
    let scratch = day();
    scratch.write(name, content);
    let option = name.strip_suffix(".csv").filter(|&stem| stem != "legs");
    let option = option.map_or(String::new(), |stem| format!("--{stem} {name}"));
    scratch.run(&format!("setpart solve {DAY} {option}"))
}

#[test]
fn bad_input_is_named_with_its_file_and_its_line() {
    let legs = |old, new| ("legs.csv", LEGS.replace(old, new));
    let rules = |old, new| ("rules.toml", RULES.replace(old, new));
    for ((name, content), line, cause) in [
        (legs("9:30,12:00", "12:00,9:30"), 3, "`B`"),
        (legs("C,X", "A,X"), 4, "`A` is named twice"),
        (legs("13:00", "1300"), 4, "the departure should be"),
        (
            legs("13:00,17:00", "2027-01-01 13:00,2027-01-01 17:00"),
            4,
            "in another way",
        ),
        (legs("C,X", "C,"), 4, "lacks a place"),
        (legs("from,to", "von,nach"), 1, "`von`"),
        (legs("C,X", "C,x"), 4, "`x` is nearly `X`"),
        (legs("C,X", "C,X."), 4, "`X.` is nearly `X`"),
        (legs("arrival", "arrival,vehicel"), 1, "if it is `vehicle`"),
        (
            ("places.csv", "place,crews\nX,yes\n".into()),
            1,
            "says nothing of any place",
        ),
        (rules("max_span", "max_spam"), 2, "unknown key `max_spam`"),
        (rules("\"8:00\"", "8"), 2, "hours and minutes"),
        (rules("100", "-100"), 4, "a number from 0"),
        (rules("[cost]", "[costs]"), 3, "unknown key `costs`"),
        (
            ("places.csv", "place,base\nX,maybe\n".into()),
            2,
            "yes or no",
        ),
        (
            ("travel.csv", "from,to,time\nX,Y,0:10\nX,Q,0:10\n".into()),
            3,
            "`Q` is unknown",
        ),
        (("travel.csv", "from,to,time\nX,Y,10\n".into()), 2, "h:mm"),
        (("travel.csv", "from,to,time\n".into()), 1, "no times"),
    ] {
        let ran = solve_with(name, &content).noting(&format!("{name}: line {line}"));
        ran.assert_fails(1, cause);
    }
    solve_with("places.csv", "place,base\nZ,yes\n")
        .assert_fails(1, "line 2 of the places, the place `Z` is unknown");
}

#[test]
fn other_spellings_give_the_same_problem() {
    let clean = solve_with("legs.csv", LEGS).row();
    assert_eq!(cells(&clean, ["status", "upper_bound"]), ["optimal", "320"]);
    let mut lines: Vec<&str> = LEGS.lines().collect();
    lines[1..].reverse();
    for legs in [
        lines.join("\r\n"),
        format!("\u{feff}{}", LEGS.replace(',', "; ")),
        LEGS.replace(":00", ":00:00"),
        LEGS.replace("0\n", "0,none\n")
            .replace("arrival", "arrival,Remarks"),
        LEGS.replace("leg,", "Trip,").replace("arrival", "ARRIVAL"),
    ] {
        assert_eq!(
            solve_with("legs.csv", &legs).row()["fingerprint"],
            clean["fingerprint"],
            "{legs}"
        );
    }
}

#[test]
fn a_leg_that_no_pairing_can_operate_is_named_with_its_rule() {
    let scratch = day();
    scratch.write(
        "rules.toml",
        RULES.replace("[cost]", "max_driving = \"3:30\"\n[cost]"),
    );
    let ran = scratch
        .run(&format!("setpart solve {DAY} --certificate c"))
        .noting("`C` (duty.max_driving)");
    assert_eq!(ran.row()["status"], "infeasible");
    assert_eq!(
        scratch
            .run(&format!("setpart verify {DAY} --certificate c"))
            .row()["status"],
        "infeasible"
    );
    let row = scratch
        .run(&format!("setpart solve {DAY} --uncovered-cost 1000"))
        .row();
    assert!(
        row["uncovered"] == "1" && row["note"].contains("`C` (duty.max_driving)"),
        "{row:?}"
    );
}

#[test]
fn verify_names_each_broken_rule_and_says_how_far_a_schedule_can_be_from_optimal() {
    let scratch = day();
    let verify = |schedule: &str| {
        scratch.write("own.csv", schedule);
        scratch.run(&format!(
            "setpart verify {DAY} --solution own.csv --certificate c"
        ))
    };
    scratch
        .run(&format!("setpart solve {DAY} --certificate c"))
        .text();
    let row = verify("tasks\nA B\nC\nD\n").row();
    assert!((number(&row, "gap") - (1.0 - 320.0 / number(&row, "upper_bound"))).abs() < 1e-6);
    assert_eq!(row["status"], "verified");
    verify("column,tasks\nlong,A B C\nodd,D E\n")
        .noting("`long` on line 2 breaks a rule: duty.max_span")
        .assert_fails(1, "`E`, which is no leg");
    verify("tasks\nA B\nC\n").assert_fails(1, "D");
    verify("tasks\nA B\nB\nC D\n").assert_fails(1, "B");
    verify("tasks,deadheads\nA B,\nC D,\n,\n").assert_optimal("320", "own.csv");
    scratch.write("rules.toml", RULES.replace("8:00", "14:00"));
    verify("tasks\nA B\nC D\n").assert_fails(1, "other rules");
}

#[test]
fn locks_and_bans_go_by_the_starts_names_by_legs_or_by_a_file() {
    let scratch = day();
    scratch.write("plan.csv", "column,tasks\nearly,A B\nlate,C D\n");
    scratch.write("one.csv", "tasks\nA B\n");
    for options in [
        "--start plan.csv --repair --forbid early",
        "--forbid 'A B'",
        "--forbid @one.csv",
        "--lock A --lock 'C D'",
    ] {
        scratch
            .run(&format!("setpart solve {DAY} {options} --solution s.csv"))
            .assert_optimal("415", options);
    }
    scratch
        .run(&format!(
            "setpart solve {DAY} --start plan.csv --forbid early --change-cost 5 --solution s.csv"
        ))
        .assert_optimal("425", "change");
    assert!(
        rows_of(&scratch.read("s.csv"))
            .iter()
            .any(|line| cells(line, ["column", "tasks"]) == ["late", "C D"])
    );
    scratch
        .run(&format!("setpart solve {DAY} --lock 'A B C'"))
        .assert_fails(1, "duty.max_span");
}

#[test]
fn no_output_replaces_a_timetables_files() {
    let scratch = day();
    for output in [
        "--solution rules.toml",
        "--certificate legs.csv",
        "-o rules.toml",
    ] {
        assert_ne!(
            scratch.run(&format!("setpart solve {DAY} {output}")).code,
            0
        );
    }
    assert_eq!(
        [scratch.read("legs.csv"), scratch.read("rules.toml")],
        [LEGS, RULES]
    );
}

#[test]
fn the_exported_pool_has_the_same_optimum() {
    let (scratch, week) = (
        Scratch::copy_of("datasets"),
        "air-legs.csv --rules air-rules.toml --places air-places.csv",
    );
    let optimum = scratch
        .run(&format!(
            "setpart solve {week} -o results.csv; cat results.csv"
        ))
        .row()["upper_bound"]
        .clone();
    for form in ["csv", "mps"] {
        scratch
            .run(&format!(
                "setpart export {week} --reduced --to {form} | setpart solve -"
            ))
            .assert_optimal(&optimum, form);
    }
    assert!(
        scratch
            .run("setpart report results.csv --format markdown")
            .text()
            .contains("all pairings that the work rules allow")
    );
}

#[test]
fn a_limit_that_no_pairing_can_meet_is_passed_at_its_penalty() {
    let scratch = Scratch::with("legs.csv", "leg,departure,arrival\nA,6:00,7:00\n");
    scratch.write("rules.toml", RULES);
    scratch.write("limits.csv", "name,sum,min,penalty\nhours,work,1,60\n");
    let line = format!("setpart solve {DAY} --limits limits.csv --uncovered-cost 900 --forbid A");
    scratch.run(&line).assert_optimal("960", "limits.csv");
}
