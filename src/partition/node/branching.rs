//! Ways to split a fractional solution.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::lp::{Changes, INTEGRAL, NodeLp};
use crate::base::work::Work;
use crate::checker::{Branch, rows_covered};
use crate::model::{Range, RowKind};

/// A row is paired with so many that follow it in a column. That is enough in a long column, and
/// keeps the work linear.
const NEIGHBOURS: usize = 16;
/// A pair's share is a sum of values, each with its own error, so it must be further from 1.
const WHOLE_SHARE: f64 = 1.0 - 100.0 * INTEGRAL;

/// A count this near to a whole number hardly moves on one side.
const LEAST_FRACTION: f64 = 0.02;
/// Beyond this size, one unit of a sum is within the LP's tolerances.
const LARGEST_SUM: f64 = 1e4;
/// Only so many counts are offered, and as many sums, since a trial of one needs an LP of its own.
const MOST_AGGREGATES: usize = 6;

const WORD: usize = u64::BITS as usize;

/// The changes that make the statement of `branch` true, or false. A count or a sum takes a cut
/// instead.
pub(crate) fn changes(branch: Branch, lp: &NodeLp, holds: bool) -> Changes {
    match branch {
        Branch::Pair(r, s) => {
            let excluded = if holds { 1 } else { 2 };
            lp.zeroing(|j| rows_covered(lp.subproblem().problem, j, [r, s]) == excluded)
        }
        Branch::Column(column) => lp.fixing(|j| (j == column).then_some(holds)),
        Branch::Count { .. } | Branch::Sum { .. } => Changes::new(),
        Branch::Value { column, at_least } => {
            let narrowed = |k: usize| {
                let (Range { lower, upper }, at_least) = (lp.ranges[k], at_least as f64);
                (
                    k,
                    if holds {
                        Range {
                            lower: at_least,
                            upper,
                        }
                    } else {
                        Range {
                            lower,
                            upper: at_least - 1.0,
                        }
                    },
                )
            };
            lp.columns
                .binary_search(&column)
                .map(narrowed)
                .into_iter()
                .collect()
        }
    }
}

/// A branch whose statement the LP solution holds to be `share` true, strictly between 0 and 1.
pub(crate) struct Candidate {
    pub branch: Branch,
    pub share: f64,
    /// The same share under the weights that guide the search.
    pub guided_share: f64,
}

/// The branches that cut off `values`; none if they are integral. Pairs that split the solution
/// alike count once. Binary columns are offered only if no pair is fractional.
pub(crate) fn candidates(
    lp: &NodeLp,
    values: &[f64],
    guide: impl Fn(u32) -> f64,
) -> Vec<Candidate> {
    let (problem, reduced) = (lp.subproblem().problem, &lp.subproblem().reduced);
    let task = |row: usize| {
        reduced
            .position(row)
            .filter(|_| problem.row_kinds[row] == RowKind::Partition)
    };
    let columns: Vec<usize> = fractional(lp, values).collect();
    let tasks_of = |&k: &usize| {
        problem
            .cliques_of(lp.columns[k] as usize)
            .filter_map(task)
            .collect()
    };
    let tasks: Vec<Vec<usize>> = columns.iter().map(tasks_of).collect();
    let guided: Vec<f64> = columns.iter().map(|&k| guide(lp.columns[k])).collect();
    let members = Members::new(reduced.rows.len(), &tasks);
    let (mut seen, mut last_partner, mut found) = (
        FxHashSet::default(),
        vec![usize::MAX; reduced.rows.len()],
        Vec::new(),
    );
    for r in 0..reduced.rows.len() {
        let after = |member: usize| {
            let own: &[usize] = &tasks[member];
            own[own.partition_point(|&s| s <= r)..]
                .iter()
                .take(NEIGHBOURS)
        };
        for &s in members.of_both(r, r).flat_map(after) {
            if std::mem::replace(&mut last_partner[s], r) == r {
                continue;
            }
            let (mut share, mut guided_share, mut key) = (0.0, 0.0, 0);
            for member in members.of_both(r, s) {
                share += values[columns[member]];
                guided_share += guided[member];
                key = FxBuildHasher.hash_one((key, member + 1));
            }
            if share < WHOLE_SHARE && seen.insert(key) {
                let branch = Branch::Pair(reduced.rows[r] as u32, reduced.rows[s] as u32);
                found.push(Candidate {
                    branch,
                    share,
                    guided_share,
                });
            }
        }
    }
    lp.meter
        .charge(Work::Scan(NEIGHBOURS * members.count + values.len()));
    if found.is_empty() {
        column_candidates(lp, values, guide)
    } else {
        found.extend(integer_candidates(lp, values));
        found
    }
}

/// The fractional columns of each row, as bits.
struct Members {
    words: usize,
    bits: Vec<u64>,
    count: usize,
}

impl Members {
    fn new(rows: usize, rows_of: &[Vec<usize>]) -> Self {
        let words = rows_of.len().div_ceil(WORD);
        let mut bits = vec![0; rows * words];
        for (member, own) in rows_of.iter().enumerate() {
            own.iter()
                .for_each(|row| bits[row * words + member / WORD] |= 1 << (member % WORD));
        }
        Self {
            words,
            bits,
            count: rows_of.iter().map(Vec::len).sum(),
        }
    }

    fn of_both(&self, r: usize, s: usize) -> impl Iterator<Item = usize> {
        (0..self.words).flat_map(move |word| {
            let both = self.bits[r * self.words + word] & self.bits[s * self.words + word];
            let rests = std::iter::successors(Some(both), |rest| Some(rest & rest.wrapping_sub(1)));
            rests
                .take_while(|&rest| rest != 0)
                .map(move |rest| WORD * word + rest.trailing_zeros() as usize)
        })
    }
}

/// A branch for each fractional column.
pub(crate) fn column_candidates(
    lp: &NodeLp,
    values: &[f64],
    guide: impl Fn(u32) -> f64,
) -> Vec<Candidate> {
    let of_column = |k: usize| Candidate {
        branch: Branch::Column(lp.columns[k]),
        share: values[k],
        guided_share: guide(lp.columns[k]),
    };
    fractional(lp, values)
        .map(of_column)
        .chain(integer_candidates(lp, values))
        .collect()
}

fn integer_candidates(lp: &NodeLp, values: &[f64]) -> impl Iterator<Item = Candidate> {
    let is_fractional = |&k: &usize| {
        let (value, range) = (values[k], lp.ranges[k]);
        value != 0.0
            && (value - value.round()).abs() > INTEGRAL
            && lp.is_open_integer(k)
            && range.lower < value
            && value < range.upper
    };
    (0..values.len()).filter(is_fractional).map(|k| Candidate {
        branch: Branch::Value {
            column: lp.columns[k],
            at_least: values[k].ceil() as i64,
        },
        share: values[k] - values[k].floor(),
        guided_share: 0.0,
    })
}

/// Branches on the number of chosen columns, in all and in each side constraint, and on the sum of a
/// row whose slack makes up for a fraction.
pub(crate) fn aggregate_candidates(lp: &NodeLp, values: &[f64]) -> Vec<Candidate> {
    let (problem, fixed) = (lp.subproblem().problem, &lp.subproblem().reduced.fixed);
    let (mut counts, mut sums) = (
        FxHashMap::<Option<u32>, f64>::default(),
        vec![0.0; problem.rows()],
    );
    let support = lp
        .support(values)
        .into_iter()
        .map(|(j, value)| (j as usize, value));
    for (j, value) in support
        .chain(fixed.iter().copied())
        .filter(|&(j, _)| problem.binary[j])
    {
        let is_side = |&(row, entry): &(usize, f64)| {
            entry > 0.0 && problem.row_kinds[row] == RowKind::General && !problem.is_task(row)
        };
        let rows = problem
            .column(j)
            .filter(is_side)
            .map(|(row, _)| Some(row as u32));
        rows.chain([None])
            .for_each(|row| *counts.entry(row).or_default() += value);
        problem
            .column(j)
            .for_each(|(row, entry)| sums[row] += entry * value);
    }
    let fraction = |total: f64| (total - total.round()).abs();
    let candidate = |branch, total: f64| Candidate {
        branch,
        share: total - total.floor(),
        guided_share: 0.0,
    };

    let mut counts: Vec<_> = counts
        .into_iter()
        .filter(|&(_, count)| fraction(count) > LEAST_FRACTION)
        .collect();
    counts.sort_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
    counts.dedup_by(|next, last| last.1 - next.1 < INTEGRAL);
    let of_counts = counts.into_iter().map(|(row, count)| {
        candidate(
            Branch::Count {
                row,
                at_least: count.ceil() as u32,
            },
            count,
        )
    });

    let mut rows = problem.continuous_rows.clone();
    rows.retain(|&row| fraction(sums[row]) > LEAST_FRACTION && sums[row].abs() < LARGEST_SUM);
    rows.sort_by(|&a, &b| fraction(sums[b]).total_cmp(&fraction(sums[a])));
    let is_whole = |&row: &usize| {
        problem
            .row(row)
            .all(|(j, entry)| entry.fract() == 0.0 || !problem.binary[j])
    };
    let of_sums = rows.into_iter().filter(is_whole).map(|row| {
        candidate(
            Branch::Sum {
                row: row as u32,
                at_least: sums[row].ceil() as i64,
            },
            sums[row],
        )
    });
    of_counts
        .take(MOST_AGGREGATES)
        .chain(of_sums.take(MOST_AGGREGATES))
        .collect()
}

fn fractional(lp: &NodeLp, values: &[f64]) -> impl Iterator<Item = usize> {
    (0..values.len())
        .filter(|&k| values[k] > INTEGRAL && values[k] < 1.0 - INTEGRAL && lp.is_open(k))
}
