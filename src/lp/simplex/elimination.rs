//! Sparse Gaussian elimination by Markowitz's rule, until what is left is dense.

use faer::Mat;

use super::buckets::Buckets;
use crate::base::linalg::{add_multiple, vectorized};

/// A pivot is at least this share of the largest entry in its column.
const STABLE_SHARE: f64 = 0.1;
/// A smaller pivot makes a basis singular.
pub(super) const LEAST_PIVOT: f64 = 1e-10;
/// The rows and columns that the search for a pivot looks at.
const SEARCHED: usize = 4;
/// A smaller entry is what rounding leaves of a cancellation, which is common among ones.
const CANCELLED: f64 = 1e-13;
/// A column whose entries are all smaller after an elimination depends on the pivots' columns.
const INDEPENDENT: f64 = 1e-6;
/// From this density on, a dense inverse is quicker to make and to apply.
const DENSE: f64 = 0.15;
/// A pivot with no more fill than this is taken whatever the density.
const SLIGHT_FILL: usize = 4;

/// `x[target] -= factor * x[source]`.
#[derive(Clone, Copy, Default)]
pub(super) struct Step {
    pub target: u32,
    pub source: u32,
    pub factor: f64,
}

/// A matrix, as far as it is eliminated.
#[derive(Default)]
pub(super) struct Eliminated {
    /// The row, the column and the value of each pivot, in order.
    pub pivots: Vec<(u32, u32, f64)>,
    /// The row operations, in order.
    pub lower: Vec<Step>,
    /// The pivot rows over their pivots, in order. Each source is the number of a column.
    pub upper: Vec<Step>,
    /// The entries that the elimination visited.
    pub visits: usize,
}

/// The rows and columns without a pivot.
pub(super) struct Rest {
    pub rows: Vec<u32>,
    pub columns: Vec<u32>,
    pub matrix: Mat<f64>,
}

struct Elimination {
    columns: Vec<Vec<(u32, f64)>>,
    /// The columns of each row.
    rows: Vec<Vec<u32>>,
    columns_by_count: Buckets,
    rows_by_count: Buckets,
    entries: usize,
    /// For each row of the pivot's column; zero elsewhere.
    multipliers: Vec<f64>,
    /// Whether the column that is being updated has an entry in the row.
    is_met: Vec<bool>,
    done: Eliminated,
}

/// `None` if the matrix with these `columns` is found to be singular.
pub(super) fn eliminate(columns: &[(&[u32], &[f64])]) -> Option<(Eliminated, Rest)> {
    let (done, rest) = eliminate_sparse_part(columns.len(), columns);
    let left = columns.len() - done.pivots.len();
    (rest.rows.len() == left && rest.columns.len() == left).then_some((done, rest))
}

/// The row and the column of each pivot of a largest regular part of the matrix with these `columns`.
pub(crate) fn independent(rows: usize, columns: &[(&[u32], &[f64])]) -> Vec<(u32, u32)> {
    let (
        done,
        Rest {
            rows,
            columns,
            matrix,
        },
    ) = eliminate_sparse_part(rows, columns);
    let mut pivots: Vec<_> = done.pivots.iter().map(|&(row, j, _)| (row, j)).collect();
    // The place of each pivot of the dense part, with its column over it.
    let mut earlier: Vec<(usize, Vec<f64>)> = Vec::new();
    for (k, &j) in columns.iter().enumerate() {
        let mut column = matrix.col_as_slice(k).to_vec();
        vectorized(
            #[inline(always)]
            || {
                for (place, multipliers) in &earlier {
                    let factor = -column[*place];
                    add_multiple(&mut column, factor, multipliers);
                }
            },
        );
        let sizes = column.iter().map(|entry| entry.abs()).enumerate();
        let largest = sizes.max_by(|a, b| a.1.total_cmp(&b.1));
        if let Some((place, _)) = largest.filter(|&(_, size)| size > INDEPENDENT) {
            let pivot = column[place];
            column.iter_mut().for_each(|entry| *entry /= pivot);
            earlier.push((place, column));
            pivots.push((rows[place], j));
        }
    }
    pivots
}

fn eliminate_sparse_part(rows: usize, columns: &[(&[u32], &[f64])]) -> (Eliminated, Rest) {
    let mut elimination = Elimination::without_singletons(rows, columns);
    while let Some((fill, row, column)) = elimination.choose() {
        let [rows, columns] = [&elimination.rows_by_count, &elimination.columns_by_count]
            .map(Buckets::with_any_count);
        if fill > SLIGHT_FILL && elimination.entries as f64 > DENSE * (rows * columns) as f64 {
            break;
        }
        elimination.pivot(row, column);
    }
    let rest = elimination.rest();
    (elimination.done, rest)
}

impl Elimination {
    /// Pivots on the columns with one entry at once, so their rows, often long, are never listed.
    fn without_singletons(order: usize, columns: &[(&[u32], &[f64])]) -> Self {
        let longest = order.max(columns.len());
        let (mut done, mut pivot_in) = (Eliminated::default(), vec![0.0; order]);
        let mut counts = vec![0; order];
        for (j, &(rows, values)) in (0..).zip(columns) {
            if let (&[row], &[value]) = (rows, values)
                && pivot_in[row as usize] == 0.0
            {
                pivot_in[row as usize] = value;
                done.pivots.push((row, j, value));
            }
            rows.iter().for_each(|&row| counts[row as usize] += 1);
            done.visits += rows.len();
        }
        let room = |(count, &pivot): (usize, &f64)| {
            Vec::with_capacity(if pivot == 0.0 { 2 * count } else { 0 })
        };
        let mut this = Self {
            columns: vec![Vec::new(); columns.len()],
            rows: counts.into_iter().zip(&pivot_in).map(room).collect(),
            columns_by_count: Buckets::new(longest),
            rows_by_count: Buckets::new(longest),
            entries: 0,
            multipliers: vec![0.0; order],
            is_met: vec![false; order],
            done,
        };
        for (j, &(rows, values)) in (0..).zip(columns).filter(|(_, (rows, _))| rows.len() != 1) {
            let mut column = Vec::with_capacity(2 * rows.len());
            for (&row, &value) in rows.iter().zip(values) {
                match pivot_in[row as usize] {
                    0.0 => {
                        column.push((row, value));
                        this.rows[row as usize].push(j);
                    }
                    pivot => this.done.upper.push(Step {
                        target: row,
                        source: j,
                        factor: value / pivot,
                    }),
                }
            }
            this.entries += column.len();
            this.columns_by_count.put(j, column.len());
            this.columns[j as usize] = column;
        }
        for row in (0..order).filter(|&row| pivot_in[row] == 0.0) {
            this.rows_by_count.put(row as u32, this.rows[row].len());
        }
        this
    }

    /// The most fill, the row and the column of a stable pivot that causes little fill.
    fn choose(&self) -> Option<(usize, u32, u32)> {
        let stable_in = |j: u32| {
            let column = &self.columns[j as usize];
            let least = STABLE_SHARE
                * column
                    .iter()
                    .fold(0.0f64, |most, (_, value)| most.max(value.abs()));
            let least = least.max(LEAST_PIVOT);
            let fill = move |row: u32| (column.len() - 1) * (self.rows[row as usize].len() - 1);
            column
                .iter()
                .filter(move |(_, value)| value.abs() >= least)
                .map(move |&(row, _)| (fill(row), row, j))
        };
        let best_in_row = |row: u32| {
            let columns = self.rows[row as usize].iter();
            columns
                .filter_map(|&j| stable_in(j).find(|pivot| pivot.1 == row))
                .min()
        };
        let (mut best, mut searched) = (None, 0);
        for count in (1..=self.rows.len()).take_while(|_| self.entries > 0) {
            let in_columns = self
                .columns_by_count
                .with_count(count)
                .map(|j| stable_in(j).min());
            let in_rows = self.rows_by_count.with_count(count).map(best_in_row);
            for pivot in in_columns.chain(in_rows).flatten() {
                let (fill, ..) = *best.insert(best.map_or(pivot, |best| pivot.min(best)));
                searched += 1;
                if searched == SEARCHED || fill <= (count - 1) * (count - 1) {
                    return best;
                }
            }
        }
        best
    }

    fn pivot(&mut self, row: u32, j: u32) {
        self.columns_by_count.remove(j);
        self.rows_by_count.remove(row);
        let mut below = std::mem::take(&mut self.columns[j as usize]);
        let pivot = take_entry(&mut below, row);
        self.entries -= below.len();
        for &(other, value) in &below {
            let factor = value / pivot;
            self.multipliers[other as usize] = factor;
            self.done.lower.push(Step {
                target: other,
                source: row,
                factor,
            });
            forget(&mut self.rows[other as usize], j);
        }
        let beside = std::mem::take(&mut self.rows[row as usize]);
        self.entries -= beside.len();
        for source in beside.into_iter().filter(|&other| other != j) {
            let value = take_entry(&mut self.columns[source as usize], row);
            self.done.upper.push(Step {
                target: row,
                source,
                factor: value / pivot,
            });
            if !below.is_empty() {
                self.update(source, value, &below);
            }
            let count = self.columns[source as usize].len();
            self.columns_by_count.put(source, count);
            self.done.visits += count + below.len();
        }
        for &(other, _) in &below {
            self.multipliers[other as usize] = 0.0;
            self.rows_by_count
                .put(other, self.rows[other as usize].len());
        }
        self.done.pivots.push((row, j, pivot));
    }

    /// Takes `value` times the multipliers, which are in the rows `below`, off column `j`.
    fn update(&mut self, j: u32, value: f64, below: &[(u32, f64)]) {
        let column = &mut self.columns[j as usize];
        self.entries -= column.len();
        below
            .iter()
            .for_each(|&(row, _)| self.is_met[row as usize] = false);
        column.retain_mut(|(row, entry)| {
            *entry -= value * self.multipliers[*row as usize];
            self.is_met[*row as usize] = true;
            let is_kept = entry.abs() > CANCELLED || self.multipliers[*row as usize] == 0.0;
            if !is_kept {
                forget(&mut self.rows[*row as usize], j);
            }
            is_kept
        });
        for &(row, _) in below.iter().filter(|&&(row, _)| !self.is_met[row as usize]) {
            column.push((row, -value * self.multipliers[row as usize]));
            self.rows[row as usize].push(j);
        }
        self.entries += column.len();
    }

    fn rest(&self) -> Rest {
        let order = self.rows.len() as u32;
        let rows: Vec<u32> = (0..order)
            .filter(|&row| !self.rows[row as usize].is_empty())
            .collect();
        let columns: Vec<u32> = (0..self.columns.len() as u32)
            .filter(|&j| !self.columns[j as usize].is_empty())
            .collect();
        let mut position = vec![0; order as usize];
        rows.iter()
            .enumerate()
            .for_each(|(index, &row)| position[row as usize] = index);
        let mut matrix = Mat::zeros(rows.len(), columns.len());
        for (index, &j) in columns.iter().enumerate() {
            for &(row, value) in &self.columns[j as usize] {
                matrix[(position[row as usize], index)] = value;
            }
        }
        Rest {
            rows,
            columns,
            matrix,
        }
    }
}

fn take_entry(column: &mut Vec<(u32, f64)>, row: u32) -> f64 {
    let found = column.iter().position(|entry| entry.0 == row);
    found.map_or(0.0, |position| column.swap_remove(position).1)
}

fn forget(columns: &mut Vec<u32>, j: u32) {
    if let Some(position) = columns.iter().position(|&other| other == j) {
        columns.swap_remove(position);
    }
}
