//! Crew pairing by column generation: prices to the LP of all pairings, dives to a schedule, and
//! states its gap.
//!
//! Only the root's LP bounds every schedule, and only once no pairing prices out. The LPs of the
//! dive hold for its fixed pairings, and any bound on the pool holds for the pool alone.

use setpart::{InstanceBuilder, LpOutcome, RestrictedMaster, Settings, solve};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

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
/// A reduced cost must be below this to count as negative.
const IMPROVING: f64 = -1e-4;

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

/// A shortest path for each last leg and length, on the `open` legs: those that end at the base, with
/// their reduced costs.
fn price(legs: &[Leg], open: &[usize], duals: &[f64]) -> Vec<(f64, Vec<usize>)> {
    let priced = |path: Vec<usize>| {
        (
            pay(legs, &path) - path.iter().map(|&leg| duals[leg]).sum::<f64>(),
            path,
        )
    };
    let first = open.iter().filter(|&&leg| legs[leg].from == BASE);
    let mut paths: Vec<_> = first.map(|&leg| priced(vec![leg])).collect();
    let mut pairings = Vec::new();
    for _ in 1..LEGS_PER_PAIRING {
        let best_into = |&next: &usize| {
            let before = paths
                .iter()
                .filter(|(_, path)| connects(&legs[path[path.len() - 1]], &legs[next]));
            let longer = before.map(|(_, path)| priced([path, &[next][..]].concat()));
            longer.min_by(|a, b| a.0.total_cmp(&b.0))
        };
        paths = open.iter().filter_map(best_into).collect();
        let is_home = |(_, path): &&(f64, Vec<usize>)| legs[path[path.len() - 1]].to == BASE;
        pairings.extend(paths.iter().filter(is_home).cloned());
    }
    pairings
}

struct Generation {
    legs: Vec<Leg>,
    /// The legs that no fixed column covers.
    open: Vec<usize>,
    /// The legs of each column.
    columns: Vec<Vec<usize>>,
    master: RestrictedMaster,
}

impl Generation {
    /// Starts with a column for leaving each leg uncovered, so every LP has a solution.
    fn new(legs: Vec<Leg>) -> Result<Self> {
        let mut builder = InstanceBuilder::new();
        for _ in &legs {
            let row = builder.add_task("")?;
            builder.add_column("", UNCOVERED_COST, &[row])?;
        }
        Ok(Self {
            open: (0..legs.len()).collect(),
            columns: (0..legs.len()).map(|leg| vec![leg]).collect(),
            master: RestrictedMaster::new(builder.build()),
            legs,
        })
    }

    /// Solves and prices until no pairing improves the LP.
    fn converge(&mut self, settings: &Settings) -> Result<LpOutcome> {
        loop {
            let lp = self.master.solve_with_central_duals(settings)?;
            let mut pairings = price(&self.legs, &self.open, &lp.duals);
            pairings.retain(|&(reduced_cost, _)| reduced_cost < IMPROVING);
            if pairings.is_empty() {
                return Ok(lp);
            }
            for (_, pairing) in pairings {
                self.master
                    .add_column("", pay(&self.legs, &pairing), &pairing)?;
                self.columns.push(pairing);
            }
        }
    }
}

fn main() -> Result<()> {
    let (mut generation, settings) = (Generation::new(flights())?, Settings::default());
    let mut lp = generation.converge(&settings)?;
    // A schedule has at most one pairing for each leg, and each may price out by the tolerance.
    let bound =
        lp.lp_bound.ok_or("the LP was not solved")? + IMPROVING * generation.legs.len() as f64;
    println!("no schedule costs less than {bound:.1}");

    let mut fixed = Vec::new();
    loop {
        let fractional = lp
            .values
            .iter()
            .filter(|(_, value)| (1e-6..1.0 - 1e-6).contains(value));
        let Some(&(column, _)) = fractional.max_by(|a, b| a.1.total_cmp(&b.1)) else {
            break;
        };
        generation.master.fix(column)?;
        generation
            .open
            .retain(|leg| !generation.columns[column].contains(leg));
        fixed.push(column);
        lp = generation.converge(&settings)?;
    }
    let dived = lp.lp_bound.ok_or("the LP was not solved")?;
    println!(
        "the dive fixes {} pairings and ends at {dived:.0}",
        fixed.len()
    );

    // The pool now has the dive's schedule, and perhaps a better one.
    fixed
        .iter()
        .try_for_each(|&column| generation.master.release(column))?;
    let best = solve(&generation.master.instance(), &settings)?.schedule;
    let cost = best.ok_or("no schedule was found")?.objective();
    println!(
        "the best schedule of the pool costs {cost:.0}, at most {:.2}% above the optimum",
        100.0 * (cost / bound - 1.0)
    );
    Ok(())
}
