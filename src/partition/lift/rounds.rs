//! Grows the lifted core round by round: choose blocks, solve, prove, and see what was missing.

use rustc_hash::FxHashSet;

use super::layout::Layout;
use super::prover::{BlockProver, Latest};
use super::shape::{block_shapes, border_rows};
use super::warm::Solved;
use crate::base::error::Result;
use crate::base::methods::Argument;
use crate::base::selection::cheapest;
use crate::base::settings::Solver;
use crate::base::status::Status;
use crate::base::work::{BlockSize, Work};
use crate::conic::{Driver, End};
use crate::model::RowKind;
use crate::partition::blocks::{Budget, Decomposition, Guide, IDLE, decomposition_for};
use crate::partition::node::Weights;
use crate::partition::presolve::Reduced;
use crate::partition::root::ProvenLp;
use crate::partition::run::Run;

/// The conic solver sees so many unlifted columns for each lifted one and for each row, and a few
/// more. Fewer would leave its duals too free, and more would slow it.
const LINEAR_PER_LIFTED: usize = 2;
const LINEAR_PER_ROW: usize = 2;
const FEWEST_LINEAR: usize = 200;
/// The interior point's duals go to the middle of whatever room they have, so it needs far more.
const IPM_LINEAR_PER_LIFTED: usize = 20;
/// Once fixing leaves less than this share of the columns, a solved relaxation may have more to
/// give.
const CHANGED_SHARE: f64 = 0.9;
/// Blocks are sized for this share of the time limit. It does not fall as the time runs down, since
/// a smaller core would give up what the larger has gained.
const LIFT_SHARE: f64 = 0.5;
/// Sizes count steps of ADMM, and the interior point takes longer on the same block.
const IPM_LIFT_SHARE: f64 = 0.3;
/// A first round takes about this many ADMM steps, each with so many factors of the border.
const ROUND_STEPS: f64 = 120.0;
const FACTORS_PER_STEP: f64 = 5.0;
/// Blocks are merged once a round adds less than this share to their gain, and their value lies within that
/// share of it. What is missing then lies between them.
const IDLE_GAIN: f64 = 0.15;
const NEARLY_SOLVED: f64 = 0.4;
/// Blocks that cannot be merged are then sized for so many times the seconds, but for at most that
/// multiple of the time that is left. From the last solution, they need few steps.
const GROWTH: f64 = 3.0;
const WARM_SHARE: f64 = 5.0;

pub(crate) struct Lift<'a> {
    decomposition: Decomposition,
    driver: Driver<'a>,
    latest: Latest,
    /// The bound before any block.
    baseline: f64,
    /// What the blocks may take beyond their share of the time limit.
    extra_seconds: f64,
    wanted_cuts: FxHashSet<u32>,
    /// Why the rounds ended, and how many columns were live then.
    end: Option<(Status, usize)>,
}

impl<'a> Lift<'a> {
    pub fn new(run: &Run<'a>, lp: &ProvenLp) -> Self {
        let weights = lp.weights();
        Self {
            decomposition: decomposition_for(
                run.problem,
                lp.proof.domain(),
                run.settings,
                run.control,
            ),
            driver: Driver::new(run.settings, run.control, run.memory),
            latest: Latest {
                weights,
                solved: None,
                value: f64::INFINITY,
            },
            baseline: lp.proof.bound(),
            extra_seconds: 0.0,
            wanted_cuts: FxHashSet::default(),
            end: (!(run.settings.lifts_blocks() || run.settings.relaxation.lifts_everything())
                || !run.problem.has_conflicts())
            .then_some((Status::Converged, 0)),
        }
    }

    /// How many the instance has by nature, or was given.
    pub fn separate_blocks(&self) -> usize {
        self.decomposition.sizeable_groups()
    }

    /// The value of each column in the latest relaxation, which is at first the LP.
    pub fn weights(&self) -> &Weights {
        &self.latest.weights
    }

    /// The values of the lifted solution, once there is one.
    pub fn guide(&self) -> Option<&Weights> {
        self.latest.solved.is_some().then_some(self.weights())
    }

    /// Whether another round is of any use.
    pub fn has_more(&mut self, lp: &ProvenLp) -> bool {
        let live = lp.proof.domain().live_count() as f64;
        let has_changed = |&mut (status, live_then): &mut (Status, usize)| {
            status == Status::Converged && live < CHANGED_SHARE * live_then as f64
        };
        self.end.take_if(has_changed);
        self.end.is_none()
    }

    /// Whether the last round solved the full relaxation, so that no cut can add to it.
    pub fn is_exact(&self) -> bool {
        matches!(self.end, Some((Status::Converged, _)))
            && self.latest.solved.is_some()
            && self.decomposition.is_whole()
    }

    /// The cuts that the last conic solve had a use for, or that its point violates.
    pub fn wanted_cuts(&self) -> impl Iterator<Item = u32> {
        self.wanted_cuts.iter().copied()
    }

    pub fn want(&mut self, cuts: impl Iterator<Item = u32>) {
        self.wanted_cuts.extend(cuts);
    }

    /// About how many modelled seconds a round on the columns that `lp` uses would take.
    pub fn round_seconds(&self, run: &Run, lp: &ProvenLp) -> f64 {
        let columns = lp.solution.values.len() / self.decomposition.group_count().max(1);
        let slacks = if run.settings.relaxation.is_nonnegative() {
            run.problem.rows().min(2 * columns)
        } else {
            0
        };
        let step = Work::AdmmStep(BlockSize {
            columns,
            order: columns + slacks,
        });
        // The border has a row for about each column of the LP, and they fill half of its factor.
        let fill = 0.25 * (columns as f64).powi(2);
        let factor = Work::Cholesky {
            order: columns,
            fill,
        };
        ROUND_STEPS * (step.seconds() + FACTORS_PER_STEP * factor.seconds())
    }

    /// Why the rounds ended.
    pub fn status(&self) -> Status {
        self.end.map_or(Status::Converged, |(status, _)| status)
    }

    /// The blocks of the next round. They also become those that the run reports.
    pub fn next_blocks(
        &mut self,
        run: &mut Run,
        lp: &ProvenLp,
        reduced: &Reduced,
        reduced_costs: &[f64],
    ) -> Vec<Vec<u32>> {
        let (domain, guide) = (
            lp.proof.domain(),
            Guide {
                weights: &self.latest.claims(&self.decomposition),
                reduced_costs,
            },
        );
        let budget = self.budget(run, reduced);
        let blocks = self
            .decomposition
            .next_blocks(run.problem, domain, &guide, budget);
        let reported = self.decomposition.prescribed_blocks().unwrap_or(&blocks);
        run.log.statistics.blocks = reported.len();
        run.log.statistics.lifted_columns = reported.iter().map(Vec::len).sum();
        run.log.statistics.border_rows = border_rows(
            reduced,
            &block_shapes(run.problem, domain, reduced, reported, false),
        )
        .len();
        run.log.columns.blocks = reported.to_vec();
        blocks
    }

    /// Lifts one set of blocks. The round ends with the first proof after `seconds` modelled
    /// seconds.
    pub fn round(&mut self, run: &mut Run<'a>, lp: &mut ProvenLp<'a>, seconds: f64) -> Result<()> {
        let reduced = Reduced::new(run.problem, lp.proof.domain());
        if self.latest.solved.is_none() {
            (self.latest.weights, self.baseline) = (lp.weights(), lp.proof.bound());
        }
        let before = lp.proof.bound();
        let status = match self.solve_next_blocks(run, lp, &reduced, seconds)? {
            End::Stopped(status) => Some(status),
            End::Reached => Some(Status::Converged),
            End::Remodel => {
                self.widen_if_idle(run, lp, &reduced, before);
                None
            }
            End::TooLarge => {
                run.log.stall = Some("the factor of the border is too large for the conic solvers");
                Some(Status::Stalled)
            }
            End::Solved if self.decomposition.falls_short() => Some(Status::Stalled),
            End::Solved => {
                let (problem, domain) = (run.problem, lp.proof.domain());
                let budget = self.budget(run, &reduced);
                // A nonnegative block lifts what lies outside its core as an amount.
                let has_grown =
                    self.decomposition
                        .merge(problem, domain, &self.latest.weights, budget)
                        || (!run.settings.relaxation.is_nonnegative()
                            && self
                                .decomposition
                                .take_side_equations(problem, domain, budget))
                        || (!self.decomposition.falls_short() && self.grow(run, budget));
                let falls_short = self.decomposition.falls_short();
                (!has_grown).then_some(if falls_short {
                    Status::Stalled
                } else {
                    Status::Converged
                })
            }
        };
        self.end = status.map(|status| (status, lp.proof.domain().live_count()));
        Ok(())
    }

    /// Merges the blocks, or else lets them grow, if they are nearly solved and a round has added little to
    /// the bound `before` it.
    fn widen_if_idle(&mut self, run: &Run, lp: &ProvenLp, reduced: &Reduced, before: f64) {
        let (bound, budget) = (lp.proof.bound(), self.budget(run, reduced));
        let gain = bound - self.baseline;
        let is_idle =
            bound - before < IDLE_GAIN * gain && self.latest.value - bound < NEARLY_SOLVED * gain;
        let (problem, domain) = (run.problem, lp.proof.domain());
        if is_idle
            && !self
                .decomposition
                .merge(problem, domain, &self.latest.weights, budget)
        {
            self.grow(run, budget);
        }
    }

    /// Raises the `budget` if that has kept columns out of the blocks, and there is time. Returns whether it did.
    fn grow(&mut self, run: &Run, budget: Budget) -> bool {
        let seconds = (GROWTH * budget.seconds).min(WARM_SHARE * run.seconds_left());
        let grows =
            self.decomposition.is_full() && Budget { seconds, ..budget }.is_roomier_than(budget);
        if grows {
            self.extra_seconds += seconds - budget.seconds;
        }
        grows
    }

    fn budget(&self, run: &Run, reduced: &Reduced) -> Budget {
        let budget = block_budget(run, reduced);
        Budget {
            seconds: budget.seconds + self.extra_seconds,
            ..budget
        }
    }

    fn solve_next_blocks(
        &mut self,
        run: &mut Run<'a>,
        lp: &mut ProvenLp<'a>,
        reduced: &Reduced,
        seconds: f64,
    ) -> Result<End> {
        let (problem, nonnegative) = (run.problem, run.settings.relaxation.is_nonnegative());
        let reduced_costs = lp.reduced_costs();
        let blocks = self.next_blocks(run, lp, reduced, &reduced_costs);
        if blocks.is_empty() {
            return Ok(End::Reached);
        }
        run.begin_lift(Argument::Blocks, lp);
        let linear = self.linear_part(
            lp,
            &blocks,
            &reduced_costs,
            reduced.rows.len(),
            run.settings.solver,
        );
        let mut layout = Layout::new(
            problem,
            lp.proof.domain(),
            reduced,
            &blocks,
            linear,
            nonnegative,
        );
        // Each cut slows every step, so only those come along that are likely to bind.
        self.wanted_cuts.extend(lp.cuts_in_use());
        let wanted = lp
            .linear_cuts()
            .filter(|cut| self.wanted_cuts.contains(&cut.id));
        layout.cuts = wanted.cloned().collect();

        let model = layout.model(
            problem,
            lp.proof.domain(),
            reduced,
            &run.root.duals,
            nonnegative,
        )?;
        run.control.log("lift", || layout.describe());

        let mut statistics = run.log.statistics;
        let Self {
            decomposition,
            driver,
            latest,
            ..
        } = self;
        let deadline = run.control.meter().spent() + seconds;
        let mut prover = BlockProver {
            baseline: self.baseline,
            deadline,
            run,
            lp,
            latest,
            decomposition,
            layout: &layout,
            model: &model,
        };
        let end = driver.solve(&model, &mut prover, &mut statistics)?;
        run.log.statistics = statistics;
        self.wanted_cuts = self
            .latest
            .solved
            .iter()
            .flat_map(Solved::binding_cuts)
            .collect();
        Ok(end)
    }

    /// The columns outside the blocks that the conic solver gets to see. The LP that proves the
    /// bound prices all the others, so a missing one costs a round, never validity.
    fn linear_part(
        &self,
        lp: &ProvenLp,
        blocks: &[Vec<u32>],
        reduced_costs: &[f64],
        rows: usize,
        solver: Solver,
    ) -> Vec<u32> {
        let problem = lp.proof.problem;
        let lifted: FxHashSet<u32> = blocks.iter().flatten().copied().collect();
        let in_lp: FxHashSet<u32> = lp.solution.values.iter().map(|&(j, _)| j as u32).collect();
        let has_weight = |j: &u32| self.weights().get(j).is_some_and(|&weight| weight > IDLE);
        let is_needed =
            |j: &u32| !problem.binary[*j as usize] || in_lp.contains(j) || has_weight(j);
        let outside = lp
            .proof
            .domain()
            .free(problem)
            .filter(|j| !lifted.contains(j));
        let (mut linear, optional): (Vec<u32>, Vec<u32>) = outside.partition(is_needed);
        let per_lifted = match solver {
            Solver::Ipm => IPM_LINEAR_PER_LIFTED,
            _ => LINEAR_PER_LIFTED,
        };
        let count = per_lifted * lifted.len() + LINEAR_PER_ROW * rows + FEWEST_LINEAR;
        linear.extend(cheapest(
            optional
                .into_iter()
                .map(|j| (reduced_costs[j as usize], j))
                .collect(),
            count,
        ));
        linear.sort_unstable();
        linear
    }
}

fn block_budget(run: &Run, reduced: &Reduced) -> Budget {
    // A side constraint may bring two amounts.
    let slacks = |&row: &usize| 1 + usize::from(run.problem.row_kinds[row] == RowKind::General);
    let share = match run.settings.solver {
        Solver::Ipm => IPM_LIFT_SHARE,
        _ => LIFT_SHARE,
    };
    Budget {
        seconds: share * run.settings.time_limit.as_secs_f64(),
        bytes: run.memory.bytes(),
        slack_rows: if run.settings.relaxation.is_nonnegative() {
            reduced.rows.iter().map(slacks).sum()
        } else {
            0
        },
        block_size: run.settings.block_size,
    }
}
