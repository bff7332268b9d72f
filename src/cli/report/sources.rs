//! Splits the gain of each run over the LP among the arguments that made it.

use super::entry::Entry;
use super::figures::{distance, gain_text};
use super::summary::Summary;
use crate::cli::record::Record;
use crate::model::sign;

pub(super) const TITLE: &str = "Where each bound comes from";
pub(super) const PARTS: [&str; 4] = ["Cuts", "Lift", "Fixing and search", "Rounding"];
pub(super) const HINT: &str = "What each kind of argument adds to the LP bound. A bar runs from the LP bound to the best solution. \
    Runs that add nothing to the LP are left out.";

pub(super) struct Source<'s> {
    pub entry: &'s Entry,
    pub run: &'s Record,
    /// The bound after each of the [`PARTS`]. Results of older releases do not have the first two.
    bounds: [Option<f64>; PARTS.len()],
}

pub(super) fn sources(summary: &Summary) -> Vec<Source<'_>> {
    summary
        .shown_runs()
        .filter_map(|(entry, run)| Source::new(entry, run))
        .collect()
}

impl<'s> Source<'s> {
    fn new(entry: &'s Entry, run: &'s Record) -> Option<Self> {
        let rounded = run.integer_bound.or(run.bound);
        let bounds = [run.cut_bound, run.relaxation_bound, run.bound, rounded];
        (sign(entry.sense) * distance(entry.lp_bound()?, rounded?) > 0.0).then_some(Self {
            entry,
            run,
            bounds,
        })
    }

    /// What each part adds, and that as text. Cuts that are not recorded count with the lift, as the text says.
    pub fn gains(&self) -> [(Option<f64>, String); PARTS.len()] {
        let starts = [
            self.entry.lp_bound(),
            self.bounds[0],
            self.bounds[1],
            self.bounds[2],
        ];
        std::array::from_fn(|part| match (starts[part], self.bounds[part], starts[0]) {
            (None, Some(end), Some(lp)) if part == 1 => (
                None,
                format!("{} with the cuts", gain_text(Some(distance(lp, end)))),
            ),
            (start, end, _) => {
                let gain = start.zip(end).map(|(start, end)| distance(start, end));
                (gain, gain_text(gain))
            }
        })
    }

    /// The share of the gap that is closed after each part. What is not recorded goes to the plainer argument.
    pub fn shares(&self) -> Option<[f64; PARTS.len()]> {
        let [cuts, own, bound, rounded] = self.bounds.map(|bound| self.entry.share_at(bound?));
        Some([
            cuts.or(own).unwrap_or(0.0),
            own.unwrap_or(0.0),
            bound?,
            rounded?,
        ])
    }

    /// The methods that the run has used, unless it is too old to say.
    pub fn methods(&self) -> String {
        self.run.methods.replace(' ', ", ")
    }
}
