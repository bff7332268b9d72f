//! Public instances against reference values. `SETPART_DATA` names the folder that holds them.

use crate::support::{Row, Scratch, number, rows_of};

fn data() -> String {
    let folder = std::env::var("SETPART_DATA")
        .expect("SETPART_DATA should name the folder with the reference data");
    std::fs::canonicalize(folder).unwrap().display().to_string()
}

/// The rows of the `values.csv` in `folder`, each with its file's path.
fn references(folder: &str) -> Vec<(String, Row)> {
    let folder = format!("{}/{folder}", data());
    let rows = rows_of(&std::fs::read_to_string(format!("{folder}/values.csv")).unwrap());
    rows.into_iter()
        .map(|row| (format!("{folder}/{}", row["file"]), row))
        .collect()
}

/// Within `tolerance` below `expected`, and not above it beyond its printed digits.
#[track_caller]
fn assert_reaches(row: &Row, expected: &str, tolerance: f64, doubt: f64) {
    let (value, last_digit) = (
        expected.parse::<f64>().unwrap(),
        0.1f64.powi(
            expected
                .split_once('.')
                .map_or(0, |(_, digits)| digits.len() as i32),
        ),
    );
    let bound = number(row, "bound");
    assert!(
        bound >= value * (1.0 - tolerance) && bound <= value * (1.0 + doubt) + 0.5 * last_digit,
        "{expected} against {row:?}"
    );
}

#[test]
#[ignore = "needs the reference data"]
fn both_solvers_reach_the_oracle_values() {
    let scratch = Scratch::new();
    for (path, known) in references("oracles") {
        let blocks = format!("lp-sdp --blocks {}", path.replace(".txt", ".blocks.csv"));
        for (column, relaxation) in [
            ("lp", "lp"),
            ("lp_sdp", &blocks),
            ("sdp", "sdp"),
            ("dnn", "dnn"),
        ]
        .into_iter()
        .filter(|(column, _)| !known[*column].is_empty())
        {
            let solvers: &[&str] = if column.contains("sdp") {
                &["ipm", "ipm --preconditioner diagonal", "admm"]
            } else {
                &["auto"]
            };
            for solver in solvers {
                let row = scratch.run(&format!("setpart bound {path} --no-presolve --time-limit 600 --relaxation {relaxation} --solver {solver}")).row();
                assert_reaches(&row, &known[column], 1e-5, 0.0);
            }
        }
    }
}

/// This relaxation has no interior, and its dual is not attained. CSDP reaches 6.998273.
#[test]
#[ignore = "needs the reference data"]
fn a_slow_approach_is_not_taken_for_convergence() {
    let line = format!(
        "setpart bound {}/bus/t1 --relaxation sdp --no-presolve --tolerance 1e-5",
        data()
    );
    assert_reaches(&Scratch::new().run(&line).row(), "6.99828", 1e-5, 0.0);
    let by_admm = Scratch::new()
        .run(&format!("{line} --solver admm --iteration-limit 1500"))
        .row();
    assert_eq!(by_admm["iterations"], "1500");
}

#[test]
#[ignore = "needs the reference data"]
fn every_bound_lies_between_the_lp_and_the_optimum_and_verifies() {
    let scratch = Scratch::new();
    for (path, known) in references(".") {
        for options in [
            "lp-sdp --time-limit 4",
            "lp-dnn --time-limit 4",
            "lp-dnn --no-presolve --time-limit 1.5",
        ] {
            let row = scratch
                .run(&format!(
                    "setpart bound {path} --certificate proof --relaxation {options}"
                ))
                .row();
            assert_eq!(
                ["rows", "columns", "nonzeros"].map(|name| &row[name]),
                ["rows", "columns", "nonzeros"].map(|name| &known[name])
            );
            assert!(
                number(&row, "integer_bound") <= number(&known, "optimum"),
                "{row:?}"
            );
            // A slow machine may not have ended the LP.
            if !row["lp_bound"].is_empty() {
                assert!(
                    (number(&row, "lp_bound") - number(&known, "lp")).abs() < 1e-4,
                    "{row:?}"
                );
                assert!(
                    number(&row, "bound") >= number(&row, "lp_bound") * (1.0 - 2e-9),
                    "{row:?}"
                );
            }
            assert_eq!(
                scratch
                    .run(&format!("setpart verify {path} --certificate proof"))
                    .row()["bound"],
                row["bound"]
            );
        }
    }
}

#[test]
#[ignore = "needs the reference data"]
fn bound_reaches_the_optimum_of_the_easier_families() {
    let scratch = Scratch::new();
    for (path, known) in references(".").into_iter().filter(|(_, known)| {
        ["nw", "kl", "air03", "bus/"]
            .iter()
            .any(|family| known["file"].contains(family))
    }) {
        let row = scratch.run(&format!("setpart bound {path}")).row();
        assert_eq!(row["integer_bound"], known["optimum"], "{row:?}");
    }
}

/// Its last threshold falls to sparse cuts, which gain nothing beside an RLT cut.
#[test]
#[ignore = "needs the reference data"]
fn the_rlt_does_not_starve_the_trial_cutoffs() {
    for seed in 0..4 {
        let line = format!("setpart bound {}/mps/l152lav.mps.gz --seed {seed}", data());
        assert_eq!(Scratch::new().run(&line).row()["status"], "optimal");
    }
}

#[test]
#[ignore = "needs the reference data"]
fn solve_proves_every_optimum_with_a_schedule_and_a_certificate_that_verify() {
    let scratch = Scratch::new();
    for (path, known) in references(".") {
        let row = scratch
            .run(&format!(
                "setpart solve {path} --solution best --certificate proof --time-limit 900"
            ))
            .row();
        assert_eq!(
            [&row["status"], &row["integer_bound"]],
            ["optimal", &known["optimum"]],
            "{row:?}"
        );
        let verified = scratch
            .run(&format!(
                "setpart verify {path} --solution best --certificate proof"
            ))
            .row();
        assert_eq!(
            [&verified["status"], &verified["upper_bound"]],
            ["optimal", &known["optimum"]],
            "{path}"
        );
    }
}

#[test]
#[ignore = "needs the reference data"]
fn verify_proves_an_optimum_whose_costs_have_six_decimals() {
    let (scratch, files) = (
        Scratch::new(),
        format!(
            "{}/hard/eil33-2.mps.gz --certificate proof --solution best",
            data()
        ),
    );
    scratch
        .run(&format!("setpart solve {files} --time-limit 900"))
        .row();
    let row = scratch.run(&format!("setpart verify {files}")).row();
    assert_eq!([&row["status"], &row["bound"]], ["optimal", "934.007916"]);
}

#[test]
#[ignore = "needs the reference data"]
fn the_other_forms_of_input_give_their_known_results() {
    let (scratch, data) = (Scratch::new(), data());
    for row in scratch
        .run(&format!("setpart bound {data}/csv/*.csv"))
        .rows()
    {
        assert_eq!([&row["lp_bound"], &row["bound"]], ["1132.75", "1215"]);
    }
    let plain = |file: &str| {
        scratch
            .run(&format!("setpart export {data}/{file} --to orlib"))
            .text()
    };
    assert!(plain("mps/air05.mps.gz") == plain("airline/sppaa04.txt"));
    scratch
        .run(&format!("setpart bound {data}/mps/p0033.mps.gz"))
        .assert_fails(1, "no partitioning row");
    let lifted = scratch
        .run(&format!(
            "setpart bound {data}/mps/l152lav.mps.gz --relaxation lp-dnn --no-presolve --iteration-limit 1500"
        ))
        .row();
    assert!(
        number(&lifted, "bound") > number(&lifted, "lp_bound") + 1.0,
        "{lifted:?}"
    );
}

/// Its face implies many of its zeros, and the steps stall unless the first factor finds them.
#[test]
#[ignore = "needs the reference data"]
fn the_interior_point_solves_an_assignment_with_implied_zeros() {
    let is_it = |(_, known): &(String, Row)| known["file"] == "had12.dat";
    let (path, known) = references("qaplib").into_iter().find(is_it).unwrap();
    let line = format!("setpart qap {path} --relaxation sdp --solver ipm --time-limit 900");
    assert_reaches(&Scratch::new().run(&line).row(), &known["sdp"], 1e-4, 1e-5);
}

#[test]
#[ignore = "needs the reference data"]
fn qap_bounds_reach_the_reference_values() {
    let scratch = Scratch::new();
    for (path, known) in references("qaplib") {
        for relaxation in ["sdp", "dnn"] {
            let has_target = !known[relaxation].is_empty()
                || (relaxation == "sdp" && !known["sdp_1998"].is_empty());
            let limit = if has_target {
                "--time-limit 900 --tolerance 2e-5"
            } else {
                "--iteration-limit 40"
            };
            let row = scratch
                .run(&format!(
                    "setpart qap {path} --relaxation {relaxation} {limit}"
                ))
                .row();
            assert!(
                number(&row, "integer_bound") <= number(&known, "optimum")
                    && number(&known, "optimum") <= number(&row, "upper_bound"),
                "{row:?}"
            );
            if !known[relaxation].is_empty() {
                assert_reaches(&row, &known[relaxation], 1e-4, 1e-5);
            }
            // The 1998 figure for scr12, 24230, lies above this relaxation. CSDP gives 23972.09.
            if relaxation == "sdp" && known["file"] == "scr12.dat" {
                assert_reaches(&row, "23972.09", 1e-4, 0.0);
                continue;
            }
            assert!(
                relaxation == "dnn"
                    || !has_target
                    || number(&row, "integer_bound") >= number(&known, "sdp_1998"),
                "{row:?}"
            );
        }
    }
}

#[test]
#[ignore = "needs the reference data"]
fn hard_instances_get_bounds_and_schedules_on_the_right_sides() {
    let scratch = Scratch::new();
    for (path, known) in references("hard") {
        let option = match known["kind"].as_str() {
            "covering" => "--cover",
            _ if path.contains("kl02") => "--binary",
            _ => "",
        };
        let files = format!("{path} {option} --certificate proof");
        let row = scratch
            .run(&format!("setpart solve {files} --time-limit 4"))
            .row();
        let (best, checked) = (
            number(&known, "best"),
            scratch.run(&format!("setpart verify {files}")).row(),
        );
        // The reference values have six decimals.
        let is_below = |row: &Row| row["bound"].is_empty() || number(row, "bound") <= best + 1e-5;
        assert!(is_below(&row) && is_below(&checked), "{row:?}");
        if known["is_optimal"] == "yes" && !row["upper_bound"].is_empty() {
            let excess = number(&row, "upper_bound") - best;
            assert!(
                excess > -1e-5 && (row["status"] != "optimal" || excess < 1e-5),
                "{row:?}"
            );
        }
    }
}

#[test]
#[ignore = "needs the reference data"]
fn cuts_and_theta_reach_the_reference_values_and_verify() {
    let scratch = Scratch::new();
    for (path, known) in references("cuts") {
        let (value, is_qubo) = (number(&known, "value"), known["file"].starts_with("qubo"));
        let (cut, sign) = if is_qubo {
            ("qubo", -1.0)
        } else {
            ("graph max-cut", 1.0)
        };
        let quantity = known["quantity"].as_str();
        let command = match quantity {
            "optimum" if number(&known, "size") <= 250.0 => format!("{cut} --exact"),
            "optimum" | "best_known" | "sdp" => format!("{cut} --relaxation sdp"),
            "theta" => "graph theta".into(),
            _ => "graph theta --complement --tolerance 1e-5".into(),
        };
        let row = scratch
            .run(&format!("setpart {command} {path} --certificate c"))
            .row();
        let checked = scratch
            .run(&format!("setpart verify {path} --certificate c"))
            .row();
        assert_eq!(checked["bound"], row["bound"]);
        let excess = sign * (number(&row, "bound") - value) / value.abs();
        let places = known["value"]
            .split_once('.')
            .map_or(0, |(_, digits)| digits.len());
        let printing = 0.5 * 0.1f64.powi(places as i32) / value.abs();
        let is_met = match quantity {
            "optimum" => {
                number(&row, "upper_bound") == value
                    && excess >= 0.0
                    && (row["status"] == "optimal" || !command.ends_with("exact"))
            }
            "best_known" => number(&row, "upper_bound") >= 0.995 * value && excess >= 0.0,
            "theta_of_complement_upper" => (-1e-4..=0.0).contains(&excess),
            _ => (-printing..=1e-5 + printing).contains(&excess),
        };
        assert!(is_met, "{known:?} against {row:?}");
    }
}

#[test]
#[ignore = "needs the reference data"]
fn the_spectral_bundle_and_the_edge_lifting_reach_their_marks() {
    let bound = |file: &str, options: &str| {
        let line = format!("setpart graph max-cut {}/cuts/{file} {options}", data());
        number(&Scratch::new().run(&line).row(), "bound")
    };
    for (file, value) in [
        ("gset/G1.txt.gz", 12083.2),
        ("gset/G11.txt", 629.1648),
        ("gset/G14.txt", 3191.567),
    ] {
        let share = bound(
            file,
            "--relaxation sdp --solver spectral-bundle --tolerance 1e-3",
        ) / value;
        assert!((1.0..1.001).contains(&share), "{file}: {share}");
    }
    assert!((6049461.0..6052955.0).contains(&bound("maxcut/t2g10_5555", "--relaxation edge")));
}

#[test]
#[ignore = "needs the reference data"]
fn symmetric_assignments_and_the_basic_relaxation_reach_their_values() {
    let scratch = Scratch::new();
    for (path, known) in references("symmetric") {
        let row = scratch
            .run(&format!(
                "setpart qap {path} --tolerance 1e-5 --certificate c"
            ))
            .row();
        assert_eq!(
            scratch
                .run(&format!("setpart verify {path} --certificate c"))
                .row()["bound"],
            row["bound"]
        );
        let share = number(&row, "bound") / number(&known, "value");
        let shares = match known["quantity"].as_str() {
            "dnn" | "dnn_estimate" => 0.9999..=1.00001,
            "dnn_lower" => 1.0..=1.01,
            _ => 0.5..=1.0,
        };
        assert!(shares.contains(&share), "{known:?} against {row:?}");
    }
    for (name, value) in [
        ("nug12", 486.0),
        ("had12", 1604.0),
        ("esc16a", 47.0),
        ("esc16b", 250.0),
        ("scr12", 11117.0),
    ] {
        let row = scratch
            .run(&format!(
                "setpart qap {}/qaplib/{name}.dat --relaxation basic",
                data()
            ))
            .row();
        assert!(
            (number(&row, "bound") - value).abs() < 1.0 && number(&row, "integer_bound") >= value,
            "{row:?}"
        );
    }
}

#[test]
#[ignore = "needs the reference data"]
fn a_planners_tables_give_the_optima_of_the_mps_files() {
    let (scratch, crew) = (Scratch::new(), data() + "/crew");
    let week = format!(
        "{crew}/week-429.csv.gz --tasks {crew}/week-429-legs.txt --limits {crew}/week-429-limits.csv --uncovered-cost 10000"
    );
    let bus = format!("{crew}/bus-295.csv.gz --limits {crew}/bus-295-limits.csv --fewest-first");
    for (model, optimum) in [(week, "224547.51"), (bus, "11539.3")] {
        let line = format!(
            "setpart solve {model} --time-limit 600 -o results --solution s --certificate c; setpart verify {model} --solution s --certificate c"
        );
        let row = scratch.run(&line).row();
        assert_eq!(
            [&row["status"], &row["integer_bound"]],
            ["optimal", optimum]
        );
    }
    assert_eq!(rows_of(&scratch.read("results"))[0]["chosen"], "51");
}

#[test]
#[ignore = "needs the reference data"]
fn highs_confirms_the_legs_that_cannot_be_flown_together() {
    let path = data() + "/crew/week-429-infeasible.csv.gz";
    let note = Scratch::new().run(&format!("setpart solve {path}")).row()["note"].clone();
    let legs: Vec<&str> = note
        .split_once("together: task ")
        .unwrap()
        .1
        .split(", task ")
        .collect();
    let instance = setpart::Instance::read(std::fs::File::open(path).unwrap()).unwrap();
    let mut lp = highs::ColProblem::new();
    let named = |row: usize| {
        legs.contains(&&*instance.row_name(row))
            .then(|| lp.add_row(1..=1))
    };
    let rows: Vec<_> = (0..instance.rows()).map(named).collect();
    for j in 0..instance.columns() {
        lp.add_column(
            0.0,
            0..=1,
            instance
                .column(j)
                .filter_map(|(row, value)| Some((rows[row]?, value))),
        );
    }
    assert_eq!(
        lp.optimise(highs::Sense::Minimise).solve().status(),
        highs::HighsModelStatus::Infeasible
    );
    assert!(4 * legs.len() < instance.rows(), "{note}");
}

#[test]
#[ignore = "needs the reference data"]
fn bound_looks_for_schedules_where_there_is_nothing_to_lift() {
    let line = format!(
        "setpart bound {}/railway/dolom1.mps.gz --gap 0.52 --time-limit 300",
        data()
    );
    assert_eq!(Scratch::new().run(&line).row()["status"], "gap_limit");
}

#[test]
#[ignore = "needs the reference data"]
fn a_month_that_fixing_cuts_in_two_keeps_its_certificate() {
    let row = Scratch::new()
        .run(&format!(
            "setpart solve {}/crew/month-1013.mps.gz --time-limit 600",
            data()
        ))
        .row();
    assert_eq!(
        [&row["status"], &row["upper_bound"], &row["note"]],
        ["optimal", "549682.19", ""]
    );
}

#[test]
#[ignore = "needs the reference data"]
fn a_months_pool_gets_a_schedule_that_leaves_few_legs_open() {
    let (scratch, month) = (Scratch::new(), format!("{}/crew/month-5613", data()));
    let input = format!("{month}.csv.gz --tasks {month}-legs.txt --uncovered-cost 10000");
    let files = "--solution schedule.csv --certificate proof";
    let limits = "--gap 0.15 --time-limit 100 --threads 2";
    scratch
        .run(&format!("setpart solve {input} {files} {limits}"))
        .row();
    let row = scratch
        .run(&format!("setpart verify {input} {files}"))
        .row();
    assert!(number(&row, "gap") <= 0.15, "{row:?}");
    assert!(number(&row, "bound") <= 2_371_638.0, "{row:?}");
}

#[test]
#[ignore = "needs the reference data"]
fn the_blocks_of_a_long_pool_gain_over_its_cliques() {
    // The cliques alone prove 548475.0 and 1284905.0.
    for (pool, least, schedule) in [
        ("month-1013-open", 548_620.0, 549_093.12),
        ("week-1772-priced", 1_284_906.0, 1_301_259.36),
    ] {
        let (scratch, file) = (Scratch::new(), format!("{}/crew/{pool}.csv.gz", data()));
        let options = "--no-presolve --iteration-limit 460 --threads 2 --certificate proof";
        let row = scratch
            .run(&format!("setpart bound {file} {options}"))
            .row();
        assert!(number(&row, "blocks") > 1.0, "{row:?}");
        let checked = scratch
            .run(&format!("setpart verify {file} --certificate proof"))
            .row();
        assert!(
            (least..schedule).contains(&number(&checked, "bound")),
            "{row:?}"
        );
    }
}

/// Each timetable of a `family` as the command's arguments, with its folder and its published values.
fn timetables(family: &str) -> Vec<(String, String, Row)> {
    let family = format!("{}/timetables/{family}", data());
    let rows = rows_of(&std::fs::read_to_string(format!("{family}/values.csv")).unwrap());
    let with_files = |row: Row| {
        let folder = format!("{family}/{}", row["folder"]);
        let last = if row.contains_key("uncovered") {
            "--uncovered-cost 10000".into()
        } else {
            format!("--travel {folder}/travel.csv*")
        };
        (
            format!(
                "{folder}/legs.csv* --rules {family}/rules.toml --places {folder}/places.csv {last}"
            ),
            folder,
            row,
        )
    };
    rows.into_iter().map(with_files).collect()
}

#[test]
#[ignore = "needs the reference data"]
fn each_published_schedule_is_legal_at_its_cost() {
    for (problem, folder, known) in [timetables("bdsp"), timetables("gerad")].concat() {
        let row = Scratch::new()
            .run(&format!(
                "setpart verify {problem} --solution {folder}/published.csv*"
            ))
            .row();
        let penalty = known
            .get("uncovered")
            .map_or(0.0, |_| 1e4 * number(&known, "uncovered"));
        assert!(
            (number(&row, "upper_bound") - penalty - number(&known, "cost_of_published_csv")).abs()
                < 0.051,
            "{folder}: {row:?}"
        );
    }
}

#[test]
#[ignore = "needs the reference data"]
fn each_spelling_of_a_timetable_has_the_same_optimum() {
    let scratch = Scratch::new();
    scratch
        .run(&format!("cp '{}'/timetables/spellings/* .", data()))
        .text();
    for known in rows_of(&scratch.read("expected.csv")) {
        let line = format!("setpart {} {}", known["command"], known["file"]);
        let advice = if known["also_accepted"] == "refusal" {
            scratch.run(&line).assert_fails(1, "--date-order");
            "--date-order day-first"
        } else {
            ""
        };
        scratch
            .run(&format!("{line} {advice}"))
            .assert_optimal(&number(&known, "optimum").to_string(), &known["file"]);
    }
}

#[test]
#[ignore = "needs the reference data"]
fn a_public_feed_gets_duties_with_each_trip_once() {
    let (scratch, folder) = (Scratch::new(), format!("{}/timetables", data()));
    let solve = format!("setpart solve {folder}/gtfs/cairns.zip --rules {folder}/bdsp/rules.toml");
    for (date, trips) in [("2014-06-06", "636"), ("2014-06-09", "266")] {
        assert_eq!(
            scratch
                .run(&format!("{solve} --date {date} --time-limit 0"))
                .row()["rows"],
            trips
        );
    }
    let row = scratch
        .run(&format!(
            "{solve} --date 2014-06-04 --gap 0.05 --time-limit 600 --duties-output run_events.txt"
        ))
        .row();
    assert!(number(&row, "gap") <= 0.05, "{row:?}");
    let mut trips: Vec<String> = rows_of(&scratch.read("run_events.txt"))
        .iter()
        .map(|event| event["trip_id"].clone())
        .collect();
    trips.retain(|trip| !trip.is_empty());
    assert_eq!(
        [
            trips.len(),
            std::collections::BTreeSet::from_iter(&trips).len()
        ],
        [622; 2]
    );
}

#[test]
#[ignore = "needs the reference data"]
fn small_bus_days_are_proven_optimal() {
    let (scratch, files) = (Scratch::new(), "--solution s.csv --certificate c");
    for (problem, folder, known) in timetables("bdsp")
        .into_iter()
        .filter(|(.., known)| number(known, "legs") < 100.0)
    {
        scratch
            .run(&format!("setpart solve {problem} {files}"))
            .assert_optimal(&known["best_known"], &folder);
        scratch
            .run(&format!("setpart verify {problem} {files}"))
            .assert_optimal(&known["best_known"], &folder);
    }
    let folder = format!("{}/timetables/ortools", data());
    let row = scratch
        .run(&format!(
            "setpart solve {folder}/small.csv --rules {folder}/rules.toml --fewest-first"
        ))
        .row();
    assert_eq!(
        [&row["status"], &row["chosen"], &row["chosen_bound"]],
        ["optimal", "8", "8"]
    );
}

#[test]
#[ignore = "needs the reference data"]
fn a_large_bus_day_and_a_month_get_a_gap_of_one_percent() {
    let (scratch, files) = (Scratch::new(), "--solution s.csv --certificate c");
    for (family, name) in [("bdsp", "38"), ("gerad", "3")] {
        let (problem, _, known) = timetables(family)
            .into_iter()
            .find(|(.., known)| known["folder"] == name)
            .unwrap();
        scratch
            .run(&format!(
                "setpart solve {problem} {files} --gap 0.01 --time-limit 600"
            ))
            .row();
        let row = scratch
            .run(&format!("setpart verify {problem} {files}"))
            .row();
        let penalty = known
            .get("uncovered")
            .map_or(0.0, |_| 1e4 * number(&known, "uncovered"));
        assert!(number(&row, "gap") <= 0.01, "{row:?}");
        assert!(
            number(&row, "bound") <= number(&known, "cost_of_published_csv") + penalty,
            "{row:?}"
        );
    }
}
