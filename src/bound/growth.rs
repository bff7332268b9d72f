//! Grows the lifted core round by round: choose blocks, solve, prove, and see what was missing.

use rustc_hash::{FxHashMap, FxHashSet};

use super::chain::Chain;
use super::round::{End, Round};
use super::run::Run;
use crate::decompose::{Budget, Decomposition, Guide, IDLE, block_bytes, step_seconds};
use crate::error::{Error, Result};
use crate::lift::{self, Layout, Solved};
use crate::lp::cheapest;
use crate::outcome::Status;
use crate::presolve::Reduced;
use crate::problem::{Problem, RowKind};
use crate::settings::Settings;

/// The solvers hold a dense matrix over the border; beyond this one step would take seconds.
const MOST_BORDER_ROWS: usize = 6000;

pub(super) struct Growth {
    pub decomposition: Decomposition,
    pub previous: Option<Solved>,
    /// The value of each column in the latest relaxation.
    pub weights: FxHashMap<u32, f64>,
    /// The error, as a share of the gain over the LP, at which a round looks for new columns.
    pub accuracy: f64,
    /// Set once the interior point has stalled, so that `auto` goes on with ADMM.
    pub avoids_ipm: bool,
    /// Set once ADMM has proved slow.
    pub avoids_admm: bool,
}

/// Refuses blocks that do not match the instance, or that cannot fit in memory.
pub(super) fn check_blocks(run: &Run) -> Result<()> {
    let (problem, settings) = (run.problem, run.settings);
    let slacks = if settings.relaxation.is_nonnegative() { problem.rows() } else { 0 };
    let bytes = |columns: usize| block_bytes(1 + columns + slacks.min(8 * columns));
    if settings.relaxation.lifts_everything() {
        let what = format!("lifting all {} columns as one block", problem.columns());
        return run.memory.require(
            bytes(problem.columns()),
            &what,
            "use the relaxation lp-sdp or lp-dnn, which lift a core that fits",
        );
    }
    let Some(block_of) = &settings.blocks else { return Ok(()) };
    if block_of.len() != problem.columns() {
        return Err(Error::Invalid(format!(
            "blocks are given for {} columns, but there are {}",
            block_of.len(),
            problem.columns()
        )));
    }
    if let Some(j) = (0..problem.columns()).find(|&j| block_of[j] > 0 && !problem.binary[j]) {
        let name = problem.instance.column_name(j);
        return Err(Error::Invalid(format!("column {name} is continuous, so it cannot be lifted; put it in block 0")));
    }
    let mut sizes: FxHashMap<usize, usize> = FxHashMap::default();
    block_of.iter().filter(|&&block| block > 0).for_each(|&block| *sizes.entry(block).or_default() += 1);
    run.memory.require(
        sizes.into_values().map(bytes).sum(),
        "lifting these blocks",
        "use smaller blocks, or let the run choose them",
    )
}

fn prescribed(problem: &Problem, settings: &Settings) -> Option<Decomposition> {
    if settings.relaxation.lifts_everything() {
        return Some(Decomposition::prescribed(problem.binary.iter().map(|&binary| usize::from(binary))));
    }
    settings.blocks.as_ref().map(|block_of| Decomposition::prescribed(block_of.iter().copied()))
}

/// Sets the sizes that a run reports: those of `blocks` among the rows of `reduced`.
fn describe(run: &mut Run, chain: &Chain, reduced: &Reduced, blocks: &[Vec<u32>]) {
    let shapes = lift::shapes(run.problem, chain.proof.domain(), reduced, blocks, false);
    run.statistics.blocks = blocks.len();
    run.statistics.lifted_columns = blocks.iter().map(Vec::len).sum();
    run.statistics.border_rows = lift::border_rows(reduced, &shapes).len();
    run.facts.blocks = blocks.to_vec();
}

impl Growth {
    pub fn new(run: &Run, chain: &Chain) -> Self {
        let automatic = || Decomposition::automatic(run.problem, chain.proof.domain(), run.settings.seed);
        Self {
            decomposition: prescribed(run.problem, run.settings).unwrap_or_else(automatic),
            previous: None,
            weights: chain.lp.values.iter().map(|&(j, value)| (j as u32, value)).collect(),
            accuracy: 0.2,
            avoids_ipm: false,
            avoids_admm: false,
        }
    }

    /// The values of the lifted solution, once there is one.
    pub fn guide(&self) -> Option<&FxHashMap<u32, f64>> {
        self.previous.is_some().then_some(&self.weights)
    }

    /// About how many modelled seconds the first round will take.
    pub fn first_effort(&self, run: &Run, chain: &Chain) -> f64 {
        let (reduced, reduced_costs) = (Reduced::new(run.problem, chain.proof.domain()), chain.reduced_costs());
        let (guide, budget) =
            (Guide { weights: &self.weights, reduced_costs: &reduced_costs }, Self::budget(run, chain, &reduced));
        let blocks = self.decomposition.clone().next_blocks(run.problem, chain.proof.domain(), &guide, budget);
        let each = blocks
            .iter()
            .map(|block| 100.0 * step_seconds(block.len(), block.len() + budget.slack_rows.min(block.len())));
        // Many small blocks are where the lift does best, so only the largest counts.
        each.fold(0.0, f64::max)
    }

    pub fn budget(run: &Run, chain: &Chain, reduced: &Reduced) -> Budget {
        let cliques = reduced.rows.iter().filter(|&&row| run.problem.row_kinds[row] != RowKind::General).count();
        Budget {
            seconds_left: run.seconds_left(chain),
            bytes: run.memory.bytes(),
            slack_rows: if run.settings.relaxation.is_nonnegative() { cliques } else { 0 },
            block_size: run.settings.block_size,
        }
    }

    /// The blocks of the next round.
    pub fn next_blocks(
        &mut self,
        run: &mut Run,
        chain: &Chain,
        reduced: &Reduced,
        reduced_costs: &[f64],
    ) -> Vec<Vec<u32>> {
        let guide = Guide { weights: &self.weights, reduced_costs };
        let blocks = self.decomposition.next_blocks(
            run.problem,
            chain.proof.domain(),
            &guide,
            Self::budget(run, chain, reduced),
        );
        describe(run, chain, reduced, self.decomposition.prescribed_blocks().unwrap_or(&blocks));
        blocks
    }

    /// Lifts one set of blocks. Returns a status if growing further is of no use.
    pub fn round<'a>(&mut self, run: &mut Run<'a>, chain: &mut Chain<'a>) -> Result<Option<Status>> {
        let (problem, nonnegative) = (run.problem, run.settings.relaxation.is_nonnegative());
        let (reduced, reduced_costs) = (Reduced::new(problem, chain.proof.domain()), chain.reduced_costs());
        let blocks = self.next_blocks(run, chain, &reduced, &reduced_costs);
        if blocks.is_empty() {
            return Ok(Some(Status::Converged));
        }
        let linear = self.linear_part(chain, &blocks, &reduced_costs, reduced.rows.len());
        let layout = Layout::new(problem, chain.proof.domain(), &reduced, &blocks, linear, nonnegative);
        let model = layout.model(problem, chain.proof.domain(), &reduced, &run.facts.lp_duals, nonnegative)?;
        run.control.log("lift", || {
            let (lifted, largest) =
                (blocks.iter().map(Vec::len).sum::<usize>(), layout.shapes.iter().map(|shape| shape.order()).max());
            let (border, linear) = (model.rhs.len(), layout.linear.len());
            format!(
                "{lifted} columns in {} blocks of order up to {}; {border} border rows, {linear} LP columns",
                blocks.len(),
                largest.unwrap_or(0)
            )
        });
        if model.rhs.len() > MOST_BORDER_ROWS || 24.0 * (model.rhs.len() as f64).powi(2) > run.memory.bytes() {
            run.control.log("lift", || "the border is too large to solve".into());
            return Ok(Some(Status::Stalled));
        }

        let end = Round::new(run, chain, self, &layout, &model).solve()?;
        Ok(match end {
            End::Stopped(status) => Some(status),
            End::Regrow => None,
            End::Solved if self.decomposition.falls_short() => Some(Status::Stalled),
            End::Solved => {
                let budget = Self::budget(run, chain, &reduced);
                (!self.decomposition.merge(problem, chain.proof.domain(), budget)).then_some(Status::Converged)
            }
        })
    }

    /// The columns outside the blocks that the conic solver gets to see. The LP that proves the
    /// bound prices all the others, so a missing one costs a round, never validity.
    fn linear_part(&self, chain: &Chain, blocks: &[Vec<u32>], reduced_costs: &[f64], rows: usize) -> Vec<u32> {
        let (problem, domain) = (chain.proof.problem, chain.proof.domain());
        let lifted: FxHashSet<u32> = blocks.iter().flatten().copied().collect();
        let in_lp: FxHashSet<usize> = chain.lp.values.iter().map(|&(j, _)| j).collect();
        let outside = domain.live().filter(|&j| !domain.range(problem, j).is_point() && !lifted.contains(&(j as u32)));
        let is_needed = |&j: &usize| {
            !problem.binary[j]
                || in_lp.contains(&j)
                || self.weights.get(&(j as u32)).is_some_and(|&weight| weight > IDLE)
        };
        let (needed, optional): (Vec<usize>, Vec<usize>) = outside.partition(is_needed);
        let count = 3 * lifted.len() + 2 * rows + 200;
        let mut linear = cheapest(optional.into_iter().map(|j| (reduced_costs[j], j as u32)).collect(), count);
        linear.extend(needed.into_iter().map(|j| j as u32));
        linear.sort_unstable();
        linear
    }
}
