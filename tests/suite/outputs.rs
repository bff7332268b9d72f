//! No run destroys an input or earlier results, and no failed output costs another.

use crate::support::{Scratch, cells, rows_of};

fn basic() -> Scratch {
    Scratch::copy_of("tests/planner/basic")
}

#[test]
fn no_output_replaces_an_input() {
    let scratch = basic();
    let state = || scratch.run("cksum *").text();
    scratch
        .run("ln -s p.csv link; printf 'May\\ncolumn\\nP1\\nP4\\n' > titled")
        .text();
    let before = state();
    for (line, status, cause) in [
        ("solve - -o p.csv < p.csv", 2, "also an input"),
        (
            "solve /dev/stdin --solution link < p.csv",
            2,
            "also an input",
        ),
        (
            "solve p.csv --limits - --rows-output soft.csv < soft.csv",
            2,
            "also an input",
        ),
        ("export - --to mps -o p.csv < p.csv", 2, "also an input"),
        (
            "export p.csv --start start.csv --to mps -o start.csv",
            2,
            "also an input",
        ),
        (
            "solve p.csv --start start.csv --solution start.csv --change-cost 1 --certificate c",
            2,
            "depends on the start",
        ),
        (
            "solve p.csv --start two.xlsx --solution two.xlsx",
            1,
            "several sheets",
        ),
        (
            "solve p.csv --start titled --solution ./titled",
            1,
            "lines above its header",
        ),
    ] {
        scratch
            .run(&format!("setpart {line}"))
            .assert_fails(status, cause);
        assert_eq!(state(), before, "{line}");
    }
}

#[test]
fn a_start_that_is_also_the_solution_keeps_its_own_columns() {
    let scratch = basic();
    scratch.write("s.csv", "column;crew;cost\nP1;Ann;10\nP4;=Bob;5\n");
    for _ in 0..2 {
        scratch
            .run("setpart solve p.csv --start s.csv --solution s.csv")
            .text();
        assert_eq!(
            scratch.read("s.csv"),
            "column,value,cost,tasks,hours,crew\nP2,1,4,a,3,\nP3,1,4,b,3,\nP4,1,5,c,2,'=Bob\n"
        );
    }
    scratch
        .run("setpart solve p.csv --start annotated.xlsx --solution annotated.xlsx")
        .text();
    let mut workbook: calamine::Xlsx<_> =
        calamine::open_workbook(scratch.path("annotated.xlsx")).unwrap();
    let sheet = calamine::Reader::worksheet_range_at(&mut workbook, 0)
        .unwrap()
        .unwrap();
    assert_eq!(
        [(0, 5), (3, 5)].map(|place| sheet[place].to_string()),
        ["crew", "Bob"]
    );
}

#[test]
fn the_sheet_of_a_schedule_can_be_picked() {
    let scratch = basic();
    for line in [
        "solve p.csv --start two.xlsx --start-sheet plan",
        "solve p.csv --start two.xlsx",
        "verify p.csv --solution two.xlsx --solution-sheet plan",
    ] {
        scratch.run(&format!("setpart {line}")).row();
    }
    scratch
        .run("setpart solve p.csv --start two.xlsx --start-sheet nope")
        .assert_fails(1, "no sheet `nope`");
}

#[test]
fn a_run_without_any_answer_leaves_earlier_results_alone() {
    let scratch = basic();
    scratch.run("setpart solve p.csv -o r --trace t").text();
    let before = [scratch.read("r"), scratch.read("t")];
    for model in [
        "typo.csv",
        "typo.csv d2.csv",
        "p.csv --limits typo.csv",
        "p.csv --start wl.csv",
        "typo.csv --resume",
    ] {
        scratch
            .run(&format!("setpart solve {model} -o r --trace t"))
            .assert_fails(1, "error");
        assert_eq!([scratch.read("r"), scratch.read("t")], before, "{model}");
    }
    scratch
        .run("setpart solve typo.csv z.csv -o r")
        .assert_fails(1, "typo.csv");
    assert_eq!(rows_of(&scratch.read("r")).len(), 2);
}

#[test]
fn one_output_that_fails_costs_no_other() {
    let closed = "mkfifo pipe; exec 3<>pipe 4>pipe 3<&-;";
    for (line, written) in [
        (
            "setpart solve p.csv --trace /dev/full -o r".to_string(),
            "r",
        ),
        (
            "setpart solve p.csv --solution /dev/full --certificate c --rows-output r".into(),
            "c r",
        ),
        (
            "setpart solve p.csv z.csv -o /dev/full --solution {instance}.s".into(),
            "p.csv.s z.csv.s",
        ),
        (
            format!("{closed} setpart solve p.csv z.csv --solution {{instance}}.s >&4"),
            "p.csv.s z.csv.s",
        ),
        (
            format!("{closed} setpart solve p.csv --solution - --certificate c -o r >&4"),
            "c r",
        ),
        (
            "ln -s /dev/full x.svg; setpart decompose p.csv --plot x.svg -o r".into(),
            "r",
        ),
    ] {
        let scratch = basic();
        scratch.run(&line).assert_fails(1, "error");
        assert!(
            written
                .split(' ')
                .all(|file| !scratch.read(file).is_empty()),
            "{line}"
        );
    }
}

#[test]
fn resume_skips_only_the_same_question() {
    let scratch = Scratch::new();
    scratch.fetch("datasets/crew-60.txt");
    let resume = |line: &str| {
        scratch
            .run(&format!("setpart {line} crew-60.txt -o r --resume"))
            .text();
        rows_of(&scratch.read("r"))
    };
    let lines = [
        "bound --iteration-limit 1",
        "solve --gap 0.5",
        "solve --time-limit 0",
    ];
    for (count, line) in (1..).zip(lines) {
        let rows = resume(line);
        assert!(rows.len() == count && resume(line) == rows, "{line}");
    }
    let rows = resume("solve");
    assert_eq!(cells(&rows[2], ["command", "status"]), ["solve", "optimal"]);
    assert!(rows.len() == 3 && resume("solve --time-limit 99 --threads 1") == rows);
}

#[test]
fn resume_writes_again_a_file_that_another_row_has_replaced() {
    let scratch = basic();
    let solution = |options: &str| {
        scratch
            .run(&format!(
                "setpart solve p.csv -o r --resume --solution s {options}"
            ))
            .text();
        scratch.read("s")
    };
    let first = solution("--label A");
    assert_ne!(solution("--label B --forbid P2"), first);
    assert_eq!(solution("--label A"), first);
    assert_eq!(rows_of(&scratch.read("r")).len(), 2);
}
