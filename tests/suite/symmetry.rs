//! Symmetry reduction against the unreduced relaxation and against brute force.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};
use setpart::{Assignment, Graph, QuadraticOutcome, Relaxation, Settings, graph, qap};

use crate::support::{Scratch, bundled, number, seeds};

const ITEMS: usize = 8;

/// A shuffled matrix whose entry is random for each kind of pair: on a cube, a directed ring, a
/// grid, the quaternions, among twins, or without any symmetry.
fn matrix(kind: u64, random: &mut ChaCha8Rng) -> Vec<f64> {
    let class = |p: usize, q: usize| match kind % 6 {
        0 => (p ^ q).count_ones() as usize,
        1 => (ITEMS + q - p) % ITEMS,
        2 => 4 * (p % 2).abs_diff(q % 2) + (p / 2).abs_diff(q / 2),
        // The inverse of `p` times `q`, where `k + 4 l` stands for `i^k j^l`.
        3 if p < 4 => (q + 4 - p) % 4 + q / 4 * 4,
        3 => (p + 8 - q + 2 * usize::from(q < 4)) % 4 + 4 - q / 4 * 4,
        4 => 6 * (p / 3) + 2 * (q / 3) + usize::from(p == q),
        _ => ITEMS * p + q,
    };
    let entries: Vec<f64> = (0..ITEMS * ITEMS)
        .map(|_| f64::from(random.random_range(-5..40)) / 10.0)
        .collect();
    let mut order: Vec<usize> = (0..ITEMS).collect();
    order.shuffle(random);
    (0..ITEMS * ITEMS)
        .map(|k| entries[class(order[k / ITEMS], order[k % ITEMS])])
        .collect()
}

fn optimum(flows: &[f64], distances: &[f64], places: &mut Vec<usize>) -> f64 {
    let (item, mut least) = (
        places.len(),
        if places.len() == ITEMS {
            0.0
        } else {
            f64::INFINITY
        },
    );
    for place in 0..ITEMS {
        if !places.contains(&place) {
            let pair = |(other, &at): (usize, &usize)| {
                flows[item * ITEMS + other] * distances[place * ITEMS + at]
                    + flows[other * ITEMS + item] * distances[at * ITEMS + place]
            };
            let own = flows[item * (ITEMS + 1)] * distances[place * (ITEMS + 1)]
                + places.iter().enumerate().map(pair).sum::<f64>();
            places.push(place);
            least = least.min(own + optimum(flows, distances, places));
            places.pop();
        }
    }
    least
}

fn with_and_without(
    relaxation: Relaxation,
    run: impl Fn(&Settings) -> QuadraticOutcome,
) -> QuadraticOutcome {
    let mut settings = Settings::default();
    (settings.relaxation, settings.tolerance) = (relaxation, 1e-5);
    let reduced = run(&settings);
    settings.symmetry = false;
    let whole = run(&settings);
    assert_eq!(whole.statistics.blocks, 1);
    assert!(
        (reduced.bound - whole.bound).abs() <= 1e-4 * whole.bound.abs().max(1.0),
        "{reduced:?} against {whole:?}"
    );
    reduced
}

#[test]
fn reduced_and_whole_assignments_agree_and_stay_below_the_optimum() {
    for seed in seeds(35) {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let (flows, distances) = (matrix(seed, &mut random), matrix(seed / 6, &mut random));
        let problem = Assignment::new(ITEMS, &flows, &distances).unwrap();
        let relaxation = if seed % 4 == 3 {
            Relaxation::Sdp
        } else {
            Relaxation::Dnn
        };
        let outcome = with_and_without(relaxation, |settings| qap(&problem, settings).unwrap());
        assert!(
            outcome.statistics.blocks > 1 || seed % 36 == 35,
            "seed {seed}: {outcome:?}"
        );
        assert!(
            outcome.integer_bound <= optimum(&flows, &distances, &mut Vec::new()) + 1e-9,
            "seed {seed}"
        );
        assert_eq!(
            outcome.certificate.verify_assignment(&problem).unwrap(),
            outcome.bound
        );
    }
}

#[test]
fn reduced_and_whole_partitions_of_a_torus_and_a_grid_agree() {
    for wraps in [true, false] {
        let steps =
            (0..25).flat_map(|v| [(v, v / 5 * 5 + (v + 1) % 5, 1.0), (v, (v + 5) % 25, 2.0)]);
        let board = Graph::new(25, steps.filter(|&(u, v, _)| wraps || u < v)).unwrap();
        for (method, sizes) in [
            (graph::partition as fn(_, _, &_) -> _, &[8, 8, 9]),
            (graph::min_cut, &[12, 11, 2]),
        ] {
            let outcome = with_and_without(Relaxation::Dnn, |settings| {
                method(&board, sizes, settings).unwrap()
            });
            assert!(
                outcome.statistics.blocks > 1 && outcome.bound > 0.0,
                "{outcome:?}"
            );
            assert_eq!(
                outcome.certificate.verify_graph(&board).unwrap(),
                outcome.bound
            );
        }
    }
}

#[test]
fn one_changed_entry_leaves_a_valid_bound_and_voids_the_certificate() {
    for seed in seeds(6) {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let (flows, mut distances) = (matrix(4, &mut random), matrix(seed % 2, &mut random));
        let before = qap(
            &Assignment::new(ITEMS, &flows, &distances).unwrap(),
            &Settings::default(),
        )
        .unwrap();
        distances[random.random_range(0..ITEMS * ITEMS)] -= 7.0;
        let changed = Assignment::new(ITEMS, &flows, &distances).unwrap();
        let refusal = before.certificate.verify_assignment(&changed).unwrap_err();
        assert!(
            refusal.to_string().contains("no symmetry of the instance"),
            "{refusal}"
        );
        let bound = qap(&changed, &Settings::default()).unwrap().integer_bound;
        assert!(
            bound <= optimum(&flows, &distances, &mut Vec::new()) + 1e-9,
            "seed {seed}"
        );
    }
}

#[test]
fn harpers_instance_has_its_known_value_in_any_order_and_forgeries_fail() {
    let scratch = Scratch::new();
    for order in ["", "--shuffle"] {
        let row = scratch
            .run(&format!(
                "setpart generate harper {order} -o h && setpart qap h --certificate c"
            ))
            .row();
        assert!(
            (2742.51..2742.515).contains(&number(&row, "bound")),
            "{row:?}"
        );
        assert_eq!([&row["blocks"], &row["upper_bound"]], ["9", "2752"]);
    }
    let honest: Value = serde_json::from_str(&scratch.read("c")).unwrap();
    for (path, value, cause) in [
        (
            "/reduced/items/generators/0",
            json!([[0, 1], [1, 0]]),
            "no symmetry",
        ),
        (
            "/reduced/items/generators/0",
            json!([[0, 99]]),
            "no symmetry",
        ),
        (
            "/reduced/places/modules/0/0/1",
            json!([1.0]),
            "does not fit",
        ),
        ("/reduced/of_sizes", json!([]), "shape"),
        ("/reduced/of_sizes/0", json!(1e6), "proves only"),
        ("/reduced/items/modules/1/0/1/0", json!(3.0), "proves only"),
    ] {
        let mut forged = honest.clone();
        *forged.pointer_mut(path).unwrap() = value;
        scratch.write("c", forged.to_string());
        scratch
            .run("setpart verify h --certificate c")
            .assert_fails(1, cause);
    }
}

#[test]
fn a_run_that_ends_at_any_step_has_a_bound() {
    let scratch = Scratch::new();
    scratch.run("setpart generate harper -o h").text();
    // The penalty changes after every 25 steps, and leaves no step pending.
    for limit in [
        "--iteration-limit 0",
        "--iteration-limit 50",
        "--iteration-limit 51",
        "--time-limit 0",
        "--time-limit 0.01",
    ] {
        let row = scratch
            .run(&format!("setpart qap h {limit} --certificate c"))
            .row();
        assert_eq!(
            scratch.run("setpart verify h --certificate c").row()["bound"],
            row["bound"]
        );
    }
}

#[test]
fn the_basic_relaxation_is_at_most_sdp_and_verifies() {
    for seed in seeds(6) {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let problem =
            Assignment::new(ITEMS, &matrix(5, &mut random), &matrix(seed, &mut random)).unwrap();
        let [basic, sdp] = [Relaxation::Basic, Relaxation::Sdp].map(|relaxation| {
            let mut settings = Settings::default();
            settings.relaxation = relaxation;
            qap(&problem, &settings).unwrap()
        });
        assert!(
            basic.bound <= sdp.bound + 1e-5 * sdp.bound.abs() && basic.bound > 0.0,
            "{basic:?} against {sdp:?}"
        );
        assert_eq!(
            basic.certificate.verify_assignment(&problem).unwrap(),
            basic.bound
        );
    }
}

#[test]
fn a_stored_certificate_with_symmetry_still_verifies() {
    let folder = bundled("tests/stored/v2");
    let row = Scratch::new()
        .run(&format!(
            "setpart verify {folder}/harper.dat --certificate {folder}/harper.cert"
        ))
        .row();
    assert_eq!(row["integer_bound"], "264");
}
