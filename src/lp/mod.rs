//! Linear programs. A [`Master`] holds some columns of a [`Source`] and asks it for more. It solves
//! its working set by our simplex method, an interior point or a first-order method, and by HiGHS
//! where ours fails or the baseline is asked for. Nothing here proves anything.

mod approach;
mod conditioning;
mod highs;
mod interior;
mod links;
mod master;
mod method;
mod multipliers;
mod order;
mod pricing;
mod refine;
mod rounds;
mod sifting;
mod simplex;
mod solve;
mod source;
#[cfg(test)]
mod tests;
mod verdict;
mod vertex;
mod view;
mod working;

pub(crate) use conditioning::{
    cost_factor, cut_factor, ordinary_cost_factor, simplex_range, usable_dual,
};
pub(crate) use highs::{Columns, Highs, Listener, before_highs_is_torn_down};
pub(crate) use links::Links;
pub(crate) use master::{Master, Row};
pub(crate) use method::Method;
pub(crate) use order::BandOrder;
pub(crate) use refine::{PrimalDual, Refined, Refinement};
pub(crate) use rounds::Solved;
pub(crate) use sifting::{batch, is_for_sifting};
pub(crate) use simplex::{Basis, Limits, Program, Simplex};
pub(crate) use source::{Column, Ends, NoSource, Request, Source, spread};
pub(crate) use verdict::Verdict;
