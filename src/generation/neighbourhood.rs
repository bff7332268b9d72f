//! Large neighbourhood search with column generation: frees some columns of a cover, generates the LP
//! of their rows, and dives in it.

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
    /// After so many columns in a row that free nothing, it goes on from any row.
    patience: usize,
    /// Of the LPs, and the chance in a dive.
    accuracy: f64,
    noise: f64,
    pace: f64,
}

const TUNING: Tuning = Tuning {
    first_size: 8.0,
    growth: 1.1,
    shrinking: 0.972,
    patience: 30,
    accuracy: 1e-3,
    noise: 0.2,
    pace: 0.03,
};

#[derive(Clone)]
pub(crate) struct NeighbourhoodSearch {
    size: f64,
    /// No cover is cheaper than another by less than this.
    step: f64,
    /// For each task, the places of the root's columns in it, with their values.
    guides: Vec<Vec<(usize, f64)>>,
}

impl NeighbourhoodSearch {
    /// `root` is the solved master of all rows, and costs differ by multiples of `step`.
    pub fn new<Id: Clone + Eq + Hash>(root: &Master<Id>, step: f64) -> Self {
        let mut guides = vec![Vec::new(); root.prices.len()];
        for (place, (column, value)) in root
            .columns()
            .enumerate()
            .filter(|(_, (_, value))| *value > TUNING.accuracy)
        {
            tasks_of(root, column).for_each(|row| guides[row].push((place, value)));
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
        let (method, accuracy) = (master.centring_method(control.meter()), TUNING.accuracy);
        master.centre(source, method, accuracy, control)?;
        let own = cover.cost - kept.iter().map(|column| column.cost).sum::<f64>();
        let has_room = master.objective()
            < own - (2.0 * accuracy * own.abs()).max(self.step - accuracy * own.abs());
        let dive = Dive {
            pace: TUNING.pace,
            accuracy,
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
        // The LP covers these tasks, so the cover pays most for leaving them out.
        let is_missed = |&row: &usize| {
            holders[row].is_none()
                && self.guides[row].iter().map(|guide| guide.1).sum::<f64>() > 0.5
        };
        let missed: Vec<usize> = (0..holders.len()).filter(is_missed).collect();
        let mut rows: Vec<usize> = missed
            .choose(random)
            .copied()
            .filter(|_| random.random())
            .into_iter()
            .collect();
        let free: Vec<usize> = (0..cover.columns.len())
            .filter(|&place| !root.has_taken(&cover.columns[place].id))
            .collect();
        let (mut is_freed, mut freed, mut failures) = (vec![false; cover.columns.len()], 0, 0);
        while freed < (self.size as usize).min(free.len()) {
            let guide = rows.choose(random).filter(|_| failures < TUNING.patience);
            let guide = guide.map(|&row| {
                self.guides[row]
                    .choose_weighted(random, |guide| guide.1)
                    .ok()
            });
            let places: Vec<usize> = match guide {
                Some(guide) => (guide
                    .into_iter()
                    .flat_map(|&(place, _)| tasks_of(root, root.column(place))))
                .filter_map(|row| holders[row])
                .collect(),
                None => free.choose(random).copied().into_iter().collect(),
            };
            failures += 1;
            for place in places {
                if !std::mem::replace(&mut is_freed[place], true) {
                    rows.extend(tasks_of(root, &cover.columns[place]));
                    (freed, failures) = (freed + 1, 0);
                }
            }
        }
        is_freed
    }
}

fn tasks_of<Id: Clone + Eq + Hash>(
    root: &Master<Id>,
    column: &Column<Id>,
) -> impl Iterator<Item = usize> {
    column
        .entries
        .iter()
        .map(|&(row, _)| row as usize)
        .filter(|&row| root.is_open_task(row))
}
