//! Seeded timetables with random rules, small enough to list every pairing. This has its own reading
//! of the rules, which looks at whole pairings and shares nothing with the library's.

use std::collections::BTreeMap;
use std::fmt::Write;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use setpart::{CrewProblem, Rules, Timetable};

const NEVER: f64 = f64::INFINITY;
const PLACES: usize = 3;

#[derive(Clone, Copy)]
pub struct Leg {
    pub number: usize,
    from: usize,
    to: usize,
    leaves: f64,
    arrives: f64,
    vehicle: usize,
    pub is_ridden: bool,
}

#[derive(Default)]
pub struct Priced {
    pub cost: f64,
    pub duties: usize,
    pub driving: f64,
    pub work: f64,
    pub credit: f64,
    pub span: f64,
}

pub struct SmallTimetable {
    pub legs: Vec<Leg>,
    bases: Vec<usize>,
    travel: BTreeMap<(usize, usize), f64>,
    /// Durations in minutes, and other numbers, by their dotted keys.
    durations: BTreeMap<&'static str, f64>,
    numbers: BTreeMap<&'static str, f64>,
    has_deadheads: bool,
    /// The count and the length of each way to end a stint, and each total of breaks with its work.
    ways: Vec<(usize, f64)>,
    totals: Vec<(f64, f64)>,
}

fn clock(minutes: f64) -> String {
    format!("{}:{:02}", minutes as u32 / 60, minutes as u32 % 60)
}

pub fn names(pairing: &[Leg], are_ridden: bool) -> String {
    let chosen = pairing.iter().filter(|leg| leg.is_ridden == are_ridden);
    chosen
        .map(|leg| format!("L{}", leg.number))
        .collect::<Vec<_>>()
        .join(" ")
}

impl SmallTimetable {
    pub fn new(seed: u64) -> Self {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let has_rests = random.random_bool(0.4);
        let has_deadheads = random.random_bool(if has_rests { 0.6 } else { 0.2 });
        let (count, mut legs) = (
            random.random_range(6..=if has_deadheads { 9 } else { 13 }),
            Vec::<Leg>::new(),
        );
        for vehicle in 0..random.random_range(2..4) {
            let (mut place, mut time) = (
                random.random_range(0..2),
                300.0 + 5.0 * f64::from(random.random_range(0..40)),
            );
            for _ in 0..count / 2 {
                let (to, arrives) = (
                    random.random_range(0..PLACES),
                    time + 5.0 * f64::from(random.random_range(4..24)),
                );
                legs.push(Leg {
                    number: 0,
                    from: place,
                    to,
                    leaves: time,
                    arrives,
                    vehicle,
                    is_ridden: false,
                });
                let waits: &[f64] = if has_rests {
                    &[10.0, 35.0, 60.0, 250.0, 420.0]
                } else {
                    &[0.0, 5.0, 15.0, 20.0, 35.0, 50.0, 130.0]
                };
                (place, time) = (to, arrives + waits.choose(random).unwrap());
            }
        }
        legs.truncate(count);
        legs.sort_by(|a, b| {
            (a.leaves, a.arrives)
                .partial_cmp(&(b.leaves, b.arrives))
                .unwrap()
        });
        legs.iter_mut()
            .enumerate()
            .for_each(|(number, leg)| leg.number = number);
        let pairs = (0..PLACES * PLACES).map(|pair| (pair / PLACES, pair % PLACES));
        let minutes = pairs.map(|pair| (pair, 5.0 * f64::from(random.random_range(-3..7))));
        let travel = minutes.filter(|&(_, time)| time > 0.0).collect();
        let bases = [&[][..], &[], &[0], &[0, 1]]
            .choose(random)
            .unwrap()
            .to_vec();
        let (durations, numbers, ways, totals) = Default::default();
        let mut own = Self {
            legs,
            bases,
            travel,
            durations,
            numbers,
            has_deadheads,
            ways,
            totals,
        };
        own.draw_rules(has_rests, random);
        own
    }

    fn draw_rules(&mut self, has_rests: bool, random: &mut ChaCha8Rng) {
        let (has_breaks, has_unpaid) = (
            f64::from(random.random_bool(0.5)),
            f64::from(random.random_bool(0.7)),
        );
        let (rests, unpaid) = (f64::from(has_rests), has_breaks * has_unpaid);
        let centred = unpaid * f64::from(random.random_bool(0.5));
        // Each key with its chance, and its least and most in steps of five minutes.
        let durations = [
            ("connection.min", 0.3, 0, 3),
            ("connection.max", 0.3, 12, 40),
            ("duty.sign_on", 0.4, 0, 4),
            ("duty.sign_off", 0.4, 0, 4),
            ("duty.min_span", 0.2, 4, 30),
            ("duty.max_span", 0.8, 40, 130),
            ("duty.max_driving", 0.5, 24, 70),
            ("duty.max_work", 0.5, 36, 100),
            ("duty.split_from", 0.4, 14, 30),
            ("stint.max_driving", 0.6, 24, 44),
            ("breaks.shortest", has_breaks, 2, 4),
            ("breaks.needed_from", has_breaks, 30, 70),
            ("breaks.first_within", has_breaks, 20, 60),
            ("breaks.main", has_breaks, 4, 8),
            ("breaks.unpaid.margin", unpaid, 0, 20),
            ("breaks.unpaid.max", unpaid, 4, 12),
            ("breaks.unpaid.centred_margin", centred, 10, 26),
            ("breaks.unpaid.centred_max", centred, 2, 20),
            ("pairing.min_rest", rests, 30, 60),
            ("pairing.max_rest", 0.4 * rests, 70, 140),
            ("pairing.max_span", 0.6 * rests, 120, 300),
            ("credit.guarantee", 0.6, 12, 60),
        ];
        for (key, chance, least, most) in durations {
            self.durations.extend(
                random
                    .random_bool(chance)
                    .then(|| (key, 5.0 * f64::from(random.random_range(least..=most)))),
            );
        }
        let numbers: [(_, _, &[f64]); 13] = [
            ("duty.max_legs", 0.3, &[2.0, 3.0, 4.0]),
            ("pairing.max_duties", 0.5 * rests, &[1.0, 2.0, 3.0]),
            ("credit.work_share", 0.5, &[0.5, 0.8, 1.0]),
            ("credit.deadhead_share", 0.6, &[0.5, 1.0, 1.5]),
            ("credit.span_share", 0.4, &[0.25, 0.6]),
            ("cost.credit_hour", 0.8, &[60.0, 37.5, 120.0]),
            ("cost.span_hour", 0.6, &[3.0, 10.0, 60.0]),
            ("cost.travel_hour", 0.5, &[20.0, 60.0]),
            ("cost.duty", 0.6, &[50.0, 300.0]),
            ("cost.rest", 0.6, &[14.0, 140.0]),
            ("cost.deadhead", 0.6, &[0.5, 40.0]),
            ("cost.vehicle_change", 0.5, &[7.0, 30.0]),
            ("cost.split", 0.5, &[25.0, 180.0]),
        ];
        for (key, chance, choices) in numbers {
            self.numbers.extend(
                random
                    .random_bool(chance)
                    .then(|| (key, *choices.choose(random).unwrap())),
            );
        }
        self.ways = [(1, 30.0), (2, 20.0), (3, 10.0)]
            .into_iter()
            .filter(|_| random.random_bool(0.6))
            .collect();
        self.totals = [(200.0, 30.0), (330.0, 55.0)]
            .into_iter()
            .filter(|_| random.random_bool(0.4 * has_breaks))
            .collect();
    }

    pub fn rules_text(&self) -> String {
        let durations = self
            .durations
            .iter()
            .map(|(key, &minutes)| format!("{key} = \"{}\"\n", clock(minutes)));
        let mut text: String = durations
            .chain(
                self.numbers
                    .iter()
                    .map(|(key, number)| format!("{key} = {number}\n")),
            )
            .collect();
        let ways: String = self
            .ways
            .iter()
            .map(|&(count, length)| format!("{{count = {count}, length = \"{}\"}},", clock(length)))
            .collect();
        let totals: String = self
            .totals
            .iter()
            .map(|&(work, total)| {
                format!(
                    "{{work_over = \"{}\", total = \"{}\"}},",
                    clock(work),
                    clock(total)
                )
            })
            .collect();
        writeln!(
            text,
            "connection.deadheads = {}\nstint.breaks = [{ways}]",
            self.has_deadheads
        )
        .unwrap();
        if !totals.is_empty() {
            writeln!(text, "breaks.totals = [{totals}]").unwrap();
        }
        text
    }

    pub fn problem(&self) -> CrewProblem {
        self.under(&self.rules_text())
    }

    pub fn under(&self, rules: &str) -> CrewProblem {
        let mut timetable = Timetable::new();
        for leg in &self.legs {
            let [from, to] = [leg.from, leg.to].map(|place| format!("S{place}"));
            let times = [leg.leaves as i64, leg.arrives as i64];
            timetable
                .add_leg(
                    &format!("L{}", leg.number),
                    [&from, &to],
                    times,
                    &leg.vehicle.to_string(),
                )
                .unwrap();
        }
        self.bases
            .iter()
            .for_each(|base| timetable.set_base(&format!("S{base}")));
        for (&(from, to), &minutes) in &self.travel {
            timetable.set_travel(&format!("S{from}"), &format!("S{to}"), minutes as u16);
        }
        CrewProblem::new(&timetable, Rules::read(rules.as_bytes()).unwrap()).unwrap()
    }

    fn limit(&self, key: &str) -> f64 {
        *self
            .durations
            .get(key)
            .or(self.numbers.get(key))
            .unwrap_or(&NEVER)
    }

    fn amount(&self, key: &str) -> f64 {
        Some(self.limit(key))
            .filter(|amount| amount.is_finite())
            .unwrap_or(0.0)
    }

    fn signed(&self, legs: &[Leg]) -> [f64; 2] {
        [
            legs[0].leaves - self.amount("duty.sign_on"),
            legs[legs.len() - 1].arrives + self.amount("duty.sign_off"),
        ]
    }

    /// Every way to operate, ride or leave out each leg, in which no two overlap.
    pub fn sequences(&self) -> Vec<Vec<Leg>> {
        let mut all = vec![Vec::<Leg>::new()];
        for leg in &self.legs {
            let fitting = all
                .iter()
                .filter(|own| own.last().is_none_or(|last| last.arrives <= leg.leaves));
            let modes: &[bool] = if self.has_deadheads {
                &[false, true]
            } else {
                &[false]
            };
            let longer = fitting.flat_map(|own| {
                modes
                    .iter()
                    .map(|&is_ridden| [&own[..], &[Leg { is_ridden, ..*leg }]].concat())
            });
            all.extend(longer.collect::<Vec<_>>());
        }
        all.split_off(1)
    }

    /// `None` if it is not legal.
    pub fn price(&self, pairing: &[Leg]) -> Option<Priced> {
        let (home, [start, end]) = (pairing[0].from, self.signed(pairing));
        let rest = |a: &Leg, b: &Leg| self.signed(&[*b])[0] - self.signed(&[*a])[1];
        let duties: Vec<&[Leg]> = pairing
            .chunk_by(|a, b| rest(a, b) < self.limit("pairing.min_rest"))
            .collect();
        let may_rest = |pair: &[&[Leg]]| {
            let (before, after) = (&pair[0][pair[0].len() - 1], &pair[1][0]);
            before.to == after.from
                && before.to != home
                && rest(before, after) <= self.limit("pairing.max_rest")
        };
        let is_legal = pairing.iter().any(|leg| !leg.is_ridden)
            && (self.bases.is_empty()
                || (self.bases.contains(&home) && pairing[pairing.len() - 1].to == home))
            && duties.windows(2).all(may_rest)
            && duties.len() as f64 <= self.limit("pairing.max_duties")
            && end - start <= self.limit("pairing.max_span");
        let mut priced = is_legal.then(|| Priced {
            duties: duties.len(),
            ..Priced::default()
        })?;
        let credit: f64 = duties
            .iter()
            .map(|duty| self.add_duty(duty, &mut priced))
            .sum::<Option<f64>>()?;
        let paid = credit.max(self.amount("credit.span_share") * (end - start));
        (priced.credit, priced.span) = (paid, end - start);
        priced.cost += (paid * self.amount("cost.credit_hour")
            + (end - start) * self.amount("cost.span_hour"))
            / 60.0;
        priced.cost += (duties.len() - 1) as f64 * self.amount("cost.rest");
        Some(priced)
    }

    /// Returns the duty's credit, if it is legal.
    fn add_duty(&self, duty: &[Leg], priced: &mut Priced) -> Option<f64> {
        let ([start, end], mut waits) = (self.signed(duty), Vec::new());
        for pair in duty.windows(2) {
            let (before, after) = (pair[0], pair[1]);
            let (gap, listed) = (
                after.leaves - before.arrives,
                self.travel.get(&(before.to, after.from)).copied(),
            );
            let moving = if before.to == after.from {
                0.0
            } else {
                listed?
            };
            let changing = if before.vehicle == after.vehicle {
                0.0
            } else {
                listed.unwrap_or(0.0)
            };
            (gap >= self.amount("connection.min").max(moving).max(changing)
                && gap <= self.limit("connection.max"))
            .then_some(())?;
            waits.push([before.arrives, after.leaves - moving]);
            priced.cost += moving * self.amount("cost.travel_hour") / 60.0
                + f64::from(before.vehicle != after.vehicle) * self.amount("cost.vehicle_change");
        }
        let (splits, waits): (Vec<[f64; 2]>, Vec<_>) = waits
            .into_iter()
            .partition(|[from, to]| to - from >= self.limit("duty.split_from"));
        let time = |are_ridden: bool| {
            duty.iter()
                .filter(|leg| leg.is_ridden == are_ridden)
                .map(|leg| leg.arrives - leg.leaves)
                .sum::<f64>()
        };
        let (driving, work) = (time(false), self.work([start, end], &splits, &waits)?);
        let is_legal = (self.amount("duty.min_span")..=self.limit("duty.max_span"))
            .contains(&(end - start))
            && driving <= self.limit("duty.max_driving")
            && work <= self.limit("duty.max_work")
            && duty.len() as f64 <= self.limit("duty.max_legs")
            && self.longest_stint(duty) <= self.limit("stint.max_driving");
        let rides = duty.iter().filter(|leg| leg.is_ridden).count();
        priced.cost += self.amount("cost.duty")
            + rides as f64 * self.amount("cost.deadhead")
            + splits.len() as f64 * self.amount("cost.split");
        (priced.driving, priced.work) = (priced.driving + driving, priced.work + work);
        let credits = [
            driving + self.amount("credit.deadhead_share") * time(true),
            self.amount("credit.work_share") * work,
        ];
        is_legal.then(|| {
            credits
                .into_iter()
                .fold(self.amount("credit.guarantee"), f64::max)
        })
    }

    fn longest_stint(&self, duty: &[Leg]) -> f64 {
        let (mut first, mut longest) = (0, 0.0f64);
        for last in 0..duty.len() {
            let gaps_of = |length: f64| {
                duty[first..=last]
                    .windows(2)
                    .filter(|pair| pair[1].leaves - pair[0].arrives >= length)
                    .count()
            };
            if self
                .ways
                .iter()
                .any(|&(count, length)| gaps_of(length) >= count)
            {
                first = last;
            }
            longest = longest.max(
                duty[first..=last]
                    .iter()
                    .filter(|leg| !leg.is_ridden)
                    .map(|leg| leg.arrives - leg.leaves)
                    .sum(),
            );
        }
        longest
    }

    /// `None` if the breaks are too few for it.
    fn work(&self, [start, end]: [f64; 2], splits: &[[f64; 2]], waits: &[[f64; 2]]) -> Option<f64> {
        let split_before = |time: f64| {
            splits
                .iter()
                .filter(|[from, _]| *from < time)
                .map(|[from, to]| to - from)
                .sum::<f64>()
        };
        let breaks: Vec<_> = waits
            .iter()
            .filter(|[from, to]| to - from >= self.amount("breaks.shortest"))
            .collect();
        let inner = |margin: f64| {
            breaks
                .iter()
                .map(move |[from, to]| to.min(end - margin) - from.max(start + margin))
        };
        let has_main =
            |margin: f64| inner(margin).any(|length| length >= self.amount("breaks.main"));
        let is_rested = has_main(0.0)
            && breaks.iter().any(|[from, _]| {
                from - start - split_before(*from) <= self.limit("breaks.first_within")
            });
        let is_centred = self.limit("breaks.unpaid.centred_max") < NEVER
            && has_main(self.amount("breaks.unpaid.centred_margin"));
        let unpaid: f64 = inner(self.amount("breaks.unpaid.margin"))
            .filter(|&length| length >= self.amount("breaks.shortest"))
            .sum();
        let most = self.amount(if is_centred {
            "breaks.unpaid.centred_max"
        } else {
            "breaks.unpaid.max"
        });
        let work = end - start - split_before(end) - if is_rested { unpaid.min(most) } else { 0.0 };
        let has_totals = self
            .totals
            .iter()
            .all(|&(over, total)| work <= over || inner(0.0).sum::<f64>() >= total);
        ((is_rested || work < self.limit("breaks.needed_from")) && has_totals).then_some(work)
    }

    pub fn legal(&self) -> Vec<(Vec<Leg>, Priced)> {
        self.sequences()
            .into_iter()
            .filter_map(|pairing| self.price(&pairing).map(|priced| (pairing, priced)))
            .collect()
    }
}
