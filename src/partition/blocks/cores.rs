//! Chooses the columns to lift, and the blocks that they form.
//!
//! A *group* is a set of columns that may share a block. The *core* of a group is the part of it
//! that is lifted now. A core whose group has no weight outside it stands for the whole group, so
//! growing the cores solves the relaxation of the groups exactly.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::budget::Budget;
use super::fractional::{bisect, border_share, fractional, groups_around, row_count};
use super::{metis, structure};
use crate::base::control::Control;
use crate::base::selection::cheapest;
use crate::checker::Domain;
use crate::model::{Problem, RowKind};
use crate::partition::node::Weights;

/// A column with less weight than this in the relaxation is idle.
pub(crate) const IDLE: f64 = 1e-5;
/// A group up to this size is lifted whole.
const SMALL_GROUP: usize = 56;
/// Blocks are looked for only if at most one entry in so many is not zero, and, since they are
/// lifted whole, with at most that many columns for each row.
const SPARSE: usize = 20;
const MOST_COLUMNS_PER_ROW: usize = 100;
/// A swap of columns restarts the solver, so it must win this share of the weight that is outside.
const WORTHWHILE_SWAP: f64 = 0.2;
/// A core has this share of spare columns beside those in use, and at least so many.
const SPARE_SHARE: f64 = 0.4;
const FEWEST_SPARE: usize = 20;
/// A crowded core will fill its block anyway, so it gets there in fewer rounds.
const CROWDED_SPARE_SHARE: f64 = 3.0;
/// The relaxation ends with weight on about so many columns for each fractional one of the LP.
const USED_PER_FRACTIONAL: usize = 12;
/// Two blocks run side by side. More share their time and lose more between them, so they are made only
/// where there is no room for this many.
const NEEDED_PER_FRACTIONAL: usize = 5;
/// Where they do not fit in a block, the fractional part is split if that puts at most this share of
/// its rows in the border. It is split in any case if it is that many times as large as a block.
const MOST_BORDER: f64 = 0.2;
const OVERFILLED: usize = 2;
/// The parts of a core have the same cost only if they have the same size.
const IMBALANCE: f64 = 0.001;

/// What the last relaxation says about the columns.
pub(crate) struct Guide<'a> {
    /// Each column's claim to a place, in the units of its value.
    pub weights: &'a Weights,
    pub reduced_costs: &'a [f64],
}

#[derive(Clone)]
pub(crate) struct Decomposition {
    groups: Vec<Vec<u32>>,
    /// Whether the user chose the groups, so that they may be neither split nor merged.
    is_prescribed: bool,
    lifted: FxHashSet<u32>,
    /// A column leaves the core only once, which rules out cycling.
    dropped: FxHashSet<u32>,
    /// The columns of side equations, which stay in the core whatever their weight.
    required: FxHashSet<u32>,
    /// Whether the budget kept a column in use out of the last blocks.
    is_full: bool,
    /// Whether the relaxation is expected to use more columns than one block holds.
    is_crowded: bool,
    /// Whether a core had to be split for the last blocks.
    is_split: bool,
    seed: u64,
}

impl Decomposition {
    /// Groups by `block_of`, where 0 stands for the LP part.
    pub fn prescribed(block_of: impl Iterator<Item = usize>) -> Self {
        let mut groups: BTreeMap<usize, Vec<u32>> = BTreeMap::new();
        block_of
            .zip(0..)
            .filter(|&(block, _)| block > 0)
            .for_each(|(block, j)| groups.entry(block).or_default().push(j));
        Self::of(groups.into_values().collect(), true, 0)
    }

    /// Groups by the instance's own bordered form, or all columns as one group.
    pub fn automatic(problem: &Problem, domain: &Domain, seed: u64, control: &Control) -> Self {
        let columns = open_columns(problem, domain);

        let is_sparse = problem.instance.nonzeros() * SPARSE < problem.rows() * problem.columns();
        let is_worth_a_look = is_sparse
            && columns.len() > 2 * SMALL_GROUP
            && columns.len() < MOST_COLUMNS_PER_ROW * problem.rows();
        Self::of(
            if is_worth_a_look {
                structure::natural_groups(problem, columns, seed, control)
            } else {
                vec![columns]
            },
            false,
            seed,
        )
    }

    fn of(groups: Vec<Vec<u32>>, is_prescribed: bool, seed: u64) -> Self {
        Self {
            groups,
            is_prescribed,
            lifted: FxHashSet::default(),
            dropped: FxHashSet::default(),
            required: FxHashSet::default(),
            is_full: false,
            is_crowded: false,
            is_split: false,
            seed,
        }
    }

    /// Whether the user's groups need larger cores than the budget allows.
    pub fn falls_short(&self) -> bool {
        self.is_prescribed && self.is_full
    }

    /// Whether the last blocks were one that had room for every column in use.
    pub fn is_whole(&self) -> bool {
        self.groups.len() <= 1 && !self.is_full && !self.is_split
    }

    /// Whether the budget kept a column in use out of the last blocks.
    pub fn is_full(&self) -> bool {
        self.is_full
    }

    /// Whether columns compete for their places.
    pub fn is_crowded(&self) -> bool {
        self.is_crowded
    }

    pub fn group_count(&self) -> usize {
        self.groups.len()
    }

    /// The same without the tiny ones.
    pub fn sizeable_groups(&self) -> usize {
        self.groups
            .iter()
            .filter(|group| group.len() >= SMALL_GROUP / 4)
            .count()
    }

    /// The groups, if they are the blocks that the user asked for.
    pub fn prescribed_blocks(&self) -> Option<&[Vec<u32>]> {
        self.is_prescribed.then_some(&self.groups)
    }

    /// Whether a column has weight that its group could lift, and there is a place for it.
    pub fn can_use(&self, problem: &Problem, domain: &Domain, weights: &Weights) -> bool {
        let is_outside = |j: u32| domain.is_open(problem, j as usize) && !self.lifted.contains(&j);
        let is_grouped = |j: u32| {
            self.groups
                .iter()
                .any(|group| group.binary_search(&j).is_ok())
        };
        let outside = weights
            .iter()
            .filter(|&(&j, &weight)| weight > IDLE && is_outside(j) && is_grouped(j));
        if !self.is_full {
            return outside.count() > 0;
        }

        let may_leave = self.lifted.difference(&self.dropped);
        let mut leaving: Vec<f64> = may_leave
            .map(|j| weights.get(j).copied().unwrap_or(0.0))
            .collect();
        let mut entering: Vec<f64> = outside.map(|(_, &weight)| weight).collect();
        leaving.sort_by(f64::total_cmp);
        entering.sort_by(|a, b| b.total_cmp(a));
        let won: f64 = entering
            .iter()
            .zip(&leaving)
            .map(|(entering, leaving)| (entering - leaving).max(0.0))
            .sum();
        won > WORTHWHILE_SWAP * entering.iter().sum::<f64>()
    }

    /// Merges neighbouring groups, which wins back the conflicts between them. Returns whether
    /// there was anything to merge and `budget` has room for the lifted columns that have `weights`.
    pub fn merge(
        &mut self,
        problem: &Problem,
        domain: &Domain,
        weights: &Weights,
        budget: Budget,
    ) -> bool {
        let used = self
            .lifted
            .iter()
            .filter(|j| weights.get(j).is_some_and(|&weight| weight > IDLE));
        let count = self.groups.len().div_ceil(2);
        if self.is_prescribed || self.groups.len() < 2 || !budget.allows(used.count(), count) {
            return false;
        }
        self.groups = if count == 1 {
            vec![open_columns(problem, domain)]
        } else {
            self.groups.chunks(2).map(<[_]>::concat).collect()
        };
        self.groups
            .iter_mut()
            .for_each(|group| group.sort_unstable());
        true
    }

    /// Takes in all columns of each side equation that lies within a group, since a semidefinite block
    /// lifts only those that it has whole. Returns whether there were any and `budget` allows it.
    pub fn take_side_equations(
        &mut self,
        problem: &Problem,
        domain: &Domain,
        budget: Budget,
    ) -> bool {
        let is_equation = |&row: &usize| {
            problem.row_kinds[row] == RowKind::General && problem.row_range(row).is_point()
        };
        let mut required = self.required.clone();
        for row in (0..problem.rows()).filter(is_equation) {
            let columns = problem.columns_of(row).iter().copied();
            let free = columns.filter(|&j| !domain.range(problem, j as usize).is_point());
            let has_all = |group: &Vec<u32>| free.clone().all(|j| group.binary_search(&j).is_ok());
            if self.groups.iter().any(has_all) {
                required.extend(free);
            }
        }
        if required.len() == self.required.len() || required.is_subset(&self.lifted) {
            return false;
        }
        let largest = self.budget_of_group(budget).largest_block();
        let fits = |group: &Vec<u32>| {
            let core = group
                .iter()
                .filter(|j| required.contains(j) || self.lifted.contains(j));
            core.count() <= largest
        };
        self.is_full = !self.groups.iter().all(fits);
        if !self.is_full {
            self.required = required;
        }
        !self.is_full
    }

    fn budget_of_group(&self, budget: Budget) -> Budget {
        match self.is_prescribed {
            true => budget.without_time_limit(),
            false => budget,
        }
        .shared_by(self.groups.len())
    }

    /// The blocks of the next round, each in increasing order.
    pub fn next_blocks(
        &mut self,
        problem: &Problem,
        domain: &Domain,
        guide: &Guide,
        budget: Budget,
    ) -> Vec<Vec<u32>> {
        self.groups
            .iter_mut()
            .for_each(|group| group.retain(|&j| domain.is_open(problem, j as usize)));
        let is_free = !self.is_prescribed && budget.block_size.is_none();
        if is_free && self.groups.len() == 1 && self.lifted.is_empty() {
            self.split_fractional_part(problem, guide.weights, budget);
        }
        self.groups.retain(|group| !group.is_empty());
        let budget = self.budget_of_group(budget);
        let largest = budget.largest_block();
        let mut blocks = Vec::new();
        self.is_full = false;
        for group in &self.groups {
            let (mut core, used) = self.ranked_core(group, guide);
            let (size, parts) = self.split_for(core.len(), budget).unwrap_or((largest, 1));
            core.truncate(size);
            self.is_full |= used > core.len() && core.len() >= largest;
            let mut split = vec![Vec::new(); parts];
            let part_of = metis::partition(problem, &core, |_| true, parts, IMBALANCE, self.seed);
            core.iter()
                .zip(part_of)
                .for_each(|(&column, part)| split[part].push(column));
            // METIS may miss the balance, but a limit on the size must hold.
            let pieces = split
                .iter()
                .flat_map(|part| part.chunks(budget.block_size.unwrap_or(usize::MAX)));
            blocks.extend(pieces.map(<[u32]>::to_vec));
        }
        blocks.retain(|block| !block.is_empty());
        blocks.iter_mut().for_each(|block| block.sort_unstable());
        self.is_crowded |= self.is_full && !self.is_prescribed;
        self.is_split = blocks.len() > self.groups.len();
        let lifted: FxHashSet<u32> = blocks.iter().flatten().copied().collect();
        self.dropped.extend(self.lifted.difference(&lifted));
        self.lifted = lifted;
        blocks
    }

    /// How many of a core's `columns` to keep and in how many parts, if the user limits their size.
    fn split_for(&self, columns: usize, budget: Budget) -> Option<(usize, usize)> {
        budget.block_size.filter(|_| !self.is_prescribed)?;
        let parts = (1..=columns).find(|&parts| budget.allows(columns, parts))?;
        Some((columns, parts))
    }

    /// Makes a group for each of METIS's pieces of the fractional part, if one block is too small for it.
    fn split_fractional_part(&mut self, problem: &Problem, weights: &Weights, budget: Budget) {
        let mut pieces = vec![fractional(problem, weights)];
        let rows = row_count(problem, &pieces[0]);
        self.is_crowded = USED_PER_FRACTIONAL * pieces[0].len() > budget.largest_block();
        loop {
            let room = budget.shared_by(pieces.len()).largest_block();
            let longest = pieces.iter().map(Vec::len).max().unwrap_or(0);
            let wanted = match pieces.len() {
                1 => USED_PER_FRACTIONAL,
                _ => NEEDED_PER_FRACTIONAL,
            };
            if wanted * longest <= room || budget.shared_by(2 * pieces.len()).largest_block() == 0 {
                break;
            }
            let halves = |piece: &Vec<u32>| bisect(problem, piece, self.seed);
            let Some(finer) = pieces.iter().map(halves).collect::<Option<Vec<_>>>() else {
                break;
            };
            let finer = finer.into_flattened();
            if border_share(problem, &finer, rows) > MOST_BORDER && longest <= OVERFILLED * room {
                break;
            }
            pieces = finer;
        }
        if pieces.len() > 1 {
            self.groups = groups_around(problem, &pieces, weights, &self.groups[0]);
        }
    }

    /// The columns of `group` that deserve a place, best first, and how many of them are in use.
    fn ranked_core(&self, group: &[u32], guide: &Guide) -> (Vec<u32>, usize) {
        let weight = |j: u32| guide.weights.get(&j).copied().unwrap_or(0.0);
        let is_used = |j: u32| {
            weight(j) > IDLE
                || self.required.contains(&j)
                || (self.lifted.contains(&j) && self.dropped.contains(&j))
        };
        let (used, idle): (Vec<u32>, Vec<u32>) = group.iter().partition(|&&j| is_used(j));
        let count = used.len();
        let share = if self.is_crowded {
            CROWDED_SPARE_SHARE
        } else {
            SPARE_SHARE
        };
        let spare = |count: usize| ((share * count as f64) as usize).max(FEWEST_SPARE);
        // A rough solution gives many columns a little weight, so a core may only grow so fast.
        let is_core = |j: &&u32| self.lifted.contains(j) || self.required.contains(j);
        let before = group.iter().filter(is_core).count();
        let size = (count + spare(count)).min(if before == 0 {
            usize::MAX
        } else {
            before + spare(before)
        });
        let size = if group.len() <= SMALL_GROUP.max(2 * size) {
            group.len()
        } else {
            size
        };
        // An idle column that was lifted has had its chance, so it comes last.
        let key = |j: u32| {
            (
                if self.lifted.contains(&j) {
                    f64::INFINITY
                } else {
                    guide.reduced_costs[j as usize]
                },
                j,
            )
        };
        let urgency = |j: u32| weight(j) + f64::from(self.required.contains(&j));
        let by_weight = cheapest(used.into_iter().map(|j| (-urgency(j), j)).collect(), size);
        let by_cost = cheapest(
            idle.into_iter().map(key).collect(),
            size.saturating_sub(count),
        );
        ([by_weight, by_cost].concat(), count)
    }
}

fn open_columns(problem: &Problem, domain: &Domain) -> Vec<u32> {
    domain
        .live()
        .filter(|&j| domain.is_open(problem, j))
        .map(|j| j as u32)
        .collect()
}
