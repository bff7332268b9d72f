//! The steps of a proof, as a certificate stores them. `docs/certificates.md` is the format.

use serde::{Deserialize, Serialize};

use super::multipliers::Multipliers;
use super::side_row::SideRow;
use crate::base::memory::heap_bytes;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "step", rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Step {
    /// In each pair, the first column is dropped for the second: equal, and no dearer.
    Duplicates { pairs: Vec<(u32, u32)> },
    /// The range of `row` leaves these columns one value only.
    Implied {
        row: u32,
        zero: Vec<u32>,
        one: Vec<u32>,
    },
    /// No choice of the columns that are left satisfies `row`.
    Violated { row: u32 },
    /// These columns conflict with every column that could cover `row`.
    Blocked { row: u32, zero: Vec<u32> },
    /// A semidefinite matrix over a block proves a linear inequality.
    Cut {
        id: u32,
        block: BlockShape,
        multipliers: Multipliers,
    },
    /// At most one of these columns is chosen.
    Clique { id: u32, columns: Vec<u32> },
    /// Whole multiples of rows, times a binary choice, prove a linear inequality.
    Product {
        id: u32,
        on: Branch,
        rows: Vec<(u32, i32)>,
    },
    /// The same for many choices at once, and for any rows.
    Rlt {
        id: u32,
        multipliers: RltMultipliers,
    },
    /// Whole multiples of rows, over the `divisor` and rounded up, prove a linear inequality. The
    /// columns in `ones` are complemented first.
    ChvatalGomory {
        id: u32,
        rows: Vec<(u32, i32)>,
        divisor: u32,
        ones: Vec<u32>,
    },
    /// Multipliers of rows and cuts prove a bound.
    Bound { duals: Duals },
    /// The same, and that any other value of these columns costs more than `cutoff`.
    Fix {
        duals: Duals,
        cutoff: f64,
        zero: Vec<u32>,
        one: Vec<u32>,
    },
    /// Every solution that uses one of these columns costs more than `cutoff`.
    Probes { cutoff: f64, probes: Vec<Probe> },
    /// The domain falls into parts that share no row, and their bounds add up.
    Components { parts: Vec<Part> },
    /// The present node of a tree fixes all that single rows force, until they force no more.
    Propagate {},
    /// Multipliers bound the present node of a tree, and fix all that they can against `cutoff`.
    Narrow { duals: Duals, cutoff: Option<f64> },
    /// The present node is split. The subtree in which the statement is false comes first. On a
    /// count or a sum, each side becomes the cut with that `id`.
    Branch {
        on: Branch,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        id: Option<u32>,
    },
    /// The present node ends, with its own bound or the better one that `by` proves.
    Leaf { by: Option<Reason> },
}

/// A statement that is true or false of each schedule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Branch {
    /// Ryan and Foster's rule: one column covers both of these partitioning rows.
    Pair(u32, u32),
    /// This binary column is 1.
    Column(u32),
    /// So many binary columns are 1: of all, or of those with a positive entry in `row`.
    Count { row: Option<u32>, at_least: u32 },
    /// The binary columns, whose entries in `row` are whole, give it at least this sum.
    Sum { row: u32, at_least: i64 },
    /// This integer column has at least that value.
    Value { column: u32, at_least: i64 },
}

impl Branch {
    /// Whether its sides are cuts, and not smaller ranges.
    pub fn takes_cuts(self) -> bool {
        matches!(self, Self::Count { .. } | Self::Sum { .. })
    }
}

/// Some rows and columns as an instance of their own, and the steps of its proof.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Part {
    pub rows: Vec<u32>,
    pub columns: Vec<u32>,
    pub steps: Vec<Step>,
}

/// What bounds a leaf.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Reason {
    /// The Lagrangian bound of these multipliers.
    Duals(Duals),
    /// Without the costs, these give a bound above zero, so the leaf is infeasible.
    Ray(Duals),
    /// The leaf cannot meet this row.
    Row(u32),
}

impl Reason {
    pub fn duals(&self) -> Option<&Duals> {
        match self {
            Self::Duals(duals) | Self::Ray(duals) => Some(duals),
            Self::Row(_) => None,
        }
    }
}

/// Row multipliers for the problem in which `column` is 1 and all that conflict with it are 0.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Probe {
    pub column: u32,
    pub rows: Vec<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cuts: Vec<(u32, f64)>,
}

/// The multipliers of the products of many choices. Whole ones keep a certificate small.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct RltMultipliers {
    /// Each row with its factor, as an equation takes them.
    pub rows: Vec<(u32, f64)>,
    pub choices: Vec<Branch>,
    /// What a multiplier of 1 stands for.
    pub unit: f64,
    /// For each row, `p_s` for each choice `s`.
    pub of_rows: Vec<Vec<i32>>,
    /// For each choice `t`, `M_ts` for each choice `s` before it.
    pub of_pairs: Vec<Vec<i32>>,
}

/// Which variables a block lifts: the constant 1, then `columns`, then a slack for each of
/// `slack_rows`, then the amounts of each of `side_rows`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct BlockShape {
    pub columns: Vec<u32>,
    /// Rows whose slack, 1 minus the block's columns in that row, is lifted too.
    pub slack_rows: Vec<u32>,
    /// Partitioning rows with no live column outside the block.
    pub block_rows: Vec<u32>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub side_rows: Vec<SideRow>,
}

impl BlockShape {
    pub fn order(&self) -> usize {
        self.binary_order()
            + self
                .side_rows
                .iter()
                .map(|row| row.amounts())
                .sum::<usize>()
    }

    /// The same without the amounts.
    pub fn binary_order(&self) -> usize {
        1 + self.columns.len() + self.slack_rows.len()
    }

    /// Each side row with the variable of its first amount.
    pub fn placed_side_rows(&self) -> impl Iterator<Item = (SideRow, usize)> {
        self.side_rows
            .iter()
            .scan(self.binary_order(), |next, &row| {
                *next += row.amounts();
                Some((row, *next - row.amounts()))
            })
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Duals {
    pub rows: Vec<f64>,
    /// Pairs of a cut's id and its multiplier.
    pub cuts: Vec<(u32, f64)>,
}

impl Duals {
    pub fn of_rows(rows: Vec<f64>) -> Self {
        Self {
            rows,
            cuts: Vec::new(),
        }
    }

    pub fn bytes(&self) -> usize {
        heap_bytes(&self.rows) + heap_bytes(&self.cuts)
    }
}

/// A cut as a separator proposes it, before it has an id.
pub(crate) enum Proposal {
    Clique(Vec<u32>),
    Product {
        on: Branch,
        rows: Vec<(u32, i32)>,
    },
    Rlt(RltMultipliers),
    ChvatalGomory {
        rows: Vec<(u32, i32)>,
        divisor: u32,
        ones: Vec<u32>,
    },
}

impl Proposal {
    pub(super) fn with_id(self, id: u32) -> Step {
        match self {
            Self::Clique(columns) => Step::Clique { id, columns },
            Self::Product { on, rows } => Step::Product { id, on, rows },
            Self::Rlt(multipliers) => Step::Rlt { id, multipliers },
            Self::ChvatalGomory {
                rows,
                divisor,
                ones,
            } => Step::ChvatalGomory {
                id,
                rows,
                divisor,
                ones,
            },
        }
    }
}

impl Step {
    pub fn duals(&self) -> Option<&Duals> {
        match self {
            Self::Bound { duals } | Self::Fix { duals, .. } | Self::Narrow { duals, .. } => {
                Some(duals)
            }
            Self::Leaf { by } => by.as_ref()?.duals(),
            _ => None,
        }
    }

    /// The id of the cut that it proves.
    pub fn defined_cut(&self) -> Option<u32> {
        match *self {
            Self::Cut { id, .. }
            | Self::Clique { id, .. }
            | Self::Product { id, .. }
            | Self::Rlt { id, .. }
            | Self::ChvatalGomory { id, .. } => Some(id),
            _ => None,
        }
    }

    pub fn bytes(&self) -> usize {
        match self {
            Self::Clique { columns, .. } => heap_bytes(columns),
            _ => self.duals().map_or(0, Duals::bytes),
        }
    }

    /// The ids of the cuts that it rests on.
    pub fn cited_cuts(&self) -> impl Iterator<Item = u32> {
        let probes = if let Self::Probes { probes, .. } = self {
            &probes[..]
        } else {
            &[]
        };
        let lists = self
            .duals()
            .map(|duals| &duals.cuts)
            .into_iter()
            .chain(probes.iter().map(|probe| &probe.cuts));
        lists.flatten().map(|&(id, _)| id)
    }

    pub fn is_in_tree(&self) -> bool {
        matches!(
            self,
            Self::Propagate {} | Self::Narrow { .. } | Self::Branch { .. } | Self::Leaf { .. }
        )
    }

    /// The version of the format that introduced this kind of step.
    pub fn first_version(&self) -> u32 {
        match self {
            Self::Rlt { .. } => 4,
            Self::Cut { block, .. } if !block.side_rows.is_empty() => 4,
            Self::ChvatalGomory { .. }
            | Self::Components { .. }
            | Self::Propagate {}
            | Self::Branch {
                on: Branch::Count { .. } | Branch::Sum { .. } | Branch::Value { .. },
                ..
            } => 3,
            Self::Clique { .. } | Self::Product { .. } => 2,
            Self::Probes { .. } if self.cited_cuts().next().is_some() => 2,
            _ if self.is_in_tree() => 2,
            _ => 1,
        }
    }
}
