//! A planner's scenario: tasks, limits, locks and aims, and the model that they make of a pool of
//! pairings.

mod apply;
mod attributes;
mod conditions;
mod limit_rows;
mod own_columns;
mod read_limits;
mod read_tasks;
mod terms;
mod timetable;

pub use terms::{Condition, Limit, Scenario, Task};
