//! What a schedule's cost is made of, and tasks that nothing covers.

use crate::support::{Scratch, cells, rows_of};

/// The lines of a solution that a scenario has added.
fn added(solution: &str) -> Vec<String> {
    let lines = rows_of(solution)
        .into_iter()
        .filter(|line| line["column"].contains(':'));
    lines
        .map(|line| format!("{} {}", line["column"], line["value"]))
        .collect()
}

#[test]
fn the_cost_of_change_is_no_pay() {
    let scratch = Scratch::copy_of("tests/planner/basic");
    scratch
        .run(
            "setpart solve p.csv --start start.csv --forbid P1 --change-cost 100 --solution n -o r",
        )
        .text();
    let row = rows_of(&scratch.read("r")).remove(0);
    assert_eq!(
        cells(&row, ["upper_bound", "cost", "change_cost", "penalty"]),
        ["213", "13", "200", "0"]
    );
    assert_eq!(
        scratch.read("n"),
        "column,value,cost,tasks,hours,change_cost\nP2,1,4,a,3,100\nP3,1,4,b,3,100\nP4,1,5,c,2,0\n"
    );
    let page = scratch.run("setpart report r --format md").text();
    assert!(
        page.contains("costs 13, with 3 pairings. The cost of change is 200"),
        "{page}"
    );
}

#[test]
fn added_lines_follow_from_the_pairings() {
    let scratch = Scratch::copy_of("tests/planner");
    for (folder, run, expected) in [
        (
            "phantom-over/zero",
            "solve p.csv --uncovered-cost 10000 --limits l.csv",
            &["under:L0 1"][..],
        ),
        (
            "phantom-over",
            "bound p.csv --limits l.csv --relaxation lp",
            &[],
        ),
        (
            "basic",
            "solve z.csv --cover --uncovered-cost 0 --lock P1",
            &[],
        ),
    ] {
        let solution = scratch
            .run(&format!(
                "cd {folder}; setpart {run} --solution - -o results"
            ))
            .text();
        let mut lines = added(&solution);
        lines.retain(|line| folder == "basic" || !line.starts_with("uncovered"));
        assert_eq!(lines, expected, "{solution}");
    }
}

#[test]
fn a_task_in_no_pairing_is_named_before_any_work() {
    let scratch = Scratch::copy_of("tests/planner/basic");
    scratch.write("tasks", "a\nb\nc\nd\n");
    for (model, cause) in [
        (
            "z.csv --cover --forbid P1",
            "no column that is not forbidden covers row a",
        ),
        (
            "p.csv --forbid P4 --start start.csv --repair",
            "no column that is not forbidden covers row c",
        ),
        (
            "p.csv --tasks tasks --fewest-first",
            "no column covers row d",
        ),
    ] {
        for command in ["bound", "solve"] {
            let row = scratch
                .run(&format!(
                    "setpart {command} {model} --time-limit 0 --certificate c"
                ))
                .row();
            assert_eq!(cells(&row, ["status", "note"]), ["infeasible", cause]);
            assert_eq!(
                scratch
                    .run(&format!("setpart verify {model} --certificate c"))
                    .row()["status"],
                "infeasible"
            );
        }
    }
}

#[test]
fn where_takes_any_letter_case() {
    let scratch = Scratch::copy_of("tests/planner/basic");
    scratch
        .run("setpart solve w.csv --limits wl.csv")
        .assert_optimal("11", "w.csv");
    for spelling in ["FRA.", "ＦＲＡ"] {
        scratch.write("other", scratch.read("w.csv").replace("fra", spelling));
        scratch
            .run("setpart solve other --limits wl.csv")
            .assert_optimal("11", spelling);
    }
}

#[test]
fn many_ratio_limits_fit_in_little_memory() {
    let line = |j: usize| {
        format!(
            "P{j},{},T{},C{},{}\n",
            5 + j % 7,
            j % 100,
            j % 1000,
            1 + j % 9
        )
    };
    let limit = |crew: usize| format!("L{crew},hours,crew=C{crew},count,7\n");
    let scratch = Scratch::with(
        "pool",
        format!(
            "pairing,cost,tasks,crew,hours\n{}",
            (0..50_000).map(line).collect::<String>()
        ),
    );
    scratch.write(
        "limits",
        format!(
            "name,sum,where,per,max\n{}",
            (0..1000).map(limit).collect::<String>()
        ),
    );
    let run = "ulimit -v 600000; setpart bound pool --limits limits --relaxation lp --threads 1";
    assert_eq!(
        cells(&scratch.run(run).row(), ["rows", "lp_bound"]),
        ["1100", "500"]
    );
}
