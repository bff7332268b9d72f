//! Finds the legal pairings with the least reduced costs, or all of them below a limit.

use std::ops::Range;

use rayon::prelude::*;

use super::chains::Chains;
use super::duties::{Duties, WholeDuty};
use crate::base::control::Control;
use crate::base::work::{Meter, Work};
use crate::timetable::{Model, Pairing, Prices, Tariff};

/// The first legs are taken in so many batches, each spread over the whole timetable. After the first
/// few, a search that would pass a limit by that factor gives up.
const BATCHES: usize = 32;
const TELLING_BATCHES: usize = 2;
const HOPELESS: f64 = 1.5;
/// A search from one leg holds no more labels than this, and all whole duties have no more steps
/// than that. Each limit stands for about 400 MB.
pub(super) const MOST_LABELS: usize = 4_000_000;
const MOST_STEPS: usize = 30_000_000;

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
    /// The legs that a pairing may begin with, and those that it may have.
    pub legs: Range<usize>,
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
            legs: 0..model.legs(),
            budget: f64::INFINITY,
            control,
        }
    }

    /// They come in a fixed order, and the forbidden ones are left out. `None` if it gives up.
    pub fn run(&self) -> Option<Vec<Found>> {
        let (end, mut found) = (self.control.meter().spent() + self.budget, Vec::new());
        for tariff in &self.prices.tariffs {
            found.extend(self.of_class(tariff, end)?);
        }
        self.most_listed
            .is_none_or(|most| found.len() <= most)
            .then_some(found)
    }

    fn of_class(&self, tariff: &Tariff, end: f64) -> Option<Vec<Found>> {
        let (network, has_rests) = (
            &self.model.problem.network,
            self.model.problem.rules.has_rests(),
        );
        let may_begin = |leg: usize| {
            network.may_begin(leg)
                && self.model.class_of(network.legs[leg].from, [0; 3])[0] == tariff.class[0]
        };
        let duties = Duties::new(self, tariff);
        let steps = |duties: &Vec<WholeDuty>| duties.iter().map(|duty| duty.steps.len()).sum();
        let from = |leg: usize, meter: &Meter| {
            if has_rests || may_begin(leg) {
                duties.from(leg, meter)
            } else {
                Some(Vec::new())
            }
        };
        let duties = match self.most_listed.filter(|_| !has_rests) {
            Some(most) if end.is_finite() => self.for_each_leg(from, Vec::len, most, end)?,
            _ => self.for_each_leg(from, steps, MOST_STEPS, end)?,
        };
        let chains = Chains::new(self, tariff, &duties);
        let from = |leg: usize, meter: &Meter| {
            if may_begin(leg) {
                chains.from(leg, meter)
            } else {
                Some(Vec::new())
            }
        };
        let found =
            self.for_each_leg(from, Vec::len, self.most_listed.unwrap_or(usize::MAX), end)?;
        Some(found.into_iter().flatten().collect())
    }

    /// What `from` gives for each leg, unless the results pass a total `size`, or the meter its `end`.
    fn for_each_leg<T: Default + Send>(
        &self,
        from: impl Fn(usize, &Meter) -> Option<T> + Sync,
        size: impl Fn(&T) -> usize,
        most: usize,
        end: f64,
    ) -> Option<Vec<T>> {
        let (meter, mut total) = (self.control.meter(), 0);
        let (started, mut results) = (meter.spent(), Vec::new());
        results.resize_with(self.model.legs(), T::default);
        for batch in 0..BATCHES {
            let (legs, pooled) = (
                self.legs
                    .clone()
                    .skip(batch)
                    .step_by(BATCHES)
                    .collect::<Vec<_>>(),
                Meter::default(),
            );
            let search = |&leg: &usize| {
                (!self.control.should_stop())
                    .then(|| from(leg, &pooled))
                    .flatten()
            };
            let found: Vec<T> = legs
                .par_iter()
                .with_max_len(1)
                .map(search)
                .collect::<Option<_>>()?;
            total += found.iter().map(&size).sum::<usize>();
            legs.into_iter()
                .zip(found)
                .for_each(|(leg, own)| results[leg] = own);
            meter.share(&pooled);
            let expected = if batch < TELLING_BATCHES {
                1.0
            } else {
                (BATCHES as f64 / (batch + 1) as f64 / HOPELESS).max(1.0)
            };
            // Without a budget, the search must not give up on a guess.
            let growth = if end.is_finite() { expected } else { 1.0 };
            if growth * total as f64 > most as f64
                || growth * (meter.spent() - started) > end - started
            {
                return None;
            }
        }
        Some(results)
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
