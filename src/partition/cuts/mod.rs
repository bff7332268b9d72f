//! Finds the pieces of the full relaxations that span all columns: cliques for the semidefinite
//! one, and products for the doubly nonnegative one.

mod cliques;
mod products;
mod seeds;
mod separator;
mod support;

pub(crate) use separator::Separator;
