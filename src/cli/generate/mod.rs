//! Seeded synthetic instances. Each has a schedule by construction.

mod blocks;
mod crew;
mod harper;

pub(crate) use blocks::Planted;
pub(crate) use crew::Crew;
pub(crate) use harper::Harper;
