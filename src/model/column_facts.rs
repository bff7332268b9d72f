//! What a run learnt about single columns.

#[derive(Clone, Debug, Default)]
pub(crate) struct ColumnFacts {
    /// `None` if nothing was lifted.
    pub lifted_values: Option<Vec<(usize, f64)>>,
    pub blocks: Vec<Vec<u32>>,
    /// Whether each column can go with an optimal schedule still left.
    pub useless: Vec<bool>,
}
