//! Finds the columns that no schedule needs. The rules themselves are the checker's.

mod duplicates;
mod reduced;
mod reductions;

pub(crate) use duplicates::drop_duplicates;
pub(crate) use reduced::Reduced;
pub(crate) use reductions::{Rules, reduce, violated_row};
