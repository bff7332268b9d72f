//! The reformulation-linearisation technique (RLT): the products of some hundred choices with all
//! rows and columns, as one LP. A first-order method solves it, and its multipliers become one cut
//! for each block. `checker/rlt.rs` has the formulas.

mod block;
mod choosing;
mod columns;
mod dual;
mod epoch;
mod kernel;
mod metric;
mod point;
mod program;
mod regions;
mod rounds;
mod solver;
#[cfg(test)]
mod tests;
mod tile;

pub(crate) use rounds::RltLift;
