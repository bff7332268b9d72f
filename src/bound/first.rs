//! The blocks and the model that a run starts from, for `decompose` and `export`.

use super::chain::Chain;
use super::growth::{Growth, check_blocks};
use super::run::Run;
use crate::conic::Model;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::instance::Instance;
use crate::lift::Layout;
use crate::presolve::Reduced;
use crate::problem::{Problem, sign};
use crate::settings::{Relaxation, Settings};

/// Hands `inspect` the chain after presolve, and the blocks of its first round.
fn at_start<T: Send>(
    instance: &Instance,
    settings: &Settings,
    inspect: impl FnOnce(&Chain, &Reduced, Vec<Vec<u32>>) -> Result<T> + Send,
) -> Result<T> {
    let control = Control::new(settings);
    settings.run(|| {
        let problem = Problem::new(instance)?;
        let mut run = Run::new(&problem, settings, &control)?;
        check_blocks(&run)?;
        let mut chain = run.baseline()?;
        super::presolve_chain(&mut run, &mut chain)?;
        if run.bound().is_infinite() {
            let cause = super::infeasible::cause(&chain.proof, run.lp_value.is_some());
            return Err(Error::Invalid(format!("there is nothing to lift, as the instance is infeasible: {cause}")));
        }
        if !chain.is_solved() {
            return Err(Error::TooLarge("the LP did not end within the time limit; raise it".into()));
        }
        let reduced = Reduced::new(&problem, chain.proof.domain());
        if settings.relaxation != Relaxation::Lp {
            Growth::new(&run, &chain).next_blocks(&mut run, &chain, &reduced, &chain.reduced_costs());
        }
        inspect(&chain, &reduced, run.facts.blocks)
    })
}

/// The columns of each block, and whether each column survives presolve.
pub(crate) fn first_blocks(instance: &Instance, settings: &Settings) -> Result<(Vec<Vec<u32>>, Vec<bool>)> {
    at_start(instance, settings, |chain, _, blocks| {
        Ok((blocks, (0..instance.columns()).map(|j| chain.proof.domain().is_live(j)).collect()))
    })
}

/// The relaxation for those blocks, with all other columns in its LP part and the costs as given.
pub(crate) fn first_model(instance: &Instance, settings: &Settings) -> Result<Model> {
    at_start(instance, settings, |chain, reduced, blocks| {
        let (problem, domain, nonnegative) =
            (chain.proof.problem, chain.proof.domain(), settings.relaxation.is_nonnegative());
        let mut is_lifted = vec![false; problem.columns()];
        blocks.iter().flatten().for_each(|&j| is_lifted[j as usize] = true);
        let linear = domain
            .live()
            .filter(|&j| !is_lifted[j] && !domain.range(problem, j).is_point())
            .map(|j| j as u32)
            .collect();
        let layout = Layout::new(problem, domain, reduced, &blocks, linear, nonnegative);
        let mut model = layout.model(problem, domain, reduced, &vec![0.0; problem.rows()], nonnegative)?;
        model.constant += sign(instance.sense) * instance.offset;
        Ok(model)
    })
}
