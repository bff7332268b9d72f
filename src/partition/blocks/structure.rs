//! Finds the bordered block form that an instance has by nature, if it has one.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::metis;
use crate::base::control::Control;
use crate::model::{Problem, RowKind};

/// A split is natural if it cuts at most this share of the rows that were whole before it.
const MOST_CUT: f64 = 0.4;
/// A row with at least this share of its columns on one side was not meant to be cut.
const NEARLY_WHOLE: f64 = 0.85;
/// A piece this small is cheap enough to lift as it is.
const SMALL: usize = 64;
/// Natural blocks differ in size, so a side may be this much larger than half.
const IMBALANCE: f64 = 0.4;
/// METIS often cuts through a block to even out the sides, so where a piece splits at all, the least
/// of so many cuts counts.
const TRIES: u64 = 6;
/// METIS cannot be interrupted, and a bisection of so many entries takes about a second.
const MOST_ENTRIES: usize = 2_000_000;

/// Sets of `columns` that share only border rows, with neighbours next to each other. Columns
/// that lie only in border rows are in none. Without such structure, all form one set. So they do
/// if the search would outlast the run.
pub(super) fn natural_groups(
    problem: &Problem,
    columns: Vec<u32>,
    seed: u64,
    control: &Control,
) -> Vec<Vec<u32>> {
    let entries = |&j: &u32| problem.cliques_of(j as usize).count();
    if columns.iter().map(entries).sum::<usize>() > MOST_ENTRIES {
        return vec![columns];
    }
    let (mut border, mut groups) = (FxHashSet::default(), Vec::new());
    let mut pending = vec![columns.clone()];
    while let Some(piece) = pending.pop() {
        if control.should_stop() {
            return vec![columns];
        }
        let mut pieces = components(problem, &piece, &border);
        if pieces.len() < 2 && piece.len() > SMALL {
            let cuts = (0..TRIES)
                .take_while(|_| !control.should_stop())
                .map(|attempt| natural_cut(problem, &piece, &border, seed.wrapping_add(attempt)));
            if let Some(cut) = cuts
                .take_while(|cut| !cut.is_empty())
                .min_by_key(FxHashSet::len)
            {
                let widened = border.union(&cut).copied().collect();
                pieces = components(problem, &piece, &widened);
                if pieces.len() > 1 {
                    border = widened;
                }
            }
        }
        if pieces.len() < 2 {
            groups.push(piece)
        } else {
            pending.extend(pieces.into_iter().rev())
        }
    }
    // Each split may be mild, and yet all of them together leave little but border.
    let general = problem
        .row_kinds
        .iter()
        .filter(|&&kind| kind == RowKind::General)
        .count();
    if groups.len() < 2 || (border.len() + general) as f64 > MOST_CUT * problem.rows() as f64 {
        vec![columns]
    } else {
        with_strays(problem, &columns, groups)
    }
}

/// Returns to its group each column that lies only in rows which a bisection cut by mistake.
fn with_strays(problem: &Problem, columns: &[u32], mut groups: Vec<Vec<u32>>) -> Vec<Vec<u32>> {
    // A group of one or two columns has no conflicts worth a block.
    groups.retain(|group| group.len() > 2);
    let group_of: FxHashMap<u32, usize> = groups
        .iter()
        .enumerate()
        .flat_map(|(index, group)| group.iter().map(move |&j| (j, index)))
        .collect();
    let owner_of = |row: usize| {
        let owners: Vec<usize> = problem
            .columns_of(row)
            .iter()
            .filter_map(|j| group_of.get(j).copied())
            .collect();
        owners
            .first()
            .copied()
            .filter(|&first| owners.iter().all(|&owner| owner == first))
    };
    let owners: Vec<Option<usize>> = (0..problem.rows()).map(owner_of).collect();
    for &stray in columns.iter().filter(|j| !group_of.contains_key(j)) {
        if let Some(owner) = problem
            .cliques_of(stray as usize)
            .find_map(|row| owners[row])
        {
            groups[owner].push(stray);
        }
    }
    groups.iter_mut().for_each(|group| group.sort_unstable());
    groups
}

/// The rows that a bisection of `piece` cuts, if they are few; otherwise none.
fn natural_cut(
    problem: &Problem,
    piece: &[u32],
    border: &FxHashSet<usize>,
    seed: u64,
) -> FxHashSet<usize> {
    let sides = metis::partition(
        problem,
        piece,
        |row| !border.contains(&row),
        2,
        IMBALANCE,
        seed,
    );
    let mut counts: FxHashMap<usize, [f64; 2]> = FxHashMap::default();
    for (&column, side) in piece.iter().zip(sides) {
        for row in problem
            .cliques_of(column as usize)
            .filter(|row| !border.contains(row))
        {
            counts.entry(row).or_default()[side] += 1.0;
        }
    }
    // A few stray columns may be METIS's error, so first try without the rows that they cut.
    for whole in [NEARLY_WHOLE, 1.0] {
        let is_cut = |[a, b]: [f64; 2]| a.max(b) < whole * (a + b);
        let cut: FxHashSet<usize> = counts
            .iter()
            .filter(|&(_, &count)| is_cut(count))
            .map(|(&row, _)| row)
            .collect();
        let widened = border.union(&cut).copied().collect();
        if cut.len() as f64 <= MOST_CUT * counts.len() as f64
            && components(problem, piece, &widened).len() > 1
        {
            return cut;
        }
    }
    FxHashSet::default()
}

/// The sets of `columns` that rows outside the `border` connect.
fn components(problem: &Problem, columns: &[u32], border: &FxHashSet<usize>) -> Vec<Vec<u32>> {
    fn root(parents: &mut [usize], mut item: usize) -> usize {
        while parents[item] != item {
            parents[item] = parents[parents[item]];
            item = parents[item];
        }
        item
    }
    let inner_rows = |column: u32| {
        problem
            .cliques_of(column as usize)
            .filter(|row| !border.contains(row))
    };
    let mut parents: Vec<usize> = (0..columns.len()).collect();
    let mut first_in_row: FxHashMap<usize, usize> = FxHashMap::default();
    for (item, &column) in columns.iter().enumerate() {
        for row in inner_rows(column) {
            let (a, b) = (
                root(&mut parents, *first_in_row.entry(row).or_insert(item)),
                root(&mut parents, item),
            );
            parents[a.max(b)] = a.min(b);
        }
    }
    let mut sets: BTreeMap<usize, Vec<u32>> = BTreeMap::new();
    for (item, &column) in columns
        .iter()
        .enumerate()
        .filter(|&(_, &column)| inner_rows(column).next().is_some())
    {
        sets.entry(root(&mut parents, item))
            .or_default()
            .push(column);
    }
    sets.into_values().collect()
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::base::settings::Settings;
    use crate::model::Instance;

    #[test]
    fn a_run_that_has_ended_looks_for_no_blocks() {
        let text = include_bytes!("../../../datasets/blocks-6.txt");
        let instance = Instance::read(&text[..]).unwrap();
        let problem = Problem::new(&instance).unwrap();
        let groups = |time_limit| {
            let control = Control::new(&Settings {
                time_limit,
                ..Settings::default()
            });
            let columns = (0..problem.columns() as u32).collect();
            natural_groups(&problem, columns, 0, &control).len()
        };
        assert!(groups(Duration::MAX) >= 6);
        assert_eq!(groups(Duration::ZERO), 1);
    }
}
