//! The contract of the command line.

use crate::support::{Scratch, TRIANGLE, number, rows_of};

#[test]
fn the_csv_has_the_promised_columns_and_a_row_for_each_relaxation() {
    let output = Scratch::new()
        .feed(
            "setpart bound - --relaxation lp,lp-sdp,lp-dnn,sdp,dnn",
            TRIANGLE.as_bytes(),
        )
        .text();
    assert!(output.starts_with(
        "instance,rows,columns,nonzeros,relaxation,status,lp_bound,bound,integer_bound,upper_bound,gap_closed,blocks,lifted_columns,border_rows,iterations,cg_iterations,seconds,sense,note,relaxation_bound"
    ));
    let shown = |row: &crate::support::Row| {
        [
            "relaxation",
            "status",
            "lp_bound",
            "bound",
            "integer_bound",
            "gap_closed",
        ]
        .map(|name| row[name].clone())
        .join(" ")
    };
    let rows: Vec<String> = rows_of(&output).iter().map(shown).collect();
    assert_eq!(rows[0], "lp converged 16.5 16.5 17 0");
    assert_eq!(
        rows[1..],
        ["lp-sdp", "lp-dnn", "sdp", "dnn"].map(|name| format!("{name} optimal 16.5 21 21 1"))
    );
}

#[test]
fn json_and_table_hold_the_same_results() {
    let scratch = Scratch::with("triangle", TRIANGLE);
    let json: serde_json::Value = serde_json::from_str(
        &scratch
            .run("setpart solve triangle triangle --format json")
            .text(),
    )
    .unwrap();
    assert_eq!(
        (json[1]["upper_bound"].as_f64(), json[1]["note"].is_null()),
        (Some(21.0), true)
    );
    let table = scratch.run("setpart bound triangle --format table").text();
    assert_eq!(
        table
            .lines()
            .nth(1)
            .unwrap()
            .split_whitespace()
            .take(5)
            .collect::<Vec<_>>(),
        ["triangle", "lp-sdp", "optimal", "16.5", "21"]
    );
}

#[test]
fn a_wrong_call_has_status_2_and_says_why() {
    let scratch = Scratch::with("triangle", TRIANGLE);
    let calls = [
        ("bound", "required"),
        ("bound triangle --relaxation qp", "possible values"),
        ("bound triangle --time-limit nan", "seconds"),
        ("bound triangle --tolerance 0", "tolerance"),
        ("bound triangle --relaxation dnn --solver ipm", "admm"),
        ("bound triangle --output triangle", "would destroy"),
        (
            "bound triangle --relaxation lp,sdp --certificate proof",
            "{relaxation}",
        ),
        ("bound - -", "only once"),
        ("generate crew --rows 1", "at least 4 rows"),
    ];
    calls.into_iter().for_each(|(call, cause)| {
        scratch
            .run(&format!("setpart {call}"))
            .assert_fails(2, cause)
    });
    assert_eq!(scratch.read("triangle"), TRIANGLE);
}

#[test]
fn a_maximisation_says_which_way_its_bounds_point() {
    let model = "max\n 100 - 11 a - 11 b - 11 c - 10 x - 10 y - 10 z\nst\n a + c + x = 1\n a + b + y = 1\n b + c + z = 1\nbin\n a b c x y z\nend\n";
    let ran = Scratch::new().feed("setpart bound -", model.as_bytes());
    assert!(ran.messages.contains("upper bounds"));
    let row = ran.row();
    assert_eq!(
        ["sense", "lp_bound", "bound", "upper_bound"].map(|name| &row[name]),
        ["max", "83.5", "79", "79"]
    );
}

#[test]
fn the_same_seed_and_threads_give_the_same_output() {
    let scratch = Scratch::new();
    scratch.run("setpart generate crew --seed 4 --rows 80 --columns 2000 -o crew; setpart generate blocks --blocks 5 --shuffle -o blocks").text();
    for command in [
        "bound crew blocks --relaxation lp-sdp,lp-dnn --iteration-limit 150",
        "solve crew blocks",
    ] {
        let files = "--certificate 'out/{instance}.{relaxation}.cert' --solution 'out/{instance}.{relaxation}.csv'";
        let line = format!(
            "rm -rf out; mkdir out; setpart {command} --threads 2 --seed 3 --time-limit 900 {files} | cut -d, -f1-16; cksum out/*"
        );
        assert_eq!(scratch.run(&line).text(), scratch.run(&line).text());
    }
}

#[test]
fn decompose_prints_blocks_that_bound_reads_back() {
    let scratch = Scratch::new();
    scratch.run("setpart generate blocks --seed 2 --blocks 5 --shuffle --blocks-output planted -o hidden").text();
    scratch
        .run(
            "setpart decompose hidden --no-presolve --plot plot.svg -o found; setpart decompose hidden --plot plot.png",
        )
        .text();
    let mut pairs: Vec<_> = rows_of(&scratch.read("planted"))
        .into_iter()
        .zip(rows_of(&scratch.read("found")))
        .map(|(a, b)| (a["block"].clone(), b["block"].clone()))
        .collect();
    pairs.retain(|(planted, _)| planted != "0");
    pairs.sort();
    pairs.dedup();
    assert_eq!(
        pairs.len(),
        5,
        "the planted blocks were not found: {pairs:?}"
    );
    let row = scratch
        .run("setpart bound hidden --blocks found --no-presolve --iteration-limit 2")
        .row();
    assert!(scratch.read("plot.svg").contains(&format!(
        "{} blocks: {} columns",
        row["blocks"], row["lifted_columns"]
    )));
    assert!(
        std::fs::read(scratch.path("plot.png"))
            .unwrap()
            .starts_with(b"\x89PNG")
    );
}

#[test]
fn a_block_size_splits_the_core() {
    let scratch = Scratch::new();
    let blocks = scratch
        .fetch("datasets/crew-60.txt")
        .run("setpart decompose crew-60.txt --block-size 20")
        .rows();
    let sizes = ["1", "2"].map(|block| blocks.iter().filter(|row| row["block"] == block).count());
    assert!(
        sizes.iter().all(|size| (1..=20).contains(size)),
        "{sizes:?}"
    );
}

#[test]
fn the_block_preconditioner_beats_the_diagonal_with_an_incomplete_factor() {
    let scratch = Scratch::new();
    scratch.fetch("datasets/blocks-6.txt");
    let run = |options: &str| {
        scratch
            .run(&format!("setpart bound blocks-6.txt --no-presolve --solver ipm --iteration-limit 10 {options}"))
            .row()
    };
    let (complete, incomplete, diagonal) = (
        run(""),
        run("--factor-columns 200"),
        run("--preconditioner diagonal"),
    );
    assert!((number(&incomplete, "bound") / number(&complete, "bound") - 1.0).abs() < 5e-3);
    assert!(
        [complete, incomplete, diagonal]
            .map(|row| number(&row, "cg_iterations"))
            .is_sorted_by(|a, b| 3.0 * a < *b)
    );
}

#[test]
fn completions_and_help_name_the_commands() {
    let scratch = Scratch::new();
    assert!(
        scratch
            .run("setpart completions bash")
            .text()
            .contains("--relaxation")
    );
    assert!(
        scratch
            .run("setpart bound --help")
            .text()
            .contains("Examples:")
    );
}
