//! The lifting on edges: a matrix with a row for the constant and for each edge's product of spins.
//!
//! Entries that stand for the same monomial must be equal. That is the thesis's equations on
//! triangles and on cycles of four. A star of edges without cost brings in the basic relaxation.

use std::f64::consts::SQRT_2;

use rustc_hash::{FxHashMap, FxHashSet};

use super::proving::{AIMED_SHARE, Candidate};
use super::run::Run;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::memory::block_bytes;
use crate::base::random::seeded;
use crate::base::status::Status;
use crate::base::work::Work;
use crate::checker::{Case, Lifting, monomial};
use crate::conic::elliptope::{Factor, LowRank};
use crate::conic::{Boundary, Polyhedron, packed};
use crate::model::Ising;

/// The steps between two proofs: at least these, and that share of the steps so far.
const FEWEST_STEPS: usize = 20;
const PROOF_GROWTH: usize = 8;
/// `Z / sigma` is kept at about this multiple of the size of `X`.
const DUAL_SHARE: f64 = 15.0;
const POLISH_SWEEPS: usize = 100;
/// The lifting gains nothing in fewer steps than these.
const FEWEST_USEFUL_STEPS: f64 = 30.0;
/// The time that is kept back for a last step and its proof, in steps.
const RESERVED_STEPS: f64 = 4.0;
/// With steps of over so many modelled seconds, no proof is begun once the run has ended.
const LONG_STEP: f64 = 0.3;
/// It is stuck after so many proofs in a row that bring nothing.
const PATIENCE: usize = 20;

/// Entries of the matrix that stand for one monomial, and its cost.
struct Class {
    entries: Vec<(u32, u32)>,
    cost: f64,
}

/// The classes that have a cost or more than one entry. All other entries are free.
struct Equalities {
    order: usize,
    classes: Vec<Class>,
}

impl Equalities {
    /// `None` if the run ends meanwhile.
    fn new(ising: &Ising, pairs: &[[u32; 2]], control: &Control) -> Option<Self> {
        let known: FxHashSet<[u32; 2]> =
            pairs.iter().flat_map(|&[u, v]| [[u, v], [v, u]]).collect();
        let has = |first, second| known.contains(&first) && known.contains(&second);
        // Most entries are of four spins that pair off in no other way, and need no place in the map.
        let is_alone = |[a, b]: [u32; 2], [c, d]: [u32; 2]| {
            a != b
                && ![a, b].contains(&c)
                && ![a, b, c].contains(&d)
                && !has([a, c], [b, d])
                && !has([a, d], [b, c])
        };
        let mut by_monomial: FxHashMap<[u32; 4], Class> = FxHashMap::default();
        let in_time = (0..pairs.len()).take_while(|_| !control.should_stop());
        let entries = in_time.flat_map(|q| (q + 1..pairs.len()).map(move |p| (q, p)));
        for (q, p) in entries.filter(|&(q, p)| !is_alone(pairs[p], pairs[q])) {
            let class = by_monomial
                .entry(monomial(pairs[p], pairs[q]))
                .or_insert(Class {
                    entries: Vec::new(),
                    cost: 0.0,
                });
            class.entries.push((p as u32, q as u32));
        }
        for &(u, v, cost) in &ising.bonds {
            by_monomial
                .entry(monomial([u, v], [u, u]))
                .and_modify(|class| class.cost = cost);
        }
        let mut classes: Vec<Class> = by_monomial
            .into_values()
            .filter(|class| class.entries.len() > 1 || class.cost != 0.0)
            .collect();
        classes.sort_unstable_by_key(|class| (class.entries[0].1, class.entries[0].0));
        (!control.should_stop()).then_some(Self {
            order: pairs.len(),
            classes,
        })
    }

    fn positions(&self, class: &Class) -> impl Iterator<Item = usize> {
        class
            .entries
            .iter()
            .map(|&(p, q)| packed::position(self.order, p as usize, q as usize))
    }
}

impl Polyhedron for Equalities {
    fn project(&mut self, point: &mut [f64], penalty: f64) {
        for class in &self.classes {
            let sum: f64 = self.positions(class).map(|k| point[k]).sum();
            let mean = (sum - SQRT_2 * class.cost / penalty) / class.entries.len() as f64;
            self.positions(class).for_each(|k| point[k] = mean);
        }
        (0..self.order).for_each(|p| point[packed::diagonal(self.order, p)] = 1.0);
    }
}

/// The constant, the star at the busiest vertex, and the other edges.
fn pairs_of(ising: &Ising) -> Vec<[u32; 2]> {
    let couplings = ising.matrix();
    let hub = (0..ising.order)
        .max_by_key(|&spin| couplings.indptr().nnz_in_outer(spin))
        .unwrap_or(0) as u32;
    let others = ising
        .bonds
        .iter()
        .map(|&(u, v, _)| [u, v])
        .filter(|pair| !pair.contains(&hub));
    (0..ising.order as u32)
        .map(|spin| [hub, spin])
        .chain(others)
        .collect()
}

/// Refuses a graph with too many edges, before any work is done.
pub(super) fn check_size(run: &Run, ising: &Ising) -> Result<()> {
    let what = format!("lifting {} edges", ising.bonds.len());
    run.memory.require(
        block_bytes(pairs_of(ising).len()),
        &what,
        "use the relaxation triangle",
    )
}

struct Lifted {
    pairs: Vec<[u32; 2]>,
    equalities: Equalities,
    boundary: Boundary,
    /// A solution of the basic relaxation of the lifted costs.
    factor: Factor,
}

impl Lifted {
    fn new(ising: &Ising, pairs: Vec<[u32; 2]>, rank: usize, run: &Run) -> Option<Self> {
        let (order, mut equalities) = (pairs.len(), Equalities::new(ising, &pairs, run.control)?);
        let nothing = vec![0.0; packed::length(order)];
        let mut identity = nothing.clone();
        equalities.project(&mut identity, f64::INFINITY);
        Some(Self {
            boundary: Boundary::new(order, identity, &nothing, ising.field() / DUAL_SHARE)
                .accelerated(),
            factor: Factor::random(order, rank, &mut seeded(run.settings.seed)),
            pairs,
            equalities,
        })
    }

    /// The objective at `X`, which nearly meets its equations.
    fn value(&self, ising: &Ising) -> f64 {
        let term = |class: &Class| {
            let sum: f64 = self
                .equalities
                .positions(class)
                .map(|k| self.boundary.primal()[k])
                .sum();
            class.cost * sum / (SQRT_2 * class.entries.len() as f64)
        };
        ising.constant.value() + self.equalities.classes.iter().map(term).sum::<f64>()
    }

    /// Returns what its multipliers would prove with the best diagonal.
    fn prove(&mut self, run: &Run, case: &Case) -> Result<f64> {
        let dual = |p: u32, q: u32| self.boundary.dual(p as usize, q as usize);
        let entries = self
            .equalities
            .classes
            .iter()
            .flat_map(|class| &class.entries);
        let bonds = entries
            .map(|&(p, q)| (q, p, dual(p, q)))
            .filter(|bond| bond.2.is_finite())
            .collect();
        let lifting = Lifting {
            pairs: self.pairs.clone(),
            bonds,
        };
        let minorant = &case.minorant(Some(lifting), Vec::new(), run.memory)?;
        let couplings = minorant.ising().matrix();
        LowRank::polish(&mut self.factor, &couplings, POLISH_SWEEPS);
        // The polished diagonal is the better one at first, and the solver's own near the end.
        let own = (0..self.pairs.len() as u32).map(|p| dual(p, p)).collect();
        let candidates = [self.factor.diagonal(&couplings), own]
            .map(|diagonal| Candidate { minorant, diagonal });
        for candidate in &candidates {
            let aim = candidate.hope() - AIMED_SHARE * run.slack(candidate.hope());
            run.accept(candidate.prove_between(run.bound(), aim, run.control));
        }
        Ok(candidates[0].hope())
    }
}

/// Goes on from the basic relaxation, whose solution is `basic`. Returns the vertices' vectors too.
pub(super) fn solve_lifting(run: &Run, case: &Case, basic: &Factor) -> Result<(Status, Factor)> {
    let (ising, pairs) = (case.ising(), pairs_of(case.ising()));
    let (order, step) = (pairs.len(), Work::Spectrum(pairs.len()).seconds());
    let needed = FEWEST_USEFUL_STEPS * step;
    if needed > run.settings.time_limit.as_secs_f64() {
        let need =
            format!("a lifted matrix of order {order} needs a time limit of over {needed:.0} s");
        return Ok((
            run.stall(format!("{need}, so the bound is that of sdp")),
            basic.clone(),
        ));
    }
    let Some(mut lifted) = Lifted::new(ising, pairs, basic.rank(), run) else {
        return Ok((run.control.stop_or_stall(), basic.clone()));
    };
    let control = run.control.reserving(RESERVED_STEPS * step);
    let (mut steps, mut idle_proofs, mut best) = (0, 0, f64::NEG_INFINITY);
    let status = loop {
        let count = FEWEST_STEPS.max(steps / PROOF_GROWTH);
        let end = (0..count).try_for_each(|_| {
            run.take_step(&control)?;
            lifted
                .boundary
                .step(&mut lifted.equalities)
                .then_some(())
                .ok_or_else(|| control.stop_or_stall())
        });
        // Merely stating a large lifting for the checker takes as long as a step.
        if let Some(status) = run.control.stop_reason().filter(|_| step > LONG_STEP) {
            break status;
        }
        steps += count;
        let (hope, value, error) = (
            lifted.prove(run, case)?,
            lifted.value(ising),
            lifted.boundary.error(),
        );
        run.announce("edge", || {
            format!(
                "primal {} with an error of {error:.1e}",
                run.problem.objective.user_value(value)
            )
        });

        (idle_proofs, best) = if hope > best {
            (0, hope)
        } else {
            (idle_proofs + 1, best)
        };
        let is_solved =
            (value - run.bound()).abs() <= run.slack(value) && error <= run.settings.tolerance;
        match end {
            _ if is_solved || run.is_decided() => break Status::Converged,
            Err(status) => break status,
            Ok(()) if idle_proofs >= PATIENCE => break Status::Stalled,
            Ok(()) => lifted.boundary.balance(DUAL_SHARE),
        }
    };
    Ok((
        status,
        Factor::of(lifted.factor.vectors().subcols(0, ising.order)),
    ))
}
