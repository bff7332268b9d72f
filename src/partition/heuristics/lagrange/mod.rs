//! Looks for schedules without an LP, by prices on the rows alone.

mod choice;
mod core;

mod search;

mod wedelin;

pub(crate) use search::PriceSearch;
