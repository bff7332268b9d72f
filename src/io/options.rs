//! What the user may say about an input.

use super::number::Decimal;
use crate::base::memory::Memory;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum InputFormat {
    Orlib,
    Csplib,
    Mps,
    Lp,
    Csv,
    CsvWide,
    CsvLong,
}

/// What overrides the reader's own detection.
#[derive(Clone, Debug, Default)]
pub(crate) struct ReadOptions {
    pub format: Option<InputFormat>,
    pub encoding: Option<&'static encoding_rs::Encoding>,
    pub decimal: Option<Decimal>,
    pub pairing_column: Option<String>,
    pub cost_column: Option<String>,
    pub task_column: Option<String>,
    pub memory_limit: Option<u64>,
}

impl ReadOptions {
    pub fn memory(&self) -> Memory {
        Memory::available(self.memory_limit)
    }
}
