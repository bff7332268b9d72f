//! Max-cut and QUBO as minimisations over spins, with their exact costs.

use bigdecimal::BigDecimal;

use super::granularity::Granularity;
use super::graph::Graph;
use super::instance::Sense;
use super::ising::Ising;
use super::objective::{Objective, sign};
use super::ordinary_size::ordinary_size;
use super::qubo::Qubo;
use crate::base::decimal;
use crate::base::rounding::Sum;

pub(crate) struct CutProblem<'a> {
    pub ising: Ising,
    pub objective: Objective,
    pub sense: Sense,
    terms: &'a [(usize, usize, f64)],
    /// In a QUBO, a variable is 1 where its spin differs from a last, further one.
    is_qubo: bool,
}

impl<'a> CutProblem<'a> {
    pub fn max_cut(graph: &'a Graph) -> Self {
        // An edge is cut if (1 - s_u s_v) / 2 is 1.
        let terms = graph
            .edges
            .iter()
            .flat_map(|&(u, v, weight)| [(u, u, -0.5 * weight), (u, v, 0.5 * weight)]);
        Self::new(
            graph.names.len(),
            terms,
            &graph.edges,
            (Sense::Maximize, 0.0),
            false,
        )
    }

    pub fn qubo(qubo: &'a Qubo, sense: Sense) -> Self {
        let last = qubo.variables();
        let terms = qubo.terms().iter().flat_map(|&(i, j, cost)| {
            let part = 0.25 * sign(sense) * cost;
            [
                (i, i, part),
                (i, last, -part),
                (j, last, -part),
                (i, j, part),
            ]
        });
        Self::new(last + 1, terms, qubo.terms(), (sense, qubo.offset()), true)
    }

    fn new(
        order: usize,
        in_spins: impl Iterator<Item = (usize, usize, f64)>,
        terms: &'a [(usize, usize, f64)],
        (sense, offset): (Sense, f64),
        is_qubo: bool,
    ) -> Self {
        let costs = terms.iter().map(|term| term.2);
        let mut constant = Sum::default();
        // Twice, since a part of a cost may underflow.
        costs
            .clone()
            .for_each(|cost| constant.widen(2.0 * decimal::uncertainty(cost)));
        Self {
            ising: Ising::new(
                order,
                constant,
                in_spins.map(|(u, v, cost)| (u as u32, v as u32, cost)),
            ),
            objective: Objective::new(
                Granularity::of(costs.clone()),
                costs.clone(),
                ordinary_size(costs, terms.len()),
                sense,
                offset,
            ),
            sense,
            terms,
            is_qubo,
        }
    }

    /// The side of each vertex, or the value of each variable.
    pub fn solution(&self, spins: &[bool]) -> Vec<usize> {
        let count = spins.len() - usize::from(self.is_qubo);
        let zero = if self.is_qubo { spins[count] } else { spins[0] };
        spins[..count]
            .iter()
            .map(|&spin| usize::from(spin != zero))
            .collect()
    }

    /// The cost in the minimisation: the double nearest to the sum of the decimals.
    pub fn cost(&self, spins: &[bool]) -> f64 {
        let x = self.solution(spins);
        let is_paid = |&&(i, j, _): &&(usize, usize, f64)| {
            if self.is_qubo {
                x[i] & x[j] == 1
            } else {
                x[i] != x[j]
            }
        };
        let paid = self
            .terms
            .iter()
            .filter(is_paid)
            .map(|term| sign(self.sense) * term.2);
        let mut sum = Sum::default();
        paid.clone()
            .for_each(|cost| sum.add_sum(decimal::precise(cost)));
        if sum.lower() == sum.upper() {
            sum.value() + 0.0
        } else {
            decimal::nearest(&paid.map(decimal::exact).sum::<BigDecimal>())
        }
    }
}
