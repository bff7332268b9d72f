//! Several files in one call.

use crate::support::{Scratch, TRIANGLE, rows_of};

#[test]
fn a_bad_file_gets_an_error_row_and_the_batch_goes_on() {
    let scratch = Scratch::with("good", TRIANGLE);
    scratch.write("bad", "3 2\n5 1 1\n5 1 9\n");
    let ran = scratch.run("setpart bound bad missing good");
    let statuses: Vec<String> = rows_of(&ran.output)
        .iter()
        .map(|row| row["status"].clone())
        .collect();
    assert_eq!(statuses, ["error", "error", "optimal"]);
    ran.assert_fails(1, "bad: line 3: row 9 in column 2 is out of range");
}

#[test]
fn resume_keeps_finished_rows_and_repeats_failed_ones() {
    let scratch = Scratch::with("first", TRIANGLE);
    scratch
        .run("setpart bound first second -o results --trace trace")
        .assert_fails(1, "second");
    // A row that was run again would lose this mark.
    scratch.write(
        "results",
        scratch.read("results").replacen(",min,,", ",min,kept,", 1),
    );
    let finished = scratch.read("results").lines().nth(1).unwrap().to_string();
    scratch.write("second", TRIANGLE);
    scratch
        .run("setpart bound first second -o results --trace trace --resume")
        .text();
    let results = scratch.read("results");
    assert_eq!(
        (results.lines().count(), results.lines().nth(1)),
        (3, Some(finished.as_str()))
    );
    assert!(
        rows_of(&results)
            .iter()
            .all(|row| row["status"] == "optimal")
    );
    assert_eq!(
        rows_of(&scratch.read("trace"))
            .iter()
            .filter(|point| point["stage"] == "end" && point["bound"] == "21")
            .count(),
        2
    );
}

#[test]
fn resume_leaves_a_foreign_file_alone() {
    let scratch = Scratch::with("triangle", TRIANGLE);
    scratch.write("notes", "my notes\n");
    scratch
        .run("setpart bound triangle -o notes --resume")
        .assert_fails(1, "nothing to resume");
    assert_eq!(scratch.read("notes"), "my notes\n");
}

#[test]
fn jobs_give_one_row_and_one_file_for_each_input() {
    let scratch = Scratch::new();
    ["a", "b", "c"]
        .into_iter()
        .for_each(|name| scratch.write(name, TRIANGLE));
    let mut names: Vec<String> = scratch
        .run("setpart solve a b c --jobs 2 --solution '{instance}.csv'")
        .rows()
        .iter()
        .map(|row| row["instance"].clone())
        .collect();
    names.sort();
    assert_eq!(names, ["a", "b", "c"]);
    assert!(
        names
            .iter()
            .all(|name| rows_of(&scratch.read(&format!("{name}.csv"))).len() == 2)
    );
}
