//! Timetables with random rules and terms, against a listing of every legal pairing.

use std::time::Duration;

use highs::{ColProblem, HighsModelStatus};

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};
use setpart::{
    Certificate, Comparison, Condition, CrewProblem, Error, Limit, ReadOptions, Relaxation,
    Scenario, Settings, Status,
};

use crate::small_timetable::{Leg, Priced, SmallTimetable, names};
use crate::support::seeds;

const UNCOVERED_COST: f64 = 900.0;

fn settings(relaxation: Relaxation) -> Settings {
    let mut settings = Settings::default();
    (settings.relaxation, settings.threads) = (relaxation, Some(1));
    settings
}

fn with_uncovered_cost(problem: &CrewProblem, cost: Option<f64>) -> CrewProblem {
    let mut scenario = Scenario::default();
    scenario.uncovered_cost = cost;
    problem.with_scenario(&scenario).unwrap()
}

fn table_of<'p>(pairings: impl IntoIterator<Item = &'p Vec<Leg>>) -> String {
    let lines = pairings
        .into_iter()
        .map(|own| format!("{},{}\n", names(own, false), names(own, true)));
    format!("tasks,deadheads\n{}", lines.collect::<String>())
}

#[track_caller]
fn assert_near(found: Option<f64>, expected: Option<f64>, seed: u64) {
    let is_near = found.zip(expected).map_or(found == expected, |(a, b)| {
        (a - b).abs() <= 2e-6 * b.max(1.0)
    });
    assert!(is_near, "seed {seed}: {found:?}, not {expected:?}");
}

/// A limit's name for what it adds up, and that amount of a pairing.
type Sum = (&'static str, fn(&Priced) -> f64);

const SUMS: [Sum; 6] = [
    ("count", |_| 1.0),
    ("duties", |own| own.duties as f64),
    ("driving", |own| own.driving / 60.0),
    ("work", |own| own.work / 60.0),
    ("credit", |own| own.credit / 60.0),
    ("span", |own| own.span / 60.0),
];

/// Whether a pairing counts in a limit with that `condition`.
fn meets(priced: &Priced, condition: &Condition) -> bool {
    let (_, amount) = SUMS.iter().find(|sum| sum.0 == condition.header).unwrap();
    let excess = amount(priced) - condition.value.parse::<f64>().unwrap();
    let (is_less, is_more) = (excess < -1e-9, excess > 1e-9);
    match condition.comparison {
        Comparison::Equal => !is_less && !is_more,
        Comparison::Unequal => is_less || is_more,
        Comparison::Less => is_less,
        Comparison::AtMost => !is_more,
        Comparison::More => is_more,
        Comparison::AtLeast => !is_less,
    }
}

/// One whose value is that of the `priced` pairing.
fn random_condition(priced: &Priced, random: &mut ChaCha8Rng) -> Condition {
    use Comparison::{AtLeast, AtMost, Equal, Less, More, Unequal};
    let (header, amount) = SUMS[1..].choose(random).unwrap();
    let comparison = [Equal, Unequal, Less, AtMost, More, AtLeast].choose(random);
    Condition::new(*header, *comparison.unwrap(), amount(priced).to_string())
}

/// The model on all legal pairings, for HiGHS.
#[derive(Default)]
struct Listing {
    legs: usize,
    pairings: Vec<(Vec<Leg>, Priced)>,
    uncovered_cost: Option<f64>,
    limit: Option<(Sum, Limit)>,
    locked: Option<usize>,
    forbidden: Option<usize>,
    previous: Vec<usize>,
    change_cost: f64,
}

impl Listing {
    fn new(timetable: &SmallTimetable, uncovered_cost: Option<f64>) -> Self {
        Self {
            legs: timetable.legs.len(),
            pairings: timetable.legal(),
            uncovered_cost,
            ..Self::default()
        }
    }

    /// The least of the cost, the penalty and the count with these `weights`, and the pairings in it.
    fn least(
        &self,
        is_integer: bool,
        weights: [f64; 3],
        caps: [f64; 2],
    ) -> Option<(f64, Vec<usize>)> {
        let mut model = ColProblem::new();
        let legs: Vec<_> = (0..self.legs).map(|_| model.add_row(1..=1)).collect();
        let [penalty, count] = caps.map(|cap| model.add_row(..=cap + 1e-7));
        let limit = self.limit.as_ref().map(|(sum, limit)| {
            (
                sum.1,
                limit,
                model.add_row(
                    limit.min.unwrap_or(f64::NEG_INFINITY)..=limit.max.unwrap_or(f64::INFINITY),
                ),
            )
        });
        for (j, (pairing, priced)) in self.pairings.iter().enumerate() {
            let entries = pairing
                .iter()
                .filter(|leg| !leg.is_ridden)
                .map(|leg| (legs[leg.number], 1.0));
            let of_limit = limit
                .filter(|(_, own, _)| {
                    own.conditions
                        .iter()
                        .all(|condition| meets(priced, condition))
                })
                .map(|(sum, _, row)| (row, sum(priced)));
            let cost = priced.cost
                + if self.previous.contains(&j) {
                    0.0
                } else {
                    self.change_cost
                };
            let range = f64::from(self.locked == Some(j))..=f64::from(self.forbidden != Some(j));
            let entries: Vec<_> = entries.chain([(count, 1.0)]).chain(of_limit).collect();
            model.add_column_with_integrality(
                weights[0] * cost + weights[2],
                range,
                entries,
                is_integer,
            );
        }
        let slacks = legs
            .iter()
            .filter_map(|&leg| Some((self.uncovered_cost?, leg, 1.0)));
        let excess = limit.and_then(|(_, own, row)| {
            Some((
                own.penalty?,
                row,
                if own.max.is_some() { -1.0 } else { 1.0 },
            ))
        });
        for (cost, row, entry) in slacks.chain(excess) {
            model.add_column(weights[1] * cost, 0.., [(row, entry), (penalty, cost)]);
        }
        let mut model = model.optimise(highs::Sense::Minimise);
        model.set_option("mip_rel_gap", 0.0);
        model.set_option("mip_feasibility_tolerance", 1e-9);
        let solved = model.solve();
        let chosen = || {
            (0..self.pairings.len())
                .filter(|&j| solved.get_solution().columns()[j] > 0.5)
                .collect()
        };
        (solved.status() == HighsModelStatus::Optimal).then(|| (solved.objective_value(), chosen()))
    }

    fn optimum(&self, is_integer: bool) -> Option<f64> {
        self.least(is_integer, [1.0, 1.0, 0.0], [f64::INFINITY; 2])
            .map(|(value, _)| value)
    }

    fn fewest_first(&self) -> Option<(f64, usize)> {
        let (penalty, _) = self.least(true, [0.0, 1.0, 0.0], [f64::INFINITY; 2])?;
        let (count, _) = self.least(true, [0.0, 0.0, 1.0], [penalty, f64::INFINITY])?;
        Some((
            self.least(true, [1.0, 1.0, 0.0], [penalty, count])?.0,
            count.round() as usize,
        ))
    }
}

#[test]
fn legality_and_cost_agree_with_a_plain_reading_of_the_rules() {
    let mut counts = [0, 0];
    for seed in seeds(300) {
        let timetable = SmallTimetable::new(seed);
        let (problem, sequences) = (
            with_uncovered_cost(&timetable.problem(), Some(0.0)),
            timetable.sequences(),
        );
        for pairing in sequences.sample(&mut ChaCha8Rng::seed_from_u64(seed), 40) {
            let cost = match problem
                .read_schedule(table_of([pairing]).as_bytes(), &ReadOptions::default())
            {
                Ok((_, schedule)) => Some(schedule.objective()),
                Err(Error::Rejected(_)) => None,
                Err(error) => panic!("seed {seed}: {error}"),
            };
            assert_near(
                cost,
                timetable.price(pairing).map(|priced| priced.cost),
                seed,
            );
            counts[usize::from(cost.is_some())] += 1;
        }
    }
    assert!(counts.iter().all(|&count| count > 1000), "{counts:?}");
}

#[test]
fn the_pool_has_every_legal_pairing_and_no_other() {
    for seed in seeds(300) {
        let timetable = SmallTimetable::new(seed);
        let pool = timetable
            .problem()
            .pool(false, &settings(Relaxation::Lp), &mut Vec::new())
            .unwrap();
        let legal = timetable.legal();
        assert_eq!(pool.columns(), legal.len(), "seed {seed}");
        assert_near(
            Some(pool.costs().iter().sum()),
            Some(legal.iter().map(|(_, priced)| priced.cost).sum()),
            seed,
        );
    }
}

#[test]
fn the_lp_the_lift_the_optimum_and_the_certificate_agree_with_the_listing() {
    let (mut gaps, mut infeasible) = (0, 0);
    for seed in seeds(400) {
        let (timetable, uncovered_cost) = (
            SmallTimetable::new(seed),
            (seed % 3 > 0).then_some(UNCOVERED_COST),
        );
        let (problem, listing) = (
            with_uncovered_cost(&timetable.problem(), uncovered_cost),
            Listing::new(&timetable, uncovered_cost),
        );
        let (lp, optimum) = (listing.optimum(false), listing.optimum(true));
        let solved = problem.solve(&settings(Relaxation::LpSdp)).unwrap().outcome;
        assert_eq!(
            solved.status,
            if optimum.is_some() {
                Status::Optimal
            } else {
                Status::Infeasible
            },
            "seed {seed}"
        );
        assert_near(
            solved
                .schedule
                .as_ref()
                .map(|schedule| schedule.objective()),
            optimum,
            seed,
        );
        assert_near(
            problem.verify(&solved.certificate, None).unwrap(),
            solved.bound,
            seed,
        );
        let Some((lp, optimum)) = lp.zip(optimum).filter(|&(_, optimum)| optimum > 0.0) else {
            infeasible += 1;
            continue;
        };
        for relaxation in [Relaxation::Lp, Relaxation::LpSdp] {
            let outcome = problem.bound(&settings(relaxation)).unwrap().outcome;
            assert_near(outcome.lp_bound, Some(lp), seed);
            let bound = problem.verify(&outcome.certificate, None).unwrap().unwrap();
            assert!(
                bound >= lp * (1.0 - 2e-6) && bound <= optimum + 1e-9,
                "seed {seed}: {lp}, {bound}, {optimum}"
            );
        }
        gaps += usize::from(lp < optimum - 1e-3);
    }
    assert!(
        gaps > 5 && (20..seeds(200).end).contains(&infeasible),
        "{gaps} and {infeasible}"
    );
}

/// The `timetable` with a random scenario, for both sides.
fn with_random_terms(
    timetable: &SmallTimetable,
    random: &mut ChaCha8Rng,
) -> (CrewProblem, Listing, Scenario) {
    let (mut problem, mut scenario, options) = (
        timetable.problem(),
        Scenario::default(),
        ReadOptions::default(),
    );
    let mut listing = Listing::new(timetable, Some(UNCOVERED_COST));
    let (_, best) = listing
        .least(true, [1.0, 1.0, 0.0], [f64::INFINITY; 2])
        .unwrap();
    (scenario.uncovered_cost, scenario.fewest_first) =
        (listing.uncovered_cost, random.random_bool(0.3));
    let table = |chosen: &[usize]| table_of(chosen.iter().map(|&j| &listing.pairings[j].0));
    listing.forbidden = best.choose(random).copied().filter(|_| random.random());
    problem
        .read_forbidden(table(listing.forbidden.as_slice()).as_bytes(), &options)
        .unwrap();
    if !best.is_empty() && random.random_bool(0.3) {
        listing.locked = Some(random.random_range(0..listing.pairings.len()))
            .filter(|&j| Some(j) != listing.forbidden);
        problem
            .read_locked(table(listing.locked.as_slice()).as_bytes(), &options)
            .unwrap();
    }
    if !best.is_empty() && random.random_bool(0.4) {
        problem
            .read_start(table(&best).as_bytes(), &options, true, &mut Vec::new())
            .unwrap();
        (listing.previous, listing.change_cost, scenario.change_cost) =
            (best.clone(), 45.0, Some(45.0));
    }
    if random.random_bool(0.7) {
        let sum = *SUMS.choose(random).unwrap();
        let (mut limit, chosen) = (
            Limit::new("limit", sum.0),
            best.iter().map(|&j| &listing.pairings[j].1),
        );
        for priced in chosen.clone().take(random.random_range(0..3)) {
            limit.conditions.push(random_condition(priced, random));
        }
        let counted = chosen.filter(|priced| limit.conditions.iter().all(|own| meets(priced, own)));
        let used = counted.map(sum.1).sum::<f64>();
        match random.random_bool(0.7) {
            true => limit.max = Some((3.2 * used).floor() / 4.0),
            false => limit.min = Some((4.4 * used + 0.5).ceil() / 4.0),
        }
        limit.penalty = random.random_bool(0.5).then_some(60.0);
        (scenario.limits, listing.limit) = (vec![limit.clone()], Some((sum, limit)));
    }
    (problem.with_scenario(&scenario).unwrap(), listing, scenario)
}

#[test]
fn a_planners_terms_keep_their_meaning() {
    let mut settings = settings(Relaxation::LpSdp);
    settings.repair = true;
    for seed in seeds(300) {
        let (problem, listing, scenario) = with_random_terms(
            &SmallTimetable::new(seed),
            &mut ChaCha8Rng::seed_from_u64(seed),
        );
        let fewest = scenario.fewest_first.then(|| listing.fewest_first());
        let optimum = fewest.map_or_else(|| listing.optimum(true), |fewest| Some(fewest?.0));
        let solved = problem.solve(&settings).unwrap().outcome;
        let schedule = solved.schedule.as_ref();
        if let Some((lp, cuts)) = solved.lp_bound.zip(solved.cut_bound) {
            assert!(
                lp <= cuts + 1e-6 * lp.max(1.0) && Some(cuts) <= solved.relaxation_bound,
                "seed {seed}"
            );
        }
        assert_eq!(
            solved.status,
            if optimum.is_some() {
                Status::Optimal
            } else {
                Status::Infeasible
            },
            "seed {seed}"
        );
        assert_near(schedule.map(|schedule| schedule.objective()), optimum, seed);
        assert_near(
            problem.verify(&solved.certificate, schedule).unwrap(),
            solved.bound,
            seed,
        );
        if let Some((_, count)) = fewest.flatten() {
            assert_eq!(schedule.unwrap().chosen(), count, "seed {seed}");
        }
    }
}

#[test]
fn a_run_that_is_stopped_at_once_has_a_schedule_and_a_valid_bound() {
    let mut settings = settings(Relaxation::LpSdp);
    settings.time_limit = Duration::ZERO;
    for seed in seeds(50) {
        let timetable = SmallTimetable::new(seed);
        let problem = with_uncovered_cost(&timetable.problem(), Some(UNCOVERED_COST));
        let (outcome, optimum) = (
            problem.solve(&settings).unwrap().outcome,
            Listing::new(&timetable, Some(UNCOVERED_COST))
                .optimum(true)
                .unwrap(),
        );
        assert!(
            problem.verify(&outcome.certificate, None).unwrap().unwrap() <= optimum + 1e-9,
            "seed {seed}"
        );
        assert!(
            outcome.schedule.unwrap().objective() >= optimum - 1e-6,
            "seed {seed}"
        );
    }
}

#[test]
fn no_forgery_proves_more_than_the_optimum() {
    for seed in seeds(120) {
        let timetable = SmallTimetable::new(seed);
        let problem = with_uncovered_cost(&timetable.problem(), Some(UNCOVERED_COST));
        let (outcome, mut text) = (
            problem.solve(&settings(Relaxation::LpSdp)).unwrap().outcome,
            Vec::new(),
        );
        outcome.certificate.write(&mut text).unwrap();
        let (text, optimum) = (
            String::from_utf8(text).unwrap(),
            outcome.schedule.unwrap().objective(),
        );
        let (first, pools) = text.split_once('\n').unwrap();
        let raise = |prices: &mut Value| {
            prices
                .as_array_mut()
                .into_iter()
                .flatten()
                .for_each(|price| *price = json!(price.as_f64().unwrap() + 5.0))
        };
        let forgeries: [&dyn Fn(&mut Value); 4] = [
            &|_| {},
            &|stage| raise(&mut stage["prices"]),
            &|stage| stage["pool"].get_mut("prices").into_iter().for_each(raise),
            &|stage| {
                stage["pool"]
                    .get_mut("threshold")
                    .into_iter()
                    .for_each(|threshold| *threshold = json!(1e4))
            },
        ];
        for forge in forgeries {
            let mut proof: Value = serde_json::from_str(first).unwrap();
            forge(&mut proof["stages"][0]);
            proof["stages"][0]["bound"] = json!(optimum + 0.01);
            let forged = Certificate::read(format!("{proof}\n{pools}").as_bytes()).unwrap();
            assert!(
                matches!(problem.verify(&forged, None), Err(Error::Rejected(_))),
                "seed {seed}"
            );
        }
        let cheaper = timetable
            .rules_text()
            .replace("deadheads = false", "deadheads = true")
            .replace(
                "stint.breaks = [",
                "stint.breaks = [{count = 1, length = \"0:01\"},",
            );
        for other in [
            with_uncovered_cost(&timetable.under(&cheaper), Some(UNCOVERED_COST)),
            timetable.problem(),
        ] {
            assert!(
                other
                    .verify(&outcome.certificate, None)
                    .unwrap_err()
                    .to_string()
                    .contains("other rules")
            );
        }
    }
}
