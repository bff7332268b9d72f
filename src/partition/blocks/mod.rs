//! Chooses the blocks to lift: the bordered form that METIS finds, and a core in each part.

mod budget;
mod cores;
mod fractional;
mod metis;
mod process_state;
mod request;
mod structure;

pub(crate) use budget::Budget;
pub(crate) use cores::{Decomposition, Guide, IDLE};
pub(crate) use fractional::{bisect, border_share, fractional, row_count};
pub(crate) use request::{check_blocks, decomposition_for};
