//! The checker on steps whose worth is known by hand.

use rand::RngExt;

use super::multipliers::Multipliers;
use super::proof::Proof;
use super::step::Proposal;
use super::step::{BlockShape, Branch, Duals, Reason};
use super::tree::TreeProof;
use crate::base::random::seeded;
use crate::model::{Instance, InstanceBuilder, Problem};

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

#[test]
fn a_clique_needs_a_conflict_between_each_two_columns() {
    let instance = triangle();
    let problem = Problem::new(&instance).unwrap();
    let mut proof = Proof::new(&problem);
    for forged in [vec![0, 1, 2, 3], vec![3, 3], vec![1, 0], vec![0, 6]] {
        assert!(
            proof
                .offer_proposal(Proposal::Clique(forged.clone()))
                .is_none(),
            "{forged:?}"
        );
    }
    let cut = proof
        .offer_proposal(Proposal::Clique(vec![0, 1, 2]))
        .unwrap();
    proof
        .offer_bound(&Duals {
            rows: vec![10.0; 3],
            cuts: vec![(cut.id, 9.0)],
        })
        .unwrap();
    assert_eq!(proof.bound(), 21.0);
}

#[test]
fn a_large_clique_is_checked_beyond_its_first_group() {
    for stranger in [3, 64, 256, 530] {
        let columns = (0..531).map(|j| if j == stranger { "1 1 2\n" } else { "1 1 1\n" });
        let instance =
            Instance::read(format!("2 531\n{}", columns.collect::<String>()).as_bytes()).unwrap();
        let problem = Problem::new(&instance).unwrap();
        let mut proof = Proof::new(&problem);
        assert!(
            proof
                .offer_proposal(Proposal::Clique((0..531).collect()))
                .is_none()
        );
        assert!(
            proof
                .offer_proposal(Proposal::Clique(
                    (0..531).filter(|&j| j != stranger).collect()
                ))
                .is_some()
        );
    }
}

/// Four tasks and a packing row, with a column for each set of them and one that is continuous.
#[test]
fn every_product_that_is_accepted_holds_for_every_schedule() {
    let mut builder = InstanceBuilder::new();
    (0..4).for_each(|_| _ = builder.add_task("").unwrap());
    builder.add_row("", 0.0, 1.0).unwrap();
    let rows_in = |bits: usize| {
        (0..5)
            .filter(|row| bits >> row & 1 == 1)
            .collect::<Vec<_>>()
    };
    (0..32).for_each(|bits| _ = builder.add_column("", 1.0, &rows_in(bits)).unwrap());
    builder
        .add_continuous_column("", 0.0, 0.0, 1.0, &[(4, 1.0)])
        .unwrap();
    let instance = builder.build();
    let problem = Problem::new(&instance).unwrap();

    let (mut random, mut accepted) = (seeded(7), 0);
    for _ in 0..3000 {
        let on = match random.random_bool(0.5) {
            true => Branch::Pair(random.random_range(0..6), random.random_range(0..6)),
            false => Branch::Column(random.random_range(0..34)),
        };
        let rows = (0..5)
            .map(|row| (row, random.random_range(-3..=3)))
            .collect();
        let Some(cut) = Proof::new(&problem).offer_proposal(Proposal::Product { on, rows }) else {
            continue;
        };
        accepted += 1;
        // The least left side over the ways to cover each set of rows exactly.
        let mut least = vec![0.0];
        for covered in 1..32 {
            let term = |bits: usize| {
                cut.terms_among(&[bits as u32])
                    .map(|(_, value)| value)
                    .sum::<f64>()
            };
            let ways = (1..32)
                .filter(|bits| bits & !covered == 0)
                .map(|bits| term(bits) + least[covered & !bits]);
            least.push(ways.fold(f64::INFINITY, f64::min));
        }
        assert!(least[15].min(least[31]) >= cut.lower, "{on:?}: {cut:?}");
    }
    assert!(accepted > 1000);
}

/// Random rows with halves and tenths, over binary columns, a fixed one and an integer one.
#[test]
fn every_chvatal_gomory_cut_that_is_accepted_holds_for_every_solution() {
    const BINARY: usize = 6;
    let (mut random, mut binding) = (seeded(11), 0);
    for _ in 0..3000 {
        // In tenths, which keeps the test's own arithmetic exact.
        let mut draw = |most: i32| {
            [10, 10, 5, 1][random.random_range(0..4)] * random.random_range(-most..=most)
        };
        let rows: Vec<([i32; BINARY + 2], i32)> = (0..3)
            .map(|_| (std::array::from_fn(|_| draw(3)), draw(3)))
            .collect();
        let mut builder = InstanceBuilder::new();
        for (_, side) in &rows {
            builder
                .add_row("", f64::from(*side) / 10.0, f64::from(side + 30) / 10.0)
                .unwrap();
        }
        for j in 0..BINARY + 2 {
            let entries: Vec<_> = (0..3)
                .map(|row| (row, f64::from(rows[row].0[j]) / 10.0))
                .collect();
            let (lower, upper) =
                [(0.0, 1.0), (1.0, 1.0), (-1.0, 1.0)][j.saturating_sub(BINARY - 1)];
            builder
                .add_integer_column("", 1.0, lower, upper, &entries)
                .unwrap();
        }
        let instance = builder.build();
        let proposal = Proposal::ChvatalGomory {
            rows: (0..3)
                .map(|row| (row, random.random_range(-2..=2)))
                .collect(),
            divisor: random.random_range(1..=4),
            ones: (0..BINARY as u32 + 2).filter(|_| random.random()).collect(),
        };
        let cut = Proof::new(&Problem::with_any_rows(&instance).unwrap())
            .offer_proposal(proposal)
            .unwrap();
        for (bits, integer) in
            (1 << BINARY..2 << BINARY).flat_map(|bits| (-1..=1).map(move |integer| (bits, integer)))
        {
            let value = |j: usize| if j > BINARY { integer } else { bits >> j & 1 };
            let holds = |(entries, side): &([i32; BINARY + 2], i32)| {
                (*side..=side + 30).contains(&(0..BINARY + 2).map(|j| entries[j] * value(j)).sum())
            };
            if rows.iter().all(holds) {
                let sum: f64 = cut
                    .terms
                    .iter()
                    .map(|&(j, coefficient)| coefficient * f64::from(value(j as usize)))
                    .sum();
                assert!(sum >= cut.lower, "{cut:?} in {rows:?}");
                binding += usize::from(sum == cut.lower);
            }
        }
    }
    assert!(binding > 100, "only {binding} solutions lie on a cut");
}
