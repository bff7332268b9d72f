//! Generates columns from the duals of a restricted master, and then bounds that master.
//!
//! What the bound proves: no schedule *made of the generated columns* costs less. So it tells
//! whether searching the pool further can pay.
//!
//! What it does not prove: anything about columns that were never generated. Once pricing finds
//! no negative reduced cost, the LP value bounds the full problem, but the lifted bound does not:
//! a column that the LP has no use for may be just what a schedule needs. For the full problem,
//! the optimum is at least `min(bound, lp + d)`, where `d` is the least reduced cost of any column
//! left out. The last rounds below raise `d` until that minimum is the pool's own bound.

use setpart::{InstanceBuilder, LpOutcome, RestrictedMaster, Settings, Status, bound};

const TASKS: usize = 11;
const MOST_TASKS_PER_DUTY: u32 = 3;
const COLUMNS_PER_ROUND: usize = 10;
/// A reduced cost must be below this to count as negative.
const IMPROVING: f64 = -1e-6;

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

/// The legal duties outside `pool` with their reduced costs, cheapest first.
fn price(pool: &[u32], lp: &LpOutcome) -> Vec<(f64, u32)> {
    // While the pool cannot cover the tasks, the duals say what is lacking, and pay does not count.
    let weight = f64::from(lp.status != Status::Infeasible);
    let reduced_cost = |duty| {
        let earned: f64 = tasks_of(duty).iter().map(|&task| lp.duals[task]).sum();
        weight * pay(duty) - earned
    };
    let is_new = |duty: &u32| duty.count_ones() <= MOST_TASKS_PER_DUTY && !pool.contains(duty);
    let duties = (1..1u32 << TASKS).filter(is_new);
    let mut priced: Vec<_> = duties.map(|duty| (reduced_cost(duty), duty)).collect();
    priced.sort_by(|a, b| a.0.total_cmp(&b.0));
    priced
}

fn add(
    master: &mut RestrictedMaster,
    pool: &mut Vec<u32>,
    duties: &[(f64, u32)],
) -> setpart::Result<()> {
    for &(_, duty) in duties {
        master.add_column("", pay(duty), &tasks_of(duty))?;
        pool.push(duty);
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut builder = InstanceBuilder::new();
    for task in 0..TASKS {
        builder.add_task(&format!("task {task}"))?;
    }
    let (mut master, mut pool) = (RestrictedMaster::new(builder.build()), Vec::new());
    let settings = Settings::default();

    let lp = loop {
        let lp = master.solve(&settings)?;
        let mut priced = price(&pool, &lp);
        priced.retain(|&(reduced_cost, _)| reduced_cost < IMPROVING);
        priced.truncate(COLUMNS_PER_ROUND);
        if priced.is_empty() {
            break lp;
        }
        add(&mut master, &mut pool, &priced)?;
    };
    let lp_value = lp.lp_bound.ok_or("the LP has no solution")?;
    println!("the LP of the full problem is {lp_value:.2}");

    loop {
        let outcome = bound(&master.instance(), &settings)?;
        let of_pool = outcome.integer_bound.unwrap_or(f64::INFINITY);
        let mut left_out = price(&pool, &lp);
        let of_all = left_out
            .first()
            .map_or(of_pool, |(least, _)| of_pool.min(lp_value + least));
        println!(
            "{} columns: at least {of_pool} from these, and at least {of_all:.2} from any",
            pool.len()
        );
        if of_all == of_pool {
            return Ok(());
        }
        left_out.truncate(pool.len());
        add(&mut master, &mut pool, &left_out)?;
    }
}
