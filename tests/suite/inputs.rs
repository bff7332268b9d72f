//! The files in `tests/inputs`, as common tools write them, against their known optima.

use crate::support::{Scratch, bundled, rows_of};

/// What the message must name, for each file that is refused or only warned of.
const CAUSES: [(&str, &str); 6] = [
    ("list-dash.csv", "--task-separator='-'"),
    ("indicator.lp", "indicator"),
    ("lpsolve-dialect.lp", "lp_solve"),
    ("crew-extra-fields.txt", "extra fields"),
    (
        "misspelt-sense.mps",
        "line 2: `OBJSENCE` is an unknown section",
    ),
    ("graph-metis-one-sided.graph", "METIS"),
];

#[test]
fn each_gives_its_optimum_or_names_the_cause() {
    let (scratch, folder) = (Scratch::new(), bundled("tests/inputs"));
    for case in rows_of(&std::fs::read_to_string(format!("{folder}/expected.csv")).unwrap()) {
        let file = &case["file"];
        let ran = scratch.run(&format!("setpart {} {folder}/{file}", case["command"]));
        match (
            CAUSES.iter().find(|(name, _)| name == file),
            &*case["also_accepted"],
        ) {
            (Some((_, cause)), "refusal") => ran.assert_fails(1, cause),
            (Some((_, cause)), "warning") => _ = ran.noting(cause).row(),
            _ => ran.assert_optimal(&case["optimum"], file),
        }
    }
}

#[test]
fn a_partition_that_needs_a_cover_says_so() {
    let line = format!(
        "setpart solve {}",
        bundled("tests/inputs/rail-covering.txt")
    );
    assert_eq!(
        Scratch::new().run(&line).noting("--cover").row()["status"],
        "infeasible"
    );
}

#[test]
fn cover_frees_a_task_however_its_row_is_written() {
    let model = "min\n a + b + c\nst\n a + b <= 1\n a + b >= 1\n -b - c = -1\n 2 a + 2 c = 2\nbin\n a b c\nend\n";
    assert_eq!(
        Scratch::new()
            .feed("setpart solve - --cover", model.as_bytes())
            .row()["upper_bound"],
        "2"
    );
}

#[test]
fn crossed_bounds_are_infeasible_with_their_line() {
    let scratch = Scratch::new();
    scratch.fetch("tests/inputs/crossed-bounds.lp");
    let row = scratch
        .run("setpart solve crossed-bounds.lp --certificate proof")
        .row();
    assert!(
        row["status"] == "infeasible" && row["note"].starts_with("line 8: column `a`"),
        "{row:?}"
    );
    assert_eq!(
        scratch
            .run("setpart verify crossed-bounds.lp --certificate proof")
            .row()["status"],
        "infeasible"
    );
    for (model, line) in [
        (
            "min\n x\nst\n x + y = 1\n r: 2 <= x - y <= 1\nbin\n x y\nend\n",
            "line 5: row `r`",
        ),
        (
            "min\n x\nst\n x + y = 1\nbounds\n 0.2 <= x <= 0.8\nbin\n x y\nend\n",
            "line 6: column `x` has no whole",
        ),
        (
            "ROWS\n N c\n E a\nCOLUMNS\n x a 1\nBOUNDS\n LO b x 3\n UP b x 2\nENDATA\n",
            "line 8: column `x`",
        ),
    ] {
        assert_eq!(
            scratch
                .feed("setpart bound -", model.as_bytes())
                .noting(line)
                .row()["status"],
            "infeasible"
        );
    }
}

#[test]
fn the_lift_says_that_it_adds_nothing_to_a_cover() {
    let line = format!(
        "setpart bound {} --cover --no-presolve",
        bundled("datasets/crew-60.txt")
    );
    let row = Scratch::new()
        .run(&line)
        .noting("no two columns conflict")
        .row();
    assert_eq!(row["lifted_columns"], "0");
}
