//! What a run returns.

use std::fmt;
use std::time::Duration;

use crate::certify::Certificate;
use crate::problem::Schedule;

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// A schedule meets the bound.
    Optimal,
    /// The relaxation is solved to the tolerance.
    Converged,
    /// The solver could make no more progress, or used up its iterations.
    Stalled,
    /// The time ran out.
    TimeLimit,
    /// The run was cancelled.
    Interrupted,
    /// The instance has no schedule.
    Infeasible,
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Optimal => "optimal",
            Self::Converged => "converged",
            Self::Stalled => "stalled",
            Self::TimeLimit => "time_limit",
            Self::Interrupted => "interrupted",
            Self::Infeasible => "infeasible",
        })
    }
}

/// The result of [`bound`](crate::bound) or [`solve`](crate::solve).
///
/// Values are in the instance's own objective. For a maximisation, bounds lie above the optimum
/// and the schedule below it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// Why the run ended.
    pub status: Status,
    /// The LP value of the instance as given, unless the run ended before the LP did.
    pub lp_bound: Option<f64>,
    /// A proven bound on the optimum; `None` only if the instance is infeasible.
    pub bound: Option<f64>,
    /// The bound, moved on to the next value that the costs allow.
    pub integer_bound: Option<f64>,
    /// The best schedule found.
    pub schedule: Option<Schedule>,
    /// Why the instance is infeasible, where the cause is simple.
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
    /// The share of the gap between the LP and the schedule that the bound closes.
    pub fn gap_closed(&self) -> Option<f64> {
        gap_closed(self.lp_bound?, self.bound?, self.schedule.as_ref()?.objective())
    }
}

/// `None` if there is no gap to close.
pub(crate) fn gap_closed(lp_bound: f64, bound: f64, best: f64) -> Option<f64> {
    let gap = best - lp_bound;
    (gap.abs() > 1e-9 * best.abs().max(1e-3)).then(|| ((bound - lp_bound) / gap).clamp(0.0, 1.0))
}

/// The size of the last lifted relaxation of a run, and the iterations of all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// The number of lifted blocks.
    pub blocks: usize,
    /// The number of columns in them.
    pub lifted_columns: usize,
    /// The number of rows that lie in no single block.
    pub border_rows: usize,
    /// The iterations of the interior point and ADMM.
    pub iterations: usize,
    /// The interior point's conjugate gradient iterations.
    pub cg_iterations: usize,
}

/// What a run learnt about single columns.
#[derive(Clone, Debug, Default)]
pub(crate) struct ColumnFacts {
    pub lp_values: Vec<(usize, f64)>,
    /// Empty if the LP was not solved.
    pub lp_duals: Vec<f64>,
    /// `None` if nothing was lifted.
    pub lifted_values: Option<Vec<(usize, f64)>>,
    pub blocks: Vec<Vec<u32>>,
    /// Whether each column can go with an optimal schedule still left.
    pub useless: Vec<bool>,
}
