//! Max-cut, QUBO and theta against brute force.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use setpart::{
    Graph, QuadraticOutcome, Qubo, Relaxation, Sense, Settings, Solver, Status, graph, qubo,
};

use crate::support::seeds;

type Terms = Vec<(usize, usize, f64)>;

/// Pairs with loops among them, and often vertices without any. The weights are unit, signed,
/// decimal, arbitrary, or far apart in size, by turns.
fn random_terms(seed: u64, order: usize) -> Terms {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let density = [0.15, 0.5, 1.0][seed as usize % 3];
    let mut terms = Vec::new();
    for (u, v) in (0..order).flat_map(|u| (u..order).map(move |v| (u, v))) {
        let weight = match seed % 5 {
            0 => 1.0,
            1 => f64::from(random.random_range(-9..=9)),
            2 => f64::from(random.random_range(-50..=99)) / 10.0,
            3 => random.random_range(-1.0..2.0) * 10f64.powi(seed as i32 % 13 - 8),
            _ => {
                f64::from(random.random_range(-3..=3))
                    * if random.random_bool(0.1) { 1e9 } else { 1.0 }
            }
        };
        terms.extend(random.random_bool(density).then_some((u, v, weight)));
    }
    terms
}

fn value(terms: &Terms, is_paid: impl Fn(usize, usize) -> bool) -> f64 {
    terms
        .iter()
        .filter(|term| is_paid(term.0, term.1))
        .map(|term| term.2)
        .sum()
}

fn greatest(order: usize, value: impl Fn(&dyn Fn(usize) -> bool) -> f64) -> f64 {
    (0..1u32 << order)
        .map(|set| value(&|vertex| set >> vertex & 1 == 1))
        .fold(f64::NEG_INFINITY, f64::max)
}

fn heaviest_cut(order: usize, terms: &Terms) -> f64 {
    greatest(order - 1, |side| value(terms, |u, v| side(u) != side(v)))
}

fn settings(relaxation: Relaxation, solver: Solver) -> Settings {
    let mut settings = Settings::default();
    (settings.relaxation, settings.solver, settings.threads) = (relaxation, solver, Some(1));
    settings
}

/// `found` is the value of its solution. All are in a maximisation, which `sign` turns it into.
fn assert_sound(outcome: &QuadraticOutcome, sign: f64, found: f64, optimum: f64, seed: u64) {
    let noise = 1e-13 * optimum.abs();
    let [bound, integer_bound, own, objective] = [
        outcome.bound,
        outcome.integer_bound,
        outcome.relaxation_bound,
        outcome.objective,
    ]
    .map(|value| sign * value);
    let is_ordered = own >= bound && bound >= integer_bound && integer_bound >= optimum - noise;
    assert!(
        is_ordered && (objective - found).abs() <= noise,
        "seed {seed}: {optimum} and {outcome:?}"
    );
    if outcome.status == Status::Optimal {
        assert!(
            objective >= optimum - 1e-6 * optimum.abs().min(1.0) - noise,
            "seed {seed}: {optimum} and {outcome:?}"
        );
    }
}

fn checked_cut(order: usize, seed: u64, settings: &Settings) -> QuadraticOutcome {
    let terms = random_terms(seed, order);
    let graph = Graph::new(order, terms.clone()).unwrap();
    let outcome = graph::max_cut(&graph, settings).unwrap();
    let found = value(&terms, |u, v| outcome.solution[u] != outcome.solution[v]);
    assert_sound(&outcome, 1.0, found, heaviest_cut(order, &terms), seed);
    assert_eq!(
        outcome.certificate.verify_graph(&graph).unwrap(),
        outcome.bound,
        "seed {seed}"
    );
    outcome
}

#[test]
fn every_relaxation_bounds_the_heaviest_cut_and_none_is_weaker_than_sdp() {
    for seed in seeds(45) {
        let order = 1 + seed as usize % 11;
        let limited = |relaxation, solver| {
            let mut settings = settings(relaxation, solver);
            settings.iteration_limit = Some(3000);
            checked_cut(order, seed, &settings)
        };
        let basic = limited(Relaxation::Sdp, Solver::Auto).bound;
        for (relaxation, solver) in [
            (Relaxation::Edge, Solver::Auto),
            (Relaxation::Triangle, Solver::Admm),
            (Relaxation::Triangle, Solver::Bundle),
        ] {
            let outcome = limited(relaxation, solver);
            let is_strong = outcome.bound <= basic
                || (relaxation == Relaxation::Triangle && outcome.bound <= 1.001 * basic);
            assert!(
                is_strong || outcome.status == Status::Optimal,
                "seed {seed}: {basic} and {outcome:?}"
            );
        }
    }
}

#[test]
fn all_solvers_reach_the_same_basic_value() {
    for seed in seeds(20).filter(|seed| seed % 5 < 4) {
        let graph = Graph::new(40, random_terms(seed, 40)).unwrap();
        let bound = |solver| {
            let mut settings = settings(Relaxation::Sdp, solver);
            settings.tolerance = 1e-4;
            let outcome = graph::max_cut(&graph, &settings).unwrap();
            assert!(
                matches!(outcome.status, Status::Converged | Status::Optimal),
                "seed {seed}, {solver:?}: {outcome:?}"
            );
            outcome.bound
        };
        let bounds = [
            Solver::Ipm,
            Solver::Admm,
            Solver::LowRank,
            Solver::SpectralBundle,
        ]
        .map(bound);
        assert!(
            bounds
                .iter()
                .all(|other| (other / bounds[0] - 1.0).abs() <= 1e-4),
            "seed {seed}: {bounds:?}"
        );
    }
}

#[test]
fn the_tree_proves_the_optimum_and_a_part_of_it_a_bound() {
    let mut has_branched = 0;
    for seed in seeds(30) {
        // From the basic relaxation, even so small a graph needs a tree.
        let mut settings = settings(Relaxation::Sdp, Solver::Auto);
        settings.exact = true;
        let whole = checked_cut(15, seed, &settings);
        assert_eq!(whole.status, Status::Optimal, "seed {seed}: {whole:?}");
        has_branched += usize::from(whole.bound < whole.relaxation_bound);
        for limit in [0, whole.statistics.iterations - 5] {
            settings.iteration_limit = Some(limit);
            checked_cut(15, seed, &settings);
        }
    }
    assert!(has_branched > 10);
}

#[test]
fn a_qubo_is_solved_in_either_direction() {
    for seed in seeds(45) {
        let (order, mut settings) = (
            1 + seed as usize % 13,
            settings(Relaxation::Triangle, Solver::Auto),
        );
        let terms = random_terms(seed, order);
        let problem = Qubo::new(order, terms.clone()).unwrap();
        settings.exact = true;
        for (sense, sign) in [(Sense::Minimize, -1.0), (Sense::Maximize, 1.0)] {
            let outcome = qubo(&problem, sense, &settings).unwrap();
            let found = sign
                * value(&terms, |i, j| {
                    outcome.solution[i] & outcome.solution[j] == 1
                });
            assert_sound(
                &outcome,
                sign,
                found,
                greatest(order, |x| sign * value(&terms, |i, j| x(i) && x(j))),
                seed,
            );
            assert_eq!(outcome.status, Status::Optimal, "seed {seed}: {outcome:?}");
            assert_eq!(
                outcome.certificate.verify_qubo(&problem).unwrap(),
                outcome.bound
            );
        }
    }
}

#[test]
fn a_sparse_factor_proves_the_known_value_of_a_long_odd_ring() {
    let order = 1001;
    let ring = Graph::new(order, (0..order).map(|u| (u, (u + 1) % order, 1.0))).unwrap();
    let outcome = graph::max_cut(&ring, &settings(Relaxation::Sdp, Solver::Auto)).unwrap();
    let value = 0.5 * order as f64 * (1.0 + (std::f64::consts::PI / order as f64).cos());
    assert!(
        (value..=value * (1.0 + 1e-6)).contains(&outcome.bound),
        "{outcome:?}"
    );
    assert_eq!(
        outcome.certificate.verify_graph(&ring).unwrap(),
        outcome.bound
    );
}

#[test]
fn theta_bounds_stable_sets_and_cliques() {
    for seed in seeds(30) {
        let order = 1 + seed as usize % 12;
        let graph = Graph::new(order, random_terms(seed, order)).unwrap();
        let has_edge = |u, v| graph.edges().iter().any(|edge| (edge.0, edge.1) == (u, v));
        let mut product = 1.0;
        for complement in [false, true] {
            let size = |member: &dyn Fn(usize) -> bool| {
                let members: Vec<usize> = (0..order).filter(|&vertex| member(vertex)).collect();
                let fits = |(k, &v): (usize, &usize)| {
                    members[..k].iter().all(|&u| has_edge(u, v) == complement)
                };
                if members.iter().enumerate().all(fits) {
                    members.len() as f64
                } else {
                    0.0
                }
            };
            let method = if complement {
                graph::theta_of_complement
            } else {
                graph::theta
            };
            let outcome = method(&graph, &Settings::default()).unwrap();
            let largest = greatest(order, size);
            assert_sound(
                &outcome,
                1.0,
                size(&|vertex| outcome.solution[vertex] == 1),
                largest,
                seed,
            );
            assert_eq!(
                (
                    outcome.objective,
                    outcome.certificate.verify_graph(&graph).unwrap()
                ),
                (largest, outcome.bound)
            );
            product *= outcome.bound;
        }
        assert!(product >= order as f64, "seed {seed}");
    }
}

#[test]
fn theta_counts_as_converged_only_near_its_value() {
    for seed in seeds(45) {
        let graph = Graph::new(50, random_terms(3 * seed + 1, 50)).unwrap();
        let [rough, fine] = [1e-3, 1e-6].map(|tolerance| {
            let mut settings = Settings::default();
            (settings.tolerance, settings.iteration_limit) = (tolerance, Some(1000));
            graph::theta(&graph, &settings).unwrap().bound
        });
        assert!(rough <= fine * 1.002, "seed {seed}: {rough} against {fine}");
    }
}

#[test]
fn theta_of_an_odd_ring_is_lovaszs() {
    for order in [5, 7, 31] {
        let ring = Graph::new(order, (0..order).map(|u| (u, (u + 1) % order, 1.0))).unwrap();
        let cosine = (std::f64::consts::PI / order as f64).cos();
        let (value, bound) = (
            order as f64 * cosine / (1.0 + cosine),
            graph::theta(&ring, &Settings::default()).unwrap().bound,
        );
        assert!(
            (value..=value * (1.0 + 3e-6)).contains(&bound),
            "{bound} for {value}"
        );
    }
}
