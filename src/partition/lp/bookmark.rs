//! Where the LP of a restricted master ended, in terms that survive changes to its pool.

use rustc_hash::FxHashMap;

use super::simplex::Basis;
use crate::model::{Pool, Renumbering};

/// An LP numbers its variables in this order.
#[derive(Clone, Copy, Debug)]
enum Variable {
    Logical(u32),
    Artificial(u32),
    /// By its index in the pool.
    Column(u32),
    /// By its place in [`Bookmark::removed`].
    Removed(u32),
}

/// A column that left the pool while it was basic. It stays, held at zero, until a pivot replaces it.
#[derive(Clone, Debug)]
pub(crate) struct Removed {
    pub cost: f64,
    pub entries: Vec<(usize, f64)>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Bookmark {
    /// The columns that the LP has, in order.
    pub working: Vec<u32>,
    pub removed: Vec<Removed>,
    /// One for each row.
    pub duals: Vec<f64>,
    /// The cost of an artificial column.
    pub penalty: f64,
    basic: Vec<Variable>,
    at_upper: Vec<Variable>,
    /// For steepest edge; empty if they are not known.
    weights: Vec<f32>,
}

/// An LP has two artificial columns for each row, one that adds and one that takes away, and a last
/// one for all cuts.
pub(crate) fn artificials(rows: usize) -> usize {
    2 * rows + 1
}

impl Bookmark {
    /// Takes the `basis` of an LP whose `working` columns lie between the artificial and the removed ones.
    pub fn set_basis(&mut self, basis: Basis, working: &[u32]) {
        let (rows, earlier) = (basis.basic.len(), std::mem::take(&mut self.removed));
        let first = rows + artificials(rows);
        let mut variable = |&k: &u32| match k as usize {
            k if k < rows => Variable::Logical(k as u32),
            k if k < first => Variable::Artificial((k - rows) as u32),
            k if k < first + working.len() => Variable::Column(working[k - first]),
            k => {
                self.removed
                    .push(earlier[k - first - working.len()].clone());
                Variable::Removed(self.removed.len() as u32 - 1)
            }
        };
        self.basic = basis.basic.iter().map(&mut variable).collect();
        self.at_upper = basis.at_upper.iter().map(variable).collect();
        self.weights = basis.weights;
    }

    /// The basis for such an LP, if `working` has all basic columns.
    pub fn basis(&self, working: &[u32]) -> Option<Basis> {
        let rows = self.duals.len() as u32;
        let first = rows + artificials(rows as usize) as u32;
        let places: FxHashMap<u32, u32> = working.iter().copied().zip(first..).collect();
        let number = |&variable: &Variable| match variable {
            Variable::Logical(row) => Some(row),
            Variable::Artificial(k) => Some(rows + k),
            Variable::Column(j) => places.get(&j).copied(),
            Variable::Removed(k) => Some(first + working.len() as u32 + k),
        };
        let basis = Basis {
            basic: self.basic.iter().map(number).collect::<Option<_>>()?,
            at_upper: self.at_upper.iter().filter_map(number).collect(),
            weights: self.weights.clone(),
        };
        (basis.basic.len() == rows as usize).then_some(basis)
    }

    /// The columns that are basic, or rest at their upper ends.
    pub fn columns_in_use(&self) -> impl Iterator<Item = u32> {
        let variables = self.basic.iter().chain(&self.at_upper);
        variables.filter_map(|&variable| match variable {
            Variable::Column(j) => Some(j),
            _ => None,
        })
    }

    pub fn admit(&mut self, columns: impl IntoIterator<Item = u32>) {
        self.working.extend(columns);
        self.working.sort();
        self.working.dedup();
    }

    pub fn is_working(&self, column: u32) -> bool {
        self.working.binary_search(&column).is_ok()
    }

    /// The logical of a new row is basic, so the duals stay feasible.
    pub fn add_row(&mut self) {
        self.basic.push(Variable::Logical(self.duals.len() as u32));
        self.duals.push(0.0);
        if !self.weights.is_empty() {
            self.weights.push(1.0);
        }
    }

    /// `pool` has yet to be renumbered.
    pub fn renumber(&mut self, pool: &Pool, renumbering: &Renumbering) {
        let renumbered = |&variable: &Variable| match variable {
            Variable::Column(j) => renumbering[j as usize].map(Variable::Column),
            other => Some(other),
        };
        for variable in &mut self.basic {
            let Variable::Column(j) = *variable else {
                continue;
            };
            *variable = renumbered(variable).unwrap_or_else(|| {
                self.removed.push(Removed {
                    cost: pool.cost(j as usize),
                    entries: pool.column(j as usize).collect(),
                });
                Variable::Removed(self.removed.len() as u32 - 1)
            });
        }
        self.at_upper = self.at_upper.iter().filter_map(renumbered).collect();
        self.working = self
            .working
            .iter()
            .filter_map(|&j| renumbering[j as usize])
            .collect();
    }
}
