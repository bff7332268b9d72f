//! Raises a solver's diagonal until the checker accepts it.

use crate::base::control::Control;
use crate::checker::{Minorant, Proven};

/// The least shift, as a share of the typical force on a spin. Less would drown in rounding.
const LEAST_SHIFT: f64 = 1e-13;
/// The shift is bracketed within this factor, or within that one if a check is dear.
const FINE: f64 = 1.2;
const COARSE: f64 = 5.0;
pub(super) const DEAR_CHECK: f64 = 0.01;
/// A proof in passing aims to lose this share of what it may.
pub(super) const AIMED_SHARE: f64 = 0.1;
/// A bracket takes about so many checks.
pub(super) const CHECKS: f64 = 6.0;

/// A diagonal that is nearly enough to make the matrix of a minorant semidefinite.
pub(super) struct Candidate<'a> {
    pub minorant: &'a Minorant,
    pub diagonal: Vec<f64>,
}

impl Candidate<'_> {
    /// The bound if it needed no shift.
    pub fn hope(&self) -> f64 {
        self.minorant.ising().constant.value() - 0.5 * self.diagonal.iter().sum::<f64>()
    }

    fn shift_for(&self, bound: f64) -> f64 {
        let ising = self.minorant.ising();
        (2.0 * (self.hope() - bound) / ising.order as f64).max(LEAST_SHIFT * ising.field())
    }

    fn shifted(&self, shift: f64) -> Option<Proven> {
        self.minorant
            .check(self.diagonal.iter().map(|entry| entry + shift).collect())
    }

    /// One check, for about the bound `aim`.
    pub fn prove(&self, aim: f64) -> Option<Proven> {
        self.shifted(self.shift_for(aim))
    }

    /// About the best bound between `known` and `aim` that a shift gives.
    pub fn prove_between(&self, known: f64, aim: f64, control: &Control) -> Option<Proven> {
        let (mut low, mut high) = (self.shift_for(aim), self.shift_for(known));
        let check = self.minorant.work().seconds();
        let precision = if check > DEAR_CHECK { COARSE } else { FINE };
        // A check cannot be cut short, so none begins that would end after the grace.
        let has_time = || control.with_grace().time_left().as_secs_f64() > check;
        let mut best = None;
        if high > low
            && has_time()
            && let Some(proven) = self.shifted(low)
        {
            return Some(proven);
        }
        while high > precision * low && high.is_finite() && has_time() {
            let middle = low.sqrt() * high.sqrt();
            match self.shifted(middle) {
                Some(proven) => (best, high) = (Some(proven), middle),
                None => low = middle,
            }
        }
        best
    }
}
