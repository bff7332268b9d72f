//! Tells the rows that stand for tasks from the side constraints.

use rustc_hash::FxHashMap;

use super::implied_ranges::FiniteRanges;
use super::instance::Instance;
use super::range::Range;
use crate::base::sparse::{Matrix, entries};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RowKind {
    /// Exactly one of its columns is chosen, and all are binary.
    Partition,
    /// At most one of its binary columns is chosen.
    Packing,
    General,
}

pub(super) struct Rows {
    pub kinds: Vec<RowKind>,
    /// As given, but a task that was written as two inequalities has its equation in both.
    pub ranges: Vec<Range>,
    /// Whether the row asks for a task to be covered, exactly or at least once.
    pub is_task: Vec<bool>,
    /// The covering and the packing row of each task that was written as two inequalities.
    pub twins: Vec<[usize; 2]>,
}

/// A row whose binary columns all have one coefficient. So `2x + 2y = 2` and `-x - y >= -1` are
/// scaled copies of the usual form.
#[derive(Clone, Copy)]
struct Count {
    unit: f64,
    is_at_least_one: bool,
    is_at_most_one: bool,
    has_binary: bool,
    has_continuous: bool,
    /// Whether a continuous column can make room for a second binary one.
    has_surplus: bool,
}

impl Count {
    fn kind(self) -> RowKind {
        if !self.is_at_most_one || self.has_surplus {
            RowKind::General
        } else if self.is_at_least_one && !self.has_continuous {
            RowKind::Partition
        } else {
            RowKind::Packing
        }
    }

    fn is_task(self) -> bool {
        self.is_at_least_one
            && (self.has_binary || !self.has_continuous || self.kind() != RowKind::General)
    }
}

pub(super) fn classify(instance: &Instance, by_row: &Matrix, columns: &FiniteRanges) -> Rows {
    let FiniteRanges { ranges, binary, .. } = columns;
    let used = |row: usize| entries(by_row, row).filter(|&(j, _)| ranges[j] != Range::exactly(0.0));
    let count_of = |row: usize| {
        let binaries = || used(row).filter(|&(j, _)| binary[j]);
        let mut continuous = used(row).filter(|&(j, _)| !binary[j]).peekable();
        let first = binaries().next().map(|(_, value)| value);
        let (unit, Range { lower, upper }) = (first.unwrap_or(1.0), instance.row_ranges[row]);
        let (least, most) = if unit > 0.0 {
            (lower, upper)
        } else {
            (upper, lower)
        };
        binaries().all(|(_, value)| value == unit).then(|| Count {
            unit,
            is_at_least_one: least == unit,
            is_at_most_one: most == unit,
            has_binary: first.is_some(),
            has_continuous: continuous.peek().is_some(),
            has_surplus: continuous
                .any(|(j, value)| (value > 0.0) != (unit > 0.0) || ranges[j].lower < 0.0),
        })
    };
    let counts: Vec<Option<Count>> = (0..instance.rows()).map(count_of).collect();
    let mut rows = Rows {
        kinds: counts
            .iter()
            .map(|count| count.map_or(RowKind::General, Count::kind))
            .collect(),
        ranges: instance.row_ranges.clone(),
        is_task: counts
            .iter()
            .map(|count| count.is_some_and(Count::is_task))
            .collect(),
        twins: Vec::new(),
    };

    let one_sided = |is_at_most: bool| {
        let fits = move |count: &Count| {
            !count.has_continuous
                && (count.is_at_most_one, count.is_at_least_one) == (is_at_most, !is_at_most)
        };
        counts
            .iter()
            .enumerate()
            .filter_map(move |(row, count)| Some((row, count.filter(fits)?.unit)))
    };
    let support = |row: usize| used(row).map(|(j, _)| j as u32).collect::<Vec<u32>>();
    let packings: FxHashMap<Vec<u32>, (usize, f64)> = one_sided(true)
        .map(|half| (support(half.0), half))
        .collect();
    for covering in one_sided(false) {
        if let Some(&packing) = packings.get(&support(covering.0)) {
            rows.twins.push([covering.0, packing.0]);
            for (row, unit) in [covering, packing] {
                (rows.kinds[row], rows.ranges[row]) = (RowKind::Partition, Range::exactly(unit));
                rows.is_task[row] = true;
            }
        }
    }
    rows
}
