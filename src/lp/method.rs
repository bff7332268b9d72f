//! Chooses how to solve a master, by the size of its last change and the modelled time of each method.

use std::hash::Hash;

use super::master::{Master, Phase, Status};
use super::multipliers::descent_seconds;
use crate::base::work::{Meter, Work};

/// From a point of this accuracy, the simplex method needs only a few pivots.
pub(super) const CROSSOVER_ACCURACY: f64 = 1e-8;
/// What the first-order method can reach in reasonable time.
pub(super) const FIRST_ORDER_ACCURACY: f64 = 1e-6;

/// Measured on pools of pairings with 400 to 50,000 rows.
struct Tuning {
    /// The pivots for each row from good prices.
    pivots_per_row: usize,
    /// At a first guess, a column that pays at a basis takes a pivot for so many rows.
    rows_per_pivot: usize,
    /// The steps of the interior point to a vertex, and the descents of the first-order method.
    newton_steps: f64,
    descents: f64,
    /// So many descents do as much as one step of the interior point, at the low
    /// accuracy of a round of pricing.
    rough_descents: f64,
    /// The simplex method takes any solve that it is expected to end in so many modelled seconds.
    short: f64,
    /// It gives up any other warm solve after the interior point's time. That is wasted, so it takes one
    /// only if it is expected to end in this share of that time.
    warm_share: f64,
    /// A solve that gives up is taken to need this many times its pivots.
    given_up: usize,
    /// Up to so many rows a vertex is always within reach.
    most_vertex_rows: usize,
    /// The interior point's factor may have so many entries, which take 400 MB.
    largest_envelope: usize,
}

const TUNING: Tuning = Tuning {
    pivots_per_row: 2,
    rows_per_pivot: 40,
    newton_steps: 30.0,
    descents: 500.0,
    rough_descents: 5.0,
    short: 0.05,
    warm_share: 0.2,
    given_up: 5,
    most_vertex_rows: 10_000,
    largest_envelope: 50_000_000,
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Method {
    Simplex,
    /// The same, with the last word for HiGHS.
    Highs,
    Interior,
    FirstOrder,
}

/// The simplex method gets so many `pivots`, and then the other method takes over.
pub(super) struct Route {
    pub pivots: usize,
    pub approach: Method,
    /// The columns that pay at the last basis.
    pub paying: usize,
}

impl<Id: Clone + Eq + Hash> Master<Id> {
    pub(super) fn route(&mut self, meter: &Meter) -> Route {
        let at_lower = self
            .columns
            .iter()
            .filter(|held| matches!(held.state.status, Status::AtLower));
        let open = at_lower
            .map(|held| &held.column)
            .filter(|column| !column.ends.range.is_point());
        let noise = self.cost_factor.recip() * CROSSOVER_ACCURACY.sqrt();
        let paying = open
            .filter(|column| self.has_basis && column.reduced_cost(1.0, &self.prices) < -noise)
            .count();
        let (rows, mut route) = (
            self.order(),
            Route {
                pivots: usize::MAX,
                approach: Method::Interior,
                paying,
            },
        );
        let expected = match self.has_basis {
            true => {
                paying
                    * self
                        .pivots_per_column
                        .unwrap_or(rows / TUNING.rows_per_pivot)
            }
            false => TUNING.pivots_per_row * rows,
        };
        let entries = self
            .columns()
            .map(|(column, _)| column.entries.len())
            .sum::<usize>();
        let length = entries as f64 / self.columns.len().max(1) as f64;
        let pivot = |envelope: usize| {
            Work::LpPivot {
                rows,
                length,
                envelope,
            }
            .seconds()
        };
        if expected as f64 * pivot(rows * rows / 2) <= TUNING.short {
            return route;
        }
        let (lp, _) = self.working_lp(Phase::Cost);
        let profile = self.profile(&lp, meter);
        let (pivot, fits) = (
            pivot(profile.entries()),
            profile.entries() <= TUNING.largest_envelope,
        );
        let mut seconds = match fits {
            true => TUNING.newton_steps * profile.work(&lp.matrix).seconds(),
            false => f64::INFINITY,
        };
        let of_first_order = TUNING.descents * descent_seconds(&lp);
        if rows > TUNING.most_vertex_rows && of_first_order < seconds {
            (route.approach, seconds) = (Method::FirstOrder, of_first_order);
        }
        let share = if self.has_basis {
            TUNING.warm_share
        } else {
            1.0
        };
        if expected as f64 * pivot > share * seconds {
            route.pivots = 0;
        } else if self.has_basis && seconds.is_finite() {
            route.pivots = (seconds / pivot) as usize;
        }
        route
    }

    /// Learns from a solve on that `route`, which has taken so many `pivots` and may have given up.
    pub(super) fn learn(&mut self, route: &Route, pivots: usize) {
        let needed = pivots
            * if pivots >= route.pivots {
                TUNING.given_up
            } else {
                1
            };
        self.pivots_per_column = needed.checked_div(route.paying).or(self.pivots_per_column);
    }

    /// The quicker method for [`centre`](Self::centre).
    pub fn centring_method(&mut self, meter: &Meter) -> Method {
        let (lp, _) = self.working_lp(Phase::Cost);
        let profile = self.profile(&lp, meter);
        let is_quicker =
            profile.work(&lp.matrix).seconds() <= TUNING.rough_descents * descent_seconds(&lp);
        match is_quicker && profile.entries() <= TUNING.largest_envelope {
            true => Method::Interior,
            false => Method::FirstOrder,
        }
    }
}
