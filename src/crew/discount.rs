//! Lowers the prices of a few legs until the pairings that the checker has found no longer pay.
//!
//! Where pairings may begin with a ride, the checker must charge the largest deficit to every pairing. A
//! discount on one leg costs the bound only once.

use super::columns::column_of;
use crate::checker::Found;
use crate::timetable::{Model, operated};

/// A pairing is taken so far past zero, as a share of its deficit, which also settles many that are nearly the same.
const OVERSHOOT: f64 = 0.1;
/// A deficit below this share of a pairing's cost takes no more than that share off the bound.
const NEGLIGIBLE: f64 = 1e-6;

/// `duals` at which none of the `found` pairings pays. Each takes its discount on the leg that most others share.
/// `None` if none needs one.
pub(super) fn discounted(model: &Model, duals: &[f64], found: &[Found]) -> Option<Vec<f64>> {
    let (mut duals, mut shares) = (duals.to_vec(), vec![0.0; model.legs()]);
    for own in found {
        operated(&own.pairing).for_each(|leg| shares[leg] -= own.reduced_cost as f64);
    }
    let mut found: Vec<&Found> = found.iter().collect();
    found.sort_by_key(|own| own.reduced_cost);
    let mut has_changed = false;
    for own in found {
        let column = column_of(model, &own.pairing);
        let deficit = -column.reduced_cost(1.0, &duals);
        let leg = operated(&own.pairing).max_by(|&a, &b| shares[a].total_cmp(&shares[b]));
        if let Some(leg) = leg.filter(|_| deficit > NEGLIGIBLE * column.cost.max(1.0)) {
            duals[leg] -= (1.0 + OVERSHOOT) * deficit;
            has_changed = true;
        }
    }
    has_changed.then_some(duals)
}
