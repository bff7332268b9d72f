//! Timetables and work rules: which pairings are legal, what they cost, and the linear model that
//! a planner's terms make of them. The solver and the checker share this meaning, and nothing else.
//!
//! A new rule gets its key in `rules`, its name in `faults`, and its test in `duty` or `account`.
//! If it makes one partial duty less promising than another, the checker's `dominance` must know.

mod account;
mod class;
mod clock;
mod duty;
mod events;
mod faults;
mod legs;
mod model;
mod network;
mod pool;
mod problem;
mod roster;
mod rules;
mod tariff;
mod terms;

pub(crate) use account::{Account, Measure, Pairing, Step, operated};
pub(crate) use class::{Class, CrewCondition, Tally, Trait};
pub(crate) use clock::{Clock, DAY, datetime_at, minutes_at, show_minutes};
pub(crate) use duty::Duty;
pub(crate) use events::{Event, EventKind, WorkedDuty};
pub(crate) use faults::Rule;
pub use legs::Timetable;
pub(crate) use legs::{Details, Trip, check_count};
pub(crate) use model::{Goal, Model, Target};
pub(crate) use network::{Connection, End, Network};
pub use problem::CrewProblem;
pub use roster::Roster;
pub use rules::Rules;
pub(crate) use rules::{MILLION, Minutes, UNLIMITED};
pub(crate) use tariff::{Prices, Tariff};
pub(crate) use terms::{CrewLimit, Quantity, Terms};
