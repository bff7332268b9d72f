//! What a search is to find: the legal pairings with the least reduced costs, or all below a limit.

use std::ops::Range;

use crate::base::control::Control;
use crate::base::work::{Meter, Work};
use crate::timetable::{Model, Pairing, Prices, Tally, Tariff};

/// A search from one leg holds no more labels than this, which take about 400 MB.
const MOST_LABELS: usize = 4_000_000;

pub(crate) struct Found {
    /// In ticks.
    pub reduced_cost: i64,
    pub pairing: Pairing,
}

#[derive(Clone)]
pub(crate) struct Search<'s> {
    pub model: &'s Model<'s>,
    pub prices: &'s Prices,
    /// Only pairings whose reduced cost lies below so many ticks are of interest.
    pub below: i64,
    /// If set, it finds all of those, and gives up beyond so many. Otherwise it finds the least one
    /// for each first leg, and some more.
    pub most_listed: Option<usize>,
    /// If set, it only plunges where a pairing is one duty. That finds good pairings, and proves nothing.
    pub is_quick: bool,
    /// The legs that a pairing may begin with, and those that it may have.
    pub legs: Range<usize>,
    /// If set, a pairing may begin only with these, which are in order.
    pub firsts: Option<&'s [usize]>,
    /// It gives up after so many modelled seconds.
    pub budget: f64,
    pub control: &'s Control,
}

impl<'s> Search<'s> {
    /// For the pairings with negative reduced costs, however long that takes.
    pub fn new(model: &'s Model<'s>, prices: &'s Prices, control: &'s Control) -> Self {
        Self {
            model,
            prices,
            below: 0,
            most_listed: None,
            is_quick: false,
            legs: 0..model.legs(),
            firsts: None,
            budget: f64::INFINITY,
            control,
        }
    }

    /// Whether legal duties with that `tally`, from the leg `first` to the `last` with legal rests between
    /// them, are a pairing of that `tariff`, provided that they operate a leg.
    pub(super) fn is_pairing(
        &self,
        tariff: &Tariff,
        [first, last]: [usize; 2],
        tally: &Tally,
    ) -> bool {
        let (network, rules) = (&self.model.problem.network, &tariff.rules);
        let (home, span) = (
            network.legs[first].from,
            network.ends[last] - network.starts[first],
        );
        network.may_end(last, home)
            && span <= rules.pairing.max_span
            && tally.duties <= rules.pairing.max_duties
            && tariff.class.has(home, tally, span, rules)
    }

    /// Charges for so many `labels` and `comparisons`. Returns whether a search from one leg may go on,
    /// after that many labels in `all`.
    pub(super) fn charge(
        &self,
        meter: &Meter,
        labels: usize,
        comparisons: usize,
        all: usize,
    ) -> bool {
        meter.charge(Work::Labelling {
            labels,
            comparisons,
        });
        all <= MOST_LABELS && (labels == 0 || !self.control.should_stop())
    }
}
