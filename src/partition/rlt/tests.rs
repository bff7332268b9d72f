//! The solver against HiGHS, on the same LP written out.

use highs::{Col, RowProblem, Sense};

use super::solver::Solver;
use crate::base::control::Control;
use crate::base::memory::Memory;
use crate::base::settings::Settings;
use crate::checker::{Branch, Choice, CutKind, Proof, Proposal, Standing};
use crate::model::examples::with_side_rows;
use crate::model::{Problem, Range};
use crate::partition::root::ProvenLp;

/// The rows and the choices of a block.
type Block = (Vec<usize>, Vec<Branch>);

/// Adds the row `lower * scale <= sum <= upper * scale`, for a `scale` of a constant and terms.
fn add_scaled(lp: &mut RowProblem, range: Range, sum: &[(Col, f64)], scale: (f64, &[(Col, f64)])) {
    for (end, sign) in [(range.lower, -1.0), (range.upper, 1.0)] {
        let mut terms: Vec<(Col, f64)> = sum
            .iter()
            .map(|&(col, value)| (col, sign * value))
            .collect();
        for &(col, value) in scale.1 {
            match terms.iter_mut().find(|term| term.0 == col) {
                Some(term) => term.1 -= sign * end * value,
                None => terms.push((col, -sign * end * value)),
            }
        }
        if end.is_finite() {
            lp.add_row(..=sign * end * scale.0, terms);
        }
    }
}

fn written_out(problem: &Problem, blocks: &[Block]) -> f64 {
    let mut lp = RowProblem::default();
    let column = |j: usize| lp.add_column(problem.costs[j], 0.0..=problem.ranges[j].upper);
    let x: Vec<Col> = (0..problem.columns()).map(column).collect();
    let sum = |of: &[Col], row: usize, sign: f64| -> Vec<(Col, f64)> {
        problem
            .row(row)
            .map(|(j, value)| (of[j], sign * value))
            .collect()
    };
    for row in 0..problem.rows() {
        add_scaled(
            &mut lp,
            problem.row_range(row),
            &sum(&x, row, 1.0),
            (1.0, &[]),
        );
    }
    for (rows, choices) in blocks {
        let mut earlier: Vec<(Vec<Col>, Vec<usize>)> = Vec::new();
        for &on in choices {
            let (choice, mut inside) = (Choice::new(problem, on).unwrap(), Vec::new());
            let y: Vec<Col> = x.iter().map(|_| lp.add_column(0.0, 0.0..)).collect();
            for j in 0..problem.columns() {
                let excess = [(x[j], 1.0), (y[j], -1.0)];
                match choice.standing(j) {
                    Standing::Inside => (lp.add_row(0.0..=0.0, excess), inside.push(j)).0,
                    Standing::RuledOut => lp.add_row(..=0.0, [(y[j], 1.0)]),
                    Standing::Compatible => lp.add_row(0.0.., excess),
                }
            }
            let share = |sign: f64| inside.iter().map(|&j| (x[j], sign)).collect::<Vec<_>>();
            for &row in rows {
                let (range, rest) = (
                    problem.row_range(row),
                    [sum(&x, row, 1.0), sum(&y, row, -1.0)],
                );
                add_scaled(&mut lp, range, &sum(&y, row, 1.0), (0.0, &share(1.0)));
                add_scaled(&mut lp, range, &rest.concat(), (1.0, &share(-1.0)));
            }
            for (other, of_other) in &earlier {
                let own = of_other.iter().map(|&j| (y[j], 1.0));
                lp.add_row(
                    0.0..=0.0,
                    own.chain(inside.iter().map(|&j| (other[j], -1.0))),
                );
            }
            earlier.push((y, inside));
        }
    }
    let mut model = lp.optimise(Sense::Minimise);
    model.make_quiet();
    // HiGHS keeps the first thread count that it hears of.
    model.set_option("threads", 1);
    model.solve().objective_value()
}

/// Solves for each of the `stages` of blocks in turn. Returns the LP's value, the last estimate and
/// what the checker makes of the multipliers.
fn solved(problem: &Problem, stages: &[&[Block]]) -> [f64; 3] {
    let control = Control::new(&Settings::default());
    let mut lp = ProvenLp::start(Proof::new(problem), None, &control).unwrap();
    let (mut solver, before, mut primal) = (Solver::new(&lp).unwrap(), lp.proof.bound(), 0.0);
    for blocks in stages {
        let with_sides = |(rows, choices): &Block| {
            let sides = rows.iter().flat_map(|&row| solver.program.sides_of(row));
            (sides.map(|side| side as u32).collect(), choices.clone())
        };
        let blocks: Vec<_> = blocks.iter().map(with_sides).collect();
        solver.set_blocks(&lp.proof, blocks.into_iter()).unwrap();
        for _ in 0..40 {
            primal = solver
                .run_epoch(&lp.proof, Memory::available(None), &control)
                .unwrap()
                .primal;
        }
    }
    let offer = |multipliers| lp.proof.offer_proposal(Proposal::Rlt(multipliers)).unwrap();
    let cuts = solver.rounded(1e-5).map(offer).collect();
    lp.add_lifted_cuts(CutKind::Rlt, cuts, &control).unwrap();
    [before, primal, lp.proof.bound()]
}

#[test]
fn one_block_and_several_reach_the_value_that_highs_gives() {
    const TASKS: usize = 10;
    let mut gains = 0;
    for seed in 0..12 {
        let instance = with_side_rows(seed, TASKS, 45);
        let problem = Problem::new(&instance).unwrap();
        // More than one tile of choices, with pairs that overlap.
        let pairs = |rows: std::ops::Range<u32>| {
            rows.map(|row| Branch::Pair(row, row + 1))
                .collect::<Vec<_>>()
        };
        let columns = (15..45).map(Branch::Column).collect();
        let whole = [(
            (0..problem.rows()).collect(),
            [pairs(0..9), columns].concat(),
        )];
        let halves = [
            ((0..8).collect(), pairs(0..4)),
            ((2..TASKS).collect(), pairs(5..9)),
        ];
        for stages in [&[&halves[..]][..], &[&whole], &[&halves, &whole]] {
            let value = written_out(&problem, stages[stages.len() - 1]);
            let [lp, primal, proven] = solved(&problem, stages);
            assert!(
                (value - 0.05..=value + 1e-6).contains(&proven) && (primal - value).abs() < 0.05,
                "seed {seed}: {proven} and {primal} for {value}, from {lp}"
            );
            gains += usize::from(value > lp + 1.0);
        }
    }
    assert!(gains >= 15, "only {gains} lifts gain");
}
