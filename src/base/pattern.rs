//! A symmetric matrix of bits: the pairs of variables that are never both 1.

#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    words_per_row: usize,
    words: Vec<u64>,
}

impl Pattern {
    pub fn new(order: usize) -> Self {
        let words_per_row = order.div_ceil(64);
        Self {
            words_per_row,
            words: vec![0; order * words_per_row],
        }
    }

    #[inline]
    pub fn contains(&self, p: usize, q: usize) -> bool {
        self.words[p * self.words_per_row + q / 64] >> (q % 64) & 1 == 1
    }

    /// Adds the pair of two different variables.
    #[inline]
    pub fn insert(&mut self, p: usize, q: usize) {
        self.words[p * self.words_per_row + q / 64] |= 1 << (q % 64);
        self.words[q * self.words_per_row + p / 64] |= 1 << (p % 64);
    }

    pub fn insert_clique(&mut self, members: &[usize]) {
        for (position, &p) in members.iter().enumerate() {
            members[..position].iter().for_each(|&q| self.insert(p, q));
        }
    }

    pub fn pair_count(&self) -> usize {
        self.words
            .iter()
            .map(|word| word.count_ones() as usize)
            .sum::<usize>()
            / 2
    }
}
