//! The objective: its exact costs, the values that it can take, and when a bound meets a schedule.

use bigdecimal::BigDecimal;

use super::activity::term;
use super::granularity::Granularity;
use super::instance::Sense;
use super::range::Range;
use crate::base::decimal;
use crate::base::rounding::{Sum, add_down};

/// Where the objective is near zero, a tolerance is relative to this share of the least cost
/// instead.
const ZERO_SHARE: f64 = 1e-3;
/// A cutoff lies this share of a step above the value that it admits, which leaves room for the
/// tolerances of an LP solver.
const CUTOFF_MARGIN: f64 = 1e-3;
/// The same for large costs, as a share of the cost.
const RELATIVE_CUTOFF_MARGIN: f64 = 1e-9;
/// Where doubles no longer resolve the step, a search still ends this near to its best schedule.
const UNRESOLVED_GAP: f64 = 1e-14;
/// A proof loses the last few places of a double. That may widen the gap of `optimal` up to half a
/// cent.
const LAST_PLACES: f64 = 4.0 * f64::EPSILON;
const NEGLIGIBLE_GAP: f64 = 0.005;

/// How values of a minimisation without offset relate to each other and to the user's objective.
///
/// A *bound* is a double that no solution's cost is below. Where the step resolves, that cost
/// counts as its nearest double, so the bound 0.3 holds for a schedule of 0.1 and 0.2.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Objective {
    pub granularity: Option<Granularity>,
    /// The size of the least cost that is not zero.
    pub least_cost: f64,
    /// What the tolerance of `optimal` is at most relative to.
    ordinary_size: f64,
    sign: f64,
    offset: f64,
}

impl Objective {
    pub fn new(
        granularity: Option<Granularity>,
        costs: impl Iterator<Item = f64>,
        ordinary_size: f64,
        sense: Sense,
        offset: f64,
    ) -> Self {
        let least_cost = costs
            .map(f64::abs)
            .filter(|&size| size > 0.0)
            .reduce(f64::min)
            .unwrap_or(1.0);
        Self {
            granularity,
            least_cost,
            ordinary_size,
            sign: sign(sense),
            offset,
        }
    }

    /// The same, with `amount` taken off each cost that the user sees.
    pub fn less(&self, amount: f64) -> Self {
        Self {
            offset: decimal::sum([self.offset, -self.sign * amount]),
            ..*self
        }
    }

    /// The step, if the costs have one that doubles resolve near `cost`.
    fn granularity_at(&self, cost: f64) -> Option<Granularity> {
        self.granularity
            .filter(|granularity| granularity.resolves(cost))
    }

    /// The step between two costs near `cost`, if they have one.
    pub fn step_at(&self, cost: f64) -> Option<f64> {
        Some(self.granularity_at(cost)?.step())
    }

    /// Whether doubles near `cost` are too coarse for the least difference that counts.
    pub fn is_unresolved(&self, cost: f64, tolerance: f64) -> bool {
        cost.is_finite()
            && match self.granularity {
                Some(granularity) => !granularity.resolves(cost),
                None => {
                    self.optimality_gap(cost, tolerance)
                        > self.wanted_gap(cost, tolerance).max(NEGLIGIBLE_GAP)
                }
            }
    }

    /// The bound for solutions that cost at least `sum`.
    pub fn bound_from(&self, sum: Sum) -> f64 {
        if self.granularity_at(sum.lower()).is_some() {
            sum.lower_to_nearest()
        } else {
            sum.lower()
        }
    }

    /// `bound`, raised to the next value that the costs allow.
    pub fn round_up(&self, bound: f64) -> f64 {
        self.granularity
            .map_or(bound, |granularity| granularity.round_up(bound))
    }

    /// Whether `bound` proves a schedule of `cost` optimal. Only costs without a step get the
    /// benefit of the `tolerance`.
    pub fn meets(&self, bound: f64, cost: f64, tolerance: f64) -> bool {
        let reached = match self.granularity {
            Some(granularity) => granularity.round_up(bound) >= cost,
            None => cost - bound <= self.optimality_gap(cost, tolerance),
        };
        reached && cost.is_finite() && !self.is_unresolved(cost, tolerance)
    }

    /// The relative `tolerance` in the objective's units, at a value of about `cost`.
    fn slack(&self, cost: f64, tolerance: f64) -> f64 {
        tolerance * self.size(cost).max(ZERO_SHARE * self.least_cost.min(1.0))
    }

    fn wanted_gap(&self, cost: f64, tolerance: f64) -> f64 {
        self.slack(cost, tolerance)
            .min(tolerance * self.ordinary_size)
    }

    /// How far a bound may lie below an optimal `cost`, where the costs have no step.
    pub fn optimality_gap(&self, cost: f64, tolerance: f64) -> f64 {
        let rounding = (LAST_PLACES * cost.abs()).min(self.slack(cost, tolerance));
        self.wanted_gap(cost, tolerance).max(rounding)
    }

    /// The accuracy to which a relaxation of about `cost` is solved. Where the costs have a step,
    /// an objective counts as at least `least_size` or the least cost, since less cannot change a
    /// result.
    pub fn convergence_slack(&self, cost: f64, least_size: f64, tolerance: f64) -> f64 {
        let size = if self.granularity.is_some() {
            cost.abs().max(least_size.min(self.least_cost))
        } else {
            0.0
        };
        (tolerance * size).max(self.slack(cost, tolerance))
    }

    /// The size of the objective at `cost`. An offset may shrink it, but does not inflate it.
    pub fn size(&self, cost: f64) -> f64 {
        cost.abs().min((cost + self.sign * self.offset).abs())
    }

    /// The least difference to `cost` that counts.
    pub fn resolution(&self, cost: f64, tolerance: f64) -> f64 {
        self.granularity
            .map_or_else(|| self.optimality_gap(cost, tolerance), Granularity::step)
    }

    /// A cutoff that excludes `cost`, and admits all that counts as better.
    pub fn cutoff_below(&self, cost: f64, tolerance: f64) -> f64 {
        match self.granularity {
            _ if cost.is_infinite() => cost,
            _ if self.is_unresolved(cost, tolerance) => cost - UNRESOLVED_GAP * cost.abs(),
            Some(granularity) => {
                let (better, step) = (granularity.previous(cost), granularity.step());
                let margin = (CUTOFF_MARGIN * step)
                    .max(RELATIVE_CUTOFF_MARGIN * cost.abs())
                    .min(0.5 * step);
                (better + margin).max(better.next_up())
            }
            None => cost - 0.5 * self.optimality_gap(cost, tolerance),
        }
    }

    /// A bound in the user's objective, rounded away from the optimum.
    pub fn user_bound(&self, bound: f64) -> f64 {
        if bound.is_infinite() || self.granularity_at(bound).is_some() {
            return self.user_value(bound);
        }
        self.sign * add_down(bound, decimal::below(self.sign * self.offset)) + 0.0
    }

    /// [`round_up`](Self::round_up) of `bound`, in the user's objective.
    pub fn user_integer_bound(&self, bound: f64) -> f64 {
        self.user_bound(self.round_up(bound))
    }

    /// A cost in the user's objective.
    pub fn user_value(&self, cost: f64) -> f64 {
        if self.offset == 0.0 || !cost.is_finite() {
            return self.sign * cost + 0.0;
        }
        self.exact_user_value(&decimal::exact(cost))
    }

    pub fn exact_user_value(&self, cost: &BigDecimal) -> f64 {
        decimal::nearest(&(cost * decimal::exact(self.sign) + decimal::exact(self.offset))) + 0.0
    }

    /// The inverse of [`user_value`](Self::user_value).
    pub fn cost_of_user_value(&self, value: f64) -> f64 {
        self.sign * decimal::sum([value, -self.offset])
    }
}

/// The distance from `bound` to the value of the `best` solution, over the size of that value.
pub(crate) fn relative_gap(bound: f64, best: f64) -> Option<f64> {
    let gap = if bound == best {
        0.0
    } else {
        ((best - bound) / best).abs()
    };
    gap.is_finite().then_some(gap)
}

/// 1 for a minimisation and -1 for a maximisation.
pub(crate) fn sign(sense: Sense) -> f64 {
    if sense == Sense::Maximize { -1.0 } else { 1.0 }
}

/// Sums that no solution's cost is below and above.
pub(super) fn extreme_costs(costs: &[f64], ranges: &[Range]) -> [Sum; 2] {
    let (mut least, mut most) = (Sum::default(), Sum::default());
    for (&cost, &range) in costs.iter().zip(ranges) {
        let term = term(cost, range);
        least.add(term.lower);
        most.add(term.upper);
    }
    [least, most]
}
