//! Where a column stands towards many binary choices at once.

use rustc_hash::FxHashMap;

use super::product::taken_rows;
use super::step::Branch;
use crate::base::error::Result;
use crate::model::Problem;

/// Choices are numbered as the bits of words of this size.
pub(crate) const WORD: usize = u32::BITS as usize;

pub(crate) struct Choices {
    words: usize,
    /// For each row, the choices that take it, and those of them that are pairs.
    taking: Vec<u32>,
    pairs: Vec<u32>,
    /// The choices that are one column.
    of_column: FxHashMap<u32, Vec<u32>>,
}

/// The choices that a column is not compatible with.
#[derive(Default)]
pub(crate) struct Standings {
    /// As bits: those that take one of its rows. They rule it out, unless it is inside.
    pub closed: Vec<u32>,
    /// By number: those of whose columns it is one.
    pub inside: Vec<u32>,
}

impl Choices {
    pub fn new(problem: &Problem, choices: &[Branch]) -> Result<Self, String> {
        let words = choices.len().div_ceil(WORD);
        let mut all = Self {
            words,
            taking: vec![0; problem.rows() * words],
            pairs: vec![0; words],
            of_column: FxHashMap::default(),
        };
        for (number, &on) in choices.iter().enumerate() {
            let (word, bit) = (number / WORD, 1 << (number % WORD));
            for row in taken_rows(problem, on)? {
                all.taking[row * words + word] |= bit;
            }
            match on {
                Branch::Column(j) => all.of_column.entry(j).or_default().push(number as u32),
                _ => all.pairs[word] |= bit,
            }
        }
        Ok(all)
    }

    /// The choices that take `row`, as bits.
    #[inline]
    pub fn taking(&self, row: usize) -> &[u32] {
        &self.taking[row * self.words..][..self.words]
    }

    #[inline]
    pub fn find_standings(&self, problem: &Problem, column: usize, standings: &mut Standings) {
        let Standings { closed, inside } = standings;
        closed.clear();
        closed.resize(2 * self.words, 0);
        let (once, twice) = closed.split_at_mut(self.words);
        for row in problem.cliques_of(column) {
            for ((once, twice), &bits) in once.iter_mut().zip(&mut *twice).zip(self.taking(row)) {
                *twice |= *once & bits;
                *once |= bits;
            }
        }
        inside.clear();
        for (word, (&twice, &pairs)) in twice.iter().zip(&self.pairs).enumerate() {
            let mut bits = twice & pairs;
            while bits != 0 {
                inside.push((word * WORD) as u32 + bits.trailing_zeros());
                bits &= bits - 1;
            }
        }
        inside.extend(self.of_column.get(&(column as u32)).into_iter().flatten());
        closed.truncate(self.words);
    }
}
