//! What users stored with a release must open in every later one. Never regenerate these files.

use crate::support::{Scratch, bundled, cells, rows_of};

#[test]
fn files_of_version_1_still_open() {
    let scratch = Scratch::new();
    scratch
        .run(&format!("cp '{}'/* .", bundled("tests/stored/v1")))
        .text();
    let checked = scratch
        .run("setpart verify crew.csv --certificate crew.cert.gz --solution schedule.csv")
        .row();
    assert_eq!(checked["status"], "optimal");
    assert_eq!(
        scratch
            .run("setpart verify crew.csv --certificate lifted.cert.gz")
            .row()["status"],
        "verified"
    );
    assert_eq!(
        scratch
            .run("setpart verify assignment.dat --certificate assignment.cert")
            .row()["status"],
        "verified"
    );
    assert_eq!(
        scratch
            .run("setpart bound crew.csv --blocks blocks.csv --no-presolve --iteration-limit 1")
            .row()["blocks"],
        "2"
    );
    assert!(
        scratch
            .run("setpart report results.csv --trace trace.csv --format markdown")
            .text()
            .contains("on 1 of 1 instance")
    );
    assert_eq!(
        scratch
            .run("setpart verify none.txt --certificate none.cert")
            .row()["status"],
        "infeasible"
    );
    assert_eq!(
        scratch
            .run("setpart verify summed.lp --certificate summed.cert")
            .row()["bound"],
        "1"
    );
    let before = scratch.read("results.csv");
    scratch
        .run("setpart bound crew.csv --output results.csv --resume --relaxation lp-sdp,lp")
        .text();
    let (old, new) = (rows_of(&before), rows_of(&scratch.read("results.csv")));
    for (old, new) in old.iter().zip(&new) {
        assert!(
            old.iter().all(|(column, cell)| new[column] == *cell),
            "{new:?}"
        );
        assert_eq!(new["relaxation_bound"], "");
    }
    assert!(new.len() >= old.len());
}

#[test]
fn certificates_of_version_2_still_verify() {
    let (scratch, folder) = (Scratch::new(), bundled("tests/stored/v2"));
    for (instance, certificate, bound) in [
        ("crew.txt", "tree.cert", "3302"),
        ("near.lp", "near.cert", "9"),
        ("cuts.txt", "cliques.cert", "7007"),
        ("cuts.txt", "probes.cert", "7007"),
        ("cuts.txt", "products.cert", "7007"),
    ] {
        let row = scratch
            .run(&format!(
                "setpart verify {folder}/{instance} --certificate {folder}/{certificate}"
            ))
            .row();
        assert_eq!(row["integer_bound"], bound);
    }
}

#[test]
fn certificates_of_version_3_still_verify() {
    let folder = bundled("tests/stored/v3");
    for (instance, bound) in [
        ("count.csv", "6533"),
        ("components.txt", "42"),
        ("branches.lp", "324.999988"),
    ] {
        let line =
            format!("setpart verify {folder}/{instance} --certificate {folder}/{instance}.cert.gz");
        assert_eq!(Scratch::new().run(&line).row()["integer_bound"], bound);
    }
}

#[test]
fn results_with_the_relaxations_bound_report_beside_those_without() {
    let stored = bundled("tests/stored");
    let report = Scratch::new()
        .run(&format!(
            "cat {stored}/v[12]/results.csv | setpart report - --format markdown \
             --trace {stored}/v1/trace.csv --trace {stored}/v2/trace.csv"
        ))
        .text();
    assert!(report.contains("on 2 of 2 instances"), "{report}");
}

#[test]
fn results_with_labels_and_fingerprints_report_and_resume() {
    let (scratch, stored) = (Scratch::new(), bundled("tests/stored"));
    let report = scratch
        .run(&format!("cat {stored}/v[123]/results.csv | setpart report - --format markdown --trace {stored}/v3/trace.csv"))
        .text();
    assert!(
        report.contains("| crew.txt (May) | lp-sdp | end |"),
        "{report}"
    );
    let resume = format!("setpart bound {stored}/v2/crew.txt --label May -o results --resume");
    let unchanged = format!(
        "cp {stored}/v3/results.csv results; {resume}; cmp results {stored}/v3/results.csv"
    );
    assert_eq!(scratch.run(&unchanged).text(), "");
}

#[test]
fn a_planners_results_and_schedules_still_open() {
    let (scratch, stored) = (Scratch::new(), bundled("tests/stored/v4"));
    for form in ["csv", "json", "xlsx"] {
        let model = format!("{stored}/pool.csv --limits {stored}/limits.csv --uncovered-cost 15");
        let verify = format!(
            "setpart verify {model} --solution {stored}/schedule.{form} --certificate {stored}/pool.cert"
        );
        assert_eq!(scratch.run(&verify).row()["status"], "optimal");
        let report = scratch
            .run(&format!(
                "setpart report {stored}/results.{form} --format markdown"
            ))
            .text();
        assert!(
            report.contains("with 1 pairing and 1 uncovered task"),
            "{report}"
        );
    }
}

#[test]
fn certificates_of_version_4_and_results_with_an_estimate_still_open() {
    let (scratch, stored) = (Scratch::new(), bundled("tests/stored/v5"));
    for certificate in ["rlt.cert", "side-rows.cert"] {
        let line = format!("setpart verify {stored}/hours.lp --certificate {stored}/{certificate}");
        assert_eq!(scratch.run(&line).row()["bound"], "29.99999999");
        let older = format!("sed 's/\"version\":4/\"version\":3/' {stored}/{certificate} > older");
        scratch
            .run(&format!(
                "{older}; setpart verify {stored}/hours.lp --certificate older"
            ))
            .assert_fails(1, "version 3 has no such step");
    }
    let line = format!("cat {stored}/../v[45]/results.csv | setpart report - --format markdown");
    let report = scratch.run(&line).text();
    assert!(report.contains("unproven estimate"), "{report}");
}

#[test]
fn certificates_that_put_the_count_before_penalties_prove_what_they_proved() {
    let scratch = Scratch::copy_of("tests/stored/v5/planner");
    for (name, model, bound, aim) in [
        ("fewest", "pool.csv --fewest-first", "15", "fewest-first"),
        (
            "soft",
            "pool.csv --fewest-first --limits soft.csv",
            "3000015",
            "fewest-before-penalty",
        ),
        (
            "uncovered",
            "pool.csv --fewest-first --uncovered-cost 7",
            "21",
            "fewest-before-penalty",
        ),
        ("noisy", "noisy.csv --limits hours.csv", "12", "cost"),
    ] {
        let line =
            format!("setpart verify {model} --solution {name}.sol --certificate {name}.cert");
        assert_eq!(
            cells(
                &scratch.run(&line).row(),
                ["status", "integer_bound", "aim"]
            ),
            ["optimal", bound, aim]
        );
    }
}

#[test]
fn certificates_of_version_5_and_results_with_an_aim_still_open() {
    let scratch = Scratch::copy_of("tests/stored/v6");
    let model =
        "pool.csv --fewest-first --uncovered-cost 7 --forbid P4 --start start.csv --change-cost 2";
    let files = "--solution schedule.csv --certificate stages.cert";
    assert_eq!(
        cells(
            &scratch
                .run(&format!("setpart verify {model} {files}"))
                .row(),
            ["status", "bound"]
        ),
        ["optimal", "19"]
    );
    let before = scratch.read("results.csv");
    scratch
        .run(&format!(
            "setpart solve {model} {files} -o results.csv --resume"
        ))
        .text();
    assert_eq!(scratch.read("results.csv"), before);
    let line = format!(
        "cat {}/v5/results.csv results.csv | setpart report - --format md",
        bundled("tests/stored")
    );
    assert!(
        scratch
            .run(&line)
            .text()
            .contains("The aim is the least penalty")
    );
}

#[test]
fn results_with_the_cuts_bound_report_and_resume_beside_those_without() {
    let (scratch, stored) = (Scratch::copy_of("tests/stored/v7"), bundled("tests/stored"));
    let before = scratch.read("results.csv");
    scratch
        .run("setpart bound crew.csv --relaxation lp,lp-sdp --no-presolve -o results.csv --resume")
        .text();
    assert_eq!(scratch.read("results.csv"), before);
    let page = scratch
        .run(&format!(
            "cat {stored}/v6/results.csv results.csv | setpart report - --format md"
        ))
        .text();
    assert!(
        page.contains("| LP with linear cuts | 1 | 1 |") && page.contains("**pool.csv.**"),
        "{page}"
    );
}

#[test]
fn rules_and_certificates_of_timetables_of_version_1_still_open() {
    let scratch = Scratch::copy_of("tests/stored/timetable-v1");
    for (name, options, optimum) in [
        ("bus", "--travel bus-travel.csv", "3292.2"),
        (
            "air",
            "--limits limits.csv --uncovered-cost 5000 --fewest-first",
            "34275",
        ),
    ] {
        let files = format!(
            "--rules {name}-rules.toml --places {name}-places.csv --solution {name}-schedule.csv --certificate {name}.cert.gz"
        );
        scratch
            .run(&format!("setpart verify {name}-legs.csv {files} {options}"))
            .assert_optimal(optimum, name);
    }
}
