//! A solve of the whole pool as `bound` does it, with prices, HiGHS and refinement.

use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::settings::Settings;
use crate::checker::{Duals, Proof};
use crate::model::{Pool, Problem};
use crate::partition::lp::{Bookmark, LpSolution, Master, Verdict, accurate};
use crate::partition::opening::first_prices;
use crate::partition::run::Run;

/// Starts from the `bookmark` if there is one, and leaves its own there. Returns the pivots too.
pub(super) fn solve_whole(
    pool: &Pool,
    bookmark: &mut Option<Bookmark>,
    settings: &Settings,
    control: &Control,
) -> Result<(LpSolution, usize)> {
    let instance = pool.relaxed_instance();
    let problem = Problem::with_any_rows(&instance)?;
    let mut proof = Proof::new(&problem);
    let mut master = match bookmark {
        Some(bookmark) => Master::resumed(&problem, proof.domain(), bookmark)?,
        None => {
            let hint = first_prices(&mut Run::new(&problem, settings, control)?)?;
            Master::new(&problem, proof.domain(), hint.as_deref())?
        }
    };
    let found = master.solve_for_pricing(proof.domain(), control)?;
    let mut solution = accurate(found, &proof, control)?;
    proof.offer_bound(&solution.duals)?;
    solution.verdict = match solution.verdict {
        _ if proof.bound() == f64::INFINITY => Verdict::Infeasible,
        Verdict::Optimal => Verdict::Optimal,
        _ => Verdict::Stopped,
    };
    solution.values = solution.sorted_values();
    let duals = problem.user_duals(&solution.duals.rows);
    solution.duals = Duals::of_rows(duals.iter().map(|dual| pool.sign() * dual).collect());

    let pivots = master.pivots;
    if solution.verdict != Verdict::Stopped {
        *bookmark = Some(master.bookmark(&solution));
    }
    Ok((solution, pivots))
}
