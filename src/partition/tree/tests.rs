//! The tree alone, without presolve, root cuts or heuristics.

use rand::RngExt;
use rand::seq::index::sample;

use super::search::Tree;
use crate::base::control::Control;
use crate::base::random::seeded;
use crate::base::settings::Settings;
use crate::checker::Proof;
use crate::model::{Instance, InstanceBuilder, Problem};
use crate::partition::incumbent::Incumbent;
use crate::partition::node::{NodeModel, Subproblem};

const TASKS: usize = 11;
const FLEET: f64 = 3.0;
const TARGET_HOURS: f64 = 7.5;

/// The cost of the best schedule, the bound that the certificate proves, and its text.
fn searched(instance: &Instance) -> (f64, f64, String) {
    let (problem, control) = (
        Problem::new(instance).unwrap(),
        Control::new(&Settings::default()),
    );
    let (mut proof, mut incumbent) = (
        Proof::new(&problem),
        Incumbent::new(&problem, 1e-6, &control),
    );
    let subproblem = Subproblem::new(
        &problem,
        proof.domain(),
        &vec![0.0; problem.rows()],
        proof.bound(),
    );
    let model = NodeModel::new(&subproblem, subproblem.free.clone(), &[], control.meter());
    let mut tree = Tree::new(&model, &proof, true, f64::INFINITY);
    tree.grow(&mut incumbent, f64::INFINITY, &control).unwrap();
    proof.push_tree(tree.into_proof()).unwrap();
    let (certificate, mut text) = (proof.into_certificate(), Vec::new());
    certificate.write(&mut text).unwrap();
    (
        incumbent.cost(),
        certificate.verify(instance).unwrap().unwrap(),
        String::from_utf8(text).unwrap(),
    )
}

/// Its cost, its tasks as bits, and its hours.
type Duty = (f64, u32, f64);

/// Each duty beyond the fleet needs half a hired bus, and missing the target of hours has a price.
fn instance_of(duties: &[Duty]) -> Instance {
    let mut builder = InstanceBuilder::new();
    (0..TASKS).for_each(|_| _ = builder.add_task("").unwrap());
    let fleet = builder.add_row("", f64::NEG_INFINITY, FLEET).unwrap();
    let target = builder.add_row("", TARGET_HOURS, TARGET_HOURS).unwrap();
    for &(cost, bits, hours) in duties {
        let tasks = (0..TASKS)
            .filter(|task| bits >> task & 1 == 1)
            .map(|task| (task, 1.0));
        let entries: Vec<_> = tasks.chain([(fleet, 1.0), (target, hours)]).collect();
        builder.add_weighted_column("", cost, &entries).unwrap();
    }
    builder
        .add_integer_column("", 9.0, 0.0, f64::INFINITY, &[(fleet, -2.0)])
        .unwrap();
    for sign in [1.0, -1.0] {
        builder
            .add_continuous_column("", 6.0, 0.0, f64::INFINITY, &[(target, sign)])
            .unwrap();
    }
    builder.build()
}

fn optimum(duties: &[Duty], open: u32, count: f64, hours: f64) -> f64 {
    if open == 0 {
        return 9.0 * ((count - FLEET).max(0.0) / 2.0).ceil() + 6.0 * (hours - TARGET_HOURS).abs();
    }
    let fits = |&&(_, bits, _): &&Duty| bits & !open == 0 && bits >> open.trailing_zeros() & 1 == 1;
    let with =
        |&(cost, bits, own): &Duty| cost + optimum(duties, open & !bits, count + 1.0, hours + own);
    duties
        .iter()
        .filter(fits)
        .map(with)
        .fold(f64::INFINITY, f64::min)
}

#[test]
fn every_kind_of_step_leads_to_the_optimum_of_brute_force() {
    let (mut random, mut all_steps) = (seeded(3), String::new());
    for _ in 0..60 {
        let draw = |k: usize| {
            let length = random.random_range(2..=4);
            let tasks = if k < TASKS {
                vec![k]
            } else {
                sample(&mut random, TASKS, length).into_vec()
            };
            let bits = tasks.iter().map(|task| 1 << task).sum();
            (
                f64::from(random.random_range(20..30)),
                bits,
                f64::from(random.random_range(-2..6)),
            )
        };
        let duties: Vec<Duty> = (0..70).map(draw).collect();
        let (optimum, (cost, bound, steps)) = (
            optimum(&duties, (1 << TASKS) - 1, 0.0, 0.0),
            searched(&instance_of(&duties)),
        );
        assert!(
            cost == optimum && (optimum - 1e-3..=optimum).contains(&bound),
            "{bound} to {cost} for {optimum} in {duties:?}"
        );
        all_steps += &steps;
    }
    for kind in ["pair", "count", "sum", "value", "propagate", "clique"] {
        assert!(
            all_steps.contains(&format!("\"{kind}\"")),
            "no step has a {kind}"
        );
    }
}

#[test]
fn the_search_repeats_exactly() {
    let instance =
        Instance::read(include_bytes!("../../../datasets/crew-60.txt").as_slice()).unwrap();
    let first = searched(&instance);
    assert_eq!((first.0, first.1), (9576.0, 9576.0));
    assert!(first == searched(&instance));
}
