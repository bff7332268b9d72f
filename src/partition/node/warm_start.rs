//! A basis that outlives its LP, and suits any other of the subproblem that has its basic columns
//! and its binding cuts.

use super::model::NodeModel;
use crate::base::memory::heap_bytes;
use crate::lp::Basis;

#[derive(Clone, Copy, PartialEq)]
enum Variable {
    /// The logical of a row of the subproblem.
    Row(u32),
    /// The logical of the cut with this id.
    Cut(u32),
    /// By the input's number.
    Column(u32),
}

#[derive(Clone)]
pub(crate) struct WarmStart {
    /// With their weights for steepest edge.
    basic: Vec<(Variable, f32)>,
    at_upper: Vec<Variable>,
    /// The ids of the cuts whose logicals are not basic.
    pub binding: Vec<u32>,
}

impl WarmStart {
    pub(super) fn new(model: &NodeModel, basis: &Basis) -> Self {
        let (rows, order) = (model.subproblem.rows(), model.program.rows());
        let variable = |&k: &u32| match k as usize {
            k if k < rows => Variable::Row(k as u32),
            k if k < order => Variable::Cut(model.cuts[k - rows].id),
            k => Variable::Column(model.columns[k - order]),
        };
        let mut is_binding = vec![true; model.cuts.len()];
        let of_cuts = basis
            .basic
            .iter()
            .map(|&k| k as usize)
            .filter(|k| (rows..order).contains(k));
        of_cuts.for_each(|k| is_binding[k - rows] = false);
        let binding = model
            .cuts
            .iter()
            .zip(is_binding)
            .filter(|&(_, is_binding)| is_binding);
        Self {
            basic: basis
                .basic
                .iter()
                .map(variable)
                .zip(basis.weights.iter().copied())
                .collect(),
            at_upper: basis.at_upper.iter().map(variable).collect(),
            binding: binding.map(|(cut, _)| cut.id).collect(),
        }
    }

    /// The logical of a cut that it has not seen is basic.
    pub(super) fn basis_for(&self, model: &NodeModel) -> Basis {
        let (rows, order) = (model.subproblem.rows() as u32, model.program.rows() as u32);
        let place_of_cut = |id: u32| model.cuts.iter().position(|cut| cut.id == id);
        let index = |variable: Variable| match variable {
            Variable::Row(row) => Some(row),
            Variable::Cut(id) => Some(rows + place_of_cut(id)? as u32),
            Variable::Column(j) => Some(order + model.position(j as usize)?),
        };
        let mut basic: Vec<(u32, f32)> = self
            .basic
            .iter()
            .filter_map(|&(variable, weight)| Some((index(variable)?, weight)))
            .collect();
        let mut is_new = vec![true; order as usize];
        let binding = self
            .binding
            .iter()
            .filter_map(|&id| index(Variable::Cut(id)));
        basic
            .iter()
            .map(|&(k, _)| k)
            .chain(binding)
            .filter(|&k| k < order)
            .for_each(|k| is_new[k as usize] = false);
        basic.extend(
            (rows..order)
                .filter(|&k| is_new[k as usize])
                .map(|k| (k, 1.0)),
        );
        let (basic, weights) = basic.into_iter().unzip();
        Basis {
            basic,
            weights,
            at_upper: self.at_upper.iter().copied().filter_map(index).collect(),
        }
    }

    pub fn basic_columns(&self) -> impl Iterator<Item = u32> {
        self.basic
            .iter()
            .filter_map(|&(variable, _)| match variable {
                Variable::Column(j) => Some(j),
                _ => None,
            })
    }

    pub fn bytes(&self) -> usize {
        heap_bytes(&self.basic) + heap_bytes(&self.at_upper) + heap_bytes(&self.binding)
    }
}
