//! Separates zero-half cuts, the Chvátal-Gomory cuts with the divisor 2.
//!
//! A sum of rows with an odd right side gives a cut that is violated by half of what is left of 1,
//! after the rows' slacks and the values of the columns with odd coefficients. Gaussian elimination
//! modulo 2 takes out the largest values first (Koster, Zymolka and Kutschka).

use super::interface::{Point, Separator};
use crate::base::error::Result;
use crate::base::work::Work;
use crate::checker::Proposal;

/// A value or a slack below this is zero.
const ZERO: f64 = 1e-6;
/// A sum is worth a cut if its slack and its odd columns weigh less than this.
const MOST_WEIGHT: f64 = 0.9;
/// A sum of more rows gives a dense cut, which slows every LP after it.
const MOST_ROWS: usize = 15;
/// A round adds at most so many cuts.
const MOST_CUTS: usize = 40;

/// A sum of rows, modulo 2.
#[derive(Clone, Default)]
struct Sum {
    /// In increasing order, as are the columns.
    rows: Vec<u32>,
    /// By their rank in weight, the heaviest first.
    odd_columns: Vec<u32>,
    has_odd_side: bool,
    slack: f64,
}

impl Sum {
    fn add(&mut self, other: &Self) {
        self.rows = either(&self.rows, &other.rows);
        self.odd_columns = either(&self.odd_columns, &other.odd_columns);
        self.has_odd_side ^= other.has_odd_side;
        self.slack += other.slack;
    }
}

/// The items that are in just one of two sorted lists.
fn either(first: &[u32], second: &[u32]) -> Vec<u32> {
    let mut all = [first, second].concat();
    all.sort();
    all.chunk_by(|a, b| a == b)
        .filter(|same| same.len() == 1)
        .map(|same| same[0])
        .collect()
}

pub(super) struct ZeroHalf;

impl Separator for ZeroHalf {
    fn separate(&mut self, point: &Point) -> Result<Vec<Proposal>> {
        if point.has_many_cuts() {
            return Ok(Vec::new());
        }

        let Parities {
            mut sums,
            signs,
            weights,
            ones,
        } = Parities::at(point);
        let mut holders = vec![Vec::new(); weights.len()];
        for (index, sum) in sums.iter().enumerate() {
            sum.odd_columns
                .iter()
                .for_each(|&rank| holders[rank as usize].push(index));
        }
        let weight = |sum: &Sum| {
            sum.slack
                + sum
                    .odd_columns
                    .iter()
                    .map(|&rank| weights[rank as usize])
                    .sum::<f64>()
        };
        let is_violated = |sum: &Sum| sum.has_odd_side && weight(sum) < MOST_WEIGHT;
        let (mut found, mut visits) = (
            sums.iter()
                .filter(|sum| is_violated(sum))
                .cloned()
                .collect::<Vec<_>>(),
            0,
        );
        for rank in 0..weights.len() as u32 {
            let mut odd = std::mem::take(&mut holders[rank as usize]);
            odd.sort_unstable();
            odd.dedup();
            odd.retain(|&index| sums[index].odd_columns.first() == Some(&rank));
            let cost = |&index: &usize| {
                (
                    sums[index].slack,
                    sums[index].rows.len() + sums[index].odd_columns.len(),
                )
            };
            let Some(chosen) = odd.iter().copied().min_by(|a, b| {
                cost(a)
                    .0
                    .total_cmp(&cost(b).0)
                    .then(cost(a).1.cmp(&cost(b).1))
            }) else {
                continue;
            };
            let pivot = sums[chosen].clone();
            for index in odd {
                let sum = &mut sums[index];
                if index == chosen || sum.rows.len() + pivot.rows.len() > MOST_ROWS {
                    // The column stays odd in this sum, and counts like a slack.
                    sum.odd_columns.remove(0);
                    sum.slack += weights[rank as usize];
                } else {
                    sum.add(&pivot);
                    pivot.odd_columns[1..]
                        .iter()
                        .for_each(|&rank| holders[rank as usize].push(index));
                    found.extend(is_violated(sum).then(|| sum.clone()));
                }
                visits += sum.odd_columns.len() + pivot.odd_columns.len();
                if sum.slack >= MOST_WEIGHT {
                    *sum = Sum::default();
                }
            }
        }
        point.control.meter().charge(Work::Scan(visits));

        let merit = |sum: &Sum| (1.0 - weight(sum)) / (sum.rows.len() as f64).sqrt();
        found.sort_by(|a, b| {
            merit(b)
                .total_cmp(&merit(a))
                .then_with(|| a.rows.cmp(&b.rows))
        });
        found.dedup_by(|a, b| a.rows == b.rows);
        let problem = point.lp.proof.problem;
        let proposal = |Sum { rows, .. }: Sum| {
            let is_inside = |&j: &u32| {
                problem
                    .column(j as usize)
                    .any(|(row, _)| rows.binary_search(&(row as u32)).is_ok())
            };
            Proposal::ChvatalGomory {
                ones: ones.iter().copied().filter(is_inside).collect(),
                rows: rows.iter().map(|&row| (row, signs[row as usize])).collect(),
                divisor: 2,
            }
        };
        Ok(found.into_iter().take(MOST_CUTS).map(proposal).collect())
    }
}

/// The rows at a point, modulo 2.
struct Parities {
    /// One for each row with whole numbers and little slack.
    sums: Vec<Sum>,
    /// For each row, 1 for its lower side or -1 for its upper side.
    signs: Vec<i32>,
    /// The distance of each fractional column from its nearer end, by rank.
    weights: Vec<f64>,
    /// The columns that are complemented, in increasing order.
    ones: Vec<u32>,
}

impl Parities {
    fn at(point: &Point) -> Self {
        let (problem, domain) = (point.lp.proof.problem, point.lp.proof.domain());
        let is_open = |j: usize| domain.is_open(problem, j);
        let mut open: Vec<(u32, f64)> = point
            .values
            .iter()
            .map(|(&j, &value)| (j, value))
            .filter(|&(j, _)| is_open(j as usize))
            .collect();
        let distance = |value: f64| value.min(1.0 - value);
        open.sort_by(|a, b| distance(b.1).total_cmp(&distance(a.1)).then(a.0.cmp(&b.0)));
        // For each row: its sum at the point, that of the complemented columns, and its odd columns.
        let mut rows = vec![(0.0, 0.0, Vec::new()); problem.rows()];
        let mut is_whole = vec![true; problem.rows()];
        for (rank, &(j, value)) in (0..).zip(&open) {
            for (row, entry) in problem.column(j as usize) {
                let (sum, of_ones, odd) = &mut rows[row];
                (*sum, *of_ones) = (*sum + entry * value, *of_ones + entry * value.round());
                odd.extend((entry % 2.0 != 0.0 && distance(value) > ZERO).then_some(rank));
                is_whole[row] &= entry.fract() == 0.0;
            }
        }
        // The checker takes every other column at its most favourable end.
        let mut sides: Vec<_> = (0..problem.rows())
            .map(|row| problem.row_range(row))
            .collect();
        for j in domain.live().filter(|&j| !is_open(j)) {
            for (row, entry) in problem.column(j) {
                let range = domain.range(problem, j);
                let ends = [entry * range.lower, entry * range.upper];
                sides[row].lower -= ends[0].max(ends[1]);
                sides[row].upper -= ends[0].min(ends[1]);
            }
        }
        let (mut sums, mut signs) = (Vec::new(), Vec::new());
        for (row, ((sum, of_ones, odd_columns), sides)) in (0..).zip(rows.into_iter().zip(sides)) {
            // For an equation, the upper side gives the sparser cut.
            let (sign, side) = if sides.upper - sum <= sum - sides.lower + ZERO {
                (-1, sides.upper)
            } else {
                (1, sides.lower)
            };
            let slack = Some((sum - side).abs())
                .filter(|&slack| slack > ZERO)
                .unwrap_or(0.0);
            signs.push(sign);
            if is_whole[row as usize] && side.fract() == 0.0 && slack < MOST_WEIGHT {
                sums.push(Sum {
                    rows: vec![row],
                    odd_columns,
                    has_odd_side: (side - of_ones) % 2.0 != 0.0,
                    slack,
                });
            }
        }
        let mut ones: Vec<u32> = open
            .iter()
            .filter(|(_, value)| value.round() == 1.0)
            .map(|&(j, _)| j)
            .collect();
        ones.sort_unstable();
        Self {
            sums,
            signs,
            weights: open
                .iter()
                .map(|&(_, value)| distance(value).max(0.0))
                .collect(),
            ones,
        }
    }
}
