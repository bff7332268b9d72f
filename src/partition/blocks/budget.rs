//! How large a block the time and the memory allow.

use crate::base::memory::block_bytes;
use crate::base::work::{BlockSize, Work};

/// An ADMM step on a block of this order takes about a second, the most that a time limit may wait.
const LARGEST_ORDER: usize = 2200;
/// With fewer ADMM steps than this, a block gives little.
const USEFUL_STEPS: f64 = 600.0;
/// Groups are sized as if so many ran side by side, so that their size does not depend on the threads.
const SIDE_BY_SIDE: usize = 2;
/// A block up to this size is cheap enough whatever the time.
const ALWAYS_AFFORDABLE: usize = 64;
/// Columns share their rows, so a block has about this many slacks for each, at most.
const SLACKS_PER_COLUMN: usize = 2;

/// What the blocks of one round may cost.
#[derive(Clone, Copy)]
pub(crate) struct Budget {
    pub seconds: f64,
    pub bytes: f64,
    /// The rows that may add a slack to a block.
    pub slack_rows: usize,
    /// The user's limit on the columns of a block.
    pub block_size: Option<usize>,
}

impl Budget {
    pub(super) fn shared_by(self, groups: usize) -> Self {
        Self {
            seconds: self.seconds / groups.div_ceil(SIDE_BY_SIDE).max(1) as f64,
            bytes: self.bytes / groups as f64,
            ..self
        }
    }

    pub(super) fn without_time_limit(self) -> Self {
        Self {
            seconds: f64::INFINITY,
            block_size: None,
            ..self
        }
    }

    /// Whether `columns` in so many `parts` leave time for enough steps to converge roughly.
    pub(super) fn allows(self, columns: usize, parts: usize) -> bool {
        let size = columns.div_ceil(parts);
        let order = 1 + size + self.slack_rows.min(SLACKS_PER_COLUMN * size);
        let step = Work::AdmmStep(BlockSize {
            columns: size,
            order,
        })
        .seconds();
        order <= LARGEST_ORDER
            && size <= self.block_size.unwrap_or(usize::MAX)
            && parts as f64 * block_bytes(order) <= self.bytes
            && (size <= ALWAYS_AFFORDABLE || parts as f64 * step * USEFUL_STEPS <= self.seconds)
    }

    pub fn is_roomier_than(self, other: Self) -> bool {
        self.largest_block() > other.largest_block()
    }

    /// The most columns that one block may have.
    pub(super) fn largest_block(self) -> usize {
        (1..LARGEST_ORDER)
            .take_while(|&columns| self.allows(columns, 1))
            .last()
            .unwrap_or(0)
    }
}
