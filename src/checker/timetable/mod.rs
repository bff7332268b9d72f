//! Bounds over all legal pairings of a timetable.
//!
//! Any prices give one, once the least reduced costs are known. The checker finds those by a `search`
//! of its own, in whole numbers: first the best `duties` from each leg, and then the best `chains` of
//! them. The same search can list every pairing below a limit, which makes a pool for the other proofs.

mod bound;
mod breaks;
mod chains;
mod completion;
mod dominance;
mod duties;
mod grid;
mod label;
mod plunge;
mod proof;
mod search;
mod sweep;
#[cfg(test)]
mod tests;

pub(crate) use bound::{PricedBound, bound_without_prices};
pub(crate) use proof::{Listed, StageProof, TimetableProof, verdict_of};
pub(crate) use search::{Found, Search};
