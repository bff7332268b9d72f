//! Schedules as other solvers write them, and models as they read them.

use crate::support::{Ran, Scratch, bundled};

fn verify(solution: &str) -> Ran {
    let line = format!(
        "setpart verify {} --solution -",
        bundled("tests/solutions/six.lp")
    );
    Scratch::new().feed(&line, solution.as_bytes())
}

#[test]
fn each_solvers_file_verifies_and_starts_a_run() {
    let (scratch, folder) = (Scratch::new(), bundled("tests/solutions"));
    for solver in ["cplex", "gurobi", "highs", "miplib", "scip"] {
        for command in ["verify --solution", "bound --time-limit 0 --start"] {
            let row = scratch
                .run(&format!(
                    "setpart {command} {folder}/{solver}.sol {folder}/six.lp"
                ))
                .row();
            assert_eq!(row["upper_bound"], "21", "{solver}");
        }
    }
}

#[test]
fn their_other_forms_and_their_noise_are_read_too() {
    for solution in [
        "P1 -3e-12\nP2 0.9999999997\nP4 1.0000000003\nGone 0\n",
        "column,value\nP2,0.999999\nP4,1\n",
        "solution status: optimal solution found\nobjective value: 21\nP2 1 (obj:11)\nP4 1 (obj:10)\n",
        "Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective 21\n# Columns -2\nP2 1 1\nP4 1 3\n",
        "Optimal - objective value 21.00000000\n      1 P2   1   11\n      3 P4   1   10\n",
        r#"{"SolutionInfo": {"Status": 2}, "Vars": [{"VarName": "P2", "X": 1}, {"VarName": "P4", "X": "1"}]}"#,
    ] {
        assert_eq!(verify(solution).row()["upper_bound"], "21", "{solution}");
    }
}

#[test]
fn a_file_without_a_whole_solution_is_refused() {
    let cplex = std::fs::read_to_string(bundled("tests/solutions/cplex.sol")).unwrap();
    for (solution, cause) in [
        ("P2 0.999\nP4 1\n", "cannot take the value 0.999"),
        (
            "P2 1\nP4 1\nP9 1\n",
            "line 3: the instance has no column `P9`",
        ),
        ("P2 1\nP4", "line 2"),
        (
            "column,value\nP1,NaN\nP2,1\nP4,1\n",
            "should be a finite number",
        ),
        ("=infeas=\n", "no solution"),
        (
            "solution status: infeasible\nno solution available\n",
            "no solution",
        ),
        (
            "Model status\nInfeasible\n\n# Primal solution values\nNone\n",
            "no solution",
        ),
        (
            "Model status\nOptimal\n# Columns 6\nP2 1\nP4 1\n",
            "6 columns are announced",
        ),
        (&cplex[..cplex.find("</variables>").unwrap()], "cut short"),
    ] {
        verify(solution).assert_fails(1, cause);
    }
}

#[test]
fn a_continuous_value_that_falls_short_does_not_lower_the_cost() {
    let scratch = Scratch::with(
        "model",
        "min\n x + 1e10 s\nst\n x = 1\n x - s <= 0\nbin\n x\nend\n",
    );
    let row = scratch
        .feed(
            "setpart verify model --solution -",
            b"x 1\ns 0.9999999997\n",
        )
        .row();
    assert_eq!(row["upper_bound"], "10000000001");
}

#[test]
fn an_exported_name_is_no_comment_or_keyword_and_leads_back_to_its_column() {
    let scratch = Scratch::with(
        "table",
        "pairing,cost,tasks\nRHS,3,$a b\n_RHS,9,$a\n*p,9,b\n",
    );
    let mps = scratch.run("setpart export table --to mps").text();
    let data = mps.lines().filter(|line| line.starts_with(' '));
    assert!(
        data.flat_map(str::split_whitespace)
            .all(|field| !field.starts_with(['$', '*'])),
        "{mps}"
    );
    assert!(
        mps.contains("* __RHS stands for RHS\n") && mps.contains(" E  _$a\n"),
        "{mps}"
    );
    assert_eq!(
        scratch
            .feed("setpart verify table --solution -", b"__RHS 1\n")
            .row()["upper_bound"],
        "3"
    );
}

#[test]
fn a_file_may_leave_out_names_and_what_the_model_implies() {
    let scratch = Scratch::copy_of("tests/solutions/pairs");
    for (model, value) in [
        ("cbc-all.mps", "21"),
        ("cbc-csv.mps", "21"),
        ("cplex-index.mps", "21"),
        ("cplex-range.lp", "23"),
        ("gurobi-constant.lp", "121"),
        ("highs-sparse.mps", "21"),
    ] {
        let name = model.split('.').next().unwrap();
        for command in ["verify --solution", "bound --time-limit 0 --start"] {
            let row = scratch
                .run(&format!("setpart {command} {name}.sol {model}"))
                .row();
            assert_eq!(row["upper_bound"], value, "{model}");
        }
    }
}

#[test]
fn a_rejection_stays_short() {
    let line = format!(
        "setpart verify {} --solution -",
        bundled("datasets/crew-60.txt")
    );
    let unknown: String = (0..500).map(|j| format!("Q{j}\n")).collect();
    for (solution, cause) in [("1\n", "more faults"), (&unknown, "and 494 more")] {
        let ran = Scratch::new().feed(&line, solution.as_bytes());
        assert!(ran.messages.len() < 800, "{}", ran.messages);
        ran.assert_fails(1, cause);
    }
}
