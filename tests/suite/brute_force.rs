//! Seeded properties of `bound` and `solve`, against brute force.

use setpart::{Outcome, Preconditioner, Relaxation, Settings, Solver, Status, bound, solve};

use crate::small_model::SmallModel;
use crate::support::seeds;

fn models(count: u64) -> impl Iterator<Item = (u64, SmallModel)> {
    seeds(count).flat_map(|seed| {
        [
            (seed, SmallModel::pure(seed)),
            (seed, SmallModel::constrained(seed)),
            (seed, SmallModel::elastic(seed)),
            (seed, SmallModel::packing(seed)),
            (seed, SmallModel::with_integers(seed)),
        ]
    })
}

fn settings(relaxation: Relaxation, presolve: bool) -> Settings {
    let mut settings = Settings::default();
    (settings.relaxation, settings.presolve, settings.threads) = (relaxation, presolve, Some(1));
    settings.iteration_limit = Some(3000);
    settings
}

/// Checks all that any outcome must obey, and returns its bound as that of a minimisation.
#[track_caller]
fn checked(seed: u64, model: &SmallModel, outcome: setpart::Result<Outcome>) -> f64 {
    let outcome = outcome.unwrap_or_else(|error| panic!("seed {seed}: {error} in {model:?}"));
    let context = format!("seed {seed}: {outcome:?} in {model:?}");
    let (sign, noise) = (model.sign(), 1e-12 * model.scale());
    let optimum = model
        .optimum()
        .map_or(f64::INFINITY, |optimum| sign * optimum);
    let proven = outcome
        .certificate
        .verify(&model.instance())
        .unwrap_or_else(|error| panic!("{error}; {context}"));
    let [bound, integer_bound, proven] = [outcome.bound, outcome.integer_bound, proven]
        .map(|value| value.map_or(f64::INFINITY, |value| sign * value));
    assert!(
        bound <= integer_bound + noise
            && integer_bound <= optimum + noise
            && proven <= optimum + noise,
        "optimum {optimum}; {context}"
    );
    assert_eq!(
        outcome.status == Status::Infeasible,
        bound.is_infinite(),
        "{context}"
    );
    assert!(
        outcome
            .lp_bound
            .is_none_or(|lp| sign * lp <= bound + 1e-7 * model.scale()),
        "{context}"
    );
    let own = outcome
        .relaxation_bound
        .map_or(f64::INFINITY, |value| sign * value);
    assert!(
        own <= bound
            && outcome
                .lp_bound
                .is_none_or(|lp| sign * lp <= own + 1e-7 * model.scale()),
        "{context}"
    );
    if let Some((lp, cuts)) = outcome.lp_bound.zip(outcome.cut_bound) {
        assert!(
            sign * lp <= sign * cuts + 1e-7 * model.scale() && sign * cuts <= own,
            "{context}"
        );
        assert!(
            outcome.lp_time <= outcome.cut_time && outcome.cut_time <= Some(outcome.elapsed),
            "{context}"
        );
    }
    assert_eq!(
        outcome.cut_bound.is_some(),
        outcome.lp_bound.and(outcome.bound).is_some(),
        "{context}"
    );
    if let Some(found) = outcome.schedule.map(|schedule| sign * schedule.objective()) {
        assert!(
            found >= optimum - 1e-6 * model.scale(),
            "optimum {optimum}; {context}"
        );
        assert!(
            outcome.status != Status::Optimal || found <= optimum + 1e-5 * model.scale(),
            "optimum {optimum}; {context}"
        );
    }
    bound
}

#[test]
fn each_relaxation_is_at_least_as_strong_as_the_one_before() {
    let mut strictly_stronger = 0;
    for (seed, model) in models(60) {
        let value = |relaxation, blocks| {
            let mut settings = settings(relaxation, false);
            settings.blocks = blocks;
            checked(seed, &model, bound(&model.instance(), &settings))
        };
        let chain = [
            value(Relaxation::Lp, None),
            value(Relaxation::LpSdp, Some(model.blocks(2))),
            value(Relaxation::Sdp, None),
            value(Relaxation::Dnn, None),
        ];
        assert!(
            chain.is_sorted_by(|a, b| *a <= b + 1e-3 * model.scale()),
            "seed {seed}: {chain:?} in {model:?}"
        );
        strictly_stronger += usize::from(chain[2] > chain[0] + 1e-2 * model.scale());
    }
    assert!(
        strictly_stronger >= 15,
        "only {strictly_stronger} models have a gap to close"
    );
}

#[test]
fn the_cut_bound_is_that_of_a_run_without_blocks() {
    let mut lifted = 0;
    for (seed, model) in models(150) {
        let mut settings = settings(Relaxation::LpSdp, false);
        let with_blocks = bound(&model.instance(), &settings).unwrap();
        settings.use_blocks = false;
        let without = bound(&model.instance(), &settings).unwrap();
        if let Some((own, other)) = with_blocks.cut_bound.zip(without.relaxation_bound) {
            assert!(
                (own - other).abs() <= 1e-7 * model.scale(),
                "seed {seed}: {own}, not {other}"
            );
            lifted += usize::from(with_blocks.relaxation_bound != Some(own));
        }
    }
    assert!(lifted > 0);
}

#[test]
fn what_the_mixed_relaxation_proves_is_never_above_the_full_one() {
    let mut gains_of_cuts = 0;
    for (seed, model) in models(80) {
        let own = |settings: &Settings| {
            let outcome = bound(&model.instance(), settings).unwrap();
            checked(seed, &model, Ok(outcome.clone()));
            assert!(
                settings.presolve || outcome.relaxation_bound == outcome.bound,
                "seed {seed}"
            );
            (
                outcome.relaxation_bound.map(|value| model.sign() * value),
                outcome.status,
            )
        };
        let (lp, _) = own(&settings(Relaxation::Lp, false));
        for (mixed, full) in [
            (Relaxation::LpSdp, Relaxation::Sdp),
            (Relaxation::LpDnn, Relaxation::Dnn),
        ] {
            let (Some(value), Status::Converged | Status::Optimal) = own(&settings(full, false))
            else {
                continue;
            };
            for presolve in [false, true] {
                let mut settings = settings(mixed, presolve);
                // Blocks of one column add nothing, which leaves the work to the cuts.
                settings.block_size = (seed % 2 == 0).then_some(1);
                let (proven, _) = own(&settings);
                assert!(
                    proven.is_some_and(|proven| proven <= value + 1e-4 * model.scale()),
                    "seed {seed}: {proven:?} above {value}"
                );
                let has_gained = proven > lp.map(|lp| lp + 1e-2 * model.scale());
                gains_of_cuts +=
                    usize::from(has_gained && !presolve && settings.block_size.is_some());
            }
        }
    }
    assert!(
        gains_of_cuts >= 15,
        "the cuts gain in only {gains_of_cuts} runs"
    );
}

#[test]
fn the_bound_is_valid_at_any_iteration_limit() {
    let solvers = [
        (Relaxation::Sdp, Solver::Ipm, Preconditioner::Block),
        (Relaxation::LpSdp, Solver::Ipm, Preconditioner::Diagonal),
        (Relaxation::Sdp, Solver::Admm, Preconditioner::Block),
        (Relaxation::LpDnn, Solver::Admm, Preconditioner::Block),
    ];
    for (seed, model) in models(30) {
        for ((relaxation, solver, preconditioner), limit) in solvers
            .into_iter()
            .flat_map(|solver| [0, 1, 4, 9, 30].map(|limit| (solver, limit)))
        {
            let mut settings = settings(relaxation, limit % 2 == 1);
            (
                settings.solver,
                settings.preconditioner,
                settings.iteration_limit,
            ) = (solver, preconditioner, Some(limit));
            let outcome = bound(&model.instance(), &settings);
            assert!(
                outcome
                    .as_ref()
                    .is_ok_and(|outcome| outcome.statistics.iterations <= limit),
                "seed {seed}: {outcome:?}"
            );
            checked(seed, &model, outcome);
        }
    }
}

#[test]
fn presolve_fixing_and_probing_keep_the_bound_valid() {
    for (seed, model) in models(200) {
        let mut settings = settings(
            [Relaxation::LpSdp, Relaxation::LpDnn][seed as usize % 2],
            true,
        );
        // Tiny blocks leave the work to the thresholds.
        settings.block_size = (seed % 3 == 0).then_some(2);
        checked(seed, &model, bound(&model.instance(), &settings));
    }
}

/// All reduced costs of this model's block are rounding noise, which once set the solver's scale.
#[test]
fn noise_in_the_costs_is_not_taken_for_convergence() {
    let (model, mut settings) = (
        SmallModel::constrained(1758),
        settings(Relaxation::LpSdp, true),
    );
    settings.block_size = Some(2);
    checked(1758, &model, bound(&model.instance(), &settings));
}

#[test]
fn solve_finds_the_optimum_or_proves_that_there_is_none() {
    let mut infeasible = 0;
    for (seed, model) in models(300) {
        let mut settings = settings(Relaxation::LpSdp, seed % 4 > 0);
        settings.threads = Some(1 + seed as usize % 2);
        let outcome = solve(&model.instance(), &settings);
        let expected = if model.optimum().is_some() {
            Status::Optimal
        } else {
            Status::Infeasible
        };
        assert_eq!(
            outcome.as_ref().map(|outcome| outcome.status).ok(),
            Some(expected),
            "seed {seed}: {outcome:?} in {model:?}"
        );
        infeasible += usize::from(expected == Status::Infeasible);
        checked(seed, &model, outcome);
    }
    assert!(infeasible >= 30, "only {infeasible} models are infeasible");
}

#[test]
fn the_optima_of_components_add_up_and_are_certified() {
    let mut split = 0;
    for seed in seeds(100) {
        let first = [SmallModel::constrained, SmallModel::elastic][seed as usize % 2](seed);
        // With many others, the components are found before the LP.
        let others: Vec<_> = (0..[2, 30][seed as usize / 2 % 2])
            .map(|k| SmallModel::pure(7 * (seed + k)))
            .collect();
        if first.sign() < 0.0 {
            continue;
        }
        let optimum = others
            .iter()
            .chain([&first])
            .map(SmallModel::optimum)
            .sum::<Option<f64>>();
        let (both, mut settings) = (
            others.iter().fold(first, SmallModel::beside),
            settings(Relaxation::LpSdp, seed % 3 > 0),
        );
        (settings.threads, settings.full_certificate) = (Some(2), true);
        let outcome = solve(&both.instance(), &settings).unwrap();
        let (context, noise) = (
            format!("seed {seed}: {outcome:?} in {both:?}"),
            1e-12 * both.scale(),
        );
        let proven = outcome
            .certificate
            .verify(&both.instance())
            .expect(&context);
        let mut text = Vec::new();
        outcome.certificate.write(&mut text).unwrap();
        split += usize::from(String::from_utf8(text).unwrap().contains("components"));
        let Some(optimum) = optimum else {
            assert_eq!(
                (outcome.status, proven),
                (Status::Infeasible, None),
                "{context}"
            );
            continue;
        };
        let is_near = |value: f64| (value - optimum).abs() <= 1e-5 * both.scale();
        assert!(
            outcome.status == Status::Optimal
                && proven == outcome.bound
                && proven <= Some(optimum + noise)
                && is_near(outcome.schedule.unwrap().objective()),
            "optimum {optimum}; {context}"
        );
        let lp = bound(&both.instance(), &self::settings(Relaxation::Lp, false))
            .unwrap()
            .lp_bound;
        assert!(
            (outcome.lp_bound.unwrap() - lp.unwrap()).abs() <= 1e-6 * both.scale(),
            "LP {lp:?}; {context}"
        );
    }
    assert!(split >= 30, "only {split} certificates have components");
}

#[test]
fn a_wrong_upper_bound_leads_to_no_false_result() {
    for (seed, model) in models(60) {
        for error in [-0.5, -1e-3, 0.0, 0.5] {
            let mut settings = settings(Relaxation::LpSdp, true);
            settings.upper_bound =
                Some(model.optimum().unwrap_or(0.0) + model.sign() * error * model.scale());
            checked(seed, &model, bound(&model.instance(), &settings));
            let solved = solve(&model.instance(), &settings);
            assert!(
                solved.as_ref().is_ok_and(|outcome| matches!(
                    outcome.status,
                    Status::Optimal | Status::Infeasible
                )),
                "seed {seed}: {solved:?}"
            );
            checked(seed, &model, solved);
        }
    }
}
