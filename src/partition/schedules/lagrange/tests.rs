//! The search by prices alone, on models with known optima.

use super::market::Market;
use super::{PriceSearch, volume};
use crate::base::control::Control;
use crate::base::settings::Settings;
use crate::model::{Instance, Problem};
use crate::partition::incumbent::Incumbent;

/// Its LP is 9440.33, and its optimum 9576.
const CREW: &str = include_str!("../../../../datasets/crew-60.txt");

fn best_found(model: &str) -> Option<f64> {
    let instance = Instance::read(model.as_bytes()).unwrap();
    let (problem, control) = (
        Problem::new(&instance).unwrap(),
        Control::new(&Settings::default()),
    );
    let mut incumbent = Incumbent::new(&problem, 1e-6, &control);
    PriceSearch::new(&problem, None, 1.0, 0, &control)?.run(
        &problem,
        &mut incumbent,
        0.05,
        &control,
    );
    incumbent.best.map(|best| best.objective())
}

#[test]
fn prices_without_an_lp_come_near_its_value() {
    let instance = Instance::read(CREW.as_bytes()).unwrap();
    let market = Market::new(&Problem::new(&instance).unwrap()).unwrap();
    let prices = volume::prices(&market, 1.0, &Control::new(&Settings::default()));
    let gains = (0..market.costs.len()).map(|j| market.reduced_cost(j, &prices).min(0.0));
    let value = prices.iter().sum::<f64>() + gains.sum::<f64>();
    assert!((0.97 * 9440.33..9440.34).contains(&value), "{value}");
}

#[test]
fn a_crew_schedule_comes_near_the_optimum() {
    let found = best_found(CREW).unwrap();
    assert!((9576.0..1.02 * 9576.0).contains(&found), "{found}");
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
