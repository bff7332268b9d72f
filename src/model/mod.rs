//! What is to be solved, and what counts as a solution: set partitioning instances and schedules,
//! assignment problems and graphs. Nothing here solves or proves anything.

mod activity;
mod assignment;
mod builder;
mod caps;
mod column_facts;
mod comparison;
mod conflicts;
mod continuous;
mod covering;
mod cut;
#[cfg(test)]
pub(crate) mod examples;
mod faults;
mod fingerprint;
mod granularity;
mod graph;
mod implied_ranges;
mod instance;
mod ising;
mod names;
mod objective;
mod orbits;
mod ordinary_size;
mod pairing_table;
mod plan;
mod pool;
mod problem;
mod qubo;
mod range;
mod rows;
mod scaling;
mod schedule;
mod stages;

pub(crate) use activity::{can_meet, outward, term, times};
pub use assignment::Assignment;
pub(crate) use assignment::{check_lifted_size, check_size_of_sides, numbers};
pub use builder::InstanceBuilder;
pub(crate) use builder::{MAX_MAGNITUDE, check_number, check_size};
pub(crate) use column_facts::ColumnFacts;
pub use comparison::Comparison;
pub(crate) use conflicts::Conflicts;
pub(crate) use cut::CutProblem;
pub(crate) use fingerprint::{SHOWN_DIGITS, hexadecimal};
pub(crate) use granularity::Granularity;
pub use graph::Graph;
pub(crate) use graph::check_vertices;
pub use instance::{Instance, Sense};
pub(crate) use ising::{Bond, Image, Ising, expanded, merging};
#[cfg(feature = "python")]
pub(crate) use names::Names;
pub(crate) use objective::{Objective, relative_gap, sign};
pub(crate) use orbits::{Moves, Orbits, Relation};
pub(crate) use pairing_table::{Attribute, PairingTable};
pub(crate) use plan::{Aim, Change, LimitRows, OVER, Plan, UNCOVERED, UNDER, is_added_name};
pub(crate) use pool::{Pool, Renumbering};
pub(crate) use problem::{Problem, median_size, subtract_entries};
pub use qubo::Qubo;
pub(crate) use range::Range;
pub(crate) use rows::RowKind;
pub(crate) use scaling::{balancing, power_of_two};
pub use schedule::Schedule;
pub(crate) use stages::Stage;
