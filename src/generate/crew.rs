//! Airline crew instances: a timetable, duty rules, and the legal pairings with their pay.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rustc_hash::FxHashSet;

use crate::error::{Error, Result};
use crate::instance::{Instance, InstanceBuilder, check_size};
use crate::memory::Memory;
use crate::random::{Random, seeded};

// All times and costs are in minutes.
const DAY: u32 = 1440;
const SIT: std::ops::RangeInclusive<u32> = 35..=240;
const REST: std::ops::RangeInclusive<u32> = 600..=1260;
const BRIEFING: u32 = 60;
const MAX_DUTY: u32 = 780;
const MAX_FLYING: u32 = 510;
const MAX_LEGS_IN_DUTY: usize = 5;
const MAX_DUTIES: usize = 3;
const DUTY_GUARANTEE: u32 = 270;
const HOTEL: u32 = 90;
/// What it costs on top to fly a single leg with a crew that travels out and back as passengers.
const DEADHEAD: u32 = 900;

#[derive(Clone, Debug, clap::Args)]
pub(crate) struct Crew {
    /// Flight legs, which are the rows
    #[arg(long, visible_alias = "legs", default_value_t = 100, value_name = "N")]
    pub rows: usize,
    /// Pairings, which are the columns
    #[arg(long, visible_alias = "pairings", default_value_t = 2000, value_name = "N")]
    pub columns: usize,
    /// Crew bases
    #[arg(long, default_value_t = 3, value_name = "N")]
    pub bases: usize,
    /// Days in the timetable
    #[arg(long, default_value_t = 4, value_name = "N")]
    pub days: u32,
}

#[derive(Clone, Copy)]
struct Leg {
    from: usize,
    to: usize,
    departs: u32,
    arrives: u32,
}

/// The pay of a pairing that flies `legs` in turn, or `None` if that breaks a duty rule.
/// A duty pays its flying, half its length, or a guarantee; a pairing at least 2/7 of its length.
fn pay(legs: &[Leg]) -> Option<u32> {
    let duties: Vec<&[Leg]> = legs.chunk_by(|a, b| b.departs - a.arrives <= *SIT.end()).collect();
    let span = |legs: &[Leg]| legs[legs.len() - 1].arrives - legs[0].departs + BRIEFING;
    let of_duty = |duty: &&[Leg]| {
        let flying: u32 = duty.iter().map(|leg| leg.arrives - leg.departs).sum();
        let is_legal = duty.len() <= MAX_LEGS_IN_DUTY && flying <= MAX_FLYING && span(duty) <= MAX_DUTY;
        is_legal.then(|| flying.max(span(duty) / 2).max(DUTY_GUARANTEE))
    };
    let total = duties.iter().map(of_duty).sum::<Option<u32>>().filter(|_| duties.len() <= MAX_DUTIES)?;
    Some(total.max(2 * span(legs) / 7) + HOTEL * (duties.len() as u32 - 1))
}

impl Crew {
    pub fn generate(&self, seed: u64) -> Result<Instance> {
        if self.rows < 4 || self.columns < self.rows || !(1..=self.rows).contains(&self.bases) || !(1..=366).contains(&self.days) {
            return Err(Error::Invalid("there must be at least 4 rows, as many columns as rows, a base, and 1 to 366 days".into()));
        }
        check_size(self.rows, self.columns, self.columns.saturating_mul(12), Memory::available(None))?;
        let mut random = seeded(seed);
        let legs = self.timetable(&mut random);
        let connections = connections(&legs);
        let starts: Vec<usize> = (0..legs.len()).filter(|&leg| legs[leg].from < self.bases).collect();

        let mut builder = InstanceBuilder::new();
        for (index, leg) in legs.iter().enumerate() {
            let (day, minute) = (leg.departs / DAY + 1, leg.departs % DAY);
            builder.add_task(&format!("F{}_S{}_S{}_D{day}_{:02}{:02}", index + 1, leg.from + 1, leg.to + 1, minute / 60, minute % 60))?;
        }
        for (index, leg) in legs.iter().enumerate() {
            builder.add_column(&format!("P{}", index + 1), f64::from(DEADHEAD + leg.arrives - leg.departs), &[index])?;
        }
        let (mut seen, mut failures) = (FxHashSet::<Box<[usize]>>::default(), 0);
        while legs.len() + seen.len() < self.columns {
            let found = starts.choose(&mut random).and_then(|&start| walk(&legs, &connections, start, &mut random));
            match found.filter(|(route, _)| seen.insert(route.as_slice().into())) {
                Some((route, cost)) => {
                    builder.add_column(&format!("P{}", legs.len() + seen.len()), f64::from(cost), &route)?;
                    failures = 0;
                }
                None if failures == 50_000 => {
                    return Err(Error::Invalid(format!("this timetable has only about {} legal pairings; ask for fewer columns or more rows", legs.len() + seen.len())));
                }
                None => failures += 1,
            }
        }
        Ok(builder.build())
    }

    /// Aircraft leave a base in the morning and shuttle until the evening, mostly through bases.
    fn timetable(&self, random: &mut Random) -> Vec<Leg> {
        let stations = self.bases + 1 + (self.rows as f64).sqrt() as usize / 2;
        let places: Vec<(f64, f64)> = (0..stations).map(|_| (random.random_range(0.0..120.0), random.random_range(0.0..120.0))).collect();
        let mut legs = Vec::new();
        while legs.len() < self.rows {
            let mut at = random.random_range(0..self.bases);
            for day in 0..self.days {
                let mut time = day * DAY + 5 * random.random_range(72..108);
                while time < day * DAY + 1200 && legs.len() < self.rows {
                    let choices = if at >= self.bases && random.random_bool(0.85) { self.bases } else { stations };
                    let to = Some(random.random_range(0..choices)).filter(|&to| to != at).unwrap_or((at + 1) % stations);
                    let minutes = 45 + (places[at].0 - places[to].0).hypot(places[at].1 - places[to].1) as u32;
                    legs.push(Leg { from: at, to, departs: time, arrives: time + minutes });
                    (at, time) = (to, time + minutes + 5 * random.random_range(8..20));
                }
            }
        }
        legs.sort_by_key(|leg| leg.departs);
        legs
    }
}

/// For each leg, those that can follow it after a sit, and after a night's rest.
fn connections(legs: &[Leg]) -> Vec<[Vec<usize>; 2]> {
    let after = |leg: &Leg, wait: std::ops::RangeInclusive<u32>| {
        let first = legs.partition_point(|next| next.departs < leg.arrives + wait.start());
        let in_time = (first..legs.len()).take_while(|&next| legs[next].departs <= leg.arrives + wait.end());
        in_time.filter(|&next| legs[next].from == leg.to).collect()
    };
    legs.iter().map(|leg| [after(leg, SIT), after(leg, REST)]).collect()
}

/// A random legal pairing from `start` back to its base, with its pay.
fn walk(legs: &[Leg], connections: &[[Vec<usize>; 2]], start: usize, random: &mut Random) -> Option<(Vec<usize>, u32)> {
    let (mut route, mut flown) = (vec![start], vec![legs[start]]);
    let mut closed = None;
    for _ in 0..20 {
        let kind = usize::from(random.random_bool(0.25));
        let Some(&next) = connections[route[route.len() - 1]][kind].choose(random) else { continue };
        flown.push(legs[next]);
        let Some(cost) = pay(&flown) else {
            flown.pop();
            continue;
        };
        route.push(next);
        if legs[next].to == legs[start].from {
            closed = Some((route.len(), cost));
            if random.random_bool(0.3) {
                break;
            }
        }
    }
    closed.map(|(length, cost)| (route[..length].to_vec(), cost))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_pairing_connects_and_returns_to_its_base() {
        let (crew, mut random) = (Crew { rows: 80, columns: 0, bases: 2, days: 3 }, seeded(3));
        let legs = crew.timetable(&mut random);
        let connections = connections(&legs);
        let pairings: Vec<_> = (0..legs.len()).filter_map(|start| walk(&legs, &connections, start, &mut random)).collect();
        assert!(pairings.len() > 20);
        for (route, cost) in pairings {
            assert_eq!(legs[route[0]].from, legs[route[route.len() - 1]].to);
            assert!(cost >= route.iter().map(|&leg| legs[leg].arrives - legs[leg].departs).sum());
            for (a, b) in route.windows(2).map(|pair| (legs[pair[0]], legs[pair[1]])) {
                assert!(a.to == b.from && (SIT.contains(&(b.departs - a.arrives)) || REST.contains(&(b.departs - a.arrives))));
            }
        }
    }
}
