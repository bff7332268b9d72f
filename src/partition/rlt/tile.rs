//! Numbers for 32 choices side by side, as vector instructions take them.

use crate::checker::WORD;

/// As many as one word has bits, so that a word masks a tile.
pub(super) const LANES: usize = WORD;

/// Aligned to the cache's lines, so that no load spans two.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Tile(pub [f32; LANES]);

/// An entry of a column. For the table, its `row` is the position of that row's first tile.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub row: u32,
    pub value: f32,
}

/// Beyond any price, and yet far from overflow.
pub(super) const FAR: f32 = 1e20;

/// `-FAR` for each set bit of a byte. Starting a sum from these costs less than masking it.
static CLOSED: [[f32; 8]; 256] = {
    let (mut table, mut index) = ([[0.0; 8]; 256], 0);
    while index < 256 * 8 {
        if (index / 8) >> (index % 8) & 1 == 1 {
            table[index / 8][index % 8] = -FAR;
        }
        index += 1;
    }
    table
};

impl Tile {
    /// The sum of the `entries` times their tiles of `table`, or about `-FAR` in the `closed` lanes.
    #[inline(always)]
    pub fn gather(table: &[Self], entries: &[Entry], closed: u32) -> Self {
        let mut sum = Self::default();
        for (lanes, byte) in sum.0.as_chunks_mut().0.iter_mut().zip(closed.to_le_bytes()) {
            *lanes = CLOSED[usize::from(byte)];
        }
        for entry in entries {
            sum.add(entry.value, &table[entry.row as usize]);
        }
        sum
    }

    /// Adds it, times each of the `entries`, to that tile of `table`.
    #[inline(always)]
    pub fn scatter(self, table: &mut [Self], entries: &[Entry]) {
        for entry in entries {
            table[entry.row as usize].add(entry.value, &self);
        }
    }

    /// The sum of its lanes.
    #[inline(always)]
    pub fn total(self) -> f32 {
        total(std::array::from_fn(|k| {
            (self.0[k] + self.0[k + 8]) + (self.0[k + 16] + self.0[k + 24])
        }))
    }

    #[inline(always)]
    pub fn add(&mut self, factor: f32, other: &Self) {
        for lane in 0..LANES {
            self.0[lane] += factor * other.0[lane];
        }
    }
}

/// One instruction, where `f32::max` takes three for the sake of NaN.
#[inline(always)]
pub(super) fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

#[inline(always)]
pub(super) fn smaller(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// Sums in a tree, which keeps the additions apart.
#[inline(always)]
pub(super) fn total(v: [f32; 8]) -> f32 {
    ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]))
}
