//! The exact search of `solve`.

mod exact;
mod pseudocosts;
mod search;
mod strong;
mod trust;
mod visit;

pub(crate) use exact::{grow_tree, search_as_given, search_exactly};
