//! The memory of a limited-memory BFGS method.

use std::collections::VecDeque;

use super::linalg::{add_multiple, dot};

/// A step counts only if its curvature is at least this share of what it could be.
const LEAST_CURVATURE: f64 = 1e-10;

struct Pair {
    step: Vec<f64>,
    /// The change in the gradient of a function that is minimised.
    change: Vec<f64>,
    curvature: f64,
}

pub(crate) struct Lbfgs {
    pairs: VecDeque<Pair>,
    length: usize,
    /// The inverse Hessian is this multiple of the identity, before the pairs correct it.
    scale: f64,
}

impl Lbfgs {
    pub fn new(length: usize, first_scale: f64) -> Self {
        Self {
            pairs: VecDeque::new(),
            length,
            scale: first_scale,
        }
    }

    pub fn learn(&mut self, step: Vec<f64>, change: Vec<f64>) {
        let (curvature, size) = (dot(&step, &change), dot(&change, &change));
        if curvature > LEAST_CURVATURE * (dot(&step, &step) * size).sqrt() {
            self.scale = curvature / size;
            self.pairs.truncate(self.length - 1);
            self.pairs.push_front(Pair {
                step,
                change,
                curvature,
            });
        }
    }

    /// The estimate of the inverse Hessian, times `vector`.
    pub fn apply(&self, mut vector: Vec<f64>) -> Vec<f64> {
        let mut weights = Vec::with_capacity(self.pairs.len());
        for pair in &self.pairs {
            let weight = dot(&pair.step, &vector) / pair.curvature;
            add_multiple(&mut vector, -weight, &pair.change);
            weights.push(weight);
        }
        vector.iter_mut().for_each(|entry| *entry *= self.scale);
        for (pair, weight) in self.pairs.iter().zip(weights).rev() {
            let correction = weight - dot(&pair.change, &vector) / pair.curvature;
            add_multiple(&mut vector, correction, &pair.step);
        }
        vector
    }
}
