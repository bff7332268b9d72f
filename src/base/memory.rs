//! How much memory a job may plan for.

use std::path::Path;

use rustix::process::{Resource, getrlimit};

use super::cgroup;
use super::error::{Error, Result};

/// Assumed where the system does not tell.
const FALLBACK_BYTES: u64 = 8 << 30;

/// A number of bytes that large allocations are checked against before they are made.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Memory(f64);

impl Memory {
    /// The least of the user's limit and what the machine, container and process allow.
    pub fn available(limit: Option<u64>) -> Self {
        let of_group = cgroup::memory_limit(Path::new("/"));
        let limits = [limit, installed(), of_group, process_limit()];
        Self(limits.into_iter().flatten().min().unwrap_or(FALLBACK_BYTES) as f64)
    }

    pub fn bytes(self) -> f64 {
        self.0
    }

    /// What is left once `bytes` are taken.
    pub fn less(self, bytes: f64) -> Self {
        Self((self.0 - bytes).max(0.0))
    }

    /// Refuses `what` unless it fits, and says what to do instead.
    pub fn require(self, bytes: f64, what: &str, advice: &str) -> Result<()> {
        if bytes <= self.0 {
            return Ok(());
        }
        let (needed, available) = (spell(bytes), spell(self.0));
        Err(Error::TooLarge(format!(
            "{what} needs about {needed} of memory, but {available} is available; {advice}"
        )))
    }
}

fn spell(bytes: f64) -> String {
    match bytes {
        b if b >= 1e12 => format!("{:.1} TB", b / 1e12),
        b if b >= 1e9 => format!("{:.1} GB", b / 1e9),
        b => format!("{:.1} MB", b / 1e6),
    }
}

fn installed() -> Option<u64> {
    let table = std::fs::read_to_string("/proc/meminfo").ok()?;
    let line = table.lines().find(|line| line.starts_with("MemTotal:"))?;
    Some(line.split_whitespace().nth(1)?.parse::<u64>().ok()? * 1024)
}

/// Thread stacks and the allocator's reserves count against `ulimit -v` and `ulimit -d` too, so plan
/// for half of either.
fn process_limit() -> Option<u64> {
    let limits = [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current);
    limits.into_iter().flatten().min().map(|bytes| bytes / 2)
}

/// The bytes for a lifted block of this order.
pub(crate) fn block_bytes(order: usize) -> f64 {
    /// For each entry of its matrix: iterates, history, warm start and proof.
    const BYTES_PER_ENTRY: f64 = 200.0;
    BYTES_PER_ENTRY * (order as f64).powi(2)
}

/// What the allocator holds for `list`. Its own header counts where lists are short and many.
pub(crate) fn heap_bytes<T>(list: &Vec<T>) -> usize {
    const OVERHEAD: usize = 24;
    match list.capacity() {
        0 => 0,
        capacity => capacity * size_of::<T>() + OVERHEAD,
    }
}
