//! Certificates with extreme numbers, whose products overflow or underflow.

use std::fs::File;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};
use setpart::{Assignment, Certificate, Graph, Instance, QuadraticCertificate, Qubo, Sense};

use crate::support::{Scratch, bundled, number, seeds};

/// Just within and beyond each limit of the checker, and the ends of the doubles.
const EXTREMES: [f64; 11] = [
    0.0,
    5e-324,
    1e-200,
    1e-160,
    1e16,
    1e30,
    9.9e49,
    9.9e99,
    1e155,
    1e308,
    f64::MAX,
];

type Verify = Box<dyn Fn(&[u8]) -> setpart::Result<f64>>;

struct Case {
    name: String,
    lines: Vec<Value>,
    sense: Sense,
    /// The value of a solution, which no bound may pass.
    attained: f64,
    verify: Verify,
}

fn verifier(instance: &str, problem: &Value) -> Verify {
    let (file, read) = (File::open(instance).unwrap(), |text: &[u8]| {
        QuadraticCertificate::read(text)
    });
    if problem.is_null() {
        let instance = Instance::read(file).unwrap();
        Box::new(move |text| {
            Ok(Certificate::read(text)?
                .verify(&instance)?
                .unwrap_or(f64::INFINITY))
        })
    } else if problem == "qap" {
        let problem = Assignment::read(file).unwrap();
        Box::new(move |text| read(text)?.verify_assignment(&problem))
    } else if problem.get("qubo").is_some() {
        let problem = Qubo::read(file).unwrap();
        Box::new(move |text| read(text)?.verify_qubo(&problem))
    } else {
        let graph = Graph::read(file).unwrap();
        Box::new(move |text| read(text)?.verify_graph(&graph))
    }
}

/// The stored certificate, or else the one that `command` writes. Its solution is the one to hold
/// bounds to.
fn case(scratch: &Scratch, command: &str, instance: &str, stored: Option<&str>) -> Case {
    let row = scratch
        .run(&format!("setpart {command} {instance} --certificate own"))
        .row();
    let text = scratch
        .run(&format!("zcat -f {}", stored.unwrap_or("own")))
        .text();
    let lines: Vec<Value> = text
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    Case {
        name: format!("{command} {instance} {stored:?}"),
        sense: if row["sense"] == "max" {
            Sense::Maximize
        } else {
            Sense::Minimize
        },
        attained: number(&row, "upper_bound"),
        verify: verifier(
            scratch.path(instance).to_str().unwrap(),
            &lines[0]["problem"],
        ),
        lines,
    }
}

fn cases() -> Vec<Case> {
    let scratch = Scratch::new();
    let (v1, v2) = (bundled("tests/stored/v1"), bundled("tests/stored/v2"));
    scratch
        .run(&format!(
            "cp {v1}/assignment.* {v2}/* . && cp {}/* {}/*.{{lp,cert}} .",
            bundled("tests/forged"),
            bundled("tests/stored/v5")
        ))
        .text();
    scratch.write("triangle", crate::support::TRIANGLE);
    scratch.write(
        "ring",
        (0..12)
            .map(|u| format!("v{u} v{}\n", (u + 1) % 12))
            .collect::<String>(),
    );
    let stored = [
        ("solve", "crew.txt", "tree.cert"),
        ("solve", "near.lp", "near.cert"),
        ("solve", "cuts.txt", "cliques.cert"),
        ("solve", "cuts.txt", "probes.cert"),
        ("solve", "cuts.txt", "products.cert"),
        ("solve", "hours.lp", "rlt.cert"),
        ("solve", "hours.lp", "side-rows.cert"),
        ("qap", "assignment.dat", "assignment.cert"),
        ("qap", "harper.dat", "harper.cert"),
        ("graph max-cut --exact", "graph.txt", "cut-tree.cert"),
        ("graph max-cut --exact", "graph.txt", "cut-edge.cert"),
    ];
    let fresh = [
        ("bound --relaxation dnn --no-presolve", "triangle"),
        ("qubo --exact", "qubo.txt"),
        ("graph theta", "c5.edges"),
        ("graph theta --complement", "graph.txt"),
        ("graph separator", "ring"),
        ("graph partition --sizes 6,6", "ring"),
        ("graph min-cut --sizes 2,2,1 --symmetry off", "c5.edges"),
    ];
    let stored =
        stored.map(|(command, instance, file)| case(&scratch, command, instance, Some(file)));
    stored
        .into_iter()
        .chain(fresh.map(|(command, instance)| case(&scratch, command, instance, None)))
        .collect()
}

/// Each real number below `value`, with the keys that lead to it.
fn reals<'a>(value: &'a mut Value, path: String, found: &mut Vec<(String, &'a mut Value)>) {
    match value {
        Value::Array(items) => items
            .iter_mut()
            .for_each(|item| reals(item, path.clone(), found)),
        Value::Object(fields) => fields
            .iter_mut()
            .for_each(|(key, field)| reals(field, format!("{path}/{key}"), found)),
        real if real.is_f64() && path != "/bound" => found.push((path, real)),
        _ => {}
    }
}

/// Changes one number, or all or half of those under some keys.
fn forged(lines: &[Value], random: &mut ChaCha8Rng) -> Vec<Value> {
    let (mut lines, mut found) = (lines.to_vec(), Vec::new());
    lines
        .iter_mut()
        .for_each(|line| reals(line, String::new(), &mut found));
    let mut paths: Vec<String> = found.iter().map(|(path, _)| path.clone()).collect();
    paths.sort();
    paths.dedup();
    let (way, extreme) = (random.random_range(0..5), *EXTREMES.choose(random).unwrap());
    let (single, share) = (
        random.random_range(0..found.len()),
        *[0.3, 0.7, 1.0].choose(random).unwrap(),
    );
    paths.retain(|_| random.random_bool(share));
    let is_mixed = random.random_bool(0.3);
    for (index, (path, real)) in found.into_iter().enumerate() {
        let extreme = if is_mixed {
            *EXTREMES.choose(random).unwrap()
        } else {
            extreme
        };
        let (own, sign) = (
            real.as_f64().unwrap(),
            if random.random() { 1.0 } else { -1.0 },
        );
        let changed = match way {
            0 if index == single => sign * extreme,
            _ if way == 0 || !paths.contains(&path) => own,
            1 => extreme,
            2 => sign * extreme,
            3 => (own * extreme).clamp(f64::MIN, f64::MAX),
            _ => {
                if random.random() {
                    -extreme
                } else {
                    own
                }
            }
        };
        *real = json!(changed);
    }
    lines
}

#[test]
fn no_extreme_numbers_prove_a_bound_beyond_a_solution() {
    for case in cases() {
        let sign = if case.sense == Sense::Maximize {
            -1.0
        } else {
            1.0
        };
        let verified = |lines: &[Value]| {
            (case.verify)(
                lines
                    .iter()
                    .map(|line| format!("{line}\n"))
                    .collect::<String>()
                    .as_bytes(),
            )
        };
        assert!(
            sign * verified(&case.lines).unwrap() <= sign * case.attained,
            "{}",
            case.name
        );
        for seed in seeds(150) {
            let mut lines = forged(&case.lines, &mut ChaCha8Rng::seed_from_u64(seed));
            // The weakest claim shows whatever the numbers prove. A separator proves only its claim.
            for claim in [-sign * 1e300, case.attained + sign] {
                lines[0]["bound"] = json!(claim);
                if let Ok(bound) = verified(&lines) {
                    assert!(
                        sign * bound <= sign * case.attained && sign * claim <= sign * bound,
                        "{} with seed {seed} proves {bound}",
                        case.name
                    );
                }
            }
        }
    }
}

#[test]
fn the_forgeries_that_once_passed_are_rejected() {
    let (scratch, folder) = (Scratch::new(), bundled("tests/forged"));
    let verify = |instance: &str, certificate: &str| {
        scratch.run(&format!(
            "setpart verify {instance} --certificate {certificate}"
        ))
    };
    verify(
        &format!("{folder}/c5.edges"),
        &format!("{folder}/theta-overflow.cert"),
    )
    .assert_fails(1, "not positive semidefinite");
    let symmetric = format!("{folder}/symmetry-overflow.cert.gz");
    verify(&format!("{folder}/flat16.dat"), &symmetric).assert_fails(1, "overflow");
}
