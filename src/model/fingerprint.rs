//! Hashes of the numbers of a model. Names and the file's form do not enter them.

use sha2::{Digest, Sha256};

use super::assignment::{Assignment, numbers};
use super::graph::Graph;
use super::instance::Instance;
use super::objective::sign;
use super::plan::Aim;
use super::qubo::Qubo;

/// Results show so many digits of a hash. A spreadsheet all but never takes that for a number.
pub(crate) const SHOWN_DIGITS: usize = 32;

pub(crate) fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

#[derive(Default)]
struct Hasher {
    hash: Sha256,
    bytes: Vec<u8>,
}

impl Hasher {
    /// For the `problem` that is asked about some data.
    fn of(problem: &str) -> Self {
        Self {
            hash: Sha256::new_with_prefix(problem),
            bytes: Vec::new(),
        }
    }

    fn feed(&mut self, numbers: impl IntoIterator<Item = f64>) {
        self.bytes.clear();
        // Adding zero turns -0 into 0.
        numbers
            .into_iter()
            .for_each(|number| self.bytes.extend((number + 0.0).to_le_bytes()));
        self.hash.update(&self.bytes);
    }

    fn feed_pairs(&mut self, order: usize, terms: &[(usize, usize, f64)]) {
        self.feed([order as f64]);
        self.feed(
            terms
                .iter()
                .flat_map(|&(i, j, value)| [i as f64, j as f64, value]),
        );
    }

    fn digits(self) -> String {
        hexadecimal(&self.hash.finalize())
    }

    fn shown(self) -> String {
        self.digits()[..SHOWN_DIGITS].into()
    }
}

impl Instance {
    /// The `fingerprint` of results: equal for two instances just when they have the same numbers in
    /// the same order and the same aim, whatever their names.
    pub fn fingerprint(&self) -> String {
        let mut hasher = self.hasher();
        if let Aim::FewestFirst = self.aim {
            hasher.hash.update("fewest-first");
        }
        hasher.shown()
    }

    /// The whole hash, as a certificate has it.
    pub(crate) fn sha256(&self) -> String {
        self.hasher().digits()
    }

    fn hasher(&self) -> Hasher {
        let mut hasher = Hasher::default();
        hasher.feed([
            self.rows() as f64,
            self.columns() as f64,
            sign(self.sense),
            self.offset,
        ]);
        hasher.feed(
            self.row_ranges
                .iter()
                .flat_map(|range| [range.lower, range.upper]),
        );
        for (j, range) in self.column_ranges.iter().enumerate() {
            let (is_integer, count) = (f64::from(self.integer[j]), self.column(j).count() as f64);
            let entries = self.column(j).flat_map(|(row, value)| [row as f64, value]);
            hasher.feed(
                [self.costs[j], range.lower, range.upper, is_integer, count]
                    .into_iter()
                    .chain(entries),
            );
        }
        hasher
    }
}

impl Assignment {
    pub(crate) fn fingerprint(&self, problem: &str) -> String {
        let mut hasher = Hasher::of(problem);
        hasher.feed(numbers(&self.flows));
        hasher.feed(numbers(&self.distances));
        hasher.shown()
    }
}

impl Graph {
    pub(crate) fn fingerprint(&self, problem: &str) -> String {
        let mut hasher = Hasher::of(problem);
        hasher.feed_pairs(self.names.len(), &self.edges);
        hasher.shown()
    }
}

impl Qubo {
    pub(crate) fn fingerprint(&self, problem: &str) -> String {
        let in_one_triangle = |&(i, j, cost): &(usize, usize, f64)| (i.min(j), i.max(j), cost);
        let mut terms: Vec<_> = self.terms().iter().map(in_one_triangle).collect();
        terms.sort_by_key(|&(i, j, _)| (i, j));
        let sums = terms
            .chunk_by(|a, b| (a.0, a.1) == (b.0, b.1))
            .map(|same| (same[0].0, same[0].1, same.iter().map(|term| term.2).sum()));
        let mut hasher = Hasher::of(problem);
        hasher.feed([self.offset()]);
        hasher.feed_pairs(self.variables(), &sums.collect::<Vec<_>>());
        hasher.shown()
    }
}
