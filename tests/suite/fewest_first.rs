//! The least penalty, then the fewest pairings, then the least cost.

use crate::support::{Scratch, cells, number, rows_of};

fn basic() -> Scratch {
    Scratch::copy_of("tests/planner/basic")
}

#[test]
fn a_penalty_comes_before_the_count() {
    for (options, cost, count) in [
        ("--uncovered-cost 1000000", "15", "2"),
        ("--uncovered-cost 0.01", "15", "2"),
        ("--limits soft.csv", "13", "3"),
        ("--uncovered-cost 7 --forbid P4", "17", "1"),
    ] {
        let (scratch, model) = (basic(), format!("p.csv --fewest-first {options}"));
        let row = scratch
            .run(&format!(
                "setpart solve {model} --solution s --certificate c"
            ))
            .row();
        assert_eq!(
            cells(
                &row,
                [
                    "status",
                    "aim",
                    "integer_bound",
                    "upper_bound",
                    "chosen",
                    "chosen_bound"
                ]
            ),
            ["optimal", "fewest-first", cost, cost, count, count]
        );
        let checked = scratch
            .run(&format!(
                "setpart verify {model} --solution s --certificate c"
            ))
            .row();
        assert_eq!(
            cells(&checked, ["status", "integer_bound", "aim"]),
            ["optimal", cost, "fewest-first"]
        );
    }
}

#[test]
fn no_weight_shows_in_any_output() {
    let scratch = basic();
    for options in ["", "--uncovered-cost 20 --forbid P4"] {
        let outputs =
            "--rows-output rows --columns-output columns --solution s --trace trace -o results";
        scratch
            .run(&format!(
                "setpart solve p.csv --fewest-first {options} {outputs}"
            ))
            .text();
        let log = scratch
            .run(&format!(
                "setpart solve p.csv --fewest-first {options} --verbose"
            ))
            .messages;
        assert!(
            log.split(' ')
                .filter_map(|word| word.parse().ok())
                .all(|value: f64| value <= 40.0),
            "{log}"
        );
        for file in ["rows", "columns", "s", "trace", "results"] {
            for (column, cell) in rows_of(&scratch.read(file)).into_iter().flatten() {
                let is_small = cell.parse().is_ok_and(|value: f64| value.abs() <= 30.0);
                assert!(
                    is_small || cell.parse::<f64>().is_err() || column == "time_limit",
                    "{file}: {column} is {cell}"
                );
            }
        }
    }
}

#[test]
fn a_certificate_proves_nothing_beyond_its_own_schedule_and_cap() {
    let (scratch, model) = (
        basic(),
        "p.csv --fewest-first --uncovered-cost 7 --forbid P4",
    );
    scratch
        .run(&format!(
            "setpart solve {model} --solution s --certificate c"
        ))
        .text();
    let verify = |certificate: &str, more: &str| {
        scratch.run(&format!(
            "{certificate} | setpart verify {model} --certificate - {more}"
        ))
    };
    scratch.write("none", "[]");
    scratch.write("more", "P2\nP3\n");
    for schedule in ["", "--solution none", "--solution more"] {
        let row = verify("cat c", schedule).row();
        assert!(
            row["status"] == "verified" && number(&row, "bound") <= 17.0,
            "{row:?}"
        );
    }
    verify("sed '/\"more\"/q' c", "").assert_fails(1, "not the header");
    verify("sed '1,/\"more\"/d' c", "").assert_fails(1, "out of order");
    verify("sed 's/\"penalty_cap\":7.0/\"penalty_cap\":21.0/' c", "")
        .assert_fails(1, "another instance");
    scratch
        .run("setpart verify p.csv --certificate c")
        .assert_fails(1, "--fewest-first");
}

#[test]
fn an_export_has_the_same_optimum() {
    let scratch = basic();
    let export = "setpart export p.csv --fewest-first --limits soft.csv --to mps";
    let line = format!("{export} | setpart solve - --solution - -o results | cut -d, -f1");
    assert_eq!(
        scratch.run(&line).noting("held to their least sum").text(),
        "column\nP2\nP3\nP4\n"
    );
}

#[test]
fn a_report_makes_its_claims_about_the_count() {
    let scratch = Scratch::copy_of("tests/planner/fewest-report");
    let report = |run: &str| {
        scratch
            .run(&format!(
                "setpart {run} --fewest-first | setpart report - --format md"
            ))
            .text()
    };
    for (run, claim) in [
        (
            "solve two.csv",
            "costs 100, with 1 pairing. It is proven optimal for that aim",
        ),
        (
            "solve gap.csv --gap 0.5",
            "no schedule has fewer pairings, and that none with",
        ),
    ] {
        let page = report(run);
        assert!(
            page.contains("The aim is the fewest pairings") && page.contains(claim),
            "{page}"
        );
        assert!(
            page.contains("for the given pool") && !page.contains("no schedule costs less"),
            "{page}"
        );
    }
    // The cheaper schedule is the worse one, and the count is still open.
    let results = "instance,relaxation,status,bound,upper_bound,seconds,chosen,uncovered,penalty,aim,chosen_bound,fingerprint\n\
                   w,lp,converged,0,8,1,5,0,0,fewest-first,2,a\nw,lp-sdp,time_limit,0,90,1,4,0,0,fewest-first,3,a\n";
    let page = scratch
        .feed("setpart report - --format md", results.as_bytes())
        .text();
    assert!(
        page.contains(
            "costs 90, with 4 pairings. It is proven that no schedule has fewer than 3 pairings."
        ),
        "{page}"
    );
}
