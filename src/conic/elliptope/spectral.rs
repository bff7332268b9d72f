//! The spectral bundle method, with the diagonal of a second-order term.
//!
//! It minimises `f(d) = sum(d) - n * least eigenvalue of (J + Diag(d))`. Its model of `f` takes the
//! best `X = P'VP + aW` of trace `n`, where the rows of `P` are the bundle and `W` sums up what has
//! left it. A step is held near the centre by a multiple of the diagonal of `f`'s Hessian.

use faer::{Mat, MatRef, Par, Side};

use super::factor::Factor;
use super::method::Elliptope;
use super::subspace::{DEGREE, PASSES, Ritz, Slack, orthonormal};
use crate::base::linalg::{dot, least_eigenvalue, product};
use crate::base::random::seeded;
use crate::base::sparse::Matrix;
use crate::base::work::Work;
use crate::conic::fista::{Smooth, minimise, project_onto_simplex};

/// The eigenpairs that are followed, the most directions that stay in the bundle, and the new
/// ones in each step.
const FOLLOWED: usize = 48;
const MOST_KEPT: usize = 22;
const ADDED: usize = 8;
/// A direction leaves the bundle if its weight is below this share of the largest.
const IDLE_WEIGHT: f64 = 1e-3;
/// The centre moves if the step gains this share of what the model promised. With that share, the
/// next step may be bolder.
const SERIOUS_GAIN: f64 = 0.1;
const GOOD_GAIN: f64 = 0.5;
/// The factors on the proximal weight after a good step, and after one that went uphill.
const BOLDER: f64 = 0.6;
const MORE_CAREFUL: f64 = 1.3;
/// No entry of the Hessian counts as further than this factor from their mean.
const HESSIAN_SPREAD: f64 = 10.0;
/// The subproblem is solved to this share of the last promised gain, in at most so many steps.
const SUBPROBLEM_ACCURACY: f64 = 0.2;
const SUBPROBLEM_STEPS: usize = 60;

/// `W`, of trace 1, as far as the model needs it.
struct Aggregate {
    diagonal: Vec<f64>,
    /// `<J, W>`.
    cost: f64,
}

pub(crate) struct SpectralBundle<'a> {
    couplings: &'a Matrix,
    centre: Vec<f64>,
    /// At the centre.
    ritz: Ritz,
    bundle: Mat<f64>,
    /// The last `V`, which is diagonal in the first rows of the bundle, and the last `a`.
    weights: Vec<f64>,
    aggregate_weight: f64,
    aggregate: Aggregate,
    proximal_weight: f64,
    promised: f64,
}

impl<'a> SpectralBundle<'a> {
    pub fn new(couplings: &'a Matrix, field: f64, seed: u64) -> Option<Self> {
        let order = couplings.rows();
        // At the optimum of a random graph, `d` is about twice the length of each row.
        let centre: Vec<f64> = couplings
            .outer_iterator()
            .map(|row| 2.0 * row.l2_norm())
            .collect();
        let start = Factor::random(order, FOLLOWED, &mut seeded(seed));
        let slack = Slack {
            couplings,
            diagonal: &centre,
        };
        let mut ritz = slack.least_eigenpairs(start.vectors().subrows(0, FOLLOWED.min(order)))?;
        ritz = slack.least_eigenpairs(ritz.vectors.as_ref())?;
        Some(Self {
            couplings,
            bundle: ritz.vectors.subrows(0, ADDED.min(order)).to_owned(),
            centre,
            ritz,
            weights: Vec::new(),
            aggregate_weight: order as f64,
            aggregate: Aggregate {
                diagonal: vec![(order as f64).recip(); order],
                cost: 0.0,
            },
            proximal_weight: field.recip(),
            promised: 0.0,
        })
    }

    /// The Hessian's diagonal is `2 X_pp sum of q_p^2 / (lambda - least)`, over the eigenpairs
    /// `(lambda, q)` outside the least one's cluster, with `X_pp` near 1. Those that are not
    /// followed count as one, at their mean. The result is scaled to a mean of 1.
    fn hessian(&self) -> Vec<f64> {
        let Ritz { values, vectors } = &self.ritz;
        let cluster = self.weights.len().max(1).min(values.len() - 1);
        let least_gap = (values[values.len() - 1] - values[0]) / HESSIAN_SPREAD;
        let entry = |(p, own): (usize, &f64)| {
            let shares = || {
                vectors
                    .col_as_slice(p)
                    .iter()
                    .zip(values)
                    .map(|(q, value)| (q * q, value - values[0]))
            };
            let near: f64 = shares()
                .skip(cluster)
                .map(|(share, gap)| share / gap.max(least_gap))
                .sum();
            let (mass, moment) = shares()
                .fold((1.0, own - values[0]), |(mass, moment), (share, gap)| {
                    (mass - share, moment - share * gap)
                });
            near + mass * mass / moment.max(least_gap)
        };
        let entries: Vec<f64> = self.centre.iter().enumerate().map(entry).collect();
        let mean = entries.iter().sum::<f64>() / entries.len() as f64;
        let scaled = |entry: f64| {
            if (entry / mean).is_finite() {
                (entry / mean).clamp(HESSIAN_SPREAD.recip(), HESSIAN_SPREAD)
            } else {
                1.0
            }
        };
        entries.into_iter().map(scaled).collect()
    }

    fn advance(&mut self) -> Option<()> {
        let (order, size) = (self.centre.len() as f64, self.bundle.nrows());
        let slack = Slack {
            couplings: self.couplings,
            diagonal: &self.centre,
        };
        let model = Subproblem {
            bundle: self.bundle.as_ref(),
            costs: product(
                slack.after(&self.bundle).as_ref(),
                self.bundle.transpose(),
                Par::Seq,
            ),
            aggregate: &self.aggregate.diagonal,
            aggregate_cost: self.aggregate.cost + dot(&self.aggregate.diagonal, &self.centre),
            reaches: self
                .hessian()
                .iter()
                .map(|entry| (self.proximal_weight * entry).recip())
                .collect(),
        };
        let mut start = vec![0.0; size * size + 1];
        self.weights
            .iter()
            .enumerate()
            .for_each(|(k, &weight)| start[k * size + k] = weight);
        start[size * size] = self.aggregate_weight;
        let best = minimise(
            &model,
            start,
            SUBPROBLEM_ACCURACY * self.promised,
            SUBPROBLEM_STEPS,
        );

        let excess = model.excess(&best);
        let step: Vec<f64> = excess
            .iter()
            .zip(&model.reaches)
            .map(|(excess, reach)| excess * reach)
            .collect();
        let trial: Vec<f64> = self
            .centre
            .iter()
            .zip(&step)
            .map(|(d, step)| d + step)
            .collect();
        let promised = model.cost(&best) + dot(&excess, &step) - order * self.ritz.values[0];
        let ritz = Slack {
            diagonal: &trial,
            ..slack
        }
        .least_eigenpairs(self.ritz.vectors.as_ref())?;
        let gain = order * (ritz.values[0] - self.ritz.values[0]) - step.iter().sum::<f64>();

        self.renew_bundle(&best, &ritz)?;
        self.promised = promised.abs();
        if gain > GOOD_GAIN * promised {
            self.proximal_weight *= BOLDER;
        } else if gain < 0.0 {
            self.proximal_weight *= MORE_CAREFUL;
        }
        if gain > SERIOUS_GAIN * promised {
            (self.centre, self.ritz) = (trial, ritz);
        } else {
            // The centre's eigenvalue may have been too hopeful, which would block every step.
            self.ritz = Slack {
                couplings: self.couplings,
                diagonal: &self.centre,
            }
            .least_eigenpairs(self.ritz.vectors.as_ref())?;
        }
        Some(())
    }

    /// Keeps the directions that `best` leans on, sums up the others, and adds the newest.
    fn renew_bundle(&mut self, best: &[f64], ritz: &Ritz) -> Option<()> {
        let (order, size) = (self.centre.len(), self.bundle.nrows());
        let eigen = square(best).self_adjoint_eigen(Side::Lower).ok()?;
        let directions = product(
            eigen.U().reverse_cols().transpose(),
            self.bundle.as_ref(),
            Par::Seq,
        );
        let weights: Vec<f64> = eigen
            .S()
            .column_vector()
            .iter()
            .rev()
            .map(|weight| weight.max(0.0))
            .collect();
        let kept = weights
            .iter()
            .take(MOST_KEPT)
            .take_while(|&&weight| weight > IDLE_WEIGHT * weights[0])
            .count();

        let (old, total) = (
            best[size * size],
            best[size * size] + weights[kept..].iter().sum::<f64>(),
        );
        if total > 0.0 {
            let pushed = Slack {
                couplings: self.couplings,
                diagonal: &vec![0.0; order],
            }
            .after(&directions);
            let mixed = |earlier: f64, own: &dyn Fn(usize) -> f64| {
                (old * earlier + (kept..size).map(|k| weights[k] * own(k)).sum::<f64>()) / total
            };
            let Aggregate { diagonal, cost } = &mut self.aggregate;
            *cost = mixed(*cost, &|k| pushed.row(k) * directions.row(k).transpose());
            diagonal
                .iter_mut()
                .enumerate()
                .for_each(|(p, entry)| *entry = mixed(*entry, &|k| directions[(k, p)].powi(2)));
        }
        let entry = |k: usize, p: usize| {
            if k < kept {
                directions[(k, p)]
            } else {
                ritz.vectors[(k - kept, p)]
            }
        };
        self.bundle = orthonormal(Mat::from_fn((kept + ADDED).min(order), order, entry).as_ref());
        (self.weights, self.aggregate_weight) = (weights[..kept].to_vec(), total);
        Some(())
    }
}

impl Elliptope for SpectralBundle<'_> {
    fn step(&mut self) -> bool {
        self.advance().is_some()
    }

    fn work(&self) -> Work {
        let (order, passes) = (self.centre.len(), PASSES * DEGREE);
        let of_subproblem = SUBPROBLEM_STEPS * self.bundle.nrows() * order;
        Work::Sweep {
            order: passes * order,
            entries: passes * self.couplings.nnz() + of_subproblem,
            rank: FOLLOWED,
        }
    }

    fn diagonal(&self) -> Vec<f64> {
        self.centre
            .iter()
            .map(|entry| entry - self.ritz.values[0])
            .collect()
    }

    fn factor(&self) -> Factor {
        let entry = |k: usize, p: usize| self.weights[k].sqrt() * self.bundle[(k, p)];
        Factor::of(Mat::from_fn(self.weights.len(), self.centre.len(), entry).as_ref())
    }
}

/// The dual of the proximal step. A point is `V` and then `a`.
struct Subproblem<'a> {
    bundle: MatRef<'a, f64>,
    /// `J + Diag(d)` at the centre, in the bundle's directions.
    costs: Mat<f64>,
    aggregate: &'a [f64],
    aggregate_cost: f64,
    /// How far each entry of `d` moves for a unit of excess.
    reaches: Vec<f64>,
}

/// `V`.
fn square(point: &[f64]) -> MatRef<'_, f64> {
    let size = point.len().isqrt();
    MatRef::from_column_major_slice(&point[..size * size], size, size)
}

fn flattened(square: MatRef<f64>, last: f64) -> Vec<f64> {
    square
        .col_iter()
        .flat_map(|column| column.iter().copied())
        .chain([last])
        .collect()
}

impl Subproblem<'_> {
    /// The diagonal of `X`, less 1.
    fn excess(&self, point: &[f64]) -> Vec<f64> {
        let mixed = product(square(point), self.bundle, Par::Seq);
        let entry = |(p, summed): (usize, &f64)| {
            mixed.col(p).transpose() * self.bundle.col(p) + point[point.len() - 1] * summed - 1.0
        };
        self.aggregate.iter().enumerate().map(entry).collect()
    }

    fn cost(&self, point: &[f64]) -> f64 {
        dot(&flattened(self.costs.as_ref(), self.aggregate_cost), point)
    }
}

impl Smooth for Subproblem<'_> {
    fn evaluate(&self, point: &[f64]) -> (f64, Vec<f64>) {
        let excess = self.excess(point);
        let step: Vec<f64> = excess
            .iter()
            .zip(&self.reaches)
            .map(|(excess, reach)| excess * reach)
            .collect();
        let weighted = self.bundle * faer::ColRef::from_slice(&step).as_diagonal();
        let slope = &self.costs + product(weighted.as_ref(), self.bundle.transpose(), Par::Seq);
        let gradient = flattened(
            slope.as_ref(),
            self.aggregate_cost + dot(self.aggregate, &step),
        );
        (self.cost(point) + 0.5 * dot(&excess, &step), gradient)
    }

    fn project(&self, point: &mut [f64]) {
        let Ok(eigen) = square(point).self_adjoint_eigen(Side::Lower) else {
            return;
        };
        let mut weights = flattened(eigen.S().column_vector().as_mat(), point[point.len() - 1]);
        project_onto_simplex(&mut weights, self.aggregate.len() as f64);
        let (last, weights) = (weights[weights.len() - 1], &weights[..weights.len() - 1]);
        let weighted = eigen.U() * faer::ColRef::from_slice(weights).as_diagonal();
        point.copy_from_slice(&flattened(
            product(weighted.as_ref(), eigen.U().transpose(), Par::Seq).as_ref(),
            last,
        ));
    }

    fn least(&self, gradient: &[f64]) -> f64 {
        let least = least_eigenvalue(square(gradient).to_owned());
        self.aggregate.len() as f64
            * least
                .unwrap_or(f64::NEG_INFINITY)
                .min(gradient[gradient.len() - 1])
    }
}
