//! The branch and cut of `solve`.

mod children;
mod confirming;
mod cutting;
mod exact;
mod history;
mod open_node;
mod search;
mod strong;
#[cfg(test)]
mod tests;
mod trust;
mod visit;

pub(crate) use exact::{grow_tree, search_as_given, search_briefly, search_exactly};
