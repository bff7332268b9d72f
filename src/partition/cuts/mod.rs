//! Cutting planes. Cliques are pieces of the full semidefinite relaxation, and products of the doubly
//! nonnegative one. Chvátal-Gomory cuts are pieces of neither.

mod cliques;
mod count;
mod interface;
mod products;
mod seeds;
mod separation;
mod support;
#[cfg(test)]
mod tests;
mod zero_half;

pub(crate) use cliques::cliques_of_node;
pub(crate) use separation::Separation;
pub(crate) use support::Support;
