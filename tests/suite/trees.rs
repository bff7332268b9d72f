//! The certificate of `solve` covers its search, and no part of the tree can be left out or forged.

use serde_json::{Value, json};

use crate::certificates::{assert_rejected, lines_of};
use crate::support::{Scratch, TRIANGLE, bundled, rows_of};

/// A solved instance whose proof needs a tree, and the lines of that proof.
fn searched() -> (Scratch, Vec<Value>) {
    let scratch = Scratch::new();
    scratch.fetch("datasets/crew-60.txt");
    let row = scratch
        .run("setpart solve crew-60.txt --no-presolve --certificate proof --solution best")
        .row();
    assert_eq!(
        [&row["status"], &row["bound"], &row["note"]],
        ["optimal", "9576", ""]
    );
    let lines = lines_of(&scratch, "proof");
    assert!(lines.iter().filter(|line| line["step"] == "branch").count() > 1);
    (scratch, lines)
}

/// `lines` with an end that counts them.
fn recounted(mut lines: Vec<Value>) -> Vec<Value> {
    *lines.last_mut().unwrap() = json!({"end": lines.len() - 2});
    lines
}

#[test]
fn verify_proves_the_optimum_from_the_tree() {
    let (scratch, _) = searched();
    for source in [
        "cat proof",
        "gzip < proof",
        "sed 's/$/\\r/' proof",
        "iconv -t UTF-16 proof",
    ] {
        let row = scratch
            .run(&format!(
                "{source} | setpart verify crew-60.txt --certificate - --solution best"
            ))
            .row();
        assert_eq!(
            [&row["status"], &row["bound"]],
            ["optimal", "9576"],
            "{source}"
        );
    }
}

#[test]
fn a_missing_or_altered_leaf_is_rejected() {
    let (scratch, lines) = searched();
    for index in (0..lines.len()).filter(|&index| lines[index]["step"] == "leaf") {
        let mut missing = lines.clone();
        missing.remove(index);
        assert_rejected(&scratch, "crew-60.txt", &recounted(missing), "forged: ");
        if let Some(rows) = ["duals", "ray"]
            .iter()
            .find_map(|kind| lines[index]["by"].get(kind)?["rows"].as_array())
        {
            let mut altered = lines.clone();
            altered[index]["by"] = json!({"duals": {"rows": vec![0; rows.len()], "cuts": []}});
            assert_rejected(&scratch, "crew-60.txt", &altered, "prove only");
        }
    }
    let mut older = lines.clone();
    older[0]["version"] = json!(1);
    assert_rejected(
        &scratch,
        "crew-60.txt",
        &older,
        "version 1 has no such step",
    );
}

#[test]
fn every_kind_of_unjustified_node_is_rejected() {
    let scratch = Scratch::with("triangle", TRIANGLE);
    scratch
        .run("setpart solve triangle --certificate proof")
        .row();
    let header = lines_of(&scratch, "proof").remove(0);
    let duals = json!({"rows": [5.5, 5.5, 5.5], "cuts": []});
    let (split, leaf) = (
        json!({"step": "branch", "on": {"pair": [0, 1]}}),
        json!({"step": "leaf"}),
    );
    let parts = |parts: &[(&[u32], &[u32])]| {
        let parts = parts
            .iter()
            .map(|(rows, columns)| json!({"rows": rows, "columns": columns, "steps": []}));
        json!({"step": "components", "parts": parts.collect::<Vec<_>>()})
    };
    let forgeries = [
        (
            vec![json!({"step": "leaf", "by": {"ray": duals}})],
            "ray does not show",
        ),
        (
            vec![json!({"step": "leaf", "by": {"row": 0}})],
            "row 0 does not show",
        ),
        (
            vec![json!({"step": "leaf", "by": {"row": 9}})],
            "row 9 does not show",
        ),
        (
            vec![json!({"step": "branch", "on": {"pair": [0, 3]}})],
            "not two partitioning rows",
        ),
        (
            vec![json!({"step": "branch", "on": {"column": 6}})],
            "not binary",
        ),
        (
            vec![json!({"step": "branch", "on": {"count": {"row": null, "at_least": 2}}})],
            "needs an id",
        ),
        (
            vec![json!({"step": "branch", "on": {"value": {"column": 0, "at_least": 1}}})],
            "not a general integer",
        ),
        // The side of a count, and a clique, hold only below their own node.
        (
            vec![
                json!({"step": "branch", "on": {"count": {"row": null, "at_least": 2}}, "id": 0}),
                json!({"step": "clique", "id": 1, "columns": [0, 1, 2]}),
                leaf.clone(),
                json!({"step": "leaf", "by": {"duals": {"rows": [0, 0, 0], "cuts": [[1, 1]]}}}),
            ],
            "cut 1 has not been proven",
        ),
        (
            vec![
                split.clone(),
                json!({"step": "clique", "id": 0, "columns": [3, 4]}),
            ],
            "does not conflict",
        ),
        (
            vec![json!({"step": "propagate"}), leaf.clone()],
            "prove only 0",
        ),
        (
            vec![
                json!({"step": "chvatal_gomory", "id": 0, "rows": [[0, 1]], "divisor": 0, "ones": []}),
            ],
            "needs rows that exist, a divisor",
        ),
        (
            vec![parts(&[(&[0], &[0, 2])])],
            "column 3 is free in a row of a part",
        ),
        (vec![parts(&[(&[0], &[0, 2, 3])])], "exactly one part"),
        (
            vec![parts(&[(&[0], &[0, 2, 3]), (&[1, 2], &[0, 1, 2, 4, 5])])],
            "exactly one part",
        ),
        (vec![split.clone(), leaf.clone()], "lacks a leaf"),
        (
            vec![
                split,
                leaf.clone(),
                json!({"step": "bound", "duals": duals}),
                leaf,
            ],
            "lacks a leaf before",
        ),
        // Setting the singles aside leaves nothing, but proves no more than the cutoff.
        (
            vec![
                json!({"step": "narrow", "duals": duals, "cutoff": 18.0}),
                json!({"step": "branch", "on": {"column": 0}}),
                json!({"step": "leaf", "by": {"ray": {"rows": [1, 1, -1], "cuts": []}}}),
                json!({"step": "leaf", "by": {"row": 2}}),
            ],
            "prove only 18",
        ),
    ];
    for (steps, cause) in forgeries {
        let lines = [vec![header.clone()], steps, vec![Value::Null]].concat();
        assert_rejected(&scratch, "triangle", &recounted(lines), cause);
    }
}

#[test]
fn a_verdict_of_highs_is_named_in_the_note_or_certified() {
    let scratch = Scratch::new();
    scratch
        .run("setpart generate blocks --seed 1 --blocks 6 --output blocks")
        .text();
    let row = scratch.run("setpart solve blocks --relaxation lp").row();
    assert!(
        row["status"] == "optimal" && row["note"].contains("has no certificate"),
        "{row:?}"
    );
    let certified = scratch
        .run("setpart solve blocks --relaxation lp --certificate proof")
        .row();
    let proven = scratch
        .run("setpart verify blocks --certificate proof")
        .row();
    assert_eq!(
        [&certified["note"], &proven["integer_bound"]],
        ["", &row["upper_bound"]],
        "{certified:?}"
    );
}

#[test]
fn models_with_a_weak_lp_end_with_a_certified_optimum() {
    let folder = bundled("tests/search");
    for line in rows_of(&std::fs::read_to_string(format!("{folder}/expected.csv")).unwrap()) {
        let (scratch, files) = (
            Scratch::new(),
            format!(
                "{folder}/{} --certificate proof --solution best",
                line["file"]
            ),
        );
        for command in ["solve", "verify"] {
            let row = scratch.run(&format!("setpart {command} {files}")).row();
            assert_eq!(
                [&row["status"], &row["upper_bound"]],
                ["optimal", &line["optimum"]],
                "{row:?}"
            );
        }
    }
}

#[test]
fn a_tree_that_outgrows_the_memory_ends_with_what_it_has_proven() {
    let scratch = Scratch::new();
    scratch.fetch("datasets/crew-60.txt");
    let row = scratch
        .run("setpart solve crew-60.txt --no-presolve --memory-limit 500K --certificate proof")
        .row();
    assert_eq!(
        [&row["status"], &row["note"]],
        ["stalled", "the search outgrew the memory limit"]
    );
    let verified = scratch
        .run("setpart verify crew-60.txt --certificate proof")
        .row();
    assert_eq!(verified["integer_bound"], row["integer_bound"]);
}
