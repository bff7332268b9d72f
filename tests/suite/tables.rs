//! Pairings as pandas and spreadsheets lay them out. A doubt is settled by the cells, or named.

use crate::support::{Scratch, as_mps, assert_refused, export};

/// Three pairings, whose tasks are in these `cells`.
fn with_lists(header: &str, cells: [&str; 3]) -> String {
    let [a, b, c] = cells.map(|cell| cell.replace('"', "\"\""));
    format!("pairing,cost,{header}\nP1,5,\"{a}\"\nP2,8,\"{b}\"\nP3,3,\"{c}\"\n")
}

fn plain() -> String {
    as_mps(with_lists("tasks", ["1 2", "2 3", "1"]), "")
}

/// The tasks of each pairing, one to a line. Unlike MPS, this holds names with spaces.
fn as_csv(content: &str, options: &str) -> String {
    Scratch::new()
        .feed(
            &format!("setpart export - --to csv {options}"),
            content.as_bytes(),
        )
        .text()
}

#[test]
fn lists_are_read_as_programs_print_them() {
    let lists = [
        ["[1, 2]", "[2, 3]", "[1]"],
        ["[1,2]", "[2,3]", "1"],
        ["1;2", "2;3", "[1]"],
        ["['1', '2']", "['2', '3']", "['1']"],
        [r#"["1","2"]"#, r#"["2","3"]"#, r#"["1"]"#],
        ["[ 1  2]", "[2\n 3]", "[1]"],
        ["['1' '2']", "['2' '3']", "['1']"],
        ["[1. 2.]", "[2.0 3.0]", "[1.]"],
        ["(1, 2)", "(2, 3)", "(1,)"],
        ["{1, 2}", "frozenset({2, 3})", "{1}"],
        ["array([1, 2])", "array([2, 3], dtype=int32)", "c(1)"],
        [
            "[np.int64(1), np.int64(2)]",
            "[np.str_('2'), np.str_('3')]",
            "[1]",
        ],
        ["1->2", "2->3", "1"],
        ["1 -> 2", "2->3", "1"],
        ["1 → 2", "2 → 3", "1"],
        ["1>2", "2>3", "1"],
        ["1 - 2", "2 - 3", "1"],
        ["1 + 2", "2 + 3", "1"],
    ];
    for cells in lists {
        for header in ["flights", "flight id"] {
            assert_eq!(as_mps(with_lists(header, cells), ""), plain(), "{cells:?}");
        }
    }
    assert_eq!(as_mps(with_lists("task", lists[0]), ""), plain());
    assert_refused(
        with_lists("tasks", ["[1, 2", "[2, 3]", "[1]"]),
        "half of a bracket",
    );
    assert_refused(
        with_lists("tasks", ["[1 2 ... 8 9]", "[2 3]", "[1]"]),
        "line 2: the list was shortened",
    );
    assert_refused(
        with_lists("tasks", ["[1. 2.]", "[2. nan]", "[1.]"]),
        "but is `nan`",
    );
    assert_refused(
        with_lists("tasks", ["1 2", "#N/A", "1"]),
        "line 3: the cell under `tasks` is the spreadsheet's error",
    );
}

#[test]
fn a_sign_within_a_name_needs_the_option_if_it_may_join_tasks() {
    for sign in ["-", "/", "+", "_"] {
        let table = with_lists("tasks", [&format!("1{sign}2"), "2", "1"]);
        let advice = format!("--task-separator='{sign}'");
        assert_refused(&table, &advice);
        assert!(as_mps(&table, "--task-separator=';'").contains(&format!("1{sign}2")));
        assert_eq!(
            as_mps(&table, &advice),
            as_mps(with_lists("tasks", ["1 2", "2", "1"]), "")
        );
    }
    for leg in ["AMS-OSL", "AMS->OSL"] {
        let back = leg.replace("AMS", "RIX");
        let ran = export(
            with_lists("legs", [&format!("{leg} {back}"), leg, &back]),
            "",
        );
        assert_eq!(ran.messages, "");
        assert!(ran.text().contains(&format!(" E  {leg}\n")));
    }
    assert_refused(
        with_lists("legs", ["A->B", "B->C", "C->A"]),
        "--task-separator '->'",
    );
}

#[test]
fn names_with_spaces_stay_whole() {
    let expected = "pairing,cost,task\nP1,5,LH 1\nP1,5,LH 2\nP2,8,LH 2\nP2,8,U2 3\nP3,3,LH 1\n";
    for cells in [
        ["LH 1 LH 2", "LH 2 U2 3", "LH 1"],
        ["LH 1;LH 2", "LH 2; U2 3", "LH 1"],
        ["LH 1->LH 2", "LH 2->U2 3", "LH 1"],
        ["['LH 1' 'LH 2']", "['LH 2' 'U2 3']", "['LH 1']"],
        ["[LH 1, LH 2]", "[LH 2, U2 3]", "[LH 1]"],
    ] {
        assert_eq!(
            as_csv(&with_lists("flights", cells), ""),
            expected,
            "{cells:?}"
        );
    }
    assert_eq!(as_csv(&expected.replace("task", "flights"), ""), expected);
    let exploded = "pairing,cost,legs\nP1,5,\"('A', 'B')\"\nP1,5,\"('B', 'C')\"\n";
    assert_eq!(as_csv(exploded, ""), exploded.replace("legs", "task"));
    let parted = as_csv(
        &with_lists("flights", ["A 1", "B 2", "C"]),
        "--task-separator ' '",
    );
    assert_eq!(as_csv(&parted, ""), parted);
    assert!(parted.contains("P1,5,1\n"));
}

#[test]
fn the_cells_pick_among_columns_that_fit_one_role() {
    let tables = [
        "pairing,hotel_cost,total_cost,tasks\nP1,0,5,1 2\nP2,1,8,2 3\nP3,0,3,1\n",
        "pairing,cost_code,pay,tasks\nP1,a,5,1 2\nP2,b,8,2 3\nP3,a,3,1\n",
        "pairing,cost,legs,flights\nP1,5,2,1 2\nP2,8,2,2 3\nP3,3,1,1\n",
        "pairing,cost,legs,route\nP1,5,2,1 2\nP2,8,2,2 3\nP3,3,1,1\n",
        "pairing,cost,leg,flight\nP1,5,0,1\nP1,5,1,2\nP2,8,0,2\nP2,8,1,3\nP3,3,0,1\n",
        "pairing,cost,legs,flight\nP1,5,2,1\nP1,5,2,2\nP2,8,2,2\nP2,8,2,3\nP3,3,1,1\n",
        "shift,id,cost,tasks\nam,P1,5,1 2\nam,P2,8,2 3\npm,P3,3,1\n",
        "pairing,cost,legs,leg1,leg2\nP1,5,2,1,2\nP2,8,2,2,3\nP3,3,1,1,\n",
    ];
    for table in tables {
        assert_eq!(
            export(table, "").noting("not used: `").text(),
            plain(),
            "{table}"
        );
    }
    let costs = "pairing,hotel_cost,pay,tasks\nP1,0,5,1 2\nP2,1,8,2 3\nP3,0,3,1\n";
    assert_refused(
        costs,
        "`hotel_cost` and `pay` could each be the cost column; pick one with --cost-column",
    );
    assert_eq!(as_mps(costs, "--cost-column pay"), plain());
    assert_refused(
        "pairing,cost,leg,flight\nP1,5,a,1\nP1,5,b,2\nP2,8,c,2\n",
        "`leg` and `flight` could each",
    );
    assert_refused(
        "pairing,cost,leg,flt\nP1,5,1,A\nP1,5,2,B\nP2,8,1,B\n",
        "`leg` only counts the legs",
    );
}

#[test]
fn a_flag_says_which_lines_of_the_long_form_count() {
    let melted = |header: &str, [no, yes]: [&str; 2]| {
        let line = |(name, cost, tasks): (&str, u8, &str)| {
            ["1", "2", "3"]
                .map(|task| {
                    format!(
                        "{name},{cost},{task},{}\n",
                        if tasks.contains(task) { yes } else { no }
                    )
                })
                .concat()
        };
        format!("pairing,cost,flight,{header}\n")
            + &[("P1", 5, "12"), ("P2", 8, "23"), ("P3", 3, "1")]
                .map(line)
                .concat()
    };
    for (header, words) in [
        ("covered", ["0", "1"]),
        ("value", ["0.0", "1.0"]),
        ("whatever", ["False", "True"]),
        ("m", ["", "x"]),
    ] {
        assert_eq!(
            export(melted(header, words), "")
                .noting("--flag-column")
                .text(),
            plain(),
            "{header}"
        );
    }
    let sparse = "pairing,cost,flight,night\nP1,5,1,0\nP1,5,2,1\nP2,8,2,1\nP2,8,3,0\nP3,3,1,0\n";
    assert_eq!(
        export(sparse, "").noting("whatever its `night`").text(),
        plain()
    );
    assert_ne!(as_mps(sparse, "--flag-column night"), plain());
    assert_eq!(
        as_mps(sparse.replace("night", "value"), "--flag-column ''"),
        plain()
    );
}

#[test]
fn pairings_need_no_names() {
    let numbered = as_mps("pairing,cost,tasks\n1,5,A B\n2,8,B\n", "");
    for table in [
        "cost,tasks\n5,A B\n8,B\n",
        ",cost,tasks\n1,5,A B\n2,8,B\n",
        "Unnamed: 0,cost,tasks\n0,5,A B\n0,8,B\n",
        ",cost,tasks\n1,5,A\n1,5,B\n2,8,B\n",
        "base,cost,tasks\nAMS,5,A B\nAMS,8,B\n",
    ] {
        assert_eq!(as_mps(table, ""), numbered, "{table}");
    }
    assert_refused("line,cost,task\nL1,5,A\nL1,5,B\n", "--pairing-column");
    assert_refused(",cost,line,task\n0,5,L1,A\n1,5,L1,B\n", "--pairing-column");
}

#[test]
fn tasks_may_have_a_column_each_and_so_may_legs() {
    for table in [
        "pairing,cost,1,2,3\nP1,5,1,1,0\nP2,8,0,1,1\nP3,3,1,0,0\n",
        ",1,2,3,base,cost\nP1,1.0,1.0,,AMS,5\nP2,,1.0,1.0,AMS,8\nP3,1.0,,,OSL,3\n",
        "pairing\tcost\t1\t2\t3\nP1\t5\tTrue\tTrue\tFalse\nP2\t8\tFalse\tTrue\tTrue\nP3\t3\tTrue\tFalse\tFalse\n",
        "pairing,cost,leg_1,leg_2\nP1,5,1,2.0\nP2,8,2,3.0\nP3,3,1,NaN\n",
        "pairing,cost,task,task\nP1,5,1,2\nP2,8,2,3\nP3,3,1\n",
        "pairing,cost,0,1,2\nP1,5,1,2,0\nP2,8,2,3,0\nP3,3,1,0,0\n",
        "pairing,cost,legs,Unnamed: 3\nP1,5,1,2\nP2,8,2,3\nP3,3,1,\n",
    ] {
        assert_eq!(as_mps(table, ""), plain(), "{table}");
    }
    let with_flag = "pairing,cost,1,2,3,night\nP1,5,1,1,0,1\nP2,8,0,1,1,0\nP3,3,1,0,0,0\n";
    assert_refused(with_flag, "both `3` and `night` hold tasks");
    assert_eq!(as_mps(with_flag, "--task-column 1..3"), plain());
    assert_refused(
        "pairing,cost,A,B\nP1,5,1,1\nP2,8,0,1\nTotal,13,1,2\n",
        "line 4: `Total` may be a line of totals",
    );
    assert_refused(
        "pairing,cost,leg1,leg2\nP1,5,4,2\nP2,8,4,0\n",
        "may be a task or fill",
    );
}

#[test]
fn costs_may_be_hours_and_minutes() {
    let table = "duty,pay,trips\nP1,5:30,A\nP2,1 days 02:15:00,A B\n";
    assert_eq!(
        export(table, "").noting("hours").text(),
        as_mps("duty,pay,trips\nP1,5.5,A\nP2,26.25,A B\n", "")
    );
    assert_refused(
        format!("{table}P3,90,B\n"),
        "line 4: the cost of pairing `P3` should be a time",
    );
}
