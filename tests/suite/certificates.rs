//! `verify` accepts what `bound` and `solve` write, and nothing that was tampered with.

use serde_json::{Value, json};

use crate::support::{Scratch, TRIANGLE, number};

/// The triangle with a fourth task, so that some columns do not conflict.
const SQUARE: &str =
    "4 9\n11 2 1 2\n11 2 2 3\n11 2 1 3\n10 1 1\n10 1 2\n10 1 3\n5 1 4\n40 2 1 4\n90 3 2 3 4\n";

pub fn lines_of(scratch: &Scratch, name: &str) -> Vec<Value> {
    scratch
        .read(name)
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

#[track_caller]
pub fn assert_rejected(scratch: &Scratch, instance: &str, lines: &[Value], cause: &str) {
    scratch.write(
        "forged",
        lines
            .iter()
            .map(|line| format!("{line}\n"))
            .collect::<String>(),
    );
    scratch
        .run(&format!("setpart verify {instance} --certificate forged"))
        .assert_fails(1, cause);
}

#[test]
fn verify_prints_the_bound_that_the_run_printed() {
    let scratch = Scratch::new();
    scratch
        .fetch("datasets/crew-60.txt")
        .fetch("datasets/blocks-6.txt");
    for instance in ["crew-60.txt", "blocks-6.txt"] {
        for options in [
            "",
            "--relaxation lp-dnn --iteration-limit 200",
            "--relaxation lp",
            "--no-presolve --iteration-limit 12",
            "--time-limit 0",
        ] {
            let claimed = scratch
                .run(&format!(
                    "setpart bound {instance} {options} --certificate proof.gz"
                ))
                .row();
            let proven = scratch
                .run(&format!("setpart verify {instance} --certificate proof.gz"))
                .row();
            assert_eq!(
                (&proven["bound"], &proven["integer_bound"]),
                (&claimed["bound"], &claimed["integer_bound"]),
                "{instance} {options}"
            );
        }
    }
}

#[test]
fn a_raised_bound_another_instance_and_a_missing_end_are_rejected() {
    let scratch = Scratch::with("square", SQUARE);
    scratch.write("other", SQUARE.replace("90 3", "91 3"));
    scratch
        .run("setpart bound square --certificate proof")
        .row();
    let lines = lines_of(&scratch, "proof");
    for claim in [json!(26.001), Value::Null] {
        let mut raised = lines.clone();
        raised[0]["bound"] = claim;
        assert_rejected(&scratch, "square", &raised, "prove only 26");
    }
    assert_rejected(&scratch, "other", &lines, "another instance");
    assert_rejected(&scratch, "square", &lines[..lines.len() - 1], "cut short");
    assert_rejected(
        &scratch,
        "square",
        &[&lines[..2], &lines[lines.len() - 1..]].concat(),
        "the end counts",
    );
    assert_rejected(
        &scratch,
        "square",
        &[&lines[..], &lines[..1]].concat(),
        "after the end",
    );
}

#[test]
fn an_invented_conflict_and_an_indefinite_matrix_are_rejected() {
    let scratch = Scratch::with("square", SQUARE);
    scratch
        .run("setpart bound square --relaxation sdp --no-presolve --certificate proof")
        .row();
    let lines = lines_of(&scratch, "proof");
    let cut = lines.iter().position(|line| line["step"] == "cut").unwrap();
    // Variables 4 and 5 are the singles of two different tasks.
    for (row, column, value, cause) in [
        (5, 4, 1e-9, "relies on a conflict"),
        (1, 1, -1e3, "not positive semidefinite"),
        (0, 0, 1e200, "too large"),
    ] {
        let mut forged = lines.clone();
        forged[cut]["multipliers"]["matrix"][row][column] = json!(value);
        assert_rejected(&scratch, "square", &forged, cause);
    }
    let mut forged = lines.clone();
    forged[cut]["block"]["columns"][8] = json!(99);
    assert_rejected(&scratch, "square", &forged, "must be live");
}

#[test]
fn every_kind_of_unjustified_fixing_is_rejected() {
    let scratch = Scratch::with("square", SQUARE);
    scratch
        .run("setpart bound square --relaxation lp --certificate proof")
        .row();
    let header = lines_of(&scratch, "proof").remove(0);
    let duals = json!({"rows": [5.5, 5.5, 5.5, 5.0], "cuts": []});
    let forgeries = [
        (
            json!({"step": "duplicates", "pairs": [[0, 1]]}),
            "cannot replace",
        ),
        (
            json!({"step": "implied", "row": 0, "zero": [0], "one": []}),
            "nothing justifies",
        ),
        (
            json!({"step": "implied", "row": 3, "zero": [], "one": [6]}),
            "nothing justifies",
        ),
        (json!({"step": "violated", "row": 0}), "can still be met"),
        (
            json!({"step": "blocked", "row": 2, "zero": [0]}),
            "nothing justifies",
        ),
        (json!({"step": "blocked", "row": 4, "zero": []}), "no row 4"),
        (
            json!({"step": "fix", "duals": duals, "cutoff": 30.0, "zero": [3], "one": []}),
            "nothing justifies",
        ),
        (
            json!({"step": "probes", "cutoff": 30.0, "probes": [{"column": 3, "rows": duals["rows"]}]}),
            "nothing justifies",
        ),
        (
            json!({"step": "bound", "duals": {"rows": duals["rows"], "cuts": [[0, 1.0]]}}),
            "has not been proven",
        ),
        // A true fixing against a low cutoff caps the bound at that cutoff.
        (
            json!({"step": "fix", "duals": duals, "cutoff": 20.0, "zero": [3, 4, 5], "one": []}),
            "prove only 20",
        ),
    ];
    for (step, cause) in forgeries {
        assert_rejected(
            &scratch,
            "square",
            &[header.clone(), step, json!({"end": 1})],
            cause,
        );
    }
}

#[test]
fn infeasibility_has_a_certificate_too() {
    for text in ["3 3\n1 2 1 2\n1 2 2 3\n1 2 1 3\n", "2 1\n4 1 1\n"] {
        let scratch = Scratch::with("none", text);
        assert_eq!(
            scratch.run("setpart bound none --certificate proof").row()["status"],
            "infeasible"
        );
        assert_eq!(
            scratch.run("setpart verify none --certificate proof").row()["status"],
            "infeasible"
        );
    }
}

#[test]
fn schedules_are_checked_row_by_row() {
    let scratch = Scratch::with("triangle", TRIANGLE);
    scratch.run("setpart solve triangle --solution best").row();
    assert_eq!(
        number(
            &scratch.run("setpart verify triangle --solution best").row(),
            "upper_bound"
        ),
        21.0
    );
    let faults = [
        ("1\n", "row 3 is not covered"),
        ("1\n2\n", "row 2 is covered more than once"),
        ("1\n9\n", "line 2"),
        (
            "column,value\n1,0.5\n2,0.5\n3,0.5\n",
            "cannot take the value 0.5",
        ),
    ];
    for (schedule, cause) in faults {
        scratch.write("wrong", schedule);
        scratch
            .run("setpart verify triangle --solution wrong")
            .assert_fails(1, cause);
        scratch
            .run("setpart bound triangle --start wrong")
            .assert_fails(1, cause);
    }
    scratch.write("singles", "4\n5\n6\n");
    assert_eq!(
        scratch
            .run("setpart bound triangle --start singles --time-limit 0")
            .row()["upper_bound"],
        "30"
    );
}
