//! Runs a search from each first leg, on all threads, and gives up early if it cannot end in its budget.

use rayon::prelude::*;

use super::chains::Chains;
use super::completion::{Completion, Relaxation};
use super::duties::{Duties, WholeDuty};
use super::grid::{GROWTH, Grid};
use super::search::{Found, Search};
use crate::base::work::Meter;
use crate::timetable::Tariff;

/// The first legs are taken in up to so many batches, each spread over the whole timetable. After the first
/// few, a search that would pass a limit by that factor gives up.
const BATCHES: usize = 32;
const TELLING_BATCHES: usize = 2;
const HOPELESS: f64 = 1.5;
/// A batch has at least so many groups of legs for each thread.
const GROUPS_PER_THREAD: usize = 2;
/// All whole duties have no more steps than this, which take about 400 MB.
const MOST_STEPS: usize = 30_000_000;

/// What the results of a sweep may come to, and when its meter must have ended.
struct Room<T> {
    size: fn(&T) -> usize,
    left: usize,
    end: f64,
}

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
        let (network, has_rests) = (&self.model.problem.network, tariff.rules.has_rests());
        let may_begin =
            |&leg: &usize| network.may_begin(leg) && tariff.class.has_home(network.legs[leg].from);
        let mut firsts = self
            .firsts
            .map_or_else(|| self.legs.clone().collect(), Vec::from);
        firsts.retain(may_begin);
        let room = match self.most_listed.filter(|_| !has_rests && end.is_finite()) {
            Some(most) => Room {
                size: |_| 1,
                left: most,
                end,
            },
            None => Room {
                size: |duty: &WholeDuty| duty.steps.len(),
                left: MOST_STEPS,
                end,
            },
        };
        let duties = self.duties_from(
            if has_rests {
                self.legs.clone().collect()
            } else {
                firsts.clone()
            },
            tariff,
            room,
        )?;
        let (chains, mut found) = (Chains::new(self, tariff, &duties), Vec::new());
        found.resize_with(self.model.legs(), Vec::new);
        let mut room = Room {
            size: |_| 1,
            left: self.most_listed.unwrap_or(usize::MAX),
            end,
        };
        let from = |own: &[usize], meter: &Meter| Some(vec![Some(chains.from(own[0], meter)?)]);
        self.sweep(&singly(&firsts), from, &mut found, &mut room)?;
        Some(found.into_iter().flatten().collect())
    }

    /// Those from each leg, of which only the `firsts` have any.
    fn duties_from(
        &self,
        mut firsts: Vec<usize>,
        tariff: &Tariff,
        mut room: Room<WholeDuty>,
    ) -> Option<Vec<Vec<WholeDuty>>> {
        let (duties, mut all) = (Duties::new(self, tariff), Vec::new());
        all.resize_with(self.model.legs(), Vec::new);
        let from = |leg: usize, completion: Option<Completion>, seconds: f64, pooled: &Meter| {
            let meter = Meter::default();
            let found = duties.from(leg, completion, seconds, &meter);
            pooled.take(&meter);
            found
        };
        let Some(relaxation) = &Relaxation::new(self, tariff) else {
            let alone = |own: &[usize], pooled: &Meter| {
                Some(vec![Some(from(own[0], None, self.budget, pooled)?)])
            };
            return self
                .sweep(&singly(&firsts), alone, &mut all, &mut room)
                .map(|_| all);
        };
        let grids: Vec<Grid> = relaxation.grids();
        for (number, grid) in (1..).zip(&grids) {
            let is_finest = number == grids.len();
            let of_window = |firsts: &[usize], pooled: &Meter| {
                let meter = Meter::default();
                let window = &relaxation.solve(grid, firsts, self.legs.end, &meter);
                pooled.take(&meter);
                // A leg may take what its share of the next grid's table would.
                let seconds = if is_finest {
                    self.budget
                } else {
                    GROWTH * meter.spent() / firsts.len() as f64
                };
                let search = |&leg: &usize| {
                    let found = from(
                        leg,
                        Some(Completion { relaxation, window }),
                        seconds,
                        pooled,
                    );
                    (found.is_some() || !is_finest).then_some(found)
                };
                firsts.par_iter().with_max_len(1).map(search).collect()
            };
            let windows = grid.windows(&self.model.problem.network, &firsts);
            firsts = self.sweep(&windows, of_window, &mut all, &mut room)?;
        }
        Some(all)
    }

    /// Puts into `results` what `from` gives for each leg of the `groups`. Returns the legs for which it
    /// gives nothing, in order. `None` if it fails for a group, or the results outgrow their `room`.
    fn sweep<T: Send>(
        &self,
        groups: &[Vec<usize>],
        from: impl Fn(&[usize], &Meter) -> Option<Vec<Option<Vec<T>>>> + Sync,
        results: &mut [Vec<T>],
        room: &mut Room<T>,
    ) -> Option<Vec<usize>> {
        let (meter, legs) = (
            self.control.meter(),
            groups.iter().map(Vec::len).sum::<usize>(),
        );
        let batches = match self.is_quick {
            true => 1,
            false => (groups.len() / (GROUPS_PER_THREAD * rayon::current_num_threads()))
                .clamp(1, BATCHES),
        };
        let (started, mut done, mut total, mut left) = (meter.spent(), 0, 0, Vec::new());
        for batch in 0..batches {
            let (own, pooled): (Vec<_>, _) = (
                groups.iter().skip(batch).step_by(batches).collect(),
                Meter::default(),
            );
            let search = |group: &&Vec<usize>| {
                (!self.control.should_stop())
                    .then(|| from(group, &pooled))
                    .flatten()
            };
            let found: Vec<_> = own
                .par_iter()
                .with_max_len(1)
                .map(search)
                .collect::<Option<_>>()?;
            meter.share(&pooled);
            for (&leg, found) in own.into_iter().flatten().zip(found.into_iter().flatten()) {
                left.extend(found.is_none().then_some(leg));
                results[leg] = found.unwrap_or_default();
                (done, total) = (
                    done + 1,
                    total + results[leg].iter().map(room.size).sum::<usize>(),
                );
            }
            // Without a budget, the search must not give up on a guess.
            let growth = match batch >= TELLING_BATCHES && room.end.is_finite() {
                true => (legs as f64 / f64::from(done) / HOPELESS).max(1.0),
                false => 1.0,
            };
            if growth * total as f64 > room.left as f64
                || growth * (meter.spent() - started) > room.end - started
            {
                return None;
            }
        }
        room.left -= total;
        left.sort_unstable();
        Some(left)
    }
}

fn singly(legs: &[usize]) -> Vec<Vec<usize>> {
    legs.iter().map(|&leg| vec![leg]).collect()
}
