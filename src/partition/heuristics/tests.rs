//! The searches that need no LP, each alone, on models with known optima.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::balancing::Balancing;
use super::greedy::Greedy;
use super::improvement::NeighbourhoodSearch;
use super::interface::{Context, Heuristic};
use super::portfolio::{Effort, Portfolio};
use super::ranking::Ranking;
use super::wedelin::{RollingHorizon, WedelinSearch};
use super::weighting::WeightingSearch;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::memory::Memory;
use crate::base::random::seeded;
use crate::base::settings::Settings;
use crate::checker::Domain;
use crate::model::{Instance, Problem, Schedule};
use crate::partition::incumbent::Incumbent;
use crate::partition::prices::{LazyModel, good_prices};

/// Its optimum is 9576, and its first 60 columns are a dear schedule.
const CREW: &str = include_str!("../../../datasets/crew-60.txt");

/// What the `heuristic` finds alone, from the columns at the `start`.
fn searched(model: &str, heuristic: impl Heuristic, start: &[usize]) -> Option<f64> {
    searched_for(0.1, model, heuristic, start).0
}

/// The same for a `budget` of modelled seconds, with those that it has used.
fn searched_for(
    budget: f64,
    model: &str,
    mut heuristic: impl Heuristic,
    start: &[usize],
) -> (Option<f64>, f64) {
    let instance = Instance::read(model.as_bytes()).unwrap();
    let (problem, settings) = (&Problem::new(&instance).unwrap(), &Settings::default());
    let (control, domain) = (&Control::new(settings), &Domain::new(problem));
    let (lagrangian, _) = &LazyModel::within(problem, Memory::available(None));
    let model = lagrangian.get().unwrap();
    let row_duals = &model.row_duals(
        &good_prices(model, f64::INFINITY, 1.0, control),
        problem.rows(),
    );
    let context = &Context {
        problem,
        settings,
        control,
        bound: 0.0,
        has_coarse_costs: false,
        domain,
        row_duals,
        lp_value: None,
        lagrangian,
        lp: None,
        guide: None,
        ranking: Some(&Ranking::new(problem, domain, row_duals, control.meter())),
    };
    let mut incumbent = Incumbent::new(problem, 1e-6, control);
    incumbent.offer(
        Schedule::round(problem, start.iter().map(|&j| (j, 1.0))).filter(|_| !start.is_empty()),
    );
    assert!(heuristic.run(context, &mut incumbent, budget).unwrap());
    (
        incumbent.best.map(|best| best.objective()),
        control.meter().spent(),
    )
}

/// What Wedelin's method and the weighting search both find.
fn best_found(model: &str) -> Option<f64> {
    let found = searched(model, WedelinSearch::default(), &[]);
    assert_eq!(searched(model, WeightingSearch::default(), &[]), found);
    found
}

fn improved(model: &str, start: &[usize]) -> Option<f64> {
    searched(model, NeighbourhoodSearch::default(), start)
}

#[test]
fn neighbourhoods_lead_from_a_poor_schedule_to_the_optimum() {
    assert_eq!(improved(CREW, &(0..60).collect::<Vec<_>>()), Some(9576.0));
}

#[test]
fn neighbourhoods_keep_side_constraints_and_use_slack() {
    let model = |limit: u32| {
        let rows = format!(
            "a + x + z = 1\n b + x + y + s = 1\n c + y + z >= 1\n 3 x + 4 y + 5 z <= {limit}"
        );
        format!(
            "min\n 9 a + 9 b + 9 c + 2 x + 2 y + 2 z + 5 s\nst\n {rows}\nbin\n a b c x y z\nend\n"
        )
    };
    let found = [2, 3, 5].map(|limit| improved(&model(limit), &[0, 1, 2]));
    assert_eq!(found, [23.0, 11.0, 7.0].map(Some));
}

#[test]
fn columns_outside_a_hard_side_constraint_give_a_first_schedule() {
    let each = |term: &dyn Fn(usize) -> String, separation: &str| {
        (0..12).map(term).collect::<Vec<_>>().join(separation)
    };
    let model = format!(
        "min\n {}\nst\n {}\n {} = 0\nbin\n {}\nend\n",
        each(&|k| format!("1000 d{k} + u{k} + v{k}"), " + "),
        each(&|k| format!("d{k} + u{k} + v{k} = 1"), "\n "),
        each(
            &|k| format!("{} u{k} - {} v{k}", 1 + (3 << k), 1 + (7 << k)),
            " + "
        ),
        each(&|k| format!("d{k} u{k} v{k}"), " "),
    );
    assert_eq!(searched(&model, Greedy, &[]), Some(12000.0));
}

#[test]
fn a_crew_schedule_comes_near_the_optimum() {
    let by_wedelin = searched(CREW, WedelinSearch::default(), &[]);
    for found in [by_wedelin, searched(CREW, WeightingSearch::default(), &[])] {
        assert!(
            (9576.0..1.02 * 9576.0).contains(&found.unwrap()),
            "{found:?}"
        );
    }
}

#[test]
fn weighting_finds_the_optimum_of_small_models_with_every_kind_of_row() {
    const COLUMNS: usize = 12;
    for seed in 0..40 {
        let mut random = seeded(seed);
        let mut costs = [(); COLUMNS].map(|()| random.random_range(1..30));
        costs[0] = 100;
        // The first column is a dear schedule.
        let mut rows: Vec<([u32; COLUMNS], &str, u32)> = Vec::new();
        for sense in ["=", "=", "=", ">=", ">=", "<="] {
            let mut entries = [0; COLUMNS].map(|_| u32::from(random.random_bool(0.4)));
            entries[0] = 1;
            rows.push((entries, sense, 1));
        }
        let hours = [(); COLUMNS].map(|()| random.random_range(1..9));
        rows.push((hours, "<=", 12));
        let sum = |entries: &[u32], chosen: u32| -> u32 {
            (0..COLUMNS).map(|j| entries[j] * (chosen >> j & 1)).sum()
        };
        let is_schedule = |&chosen: &u32| {
            rows.iter().all(|(entries, sense, side)| match *sense {
                "=" => sum(entries, chosen) == *side,
                ">=" => sum(entries, chosen) >= *side,
                _ => sum(entries, chosen) <= *side,
            })
        };
        let schedules = (0..1 << COLUMNS).filter(is_schedule);
        let optimum = schedules.map(|chosen| sum(&costs, chosen)).min();

        let terms = |entries: &[u32]| {
            let terms = (0..COLUMNS).filter(|&j| entries[j] > 0);
            Vec::from_iter(terms.map(|j| format!("{} x{j}", entries[j]))).join(" + ")
        };
        let lines = rows
            .iter()
            .map(|(entries, sense, side)| format!(" {} {sense} {side}\n", terms(entries)));
        let names: String = (0..COLUMNS).map(|j| format!(" x{j}")).collect();
        let model = format!(
            "min\n {}\nst\n{}bin\n{names}\nend\n",
            terms(&costs),
            String::from_iter(lines)
        );
        let (found, _) = searched_for(0.02, &model, WeightingSearch::default(), &[]);
        assert_eq!(found, optimum.map(f64::from), "seed {seed}");
    }
}

/// A long horizon whose rows are shuffled. Every column costs at least 10 for each task, and those of one
/// schedule cost just that. A task's `slack` costs 500, and a `side` constraint counts the other columns.
fn planted_horizon(slack: bool, side: &str) -> String {
    const TASKS: usize = 1200;
    let mut random = seeded(1);
    let planted = (0..TASKS).filter(|first| first % 12 < 3);
    let mut columns: Vec<_> = planted
        .map(|first| (40, vec![first, first + 3, first + 6, first + 9]))
        .collect();
    let others: Vec<String> = (0..5 * TASKS)
        .map(|k| format!("x{}", columns.len() + k))
        .collect();
    for _ in &others {
        let first = random.random_range(0..TASKS - 20);
        let tasks = (0..4).map(|k| first + 5 * k + random.random_range(0..5));
        let tasks = tasks.collect();
        columns.push((random.random_range(41..50), tasks));
    }
    columns.extend((0..TASKS).filter(|_| slack).map(|task| (500, vec![task])));
    let mut rows = vec![Vec::new(); TASKS];
    for (j, (_, tasks)) in columns.iter().enumerate() {
        tasks
            .iter()
            .for_each(|&task| rows[task].push(format!("x{j}")));
    }
    rows.shuffle(&mut random);
    let rows: Vec<String> = rows.iter().map(|row| row.join(" + ") + " = 1").collect();
    let names = || (0..columns.len()).map(|j| format!("x{j}"));
    let costs = names()
        .zip(&columns)
        .map(|(name, (cost, _))| format!("{cost} {name}"));
    format!(
        "min\n {}\nst\n {}\n {} {side}\nbin\n {}\nend\n",
        costs.collect::<Vec<_>>().join(" + "),
        rows.join("\n "),
        others.join(" + "),
        names().collect::<Vec<_>>().join(" "),
    )
}

#[test]
fn a_pass_along_a_shuffled_horizon_finds_the_planted_schedule() {
    for (slack, side) in [(true, ">= 0"), (false, ">= 0"), (true, "<= 3")] {
        let found = searched(
            &planted_horizon(slack, side),
            RollingHorizon::default(),
            &[],
        );
        assert_eq!(found, Some(12_000.0), "{slack} {side}");
    }
}

#[test]
fn passes_that_gain_nothing_leave_the_time_to_others() {
    // Each triangle of pairs leaves one task open in any schedule, and none in the LP.
    let columns = (0..150).map(|task| {
        let next = task - task % 3 + (task + 1) % 3;
        format!("20 2 {} {}\n500 1 {}\n", task + 1, next + 1, task + 1)
    });
    let model = format!("150 300\n{}", columns.collect::<String>());
    let (found, seconds) = searched_for(30.0, &model, RollingHorizon::default(), &[]);
    assert!(found.is_some() && seconds < 10.0, "{found:?} in {seconds}");
}

#[test]
fn passes_do_not_use_up_the_time_for_a_first_schedule() {
    struct InTurn;

    impl Heuristic for InTurn {
        fn run(&mut self, context: &Context, best: &mut Incumbent, budget: f64) -> Result<bool> {
            let (mut portfolio, meter) = (Portfolio::new(), context.control.meter());
            let started = meter.spent();
            portfolio.roll(context, best, 0.0)?;
            let rolled = meter.spent();
            let effort = Effort::FirstSchedule(0.5 * (rolled - started));
            portfolio.run_by_gain(effort, context, best, budget)?;
            Ok(meter.spent() > rolled)
        }
    }
    assert!(searched(&planted_horizon(true, ">= 0"), InTurn, &[]).is_some());
}

#[test]
fn covering_slack_and_surplus_are_priced() {
    // Two pairs cover a triangle for 4, with one task twice.
    let triangle = |rest: &str, [a, b, c]: [&str; 3]| {
        format!(
            "min\n 2 x + 2 y + 2 z + 9 w {rest}\nst\n x + y + w {a}\n y + z {b}\n x + z {c}\nbin\n x y z w\nend\n"
        )
    };
    assert_eq!(best_found(&triangle("", [">= 1"; 3])), Some(4.0));
    assert_eq!(best_found(&triangle("", ["= 1"; 3])), Some(11.0));
    assert_eq!(
        best_found(&triangle("+ 3 s", ["= 1", "- s = 1", "= 1"])),
        Some(7.0)
    );
    assert_eq!(
        best_found(&triangle("+ 3 s", ["= 1", "+ s = 1", "= 1"])),
        Some(5.0)
    );
}

#[test]
fn a_penalty_counts_the_same_as_a_column_and_as_a_slack() {
    // The pairs overlap, so one is chosen and one task stays open.
    let triangle = |binary: &str| {
        let rows = "x + y + a = 1\n y + z + b = 1\n x + z + c = 1";
        format!(
            "min\n 2 x + 3 y + 4 z + 9 a + 20 b + 6 c\nst\n {rows}\nbin\n x y z {binary}\nend\n"
        )
    };
    for model in [triangle("a b c"), triangle("")] {
        assert_eq!(best_found(&model), Some(9.0));
        assert_eq!(searched(&model, Greedy, &[]), Some(22.0));
    }
}

#[test]
fn limits_and_demands_of_any_coefficients_are_met() {
    let model = |side: &str| {
        let rows =
            format!("a + x + z = 1\n b + x + y = 1\n c + y + z = 1\n 3 x + 4 y + 5 z {side}");
        format!("min\n 9 a + 9 b + 9 c + 3 x + 2 y + 4 z\nst\n {rows}\nbin\n a b c x y z\nend\n")
    };
    let found = ["<= 2", "<= 3", "<= 9", ">= 5"].map(|side| best_found(&model(side)));
    assert_eq!(found, [27.0, 12.0, 11.0, 13.0].map(Some));
}

#[test]
fn an_equation_in_rounded_decimals_is_met_exactly() {
    // `x`, `y` and `z` would be cheapest, and miss it by 1e-9.
    let model = |sides: &[&str]| {
        let terms = "0.333333333 x + 0.333333333 y - 0.666666667 z - 0.666666666 w";
        let sides: String = sides
            .iter()
            .map(|side| format!("{terms} {side} 0\n "))
            .collect();
        format!(
            "min\n 9 a + 9 b + 9 c + x + y + z + 2 w\nst\n {sides}a + x = 1\n b + y = 1\n c + z + w = 1\nbin\n a b c x y z w\nend\n"
        )
    };
    for sides in [&["="][..], &["<=", ">="]] {
        assert_eq!(
            searched(&model(sides), Balancing::default(), &[]),
            Some(4.0)
        );
    }
}
