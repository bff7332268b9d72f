//! How a run of any kind ended, and what it took.

use std::fmt;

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
    /// The schedule is within [`Settings::gap`](crate::Settings::gap) of the bound.
    GapLimit,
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
            Self::GapLimit => "gap_limit",
        })
    }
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
