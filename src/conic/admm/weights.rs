//! Chooses the metric of ADMM: a weight for each variable, and one penalty for all.

use crate::conic::model::{Block, BlockPoint, Point};

/// How far the weights spread.
#[derive(Clone, Copy)]
pub(super) struct Spread {
    /// Keeps the weight of an idle variable finite.
    pub least_value: f64,
    /// The row of the constant gathers the duals of all the others, so it counts for more.
    pub constant: f64,
}

/// The weights of a block under `penalty`.
///
/// A variable that is rarely 1 has small entries in `Y` and large ones in `Q`. Weighting it up
/// brings the two to the same size, and makes the shift that repairs `Q` fall where it is cheap.
pub(super) fn weights(block: &Block, point: &BlockPoint, penalty: f64, spread: Spread) -> Vec<f64> {
    let rarity = |p: usize| {
        if p == 0 {
            spread.constant
        } else {
            let most = if block.is_amount(p) {
                f64::INFINITY
            } else {
                1.0
            };
            (point.primal[(p, p)].clamp(0.0, most) + spread.least_value)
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
