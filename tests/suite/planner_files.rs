//! A planner's tables on the way in, and schedules and answers on the way out.

use std::time::{Duration, Instant};

use calamine::{Data, Reader, Xlsx, open_workbook};
use rust_xlsxwriter::Workbook;

use crate::support::{Scratch, number, rows_of};

/// The optimum is 007 and P2 at 30, and 45 with at most 6 hours at FRA.
const POOL: &str = "pairing,base,cost,hours,legs\nP2,MUC,20,2.5,c\n007,FRA,10,7,b a\nP3,MUC,13,3,a\nP4,FRA,12,4,b\nP5,MUC,40,5,c b\n";
const LIMITS: &str = "name,sum,where,max\nfra,hours,base=FRA,6\n";

fn planner() -> Scratch {
    let scratch = Scratch::with("pool.csv", POOL);
    scratch.write("limits.csv", LIMITS);
    scratch
}

#[test]
fn tables_in_any_dress_make_the_same_model() {
    let fingerprint = |tasks: &str, limits: &str| {
        let scratch = planner();
        scratch.write("tasks", tasks);
        scratch.write("limits", limits);
        scratch
            .run("setpart bound pool.csv --tasks tasks --limits limits --uncovered-cost 99.5")
            .row()["fingerprint"]
            .clone()
    };
    let plain = fingerprint("a\nb\nc\nd\n", "name,sum,per,max\nmean,hours,count,0.055\n");
    for (tasks, limits) in [
        (
            "\u{feff}Leg\r\nd\r\n\r\n c \r\n\"b\"\r\na",
            "Limits, May\n\nName;Sum;Per;Max;Comment\nmean;Hours;count;0,055;new\n",
        ),
        (
            "Flight;Uncovered cost;From\na;99,5;X\nb;;X\nc;NaN;X\nd;;X\n",
            ",name,sum,where,per,min,max\n0,mean,hours,,count,nan,5.5%\n",
        ),
        (
            r#"[{"task":"a"},{"task":"b"},{"task":"c"},{"task":"d"}]"#,
            r#"[{"name":"mean","sum":"hours","per":"count","max":0.055}]"#,
        ),
    ] {
        assert_eq!(fingerprint(tasks, limits), plain, "{tasks}");
    }
}

#[test]
fn one_workbook_may_hold_all_three_tables() {
    let (scratch, mut workbook) = (planner(), Workbook::new());
    for table in [LIMITS, "leg,uncovered_cost\na,\nb,\nc,\nd,0.5\n", POOL] {
        let sheet = workbook.add_worksheet();
        for (row, line) in (0..).zip(table.lines()) {
            for (column, cell) in (0..).zip(line.split(',')) {
                match cell.parse::<f64>() {
                    Ok(number) if column > 0 => sheet.write(row, column, number),
                    _ => sheet.write(row, column, cell),
                }
                .unwrap();
            }
        }
    }
    workbook.save(scratch.path("all.xlsx")).unwrap();
    let solve = "setpart solve all.xlsx --tasks all.xlsx --limits all.xlsx";
    assert_eq!(
        scratch.run(solve).noting("no pairing covers `d`").row()["upper_bound"],
        "45.5"
    );
    scratch
        .run(&format!("{solve} --limits-sheet Sheet2"))
        .assert_fails(1, "should have a header");
}

#[test]
fn what_is_unknown_or_doubtful_is_refused_by_name() {
    for (option, table, cause) in [
        (
            "--limits",
            "name,sum,max\nx,huors,6",
            "limit `x`: the pairings have no column `huors`; the nearest is `hours`",
        ),
        (
            "--limits",
            "name,sum,where,max\nx,hours,base=FAR,6",
            "no pairing has `FAR` under `base`; the nearest is `FRA`",
        ),
        (
            "--limits",
            "name,sum,maks\nx,hours,6",
            "no column `maks`; the nearest is `max`",
        ),
        ("--limits", "name,sum,max,Max\nx,hours,6,7", "stands twice"),
        (
            "--limits",
            "name,sum,min,max\nx,hours,6",
            "may be cut short",
        ),
        (
            "--limits",
            "name,sum,min,max\nx,hours,,",
            "line 2: limit `x` has neither",
        ),
        (
            "--limits",
            "name,sum,min,max\nx,hours,7,6",
            "`min` above its `max`",
        ),
        (
            "--limits",
            "name,sum,max\nx,hours,5%",
            "`5%` should be a finite number",
        ),
        ("--limits", "name;sum;max\nx;hours;1.500", "is ambiguous"),
        (
            "--limits",
            "name,sum,where,max\nx,hours,base FRA,6",
            "should be like base=FRA",
        ),
        (
            "--limits",
            "name,sum,max\nx,base,6",
            "`P2` should have a number under `base`",
        ),
        (
            "--limits",
            "name,sum,per,max\nx,count,count,6",
            "divides a sum by itself",
        ),
        (
            "--limits",
            "name,sum,max\nx,hours,6\nx,count,2",
            "`x` names two limits",
        ),
        (
            "--tasks",
            "a\nB\nc",
            "the pairings have `b`, which the list of tasks lacks; the nearest is `B`",
        ),
        (
            "--tasks",
            "a\nb\nc\na",
            "line 4: task `a` is already on line 1",
        ),
        (
            "--tasks",
            "leg,penalty\na,5",
            "the nearest is `uncovered_cost`",
        ),
        (
            "--tasks",
            "leg,uncovered_cost\na,5\nTotal,5",
            "may be a line of totals",
        ),
        ("--tasks", "leg,flight\na,5", "not clear which"),
        (
            "--tasks",
            "leg,uncovered_cost\na,-5\nb,\nc,",
            "should not be negative",
        ),
        (
            "--lock P22 --start",
            "P2",
            "no pairing `P22` to lock; the nearest is `P2`",
        ),
        (
            "--lock P2 --forbid @table --start",
            "P2",
            "both locked and forbidden",
        ),
        (
            "--start",
            "P2",
            "not feasible: row b is not covered, and `verify` lists more; --repair",
        ),
        ("--repair --start", "Q1\nQ2", "no column `Q1` and `Q2`"),
    ] {
        let scratch = planner();
        scratch.write("table", table);
        scratch
            .run(&format!("setpart solve pool.csv {option} table"))
            .assert_fails(1, cause);
    }
}

#[test]
fn a_column_that_differs_within_a_pairing_is_neither_summed_nor_shown() {
    let scratch = Scratch::with(
        "pool.csv",
        "pairing,cost,leg,hours,base\nP,5,b,1,X\nP,5,a,2,\nQ,9,a,2,Y\n",
    );
    scratch.write("limits.csv", "name,sum,max\nx,hours,6\n");
    scratch
        .run("setpart solve pool.csv --limits limits.csv")
        .assert_fails(1, "the lines of pairing `P` differ under `hours`");
    let written = scratch
        .run("setpart solve pool.csv --solution - -o results")
        .text();
    assert_eq!(written, "column,value,cost,tasks,base\nP,1,5,b a,X\n");
}

#[test]
fn a_share_is_of_all_pairings() {
    let scratch = planner();
    scratch.write(
        "limits.csv",
        "name,sum,where,per,max\nshare,count,base=FRA,count,40%\n",
    );
    let rows = scratch
        .run("setpart solve pool.csv --limits limits.csv --rows-output - -o results")
        .rows();
    assert_eq!(
        [&rows[3]["upper"], &rows[3]["activity"]],
        ["0.4", "0.3333333333333"]
    );
}

#[test]
fn the_rows_say_what_is_used_and_what_one_more_is_worth() {
    let scratch = planner();
    let lp = |limits: &str| {
        scratch.write("limits.csv", limits);
        number(
            &scratch
                .run("setpart solve pool.csv --limits limits.csv --rows-output rows.csv")
                .row(),
            "lp_bound",
        )
    };
    let (wider, own) = (lp(&LIMITS.replace('6', "6.5")), lp(LIMITS));
    let rows = rows_of(&scratch.read("rows.csv"));
    let cells = |row: usize| {
        ["row", "kind", "lower", "upper", "activity"].map(|name| rows[row][name].as_str())
    };
    assert_eq!(
        [cells(0), cells(3)],
        [["c", "task", "1", "1", "1"], ["fra", "limit", "", "6", "4"]]
    );
    assert!(wider < own && (0.5 * number(&rows[3], "dual") - (wider - own)).abs() < 1e-6);
}

#[test]
fn a_schedule_keeps_its_order_and_columns_in_each_form() {
    let scratch = planner();
    scratch.write("tasks", "a\nb\nc\n12\n");
    let model = "pool.csv --tasks tasks --uncovered-cost 99";
    for form in ["csv", "json", "xlsx", "json.gz"] {
        scratch
            .run(&format!(
                "setpart solve {model} --solution s.{form} -o r.{form} --trace t.{form}"
            ))
            .text();
        assert_eq!(
            scratch
                .run(&format!("setpart verify {model} --solution s.{form}"))
                .row()["upper_bound"],
            "129"
        );
        let report = scratch
            .run(&format!(
                "setpart report r.{form} --trace t.{form} --format markdown"
            ))
            .text();
        assert!(report.contains("The best schedule costs 129, with 2 pairings and 1 uncovered task. Its pairings make 30 of that, and penalties 99. It is proven optimal."), "{report}");
    }
    assert_eq!(
        scratch.read("s.csv"),
        "column,value,cost,tasks,base,hours\nP2,1,20,c,MUC,2.5\n007,1,10,b a,FRA,7\nuncovered:12,1,99,12,,\n"
    );
    assert!(
        scratch.read("s.json").contains(
            r#"{"column":"007","value":1,"cost":10,"tasks":"b a","base":"FRA","hours":7}"#
        )
    );
    let mut workbook: Xlsx<_> = open_workbook(scratch.path("s.xlsx")).unwrap();
    let cells = workbook.worksheet_range_at(0).unwrap().unwrap();
    let expected = [
        Data::String("007".into()),
        Data::Float(2.5),
        Data::String("12".into()),
    ];
    assert_eq!(
        [(2, 0), (1, 5), (3, 3)].map(|place| cells[place].clone()),
        expected
    );
}

#[test]
fn verify_lists_every_fault() {
    let scratch = planner();
    scratch.write("schedule", "007\nP4\nP9\n");
    let ran = scratch.run(
        "setpart verify pool.csv --limits limits.csv --lock P3 --forbid P4 --solution schedule",
    );
    ran.noting("no column `P9`")
        .noting("P3 is locked, but not chosen")
        .noting("P4 is forbidden, but chosen")
        .noting("row c is not covered")
        .noting("row b is covered more than once, by 007 and P4")
        .assert_fails(1, "row fra sums to 11");
}

#[test]
fn a_run_stops_at_its_gap_and_logs_its_status() {
    let scratch = Scratch::new();
    scratch
        .run("setpart generate crew --rows 400 --columns 20000 -o pool")
        .text();
    for command in ["bound", "solve"] {
        let row = scratch
            .run(&format!("setpart {command} pool --gap 0.2 --verbose"))
            .noting(" status    bound ")
            .row();
        let (bound, best) = (number(&row, "integer_bound"), number(&row, "upper_bound"));
        assert!(
            row["status"] == "gap_limit" && number(&row, "gap") <= 0.2,
            "{row:?}"
        );
        assert!((number(&row, "gap") - (best - bound) / best).abs() < 1e-7);
    }
}

#[test]
fn a_killed_run_leaves_its_best_schedule() {
    let scratch = Scratch::new();
    scratch
        .run("setpart generate crew --rows 1000 --columns 50000 -o pool")
        .text();
    let mut run = scratch
        .command("exec setpart solve pool --solution best.csv --time-limit 600")
        .spawn()
        .unwrap();
    let started = Instant::now();
    while !scratch.path("best.csv").exists() && started.elapsed() < Duration::from_secs(120) {
        std::thread::sleep(Duration::from_millis(20));
    }
    assert!(run.try_wait().unwrap().is_none());
    run.kill().and_then(|()| run.wait()).unwrap();
    assert_eq!(
        scratch.run("setpart verify pool --solution best.csv").row()["status"],
        "verified"
    );
}

#[test]
fn scenarios_stand_side_by_side_and_rounding_is_no_gain() {
    let results = "instance,relaxation,status,lp_bound,bound,upper_bound,seconds,relaxation_bound,label,fingerprint\n\
                   week,lp-sdp,time_limit,224476.2112,224500,225000,1,224476.2111,plain,a\n\
                   week,lp-sdp,time_limit,1284890.5,1285000,1300000,1,1284950.5,tight,b\n";
    let report = Scratch::new()
        .feed("setpart report - --format markdown", results.as_bytes())
        .text();
    for expected in [
        "so the gap is at most 15,000 (1.16%). The plain LP proves 1,284,890.5; LP-SDP added 60, with its cuts.",
        "| Scenario | plain | tight |",
        "| Against the first | 0 | +1,075,000 |",
    ] {
        assert!(report.contains(expected), "{report}");
    }
    assert!(!report.contains("-0.0"), "{report}");
}
