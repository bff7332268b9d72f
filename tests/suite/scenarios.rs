//! Results are told apart by their model and their label, not by a file's name.

use crate::support::{Row, Scratch, TRIANGLE, rows_of};

/// Two months with one file name and one size. They cost 21 and 20.
fn months() -> Scratch {
    let scratch = Scratch::new();
    scratch.run("mkdir may june").text();
    scratch.write("may/crew", TRIANGLE);
    scratch.write(
        "june/crew",
        TRIANGLE
            .replace("10 1 1", "9 1 1")
            .replace("11 2 1 3", "12 2 1 3"),
    );
    scratch
}

fn cells(rows: &[Row], column: &str) -> Vec<String> {
    rows.iter().map(|row| row[column].clone()).collect()
}

#[test]
fn a_fingerprint_follows_the_model_and_not_its_file() {
    let scratch = months();
    scratch.write("ring", "a b\nb c\nc d\nd a\n");
    let of = |line: &str| scratch.run(line).row()["fingerprint"].clone();
    assert_eq!(
        of("setpart bound may/crew --relaxation lp"),
        of("setpart export may/crew --to mps | setpart solve -")
    );
    let mut prints = [
        "solve may/crew",
        "solve may/crew --cover",
        "solve june/crew",
        "graph max-cut ring",
        "graph theta ring",
        "graph theta ring --complement",
        "graph partition ring --sizes 2,2",
        "graph partition ring --sizes 1,3",
    ]
    .map(|line| of(&format!("setpart {line}")));
    prints.sort();
    assert!(
        prints.windows(2).all(|pair| pair[0] != pair[1]),
        "{prints:?}"
    );
}

#[test]
fn a_report_keeps_models_and_labels_apart() {
    let scratch = months();
    let runs = "setpart solve may/crew june/crew --trace trace; setpart bound may/crew --relaxation lp --label quick";
    scratch
        .run(&format!(
            "({runs}) > results; printf 'instance,optimum\\ncrew,21\\n' > optima"
        ))
        .text();
    let report = |file: &str| {
        scratch.run(&format!(
            "setpart report {file} --trace trace --known-optima optima --format markdown"
        ))
    };
    let page = report("results")
        .noting("about different models")
        .noting("known optimum was not used")
        .text();
    assert!(
        page.contains("of 3 instances") && page.contains("| crew (quick) |"),
        "{page}"
    );
    // As an older release wrote them.
    scratch
        .run("head -n 3 results | cut -d, -f-20 > old; (head -n 2 old; sed -n 2p old) > twice")
        .text();
    let page = report("old").noting("about different models").text();
    assert!(
        page.contains("on 2 of 2 instances") && page.contains("crew (model 2)"),
        "{page}"
    );
    assert!(
        report("twice")
            .noting("matched to others by its name")
            .text()
            .contains("1 of 1 instance")
    );
}

#[test]
fn resume_runs_again_what_has_changed() {
    let scratch = months();
    let resume = |options: &str| {
        let ran = scratch.run(&format!("setpart solve {options} -o results --resume"));
        assert_eq!(ran.code, 0, "{}", ran.messages);
        (rows_of(&scratch.read("results")), ran.messages)
    };
    resume("june/crew");
    let (rows, messages) = resume("may/crew june/crew");
    assert!(cells(&rows, "upper_bound") == ["20", "21"] && messages.contains("another model"));
    assert_eq!(resume("june/crew may/crew"), (rows, String::new()));
    assert_eq!(resume("may/crew --cover").0.len(), 3);
    resume("may/crew --label ' =Plan B'");
    assert_eq!(
        cells(&resume("may/crew --label ' =Plan B'").0, "label"),
        ["", "", "", "'=Plan B"]
    );
}

#[test]
fn resume_repeats_a_row_whose_files_are_not_there() {
    let scratch = months();
    let line = "setpart solve may/crew -o results --resume --certificate";
    scratch
        .run(&format!("{line} /dev/full"))
        .assert_fails(1, "No space");
    assert!(scratch.read("results").contains("a file was not written"));
    for before in ["echo stale > proof", "rm proof"] {
        scratch
            .run(&format!(
                "{before}; {line} proof && setpart verify may/crew --certificate proof"
            ))
            .text();
        assert_eq!(cells(&rows_of(&scratch.read("results")), "note"), [""]);
    }
}

#[test]
fn a_limit_counts_the_pairings_that_meet_all_its_conditions() {
    let scratch = Scratch::with(
        "pool.csv",
        "pairing,cost,tasks,base,span\nP1,1,A,R&D,8:30\nP2,2,B,FRA,9:00\nP3,4,C,FRA,9:20\nP4,8,D,MUC,10\n",
    );
    for (conditions, cost) in [
        ("span>9:00", "12"),
        ("span >= 9", "14"),
        ("span<9:20", "3"),
        ("span<=9:20 and base!=R&D", "6"),
        ("base=R&D", "1"),
        ("base<>fra & base != MUC; cost<8", "1"),
        ("span>24", "0"),
    ] {
        scratch.write(
            "limits.csv",
            format!("name,sum,where,max\nx,cost,{conditions},99\n"),
        );
        let rows = scratch
            .run("setpart solve pool.csv --limits limits.csv --rows-output - -o results.csv")
            .rows();
        assert_eq!(rows[rows.len() - 1]["activity"], cost, "{conditions}");
    }
    for (conditions, cause) in [
        ("span>long", "a number such as"),
        ("base>1", "should have a number"),
        ("8<span<9", "not with `span<9`"),
    ] {
        scratch.write(
            "limits.csv",
            format!("name,sum,where,max\nx,cost,{conditions},99\n"),
        );
        scratch
            .run("setpart solve pool.csv --limits limits.csv")
            .assert_fails(1, cause);
    }
}
