//! What a run returns.

use std::time::Duration;

use crate::base::methods::Methods;
use crate::base::status::{Statistics, Status};
use crate::checker::Certificate;
use crate::model::{ColumnFacts, Schedule, relative_gap};

/// A gap below this share of the objective, or of that size if it is near zero, is rounding.
const NO_GAP: f64 = 1e-9;
const LEAST_OBJECTIVE: f64 = 1e-3;

/// The result of [`bound`](crate::bound) or [`solve`](crate::solve).
///
/// Values are in the instance's own objective. For a maximisation, bounds lie above the optimum
/// and the schedule below it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// Why the run ended.
    pub status: Status,
    /// The LP value of the instance as given, unless the run ended before the LP did, or the
    /// fewest pairings come first.
    pub lp_bound: Option<f64>,
    /// The columns that are not zero in that LP's solution, in order, with their values.
    pub lp_values: Option<Vec<(usize, f64)>>,
    /// That LP's dual of each row. [`Instance::reduced_costs`](crate::Instance::reduced_costs)
    /// prices the columns with them. There are none where the fewest pairings come first.
    pub lp_duals: Option<Vec<f64>>,
    /// A proven bound on the optimum; `None` only if the instance is infeasible.
    pub bound: Option<f64>,
    /// What the relaxation proved by itself, without any cutoff or search. It is never above the
    /// value of the full `sdp` or `dnn` relaxation. `None` only if the instance is infeasible.
    pub relaxation_bound: Option<f64>,
    /// What the LP with linear cuts had proven before anything was lifted, so the rest of
    /// `relaxation_bound` is the gain of the blocks and the RLT. `None` without an `lp_bound`.
    pub cut_bound: Option<f64>,
    /// When `lp_bound` was reached.
    pub lp_time: Option<Duration>,
    /// When `cut_bound` was reached.
    pub cut_time: Option<Duration>,
    /// What the run has used for its bound.
    pub methods: Methods,
    /// The cost of every schedule is a whole number of these from `integer_bound`, if there is such a step.
    pub cost_step: Option<f64>,
    /// Not proven: the value of the last lifted point, which is about where `relaxation_bound` would
    /// end with the blocks and choices of that moment. `None` if no point was accurate enough.
    pub relaxation_estimate: Option<f64>,
    /// The bound, moved on to the next value that the costs allow.
    pub integer_bound: Option<f64>,
    /// Where the fewest pairings come first: no schedule has less [penalty](Schedule::penalty).
    pub penalty_bound: Option<f64>,
    /// There too: no schedule has fewer pairings, unless its penalty is above that of the best one.
    pub chosen_bound: Option<usize>,
    /// The best schedule found.
    pub schedule: Option<Schedule>,
    /// Why the instance is infeasible: the tasks, limits and locks that cannot hold together, as far
    /// as they could be narrowed down.
    pub infeasibility: Option<String>,
    /// What limits this result, such as a step without a certificate or the cause of a stall.
    pub note: Option<String>,
    /// The proof of the bound. It proves less only where [`note`](Self::note) says so.
    pub certificate: Certificate,
    /// What the lifted relaxation looked like and cost.
    pub statistics: Statistics,
    /// The wall-clock time of the run.
    pub elapsed: Duration,
    pub(crate) columns: ColumnFacts,
}

impl Outcome {
    /// The distance from [`integer_bound`](Self::integer_bound) to the schedule's value, over the
    /// size of that value.
    pub fn gap(&self) -> Option<f64> {
        relative_gap(self.integer_bound?, self.schedule.as_ref()?.objective())
    }

    /// The share of the gap between the LP and the schedule that the bound closes.
    pub fn gap_closed(&self) -> Option<f64> {
        gap_closed(
            self.lp_bound?,
            self.bound?,
            self.schedule.as_ref()?.objective(),
        )
    }
}

/// `None` if there is no gap to close.
pub(crate) fn gap_closed(lp_bound: f64, bound: f64, best: f64) -> Option<f64> {
    let gap = best - lp_bound;
    (gap.abs() > NO_GAP * best.abs().max(LEAST_OBJECTIVE))
        .then(|| ((bound - lp_bound) / gap).clamp(0.0, 1.0))
}
