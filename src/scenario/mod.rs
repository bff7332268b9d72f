//! A planner's scenario: tasks, limits, locks and aims, and the model that they make of a pool of
//! pairings.

mod amounts;
mod apply;
mod fewest;
mod limit_rows;
mod read_limits;
mod read_tasks;
mod terms;

pub use terms::{Limit, Scenario, Task};
