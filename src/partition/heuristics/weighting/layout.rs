//! The columns that a walk may choose, laid out for quick passes over the members of a task.

use crate::base::sparse::lane;
use crate::base::work::Work;
use crate::partition::prices::LagrangianModel;

/// A column's tasks come in groups of so many, which are read without a branch between them.
const GROUP: usize = 4;
/// A walk must meet all rows at once, which it does not with many more than these.
pub(super) const MOST_ROWS: usize = 1023;
/// Fills a column's last group. No row has this number.
const PADDING: u16 = MOST_ROWS as u16;
/// Laying out takes about so many passes over the entries.
const SETUP_PASSES: usize = 3;

/// A value for each task, and zero for the padding.
pub(super) type Table<T> = [T; MOST_ROWS + 1];

/// The remainder changes no number, but spares the check of the index.
#[inline]
fn look_up<T: Copy>(group: &[u16; GROUP], table: &Table<T>) -> [T; GROUP] {
    group.map(|task| table[usize::from(task) % table.len()])
}

pub(super) struct Layout {
    /// The Lagrangian model's number of each column.
    pub columns: Vec<usize>,
    pub reduced_costs: Vec<f32>,
    /// The columns of each task, by their positions here.
    pub members: Vec<Vec<u32>>,
    groups: Vec<[u16; GROUP]>,
    starts: Vec<usize>,
}

impl Layout {
    pub fn new(lagrangian: &LagrangianModel, mut columns: Vec<usize>, prices: &[f64]) -> Self {
        let tasks = |j: usize| {
            let rows = lane(&lagrangian.matrix, j).0.iter();
            rows.filter(|&&row| lagrangian.rows[row as usize].is_task)
        };
        // In this order, the processor predicts where each column ends.
        columns.sort_by_cached_key(|&j| tasks(j).count().div_ceil(GROUP));
        let mut members = vec![Vec::new(); lagrangian.rows.len()];
        let (mut padded, mut starts) = (Vec::new(), vec![0]);
        for (position, &j) in (0..).zip(&columns) {
            for &task in tasks(j) {
                members[task as usize].push(position);
                padded.push(task as u16);
            }
            padded.resize(padded.len().next_multiple_of(GROUP), PADDING);
            starts.push(padded.len() / GROUP);
        }
        let reduced_cost = |&j: &usize| lagrangian.reduced_cost(j, prices) as f32;
        Self {
            reduced_costs: columns.iter().map(reduced_cost).collect(),
            columns,
            members,
            groups: padded.as_chunks().0.to_vec(),
            starts,
        }
    }

    pub fn setup(&self) -> Work {
        Work::Scan(SETUP_PASSES * GROUP * self.groups.len() + self.members.len())
    }

    /// The mean number of groups in a column.
    pub fn mean_groups(&self) -> f64 {
        self.groups.len() as f64 / self.columns.len().max(1) as f64
    }

    #[inline]
    fn groups_of(&self, column: u32) -> &[[u16; GROUP]] {
        &self.groups[self.starts[column as usize]..self.starts[column as usize + 1]]
    }

    pub fn tasks(&self, column: u32) -> impl Iterator<Item = usize> {
        let padded = self.groups_of(column).as_flattened().iter();
        let tasks = padded.take_while(|&&task| task != PADDING);
        tasks.map(|&task| usize::from(task))
    }

    /// The reduced cost of a `column`, with the `tolls` of its tasks.
    #[inline]
    pub fn cost_with(&self, column: u32, tolls: &Table<f32>) -> f32 {
        let of_group = |group: &[u16; GROUP]| {
            let [a, b, c, d] = look_up(group, tolls);
            (a + b) + (c + d)
        };
        let groups = self.groups_of(column).iter().map(of_group);
        groups.fold(self.reduced_costs[column as usize], |sum, toll| sum + toll)
    }

    /// The union of the `marks` of a column's tasks.
    #[inline]
    pub fn marks_of(&self, column: u32, marks: &Table<u64>) -> u64 {
        let of_group = |group: &[u16; GROUP]| {
            let [a, b, c, d] = look_up(group, marks);
            (a | b) | (c | d)
        };
        let groups = self.groups_of(column).iter().map(of_group);
        groups.fold(0, |union, marks| union | marks)
    }
}
