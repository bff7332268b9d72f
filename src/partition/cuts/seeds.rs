//! Finds sets of columns in the support that conflict in pairs and weigh more than 1.

use rand::RngExt;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::support::Support;
use crate::base::random::{Random, seeded};
use crate::base::work::{Meter, Work};

/// A clique that weighs less is not worth a row.
const LEAST_WEIGHT: f64 = 1.002;
/// The local search makes so many moves from each start.
const MOVES: usize = 40;
/// A column that has left the clique stays out for at least so many moves.
const TENURE: usize = 5;
/// A clique is passed over if it shares more than this part of its weight with a heavier one.
const MOST_OVERLAP: f64 = 0.9;
/// Taken off the gain of a column that does not conflict with the start, so that it never comes in.
const BARRED: f32 = 100.0;

/// A violated clique within the support.
pub(super) struct Seed {
    pub weight: f64,
    /// In increasing order.
    pub positions: Vec<usize>,
}

/// The violated cliques of the columns that cover two of three rows.
pub(super) fn triples(support: &Support, meter: &Meter) -> Vec<Seed> {
    let rows = (0..support.in_row.len()).into_par_iter();
    rows.flat_map_iter(|row| triples_from(support, row, meter))
        .collect()
}

/// The violated cliques that a local search finds from so many `starts`.
pub(super) fn searched(support: &Support, starts: usize, seed: u64, meter: &Meter) -> Vec<Seed> {
    let is_apart = compatibilities(support);
    let mut random = seeded(seed);
    let starts =
        rand::seq::index::sample(&mut random, support.len(), starts.min(support.len())).into_vec();
    let search = |&start: &usize| {
        local_search(
            support,
            &is_apart,
            start,
            seeded(seed ^ ((start as u64 + 1) << u32::BITS)),
        )
    };
    meter.charge(Work::Scan(
        (starts.len() * MOVES + support.len()) * support.len(),
    ));
    starts.par_iter().filter_map(search).collect()
}

/// At most `count` of the `seeds`, heaviest first, that differ from each other.
pub(super) fn distinct(support: &Support, mut seeds: Vec<Seed>, count: usize) -> Vec<Seed> {
    seeds.sort_by(|a, b| b.weight.total_cmp(&a.weight));
    let mut kept: Vec<Seed> = Vec::new();
    let mut seen = FxHashSet::default();
    for seed in seeds
        .into_iter()
        .filter(|seed| seen.insert(seed.positions.clone()))
    {
        let overlap = |other: &Seed| {
            let shared = seed
                .positions
                .iter()
                .filter(|position| other.positions.binary_search(position).is_ok());
            shared
                .map(|&position| support.values[position])
                .sum::<f64>()
        };
        if kept
            .iter()
            .all(|other| overlap(other) <= MOST_OVERLAP * seed.weight)
        {
            kept.push(seed);
        }
        if kept.len() == count {
            break;
        }
    }
    kept
}

/// The violated cliques of the columns that cover at least two of three rows, with `first` the
/// least of them.
fn triples_from(support: &Support, first: usize, meter: &Meter) -> Vec<Seed> {
    let pairs = support.pairs_from(first);
    let with_first: FxHashMap<u32, f64> = pairs
        .iter()
        .map(|(row, shared)| (*row, support.weight(shared)))
        .collect();
    let (mut seeds, mut visits) = (Vec::new(), 0);
    // What the columns in the second row add to a clique with each third row.
    let mut with_second = vec![0.0; support.in_row.len()];
    for (index, (second, shared)) in pairs.iter().enumerate() {
        let columns = &support.in_row[*second as usize];
        for &position in columns {
            // A column in all three rows is counted by the two other pairs already.
            let value = support.values[position]
                * if shared.binary_search(&position).is_ok() {
                    -1.0
                } else {
                    1.0
                };
            support.rows_of[position]
                .iter()
                .for_each(|&row| with_second[row as usize] += value);
            visits += 2 * support.rows_of[position].len();
        }
        for (third, _) in &pairs[index + 1..] {
            let weight = with_first[second] + with_first[third] + with_second[*third as usize];
            if weight > LEAST_WEIGHT {
                let rows = [first as u32, *second, *third];
                let mut positions: Vec<usize> = rows
                    .iter()
                    .flat_map(|&row| support.in_row[row as usize].clone())
                    .collect();
                positions.sort_unstable();
                let twice = positions
                    .chunk_by(|a, b| a == b)
                    .filter(|same| same.len() > 1);
                seeds.push(Seed {
                    weight,
                    positions: twice.map(|same| same[0]).collect(),
                });
            }
        }
        visits += pairs.len();
        columns
            .iter()
            .flat_map(|&position| &support.rows_of[position])
            .for_each(|&row| with_second[row as usize] = 0.0);
    }
    meter.charge(Work::Scan(visits / 2));
    seeds
}

/// For each column of the support, 1 for each that it does not conflict with, and 0 for the others
/// and itself.
fn compatibilities(support: &Support) -> Vec<Vec<f32>> {
    let of_column = |rows: &Vec<u32>| {
        let mut is_apart = vec![1.0; support.len()];
        rows.iter()
            .flat_map(|&row| &support.in_row[row as usize])
            .for_each(|&other| is_apart[other] = 0.0);
        is_apart
    };
    support.rows_of.par_iter().map(of_column).collect()
}

/// A tabu search for a heavy clique around `start`. Each move brings in the column that gains most,
/// and drops the members that it does not conflict with.
fn local_search(
    support: &Support,
    is_apart: &[Vec<f32>],
    start: usize,
    mut random: Random,
) -> Option<Seed> {
    let mut gains: Vec<f32> = support
        .values
        .iter()
        .zip(&is_apart[start])
        .map(|(&value, apart)| value as f32 - BARRED * apart)
        .collect();
    let mut barred_until = vec![0; support.len()];
    barred_until[start] = usize::MAX;
    let (mut members, mut best) = (Vec::<usize>::new(), None::<Seed>);
    let count = |gains: &mut [f32], member: usize, sign: f32| {
        let value = sign * support.values[member] as f32;
        gains
            .iter_mut()
            .zip(&is_apart[member])
            .for_each(|(gain, apart)| *gain -= value * apart);
    };
    for step in 1..=MOVES {
        let free = (0..support.len())
            .filter(|&position| barred_until[position] < step && gains[position] > -0.5 * BARRED);
        let Some(entering) = free.max_by(|&a, &b| gains[a].total_cmp(&gains[b])) else {
            break;
        };
        for leaving in members.extract_if(.., |&mut member| is_apart[entering][member] > 0.0) {
            count(&mut gains, leaving, -1.0);
            barred_until[leaving] = step + TENURE + random.random_range(0..TENURE);
        }
        count(&mut gains, entering, 1.0);
        barred_until[entering] = usize::MAX;
        members.push(entering);
        let weight = support.values[start] + support.weight(&members);
        if weight > best.as_ref().map_or(LEAST_WEIGHT, |best| best.weight) {
            let mut positions = [&members[..], &[start]].concat();
            positions.sort_unstable();
            best = Some(Seed { weight, positions });
        }
    }
    best
}
