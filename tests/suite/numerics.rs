//! Huge penalties beside cents, tiny and huge coefficients, and rows that are exactly tight.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use setpart::{Instance, Outcome, Relaxation, Settings, Status, bound, solve};

use crate::exact_model::{ExactModel, decimal, nearest};
use crate::quadratic::assignments;
use crate::support::{Scratch, bundled, number, rows_of, seeds};

/// Checks that nothing in `outcome` is false, and returns whether it settles the model.
#[track_caller]
fn is_settled(
    seed: u64,
    model: &ExactModel,
    instance: &Instance,
    outcome: setpart::Result<Outcome>,
) -> bool {
    let outcome =
        outcome.unwrap_or_else(|error| panic!("seed {seed}: {error} in\n{}", model.text()));
    let optimum = model.optimum().as_ref().map_or(f64::INFINITY, nearest);
    let context = format!(
        "seed {seed}: optimum {optimum}, but {outcome:?} in\n{}",
        model.text()
    );
    let minimised = |value: Option<f64>| {
        value.map_or(
            f64::INFINITY,
            |value| if model.maximize { -value } else { value },
        )
    };
    let proven = outcome
        .certificate
        .verify(instance)
        .unwrap_or_else(|error| panic!("{error}; {context}"));
    assert!(
        [outcome.bound, outcome.integer_bound, proven]
            .into_iter()
            .all(|bound| minimised(bound) <= optimum),
        "{context}"
    );
    assert!(
        outcome.note.is_some() || proven == outcome.bound,
        "{context}"
    );
    assert_eq!(
        outcome.status == Status::Infeasible,
        outcome.bound.is_none(),
        "{context}"
    );
    let lp_noise = 1e-6 * optimum.abs().min(1e3) + 1e-15 * 10f64.powi(model.magnitude as i32);
    assert!(
        outcome.lp_bound.is_none() || minimised(outcome.lp_bound) <= optimum + lp_noise,
        "{context}"
    );
    if let Some(schedule) = &outcome.schedule {
        let names = schedule
            .values()
            .iter()
            .map(|&(j, _)| instance.column_name(j));
        let chosen: Vec<usize> = names
            .filter_map(|name| name.strip_prefix('x')?.parse().ok())
            .collect();
        let value = nearest(
            &model
                .value_of(&chosen)
                .unwrap_or_else(|| panic!("not a schedule; {context}")),
        );
        let found = minimised(Some(schedule.objective()));
        let allowed = if model.has_step() {
            0.0
        } else {
            1e-6 * optimum.abs() + 1e-9
        };
        assert!(
            found >= value - allowed
                && (outcome.status != Status::Optimal || found <= optimum + allowed),
            "{context}"
        );
    }
    matches!(outcome.status, Status::Optimal | Status::Infeasible)
}

fn models(count: u64) -> impl Iterator<Item = (u64, ExactModel, Instance)> {
    seeds(count).map(|seed| {
        let model = ExactModel::new(seed);
        let instance = Instance::read(model.text().as_bytes()).unwrap();
        (seed, model, instance)
    })
}

#[test]
fn solve_is_never_wrong_and_nearly_always_settles_a_badly_scaled_model() {
    let (mut tried, mut open) = (0, Vec::new());
    for (seed, model, instance) in models(1500) {
        let mut settings = Settings::default();
        (settings.presolve, settings.threads) = (seed % 5 > 0, Some(1 + seed as usize % 2));
        let settled = is_settled(seed, &model, &instance, solve(&instance, &settings));
        if model.magnitude <= 12 {
            tried += 1;

            open.extend((!settled).then_some(seed));
        }
    }
    println!(
        "{} of {tried} models up to 1e12 are left open: {open:?}",
        open.len()
    );
    assert!(100 * open.len() <= tried);
}

#[test]
fn bound_is_never_wrong_on_a_badly_scaled_model() {
    let relaxations = [
        Relaxation::Lp,
        Relaxation::LpSdp,
        Relaxation::LpDnn,
        Relaxation::Sdp,
    ];
    for (seed, model, instance) in models(400) {
        let mut settings = Settings::default();
        settings.relaxation = relaxations[seed as usize % 4];
        (
            settings.presolve,
            settings.threads,
            settings.iteration_limit,
        ) = (seed % 3 > 0, Some(1), Some(300));
        is_settled(seed, &model, &instance, bound(&instance, &settings));
    }
}

#[test]
fn qap_is_never_wrong_with_penalties_among_its_flows() {
    for seed in seeds(40) {
        let (mut random, n) = (ChaCha8Rng::seed_from_u64(seed), 3 + seed as usize % 4);
        let (penalty, last) = (
            decimal(1, random.random_range(6..=13)),
            if seed % 3 == 0 { -8 } else { -2 },
        );
        let mut flow = |_| {
            if random.random_bool(0.2) {
                penalty.clone()
            } else {
                decimal(random.random_range(1..99), last)
            }
        };
        let flows: Vec<_> = (0..n * n).map(&mut flow).collect();
        let distances: Vec<_> = (0..n * n)
            .map(|_| decimal(random.random_range(-20..20i64).max(0), -1))
            .collect();
        let cost = |p: &Vec<usize>| {
            (0..n * n)
                .map(|k| &flows[k] * &distances[p[k / n] * n + p[k % n]])
                .sum()
        };
        let optimum = nearest(&assignments(&vec![1; n]).iter().map(cost).min().unwrap());
        let numbers: String = flows
            .iter()
            .chain(&distances)
            .map(|number| number.to_plain_string() + " ")
            .collect();
        let scratch = Scratch::with("input", format!("{n}\n{numbers}\n"));
        for row in scratch
            .run("setpart qap input --relaxation sdp,dnn --iteration-limit 600")
            .rows()
        {
            let found = number(&row, "upper_bound");
            assert!(
                number(&row, "integer_bound") <= optimum,
                "seed {seed}: {optimum} against {row:?}"
            );
            assert!(
                row["status"] != "optimal" || found <= optimum * (1.0 + 1e-6),
                "seed {seed}: {optimum} against {row:?}"
            );
        }
    }
}

#[test]
fn each_case_that_once_went_wrong_reaches_its_optimum() {
    let (scratch, folder) = (Scratch::new(), bundled("tests/numerics"));
    let cases = rows_of(&std::fs::read_to_string(format!("{folder}/expected.csv")).unwrap());
    let case_of =
        |case: &crate::support::Row| ["command", "file", "optimum"].map(|name| case[name].clone());
    let stalled = ["qap --relaxation sdp", "qap-stalled.dat", "1.52"].map(String::from);
    for [command, file, optimum] in cases.iter().map(case_of).chain([stalled]) {
        let row = scratch
            .run(&format!(
                "setpart {command} {folder}/{file} --certificate proof"
            ))
            .row();
        assert_eq!(
            [&row["status"], &row["upper_bound"], &row["note"]],
            ["optimal", &optimum, ""],
            "{row:?}"
        );
        assert!(
            number(&row, "integer_bound") <= number(&row, "upper_bound"),
            "{row:?}"
        );
        let verified = scratch
            .run(&format!(
                "setpart verify {folder}/{file} --certificate proof"
            ))
            .row();
        assert_eq!(verified["integer_bound"], row["integer_bound"], "{file}");
    }
}

#[test]
fn a_certificate_that_relies_on_rounded_bounds_is_rejected() {
    let case = bundled("tests/numerics/cont-bounds");
    let line = format!("setpart verify {case}.lp --certificate {case}.cert --solution {case}.csv");
    Scratch::new()
        .run(&line)
        .assert_fails(1, "nothing justifies");
}

/// Each row holds to the tolerance of `s`, but no value of `s` meets both.
#[test]
fn verify_fails_when_the_bound_is_beyond_the_schedule() {
    let model = "min\n x + 9 y\nst\n a: x + y = 1\n b: s - 1.00000001 x >= 0\n c: s <= 1\nbounds\n s <= 2\nbin\n x y\nend\n";
    let scratch = Scratch::with("model", model);
    assert_eq!(
        scratch.run("setpart solve model --certificate proof").row()["upper_bound"],
        "9"
    );
    scratch.write("near", "column,value\nx,1\ns,1\n");
    scratch
        .run("setpart verify model --certificate proof --solution near")
        .assert_fails(1, "but the schedule has");
}

#[test]
fn a_status_without_a_result_says_why() {
    let scratch = Scratch::with(
        "huge",
        "3 3\n40000000000000 1 1\n40000000000000 1 2\n0.01 1 3\n",
    );
    let row = scratch.run("setpart solve huge").row();
    assert!(
        row["status"] == "stalled" && row["note"].contains("too large for doubles"),
        "{row:?}"
    );

    scratch.write(
        "large",
        format!(
            "64\n{}",
            (0..2 * 64 * 64)
                .map(|k| format!("{} ", k % 7))
                .collect::<String>()
        ),
    );
    let row = scratch
        .run("setpart qap large --symmetry off --time-limit 20 --memory-limit 8G")
        .row();
    assert!(
        row["status"] == "stalled" && row["note"].contains("needs a time limit of over"),
        "{row:?}"
    );
}

/// A forced penalty or a fixed cost for each task adds the same to every schedule.
#[test]
fn no_large_constant_hides_a_better_schedule() {
    for seed in seeds(60) {
        let (mut random, large) = (
            ChaCha8Rng::seed_from_u64(seed),
            10f64.powi(7 + seed as i32 % 4),
        );
        let columns: Vec<(f64, Vec<usize>)> = (0..72)
            .map(|j| {
                let tasks = if j < 12 {
                    vec![j]
                } else {
                    rand::seq::index::sample(&mut random, 12, 3).into_vec()
                };
                let cost: f64 = random.random_range(50.0..150.0);
                (if seed % 3 == 0 { cost.round() } else { cost }, tasks)
            })
            .collect();
        let mut cheapest = vec![f64::INFINITY; 1 << 12];
        cheapest[0] = 0.0;
        for (cost, tasks) in &columns {
            let own: usize = tasks.iter().map(|task| 1 << task).sum();
            for covered in (0..1 << 12).filter(|covered| covered & own == 0) {
                cheapest[covered | own] = cheapest[covered | own].min(cheapest[covered] + cost);
            }
        }

        let (mut builder, is_spread) = (setpart::InstanceBuilder::new(), seed % 3 == 1);
        (0..13).for_each(|_| _ = builder.add_task("").unwrap());
        for (cost, tasks) in &columns {
            let fixed = if is_spread {
                large * tasks.len() as f64
            } else {
                0.0
            };
            builder.add_column("", cost + fixed, tasks).unwrap();
        }
        match seed % 3 {
            0 => builder.add_continuous_column("", large, 0.0, f64::INFINITY, &[(12, 1.0)]),
            _ => builder.add_column("", large, &[12]),
        }
        .unwrap();
        let outcome = solve(&builder.build(), &Settings::default()).unwrap();
        let chosen = outcome.schedule.as_ref().unwrap().values().iter();
        let found: f64 = chosen.filter_map(|&(j, _)| Some(columns.get(j)?.0)).sum();
        assert!(
            outcome.status == Status::Optimal && found <= cheapest[(1 << 12) - 1] + 1e-3,
            "seed {seed}: {outcome:?}"
        );
    }
}
