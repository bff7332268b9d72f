//! Clique cuts: of columns that conflict in pairs, at most one is chosen.
//!
//! For such a set `K`, the vector `v = (-1, 1_K)` and `v'Yv >= 0` give `x(K) <= 1`. So each is a
//! rank-one piece of the full semidefinite relaxation.

use super::cut::{Cut, CutKind};
use crate::base::error::Result;
use crate::model::Problem;

const WORD: usize = u64::BITS as usize;
/// Members are tested so many words at a time, which the compiler turns into vector instructions.
const WORDS: usize = 4;
type Members = [u64; WORDS];

/// Up to `WORDS * WORD` members, as bits.
struct Group {
    unused: Members,
    in_row: Vec<Members>,
}

/// Columns that conflict in pairs.
pub(crate) struct Clique<'a> {
    problem: &'a Problem<'a>,
    members: Vec<u32>,
    groups: Vec<Group>,
    /// Room for the rows of one column.
    rows: Vec<usize>,
}

impl<'a> Clique<'a> {
    /// How many members are tested at once.
    pub const GROUP: usize = WORDS * WORD;

    pub fn new(problem: &'a Problem<'a>) -> Self {
        Self {
            problem,
            members: Vec::new(),
            groups: Vec::new(),
            rows: Vec::new(),
        }
    }

    /// Adds `column`, which must be new, if it conflicts with every member. Returns whether it does.
    pub fn try_add(&mut self, column: u32) -> bool {
        self.rows.clear();
        self.rows.extend(self.problem.cliques_of(column as usize));
        let meets_all = |group: &Group| {
            let met = self.rows.iter().fold(group.unused, |met, &row| {
                std::array::from_fn(|word| met[word] | group.in_row[row][word])
            });
            met == [u64::MAX; WORDS]
        };
        if !self.groups.iter().all(meets_all) {
            return false;
        }
        let (group, place) = (
            self.members.len() / Self::GROUP,
            self.members.len() % Self::GROUP,
        );
        if place == 0 {
            self.groups.push(Group {
                unused: [u64::MAX; WORDS],
                in_row: vec![[0; WORDS]; self.problem.rows()],
            });
        }
        let (group, word, bit) = (&mut self.groups[group], place / WORD, 1 << (place % WORD));
        group.unused[word] &= !bit;
        for &row in &self.rows {
            group.in_row[row][word] |= bit;
        }
        self.members.push(column);
        true
    }

    /// In increasing order.
    pub fn into_members(mut self) -> Vec<u32> {
        self.members.sort_unstable();
        self.members
    }
}

pub(super) fn clique_cut(problem: &Problem, id: u32, columns: &[u32]) -> Result<Cut, String> {
    let is_binary = |&j: &u32| problem.binary.get(j as usize) == Some(&true);
    if !columns.is_sorted_by(|a, b| a < b) || !columns.iter().all(is_binary) {
        return Err("a clique's columns must be binary and in increasing order".into());
    }
    let mut clique = Clique::new(problem);
    if let Some(column) = columns.iter().find(|&&column| !clique.try_add(column)) {
        return Err(format!(
            "column {column} does not conflict with all before it in the clique"
        ));
    }
    let terms = columns.iter().map(|&j| (j, -1.0)).collect();
    Ok(Cut {
        id,
        kind: CutKind::Clique,
        terms,
        lower: -1.0,
    })
}
