//! Airline crew instances: a timetable, duty rules, and the legal pairings with their pay.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rustc_hash::FxHashSet;

use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::base::random::{Random, seeded};
use crate::model::{Instance, InstanceBuilder, check_size};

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
/// What it costs to carry a crew as passengers between its base and another station.
const DEADHEAD: u32 = 150;
/// The most that a pairing adds for its risk of disruption.
const RISK: u32 = 60;
/// The cost of calling a reserve crew for a single leg, besides its flying.
const RESERVE: u32 = 900;

#[derive(Clone, Debug, clap::Args)]
pub(crate) struct Crew {
    /// Flight legs, which are the rows
    #[arg(long, visible_alias = "legs", default_value_t = 100, value_name = "N")]
    pub rows: usize,
    /// Pairings, which are the columns
    #[arg(
        long,
        visible_alias = "pairings",
        default_value_t = 2000,
        value_name = "N"
    )]
    pub columns: usize,
    /// Crew bases
    #[arg(long, default_value_t = 3, value_name = "N")]
    pub bases: usize,
    /// Days in the timetable [default: from 2 to 4, by the number of legs]
    #[arg(long, value_name = "N")]
    pub days: Option<u32>,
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
    let duties: Vec<&[Leg]> = legs
        .chunk_by(|a, b| b.departs - a.arrives <= *SIT.end())
        .collect();
    let span = |legs: &[Leg]| legs[legs.len() - 1].arrives - legs[0].departs + BRIEFING;
    let of_duty = |duty: &&[Leg]| {
        let flying: u32 = duty.iter().map(|leg| leg.arrives - leg.departs).sum();
        let is_legal =
            duty.len() <= MAX_LEGS_IN_DUTY && flying <= MAX_FLYING && span(duty) <= MAX_DUTY;
        is_legal.then(|| flying.max(span(duty) / 2).max(DUTY_GUARANTEE))
    };
    let total = duties
        .iter()
        .map(of_duty)
        .sum::<Option<u32>>()
        .filter(|_| duties.len() <= MAX_DUTIES)?;
    Some(total.max(2 * span(legs) / 7) + HOTEL * (duties.len() as u32 - 1))
}

impl Crew {
    pub fn generate(&self, seed: u64) -> Result<Instance> {
        if self.rows < 4
            || self.columns < self.rows
            || !(1..=self.rows).contains(&self.bases)
            || self.days.is_some_and(|days| !(1..=366).contains(&days))
        {
            return Err(Error::Invalid(
                "there must be at least 4 rows, as many columns as rows, a base, and 1 to 366 days"
                    .into(),
            ));
        }
        check_size(
            self.rows,
            self.columns,
            self.columns.saturating_mul(12),
            Memory::available(None),
        )?;
        let mut random = seeded(seed);
        let legs = self.timetable(&mut random);
        let connections = connections(&legs);

        let mut builder = InstanceBuilder::new();
        for (index, leg) in legs.iter().enumerate() {
            let (day, minute) = (leg.departs / DAY + 1, leg.departs % DAY);
            builder.add_task(&format!(
                "F{}_S{}_S{}_D{day}_{:02}{:02}",
                index + 1,
                leg.from + 1,
                leg.to + 1,
                minute / 60,
                minute % 60
            ))?;
        }
        for (index, leg) in legs.iter().enumerate() {
            builder.add_column(
                &format!("P{}", index + 1),
                f64::from(RESERVE + leg.arrives - leg.departs),
                &[index],
            )?;
        }
        let (mut seen, mut failures) = (FxHashSet::<Box<[usize]>>::default(), 0);
        while legs.len() + seen.len() < self.columns {
            let found = self.pairing(&legs, &connections, &mut random);
            match found.filter(|(route, _)| seen.insert(route.as_slice().into())) {
                Some((route, cost)) => {
                    builder.add_column(
                        &format!("P{}", legs.len() + seen.len()),
                        f64::from(cost),
                        &route,
                    )?;
                    failures = 0;
                }
                None if failures == 50_000 => {
                    return Err(Error::Invalid(format!(
                        "this timetable has only about {} legal pairings; ask for fewer columns or more rows",
                        legs.len() + seen.len()
                    )));
                }
                None => failures += 1,
            }
        }
        Ok(builder.build())
    }

    /// A random legal pairing of two legs or more, with its pay. Where it begins or ends away from
    /// its base, the crew travels there as passengers.
    fn pairing(
        &self,
        legs: &[Leg],
        connections: &[[Vec<usize>; 2]],
        random: &mut Random,
    ) -> Option<(Vec<usize>, u32)> {
        let start = random.random_range(0..legs.len());
        let (mut route, mut flown, mut wage) = (vec![start], vec![legs[start]], None);
        let base = Some(legs[start].from).filter(|&station| station < self.bases);
        let is_home = |station: usize| base.map_or(station < self.bases, |base| station == base);
        for _ in 0..20 {
            let kind = usize::from(random.random_bool(0.25));
            let Some(&next) = connections[route[route.len() - 1]][kind].choose(random) else {
                continue;
            };
            flown.push(legs[next]);
            let Some(cost) = pay(&flown) else {
                flown.pop();
                continue;
            };
            route.push(next);
            wage = Some(cost);
            if random.random_bool(if is_home(legs[next].to) { 0.35 } else { 0.05 }) {
                break;
            }
        }
        let deadheads = u32::from(base.is_none()) + u32::from(!is_home(flown[flown.len() - 1].to));
        Some((
            route,
            wage? + DEADHEAD * deadheads + random.random_range(0..=RISK),
        ))
    }

    /// Aircraft leave a base in the morning and shuttle until the evening, mostly through bases.
    fn timetable(&self, random: &mut Random) -> Vec<Leg> {
        let stations = self.bases + 1 + self.rows / 60;
        let places: Vec<(f64, f64)> = (0..stations)
            .map(|_| {
                (
                    random.random_range(0.0..120.0),
                    random.random_range(0.0..120.0),
                )
            })
            .collect();
        let mut legs = Vec::new();
        while legs.len() < self.rows {
            let mut at = random.random_range(0..self.bases);
            for day in 0..self.days.unwrap_or((self.rows / 100).clamp(2, 4) as u32) {
                let mut time = day * DAY + 5 * random.random_range(72..108);
                while time < day * DAY + 1200 && legs.len() < self.rows {
                    let choices = if at >= self.bases && random.random_bool(0.85) {
                        self.bases
                    } else {
                        stations
                    };
                    let to = Some(random.random_range(0..choices))
                        .filter(|&to| to != at)
                        .unwrap_or((at + 1) % stations);
                    let minutes = 45
                        + (places[at].0 - places[to].0).hypot(places[at].1 - places[to].1) as u32;
                    legs.push(Leg {
                        from: at,
                        to,
                        departs: time,
                        arrives: time + minutes,
                    });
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
        let in_time =
            (first..legs.len()).take_while(|&next| legs[next].departs <= leg.arrives + wait.end());
        in_time.filter(|&next| legs[next].from == leg.to).collect()
    };
    legs.iter()
        .map(|leg| [after(leg, SIT), after(leg, REST)])
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_pairing_connects_and_pays_at_least_its_flying() {
        let (crew, mut random) = (
            Crew {
                rows: 80,
                columns: 0,
                bases: 2,
                days: Some(3),
            },
            seeded(3),
        );
        let legs = crew.timetable(&mut random);
        let connections = connections(&legs);
        let pairings: Vec<_> = (0..200)
            .filter_map(|_| crew.pairing(&legs, &connections, &mut random))
            .collect();
        assert!(pairings.len() > 100);
        for (route, cost) in pairings {
            assert!(route.len() <= MAX_DUTIES * MAX_LEGS_IN_DUTY);
            assert!(
                cost >= route
                    .iter()
                    .map(|&leg| legs[leg].arrives - legs[leg].departs)
                    .sum()
            );
            for (a, b) in route.windows(2).map(|pair| (legs[pair[0]], legs[pair[1]])) {
                let wait = b.departs - a.arrives;
                assert!(a.to == b.from && (SIT.contains(&wait) || REST.contains(&wait)));
            }
        }
    }

    #[test]
    fn small_timetables_have_enough_pairings() {
        for (seed, (rows, columns)) in (0..).zip([(20, 60), (30, 200), (50, 2000), (100, 20_000)]) {
            assert_eq!(
                Crew {
                    rows,
                    columns,
                    bases: 3,
                    days: None
                }
                .generate(seed)
                .unwrap()
                .columns(),
                columns
            );
        }
    }
}
