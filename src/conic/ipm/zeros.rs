//! Makes a block's zeros equations only as they are violated.
//!
//! Many conflicts are between columns that have next to no weight. Their entries of `Y` stay near
//! zero unasked, and each equation less makes every step cheaper.

use faer::Mat;

use super::constraints::BlockEquations;

impl BlockEquations {
    /// Lets those zeros wait that a point near `y` would violate by no more than `allowed` together.
    /// Without its equation, an entry would be about the product of its two variables.
    pub fn postpone_zeros(&mut self, y: &Mat<f64>, allowed: f64) {
        self.waiting = self.entries.extract_if(.., |&mut (p, q)| p != q).collect();
        self.admit(|(p, q)| y[(p, q)].abs().max(y[(p, p)] * y[(q, q)]), allowed);
    }

    /// Takes in the zeros that `y` violates most, until it violates the others by `allowed` together.
    pub fn admit_zeros(&mut self, y: &Mat<f64>, allowed: f64) {
        self.admit(|entry| y[entry].abs(), allowed);
    }

    /// The sum of the squares of what `y` has at the waiting zeros.
    pub fn waiting_violation(&self, y: &Mat<f64>) -> f64 {
        self.waiting.iter().map(|&entry| y[entry].powi(2)).sum()
    }

    fn admit(&mut self, violation: impl Fn((usize, usize)) -> f64, allowed: f64) {
        self.waiting
            .sort_by(|&a, &b| violation(a).total_cmp(&violation(b)));
        let mut sum = 0.0;
        let is_too_much = |&entry| {
            sum += violation(entry).powi(2);
            sum > allowed * allowed
        };
        if let Some(first) = self.waiting.iter().position(is_too_much) {
            self.entries.extend(self.waiting.drain(first..));
            // In this order, neighbouring equations share a column of each matrix.
            self.entries.sort_unstable_by_key(|&(p, q)| (p != q, q, p));
        }
    }
}
