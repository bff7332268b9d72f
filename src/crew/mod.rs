//! From a timetable and work rules to a schedule, with a bound over all legal pairings.
//!
//! A `heuristic` search finds pairings for the master of the `root`, and the checker's own search turns
//! its duals into a bound. A dive and the `improvement` give schedules, and the `listing` of all
//! pairings that can still matter hands the rest to the methods for a pool.

mod beam;
mod chaining;
mod columns;
mod conclusion;
mod discount;
mod duty_pool;
mod greedy;
mod heuristic;
mod improvement;
mod inoperable;
mod listing;
mod offers;
mod pricer;
mod root;
mod run;
mod stages;

pub use conclusion::CrewOutcome;
pub(crate) use run::{Command, OnSchedule};
