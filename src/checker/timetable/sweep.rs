//! Runs a search from each first leg, on all threads, and gives up early if it cannot end in its budget.

use rayon::prelude::*;

use super::chains::Chains;
use super::duties::{Duties, WholeDuty};
use super::search::{Found, Search};
use crate::base::work::Meter;
use crate::timetable::Tariff;

/// The first legs are taken in so many batches, each spread over the whole timetable. After the first
/// few, a search that would pass a limit by that factor gives up.
const BATCHES: usize = 32;
const TELLING_BATCHES: usize = 2;
const HOPELESS: f64 = 1.5;
/// All whole duties have no more steps than this, which take about 400 MB.
const MOST_STEPS: usize = 30_000_000;

impl Search<'_> {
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
        let may_begin =
            |leg: usize| network.may_begin(leg) && tariff.class.has_home(network.legs[leg].from);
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
}
