//! `export` and `generate`.

use crate::support::{Scratch, TRIANGLE, bundled, number, rows_of};

#[test]
fn an_instance_survives_each_form() {
    let scratch = Scratch::with("triangle", TRIANGLE);
    for form in ["orlib", "csv", "mps"] {
        assert_eq!(
            scratch
                .run(&format!(
                    "setpart export triangle --to {form} | setpart export - --to orlib"
                ))
                .text(),
            TRIANGLE
        );
    }
    let spaced = "pairing,cost,task\nP 1,0.1,LH 100\nP 1,0.1,LH 200\n";
    assert_eq!(
        scratch
            .feed("setpart export - --to csv", spaced.as_bytes())
            .text(),
        spaced
    );
}

#[test]
fn a_form_that_cannot_hold_the_model_is_refused_before_anything_is_written() {
    let scratch = Scratch::with(
        "model",
        "min\n x + y\nst\n task: x + y = 1\n cap: x <= 0\nbin\n x y\nend\n",
    );
    scratch.write("out", "precious");
    scratch
        .run("setpart export model --to orlib -o out")
        .assert_fails(1, "side constraint cap");
    scratch
        .feed("setpart export - --to csv -o out", b"2 1\n1 1 1\n")
        .assert_fails(1, "row 2, which no column covers");
    scratch
        .feed(
            "setpart export - --to mps -o out",
            format!("pairing,cost,tasks\n{},1,A\n", "P".repeat(256)).as_bytes(),
        )
        .assert_fails(1, "too long for other solvers");
    assert_eq!(scratch.read("out"), "precious");
}

#[test]
fn a_reduced_instance_has_the_useful_columns_and_the_same_optimum() {
    let scratch = Scratch::new();
    scratch
        .fetch("datasets/crew-60.txt")
        .fetch("datasets/blocks-6.txt");
    for (instance, options) in [
        ("crew-60.txt", ""),
        ("crew-60.txt", "--iteration-limit 1"),
        ("blocks-6.txt", "--iteration-limit 8"),
    ] {
        let optimum =
            scratch.run(&format!("setpart solve {instance}")).row()["upper_bound"].clone();
        let full = scratch
            .run(&format!(
                "setpart bound {instance} {options} --columns-output columns"
            ))
            .row();
        let reduced = scratch
            .run(&format!(
                "setpart export {instance} {options} --reduced | setpart solve -"
            ))
            .row();
        let columns = rows_of(&scratch.read("columns"));
        assert_eq!(reduced["upper_bound"], optimum);
        assert_eq!(
            number(&reduced, "columns") as usize,
            columns
                .iter()
                .filter(|column| column["useless"] == "false")
                .count()
        );
        assert!(
            !options.is_empty() || number(&reduced, "columns") < 0.1 * number(&full, "columns")
        );
        let lp_cost: f64 = columns
            .iter()
            .map(|column| number(column, "cost") * number(column, "lp_value"))
            .sum();
        assert!((lp_cost / number(&full, "lp_bound") - 1.0).abs() < 1e-6);
        assert!(
            columns
                .iter()
                .all(|column| number(column, "reduced_cost") > -1e-5
                    && number(column, "reduced_cost") * number(column, "lp_value") < 1e-5)
        );
    }
}

#[test]
fn the_bundled_instances_are_what_their_seeds_give() {
    let page = std::fs::read_to_string(bundled("datasets/README.md")).unwrap();
    let scratch = Scratch::new();
    let commands: Vec<&str> = page
        .lines()
        .filter(|line| line.starts_with("setpart generate"))
        .collect();
    assert!(commands.len() >= 3);
    for command in commands {
        scratch.run(&format!("mkdir -p datasets; {command}")).text();
        let file = command.rsplit(' ').next().unwrap();
        assert!(
            scratch.read(file) == std::fs::read_to_string(bundled(file)).unwrap(),
            "{file} differs"
        );
    }
}

#[test]
#[ignore = "needs csdp"]
fn another_solver_gets_our_value_from_each_sdpa_form() {
    let scratch = Scratch::new();
    scratch.run("setpart generate blocks --seed 3 --blocks 2 --block-rows 9 --block-columns 20 --border-rows 3 --blocks-output blocks -o small").text();
    scratch.fetch("tests/stored/v5/hours.lp");
    scratch.write(
        "halves",
        "column,block\na,1\nb,1\nc,1\nd,1\ne,1\nf,1\ng,0\nh,0\nover,0\n",
    );
    for (instance, relaxation) in [
        ("small", "lp"),
        ("small", "lp-sdp --blocks blocks"),
        ("small", "lp-dnn --blocks blocks"),
        ("small", "sdp"),
        ("hours.lp", "sdp"),
        ("hours.lp", "dnn"),
        ("hours.lp", "lp-dnn --blocks halves"),
    ] {
        let ours = number(
            &scratch
                .run(&format!(
                    "setpart bound {instance} --no-presolve --relaxation {relaxation}"
                ))
                .row(),
            "bound",
        );
        for (form, sign) in [("conflicts", -1.0), ("face", -1.0), ("pairs", 1.0)] {
            let line = format!(
                "setpart export {instance} --no-presolve --relaxation {relaxation} --to sdpa --form {form} -o model; csdp model | grep 'Primal objective value'"
            );
            let theirs: f64 = scratch
                .run(&line)
                .output
                .split(':')
                .nth(1)
                .unwrap()
                .trim()
                .parse()
                .unwrap();
            assert!(
                (sign * theirs / ours - 1.0).abs() < 1e-4,
                "{instance} {relaxation} {form}: {theirs} against {ours}"
            );
        }
    }
}
