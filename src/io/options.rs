//! What the user may say about an input.

use super::number::Decimal;
use crate::base::memory::Memory;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum InputFormat {
    Orlib,
    Csplib,
    Scp,
    Mps,
    Lp,
    Csv,
    CsvWide,
    CsvLong,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum GraphFormat {
    Metis,
    Dimacs,
    MatrixMarket,
    Edges,
    Adjacency,
}

/// What a list of edges begins with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FirstLine {
    Header,
    Counts,
    Edge,
}

/// What overrides the reader's own detection.
#[derive(Clone, Debug, Default)]
pub(crate) struct ReadOptions {
    pub format: Option<InputFormat>,
    pub encoding: Option<&'static encoding_rs::Encoding>,
    pub sheet: Option<String>,
    pub decimal: Option<Decimal>,
    pub pairing_column: Option<String>,
    pub cost_column: Option<String>,
    /// A header, or a range `first..last` of them.
    pub task_column: Option<String>,
    /// Empty for none.
    pub flag_column: Option<String>,
    pub task_separator: Option<String>,
    /// Whether a task may be covered more than once.
    pub is_covering: bool,
    /// Whether every column of a model is binary, whatever the file says.
    pub is_binary: bool,
    pub graph_format: Option<GraphFormat>,
    pub first_line: Option<FirstLine>,
    /// Empty for none.
    pub weight_column: Option<String>,
    pub memory_limit: Option<u64>,
}

impl ReadOptions {
    pub fn memory(&self) -> Memory {
        Memory::available(self.memory_limit)
    }
}
