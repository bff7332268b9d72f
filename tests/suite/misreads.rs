//! Files that were once read as something else, and others of their kinds.

use crate::support::{Scratch, as_mps, assert_refused, bundled, export, number, rows_of};

/// What the message must name, for each file that is refused without a word being prescribed.
const CAUSES: [(&str, &str); 6] = [
    ("bits-pairings.csv", "string of bits"),
    (
        "formula-xlsxwriter.xlsx",
        "line 2: the cell under `cost` is a formula",
    ),
    (
        "formula-novalue.ods",
        "line 3: the cell under `leg2` is a formula",
    ),
    ("error-spill.xlsx", "#SPILL!"),
    ("error-502.ods", "Err:502"),
    ("error-name-long.xlsx", "line 8: the cell under `pairing`"),
];

#[test]
fn each_gives_its_optimum_or_names_the_cause() {
    let (scratch, folder) = (Scratch::new(), bundled("tests/misreads"));
    for case in rows_of(&std::fs::read_to_string(format!("{folder}/expected.csv")).unwrap()) {
        let file = &case["file"];
        let ran = scratch.run(&format!(
            "cd {folder}; setpart {} - < {file}",
            case["command"]
        ));
        if let Some(word) = case["also_accepted"].strip_prefix("names:") {
            ran.noting(word);
        } else if let Some((_, cause)) = CAUSES.iter().find(|(name, _)| name == file) {
            ran.assert_fails(1, cause);
        } else {
            ran.assert_optimal(&case["optimum"], file);
        }
    }
}

#[test]
fn no_printed_bound_passes_the_optimum() {
    let file = bundled("tests/misreads/lp-bound-rounding.mps");
    let row = Scratch::new().run(&format!("setpart solve {file}")).row();
    for column in ["lp_bound", "relaxation_bound", "bound", "integer_bound"] {
        assert!(
            number(&row, column) <= number(&row, "upper_bound"),
            "{row:?}"
        );
    }
}

fn table(header: &str, cells: &[&str]) -> String {
    let line = |(k, cell): (usize, &&str)| format!("P{k},5,\"{}\"\n", cell.replace('"', "\"\""));
    format!(
        "pairing,cost,{header}\n{}",
        cells.iter().enumerate().map(line).collect::<String>()
    )
}

#[test]
fn a_depot_is_refused_and_can_be_ignored_in_every_layout() {
    let plain = as_mps(table("tasks", &["a b", "a", "b"]), "");
    for text in [
        table("tasks", &["D a b", "D a", "D b"]),
        "pairing,cost,task\nP0,5,D\nP0,5,a\nP0,5,b\nP1,5,D\nP1,5,a\nP2,5,D\nP2,5,b\n".into(),
        "pairing,cost,stop1,stop2,stop3\nP0,5,a,b,D\nP1,5,a,D,\nP2,5,b,D,\n".into(),
    ] {
        assert_refused(&text, "--ignore-task leaves out a depot");
        assert_eq!(as_mps(&text, "--ignore-task D"), plain);
    }
    assert_eq!(
        as_mps(
            "pairing,cost,D,a,b\nP0,5,1,1,1\nP1,5,1,1,0\nP2,5,1,0,1\n",
            "--ignore-task D"
        ),
        plain
    );
    let two_depots = table("stops", &["D a b D", "E a E", "D b E"]);
    assert_refused(&two_depots, "`D` and `E` may be a depot");
    assert_eq!(
        as_mps(&two_depots, "--ignore-task D --ignore-task E"),
        plain
    );
    export(table("tasks", &["a"]), "--ignore-task Depto").noting("no pairing has the task `Depto`");
}

#[test]
fn a_task_may_need_several_columns() {
    let plain = as_mps(table("tasks", &["mo+A mo+B", "tu+A"]), "");
    for (text, columns) in [
        (
            "pairing,cost,day,flight\nP0,5,mo,A\nP0,5,mo,B\nP1,5,tu,A\n",
            "day+flight",
        ),
        (
            "pairing,cost,day,flights\nP0,5,mo,A B\nP1,5,tu,A\n",
            "day+flights",
        ),
        (
            "pairing,cost,day,flights\nP0,5,mo mo,A B\nP1,5,tu,A\n",
            "day+flights",
        ),
        (
            "pairing,cost,day,leg1,leg2\nP0,5,mo,A,B\nP1,5,tu,A,\n",
            "day+leg1..leg2",
        ),
    ] {
        export(text, "").noting(&format!("--task-column '{columns}'"));
        assert_eq!(
            as_mps(text, &format!("--task-column {columns}")),
            plain,
            "{text}"
        );
    }
    let departures = "pairing,cost,std,flight\nP0,5,02JUN25,A\nP0,5,03JUN25,A\n";
    assert_refused(departures, "std+flight");
    export(
        "pairing,cost,day,flight\nP0,5,,A\n",
        "--task-column day+flight",
    )
    .assert_fails(1, "`day` should have one value");
    let own_dates = export(
        "pairing,cost,date,flight\nP0,5,1,A\nP0,5,2,B\nP1,5,2,B\n",
        "",
    );
    assert!(own_dates.code == 0 && !own_dates.messages.contains("several values"));
}

#[test]
fn inner_lists_are_duties_or_tasks_or_refused() {
    let plain = as_mps(table("tasks", &["a b c", "a b"]), "");
    for cells in [
        [r#"[["a","b"],["c"]]"#, r#"[["a","b"]]"#],
        ["[('a', 'b'), ('c',)]", "[('a', 'b')]"],
        ["[[[a], [b]], [[c]]]", "[[[a, b]]]"],
    ] {
        assert_eq!(as_mps(table("tasks", &cells), ""), plain, "{cells:?}");
    }
    let pairs = as_mps(
        table("legs", &["[[(1, 2), (2, 3)], [(3, 1)]]", "[[(1, 2)]]"]),
        "",
    );
    assert_eq!(
        pairs,
        as_mps(table("legs", &["[(1, 2), (2, 3), (3, 1)]", "[(1, 2)]"]), "")
    );
    assert!(as_mps(table("legs", &["[[1, 2], [2, 3]]", "[[1, 2]]"]), "").contains("[1,2]"));
    let even = table("tasks", &["[[a, b], [c, d]]", "[[a, c]]"]);
    assert_refused(&even, "each inner list may be a duty");
    assert_eq!(
        as_mps(&even, "--task-separator ,"),
        as_mps(table("tasks", &["a b c d", "a c"]), "")
    );
    assert_refused(
        table("tasks", &["{'day1': ['a'], 'day2': ['b']}"]),
        "is a dict",
    );
    assert_refused(table("tasks", &["a b | c", "a"]), "`a b` is ambiguous");
    assert_refused(table("tasks", &["1100", "11", "110"]), "string of bits");
}

#[test]
fn a_failed_cell_counts_only_in_a_column_that_is_used() {
    let plain = as_mps(table("tasks", &["a b"]), "");
    assert_eq!(
        as_mps("pairing,cost,tasks,ratio\nP0,5,a b,#DIV/0!\n", ""),
        plain
    );
    assert_eq!(
        as_mps("\"pairing\",\"cost\n(EUR)\",tasks\nP0,5,a b\n", ""),
        plain
    );
    assert_refused("pairing,cost,tasks\n#WERT!,5,a b\n", "#WERT!");
    assert_refused("pairing,cost,value,tasks\nP0,#REF!,7,a b\n", "under `cost`");
    assert_refused("pairing,cost,F1,F2,F3\nP0,5,1,1,#N/A\n", "under `F3`");
}

fn optimum(command: &str, text: &str) -> crate::support::Ran {
    Scratch::new().feed(&format!("setpart {command} - --exact"), text.as_bytes())
}

#[test]
fn a_graph_says_what_it_drops_or_doubts() {
    let cut = |text: &str| optimum("graph max-cut", text);
    for text in [
        "a b\nb c\nb a\n",
        "source,target\na,b\nb,c\nb,a\n",
        "p edge 3 3\ne 1 2\ne 2 3\ne 1 2\n",
    ] {
        assert_eq!(cut(text).noting("listed twice").row()["upper_bound"], "2");
    }
    let commented =
        "c-----\ncFILE: x\nc columns, source, target\np edge 3 2\ne 1 2\nC late\ne 2 3\n";
    assert_eq!(cut(commented).row()["upper_bound"], "2");
    cut("0,1\n2,3\n3,4\n").noting("--first-line header");
    cut("# offset 4\na b\n").noting("none is added");
    let market = |kind: &str, entries: &str| {
        format!("%%MatrixMarket matrix coordinate {kind}\n2 2 2\n{entries}")
    };
    for (text, cause) in [
        ("0 1 1\n1 0 1\n1 1 0\n".into(), "adjacency matrix"),
        ("3\n0 2 1\n2 0 1\n1 1 0\n".into(), "adjacency matrix"),
        ("a,b\n#N/A,c\n".into(), "#N/A"),
        (market("complex hermitian", "1 1 1 0\n2 1 1 3\n"), "complex"),
        (market("real symmetric", "1 2 1\n2 1 1\n"), "twice"),
        (market("real skew-symmetric", "1 1 0\n2 1 1\n"), "skew"),
        (market("real general", "1 2 4\n2 1"), "3 numbers"),
    ] {
        cut(&text).assert_fails(1, cause);
    }
}

#[test]
fn a_title_does_not_hide_a_numbered_header_nor_a_float_a_vertex() {
    for title in ["sep=,", "Weekly report,,\n,,"] {
        for option in ["", "--first-line header"] {
            optimum(
                &format!("graph max-cut {option}"),
                &format!("{title}\n0,1,2\n0,2,1\n1,3,4\n"),
            )
            .assert_fails(1, "pandas");
        }
    }
    optimum("graph max-cut", "1,2.0\n2,3.0\n3,1.0\n").noting("were read as two vertices");
}

#[test]
fn the_offset_of_a_qubo_counts_in_every_value_and_in_its_certificate() {
    let scratch = Scratch::with(
        "q",
        "c offset = -2.5\np qubo 0 2 2 1\n0 0 -1\n1 1 -2\n0 1 4\n",
    );
    for (option, value) in [("", "-4.5"), ("--maximize", "-1.5")] {
        let row = scratch
            .run(&format!(
                "setpart qubo q --exact {option} --certificate proof"
            ))
            .row();
        assert_eq!(
            [&row["status"], &row["integer_bound"], &row["upper_bound"]],
            ["optimal", value, value]
        );
        assert_eq!(
            scratch.run("setpart verify q --certificate proof").row()["integer_bound"],
            value
        );
    }
    for (text, cause) in [
        (
            "# add an offset of 3 to the energy\n1 1\n1 1 -1\n",
            "may give an offset",
        ),
        ("# vartype=SPIN\n0 1 1.0\n", "not BINARY"),
        ("0 0 -4.0\n0 1 -2.0\n1 1 -3.0\n", "vartype=BINARY"),
    ] {
        optimum("qubo", text).assert_fails(1, cause);
    }
}

#[test]
fn a_long_chain_of_ranges_is_followed_in_any_order() {
    let links: String = (1..3000)
        .rev()
        .map(|k| format!(" s{k} - s{} = 0\n", k + 1))
        .collect();
    let model =
        format!("min\n 3 a + 2 b + s3000\nst\n a + b = 1\n{links} 5 b - s1 = 0\nbin\n a b\nend\n");
    assert_eq!(
        Scratch::new()
            .feed("setpart solve -", model.as_bytes())
            .row()["upper_bound"],
        "3"
    );
}

#[test]
fn binary_says_which_ranges_it_cuts() {
    let model = |rest: &str| format!("min\n x + y\nst\n x + y = 1\n{rest}end\n");
    export(model("bounds\n y <= 3\ngeneral\n x y\n"), "--binary")
        .noting("which changes `x` and `y`");
    export(model("bounds\n y <= 3\n"), "--binary")
        .noting("line 6: --binary cuts a range from 0 to 3");
    assert_eq!(export(model(""), "--binary").messages, "");
}
