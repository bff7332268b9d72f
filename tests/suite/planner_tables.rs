//! The tables in `tests/tables`, as planners keep them, and others of their kinds.

use crate::support::{Scratch, assert_refused, bundled, rows_of};

/// What the message must name, for each file that is refused.
const CAUSES: [(&str, &str); 10] = [
    ("dash-lists.csv", "--task-separator='-'"),
    ("legs-down.csv", "transpose"),
    ("task-table.csv", "header"),
    ("start-pool.csv", "should be an array"),
    ("timetable.csv", "--rules"),
    ("days.xlsx", "look like days"),
    ("list-as-number.xlsx", "`101102` is a number among lists"),
    ("uncalculated.xlsx", "formula without a stored value"),
    ("total-row.xlsx", "line of totals"),
    ("merged-mark.xlsx", "merged across columns"),
];

#[test]
fn each_gives_its_optimum_or_names_the_cause_briefly() {
    let scratch = Scratch::copy_of("tests/tables");
    for case in rows_of(&scratch.read("expected.csv")) {
        let file = &case["file"];
        let ran = scratch.run(&format!("setpart {} {file}", case["command"]));
        assert!(ran.messages.len() < 800, "{}", ran.messages);
        match CAUSES.iter().find(|(name, _)| name == file) {
            Some((_, cause)) if !case["also_accepted"].is_empty() => ran.assert_fails(1, cause),
            _ => ran.assert_optimal(&case["optimum"], file),
        }
    }
}

#[test]
fn each_refusal_has_a_way_out() {
    let scratch = Scratch::copy_of("tests/planner/basic");
    scratch.fetch("tests/tables/dash-lists.csv");
    scratch.write("counted", "duty,trips,hours\nD1,a b,9\nD2,a,1\nD3,b,1\n");
    scratch.write(
        "shared",
        "pairing,cost,legs\nP1,5,a b\nP2,5,a c\nP3,30,a b c\n",
    );
    for (file, cause, option, optimum) in [
        ("d2.csv", "`D` may be a depot", "--ignore-task D", "10"),
        (
            "d4.csv",
            "`D1` and `D2` may be a depot",
            "--ignore-task D1 --ignore-task D2",
            "15",
        ),
        ("shared", "`a` may be a depot", "--ignore-task ''", "30"),
        (
            "dash-lists.csv",
            "may be one task or a list",
            "--task-separator=-",
            "175",
        ),
        ("counted", "each pairing costs 1", "--cost-column ''", "1"),
    ] {
        scratch
            .run(&format!("setpart solve {file}"))
            .assert_fails(1, cause);
        scratch
            .run(&format!("setpart solve {file} {option}"))
            .assert_optimal(optimum, file);
    }
    scratch
        .run("setpart solve hid.xlsx")
        .assert_fails(1, "hidden rows, `2`");
}

#[test]
fn others_of_those_kinds_are_refused() {
    for (table, cause) in [
        (
            "pairing,cost,legs\nP1,1,a\nP2,2,b\nFRA Total,3,2\n",
            "line of totals",
        ),
        (
            "pairing,cost,legs\nP1,1,a\nP2,2,b\nP3,4,a b\nAlle,7,3\n",
            "line of totals",
        ),
        (
            "route,cost,stops\nR1,5,a D\nR2,5,b D\nR3,30,a D b\n",
            "may be a depot",
        ),
        (
            "pairing,cost,AB,BC,CA\nP1,5,1,,3\nP2,5,1,1,\nP3,5,1,1,\n",
            "should be 0 or 1",
        ),
        ("Leg,P1,P2,P3\nAB,1,0,1\nBC,0,1,1\n", "transpose"),
        (",P1,P2,P3\nAB,1,0,1\nBC,0,1,1\n", "no cost column"),
        (
            "route,trip,from,to,start,end\n1,T1,A,B,6:00,7:00\n1,T2,B,A,7:10,8:00\n",
            "timetable",
        ),
    ] {
        assert_refused(table, cause);
    }
}

#[test]
fn a_matrix_may_give_the_order_of_the_legs() {
    let table = "pairing,cost,hours,AB,BC,CA\nP1,5,2,3,1,2\nP2,9,1,1,0,0\n";
    for option in ["", "--task-column AB..CA"] {
        let line = format!("setpart solve - {option} --solution - -o /dev/null");
        assert_eq!(
            Scratch::new().feed(&line, table.as_bytes()).text(),
            "column,value,cost,tasks,hours\nP1,1,5,BC CA AB,2\n"
        );
    }
}

#[test]
fn counts_beside_a_list_are_no_such_matrix() {
    let table = "pairing,cost,legs,nights,rides\nP1,5,a b,1,2\nP2,1,a,0,1\nP3,1,b,1,0\n";
    Scratch::new()
        .feed("setpart solve -", table.as_bytes())
        .assert_optimal("2", table);
}

#[test]
fn a_date_is_one_task_in_each_spelling() {
    let scratch = Scratch::with(
        "pool",
        "pairing,cost,date,flight\nP1,5,2025-06-02 00:00:00,LH1\nP1,5,2025-06-03 06:30,LH1\nP2,1,2025-06-02,LH1\n",
    );
    scratch.write(
        "tasks",
        "2025-06-02T00:00:00+LH1\n2025-06-03T06:30:00+LH1\n",
    );
    scratch
        .run("setpart solve pool --task-column date+flight --tasks tasks")
        .assert_optimal("5", "dates");
}

#[test]
fn an_endless_line_is_refused_at_its_limit() {
    for line in [
        "yes a | head -c 20000000 | tr '\\n' ' '",
        "head -c 50000000 /dev/zero | tr '\\0' ,",
    ] {
        let file = format!(
            "(printf 'pairing,cost,tasks\\nP1,1,a'; {line}) > file; ulimit -v 500000; setpart solve file"
        );
        Scratch::new()
            .run(&file)
            .assert_fails(1, "line 2: the line is over a table's limit of 4 MB");
    }
    Scratch::new()
        .run("setpart solve - < /dev/zero")
        .assert_fails(1, "a line is over the limit of 256 MB");
}

#[test]
fn the_bundled_week_can_be_exported() {
    let week = bundled("datasets/week");
    let model = format!(
        "{week}-pairings.csv --tasks {week}-legs.list --limits {week}-limits.csv --uncovered-cost 2000"
    );
    let [own, exported] = [
        format!("setpart solve {model}"),
        format!("setpart export {model} --to mps | setpart solve -"),
    ]
    .map(|line| Scratch::new().run(&line).row());
    assert!(
        ["fingerprint", "upper_bound"]
            .iter()
            .all(|&column| own[column] == exported[column])
    );
}
