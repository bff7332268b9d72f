//! Schedules by column generation. The searches here ask a source for the columns that they lack,
//! so they serve a pricer as well as a pool. Nothing here proves anything.

mod dive;
mod linking;
mod neighbourhood;

pub(crate) use dive::{Cover, Dive};
pub(crate) use neighbourhood::NeighbourhoodSearch;
