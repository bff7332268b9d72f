//! A planner's options, alone and together, against brute force.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::{Scratch, number, rows_of, seeds};

const TASKS: usize = 6;
const PAIRINGS: usize = 11;

struct Pairing {
    cost: i64,
    tasks: Vec<usize>,
    base: usize,
    minutes: i64,
}

/// On the minutes or the count at base 0, or on their ratio at all bases.
struct Limit {
    of_minutes: bool,
    is_ratio: bool,
    min: Option<i64>,
    max: Option<i64>,
    /// For each pairing or minute.
    penalty: Option<i64>,
}

struct Case {
    pool: Vec<Pairing>,
    may_overcover: bool,
    uncovered_costs: Vec<Option<i64>>,
    limits: Vec<Limit>,
    fixings: Vec<(usize, bool)>,
    start: Vec<usize>,
    change_cost: i64,
    fewest_first: bool,
}

fn clock(minutes: i64) -> String {
    format!("{}:{:02}", minutes / 60, minutes % 60)
}

impl Limit {
    fn random(random: &mut ChaCha8Rng) -> Self {
        let (of_minutes, is_ratio) =
            [(false, false), (true, false), (true, true)][random.random_range(0..3)];
        let unit = if of_minutes { 20 } else { 1 };
        let (low, kind) = (
            unit * random.random_range(1..if of_minutes { 7 } else { 3 }),
            random.random_range(0..3),
        );
        Self {
            of_minutes,
            is_ratio,
            min: (kind > 0).then_some(low),
            max: (kind < 2).then_some(low + unit),
            penalty: random.random_bool(0.4).then(|| random.random_range(1..9)),
        }
    }

    fn line(&self, index: usize) -> String {
        let side = |side: Option<i64>| {
            side.map_or(String::new(), |side| {
                if self.of_minutes {
                    clock(side)
                } else {
                    side.to_string()
                }
            })
        };
        let (sum, unit) = if self.of_minutes {
            ("hours", 60)
        } else {
            ("count", 1)
        };
        let rest = if self.is_ratio { ",count" } else { "base=B0," };
        let penalty = self
            .penalty
            .map_or(String::new(), |penalty| (unit * penalty).to_string());
        format!(
            "L{index},{sum},{rest},{},{},{penalty}\n",
            side(self.min),
            side(self.max)
        )
    }

    fn excess(&self, chosen: &[&Pairing]) -> i64 {
        let counted = chosen
            .iter()
            .filter(|pairing| self.is_ratio || pairing.base == 0);
        let sum: i64 = counted
            .map(|pairing| if self.of_minutes { pairing.minutes } else { 1 })
            .sum();
        let per = if self.is_ratio {
            chosen.len() as i64
        } else {
            1
        };
        self.min.map_or(0, |min| (min * per - sum).max(0))
            + self.max.map_or(0, |max| (sum - max * per).max(0))
    }
}

impl Case {
    fn random(seed: u64) -> Self {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        // Only the last task may be in no pairing.
        let known = TASKS - usize::from(random.random_bool(0.15));
        let pairing = |j: usize| {
            let mut tasks = vec![j % known];
            tasks.extend((0..known).filter(|&task| {
                task != j % known && random.random_bool(if j < known { 0.1 } else { 0.3 })
            }));
            let cost = random.random_range(-3..20) * tasks.len().pow(2) as i64;
            Pairing {
                cost,
                tasks,
                base: j % 2,
                minutes: 20 * random.random_range(1..9),
            }
        };
        let pool = (0..PAIRINGS).map(pairing).collect();
        let open_share = [0.0, 0.3, 1.0][random.random_range(0..3)];
        let first = random.random_range(0..PAIRINGS);
        Self {
            pool,
            may_overcover: random.random_bool(0.15),
            uncovered_costs: (0..TASKS)
                .map(|_| {
                    random
                        .random_bool(open_share)
                        .then(|| 50 * random.random_range(1..3))
                })
                .collect(),
            limits: (0..random.random_range(0..3))
                .map(|_| Limit::random(random))
                .collect(),
            fixings: (0..random.random_range(0..4))
                .map(|k| ((first + 3 * k) % PAIRINGS, random.random_bool(0.35)))
                .collect(),
            start: (0..PAIRINGS)
                .filter(|&j| j == first || random.random_bool(0.3))
                .collect(),
            change_cost: [0, 7][random.random_range(0..2)],
            fewest_first: random.random_bool(0.35),
        }
    }

    /// Writes its tables, and returns the options that name them.
    fn write(&self, scratch: &Scratch) -> String {
        let line = |(j, pairing): (usize, &Pairing)| {
            let tasks: Vec<String> = pairing
                .tasks
                .iter()
                .map(|task| format!("t{task}"))
                .collect();
            format!(
                "P{j},B{},{},{},{}\n",
                pairing.base,
                pairing.cost,
                clock(pairing.minutes),
                tasks.join(" ")
            )
        };
        scratch.write(
            "pool",
            "pairing,base,cost,hours,legs\n".to_string()
                + &self.pool.iter().enumerate().map(line).collect::<String>(),
        );
        let has_default = !self.uncovered_costs.contains(&None);
        let task = |(task, cost): (usize, &Option<i64>)| {
            let own = cost.filter(|&cost| !has_default || cost != 50);
            format!(
                "t{task},{}\n",
                own.map_or(String::new(), |cost| cost.to_string())
            )
        };
        scratch.write(
            "tasks",
            "leg,uncovered_cost\n".to_string()
                + &self
                    .uncovered_costs
                    .iter()
                    .enumerate()
                    .map(task)
                    .collect::<String>(),
        );
        let limits: String = self
            .limits
            .iter()
            .enumerate()
            .map(|(index, limit)| limit.line(index))
            .collect();
        scratch.write(
            "limits",
            format!("name,sum,where,per,min,max,penalty\n{limits}"),
        );
        scratch.write(
            "start",
            self.start
                .iter()
                .map(|j| format!("P{j}\n"))
                .collect::<String>()
                + "gone\n",
        );
        let mut options = format!(
            "pool --tasks tasks --limits limits --start start --change-cost {}",
            self.change_cost
        );
        for &(j, is_locked) in &self.fixings {
            options += &format!(" --{} P{j}", if is_locked { "lock" } else { "forbid" });
        }
        let switches = [
            (has_default, " --uncovered-cost 50"),
            (self.fewest_first, " --fewest-first"),
            (self.may_overcover, " --cover"),
        ];
        options
            + &switches
                .map(|(is_on, switch)| if is_on { switch } else { "" })
                .concat()
    }

    /// The pay, the cost of change and the penalty of the pairings in `set`, if they meet each
    /// condition that `holds`.
    fn costs(&self, set: u32, holds: &dyn Fn(String) -> bool) -> Option<[i64; 3]> {
        let members = || (0..PAIRINGS).filter(|j| set >> j & 1 == 1);
        let chosen: Vec<&Pairing> = members().map(|j| &self.pool[j]).collect();
        let change = |j: usize| {
            if self.start.contains(&j) {
                0
            } else {
                self.change_cost
            }
        };
        let (pay, mut penalty) = (chosen.iter().map(|pairing| pairing.cost).sum(), 0);
        for task in (0..TASKS).filter(|task| holds(format!("task t{task}"))) {
            penalty += match chosen
                .iter()
                .filter(|pairing| pairing.tasks.contains(&task))
                .count()
            {
                0 => self.uncovered_costs[task]?,
                count => (count == 1 || self.may_overcover).then_some(0)?,
            };
        }
        for (_, limit) in self
            .limits
            .iter()
            .enumerate()
            .filter(|(index, _)| holds(format!("limit L{index}")))
        {
            penalty += match limit.excess(&chosen) {
                0 => 0,
                excess => excess * limit.penalty?,
            };
        }
        let is_broken = |&(j, is_locked): &(usize, bool)| {
            (set >> j & 1 == 1) != is_locked
                && holds(format!(
                    "{} P{j}",
                    if is_locked { "lock" } else { "forbid" }
                ))
        };
        (!self.fixings.iter().any(is_broken)).then_some([pay, members().map(change).sum(), penalty])
    }

    /// The penalty and the count if they come first, and the cost.
    fn rank(&self, set: u32, holds: &dyn Fn(String) -> bool) -> Option<(Option<(i64, u32)>, i64)> {
        let costs = self.costs(set, holds)?;
        Some((
            self.fewest_first.then_some((costs[2], set.count_ones())),
            costs.iter().sum(),
        ))
    }

    fn optimum(&self, holds: &dyn Fn(String) -> bool) -> Option<(Option<(i64, u32)>, i64)> {
        (0..1 << PAIRINGS)
            .filter_map(|set| self.rank(set, holds))
            .min()
    }
}

#[test]
fn each_scenario_has_the_optimum_of_brute_force_and_a_certificate() {
    let (mut solved, mut explained) = (0, 0);
    for seed in seeds(250) {
        let (case, scratch) = (Case::random(seed), Scratch::new());
        let options = case.write(&scratch);
        let row = scratch
            .run(&format!(
                "setpart solve {options} --solution out --certificate proof"
            ))
            .row();
        let verify = format!("setpart verify {options} --certificate proof");
        let Some(optimum @ (first, cost)) = case.optimum(&|_| true) else {
            assert_eq!(
                [&row["status"], &scratch.run(&verify).row()["status"]],
                ["infeasible"; 2],
                "{seed}"
            );
            if let Some((_, names)) = row["note"].split_once("cannot hold together: ") {
                let names: Vec<&str> = names
                    .split(", ")
                    .map(|name| name.split(':').next().unwrap())
                    .collect();
                let is_named = |name: String| names.contains(&name.as_str());
                assert_eq!(case.optimum(&is_named), None, "{seed}: {names:?}");
                for spared in names.iter().filter(|name| !name.starts_with("limit")) {
                    assert!(
                        case.optimum(&|name| name != *spared && is_named(name))
                            .is_some(),
                        "{seed}: {spared} in {names:?}"
                    );
                }
                explained += 1;
            }
            continue;
        };
        let is_optimum = |value: f64| (value - cost as f64).abs() < 1e-6;
        assert!(
            row["status"] == "optimal" && is_optimum(number(&row, "upper_bound")),
            "{seed}: {cost} against {row:?}"
        );
        assert!(
            first.is_none_or(|(_, count)| row["chosen"] == count.to_string()),
            "{seed}"
        );
        let lines = rows_of(&scratch.read("out"));
        let chosen = lines
            .iter()
            .filter_map(|line| line["column"].strip_prefix('P')?.parse::<u32>().ok());
        let set = chosen.map(|j| 1 << j).sum();
        assert_eq!(case.rank(set, &|_| true), Some(optimum), "{seed}");
        for (column, part) in ["cost", "change_cost", "penalty"]
            .into_iter()
            .zip(case.costs(set, &|_| true).unwrap())
        {
            assert!(
                (number(&row, column) - part as f64).abs() < 1e-6,
                "{seed}: {row:?}"
            );
        }
        let of_line =
            |line| number(line, "value") * number(line, "cost") + number(line, "change_cost");
        assert!(is_optimum(lines.iter().map(of_line).sum()), "{seed}");
        let open = lines
            .iter()
            .filter(|line| line["column"].starts_with("uncovered:"));
        assert_eq!(row["uncovered"], open.count().to_string(), "{seed}");
        let checked = scratch.run(&format!("{verify} --solution out")).row();
        assert!(
            checked["status"] == "optimal" && is_optimum(number(&checked, "upper_bound")),
            "{seed}: {checked:?}"
        );
        for line in [format!("setpart bound {options} --relaxation lp"), verify] {
            assert!(
                number(&scratch.run(&line).row(), "integer_bound") <= cost as f64 + 1e-9,
                "{seed}: {line}"
            );
        }
        let export =
            format!("setpart export {options} --to mps | setpart solve - --solution other");
        let exported = scratch.run(&export).row();
        let names = rows_of(&scratch.read("other")).into_iter();
        let set = names
            .filter_map(|line| Some(1 << line["column"].strip_prefix('P')?.parse::<u32>().ok()?));
        assert_eq!(case.rank(set.sum(), &|_| true), Some(optimum), "{seed}");
        assert!(
            case.fewest_first || exported["fingerprint"] == row["fingerprint"],
            "{seed}"
        );
        solved += 1;
    }
    assert!(solved > 80 && explained > 20, "{solved} and {explained}");
}
