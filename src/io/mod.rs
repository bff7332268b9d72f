//! Reads and writes every file. `docs/formats.md` describes them.

pub(crate) mod columns;
mod draft;
mod failed_cells;
pub(crate) mod graph;
pub(crate) mod instance;
mod lp;
pub(crate) mod mps;
pub(crate) mod number;
mod offset;
pub(crate) mod options;
pub(crate) mod orlib;
pub(crate) mod pairings;
mod pure;
pub(crate) mod qaplib;
pub(crate) mod qubo;
mod quote;
pub(crate) mod record;
pub(crate) mod schedule;
mod scp;
pub(crate) mod sheet;
mod solver_solutions;
pub(crate) mod table;
pub(crate) mod text;
mod tokens;
mod unpack;
mod workbook;
