//! Climbs the smoothed Lagrangian in rounds, and cools it.
//!
//! A round sees only a shortlist of the columns, so it stays near a centre. All columns are then
//! priced, and the centre moves only if the round's gain survives that.

use super::model::{LagrangianModel, Row};
use super::shortlist::Shortlist;
use super::smoothed::Smoothed;
use crate::base::control::Control;
use crate::base::sparse::entries;

/// The first temperature and radius, in ordinary prices.
const FIRST_TEMPERATURE: f64 = 0.2;
const FIRST_RADIUS: f64 = 0.5;
/// Keeps the prices finite where a row cannot be met.
const LARGEST_RADIUS: f64 = 1e6;
/// The radius grows by this factor if that share of a round's gain survives, and shrinks by it if
/// none does.
const RESIZING: f64 = 2.0;
const TRUSTED_SHARE: f64 = 0.5;
/// The temperature falls by this factor once a round has promised less than that many temperatures
/// for each chosen column.
const COOLING: f64 = 2.5;
const SETTLED: f64 = 0.05;
/// It ends when the temperature for each chosen column is this share of the objective.
const ACCURACY: f64 = 1e-4;
const MOST_ROUNDS: usize = 200;

/// The prices with the highest Lagrangian value that about `budget` modelled seconds can find. A
/// value above the `ceiling` shows that there is no solution, and ends the search.
pub(crate) fn good_prices(
    lagrangian: &LagrangianModel,
    ceiling: f64,
    budget: f64,
    control: &Control,
) -> Vec<f64> {
    let (meter, mut centre) = (control.meter(), first_prices(lagrangian));
    let (end, unit) = (meter.spent() + budget, lagrangian.unit(&centre));
    let (mut temperature, mut radius) = (FIRST_TEMPERATURE * unit, FIRST_RADIUS * unit);
    let mut shortlist = Shortlist::new(lagrangian, Vec::new());
    let mut best = (
        shortlist.renew(lagrangian, &centre, &centre, meter),
        centre.clone(),
    );
    for _ in 0..MOST_ROUNDS {
        if best.0 > ceiling || meter.spent() > end || control.should_stop() {
            break;
        }
        let before = Smoothed {
            lagrangian,
            shortlist: &shortlist,
            temperature,
            centre: &centre,
            radius,
            meter,
        };
        let start = before.at(centre.clone());
        let (first_value, trial) = (start.value, before.climb(start));
        let promised = trial.value - first_value;
        let bound = shortlist.renew(lagrangian, &centre, &trial.prices, meter);
        if bound > best.0 {
            best = (bound, trial.prices.clone());
        }
        let after = Smoothed {
            lagrangian,
            shortlist: &shortlist,
            temperature,
            centre: &centre,
            radius,
            meter,
        };
        let gained = after.at(trial.prices.clone()).value - after.at(centre.clone()).value;
        if gained > 0.0 {
            centre = trial.prices;
            if gained > TRUSTED_SHARE * promised {
                radius = (RESIZING * radius).min(LARGEST_RADIUS * unit);
            }
        } else {
            radius /= RESIZING;
        }
        let blur = temperature * trial.mass.max(1.0);
        if promised < SETTLED * blur {
            if blur < ACCURACY * best.0.abs() {
                break;
            }
            temperature /= COOLING;
        }
    }
    best.1
}

/// Each task at the least that any column asks for each of its tasks.
fn first_prices(lagrangian: &LagrangianModel) -> Vec<f64> {
    let mut prices = vec![f64::INFINITY; lagrangian.rows.len()];
    for (j, cost) in lagrangian.costs.iter().enumerate() {
        let tasks = entries(&lagrangian.matrix, j).filter(|&(row, _)| lagrangian.rows[row].is_task);
        let share = cost / tasks.clone().count() as f64;
        tasks.for_each(|(row, _)| prices[row] = prices[row].min(share));
    }
    let limited =
        |(row, price): (&Row, f64)| row.limited(if price.is_finite() { price } else { 0.0 });
    lagrangian.rows.iter().zip(prices).map(limited).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::settings::Settings;
    use crate::checker::{Duals, Proof};
    use crate::model::{Instance, Problem};
    use crate::partition::root::ProvenLp;

    #[test]
    fn prices_prove_nearly_the_value_of_the_lp() {
        let crew = Instance::read(&include_bytes!("../../../datasets/crew-60.txt")[..]).unwrap();
        let mut cover = crew.clone();
        cover.allow_overcovering().unwrap();
        let rows = "-2 x - 2 y = -2\n y + z + s = 1\n x + z >= 0.5\n 30 x + 10 z <= 14";
        let text = format!("min\n x + 7 y + 2 z + 9 s\nst\n {rows}\nbin\n x y z\nend\n");
        for instance in [crew, cover, Instance::read(text.as_bytes()).unwrap()] {
            let (problem, control) = (
                Problem::new(&instance).unwrap(),
                Control::new(&Settings::default()),
            );
            let (lagrangian, mut proof) = (LagrangianModel::new(&problem), Proof::new(&problem));
            let value = ProvenLp::start(proof.clone(), None, &control)
                .unwrap()
                .solution
                .objective;
            let duals = lagrangian.row_duals(
                &good_prices(&lagrangian, f64::INFINITY, 1.0, &control),
                problem.rows(),
            );
            proof.offer_bound(&Duals::of_rows(duals)).unwrap();
            assert!(
                (0.998 * value..=value + 1e-6).contains(&proof.bound()),
                "{} for {value}",
                proof.bound()
            );
        }
    }
}
