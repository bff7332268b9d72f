//! Crew pairing by column generation. A shortest path prices the pairings of a small flight network,
//! and the driver finds the LP over all of them and a schedule.

use setpart::{InstanceBuilder, Pricing, Settings, generate_columns};

const SEED: u64 = 3;
const AIRCRAFT: usize = 16;
const AIRPORTS: u64 = 4;
const BASE: u64 = 0;
const LEGS_PER_AIRCRAFT: usize = 8;
const LEGS_PER_PAIRING: usize = 5;
/// The minutes that a crew may wait between two legs.
const SIT: std::ops::RangeInclusive<u64> = 30..=180;
/// A pairing costs this, and one for each minute away from the base.
const FIXED_COST: f64 = 300.0;
const UNCOVERED_COST: f64 = 2000.0;

struct Leg {
    departure: u64,
    arrival: u64,
    from: u64,
    to: u64,
}

/// Each aircraft flies a day's tour from the base. The legs are in the order of departure.
fn flights() -> Vec<Leg> {
    let (mut state, mut legs) = (SEED, Vec::new());
    let mut below = |limit: u64| {
        state = state * 48_271 % 2_147_483_647;
        state % limit
    };
    for _ in 0..AIRCRAFT {
        let (mut from, mut departure) = (BASE, 300 + below(120));
        for left in (0..LEGS_PER_AIRCRAFT).rev() {
            let fits = |&to: &u64| to != from && (left > 1 || (to == BASE) == (left == 0));
            let choices: Vec<u64> = (0..AIRPORTS).filter(fits).collect();
            let to = choices[below(choices.len() as u64) as usize];
            let arrival = departure + 50 + below(60);
            legs.push(Leg {
                departure,
                arrival,
                from,
                to,
            });
            (from, departure) = (to, arrival + 35 + below(30));
        }
    }
    legs.sort_by_key(|leg| leg.departure);
    legs
}

fn connects(first: &Leg, next: &Leg) -> bool {
    first.to == next.from && SIT.contains(&next.departure.saturating_sub(first.arrival))
}

fn pay(legs: &[Leg], pairing: &[usize]) -> f64 {
    FIXED_COST + (legs[pairing[pairing.len() - 1]].arrival - legs[pairing[0]].departure) as f64
}

/// Finds a shortest path for each last leg and length, and adds those that end at the base and pay.
fn price(legs: &[Leg], pricing: &mut Pricing) -> setpart::Result<()> {
    let first = (0..legs.len()).filter(|&leg| legs[leg].from == BASE);
    let mut paths: Vec<Vec<usize>> = first.map(|leg| vec![leg]).collect();
    for _ in 1..LEGS_PER_PAIRING {
        let reduced_cost = |path: &[usize]| pricing.reduced_cost(pay(legs, path), path);
        let best_into = |next: usize| {
            let before = paths
                .iter()
                .filter(|path| connects(&legs[path[path.len() - 1]], &legs[next]));
            let longer = before.map(|path| [path, &[next][..]].concat());
            longer.min_by(|a, b| reduced_cost(a).total_cmp(&reduced_cost(b)))
        };
        paths = (0..legs.len()).filter_map(best_into).collect();
        for path in paths
            .iter()
            .filter(|path| legs[path[path.len() - 1]].to == BASE)
        {
            if pricing.reduced_cost(pay(legs, path), path) < 0.0 {
                pricing.add_column("", pay(legs, path), path)?;
            }
        }
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (legs, mut builder) = (flights(), InstanceBuilder::new());
    // With a column for leaving each leg uncovered, there is always a schedule.
    for _ in &legs {
        let row = builder.add_task("")?;
        builder.add_column("", UNCOVERED_COST, &[row])?;
    }
    let outcome = generate_columns(
        builder.build(),
        |pricing| price(&legs, pricing),
        &Settings::default(),
    )?;
    let bound = outcome.lp_bound.ok_or("the LP was not solved")?;
    println!("no schedule costs less than {bound:.1}");
    let cost = outcome.schedule.ok_or("no schedule was found")?.objective();
    println!(
        "the best schedule found costs {cost:.0}, at most {:.2}% above the optimum",
        100.0 * (cost / bound - 1.0)
    );
    Ok(())
}
