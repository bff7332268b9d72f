//! A local search that lets rows be missed, and weights those that stay so (Morris 1993; for set
//! partitioning, Umetani 2017). It needs no LP, only prices on the rows.

mod layout;
mod moves;
mod search;
mod state;

pub(crate) use search::WeightingSearch;
