//! The files, certificates and limits of `graph max-cut`, `graph theta` and `qubo`.

use serde_json::{Value, json};

use crate::support::{Scratch, bundled, number};

const RING: &str = "5 5\n1 2 1\n2 3 1\n3 4 1\n4 5 1\n5 1 1\n";

#[test]
fn every_form_of_a_qubo_has_the_same_optimum() {
    // -3x - 2y - 4z + 6xy - yz
    let forms = [
        ("3 5\n1 1 -3\n2 2 -2\n3 3 -4\n1 2 3\n3 2 -0.5\n", ""),
        (
            "3 7\n1 1 -3\n2 2 -2\n3 3 -4\n1 2 3\n2 1 3\n2 3 -0.5\n3 2 -0.5\n",
            "both triangles",
        ),
        ("3\n-3 3 0\n3 -2 -0.5\n0 -0.5 -4\n", ""),
        ("-3,6,0\n0,-2,-1\n0,0,-4\n", "whole matrix"),
        (
            "c qbsolv\np qubo 0 3 3 2\n0 0 -3\n1 1 -2\n2 2 -4\n0 1 6\n1 2 -1\n",
            "",
        ),
        (
            "%%MatrixMarket matrix coordinate real symmetric\n3 3 5\n1 1 -3\n2 2 -2\n3 3 -4\n2 1 3\n3 2 -0.5\n",
            "",
        ),
        (
            "%%MatrixMarket matrix coordinate integer general\n3 3 5\n1 1 -3\n2 2 -2\n3 3 -4\n2 1 6\n3 2 -1\n",
            "",
        ),
    ];
    for (text, note) in forms {
        let scratch = Scratch::with("q", text);
        let run = |line| {
            if note.is_empty() {
                scratch.run(line)
            } else {
                scratch.run(line).noting(note)
            }
            .row()
        };
        assert_eq!(
            run("setpart qubo q --exact")["integer_bound"],
            "-7",
            "{text}"
        );
        let row = run("setpart qubo q --exact --maximize --solution x --certificate c");
        assert_eq!([&row["upper_bound"], &row["sense"]], ["1", "max"], "{text}");
        assert_eq!(scratch.read("x"), "variable,value\n1,1\n2,1\n3,0\n");
        assert_eq!(
            run("setpart verify q --certificate c")["integer_bound"],
            "1"
        );
    }
}

#[test]
fn a_damaged_qubo_is_refused_with_the_cause() {
    for (text, cause) in [
        ("3 2\n1 1 -3\n", "cut short"),
        ("3 2\n1 2 1\n1 2 1\n", "already on line 2"),
        ("3 1\n0 1 1\n", "count from 1"),
        ("3 1\n1 2 nan\n", "not a finite number"),
        ("1\n3 1\n1 2 1\n", "OR-Library"),
        ("2\n1 2 3\n3 4\n", "header"),
        ("900000000 1\n1 2 1\n", "check the file's header"),
    ] {
        Scratch::with("q", text)
            .run("setpart qubo q")
            .assert_fails(1, cause);
    }
}

#[test]
fn sdplibs_forms_give_their_graph_or_a_refusal() {
    let of_cut =
        "2\n1\n2\n{1.0,1.0}\n0 1 1 1 0.75\n0 1 1 2 -0.75\n0 1 2 2 0.75\n1 1 1 1 1\n2 1 2 2 1\n";
    let of_theta =
        "2\n1\n2\n1 0\n0 1 1 1 1\n0 1 1 2 1\n0 1 2 2 1\n1 1 1 1 1\n1 1 2 2 1\n2 1 1 2 0.5\n";
    assert_eq!(
        Scratch::with("g", of_cut)
            .run("setpart graph max-cut g")
            .row()["upper_bound"],
        "3"
    );
    assert_eq!(
        Scratch::with("g", of_theta)
            .run("setpart graph theta g")
            .row()["integer_bound"],
        "1"
    );
    for other in [
        &of_cut.replace("2 2 0.75", "2 2 1"),
        &of_theta.replace("2 1 1 2 0.5\n", ""),
    ] {
        Scratch::with("g", other)
            .run("setpart graph max-cut g")
            .assert_fails(1, "neither a max-cut nor a theta");
    }
}

#[test]
fn a_forged_certificate_is_rejected() {
    let scratch = Scratch::with("ring", RING);
    let forge = |command: &str, path: &str, value: Value, cause: &str| {
        scratch
            .run(&format!("setpart graph {command} ring --certificate c"))
            .row();
        assert_eq!(
            scratch.run("setpart verify ring --certificate c").row()["sense"],
            "max"
        );
        let mut certificate: Value = serde_json::from_str(&scratch.read("c")).unwrap();
        *certificate.pointer_mut(path).unwrap() = value;
        scratch.write("c", certificate.to_string());
        scratch
            .run("setpart verify ring --certificate c")
            .assert_fails(1, cause);
    };
    let (basic, tree) = ("max-cut --relaxation sdp", "/cases");
    forge(basic, "/bound", json!(4.5), "proves only");
    forge(
        basic,
        "/cases/0/dual/diagonal/0",
        json!(0.5),
        "not positive semidefinite",
    );
    for (spins, weight) in [
        (json!([1, 2]), 1.0),
        (json!([1, 2, 6]), 1.0),
        (json!([1, 2, 3]), -1.0),
    ] {
        forge(
            basic,
            "/cases/0/dual/inequalities",
            json!([{"spins": spins, "weight": weight}]),
            "no valid inequality",
        );
    }
    // A lifting without any costs must pay for all that it leaves out.
    let empty = json!({"lifting": {"pairs": [[0, 0]], "bonds": []}, "inequalities": [], "diagonal": [1e-9]});
    forge(basic, "/cases/0/dual", empty, "proves only 5");
    forge(basic, tree, json!([{"split": [0, 1]}, {}]), "proves only 5");
    forge(basic, tree, json!([{"split": [1, 1]}, {}, {}]), "no pair");
    forge(basic, tree, json!([{}, {}]), "more cases");
    forge(
        "theta",
        "/theta/diagonal",
        json!(1.2),
        "not positive semidefinite",
    );
    forge("theta", "/theta/edges", json!([]), "does not fit");
}

#[test]
fn any_time_limit_leaves_a_bound_that_verifies() {
    let scratch = Scratch::new();
    scratch.fetch("datasets/torus-12.edges");
    for command in [
        "max-cut --exact",
        "max-cut --relaxation edge",
        "max-cut --solver bundle",
        "theta",
    ] {
        for limit in [0.0, 0.02, 0.2] {
            let row = scratch
                .run(&format!(
                    "setpart graph {command} torus-12.edges --time-limit {limit} --certificate c"
                ))
                .row();
            assert!(number(&row, "bound") >= number(&row, "upper_bound"));
            assert_eq!(
                scratch
                    .run("setpart verify torus-12.edges --certificate c")
                    .row()["bound"],
                row["bound"]
            );
        }
    }
}

#[test]
fn what_does_not_fit_or_apply_is_refused() {
    let ring: String = (1..=3000)
        .map(|u| format!("{u} {} 1\n", u % 3000 + 1))
        .collect();
    let scratch = Scratch::with("ring", format!("3000 3000\n{ring}"));
    for command in [
        "theta",
        "max-cut --relaxation edge",
        "max-cut --solver ipm",
        "partition --sizes 1500,1500",
    ] {
        scratch
            .run(&format!("setpart graph {command} ring --memory-limit 100M"))
            .assert_fails(1, "of memory");
    }
    assert_eq!(
        scratch
            .run("setpart graph max-cut ring --memory-limit 100M")
            .row()["integer_bound"],
        "3000"
    );
    scratch
        .run("setpart graph max-cut ring --relaxation sdp --solver bundle")
        .assert_fails(1, "spectral-bundle");
    for command in ["bound", "qap", "graph theta"] {
        scratch
            .run(&format!("setpart {command} ring --solver low-rank"))
            .assert_fails(2, "for max-cut and QUBO only");
    }
}

#[test]
fn a_bound_survives_inequalities_that_do_not_fit() {
    // The factor of this grid with diagonals fits, but a dense matrix of its order does not.
    let edges = (0..2500)
        .flat_map(|u| [1, 50, 51].map(|step| format!("{} {} 1\n", u + 1, (u + step) % 2500 + 1)));
    let scratch = Scratch::with("mesh", format!("2500 7500\n{}", edges.collect::<String>()));
    let row = scratch
        .run("setpart graph max-cut mesh --memory-limit 20M")
        .noting("the bound is that of sdp")
        .row();
    assert!(
        row["status"] == "stalled" && number(&row, "bound") < 5700.0,
        "{row:?}"
    );
}

#[test]
fn stored_certificates_of_cuts_and_theta_still_verify() {
    let folder = bundled("tests/stored/v2");
    for (instance, certificate, bound) in [
        ("graph.txt", "cut-tree.cert", "116"),
        ("graph.txt", "cut-edge.cert", "116"),
        ("graph.txt", "theta.cert", "5"),
        ("qubo.txt", "qubo.cert", "7"),
    ] {
        let row = Scratch::new()
            .run(&format!(
                "setpart verify {folder}/{instance} --certificate {folder}/{certificate}"
            ))
            .row();
        assert_eq!(row["integer_bound"], bound);
    }
}
