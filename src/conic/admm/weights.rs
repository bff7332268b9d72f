//! Chooses the metric of ADMM: a weight for each variable, and one penalty for all.

use crate::conic::{BlockPoint, Point, knob};

/// The weights of a block under `penalty`.
///
/// A variable that is rarely 1 has small entries in `Y` and large ones in `Q`. Weighting it up
/// brings the two to the same size, and makes the shift that repairs `Q` fall where it is cheap.
pub(super) fn weights(point: &BlockPoint, penalty: f64) -> Vec<f64> {
    let n = point.primal.nrows();
    let (floor, alpha, w0) = (knob("FLOOR", 0.02), knob("ALPHA", 0.5), knob("W0", 1.0));
    let (beta, qf) = (knob("BETA", 0.0), knob("QF", 0.3));
    let mean = (1..n).map(|p| point.dual[(p, p)].abs()).sum::<f64>() / n as f64 + 1e-100;
    let weight = |p: usize| {
        if p == 0 { return (w0 * penalty.sqrt()).sqrt(); }
        (penalty.sqrt() * (point.primal[(p, p)].clamp(0.0, 1.0) + floor).powf(-alpha) * (point.dual[(p,p)].abs() / mean + qf).powf(beta)).sqrt()
    };
    (0..n).map(weight).collect()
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
