//! The RLT, and side constraints in the lifts.

use rand::seq::index::sample;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use setpart::{
    Instance, InstanceBuilder, Outcome, Relaxation, Rlt, Settings, Status, bound, solve,
};

use crate::support::{Scratch, bundled, number, seeds};

/// Each of two tasks has a cheap column with hours and a dear one. The LP mixes them to meet the limit,
/// which only its products with the columns can tell.
const TIGHT_LIMIT: &str = "min\n a + 9 b + c + 9 d\nst\n a + b = 1\n c + d = 1\n \
                           hours: 2 a + 2 c LIMIT\nbin\n a b c d\nend\n";

fn alone(instance: &Instance, relaxation: Relaxation, rlt: Rlt) -> Outcome {
    let mut settings = Settings::default();
    (settings.relaxation, settings.rlt) = (relaxation, rlt);
    (settings.presolve, settings.iteration_limit) = (false, Some(5000));
    let outcome = bound(instance, &settings).unwrap();
    assert_eq!(outcome.certificate.verify(instance).unwrap(), outcome.bound);
    outcome
}

/// Pairings on some `tasks`, with a limit on their hours: hard, soft, or from both sides.
fn with_hours(seed: u64, tasks: usize) -> Instance {
    let (mut random, mut builder) = (ChaCha8Rng::seed_from_u64(seed), InstanceBuilder::new());
    (0..tasks).for_each(|_| _ = builder.add_task("").unwrap());
    let most = 0.45 * tasks as f64;
    let least = if seed % 3 == 2 {
        0.0
    } else {
        f64::NEG_INFINITY
    };
    let hours = builder.add_row("", least, most).unwrap();
    (0..tasks).for_each(|task| _ = builder.add_column("", 70.0, &[task]).unwrap());
    for _ in 0..3 * tasks {
        let length = random.random_range(2..=3);
        let own = sample(&mut random, tasks, length).into_iter();
        let mut entries: Vec<(usize, f64)> = own.map(|task| (task, 1.0)).collect();
        entries.push((hours, f64::from(random.random_range(5..=35)) / 10.0));
        let cost = f64::from(random.random_range(50..=99));
        builder.add_weighted_column("", cost, &entries).unwrap();
    }
    if seed % 3 == 1 {
        let overtime = [(hours, -1.0)];
        builder
            .add_continuous_column("", 60.0, 0.0, 9.0, &overtime)
            .unwrap();
    }
    builder.build()
}

#[test]
fn the_rlt_lies_between_the_lp_and_the_full_relaxation_with_side_rows_too() {
    let (mut gains, mut compared) = (0, 0);
    for seed in seeds(24) {
        let instance = with_hours(seed, 11);
        let schedule = solve(&instance, &Settings::default()).unwrap().schedule;
        let (optimum, full) = (
            schedule.unwrap().objective(),
            alone(&instance, Relaxation::Dnn, Rlt::Auto),
        );
        assert!(full.bound <= Some(optimum + 1e-6), "seed {seed}: {full:?}");
        let is_solved = matches!(full.status, Status::Converged | Status::Optimal);
        for rlt in [Rlt::Only, Rlt::Auto] {
            let own = alone(&instance, Relaxation::LpDnn, rlt);
            let (lp, proven) = (own.lp_bound.unwrap(), own.relaxation_bound.unwrap());
            let most = if is_solved {
                full.bound.unwrap()
            } else {
                optimum
            };
            assert!(
                lp - 1e-6 <= proven && proven <= most + 1e-2,
                "seed {seed}: {lp}, {proven} and {most}"
            );
            gains += usize::from(rlt == Rlt::Only && proven > lp + 0.5 * (optimum - lp));
        }
        compared += usize::from(is_solved);
    }
    assert!(
        gains >= 12 && compared >= 16,
        "{gains} gain, and {compared} are compared"
    );
}

#[test]
fn a_limit_is_lifted_where_the_full_relaxation_implies_it() {
    // An inequality needs nonnegative products, but an equation is a face of the semidefinite cone.
    for (limit, lp, of_sdp) in [("<= 3", 6.0, 6.0), ("- b = 2", 7.333333, f64::INFINITY)] {
        let instance = Instance::read(TIGHT_LIMIT.replace("LIMIT", limit).as_bytes()).unwrap();
        let value = |relaxation, rlt| alone(&instance, relaxation, rlt).bound.unwrap();
        assert!(
            (value(Relaxation::Lp, Rlt::Auto) - lp).abs() < 1e-4,
            "{limit}"
        );
        for relaxation in [Relaxation::Sdp, Relaxation::LpSdp] {
            let own = value(relaxation, Rlt::Auto);
            assert!((own - of_sdp.min(10.0)).abs() < 1e-3, "{limit}: {own}");
        }
        let of_dnn = value(Relaxation::Dnn, Rlt::Auto);
        assert!(of_dnn > lp + 1.0 && of_dnn <= 10.0, "{limit}: {of_dnn}");
        for rlt in [Rlt::Only, Rlt::Off] {
            let own = value(Relaxation::LpDnn, rlt);
            assert!(
                own > lp + 1.0 && own <= of_dnn + 1e-3,
                "{limit}: {own} against {of_dnn}"
            );
        }
    }
}

#[test]
fn the_rlt_alone_lifts_no_block_and_repeats_exactly() {
    let (scratch, file) = (Scratch::new(), bundled("datasets/crew-60.txt"));
    let line = format!("setpart bound {file} --no-presolve --relaxation lp-dnn --threads 2");
    let [first, second] = ["first", "second"].map(|name| {
        scratch
            .run(&format!("{line} --rlt only --certificate {name}"))
            .row()
    });
    assert_eq!(
        (&first["blocks"][..], &first["bound"]),
        ("0", &second["bound"])
    );
    assert!(
        number(&first, "bound") > number(&first, "lp_bound") + 50.0,
        "{first:?}"
    );
    let has_rlt = |name| scratch.read(name).contains(r#""step":"rlt""#);
    scratch
        .run(&format!("{line} --rlt off --certificate third"))
        .row();
    assert_eq!(["first", "third"].map(has_rlt), [true, false]);
    scratch
        .run(&format!("{line} --rlt only --no-cuts"))
        .assert_fails(1, "needs its cuts");
}

#[test]
fn the_lps_duals_may_lie_on_repeated_rows_that_the_rlt_leaves_out() {
    let mut gains = 0;
    for seed in 0..6 {
        // Each task stands twice, and a cost for each makes the duals large.
        let (mut random, mut builder) = (ChaCha8Rng::seed_from_u64(seed), InstanceBuilder::new());
        (0..60).for_each(|_| _ = builder.add_task("").unwrap());
        for column in 0..200 {
            let tasks = match column {
                ..30 => vec![column],
                _ => sample(&mut random, 30, 3).into_vec(),
            };
            let rows: Vec<usize> = tasks.iter().flat_map(|&task| [task, task + 30]).collect();
            let cost = 1e6 * tasks.len() as f64 + f64::from(random.random_range(50..=99));
            builder.add_column("", cost, &rows).unwrap();
        }
        let mut settings = Settings::default();
        (settings.relaxation, settings.rlt) = (Relaxation::LpDnn, Rlt::Only);
        (settings.presolve, settings.tolerance) = (false, 1e-8);
        let outcome = bound(&builder.build(), &settings).unwrap();
        gains += usize::from(outcome.bound > outcome.lp_bound.map(|lp| lp + 5.0));
    }
    assert!(gains >= 4, "only {gains} gain");
}

#[test]
fn a_run_that_is_stopped_gives_an_estimate_and_the_report_calls_it_unproven() {
    let (scratch, file) = (Scratch::new(), bundled("datasets/crew-60.txt"));
    let options =
        "--no-presolve --no-cuts --solver admm --iteration-limit 100 --relaxation lp,lp-sdp";
    let rows = scratch
        .run(&format!("setpart bound {file} {options} | tee results"))
        .rows();
    assert_eq!(rows[0]["relaxation_estimate"], "");
    let [proven, estimate] =
        ["relaxation_bound", "relaxation_estimate"].map(|name| number(&rows[1], name));
    assert!(
        proven <= estimate && estimate <= number(&rows[1], "upper_bound"),
        "{rows:?}"
    );
    let report = scratch
        .run("setpart report results --format markdown")
        .text();
    assert!(
        report.contains("LP-SDP was stopped early; by an unproven estimate"),
        "{report}"
    );
}
