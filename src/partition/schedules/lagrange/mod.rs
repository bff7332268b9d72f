//! Looks for schedules without an LP, by prices on the rows alone.

mod core;
mod market;
mod search;
#[cfg(test)]
mod tests;
mod volume;
mod wedelin;

pub(crate) use search::PriceSearch;
