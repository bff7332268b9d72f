//! The basic relaxation of an assignment, R1 of Zhao, Karisch, Rendl and Wolkowicz.
//!
//! Where the `sdp` relaxation sets each impossible product to zero, this one only sets sums of
//! them: those that `XX' = I` and `X'X = I` name.

use std::f64::consts::SQRT_2;

use faer::Mat;

use super::stepping::Stepper;
use crate::base::linalg::norm;
use crate::checker::AssignmentProof;
use crate::conic::{Block, BlockPoint, Boundary, Polyhedron, packed, repair};
use crate::model::Assignment;

/// All vectors are packed.
struct Constraints {
    order: usize,
    costs: Vec<f64>,
    /// The positions in each sum that is zero.
    sums: Vec<Vec<usize>>,
}

impl Polyhedron for Constraints {
    fn project(&mut self, point: &mut [f64], penalty: f64) {
        point
            .iter_mut()
            .zip(&self.costs)
            .for_each(|(entry, cost)| *entry -= cost / penalty);
        point[0] = 1.0;
        for p in 1..self.order {
            let own = packed::diagonal(self.order, p);
            point[own] = (point[own] + SQRT_2 * point[p]) / 3.0;
            point[p] = SQRT_2 * point[own];
        }
        for positions in &self.sums {
            let mean = positions.iter().map(|&k| point[k]).sum::<f64>() / positions.len() as f64;
            positions.iter().for_each(|&k| point[k] -= mean);
        }
    }
}

pub(super) struct Basic<'a> {
    block: &'a Block,
    constraints: Constraints,
    boundary: Boundary,
}

impl<'a> Basic<'a> {
    /// `block` is that of the `sdp` relaxation.
    pub fn new(problem: &Assignment, block: &'a Block) -> Option<Self> {
        let (count, order) = (problem.items(), problem.order());
        let position = |(i, a), (j, b)| {
            packed::position(order, problem.variable(i, a), problem.variable(j, b))
        };
        let of_pair = |(high, low)| {
            [
                (0..count).map(|a| position((high, a), (low, a))).collect(),
                (0..count).map(|i| position((i, high), (i, low))).collect(),
            ]
        };
        let sums = (0..count)
            .flat_map(|high| (0..high).map(move |low| (high, low)))
            .flat_map(of_pair)
            .collect();
        let (mut costs, mut centre) = (
            vec![0.0; packed::length(order)],
            vec![0.0; packed::length(order)],
        );
        let mean = &problem.start().blocks[0].primal;
        packed::pack(mean, &mut centre, |_, _, entry| entry);
        packed::pack(mean, &mut costs, |p, q, _| {
            if p == q {
                block.costs[p]
            } else {
                block.pair_cost(p, q)
            }
        });
        let penalty = norm(&costs).max(f64::MIN_POSITIVE.sqrt()) / count as f64;
        let boundary = Boundary::on_face(&block.face, centre, &costs, penalty)?.accelerated();
        Some(Self {
            block,
            constraints: Constraints { order, costs, sums },
            boundary,
        })
    }
}

impl Stepper for Basic<'_> {
    fn step(&mut self) -> bool {
        self.boundary.step(&mut self.constraints)
    }

    fn adapt(&mut self) {
        self.boundary.balance_motion();
    }

    fn quality(&self) -> (f64, f64) {
        (
            self.boundary.corrected_value(&self.constraints.costs),
            self.boundary.error(),
        )
    }

    fn entry(&self, p: usize, q: usize) -> f64 {
        self.boundary.primal()[packed::position(self.constraints.order, p.max(q), p.min(q))]
            / packed::weight(p, q)
    }

    /// A sum's multiplier is one for each of its products, so these suit the `sdp` relaxation's
    /// check.
    fn proof(&self) -> Option<AssignmentProof> {
        let order = self.constraints.order;
        let dual = Mat::from_fn(order, order, |p, q| self.boundary.dual(p.max(q), p.min(q)));
        repair(
            self.block,
            &BlockPoint {
                primal: Mat::new(),
                dual,
                weights: vec![1.0; order],
            },
            1,
        )
        .map(AssignmentProof::Whole)
    }
}
