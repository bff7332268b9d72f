//! The LPs of the root and of a node, on cases whose values and duals are known.

use super::master::LpSolution;
use super::proven::ProvenLp;
use crate::base::control::Control;
use crate::base::settings::Settings;
use crate::checker::{Proof, Reason};
use crate::lp::{Refined, Refinement, Verdict};
use crate::model::{Instance, InstanceBuilder, Problem, Range};
use crate::partition::node::{Answer, NodeLp, NodeModel, Subproblem};

/// Three tasks, each pair for `11` and each single for `10`, plus `offset` for each task.
fn triangle(offset: f64) -> Instance {
    let mut builder = InstanceBuilder::new();
    (0..3).for_each(|_| _ = builder.add_task("").unwrap());
    for tasks in [&[0, 1][..], &[1, 2], &[0, 2], &[0], &[1], &[2]] {
        let count = tasks.len() as f64;
        builder
            .add_column("", 9.0 + count + offset * count, tasks)
            .unwrap();
    }
    builder.build()
}

fn control() -> Control {
    Control::new(&Settings::default())
}

fn solved(instance: &Instance, hint: Option<&[f64]>) -> LpSolution {
    let problem = Problem::new(instance).unwrap();
    ProvenLp::start(Proof::new(&problem), hint, &control())
        .unwrap()
        .solution
}

#[test]
fn the_master_finds_the_values_and_duals_of_the_triangle() {
    let solution = solved(&triangle(0.0), None);
    assert_eq!(
        (solution.verdict, solution.objective),
        (Verdict::Optimal, 16.5)
    );
    assert_eq!(solution.values, [(0, 0.5), (1, 0.5), (2, 0.5)]);
    assert_eq!(solution.duals.rows, [5.5; 3]);
}

#[test]
fn sifting_prices_in_what_a_poor_hint_leaves_out() {
    let mut builder = InstanceBuilder::new();
    let tasks = [builder.add_task("").unwrap(), builder.add_task("").unwrap()];
    for index in 0..4000 {
        builder
            .add_column("", 10.0 + f64::from(index), &[tasks[index as usize % 2]])
            .unwrap();
    }
    builder.add_column("both", 20.0, &tasks).unwrap();
    let solution = solved(&builder.build(), Some(&[-1e4, -1e4]));
    assert_eq!(
        (solution.objective, solution.values),
        (20.0, vec![(4000, 1.0)])
    );
}

#[test]
fn an_infeasible_master_has_duals_that_prove_it() {
    let instance = Instance::read("3 2\n1 2 1 2\n1 2 2 3\n".as_bytes()).unwrap();
    let problem = Problem::new(&instance).unwrap();
    let lp = ProvenLp::start(Proof::new(&problem), None, &control()).unwrap();
    assert_eq!(
        (lp.solution.verdict, lp.proof.bound()),
        (Verdict::Infeasible, f64::INFINITY)
    );
}

#[test]
fn the_master_sees_a_row_of_tiny_entries() {
    let text = "min\n x + 9 y\nst\n a: x + y = 1\n b: 4e-13 x <= 1e-13\nbin\n x y\nend\n";
    let value = solved(&Instance::read(text.as_bytes()).unwrap(), None).objective;
    assert!((value - 7.0).abs() < 1e-12, "{value}");
}

#[test]
fn refinement_resolves_small_costs_under_a_huge_offset() {
    let (instance, control) = (triangle(1e13), control());
    let problem = Problem::new(&instance).unwrap();
    let columns: Vec<(usize, Range)> = (0..6).map(|j| (j, Range::UNIT)).collect();
    let refined = Refinement::new(&problem, &columns, &control)
        .solve(None, 0.0, control.meter())
        .unwrap();
    let Refined::Solved(solution) = refined else {
        panic!("the LP is feasible")
    };
    assert_eq!(solution.values, [0.5, 0.5, 0.5, 0.0, 0.0, 0.0]);
    assert_eq!(solution.duals, [1e13 + 5.5; 3]);
}

#[test]
fn a_node_reports_its_value_its_cutoff_and_its_ray() {
    let (instance, control) = (triangle(0.0), control());
    let problem = Problem::new(&instance).unwrap();
    let proof = Proof::new(&problem);
    let subproblem = Subproblem::new(&problem, proof.domain(), &[0.0; 3], 0.0);
    let model = NodeModel::new(&subproblem, subproblem.free.clone(), &[], control.meter());
    let mut lp = NodeLp::whole(&model, control.meter());
    lp.change(&lp.zeroing(|j| j == 0));
    assert!(
        matches!(lp.solve(f64::INFINITY, &control), Answer::Solved(value) if (value - 21.0).abs() < 1e-5)
    );
    assert!(matches!(lp.solve(20.0, &control), Answer::CutOff));

    lp.change(&lp.zeroing(|j| j > 2));
    let answer = lp.solve(f64::INFINITY, &control);
    let Reason::Ray(ray) = lp.reason(answer) else {
        panic!("two pairs cannot cover three tasks")
    };
    let price = |j: usize| problem.column(j).map(|(row, _)| ray.rows[row]).sum::<f64>();
    assert!(ray.rows.iter().sum::<f64>() > price(1).max(0.0) + price(2).max(0.0));
}
