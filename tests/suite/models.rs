//! Models whose answer is known by reasoning.

use std::sync::{Arc, Mutex};

use setpart::{
    Error, Instance, InstanceBuilder, Outcome, Relaxation, Settings, Solver, Status, bound, solve,
};

use crate::support::{Scratch, TRIANGLE, bundled};

fn read(text: &str) -> Instance {
    Instance::read(text.as_bytes()).unwrap()
}

fn textbook(text: &str, solver: Solver) -> Outcome {
    let mut settings = Settings::default();
    (settings.relaxation, settings.presolve, settings.solver) = (Relaxation::Sdp, false, solver);
    bound(&read(text), &settings).unwrap()
}

#[test]
fn the_triangle_has_an_lp_gap_that_both_solvers_close() {
    for solver in [Solver::Ipm, Solver::Admm] {
        let outcome = textbook(TRIANGLE, solver);
        assert_eq!(
            (outcome.lp_bound, outcome.integer_bound),
            (Some(16.5), Some(21.0))
        );
        assert!(
            (20.9999..=21.0).contains(&outcome.bound.unwrap()),
            "{outcome:?}"
        );
    }
}

/// Example 2.1 of Wolkowicz and Zhao has no interior. The triangle beside it makes the lift run.
#[test]
fn a_relaxation_without_an_interior_is_solved() {
    let example = "2 4\n7 2 1 2\n1 1 2\n-2 1 2\n3 1 2\n";
    let beside =
        "5 10\n7 2 4 5\n1 1 5\n-2 1 5\n3 1 5\n".to_string() + TRIANGLE.split_once('\n').unwrap().1;
    for solver in [Solver::Ipm, Solver::Admm] {
        assert_eq!(textbook(example, solver).integer_bound, Some(7.0));
        let outcome = textbook(&beside, solver);
        assert!(
            outcome.statistics.iterations > 0 && (27.999..=28.0).contains(&outcome.bound.unwrap()),
            "{outcome:?}"
        );
    }
}

#[test]
fn infeasibility_names_its_cause() {
    let cause = |text: &str| {
        bound(&read(text), &Settings::default())
            .unwrap()
            .infeasibility
            .unwrap()
    };
    assert_eq!(cause("4 2\n1 1 1\n1 1 3\n"), "no column covers rows 2, 4");
    assert!(cause("3 2\n1 2 1 2\n1 2 2 3\n").starts_with("what the other rows force"));
    let odd_cycle = "3 3\n1 2 1 2\n1 2 2 3\n1 2 1 3\n";
    assert_eq!(textbook(odd_cycle, Solver::Ipm).status, Status::Infeasible);
    assert_eq!(textbook(odd_cycle, Solver::Admm).status, Status::Infeasible);
}

#[test]
fn instances_without_rows_or_columns_have_their_plain_answers() {
    let value = |text: &str| {
        solve(&read(text), &Settings::default())
            .unwrap()
            .integer_bound
    };
    assert_eq!(
        [
            value("0 0\n"),
            value("1 0\n"),
            value("0 2\n-3 0\n4 0\n"),
            value("1 2\n5 1 1\n-2 0\n")
        ],
        [Some(0.0), None, Some(-3.0), Some(3.0)]
    );
}

#[test]
fn a_row_of_decimals_is_met_as_written() {
    let text = "min\n -x - y + 5 u + 5 v\nst\n a: x + u = 1\n b: y + v = 1\n c: 0.1 x + 0.2 y <= 0.3\nbin\n x y u v\nend\n";
    let outcome = solve(&read(text), &Settings::default()).unwrap();
    assert_eq!(
        (outcome.status, outcome.integer_bound),
        (Status::Optimal, Some(-2.0))
    );
}

/// The LP takes `x` for 1 although that misses the second row by a hair.
#[test]
fn a_near_miss_is_neither_a_schedule_nor_a_reason_to_give_up() {
    let text = "min\n x + 5 y\nst\n a: x + y = 1\n b: 100000001 x <= 100000000\nbin\n x y\nend\n";
    for presolve in [true, false] {
        let mut settings = Settings::default();
        settings.presolve = presolve;
        let outcome = solve(&read(text), &settings).unwrap();
        assert_eq!(
            (outcome.status, outcome.integer_bound),
            (Status::Optimal, Some(5.0))
        );
    }
}

#[test]
fn a_huge_dummy_cost_does_not_blur_the_others() {
    let text = TRIANGLE.replacen("3 6", "4 8", 1) + "1000000000 1 4\n1000000000 4 1 2 3 4\n";
    assert_eq!(
        solve(&read(&text), &Settings::default())
            .unwrap()
            .integer_bound,
        Some(1e9)
    );
    let text = TRIANGLE.replacen("3 6", "4 7", 1) + "1000000000 1 4\n";
    assert_eq!(
        solve(&read(&text), &Settings::default())
            .unwrap()
            .integer_bound,
        Some(1e9 + 21.0)
    );
}

#[test]
fn models_of_another_kind_are_refused_by_name() {
    let refusal = |text: &str| {
        bound(&read(text), &Settings::default())
            .unwrap_err()
            .to_string()
    };
    assert!(
        refusal("min\n x - n\nst\n x + y = 1\nbin\n x y\ngeneral\n n\nend\n")
            .contains("column n is a general integer")
    );
    assert!(
        refusal("min\n x - s\nst\n x + y = 1\nbin\n x y\nend\n")
            .contains("column s is continuous and unbounded")
    );
    assert!(
        refusal("min\n x\nst\n 2 x + 3 y >= 1\nbin\n x y\nend\n").contains("no partitioning row")
    );
}

#[test]
fn a_schedule_may_use_more_overtime_than_it_needs() {
    let instance = read("min\n 3 x + 4 y + s\nst\n x + y = 1\n 2 x - s <= 5\nbin\n x y\nend\n");
    let mut settings = Settings::default();
    settings.start = Some(vec![(1, 1.0), (2, 7.5)]);
    let outcome = solve(&instance, &settings).unwrap();
    assert_eq!(outcome.schedule.unwrap().objective(), 3.0);
}

#[test]
fn a_task_written_as_two_inequalities_is_lifted_like_an_equation() {
    let model = "min\n 11 a + 11 b + 11 c + 10 d\nst\n a + b <= 1\n -a - b <= -1\n b + c >= 1\n 2 b + 2 c <= 2\n \
                 a + c + d <= 1\n a + c + d >= 1\nbin\n a b c d\nend\n";
    let mut settings = Settings::default();
    settings.presolve = false;
    let outcome = bound(&read(model), &settings).unwrap();
    assert_eq!(
        (outcome.lp_bound, outcome.integer_bound),
        (Some(16.5), Some(21.0))
    );
}

#[test]
fn rows_may_imply_the_ranges_that_columns_lack() {
    let text = "min\n 3 x + 4 y + 9 s\nst\n a: x + y = 1\n b: x + s = 1\ngeneral\n x y\nend\n";
    assert_eq!(
        solve(&read(text), &Settings::default())
            .unwrap()
            .schedule
            .unwrap()
            .objective(),
        3.0
    );
}

#[test]
fn the_builder_refuses_bad_numbers_and_stays_usable() {
    let mut builder = InstanceBuilder::new();
    let task = builder.add_task("t").unwrap();
    for refused in [
        builder.add_column("a", f64::NAN, &[task]),
        builder.add_column("b", 1.0, &[7]),
        builder.add_column("c", 1.0, &[task, task]),
        builder.add_row("r", 2.0, 1.0),
    ] {
        assert!(matches!(refused, Err(Error::Invalid(_))), "{refused:?}");
    }
    assert_eq!(builder.add_column("d", 1.0, &[task]).unwrap(), 0);
    assert_eq!(builder.build().nonzeros(), 1);
}

#[test]
fn a_run_cancelled_at_any_report_keeps_a_proven_bound_that_only_rose() {
    let instance =
        Instance::read(std::fs::File::open(bundled("datasets/blocks-6.txt")).unwrap()).unwrap();
    let optimum = solve(&instance, &Settings::default())
        .unwrap()
        .integer_bound
        .unwrap();
    for reports in [1, 3, 6, 12] {
        let (mut settings, bounds) = (Settings::default(), Arc::new(Mutex::new(Vec::new())));
        let (cancel, seen) = (settings.cancel.clone(), bounds.clone());
        settings.on_progress(move |progress| {
            let mut seen = seen.lock().unwrap();
            seen.push(progress.bound);
            if seen.len() == reports {
                cancel.cancel();
            }
        });
        let outcome = bound(&instance, &settings).unwrap();
        assert_eq!(outcome.status, Status::Interrupted);
        assert!(
            outcome.bound.unwrap() <= optimum
                && bounds.lock().unwrap().iter().flatten().is_sorted()
        );
        assert_eq!(
            outcome.certificate.verify(&instance).unwrap(),
            outcome.bound
        );
    }
}

#[test]
fn prices_that_grow_for_ever_end_as_infeasible() {
    let singles: String = (4..=400).map(|row| format!("7 1 {row}\n")).collect();
    let model = format!("400 399\n1 2 1 2\n1 2 2 3\n{singles}");
    for command in ["bound", "solve"] {
        let ran = Scratch::new().feed(&format!("setpart {command} -"), model.as_bytes());
        assert_eq!(ran.row()["status"], "infeasible");
    }
}

/// All triples of seven tasks have an LP, but no partition.
fn triples_of_seven() -> InstanceBuilder {
    let mut builder = InstanceBuilder::new();
    for task in 0..7 {
        builder.add_task(&format!("t{task}")).unwrap();
    }
    for set in (0u32..1 << 7).filter(|set| set.count_ones() == 3) {
        let rows: Vec<usize> = (0..7).filter(|row| set >> row & 1 == 1).collect();
        let cost = 100 + (rows[0] + 1) * (rows[1] + 1) % 7 + rows[2];
        builder
            .add_column(&format!("c{set}"), cost as f64, &rows)
            .unwrap();
    }
    builder
}

#[test]
fn thresholds_beyond_every_cost_end_as_infeasible() {
    let instance = triples_of_seven().build();
    let outcome = bound(&instance, &Settings::default()).unwrap();
    assert_eq!(outcome.status, Status::Infeasible);
    assert_eq!(outcome.certificate.verify(&instance).unwrap(), None);
}

#[test]
fn thresholds_end_where_costs_have_no_upper_end() {
    let mut builder = triples_of_seven();
    let row = builder.add_row("spare", 0.0, f64::INFINITY).unwrap();
    builder
        .add_continuous_column("extra", 1.0, 0.0, f64::INFINITY, &[(row, 1.0)])
        .unwrap();
    let outcome = bound(&builder.build(), &Settings::default()).unwrap();
    assert!(
        outcome.bound.is_none_or(|bound| bound < 1e20),
        "{outcome:?}"
    );
}

#[test]
fn an_integer_is_not_rounded_past_its_own_bound() {
    for (least, bounds) in [(5.2, "n <= 5.5"), (0.3, "-5 <= n <= 0.5")] {
        let text = format!(
            "min\n x + n\nst\n x + y = 1\n n - x >= {least}\nbounds\n {bounds}\nbin\n x y\ngeneral\n n\nend\n"
        );
        let outcome = setpart::solve(&read(&text), &Settings::default()).unwrap();
        assert_eq!(outcome.status, setpart::Status::Infeasible, "{text}");
    }
}
