//! What a table of pairings says beside their costs and their sets of tasks.

use super::names::Names;

#[derive(Clone, Debug, Default)]
pub(crate) struct PairingTable {
    /// The tasks of each pairing in the order given, and where each pairing's end.
    pub tasks: Vec<u32>,
    pub ends: Vec<usize>,
    pub attributes: Vec<Attribute>,
    pub cost_header: String,
    /// The decimal mark that the user has named, and else what helps to tell it.
    pub has_decimal_comma: Option<bool>,
    pub delimiter: u8,
    /// Whether the pairings were made from a timetable, so that no file has their attributes yet.
    pub is_generated: bool,
    /// The legs that each of those rides.
    pub rides: Vec<Box<[u32]>>,
}

/// A further column of the table, such as the base.
#[derive(Clone, Debug, Default)]
pub(crate) struct Attribute {
    pub header: String,
    pub cells: Names,
    /// A pairing with several lines that differ in it. It then describes tasks, not pairings.
    pub varies_in: Option<usize>,
}

impl PairingTable {
    /// `None` for a column that is not in the table.
    pub fn tasks_of(&self, pairing: usize) -> Option<&[u32]> {
        let end = *self.ends.get(pairing)?;
        let start = pairing.checked_sub(1).map_or(0, |before| self.ends[before]);
        Some(&self.tasks[start..end])
    }
}
