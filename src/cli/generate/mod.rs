//! Seeded synthetic instances. Each has a schedule by construction.

mod blocks;
mod crew;

pub(crate) use blocks::Planted;
pub(crate) use crew::Crew;
