//! Solves an LP through a *working set* of its columns: solves that, prices the others, and goes round
//! again (Bixby and others 1992). For a pool this is called sifting, and for a pricer column generation.

use std::ops::ControlFlow;

/// A batch has a column for each row, and this many more.
const EXTRA_COLUMNS: usize = 200;
/// A pool of over so many batches is sifted.
const SIFTED_FROM: usize = 6;
/// A set is thinned again only after its potential has fallen by this share, which rules out cycling.
const PROGRESS: f64 = 1e-7;

/// How many columns one round of pricing adds to an LP with so many `rows`.
pub(crate) fn batch(rows: usize) -> usize {
    rows + EXTRA_COLUMNS
}

/// Whether there are so many `columns` that a master should hold only some.
pub(crate) fn is_for_sifting(rows: usize, columns: usize) -> bool {
    columns > SIFTED_FROM * batch(rows)
}

/// A round ends the solve, or has a batch of columns that are to join.
pub(super) type Round<Set> = Result<
    ControlFlow<<Set as WorkingSet>::End, <Set as WorkingSet>::Batch>,
    <Set as WorkingSet>::Error,
>;

pub(super) trait WorkingSet: Sized {
    type End;
    type Batch;
    type Error;

    /// Solves the set, and prices the columns outside.
    fn round(&mut self) -> Round<Self>;

    /// How many columns to keep, if the set has grown too large.
    fn size_to_keep(&self) -> Option<usize>;

    /// A value that falls with progress, such as the objective.
    fn potential(&self) -> f64;

    /// Drops all but about so many `kept` columns, and admits the `new` ones.
    fn renew(&mut self, kept: Option<usize>, new: Self::Batch);

    fn sift(mut self) -> Result<Self::End, Self::Error> {
        let mut thinned_at = f64::INFINITY;
        loop {
            let new = match self.round()? {
                ControlFlow::Break(end) => return Ok(end),
                ControlFlow::Continue(new) => new,
            };
            let potential = self.potential();
            let has_progressed = potential + PROGRESS * potential.abs() < thinned_at;
            let kept = self.size_to_keep().filter(|_| has_progressed);
            if kept.is_some() {
                thinned_at = potential;
            }
            self.renew(kept, new);
        }
    }
}
