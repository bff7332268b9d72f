//! Improves a schedule on all threads. Each searches neighbourhoods of its own copy for a while, and the
//! changes that fit together are then joined.

use rand::RngExt;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::columns::Key;
use super::heuristic::Width;
use super::pricer::Pricer;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::random::{Random, seeded};
use crate::generation::{Cover, NeighbourhoodSearch};
use crate::lp::{Column, Master};
use crate::timetable::Model;

/// The columns that a step has taken out of a cover, and those that it has put in.
type Exchange = [Vec<Column<Key>>; 2];

pub(super) struct Improvement<'i> {
    model: &'i Model<'i>,
    workers: Vec<(NeighbourhoodSearch, Random)>,
}

impl<'i> Improvement<'i> {
    pub fn new(model: &'i Model<'i>, root: &Master<Key>, seed: u64) -> Self {
        let step = model
            .objective()
            .granularity
            .map_or(0.0, |granularity| granularity.step());
        let (search, mut seeds) = (NeighbourhoodSearch::new(root, step), seeded(seed));
        let workers =
            (0..rayon::current_num_threads()).map(|_| (search.clone(), seeded(seeds.random())));
        Self {
            model,
            workers: workers.collect(),
        }
    }

    /// Searches for about `seconds` of modelled time. Returns whether that has improved the `cover`.
    pub fn round(
        &mut self,
        root: &Master<Key>,
        cover: &mut Cover<Key>,
        seconds: f64,
        control: &Control,
    ) -> Result<bool> {
        let model = self.model;
        let work = |(search, random): &mut (NeighbourhoodSearch, Random)| {
            let (control, mut own, mut exchanges) =
                (control.for_part(1.0), cover.clone(), Vec::new());
            while control.meter().spent() < seconds && !control.should_stop() {
                let mut pricer = Pricer::new(model, Width::Middling);
                if let Some(better) = search.step(root, &own, &mut pricer, random, &control)? {
                    exchanges.push([
                        without(&own.columns, &better.columns),
                        without(&better.columns, &own.columns),
                    ]);
                    own = better;
                }
            }
            Ok((control, own, exchanges))
        };
        let mut ends: Vec<(Control, Cover<Key>, Vec<Exchange>)> = self
            .workers
            .par_iter_mut()
            .with_max_len(1)
            .map(work)
            .collect::<Result<_>>()?;
        control
            .meter()
            .join(ends.iter().map(|(own, ..)| own.meter()));
        ends.sort_by(|a, b| a.1.cost.total_cmp(&b.1.cost));
        let before = cover.cost;
        *cover = ends[0].1.clone();
        for [removed, added] in ends[1..].iter().flat_map(|(.., exchanges)| exchanges) {
            let mut columns = without(&cover.columns, removed);
            let is_whole = columns.len() + removed.len() == cover.columns.len();
            columns.extend(added.iter().cloned());
            let mut legs = columns
                .iter()
                .flat_map(|column| &column.entries)
                .filter(|&&(row, _)| (row as usize) < model.legs());
            let mut seen = FxHashSet::default();
            if is_whole && legs.all(|&(row, _)| seen.insert(row)) {
                let joined = Cover::of(root.beside(&columns), columns, control)?;
                if let Some(joined) = joined.filter(|joined| joined.cost < cover.cost) {
                    *cover = joined;
                }
            }
        }
        Ok(cover.cost < before)
    }
}

fn without(columns: &[Column<Key>], others: &[Column<Key>]) -> Vec<Column<Key>> {
    let others: FxHashSet<&Key> = others.iter().map(|column| &column.id).collect();
    columns
        .iter()
        .filter(|column| !others.contains(&column.id))
        .cloned()
        .collect()
}
