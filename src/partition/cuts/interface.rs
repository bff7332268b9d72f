//! What a separator is given, and what it must do.

use super::support::Support;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::checker::Proposal;
use crate::partition::node::Weights;
use crate::partition::root::ProvenLp;

/// The dearer separators wait until those before them find fewer cuts than this.
const FEW_CUTS: usize = 10;

pub(super) trait Separator: Send {
    /// Cuts that the point violates, which the checker has yet to accept.
    fn separate(&mut self, point: &Point) -> Result<Vec<Proposal>>;
}

/// A point of an LP's relaxation, in one round of separation.
pub(super) struct Point<'p> {
    pub lp: &'p ProvenLp<'p>,
    pub values: &'p Weights,
    pub support: &'p Support,
    pub seed: u64,
    pub control: &'p Control,
    /// The new cuts of the round so far.
    pub found: usize,
}

impl Point<'_> {
    pub fn has_many_cuts(&self) -> bool {
        self.found >= FEW_CUTS
    }
}
