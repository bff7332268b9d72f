//! Grows the lifted LP round by round: revise the choices and the cuts, solve, and prove when it pays.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::choosing::Chooser;
use super::regions::Regions;
use super::solver::{Estimate, Solver};
use super::tile::LANES;
use crate::base::error::Result;
use crate::base::methods::Argument;
use crate::base::status::Status;
use crate::base::work::{Meter, Work};
use crate::checker::{Branch, Cut, CutKind, Proposal};
use crate::model::RowKind;
use crate::partition::cuts::{Separation, Support};
use crate::partition::node::Weights;
use crate::partition::root::ProvenLp;
use crate::partition::run::Run;

/// New choices settle in about so many epochs.
const ROUND_EPOCHS: usize = 2;
/// The choices grow by this factor once a round gains less than that share of what the first round
/// of their number did.
const GROWTH: f64 = 1.5;
const SETTLED: f64 = 0.3;
/// They grow only if there is time for so many more rounds, and memory for so many times the bytes.
const ROUNDS_TO_GROW: f64 = 6.0;
const BYTES_TO_GROW: f64 = 8.0;
/// A column's price, and its terms in the cuts that a proof holds at once.
const BYTES_PER_COLUMN: f64 = 100.0;
/// More choices in a block would take a certificate past some ten megabytes.
const MOST_CHOICES: usize = 1536;
/// The blocks have no more to give once so many rounds have added less than that share to their gain.
const TAIL_ROUNDS: usize = 4;
const TAIL_SHARE: f64 = 0.005;
/// Separate blocks merge sooner, since their border costs more than that.
const MERGING_SHARE: f64 = 0.05;
/// Rounds take at least this multiple of the time of the proofs between them, unless that share of
/// the gain is unproven.
const WORK_PER_PROOF: f64 = 5.0;
const MOST_UNPROVEN: f64 = 0.3;
/// The last proof begins this multiple of the longest earlier one before the limit.
const RESERVED_PROOFS: f64 = 2.0;
/// Rounding the multipliers may lose this share of the solver's error, or of the tolerance.
const ROUNDING_LOSS: f64 = 0.02;
/// A round takes at most so many of the LP's cuts into the program.
const MOST_TAKEN_CUTS: usize = 100;

pub(crate) struct RltLift<'a> {
    solver: Solver<'a>,
    regions: Regions,
    chooser: Chooser,
    cliques: Option<Separation>,
    /// How many choices each block should have, and what the first round with so many gained.
    choices: usize,
    first_gain: Option<f64>,
    /// The bound at the start, and then the best estimate of it after each round.
    levels: Vec<f64>,
    /// The round from which the blocks have been as they are.
    widened_at: usize,
    round_seconds: f64,
    /// How far the last estimates of the primal and the bound lie apart.
    error: f64,
    proofs: Proofs,
    /// Why the rounds ended.
    end: Option<Status>,
}

#[derive(Default)]
struct Proofs {
    /// The modelled seconds of the last one, and of the rounds since.
    last_seconds: f64,
    seconds_since: f64,
    /// The wall-clock time of the longest.
    longest: f64,
}

impl<'a> RltLift<'a> {
    /// Whether `lp` has choices to multiply, and the memory has room for its columns' prices and cuts.
    pub fn applies(run: &Run, lp: &ProvenLp) -> bool {
        let bytes = BYTES_PER_COLUMN * lp.proof.domain().live_count() as f64;
        run.problem.has_conflicts() && bytes < run.memory.bytes()
    }

    /// Starts from `lp`, which must be solved.
    pub fn new(run: &Run<'a>, lp: &ProvenLp<'a>) -> Result<Self> {
        let mut duals = run.problem.row_kinds.iter().zip(&lp.solution.duals.rows);
        let binds = duals.any(|(&kind, &dual)| kind == RowKind::General && dual != 0.0);
        Ok(Self {
            solver: Solver::new(lp)?,
            regions: Regions::new(run.problem, &lp.weights(), binds, run.settings.seed),
            chooser: Chooser::default(),
            cliques: Separation::for_rlt(run.settings),
            choices: LANES,
            first_gain: None,
            levels: vec![lp.proof.bound()],
            widened_at: 0,
            round_seconds: 0.0,
            error: 0.0,
            proofs: Proofs::default(),
            end: None,
        })
    }

    pub fn end(&self) -> Option<Status> {
        self.end
    }

    /// About the best bound that its multipliers would prove, whether or not they have been proven.
    pub fn level(&self) -> f64 {
        self.levels[self.levels.len() - 1]
    }

    /// The cuts that its point needs.
    pub fn wanted_cuts(&self) -> impl Iterator<Item = u32> {
        self.solver.cuts().map(|cut| cut.id)
    }

    pub fn round(&mut self, run: &mut Run<'a>, lp: &mut ProvenLp<'a>) -> Result<()> {
        run.begin_lift(Argument::Rlt, lp);
        let started = run.control.meter().spent();
        let control = run.control.reserving(RESERVED_PROOFS * self.proofs.longest);
        self.revise(run, lp)?;
        if self.solver.blocks.choice_count() == 0 {
            self.end = Some(Status::Converged);
            return Ok(());
        }
        let (mut estimate, mut epochs) = (None, 0);
        while epochs < ROUND_EPOCHS {
            epochs += usize::from(!self.solver.is_starting());
            estimate = self.solver.run_epoch(&lp.proof, run.memory, &control);
            if estimate.is_none() || control.should_stop() {
                break;
            }
        }
        let Some(estimate) = estimate else {
            run.log.stall = Some("the RLT's factor is too large, or its steps lost their accuracy");
            self.end = Some(Status::Stalled);
            return Ok(());
        };
        self.round_seconds = run.control.meter().spent() - started;
        self.proofs.seconds_since += self.round_seconds;
        self.levels.push(self.level().max(estimate.bound));
        self.error = estimate.primal - estimate.bound;
        self.report(run, lp, estimate);
        self.plan(run, estimate.traffic.bytes);
        self.end = control.stop_reason().or(self.end);

        let cutoff = run.incumbent.cutoff().min(lp.proof.ceiling());
        let is_due = self.proofs.seconds_since >= WORK_PER_PROOF * self.proofs.last_seconds
            || estimate.bound - lp.proof.bound()
                > MOST_UNPROVEN * (estimate.bound - self.levels[0]);
        let is_news = estimate.bound > lp.proof.bound() && (is_due || estimate.bound > cutoff);
        if is_news || (self.end.is_some() && estimate.primal > lp.proof.bound()) {
            self.prove(run, lp)?;
        }
        Ok(())
    }

    /// Proves what the rounds have gained since the last proof.
    pub fn settle(&mut self, run: &mut Run<'a>, lp: &mut ProvenLp<'a>) -> Result<()> {
        if lp.is_solved()
            && self.proofs.seconds_since > 0.0
            && self.level() > lp.proof.bound()
            && self.end.is_none()
        {
            self.prove(run, lp)?;
        }
        Ok(())
    }

    /// Renews the cuts, the rows and the choices at the present point.
    fn revise(&mut self, run: &Run<'a>, lp: &mut ProvenLp<'a>) -> Result<()> {
        let (problem, mut weights) = (run.problem, self.solver.weights());
        weights.retain(|&j, _| lp.proof.domain().is_open(problem, j as usize));
        self.renew_cuts(run, lp, &weights)?;

        let taken = self.regions.list.iter().flat_map(|region| &region.choices);
        let mut taken: FxHashSet<Branch> = taken.copied().collect();
        let gains = self.solver.gains(&lp.proof);
        self.regions.follow(problem, &weights);
        self.chooser.next_round();
        for number in 0..self.regions.list.len() {
            let is_home = |row: usize| self.regions.is_home(row, number);
            let is_near = |j: u32| problem.cliques_of(j as usize).any(is_home);
            let near = weights.iter().filter(|&(&j, _)| is_near(j));
            let support = Support::new(problem, near.map(|(&j, &value)| (j, value)));
            let is_own = |on| !matches!(on, Branch::Pair(row, _) if !is_home(row as usize));
            let candidates = self.chooser.candidates(&support, &taken, is_own);
            let choices = &mut self.regions.list[number].choices;
            // Blocks that have just merged have other numbers than their gains.
            if let Some(gains) = gains
                .get(number)
                .filter(|_| self.widened_at + 1 < self.levels.len())
            {
                let excess = (choices.len() + candidates.len()).saturating_sub(self.choices);
                self.chooser.drop_weak(choices, gains, excess);
            }
            let room = self.choices.saturating_sub(choices.len());
            choices.extend(candidates.into_iter().take(room));
            taken.extend(choices.iter());
        }
        let blocks: Vec<_> = (self.regions.list.iter())
            .map(|region| {
                let sides =
                    self.regions
                        .sides(region, &self.solver.program, problem, lp.proof.domain());
                (sides, region.choices.clone())
            })
            .collect();
        self.solver.set_blocks(&lp.proof, blocks.into_iter())
    }

    fn renew_cuts(&mut self, run: &Run, lp: &mut ProvenLp, weights: &Weights) -> Result<()> {
        let is_light = |cut: &&Arc<Cut>| cut.kind.is_sparse();
        let support = Support::new(run.problem, weights.iter().map(|(&j, &value)| (j, value)));
        let known: Vec<&Arc<Cut>> = lp.linear_cuts().filter(is_light).collect();
        let mut violated = support.violated(&known, MOST_TAKEN_CUTS);
        let mut found = match &mut self.cliques {
            Some(cliques) => cliques.separate(lp, weights, run.control)?,
            None => Vec::new(),
        };
        found.retain(|cut| is_light(&cut));
        violated.extend(found.iter().cloned());
        self.solver.renew_cuts(&lp.proof, violated);
        lp.stage_cuts(found, self.wanted_cuts());
        Ok(())
    }

    /// Decides whether the next round has more choices or wider blocks, or whether there is none.
    /// The last one held so many `bytes`.
    fn plan(&mut self, run: &Run, bytes: f64) {
        let (level, rounds) = (self.level(), self.levels.len() - 1);
        let (gain, slack) = (level - self.levels[0], run.incumbent.slack(level));
        let adds_less = |share: f64| {
            rounds >= self.widened_at + TAIL_ROUNDS
                && level - self.levels[rounds - TAIL_ROUNDS] <= slack.max(share * gain)
        };
        let blocks = self.regions.list.len();
        if adds_less(MERGING_SHARE) && self.regions.widen(run.problem) {
            self.choices *= blocks.div_ceil(self.regions.list.len());
            self.widened_at = rounds;
            return;
        }
        self.end = adds_less(TAIL_SHARE).then_some(Status::Converged);
        let last_gain = level - self.levels[rounds - 1];
        let is_settled = last_gain <= SETTLED * *self.first_gain.get_or_insert(last_gain);
        let may_grow = ROUNDS_TO_GROW * GROWTH * self.round_seconds < run.seconds_left()
            && BYTES_TO_GROW * bytes < run.memory.bytes();
        if is_settled && may_grow {
            let grown = (GROWTH * self.choices as f64) as usize;
            self.choices = grown
                .next_multiple_of(LANES)
                .min(MOST_CHOICES.max(self.choices));
            self.first_gain = None;
        }
    }

    fn report(&self, run: &mut Run<'a>, lp: &ProvenLp<'a>, estimate: Estimate) {
        let (blocks, Estimate { traffic, .. }) = (&self.solver.blocks, estimate);
        run.control.log("rlt", || {
            let shown = |cost| run.problem.objective.user_value(cost);
            let (primal, dual) = (shown(estimate.primal), shown(estimate.bound));
            let (choices, count) = (blocks.choice_count(), blocks.list.len());
            let rows: usize = blocks.list.iter().map(|block| block.sides.len()).sum();
            let (held, rate) = (1e-6 * traffic.bytes, 1e-9 * traffic.bytes_per_second);
            format!(
                "primal {primal:.6} dual {dual:.6}, both unproven; {choices} choices and {rows} rows \
                 in {count} blocks; {held:.1} MB at {rate:.1} GB/s"
            )
        });
        run.estimate(lp, estimate.primal, self.error);
    }

    /// Has the checker make a cut of each block's multipliers, and the LP the best of those.
    fn prove(&mut self, run: &mut Run<'a>, lp: &mut ProvenLp<'a>) -> Result<()> {
        let (meter, control) = (run.control.meter(), run.control.with_grace());
        let (started, clock) = (meter.spent(), control.elapsed());
        let loss = ROUNDING_LOSS * self.error.max(run.incumbent.slack(self.level()));
        let offer = |multipliers| lp.proof.offer_proposal(Proposal::Rlt(multipliers));
        let cuts: Vec<Arc<Cut>> = self
            .solver
            .rounded(loss)
            .take_while(|_| !control.should_stop())
            .filter_map(offer)
            .collect();
        let checking = Meter::default();
        self.solver.charge_pricing(&checking);
        checking.charge(Work::Scan(cuts.iter().map(|cut| cut.terms.len()).sum()));
        meter.take(&checking);

        // The solver's own duals prove less than the LP's, but at once.
        let mut duals = self.solver.duals();
        duals.cuts.retain(|&(id, _)| lp.proof.cut(id).is_some());
        duals.cuts.extend(cuts.iter().map(|cut| (cut.id, 1.0)));
        lp.proof.offer_bound(&duals)?;
        let in_lp: FxHashSet<u32> = lp.linear_cuts().map(|cut| cut.id).collect();
        let is_missing =
            |cut: &&Arc<Cut>| !in_lp.contains(&cut.id) && lp.proof.cut(cut.id).is_some();
        let missing = self.solver.cuts().filter(is_missing).cloned().collect();
        lp.stage_cuts(missing, self.wanted_cuts());
        lp.add_lifted_cuts(CutKind::Rlt, cuts, &control)?;
        run.record("rlt", lp);

        self.proofs = Proofs {
            last_seconds: meter.spent() - started,
            seconds_since: 0.0,
            longest: self
                .proofs
                .longest
                .max((control.elapsed() - clock).as_secs_f64()),
        };
        Ok(())
    }
}
