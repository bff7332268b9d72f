//! The blocks and the model that a run starts from, for `decompose` and `export`.

use super::blocks::check_blocks;
use super::infeasible;
use super::lift::{Layout, Lift};
use super::opening::{apply_presolve, first_prices, solve_lp};
use super::presolve::{Reduced, Rules};
use super::root::ProvenLp;
use super::run::Run;
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::settings::{Relaxation, Settings};
use crate::conic::Model;
use crate::model::{Instance, Problem, sign};

/// Hands `inspect` the LP after presolve, and the blocks of its first round.
fn at_start<T: Send>(
    instance: &Instance,
    settings: &Settings,
    inspect: impl FnOnce(&ProvenLp, &Reduced, Vec<Vec<u32>>) -> Result<T> + Send,
) -> Result<T> {
    let control = Control::new(settings);
    settings.run(|| {
        let problem = Problem::new(instance)?;
        let mut run = Run::new(&problem, settings, &control)?;
        check_blocks(&problem, settings, run.memory)?;
        let hint = first_prices(&mut run)?;
        let mut lp = solve_lp(&mut run, hint)?;
        apply_presolve(&mut run, &mut lp, Rules::All)?;
        if run.bound().is_infinite() {
            let cause = infeasible::cause(&run);
            return Err(Error::Invalid(format!(
                "there is nothing to lift, as the instance is infeasible: {cause}"
            )));
        }
        if !lp.is_solved() {
            return Err(Error::TooLarge(
                "the LP did not end within the time limit; raise it".into(),
            ));
        }
        let reduced = Reduced::new(&problem, lp.proof.domain());
        if settings.relaxation != Relaxation::Lp {
            Lift::new(&run, &lp).next_blocks(&mut run, &lp, &reduced, &lp.reduced_costs());
        }
        inspect(&lp, &reduced, run.log.columns.blocks)
    })
}

/// The columns of each block, and whether each column survives presolve.
pub(crate) fn first_blocks(
    instance: &Instance,
    settings: &Settings,
) -> Result<(Vec<Vec<u32>>, Vec<bool>)> {
    at_start(instance, settings, |lp, _, blocks| {
        let is_live = (0..instance.columns()).map(|j| lp.proof.domain().is_live(j));
        Ok((blocks, is_live.collect()))
    })
}

/// The relaxation for those blocks, with all other columns in its LP part and the costs as given.
pub(crate) fn first_model(instance: &Instance, settings: &Settings) -> Result<Model> {
    at_start(instance, settings, |lp, reduced, blocks| {
        let (problem, domain) = (lp.proof.problem, lp.proof.domain());
        let nonnegative = settings.relaxation.is_nonnegative();
        let mut is_lifted = vec![false; problem.columns()];
        blocks
            .iter()
            .flatten()
            .for_each(|&j| is_lifted[j as usize] = true);
        let linear = domain
            .free(problem)
            .filter(|&j| !is_lifted[j as usize])
            .collect();
        let layout = Layout::new(problem, domain, reduced, &blocks, linear, nonnegative);
        let mut model = layout.model(
            problem,
            domain,
            reduced,
            &vec![0.0; problem.rows()],
            nonnegative,
        )?;
        model.constant += sign(instance.sense) * instance.offset;
        Ok(model)
    })
}
