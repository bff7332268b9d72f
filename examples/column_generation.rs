//! Bounds the restricted master of a column generation loop.
//!
//! What the bound proves: no schedule *made of the generated columns* costs less. So it tells
//! whether searching the pool further can pay.
//!
//! What it does not prove: anything about columns that were never generated. Once pricing finds
//! no negative reduced cost, the LP value bounds the full problem, but the lifted bound does not:
//! a column that the LP has no use for may be just what a schedule needs. For the full problem,
//! the optimum is at least `min(bound, lp + d)`, where `d` is the least reduced cost of any column
//! left out. The last rounds below raise `d` until that minimum is the pool's own bound.

use highs::{ColProblem, Sense};
use setpart::{InstanceBuilder, Settings, bound};

const TASKS: usize = 11;

/// A duty is a set of bits, one for each task. Its pay has a guarantee and a cost for idle hours.
fn pay(duty: u32) -> f64 {
    let (span, worked) = (
        32 - duty.leading_zeros() - duty.trailing_zeros(),
        duty.count_ones(),
    );
    f64::from(100 + 10 * worked + 3 * (span - worked) + duty * 7 % 11)
}

fn tasks_of(duty: u32) -> Vec<usize> {
    (0..TASKS).filter(|task| duty >> task & 1 == 1).collect()
}

/// The LP value of `pool`, and the dual of each task.
fn solve_master(pool: &[u32]) -> (f64, Vec<f64>) {
    let mut master = ColProblem::new();
    let rows: Vec<_> = (0..TASKS).map(|_| master.add_row(1.0..=1.0)).collect();
    for &duty in pool {
        master.add_column(
            pay(duty),
            0.0..,
            tasks_of(duty).into_iter().map(|task| (rows[task], 1.0)),
        );
    }
    let solved = master.optimise(Sense::Minimise).solve();
    (
        solved.objective_value(),
        solved.get_solution().dual_rows().to_vec(),
    )
}

/// The legal duties outside `pool` with their reduced costs, cheapest first.
fn price(pool: &[u32], duals: &[f64]) -> Vec<(f64, u32)> {
    let legal = (1..1u32 << TASKS).filter(|duty| duty.count_ones() <= 3 && !pool.contains(duty));
    let mut priced: Vec<_> = legal
        .map(|duty| {
            (
                pay(duty) - tasks_of(duty).iter().map(|&task| duals[task]).sum::<f64>(),
                duty,
            )
        })
        .collect();
    priced.sort_by(|a, b| a.0.total_cmp(&b.0));
    priced
}

fn bound_pool(pool: &[u32]) -> setpart::Result<f64> {
    let mut builder = InstanceBuilder::new();
    for task in 0..TASKS {
        builder.add_task(&format!("task {task}"))?;
    }
    for &duty in pool {
        builder.add_column("", pay(duty), &tasks_of(duty))?;
    }
    Ok(bound(&builder.build(), &Settings::default())?
        .integer_bound
        .unwrap_or(f64::INFINITY))
}

fn main() -> setpart::Result<()> {
    let mut pool: Vec<u32> = (0..TASKS).map(|task| 1 << task).collect();
    let (lp, duals) = loop {
        let (lp, duals) = solve_master(&pool);
        match price(&pool, &duals).first() {
            Some(&(reduced_cost, duty)) if reduced_cost < -1e-6 => pool.push(duty),
            _ => break (lp, duals),
        }
    };
    println!("the LP of the full problem is {lp:.2}");
    loop {
        let (of_pool, left_out) = (bound_pool(&pool)?, price(&pool, &duals));
        let of_all = left_out
            .first()
            .map_or(of_pool, |(least, _)| of_pool.min(lp + least));
        println!(
            "{} columns: at least {of_pool} from these, and at least {of_all:.2} from any",
            pool.len()
        );
        if of_all == of_pool {
            return Ok(());
        }
        pool.extend(left_out.iter().take(pool.len()).map(|&(_, duty)| duty));
    }
}
