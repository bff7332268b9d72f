//! The linear constraints on a table: each pair of items is in exactly one pair of places.
//!
//! Entries are scaled by the roots of their classes' sizes, so that lengths are those of the
//! matrix.

use rayon::prelude::*;

use crate::checker::Reduction;
use crate::conic::Polyhedron;

pub(super) struct Polytope {
    /// Scaled, and zero where the entry is impossible.
    pub costs: Vec<f64>,
    /// The root of each class of items.
    pub totals: Vec<f64>,
    /// The root of each class of places, or zero where that is impossible: for two items, and for
    /// one.
    weights: [Vec<f64>; 2],
    is_diagonal: Vec<bool>,
    is_nonnegative: bool,
}

impl Polytope {
    /// No cost counts as more than `cap`.
    pub fn new(reduction: &Reduction, is_nonnegative: bool, cap: f64) -> Self {
        let (totals, roots) = (
            reduction.items.orbits.roots(),
            reduction.places.orbits.roots(),
        );
        let is_diagonal: Vec<bool> = reduction
            .items
            .orbits
            .classes
            .iter()
            .map(|([i, j], _)| i == j)
            .collect();
        let weights = [false, true].map(|kind| {
            let class = is_diagonal.iter().position(|&own| own == kind).unwrap_or(0);
            roots
                .iter()
                .enumerate()
                .map(|(own, root)| root * f64::from(reduction.is_possible(class, own)))
                .collect::<Vec<f64>>()
        });
        let cost = |k: usize| {
            let (class, own) = (k / roots.len(), k % roots.len());
            totals[class]
                * weights[usize::from(is_diagonal[class])][own]
                * reduction.cost(class, own).min(cap)
        };
        let costs = (0..totals.len() * roots.len()).map(cost).collect();
        Self {
            costs,
            totals,
            weights,
            is_diagonal,
            is_nonnegative,
        }
    }
}

impl Polyhedron for Polytope {
    fn project(&mut self, table: &mut [f64], penalty: f64) {
        let (height, inverse) = (self.weights[0].len(), penalty.recip());
        let floor = if self.is_nonnegative {
            0.0
        } else {
            f64::NEG_INFINITY
        };
        let columns = table
            .par_chunks_mut(height)
            .zip(self.costs.par_chunks(height));
        columns.enumerate().for_each(|(class, (column, costs))| {
            let weights = &self.weights[usize::from(self.is_diagonal[class])];
            column
                .iter_mut()
                .zip(costs)
                .for_each(|(entry, cost)| *entry -= inverse * cost);
            // Michelot's method: the level rises until no further entry falls below it.
            let mut level = f64::NEG_INFINITY;
            loop {
                let (mut sum, mut squares) = (-self.totals[class], 0.0);
                for (entry, &weight) in column.iter().zip(weights) {
                    let weight = if entry - level * weight > floor {
                        weight
                    } else {
                        0.0
                    };
                    (sum, squares) = (sum + weight * entry, squares + weight * weight);
                }
                if (sum / squares).partial_cmp(&level) != Some(std::cmp::Ordering::Greater)
                    || squares == 0.0
                {
                    break;
                }
                level = sum / squares;
            }
            for (entry, &weight) in column.iter_mut().zip(weights) {
                *entry = if weight > 0.0 {
                    (*entry - level * weight).max(floor)
                } else {
                    0.0
                };
            }
        });
    }
}
