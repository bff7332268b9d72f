//! Anderson acceleration of a fixed-point iteration `w <- w + g(w)`.

use faer::{ColRef, Mat, Par};

use crate::base::linalg::{
    add_multiple, cholesky_solve, parallelism, product, regularized_cholesky,
};

/// Well above the rounding of single precision.
const REGULARIZATION: f64 = 1e-5;
/// A mix with larger weights is wild, as from a residual that hardly changes in an infeasible
/// model.
const WILD_MIX: f64 = 1e3;
/// From this length of the state on, threads pay.
const PARALLEL_LENGTH: usize = 1 << 17;
/// The square of a smaller step would be subnormal in single precision, which is slow.
const NEGLIGIBLE_STEP: f64 = 1e-15;
/// Keeps the inverse of a zero residual finite.
const LEAST_RESIDUAL: f64 = 1e-100;

/// The differences are kept in single precision: they only steer, and they fill the memory bus.
pub(super) struct Anderson {
    /// Differences of successive residuals `g`.
    residual_steps: Mat<f32>,
    /// Differences of successive images `w + g`.
    image_steps: Mat<f32>,
    gram: Mat<f64>,
    /// The products of the residual steps with the last residual.
    overlaps: Vec<f64>,
    last_residual: Vec<f64>,
    last_image: Vec<f64>,
    /// The steps since the last reset; `None` before the first point.
    count: Option<usize>,
    /// Brings the residuals near 1, where single precision has its range.
    unit: f64,
}

impl Anderson {
    pub fn new(length: usize, memory: usize) -> Self {
        Self {
            residual_steps: Mat::zeros(length, memory),
            image_steps: Mat::zeros(length, memory),
            gram: Mat::zeros(memory, memory),
            overlaps: vec![0.0; memory],
            last_residual: vec![0.0; length],
            last_image: vec![0.0; length],
            count: None,
            unit: 1.0,
        }
    }

    pub fn reset(&mut self) {
        self.count = None;
    }

    /// Whether the last [`advance`](Self::advance) went beyond the plain step.
    pub fn has_extrapolated(&self) -> bool {
        self.count.is_some_and(|count| count > 0)
    }

    /// Puts the plain step in place of the last extrapolation, and forgets the history.
    pub fn retreat(&mut self, state: &mut [f64]) {
        state.copy_from_slice(&self.last_image);
        self.reset();
    }

    /// Moves `state` by `residual`, whose norm is `size`, corrected by the best mix of earlier
    /// steps.
    pub fn advance(&mut self, state: &mut [f64], residual: &[f64], size: f64) {
        let step = |state: &mut [f64]| add_multiple(state, 1.0, residual);
        let memory = self.gram.nrows();
        let Some(count) = self.count else {
            step(state);
            self.last_residual.copy_from_slice(residual);
            self.last_image.copy_from_slice(state);
            (self.count, self.unit) = (Some(0), size.max(LEAST_RESIDUAL).recip());
            return;
        };
        let (slot, used) = (count % memory, (count + 1).min(memory));
        self.count = Some(count + 1);
        let is_long = state.len() > PARALLEL_LENGTH;
        let (residual_step, image_step) = (
            self.residual_steps.col_as_slice_mut(slot),
            self.image_steps.col_as_slice_mut(slot),
        );
        let mut record_residual = || {
            record(residual_step, &mut self.last_residual, residual, self.unit);
            let terms = residual_step.iter().zip(residual);
            terms.map(|(&step, g)| f64::from(step) * g).sum::<f64>()
        };
        let mut record_image = || {
            step(state);
            record(image_step, &mut self.last_image, state, self.unit);
        };
        let (overlap, ()) = match is_long {
            true => rayon::join(record_residual, record_image),
            false => (record_residual(), record_image()),
        };

        let par = if is_long {
            parallelism(usize::MAX, 1)
        } else {
            Par::Seq
        };
        let newest = self.residual_steps.col_as_slice(slot);
        let products = product(
            self.residual_steps.subcols(0, used).transpose(),
            ColRef::from_slice(newest).as_mat(),
            par,
        );
        for other in 0..used {
            let value = f64::from(products[(other, 0)]);
            (self.gram[(other, slot)], self.gram[(slot, other)]) = (value, value);
            self.overlaps[other] += value;
        }
        self.overlaps[slot] = self.unit * overlap;

        let Some(factor) = regularized_cholesky(
            self.gram.submatrix(0, 0, used, used),
            REGULARIZATION,
            Par::Seq,
        ) else {
            return;
        };
        let mut mix = Mat::from_fn(used, 1, |k, _| self.overlaps[k]);
        cholesky_solve(factor.as_ref(), mix.as_mut(), Par::Seq);
        if mix.norm_l2() < WILD_MIX {
            let mix = Mat::from_fn(used, 1, |k, _| mix[(k, 0)] as f32);
            let correction = product(self.image_steps.subcols(0, used), mix.as_ref(), par);
            let back = self.unit.recip();
            state
                .iter_mut()
                .zip(correction.col_as_slice(0))
                .for_each(|(w, &c)| *w -= back * f64::from(c));
        }
    }
}

/// Writes `unit * (now - last)` to `step`, and `now` to `last`.
fn record(step: &mut [f32], last: &mut [f64], now: &[f64], unit: f64) {
    for ((step, last), &now) in step.iter_mut().zip(last).zip(now) {
        let difference = unit * (now - *last);

        (*step, *last) = (
            if difference.abs() < NEGLIGIBLE_STEP {
                0.0
            } else {
                difference as f32
            },
            now,
        );
    }
}
