//! Preconditioned conjugate gradients.

use super::normal::Normal;
use super::preconditioner::Inverse;
use crate::base::control::Control;
use crate::base::linalg::{dot, norm};

/// Slow progress ends after this many times the preconditioner's patience.
const LONGEST_RUN: usize = 10;

pub(super) struct Solution {
    pub values: Vec<f64>,
    pub iterations: usize,
}

/// Solves `M y = rhs` until the residual's norm is within `target`, or stops getting there.
/// Returns the iterate with the least residual.
pub(super) fn solve(
    normal: &Normal,
    inverse: &dyn Inverse,
    rhs: &[f64],
    target: f64,
    control: &Control,
) -> Solution {
    let (mut y, mut residual) = (vec![0.0; rhs.len()], rhs.to_vec());
    let mut direction = inverse.apply(&residual);
    let mut alignment = dot(&residual, &direction);
    let (mut best, mut best_norm, mut best_iteration) = (y.clone(), f64::INFINITY, 0);
    let mut iterations = 0;
    while iterations < LONGEST_RUN * inverse.patience()
        && iterations < best_iteration + inverse.patience()
    {
        let image = normal.apply(&direction);
        let length = alignment / dot(&direction, &image);
        if !(length.is_finite() && length > 0.0) {
            break;
        }
        iterations += 1;
        y.iter_mut()
            .zip(&direction)
            .for_each(|(y, d)| *y += length * d);
        residual
            .iter_mut()
            .zip(&image)
            .for_each(|(r, m)| *r -= length * m);
        let size = norm(&residual);
        if size < best_norm {
            (best_norm, best_iteration) = (size, iterations);
            best.copy_from_slice(&y);
        }
        if size <= target || control.should_stop() {
            break;
        }
        let preconditioned = inverse.apply(&residual);
        let previous = std::mem::replace(&mut alignment, dot(&residual, &preconditioned));
        direction
            .iter_mut()
            .zip(&preconditioned)
            .for_each(|(d, p)| *d = p + alignment / previous * *d);
    }
    Solution {
        values: best,
        iterations,
    }
}
