//! Strengthens the basic relaxation of one case by rounds of inequalities.

use faer::Mat;

use super::bundle::Bundle;
use super::metric::Metric;
use super::proving::{AIMED_SHARE, CHECKS, Candidate, DEAR_CHECK};
use super::run::Run;
use super::separation::{Violated, extend, larger, triangles};
use crate::base::error::{Error, Result};
use crate::base::linalg::{gram, mirror_lower, parallelism_beside_others};
use crate::base::random::{Random, seeded};
use crate::base::settings::Solver;
use crate::base::status::Status;
use crate::base::sync::lock;
use crate::checker::{Case, Inequality};
use crate::conic::elliptope::{Elliptope, Factor, LowRank};

/// The steps in a round.
const ADMM_STEPS: usize = 10;
const BUNDLE_STEPS: usize = 8;
/// `auto` takes ADMM up to this order. Beyond it, its eigenvalues cost more than they gain.
const LARGEST_ADMM_ORDER: usize = 500;
/// For each spin: the inequalities that a round adds, and its walks for larger ones.
const ADDED_PER_SPIN: usize = 6;
const WALKS_PER_SPIN: usize = 6;
/// Each walk looks at every spin, and a round's walks cannot be cut short. This many take a second.
const MOST_WALKED_SPINS: usize = 100_000_000;
/// Larger inequalities are sought once no triangle is violated by more than this.
const MILD_VIOLATION: f32 = 0.3;
/// Triangles without a bond are sought only up to this order, and once no other one is violated by
/// more than that. Sooner, they crowd out those that pay.
const ALL_PAIRS_ORDER: usize = 1000;
const SLIGHT_VIOLATION: f32 = 0.05;
/// The diagonal for a round's weights takes so many sweeps, or the time of so many checks. That is
/// repeated up to so many times while only the diagonal's error keeps the case open.
const POLISH_SWEEPS: usize = 20;
const POLISH_CHECKS: f64 = 2.0;
const MOST_POLISHES: usize = 8;
/// A case is split once so many more rounds at the present pace would not close it.
const FORECAST_ROUNDS: f64 = 7.0;
/// The pace is that of the last so many rounds.
const PACE_ROUNDS: usize = 2;
/// Otherwise the rounds end once their later half has gained less than this share of all, and not
/// before so many.
const TAIL_SHARE: f64 = 1e-3;
const FEWEST_ROUNDS: usize = 20;

/// Where the rounds of a case start, and where they end.
#[derive(Clone)]
pub(super) struct Start {
    pub pool: Vec<Inequality>,
    /// The relaxation's solution.
    pub matrix: Mat<f32>,
    /// A solution of the basic relaxation of what the pool leaves.
    pub factor: Factor,
}

impl Start {
    pub fn of_basic(factor: Factor) -> Self {
        let rows = Mat::from_fn(factor.order(), factor.rank(), |spin, k| {
            factor.vector(spin)[k] as f32
        });
        let mut matrix = gram(rows.as_ref(), parallelism_beside_others(factor.order()));
        mirror_lower(&mut matrix);
        Self {
            pool: Vec::new(),
            matrix,
            factor,
        }
    }
}

enum Method<'a> {
    Admm(Box<Metric>),
    Bundle(Bundle<'a>),
}

impl<'a> Method<'a> {
    fn new(run: &Run, case: &'a Case, start: &Start) -> Self {
        let is_admm = match run.settings.solver {
            Solver::Admm => true,
            Solver::Bundle => false,
            _ => case.ising().order <= LARGEST_ADMM_ORDER,
        };
        if is_admm {
            Self::Admm(Box::new(Metric::new(
                case.ising(),
                &start.pool,
                &start.matrix,
            )))
        } else {
            Self::Bundle(Bundle::new(case.ising(), &start.pool, start.factor.clone()))
        }
    }

    /// Improves the weights and the matrix of `point`, as far as `may_step` allows.
    fn round(
        &mut self,
        point: &mut Start,
        may_step: impl Fn(f64) -> Result<(), Status>,
    ) -> Result<(), Status> {
        match self {
            Self::Admm(metric) => {
                metric.load(&point.pool);
                let end = (0..ADMM_STEPS).try_for_each(|_| {
                    may_step(metric.work().seconds())?;
                    metric.step().then_some(()).ok_or(Status::Stalled)
                });
                metric.weigh(&mut point.pool);
                point.matrix = metric.matrix();
                end
            }
            Self::Bundle(bundle) => {
                bundle.load(&point.pool);
                bundle.widen_to(point.factor.rank());
                let end = (0..BUNDLE_STEPS)
                    .try_for_each(|_| may_step(bundle.work().seconds()).map(|()| bundle.step()));
                bundle.weigh(&mut point.pool);
                if end.is_ok() {
                    point.matrix = bundle.matrix();
                }
                end
            }
        }
    }
}

pub(super) struct Rounds<'a> {
    run: &'a Run<'a>,
    case: &'a Case,
    method: Method<'a>,
    pub point: Start,
    random: Random,
    /// The best value so far after each round, as far as the weights go. It is not proven.
    values: Vec<f64>,
    /// The modelled seconds of the last check.
    check: f64,
    /// How far the last proof fell short of its value.
    loss: f64,
    is_satisfied: bool,
}

impl<'a> Rounds<'a> {
    pub fn new(run: &'a Run<'a>, case: &'a Case, start: Start) -> Self {
        let ising = case.ising();
        Self {
            run,
            case,
            method: Method::new(run, case, &start),
            point: start,
            random: seeded(run.settings.seed ^ ising.order as u64),
            values: Vec::new(),
            check: 0.0,
            loss: 0.0,
            is_satisfied: false,
        }
    }

    pub fn bound(&self) -> f64 {
        lock(&self.run.tree).bound_of(self.case)
    }

    /// One round, and its proof. `cost` is that of the best cut. Returns why no more may follow.
    pub fn advance(&mut self, cost: f64) -> Result<Option<Status>> {
        let (run, reserve) = (self.run, 2.0 * CHECKS * self.check);
        if let Some(status) = run.control.reserving(reserve).stop_reason() {
            return Ok(Some(status));
        }
        self.separate();
        let end = self.method.round(&mut self.point, |seconds| {
            run.take_step(&run.control.reserving(reserve + seconds))
        });
        let end = end.map_err(|status| run.control.stop_reason().unwrap_or(status));
        if run.control.with_grace().should_stop() {
            return Ok(end.err().or(run.control.stop_reason()));
        }
        self.point.pool.retain(|inequality| inequality.weight > 0.0);
        match self.prove(cost) {
            // Inequalities fill the factor in. What was proven before still stands.
            Err(Error::TooLarge(cause)) => Ok(Some(run.stall(cause))),
            proven => proven.map(|()| end.err()),
        }
    }

    fn separate(&mut self) {
        let (Start { pool, matrix, .. }, order) = (&mut self.point, self.case.ising().order);
        let bonds = self.case.ising().bonds.iter().map(|&(u, v, _)| (u, v));
        let mut found = triangles(matrix, bonds.clone());
        let is_mild = |found: &[Violated], level| found.iter().all(|each| each.violation < level);
        if order <= ALL_PAIRS_ORDER && is_mild(&found, SLIGHT_VIOLATION) {
            found = triangles(
                matrix,
                (0..order as u32).flat_map(|u| (0..u).map(move |v| (u, v))),
            );
        }
        if is_mild(&found, MILD_VIOLATION) {
            let walks = (WALKS_PER_SPIN * order).min(MOST_WALKED_SPINS / order);
            found.extend(larger(matrix, pool, walks, &mut self.random));
        }
        self.is_satisfied = found.is_empty();
        extend(pool, found, ADDED_PER_SPIN * order);
    }

    fn prove(&mut self, cost: f64) -> Result<()> {
        let run = self.run;
        let minorant = &self
            .case
            .minorant(None, self.point.pool.clone(), run.memory)?;
        let (couplings, objective) = (minorant.ising().matrix(), run.problem.objective);
        let cutoff = objective.cutoff_below(cost, run.settings.tolerance);
        self.check = minorant.work().seconds();
        let mut value = f64::NEG_INFINITY;
        LowRank::widen_if_used_up(&mut self.point.factor, &mut self.random);
        let sweeps = POLISH_SWEEPS.max(
            (POLISH_CHECKS * self.check / self.point.factor.work(&couplings).seconds()) as usize,
        );
        for polish in 0..MOST_POLISHES {
            let sweeps = if run.control.should_stop() {
                POLISH_SWEEPS
            } else {
                sweeps << (polish / 2)
            };
            LowRank::polish(&mut self.point.factor, &couplings, sweeps);
            let candidate = Candidate {
                minorant,
                diagonal: self.point.factor.diagonal(&couplings),
            };
            value = candidate.hope();
            let room = if value > cutoff {
                (value - cutoff).min(run.slack(value))
            } else {
                run.slack(value)
            };
            // Where checks are dear, none is spent on a loss far below the last one.
            let hoped_loss = if self.check > DEAR_CHECK {
                room.max(self.loss)
            } else {
                room
            };
            run.accept(candidate.prove_between(
                self.bound(),
                value - AIMED_SHARE * hoped_loss,
                run.control,
            ));
            self.loss = (value - self.bound()).max(0.0);
            if value <= cutoff || run.meets(self.bound(), cost) || run.control.should_stop() {
                break;
            }
        }
        self.values
            .push(self.values.last().map_or(value, |last| last.max(value)));
        Ok(())
    }

    /// Whether more rounds are unlikely to bring the bound to `cost` soon.
    pub fn is_hopeless(&self, cost: f64) -> bool {
        let Some(recent) = self.values.rchunks_exact(PACE_ROUNDS + 1).next() else {
            return false;
        };
        let cutoff = self
            .run
            .problem
            .objective
            .cutoff_below(cost, self.run.settings.tolerance);
        let pace = (recent[PACE_ROUNDS] - recent[0]) / PACE_ROUNDS as f64;
        FORECAST_ROUNDS * pace <= cutoff - self.bound()
    }

    /// How it ends, if more rounds would gain next to nothing.
    pub fn settled(&self) -> Option<Status> {
        let (count, last) = (self.values.len(), *self.values.last()?);
        let (gain, slack) = (last - self.values[count / 2], self.run.slack(last));
        if count < FEWEST_ROUNDS || gain > slack.max(TAIL_SHARE * (last - self.values[0])) {
            None
        } else if gain <= slack && last - self.bound() <= slack && self.is_satisfied {
            Some(Status::Converged)
        } else {
            Some(
                self.run
                    .stall("further rounds of inequalities gain next to nothing"),
            )
        }
    }

    pub fn describe(&self) -> String {
        let count = |size| {
            self.point
                .pool
                .iter()
                .filter(|inequality| inequality.spins.len() == size)
                .count()
        };
        format!(
            "{} triangles, {} pentagons and {} heptagons",
            count(3),
            count(5),
            count(7)
        )
    }
}
