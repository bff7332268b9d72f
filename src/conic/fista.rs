//! Accelerated projected gradients, for the small subproblems of the bundle methods.

use crate::base::linalg::dot;

/// The guess at the curvature shrinks by this in each step, and grows by that until the step is
/// safe.
const CURVATURE_DECAY: f64 = 0.8;
const CURVATURE_GROWTH: f64 = 2.0;
/// Rounding may keep a step from ever looking safe.
const MOST_BACKTRACKS: usize = 60;

/// A smooth convex function on a convex set.
pub(crate) trait Smooth {
    /// The value and the gradient.
    fn evaluate(&self, point: &[f64]) -> (f64, Vec<f64>);

    fn project(&self, point: &mut [f64]);

    /// The least of the linear function `gradient` on the set.
    fn least(&self, gradient: &[f64]) -> f64;
}

/// Stops after `steps`, or once the value is known to be within `accuracy` of the least.
pub(crate) fn minimise(
    function: &impl Smooth,
    mut point: Vec<f64>,
    accuracy: f64,
    steps: usize,
) -> Vec<f64> {
    function.project(&mut point);
    let (mut value, mut gradient) = function.evaluate(&point);
    let (mut ahead, mut value_ahead) = (point.clone(), value);
    let (mut curvature, mut run) = (
        (dot(&gradient, &gradient) / dot(&point, &point)).sqrt(),
        0.0,
    );
    for _ in 0..steps {
        curvature = (CURVATURE_DECAY * curvature).max(f64::MIN_POSITIVE.sqrt());
        let attempt = |_| {
            let mut next: Vec<f64> = ahead
                .iter()
                .zip(&gradient)
                .map(|(x, g)| x - g / curvature)
                .collect();
            function.project(&mut next);
            let (step, (reached, slope)) = (difference(&next, &ahead), function.evaluate(&next));
            let is_safe = reached
                <= value_ahead + dot(&gradient, &step) + 0.5 * curvature * dot(&step, &step);
            curvature *= if is_safe { 1.0 } else { CURVATURE_GROWTH };
            is_safe.then_some((next, reached, slope))
        };
        let Some((next, reached, slope)) = (0..MOST_BACKTRACKS).find_map(attempt) else {
            break;
        };
        if dot(&slope, &next) - function.least(&slope) <= accuracy {
            return next;
        }
        // Momentum that has carried it uphill is dropped.
        run = if reached > value { 0.0 } else { run + 1.0 };
        let momentum = run / (run + 3.0);
        ahead = next
            .iter()
            .zip(&point)
            .map(|(x, last)| x + momentum * (x - last))
            .collect();
        (point, value) = (next, reached);
        (value_ahead, gradient) = function.evaluate(&ahead);
    }
    point
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// Moves `point` to the nearest one that is nonnegative and sums to `total`.
pub(crate) fn project_onto_simplex(point: &mut [f64], total: f64) {
    let mut sorted = point.to_vec();
    sorted.sort_by(|a, b| b.total_cmp(a));
    let (mut sum, mut level) = (-total, f64::NEG_INFINITY);
    for (count, entry) in (1..).zip(sorted) {
        sum += entry;
        level = level.max(sum / f64::from(count));
    }
    point
        .iter_mut()
        .for_each(|entry| *entry = (*entry - level).max(0.0));
}
