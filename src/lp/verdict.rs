//! How a solve of an LP ends, by any method.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Optimal,
    /// No solution lies below the cutoff.
    CutOff,
    /// There is no solution at all, and the duals are a ray.
    Infeasible,
    /// By the clock or by a limit.
    Stopped,
    Failed,
}
