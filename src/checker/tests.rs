//! The checker on steps whose worth is known by hand.

use super::multipliers::Multipliers;
use super::proof::Proof;
use super::step::{BlockShape, Branch, Duals, Reason};
use super::tree::TreeProof;
use crate::model::{Instance, Problem};

/// Three tasks, each pair for 11 and each single for 10. The LP is 16.5 and the optimum 21.
fn triangle() -> Instance {
    Instance::read("3 6\n11 2 1 2\n11 2 2 3\n11 2 1 3\n10 1 1\n10 1 2\n10 1 3\n".as_bytes())
        .unwrap()
}

fn each_row(dual: f64) -> Duals {
    Duals::of_rows(vec![dual; 3])
}

#[test]
fn any_duals_give_their_lagrangian_bound() {
    let instance = triangle();
    let problem = Problem::new(&instance).unwrap();
    let bound = |dual| Proof::new(&problem).price(&each_row(dual)).unwrap().bound;
    // At 7, each pair has the reduced cost -3.
    assert_eq!([0.0, 5.5, 7.0].map(bound), [0.0, 16.5, 12.0]);
    assert!(Proof::new(&problem).price(&each_row(f64::NAN)).is_err());
}

#[test]
fn cents_survive_duals_that_cancel() {
    let instance = Instance::read("2 1\n0.07 2 1 2\n".as_bytes()).unwrap();
    let problem = Problem::new(&instance).unwrap();
    let duals = Duals::of_rows(vec![1e13 + 1.0, -1e13]);
    let bound = Proof::new(&problem).price(&duals).unwrap().bound;
    assert!((0.07 - 1e-15..=0.07).contains(&bound), "{bound}");
}

#[test]
fn fixing_removes_what_passes_the_cutoff_and_caps_the_bound() {
    let instance = triangle();
    let problem = Problem::new(&instance).unwrap();
    // A single has the reduced cost 4.5.
    for (cutoff, live, ceiling) in [(20.5, 3, 21.0), (21.0, 6, 21.0)] {
        let mut proof = Proof::new(&problem);
        proof.fix(&each_row(5.5), cutoff).unwrap();
        assert_eq!(
            (proof.domain().live_count(), proof.ceiling(), proof.bound()),
            (live, ceiling, 16.5)
        );
    }
}

#[test]
fn a_rank_one_matrix_proves_the_clique_of_the_pairs() {
    let instance = triangle();
    let problem = Problem::new(&instance).unwrap();
    let (mut proof, v) = (Proof::new(&problem), [-1.0, 1.0, 1.0, 1.0]);
    let entry = |p: usize, q: usize| v[p] * v[q] + if p == q { 1e-12 } else { 0.0 };
    let matrix: Vec<Vec<f64>> = (0..4)
        .map(|p| (0..=p).map(|q| entry(p, q)).collect())
        .collect();
    let block = |columns: [u32; 3]| BlockShape {
        columns: columns.to_vec(),
        ..BlockShape::default()
    };
    let multipliers = Multipliers {
        matrix,
        face: Vec::new(),
    };
    assert!(
        proof
            .offer_cut(&block([3, 4, 5]), multipliers.clone())
            .is_none(),
        "the singles do not conflict"
    );

    let cut = proof.offer_cut(&block([0, 1, 2]), multipliers).unwrap();
    proof
        .offer_bound(&Duals {
            rows: vec![10.0; 3],
            cuts: vec![(cut.id, 9.0)],
        })
        .unwrap();
    assert!(
        (21.0 - 1e-9..21.0).contains(&proof.bound()),
        "{}",
        proof.bound()
    );
}

#[test]
fn a_tree_proves_its_weakest_leaf_and_only_once_it_is_whole() {
    let instance = triangle();
    let problem = Problem::new(&instance).unwrap();
    for closes_both in [true, false] {
        let mut proof = Proof::new(&problem);
        let (mut tree, root) = TreeProof::new(&proof);
        let (ended, [mut apart, mut together]) = root.split(&proof, Branch::Pair(0, 1)).unwrap();
        tree.record(ended);
        apart.offer(&proof, Reason::Duals(Duals::of_rows(vec![10.0, 10.0, 1.0])));
        together.offer(&proof, Reason::Duals(Duals::of_rows(vec![5.5, 5.5, 8.5])));
        assert_eq!([apart.bound(&proof), together.bound(&proof)], [21.0, 20.0]);
        tree.record(apart.close(&proof));
        if closes_both {
            tree.record(together.close(&proof));
        }
        assert_eq!(proof.push_tree(tree).is_ok(), closes_both);
        assert_eq!(proof.bound(), if closes_both { 20.0 } else { 0.0 });
    }
}
