//! One block's share of an ADMM step, in the weighted variable `D Y D`.

use std::f64::consts::SQRT_2;

use faer::Mat;

use super::cone::Cone;
use super::packed;
use crate::base::linalg::{dot, mirror_lower, parallelism, vectorized};
use crate::conic::model::{Block, BlockPoint};

/// What the linear constraints allow an entry off the arrow.
#[derive(Clone, Copy, PartialEq)]
enum Entry {
    Zero,
    Nonnegative,
    Free,
}

impl Entry {
    /// The allowed value that is nearest to `value`. It has no branch, so that loops vectorise.
    #[inline(always)]
    fn nearest(self, value: f64) -> f64 {
        let is_allowed = (self == Self::Free) | ((self == Self::Nonnegative) & (value > 0.0));
        if is_allowed { value } else { 0.0 }
    }
}

enum Precision {
    Single(Cone<f32>),
    Double(Cone<f64>),
}

pub(super) struct WeightedBlock<'a> {
    block: &'a Block,
    /// The diagonal of `D`.
    pub weights: Vec<f64>,
    cone: Precision,
    entries: Vec<Entry>,
    /// `D^-1 C D^-1`, packed; empty if there are no pair costs.
    pair_costs: Vec<f64>,
    /// The projection `X` of the last state onto the cone, packed.
    primal: Vec<f64>,
    /// `Q`, packed: the last state's distance to the cone, less the last residual.
    dual: Vec<f64>,
    pub rank: usize,
}

/// One block's terms of the objectives and the error.
#[derive(Default)]
pub(super) struct BlockMeasures {
    pub primal_objective: f64,
    pub dual_objective: f64,
    pub primal_loss: f64,
    pub dual_loss: f64,
}

impl<'a> WeightedBlock<'a> {
    /// The block in new `weights`. Writes the state that stands for `point`.
    pub fn new(
        block: &'a Block,
        point: &BlockPoint,
        weights: Vec<f64>,
        single: bool,
        blocks: usize,
        state: &mut [f64],
    ) -> Option<Self> {
        let (n, par) = (block.order(), parallelism(block.order(), blocks));
        let cone = if single {
            Precision::Single(Cone::new(&block.face, &weights, par)?)
        } else {
            Precision::Double(Cone::new(&block.face, &weights, par)?)
        };
        let allowed = if block.nonnegative {
            Entry::Nonnegative
        } else {
            Entry::Free
        };
        let entries = (0..n).flat_map(|q| {
            (q..n).map(move |p| {
                if block.zeros.contains(q, p) {
                    Entry::Zero
                } else {
                    allowed
                }
            })
        });
        let packed_with = |matrix: &Mat<f64>, dual: bool| {
            let factors: Vec<f64> = weights
                .iter()
                .map(|&weight| if dual { weight.recip() } else { weight })
                .collect();
            let mut vector = vec![0.0; packed::length(n)];
            packed::pack(matrix, &mut vector, |p, q, entry| {
                entry * factors[p] * factors[q]
            });
            vector
        };
        let pair_costs = block
            .pair_costs
            .as_ref()
            .map_or(Vec::new(), |costs| packed_with(costs, true));
        let (primal, dual) = (
            packed_with(&point.primal, false),
            packed_with(&point.dual, true),
        );
        state
            .iter_mut()
            .zip(primal.iter().zip(&dual))
            .for_each(|(w, (x, q))| *w = x - q);
        Some(Self {
            block,
            weights,
            cone,
            entries: entries.collect(),
            pair_costs,
            primal,
            dual,
            rank: 0,
        })
    }

    /// The inverse of the weight that `x_p` has through its entries on the arrow.
    pub fn mobility(&self, p: usize) -> f64 {
        let (own, constant) = (self.weights[p].powi(2), self.weights[0].powi(2));
        (own * (self.on_diagonal(p) * own + 2.0 * constant)).recip()
    }

    /// 1 if `x_p` stands on the diagonal too, and else 0.
    fn on_diagonal(&self, p: usize) -> f64 {
        f64::from(!self.block.is_amount(p))
    }

    /// Projects `state` onto the cone and reflects it. Writes the residual of every entry off the
    /// arrow, and returns where the reflection and the costs would put `x_1, x_2, ...`.
    pub fn reflect(&mut self, state: &[f64], residual: &mut [f64]) -> Option<Vec<f64>> {
        self.rank = match &self.cone {
            Precision::Single(cone) => cone.project(state, &mut self.primal),
            Precision::Double(cone) => cone.project(state, &mut self.primal),
        }?;
        vectorized(
            #[inline(always)]
            || {
                let outputs = residual.iter_mut().zip(&mut self.dual);
                let inputs = self.primal.iter().zip(state).zip(&self.entries);
                let has_costs = !self.pair_costs.is_empty();
                for (index, ((g, q), ((&x, &w), entry))) in outputs.zip(inputs).enumerate() {
                    let cost = if has_costs {
                        self.pair_costs[index]
                    } else {
                        0.0
                    };
                    *g = entry.nearest(2.0 * x - w - cost) - x;
                    *q = x - w - *g;
                }
            },
        );
        let (n, d) = (self.block.order(), &self.weights);
        let reflected = |index: usize| 2.0 * self.primal[index] - state[index];
        let pull = |p: usize| {
            self.on_diagonal(p) * d[p] * d[p] * reflected(packed::diagonal(n, p))
                + SQRT_2 * d[0] * d[p] * reflected(p)
        };
        Some(
            (1..n)
                .map(|p| (pull(p) - self.block.costs[p]) * self.mobility(p))
                .collect(),
        )
    }

    /// Writes the residual on the arrow, given the projected `x_1, x_2, ...`.
    pub fn close(&mut self, x: &[f64], state: &[f64], residual: &mut [f64]) -> BlockMeasures {
        let (n, d) = (self.block.order(), &self.weights);
        let mut set = |index: usize, value: f64| {
            residual[index] = value - self.primal[index];
            self.dual[index] = self.primal[index] - state[index] - residual[index];
        };
        set(0, d[0] * d[0]);
        for (p, &x) in (1..n).zip(x) {
            if !self.block.is_amount(p) {
                set(packed::diagonal(n, p), d[p] * d[p] * x);
            }
            set(p, SQRT_2 * d[0] * d[p] * x);
        }
        let pairs = if self.pair_costs.is_empty() {
            0.0
        } else {
            dot(&self.pair_costs, &self.primal) + dot(&self.pair_costs, residual)
        };
        // The residual's largest eigenvalue, were it a random matrix, stands for both
        // infeasibilities.
        let eigenvalue = (dot(residual, residual) / n as f64).sqrt();
        let trace: f64 = (0..n).map(|p| self.primal[packed::diagonal(n, p)]).sum();
        BlockMeasures {
            primal_objective: dot(&self.block.costs[1..], x) + pairs,
            dual_objective: -self.dual[0] * d[0] * d[0],
            primal_loss: eigenvalue * dot(&self.dual, &self.dual).sqrt() / (n as f64).sqrt(),
            dual_loss: eigenvalue * trace,
        }
    }

    pub fn point(&self) -> BlockPoint {
        let (n, d) = (self.block.order(), &self.weights);
        let mut primal = packed::unpack(&self.primal, n, |p, q, entry| entry / (d[p] * d[q]));
        let mut dual = packed::unpack(&self.dual, n, |p, q, entry| entry * d[p] * d[q]);
        mirror_lower(&mut primal);
        mirror_lower(&mut dual);
        BlockPoint {
            primal,
            dual,
            weights: d.clone(),
        }
    }
}
