//! Lovász's number by the boundary point method: the greatest sum of the entries of a semidefinite
//! matrix with trace 1 and zeros on the edges.

use std::f64::consts::SQRT_2;

use super::stable::StableSearch;
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::linalg::least_eigenvalue;
use crate::base::memory::Memory;
use crate::base::settings::{Settings, Solver};
use crate::base::status::{Statistics, Status};
use crate::base::work::Work;
use crate::checker::{QuadraticCertificate, ThetaDual};
use crate::conic::{Boundary, Convergence, Polyhedron, Rhythm, packed};
use crate::model::{Conflicts, Graph, Sense};
use crate::quadratic::QuadraticOutcome;

const RHYTHM: Rhythm = Rhythm {
    fewest_steps: 15,
    waits_to_settle: true,
};
/// `Z / sigma` is kept at about this multiple of the size of `X`.
const DUAL_SHARE: f64 = 1.2;
/// The first penalty, as a share of a guess that is mostly too high.
const FIRST_PENALTY: f64 = 0.3;
/// The primal point counts as settled once its error is below so many tolerances.
const TRUSTED_ERROR: f64 = 2.0;
/// The diagonal is raised by this share of the order, beyond what the least eigenvalue asks for.
const MARGIN: f64 = 1e-12;
/// The moves of the search for each vertex: beside the first steps, and from each later point.
const FIRST_MOVES: usize = 30;
const LATER_MOVES: usize = 3;

/// Proves Lovász's number of `graph`, which no stable set exceeds, and looks for a large one.
///
/// Weights play no part. The solution has a 1 for each vertex of the stable set.
///
/// ```
/// let ring = setpart::Graph::new(5, (0..5).map(|u| (u, (u + 1) % 5, 1.0)))?;
/// let outcome = setpart::graph::theta(&ring, &setpart::Settings::default())?;
/// assert!((outcome.bound - 5f64.sqrt()).abs() < 1e-5 && outcome.objective == 2.0);
/// # Ok::<(), setpart::Error>(())
/// ```
pub fn theta(graph: &Graph, settings: &Settings) -> Result<QuadraticOutcome> {
    solve(graph, false, settings)
}

/// The same as [`theta`] on the complement of `graph`, so it bounds the cliques of `graph`.
pub fn theta_of_complement(graph: &Graph, settings: &Settings) -> Result<QuadraticOutcome> {
    solve(graph, true, settings)
}

struct Constraints {
    order: usize,
    /// The packed positions of the edges.
    zeros: Vec<usize>,
}

impl Polyhedron for Constraints {
    fn project(&mut self, point: &mut [f64], penalty: f64) {
        point
            .iter_mut()
            .for_each(|entry| *entry += SQRT_2 / penalty);
        self.zeros.iter().for_each(|&k| point[k] = 0.0);
        let diagonal = || (0..self.order).map(|p| packed::diagonal(self.order, p));
        let excess = (diagonal().map(|k| point[k]).sum::<f64>() - 1.0) / self.order as f64;
        diagonal().for_each(|k| point[k] -= excess);
    }
}

struct Theta<'a> {
    conflicts: &'a Conflicts,
    constraints: Constraints,
    boundary: Boundary,
    steps: usize,
    bound: f64,
    proof: Option<ThetaDual>,
}

impl<'a> Theta<'a> {
    fn new(conflicts: &'a Conflicts) -> Self {
        let order = conflicts.order();
        let zeros = conflicts
            .pairs()
            .map(|(u, v)| packed::position(order, v, u))
            .collect();
        let (mut constraints, nothing) = (
            Constraints { order, zeros },
            vec![0.0; packed::length(order)],
        );
        let mut centre = nothing.clone();
        constraints.project(&mut centre, f64::INFINITY);
        // `X` has a size of about `order^-0.5`, and `Z` of about `order`.
        let penalty = FIRST_PENALTY * (order as f64).powf(1.5);
        let boundary = Boundary::new(order, centre, &nothing, penalty).accelerated();
        Self {
            conflicts,
            constraints,
            boundary,
            steps: 0,
            bound: order as f64,
            proof: None,
        }
    }

    /// Some steps, and then a proof.
    fn advance(&mut self, convergence: &mut Convergence) {
        if convergence.advance(|| self.boundary.step(&mut self.constraints)) {
            self.prove();
        }
        self.steps = convergence.steps;
    }

    fn prove(&mut self) -> Option<()> {
        let edges = self
            .conflicts
            .pairs()
            .map(|(u, v)| self.boundary.dual(v, u))
            .collect();
        let mut dual = ThetaDual {
            diagonal: 0.0,
            edges,
        };
        dual.diagonal =
            MARGIN * self.conflicts.order() as f64 - least_eigenvalue(dual.matrix(self.conflicts))?;
        let bound = dual
            .proven_bound(self.conflicts)
            .filter(|&bound| bound < self.bound)?;
        (self.bound, self.proof) = (bound, Some(dual));
        Some(())
    }

    fn diagonal(&self) -> Vec<f64> {
        let order = self.conflicts.order();
        (0..order)
            .map(|p| self.boundary.primal()[packed::diagonal(order, p)])
            .collect()
    }

    /// The objective at `X`, which nearly meets its constraints.
    fn value(&self) -> f64 {
        let trace: f64 = self.diagonal().iter().sum();
        trace + SQRT_2 * (self.boundary.primal().iter().sum::<f64>() - trace)
    }
}

fn solve(graph: &Graph, complement: bool, settings: &Settings) -> Result<QuadraticOutcome> {
    if !matches!(settings.solver, Solver::Auto | Solver::Admm) {
        return Err(Error::Invalid(
            "theta is solved by the boundary point method; use the solver admm or auto".into(),
        ));
    }
    let control = &Control::new(settings);
    let conflicts = Conflicts::new(graph, complement, Memory::available(settings.memory_limit))?;
    let mut search = StableSearch::new(&conflicts, settings.seed);
    let (status, theta) = settings.run(|| {
        let mut theta = Theta::new(&conflicts);
        Ok((converge(&mut theta, &mut search, settings, control), theta))
    })?;

    let (bound, size) = (theta.bound, search.best.len() as f64);
    if bound < size {
        return Err(Error::Solver(format!(
            "the bound {bound} is below a stable set of {size}"
        )));
    }
    let mut solution = vec![0; conflicts.order()];
    search.best.iter().for_each(|&vertex| solution[vertex] = 1);
    Ok(QuadraticOutcome {
        status: if bound.floor() == size {
            Status::Optimal
        } else {
            status
        },
        sense: Sense::Maximize,
        bound,
        relaxation_bound: bound,
        integer_bound: bound.floor(),
        solution,
        objective: size,
        note: None,
        certificate: QuadraticCertificate::of_theta(complement, bound, theta.proof),
        statistics: Statistics {
            blocks: 1,
            lifted_columns: conflicts.order(),
            iterations: theta.steps,
            ..Statistics::default()
        },
        elapsed: control.elapsed(),
    })
}

fn converge(
    theta: &mut Theta,
    search: &mut StableSearch,
    settings: &Settings,
    control: &Control,
) -> Status {
    let order = theta.conflicts.order();
    let mut convergence = Convergence::new(
        RHYTHM,
        settings,
        control,
        order,
        Work::Spectrum(order).seconds(),
    );
    let mut moves = FIRST_MOVES * order;
    loop {
        rayon::join(
            || theta.advance(&mut convergence),
            || search.walk(moves, control),
        );
        search.start_from(&theta.diagonal());
        let (value, error, size) = (
            theta.value(),
            theta.boundary.error(),
            search.best.len() as f64,
        );
        control.report("theta", Some(theta.bound), Some(size), || {
            format!("primal {value} with an error of {error:.1e}")
        });

        let slack = settings.tolerance * theta.bound;
        if theta.bound - size <= slack {
            return Status::Converged;
        }
        let trusted = (error <= TRUSTED_ERROR * settings.tolerance).then_some(-value);
        if let Some(status) = convergence.verdict(-theta.bound, trusted, slack) {
            return status;
        }
        theta.boundary.balance(DUAL_SHARE);
        moves = LATER_MOVES * order;
    }
}
