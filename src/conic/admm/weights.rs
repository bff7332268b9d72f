//! Chooses the metric of ADMM: a weight for each variable, and one penalty for all.

use crate::conic::model::{Block, BlockPoint, Point};

/// Keeps the weight of an idle variable finite.
const LEAST_VALUE: f64 = 0.02;
/// The row of the constant gathers the duals of all the others, so it counts for more.
const CONSTANT_WEIGHT: f64 = 4.0;

/// The weights of a block under `penalty`.
///
/// A variable that is rarely 1 has small entries in `Y` and large ones in `Q`. Weighting it up
/// brings the two to the same size, and makes the shift that repairs `Q` fall where it is cheap.
pub(super) fn weights(block: &Block, point: &BlockPoint, penalty: f64) -> Vec<f64> {
    let rarity = |p: usize| {
        if p == 0 {
            CONSTANT_WEIGHT
        } else {
            let most = if block.is_amount(p) {
                f64::INFINITY
            } else {
                1.0
            };
            (point.primal[(p, p)].clamp(0.0, most) + LEAST_VALUE)
                .sqrt()
                .recip()
        }
    };
    (0..point.primal.nrows())
        .map(|p| (penalty.sqrt() * rarity(p)).sqrt())
        .collect()
}

/// The factor by which the penalty would make the primal and the dual move equally far, judged by
/// how they moved from `before` to `after`.
pub(super) fn imbalance(before: &Point, after: &Point) -> Option<f64> {
    let (mut primal, mut dual) = (0.0, 0.0);
    for (old, new) in before.blocks.iter().zip(&after.blocks) {
        let squares: Vec<f64> = new.weights.iter().map(|weight| weight * weight).collect();
        for (q, p) in (0..squares.len()).flat_map(|q| (q..squares.len()).map(move |p| (q, p))) {
            let weight = squares[p] * squares[q];
            primal += (new.primal[(p, q)] - old.primal[(p, q)]).powi(2) * weight;
            dual += (new.dual[(p, q)] - old.dual[(p, q)]).powi(2) / weight;
        }
    }
    Some((dual / primal).sqrt()).filter(|ratio| ratio.is_finite() && *ratio > 0.0)
}
