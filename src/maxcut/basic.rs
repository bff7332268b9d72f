//! Solves the basic relaxation, and proves what the solver has from time to time.

use super::metric::Metric;
use super::proving::{CHECKS, Candidate};
use super::run::Run;
use crate::base::error::{Error, Result};
use crate::base::linalg::is_overdue;
use crate::base::memory::block_bytes;
use crate::base::settings::Solver;
use crate::base::sparse::Matrix;
use crate::base::status::Status;
use crate::base::work::Work;
use crate::checker::Minorant;
use crate::conic::elliptope::{Elliptope, Factor, Interior, LowRank, SpectralBundle};
use crate::model::Ising;

/// Between two checks the solver works for so many times a check's cost, and for that share of its
/// time so far.
const WORK_PER_CHECK: f64 = 1.5;
const CHECK_GROWTH: f64 = 0.2;
/// A point that is not good enough gets a proof once the solver has had so many modelled seconds,
/// and again after each doubling.
const FIRST_PROOF: f64 = 0.5;
/// It is stuck after so many such proofs in a row that bring nothing.
const PATIENCE: usize = 3;
/// A solver whose steps take over so many modelled seconds gets no proof once the run has ended.
const LONGEST_LAST_STEP: f64 = 2.0;
/// A proof aims this share of the tolerance below the primal value.
const AIM: f64 = 0.9;

fn solver_for<'a>(
    run: &Run,
    ising: &'a Ising,
    couplings: &'a Matrix,
) -> Result<Option<Box<dyn Elliptope + 'a>>> {
    let (seed, solver) = (run.settings.seed, run.settings.solver);
    if matches!(solver, Solver::Ipm | Solver::Admm) {
        let what = format!("a dense solver on {} vertices", ising.order);
        run.memory
            .require(block_bytes(ising.order), &what, "use the solver low-rank")?;
        // Its matrices take seconds to set up, in vain if not even a step fits.
        if run
            .control
            .reserving(Work::Spectrum(ising.order).seconds())
            .should_stop()
        {
            return Ok(None);
        }
    }
    Ok(Some(match solver {
        Solver::Ipm => Box::new(Interior::new(couplings, ising.field())),
        Solver::Admm => Box::new(Metric::cold(ising)),
        Solver::SpectralBundle => Box::new(
            SpectralBundle::new(couplings, ising.field(), seed)
                .ok_or(Error::Solver("the first eigenvalues are not finite".into()))?,
        ),
        _ => Box::new(LowRank::new(couplings, seed)),
    }))
}

/// Solves to within `slack` of its primal value. Returns how that ended, and the last point if
/// there is time for it.
pub(super) fn solve_basic(
    run: &Run,
    minorant: &Minorant,
    slack: impl Fn(f64) -> f64,
) -> Result<(Status, Option<Factor>)> {
    let (ising, check) = (minorant.ising(), minorant.work().seconds());
    let couplings = ising.matrix();
    let Some(mut solver) = solver_for(run, ising, &couplings)? else {
        return Ok((run.control.stop_reason().unwrap_or(Status::TimeLimit), None));
    };
    let control = run
        .control
        .reserving(CHECKS * check + solver.work().seconds());
    let (mut spent, mut next_proof, mut idle_proofs) =
        (0.0, FIRST_PROOF.max(2.0 * CHECKS * check), 0);
    loop {
        let (next_check, mut end) = (
            spent + (WORK_PER_CHECK * check).max(CHECK_GROWTH * spent),
            None,
        );
        while spent <= next_check && end.is_none() {
            end = run
                .take_step(&control)
                .err()
                .or_else(|| (!solver.step()).then(|| control.stop_or_stall()));
            spent += solver.work().seconds();
        }

        // A dense solver's factor alone takes seconds, and no proof could follow it.
        let is_too_late = run.control.should_stop() && solver.work().seconds() > LONGEST_LAST_STEP;
        if let Some(status) = end.filter(|_| is_too_late || is_overdue(ising.order)) {
            return Ok((status, None));
        }
        let factor = solver.factor();
        let value = Candidate {
            minorant,
            diagonal: factor.diagonal(&couplings),
        }
        .hope();
        let (candidate, before) = (
            Candidate {
                minorant,
                diagonal: solver.diagonal(),
            },
            run.bound(),
        );
        let aim = value - AIM * slack(value);
        if end.is_some() || spent >= next_proof {
            run.accept(candidate.prove_between(before, aim, run.control));
            idle_proofs = if run.bound() > before {
                0
            } else {
                idle_proofs + 1
            };
            next_proof = 2.0 * spent;
        } else if candidate.hope() > aim {
            run.accept(candidate.prove(aim));
        }
        run.announce("sdp", || {
            format!(
                "primal {} at rank {}",
                run.problem.objective.user_value(value),
                factor.rank()
            )
        });

        if value - run.bound() <= slack(value) {
            return Ok((Status::Converged, Some(factor)));
        }
        if let Some(status) = end.or((idle_proofs >= PATIENCE).then_some(Status::Stalled)) {
            return Ok((status, Some(factor)));
        }
    }
}
