//! Large neighbourhood search with column generation: frees some columns of a cover, generates the LP
//! of their rows, and dives in it.

use std::collections::BTreeMap;
use std::hash::Hash;

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::dive::{Cover, Dive};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::random::Random;
use crate::lp::{Column, Master, Source};

/// After Mannelli Mazzoli and others (2024), who free duties at random. Here a neighbourhood grows
/// along the columns of the root's LP, so it holds the exchanges that the LP favours.
struct Tuning {
    /// The columns that the first neighbourhood frees.
    first_size: f64,
    /// The size grows by this factor after one whose LP shows that it holds no gain, and shrinks by
    /// that one after a dive that finds none.
    growth: f64,
    shrinking: f64,
    /// It begins with the one that has the greatest reduced cost, of so many columns.
    entrants: usize,
    /// Of the first LP, which gets at most so many rounds of pricing.
    accuracy: f64,
    rounds: usize,
    /// A neighbourhood holds a gain if its LP lies this share below its cost.
    room: f64,
    /// Those of a dive.
    dive_rounds: usize,
    noise: f64,
    pace: f64,
}

const TUNING: Tuning = Tuning {
    first_size: 8.0,
    growth: 1.1,
    shrinking: 0.972,
    entrants: 3,
    accuracy: 1e-3,
    rounds: 12,
    room: 2e-4,
    dive_rounds: 1,
    noise: 0.1,
    pace: 0.05,
};

#[derive(Clone)]
pub(crate) struct NeighbourhoodSearch {
    size: f64,
    /// No cover is cheaper than another by less than this.
    step: f64,
    /// For each task, the tasks next to it in the columns of the root's solution, with those columns' values.
    guides: Vec<Vec<(usize, f64)>>,
}

impl NeighbourhoodSearch {
    /// `root` is the solved master of all rows, and costs differ by multiples of `step`.
    pub fn new<Id: Clone + Eq + Hash>(root: &Master<Id>, step: f64) -> Self {
        let mut guides = vec![Vec::new(); root.prices.len()];
        for (column, value) in root.columns().filter(|&(_, value)| value > TUNING.accuracy) {
            for (task, next) in tasks_of(root, column).zip(tasks_of(root, column).skip(1)) {
                guides[task].push((next, value));
                guides[next].push((task, value));
            }
        }
        Self {
            size: TUNING.first_size,
            step,
            guides,
        }
    }

    /// Tries one neighbourhood of `cover`, and returns a cheaper cover if it finds one.
    pub fn step<S: Source>(
        &mut self,
        root: &Master<S::Id>,
        cover: &Cover<S::Id>,
        source: &mut S,
        random: &mut Random,
        control: &Control,
    ) -> Result<Option<Cover<S::Id>>> {
        let is_freed = self.neighbourhood(root, cover, random);
        let with = |wanted: bool| {
            let columns = cover.columns.iter().zip(&is_freed);
            columns
                .filter(move |&(_, &is_freed)| is_freed == wanted)
                .map(|(column, _)| column.clone())
        };
        let kept: Vec<_> = with(false).collect();
        let mut master = root.beside(&kept);
        master.add_columns(with(true));
        let value = master
            .approach(source, TUNING.accuracy, TUNING.rounds, control)?
            .value;
        let own = cover.cost - kept.iter().map(|column| column.cost).sum::<f64>();
        let room = TUNING.room * own.abs();
        let has_room = value < own - room.max(self.step - room);
        let dive = Dive {
            pace: TUNING.pace,
            rounds: TUNING.dive_rounds,
            noise: TUNING.noise,
            cutoff: cover.cost - self.step,
            control,
        };
        let found = if has_room {
            dive.run(master, kept, source, random)?
        } else {
            None
        };
        let found = found.filter(|found| found.cost < cover.cost - f64::EPSILON.sqrt() * own.abs());
        self.size *= match (has_room, &found) {
            (false, _) => TUNING.growth,
            (true, None) => TUNING.shrinking,
            (true, Some(_)) => 1.0,
        };
        self.size = self.size.min(cover.columns.len() as f64).max(2.0);
        Ok(found)
    }

    /// Whether each column of `cover` is freed.
    fn neighbourhood<Id: Clone + Eq + Hash>(
        &self,
        root: &Master<Id>,
        cover: &Cover<Id>,
        random: &mut Random,
    ) -> Vec<bool> {
        let mut holders = vec![None; self.guides.len()];
        for (place, column) in cover.columns.iter().enumerate() {
            tasks_of(root, column).for_each(|row| holders[row] = Some(place));
        }
        let is_free = |&place: &usize| !root.has_taken(&cover.columns[place].id);
        let free: Vec<usize> = (0..cover.columns.len()).filter(is_free).collect();
        // The LP covers these tasks, so the cover pays most for leaving them out.
        let is_missed = |&row: &usize| {
            holders[row].is_none()
                && self.guides[row].iter().map(|guide| guide.1).sum::<f64>() > 0.5
        };
        let missed: Vec<usize> = (0..holders.len()).filter(is_missed).collect();
        let (mut is_freed, mut pulls) = (
            vec![false; cover.columns.len()],
            BTreeMap::<usize, f64>::new(),
        );
        let mut reached: Vec<usize> = missed
            .choose(random)
            .copied()
            .filter(|_| random.random())
            .into_iter()
            .collect();
        for _ in 0..(self.size as usize).min(free.len()) {
            for &(task, value) in reached.iter().flat_map(|&row| &self.guides[row]) {
                if let Some(place) = holders[task].filter(|&place| !is_freed[place]) {
                    *pulls.entry(place).or_default() += value;
                }
            }
            let near: Vec<(&usize, &f64)> = pulls.iter().collect();
            let place = match near.choose_weighted(random, |(_, pull)| pull.powi(2)) {
                Ok(&(&place, _)) => place,
                Err(_) => {
                    let left: Vec<usize> = free
                        .iter()
                        .copied()
                        .filter(|&place| !is_freed[place])
                        .collect();
                    let waste =
                        |&&place: &&usize| cover.columns[place].reduced_cost(1.0, &root.prices);
                    let entrants = left.sample(random, TUNING.entrants);
                    let Some(&place) = entrants.max_by(|a, b| waste(a).total_cmp(&waste(b))) else {
                        break;
                    };
                    place
                }
            };
            pulls.remove(&place);
            (is_freed[place], reached) = (true, tasks_of(root, &cover.columns[place]).collect());
        }
        is_freed
    }
}

fn tasks_of<'c, Id: Clone + Eq + Hash>(
    root: &'c Master<Id>,
    column: &'c Column<Id>,
) -> impl Iterator<Item = usize> {
    root.tasks_of(column).map(|row| row as usize)
}
