//! Whatever the multipliers, a lifted cut must hold at every solution. Brute force lists those.

use rand::seq::IteratorRandom;
use rand::{Rng, RngExt};

use super::block::Lifted;
use super::cut::Cut;
use super::multipliers::Multipliers;
use super::proof::Proof;
use super::side_row::SplitRow;
use super::step::{BlockShape, Branch, Proposal, RltMultipliers, Step};
use crate::base::random::seeded;
use crate::model::examples::{MOST_OVERTIME, with_side_rows};
use crate::model::{Problem, RowKind};

const TASKS: usize = 5;
const COLUMNS: usize = 14;

/// Each choice of columns that meets the rows, with the least and the most overtime.
fn solutions(problem: &Problem) -> Vec<Vec<f64>> {
    let sum = |x: &[f64], row| problem.row(row).map(|(j, value)| value * x[j]).sum::<f64>();
    let limit = problem.rows() - 1;
    let with_overtime = |set: u32| {
        let mut x: Vec<f64> = (0..=COLUMNS).map(|j| f64::from(set >> j & 1)).collect();
        let least = (sum(&x, limit) - problem.row_range(limit).upper).max(0.0);
        [least, problem.ranges[COLUMNS].upper.min(MOST_OVERTIME)].map(|overtime| {
            x[COLUMNS] = overtime;
            x.clone()
        })
    };
    let is_feasible = |x: &Vec<f64>| {
        (0..problem.rows()).all(|row| {
            let range = problem.row_range(row);
            (range.lower - 1e-9..=range.upper + 1e-9).contains(&sum(x, row))
        })
    };
    let all = (0..1 << COLUMNS).flat_map(with_overtime);
    all.filter(is_feasible).collect()
}

/// By how much the `solutions` meet `cut`, at the least.
fn least_surplus(cut: &Cut, solutions: &[Vec<f64>]) -> f64 {
    let sum = |x: &Vec<f64>| {
        cut.terms
            .iter()
            .map(|&(j, value)| value * x[j as usize])
            .sum::<f64>()
    };
    solutions.iter().map(sum).fold(f64::INFINITY, f64::min) - cut.lower
}

/// Each side of each row, with a factor that is no power of two.
fn sides(problem: &Problem) -> impl Iterator<Item = (u32, f64)> {
    (0..problem.rows()).flat_map(|row| {
        let range = problem.row_range(row);
        let factors = match problem.row_kinds[row] {
            RowKind::General => [range.lower.is_finite().then_some(-0.7), Some(1.3)],
            _ => [None, Some(1.0)],
        };
        factors
            .into_iter()
            .flatten()
            .map(move |factor| (row as u32, factor))
    })
}

fn random_products(problem: &Problem, random: &mut impl Rng) -> RltMultipliers {
    let pairs = (0..TASKS as u32).map(|row| Branch::Pair(row, row + 1));
    let all = (0..COLUMNS as u32).map(Branch::Column).chain(pairs);
    let all = all.filter(|&on| super::Choice::new(problem, on).is_ok());
    let count = random.random_range(1..=3);
    let choices = all.sample(random, count);
    // With few multipliers the cut is tight, so that a wrong term shows.
    let mut line = |length: usize| {
        let multiplier = |_| random.random_range(-9..=9) * i32::from(random.random_bool(0.2));
        (0..length).map(multiplier).collect()
    };
    RltMultipliers {
        rows: sides(problem).collect(),
        unit: 0.1,
        of_rows: sides(problem).map(|_| line(count)).collect(),
        of_pairs: (0..count).map(line).collect(),
        choices,
    }
}

#[test]
fn any_multipliers_of_products_give_a_valid_cut_and_often_a_tight_one() {
    let (mut random, mut tight) = (seeded(1), 0);
    for seed in 0..20 {
        let instance = with_side_rows(seed, TASKS, COLUMNS);
        let problem = Problem::new(&instance).unwrap();
        let solutions = solutions(&problem);
        for _ in 0..200 {
            let proposal = Proposal::Rlt(random_products(&problem, &mut random));
            let cut = Proof::new(&problem).offer_proposal(proposal).unwrap();
            let surplus = least_surplus(&cut, &solutions);
            assert!(surplus >= -1e-14, "seed {seed}: {cut:?}");
            tight += usize::from(surplus < 1e-9);
        }
    }
    assert!(tight > 1000, "only {tight} cuts are tight");
}

#[test]
fn a_fixed_column_moves_to_the_side_of_each_product() {
    let mut random = seeded(2);
    // The fourth task has one column, which also counts towards the limit.
    let text = "min\n a + b + c + d + e + f + g\nst\n a + c + d = 1\n a + b + e = 1\n b + c + f = 1\n g = 1\n \
                2 a + b + 3 c + d + 2 g <= 4\nbin\n a b c d e f g\nend\n";
    let instance = crate::model::Instance::read(text.as_bytes()).unwrap();
    let problem = Problem::new(&instance).unwrap();
    let mut proof = Proof::new(&problem);
    let (zero, one) = (Vec::new(), vec![6]);
    proof.push(Step::Implied { row: 3, zero, one }).unwrap();
    let solutions = [[0, 5, 6, 6], [1, 3, 6, 6], [3, 4, 5, 6]]
        .map(|chosen| (0..7).map(|j| f64::from(chosen.contains(&j))).collect());
    for _ in 0..200 {
        let multipliers = RltMultipliers {
            rows: sides(&problem).collect(),
            choices: vec![Branch::Column(random.random_range(0..7))],
            unit: 1.0,
            of_rows: (0..5).map(|_| vec![random.random_range(-3..=3)]).collect(),
            of_pairs: vec![Vec::new()],
        };
        let cut = proof.offer_proposal(Proposal::Rlt(multipliers)).unwrap();
        assert!(least_surplus(&cut, &solutions) >= 0.0, "{cut:?}");
    }
}

#[test]
fn products_of_the_wrong_shape_or_side_are_rejected() {
    let instance = with_side_rows(0, TASKS, COLUMNS);
    let problem = Problem::new(&instance).unwrap();
    let forgeries: [fn(&mut RltMultipliers); 9] = [
        |own| own.unit = -1.0,
        |own| own.unit = f64::NAN,
        |own| own.rows[0].1 = -1.0,
        |own| own.rows.swap(0, 1),
        |own| own.rows.last_mut().unwrap().1 = -1.0,
        |own| own.rows.last_mut().unwrap().0 = 99,
        |own| own.choices[0] = Branch::Column(COLUMNS as u32),
        |own| own.of_rows[0].push(1),
        |own| own.of_pairs[0].push(1),
    ];
    for (number, forge) in forgeries.into_iter().enumerate() {
        let mut multipliers = random_products(&problem, &mut seeded(3));
        forge(&mut multipliers);
        let cut = Proof::new(&problem).offer_proposal(Proposal::Rlt(multipliers));
        assert!(cut.is_none(), "forgery {number}");
    }
}

/// A block of some columns with every side row, and `Q = tt' + T'L + L'T` for one variable `t`.
fn random_block(problem: &Problem, random: &mut impl Rng) -> (BlockShape, Multipliers) {
    let proof = Proof::new(problem);
    let columns: Vec<u32> = (0..COLUMNS as u32)
        .filter(|_| random.random_bool(0.8))
        .collect();
    let split = |side| SplitRow::new(problem, proof.domain(), &columns, side).ok();
    let shape = BlockShape {
        side_rows: sides(problem)
            .filter_map(split)
            .map(|row| row.shape)
            .collect(),
        columns,
        ..BlockShape::default()
    };
    let Lifted { face, zeros, .. } = Lifted::new(problem, proof.domain(), &shape).unwrap();
    let order = shape.order();
    let mut lines = vec![vec![0.0; order]; face.len()];
    let mut q = vec![vec![0.0; order]; order];
    let (row, factor) = (
        random.random_range(0..face.len()),
        random.random_range(0..order),
    );
    lines[row][factor] = [-1.0, 1.0][random.random_range(0..2)];
    for &(p, value) in &face[row] {
        q[p][factor] -= value * lines[row][factor];
        q[factor][p] -= value * lines[row][factor];
    }
    // A product of the wrong sign is paid for by a square.
    for (p, r) in (1..order).flat_map(|p| (1..p).map(move |r| (p, r))) {
        let excess = if zeros.contains(p, r) {
            0.0
        } else {
            q[p][r].max(0.0)
        };
        q[p][r] -= excess;
        q[p][p] += excess;
        q[r][r] += excess;
    }
    (0..order).for_each(|p| q[p][p] += 1e-12);
    let matrix = (0..order).map(|p| q[p][..=p].to_vec()).collect();
    (
        shape,
        Multipliers {
            matrix,
            face: lines,
        },
    )
}

#[test]
fn a_block_with_side_rows_gives_a_valid_cut_and_often_a_tight_one() {
    let (mut random, mut tight) = (seeded(4), 0);
    for seed in 0..20 {
        let instance = with_side_rows(seed, TASKS, COLUMNS);
        let problem = Problem::new(&instance).unwrap();
        let solutions = solutions(&problem);
        for _ in 0..100 {
            let (shape, multipliers) = random_block(&problem, &mut random);
            let cut = Proof::new(&problem).offer_cut(&shape, multipliers).unwrap();
            let surplus = least_surplus(&cut, &solutions);
            assert!(surplus >= 0.0, "seed {seed}: {shape:?} gives {cut:?}");
            tight += usize::from(surplus < 1e-6);
        }
    }
    assert!(tight > 200, "only {tight} cuts are tight");
}

#[test]
fn a_side_row_cannot_do_without_an_amount() {
    let instance = with_side_rows(1, TASKS, COLUMNS);
    let problem = Problem::new(&instance).unwrap();
    let (mut shape, _) = random_block(&problem, &mut seeded(5));
    // The overtime is outside every block.
    shape.side_rows.last_mut().unwrap().minus = false;
    let cause = Lifted::new(&problem, Proof::new(&problem).domain(), &shape).err();
    assert!(cause.is_some_and(|cause| cause.contains("needs other amounts")));
}
