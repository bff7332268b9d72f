//! The completion bounds on a day that is too dense to list, where their levels are fine.

use std::fmt::Write;

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::search::Search;
use crate::base::control::Control;
use crate::base::random::{Random, seeded};
use crate::base::settings::Settings;
use crate::timetable::{CrewProblem, Goal, Model, Pairing, Rules, Step, Target, Timetable};

const RULES: [&str; 2] = [
    "duty = { max_span = '11:00', max_work = '7:30', split_from = '2:10' }
     breaks = { shortest = '0:15', needed_from = '5:00', first_within = '5:00', main = '0:30', unpaid = { margin = '1:10', max = '0:50', centred_margin = '1:40', centred_max = '1:20' } }
     credit = { guarantee = '5:00', work_share = 1 }
     cost = { credit_hour = 120, span_hour = 60, split = 50 }",
    "duty = { sign_on = '0:10', sign_off = '0:15', min_span = '4:00', max_span = '8:00' }
     cost = { credit_hour = 30, span_hour = 60 }",
];

fn dense_day(rules: &str, random: &mut Random) -> CrewProblem {
    let mut legs = String::from("leg,departure,arrival\n");
    for leg in 0..600 {
        let departure = random.random_range(300..1200);
        let [from, to] = [departure, departure + random.random_range(10..70)]
            .map(|time| format!("{}:{:02}", time / 60, time % 60));
        writeln!(legs, "L{leg},{from},{to}").unwrap();
    }
    let timetable = Timetable::read(legs.as_bytes(), &Default::default(), &mut Vec::new()).unwrap();
    CrewProblem::new(&timetable, Rules::read(rules.as_bytes()).unwrap()).unwrap()
}

/// The longest legal part of a random walk, which lies close to the limits.
fn long_duty(problem: &CrewProblem, random: &mut Random) -> Option<Pairing> {
    let first = Step(random.random_range(0..300), false);
    let next = |step: &Step| {
        let (all, reach) = (
            &problem.network.connections[step.leg()],
            *[10, 30, 30, 150].choose(random)?,
        );
        Some(Step(
            all[..all.len().min(reach)].choose(random)?.next,
            false,
        ))
    };
    let walk: Vec<Step> = std::iter::successors(Some(first), next).collect();
    (1..=walk.len())
        .rev()
        .map(|length| &walk[..length])
        .find(|duty| problem.is_legal(duty))
        .map(Pairing::from)
}

#[test]
fn no_duty_that_barely_pays_is_cut_off() {
    let (control, random) = (Control::new(&Settings::default()), &mut seeded(0));
    for rules in RULES {
        let problem = dense_day(rules, random);
        let model = Model::new(&problem, Goal::of(Target::Cost));
        let duties: Vec<Pairing> = (0..150)
            .filter_map(|_| long_duty(&problem, random))
            .collect();
        assert!(duties.len() > 100);
        for duty in duties {
            let (cost, _) = model.column(&duty, &problem.account(&duty));
            let mut duals = vec![f64::NEG_INFINITY; model.rows()];
            duty.iter()
                .for_each(|step| duals[step.leg()] = (cost + 1e-3) / duty.len() as f64);
            let prices = model.prices(&duals, 1.0);
            let least = Search::new(&model, &prices, &control);
            let listed = Search {
                most_listed: Some(usize::MAX),
                ..least.clone()
            }
            .run()
            .unwrap();
            assert!(listed.iter().any(|own| own.pairing == duty), "{duty:?}");
            let [of_all, of_least] = [listed, least.run().unwrap()]
                .map(|found| found.iter().map(|own| own.reduced_cost).min());
            assert_eq!(of_all, of_least, "{duty:?}");
        }
    }
}
