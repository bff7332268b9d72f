//! A proof, and the LP over the columns and cuts that it has left.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::accuracy::accurate;
use super::columns::PRICING_CHUNK;
use super::master::{LpSolution, RootMaster};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::checker::{Cut, CutKind, Duals, Proof};
use crate::lp::{Master, Method, Verdict};
use crate::partition::node::{Subproblem, Weights};
use crate::partition::presolve::{Rules, reduce};

/// A lifted cut keeps its matrix in the certificate, so only so many earlier rounds of them stay: of
/// blocks, and of the RLT, whose cuts are dense too.
const BLOCK_GENERATIONS: usize = 4;
const RLT_GENERATIONS: usize = 1;
/// Fixing is worth another solve if it removes one live column in so many. With cuts it has to
/// remove more, since it pins the cuts that it uses into the certificate.
const WORTHWHILE_FIXING: usize = 100;
const WORTHWHILE_FIXING_WITH_CUTS: usize = 12;
/// A restriction keeps at most this share of the columns, or it would gain nothing.
const MOST_KEPT: f64 = 0.75;

pub(crate) struct ProvenLp<'a> {
    pub proof: Proof<'a>,
    master: RootMaster<'a>,
    pub solution: LpSolution,
    /// The least cutoff that anything was set aside against.
    pub cutoff: f64,
}

impl<'a> ProvenLp<'a> {
    /// Solves the LP for a `proof` that has no steps yet. `hint` holds row duals near the optimal
    /// ones.
    pub fn start(proof: Proof<'a>, hint: Option<&[f64]>, control: &Control) -> Result<Self> {
        Self::start_by(Method::Simplex, proof, hint, control)
    }

    /// The same, where that simplex method has the `last` word.
    pub fn start_by(
        last: Method,
        mut proof: Proof<'a>,
        hint: Option<&[f64]>,
        control: &Control,
    ) -> Result<Self> {
        let mut master = RootMaster::new(proof.problem, proof.domain(), hint);
        if let Some(rows) = hint {
            proof.offer_bound(&Duals::of_rows(rows.to_vec()))?;
        }
        let solution = accurate(
            master.solve(proof.domain(), true, last, control)?,
            &proof,
            control,
        )?;
        proof.offer_bound(&solution.duals)?;
        Ok(Self {
            proof,
            master,
            solution,
            cutoff: f64::INFINITY,
        })
    }

    /// Its master, for a caller who goes on with other columns.
    pub fn into_master(self) -> Master<u32> {
        self.master.master
    }

    /// A copy that goes on from here with only the solutions within `cutoff`.
    pub fn restricted(&self, cutoff: f64, control: &Control) -> Result<Self> {
        let (mut proof, duals) = (self.proof.clone(), &self.solution.duals);
        if cutoff.is_finite() {
            proof.fix(duals, cutoff)?;
        }
        reduce(&mut proof, Rules::All, control)?;
        let mut master = RootMaster::new(proof.problem, proof.domain(), Some(&duals.rows));
        master.add_cuts(self.binding_cuts().cloned().collect());
        proof.forget_cuts(master.cut_ids());
        let mut restricted = Self {
            proof,
            master,
            solution: self.solution.clone(),
            cutoff,
        };
        restricted.resolve(control)?;
        restricted.tighten(cutoff, control)?;
        Ok(restricted)
    }

    /// What is left to search, where no schedule costs less than `bound`.
    pub fn subproblem(&self, bound: f64) -> Subproblem<'a> {
        let Self {
            proof, solution, ..
        } = self;
        Subproblem::new(
            proof.problem,
            proof.domain(),
            &solution.duals.rows,
            bound.max(proof.bound()),
        )
    }

    pub fn is_solved(&self) -> bool {
        self.solution.verdict == Verdict::Optimal && !self.proof.is_exhausted()
    }

    pub fn resolve(&mut self, control: &Control) -> Result<()> {
        if !self.proof.is_exhausted() {
            self.solution = accurate(
                self.master
                    .solve(self.proof.domain(), false, Method::Simplex, control)?,
                &self.proof,
                control,
            )?;
            self.proof.offer_bound(&self.solution.duals)?;
        }
        Ok(())
    }

    /// Runs presolve, and solves the LP again if that changed anything.
    pub fn presolve(&mut self, rules: Rules, control: &Control) -> Result<()> {
        let before = self.proof.domain().live_count();
        reduce(&mut self.proof, rules, control)?;
        let has_shrunk = self.proof.domain().live_count() < before;
        if has_shrunk && !control.should_stop() {
            self.resolve(control)
        } else {
            Ok(())
        }
    }

    pub fn weights(&self) -> Weights {
        self.solution
            .values
            .iter()
            .map(|&(j, value)| (j as u32, value))
            .collect()
    }

    /// The cuts in the LP, but for those of blocks.
    pub fn linear_cuts(&self) -> impl Iterator<Item = &Arc<Cut>> {
        self.master.cuts().filter(|cut| cut.kind != CutKind::Block)
    }

    /// The cuts that have aged out of the LP.
    pub fn pool(&self) -> &[Arc<Cut>] {
        self.master.pool()
    }

    /// Adds the cuts of a separation, and solves again. Earlier cuts age, unless the LP uses them or
    /// they are `wanted` elsewhere.
    pub fn add_cuts(
        &mut self,
        cuts: Vec<Arc<Cut>>,
        wanted: impl Iterator<Item = u32>,
        control: &Control,
    ) -> Result<()> {
        self.stage_cuts(cuts, wanted);
        self.solve_with_cuts(control)
    }

    /// The same without the solve.
    pub fn stage_cuts(&mut self, cuts: Vec<Arc<Cut>>, wanted: impl Iterator<Item = u32>) {
        self.master
            .age_cuts(&self.cuts_in_use().chain(wanted).collect());
        self.master.add_cuts(cuts);
    }

    /// Adds a cut for each block in place of most earlier ones of that `kind`, and solves again.
    pub fn add_lifted_cuts(
        &mut self,
        kind: CutKind,
        cuts: Vec<Arc<Cut>>,
        control: &Control,
    ) -> Result<()> {
        let generations = match kind {
            CutKind::Rlt => RLT_GENERATIONS,
            _ => BLOCK_GENERATIONS,
        };
        let in_use: FxHashSet<u32> = self.cuts_in_use().collect();
        let latest = self
            .master
            .cuts()
            .rev()
            .filter(|cut| cut.kind == kind && in_use.contains(&cut.id));
        let kept: FxHashSet<u32> = latest
            .take(generations * cuts.len().max(1))
            .map(|cut| cut.id)
            .collect();
        self.master
            .drop_cuts(|cut| cut.kind == kind && !kept.contains(&cut.id));
        self.master.add_cuts(cuts);
        self.solve_with_cuts(control)
    }

    /// Returns whether it had any. What they have proven stays.
    pub fn drop_rlt_cuts(&mut self, control: &Control) -> Result<bool> {
        let is_rlt = |cut: &Cut| cut.kind == CutKind::Rlt;
        if !self.master.cuts().any(|cut| is_rlt(cut)) {
            return Ok(false);
        }
        self.master.drop_cuts(is_rlt);
        self.solve_with_cuts(control).map(|()| true)
    }

    pub fn cuts_in_use(&self) -> impl Iterator<Item = u32> {
        self.solution.duals.cuts.iter().map(|&(id, _)| id)
    }

    fn solve_with_cuts(&mut self, control: &Control) -> Result<()> {
        self.resolve(control)?;
        self.proof.forget_cuts(self.master.cut_ids());
        Ok(())
    }

    /// Alternates reduced-cost fixing against `cutoff` with presolve, while that removes much.
    pub fn tighten(&mut self, cutoff: f64, control: &Control) -> Result<()> {
        while cutoff.is_finite()
            && self.is_solved()
            && !control.should_stop()
            && self.is_worth_fixing(cutoff)
        {
            self.cutoff = self.cutoff.min(cutoff);
            let before = self.proof.domain().live_count();
            self.proof.fix(&self.solution.duals, cutoff)?;
            if self.proof.domain().live_count() + before / WORTHWHILE_FIXING < before {
                reduce(&mut self.proof, Rules::All, control)?;
            }
            if !control.should_stop() {
                self.resolve(control)?;
            }
        }
        Ok(())
    }

    fn is_worth_fixing(&self, cutoff: f64) -> bool {
        let (duals, live) = (&self.solution.duals, self.proof.domain().live_count());
        if (duals.cuts.is_empty() && cutoff < self.cutoff) || self.proof.bound() > cutoff {
            return true;
        }
        let removed = live - self.columns_within(cutoff);
        removed
            > live
                / if duals.cuts.is_empty() {
                    WORTHWHILE_FIXING
                } else {
                    WORTHWHILE_FIXING_WITH_CUTS
                }
    }

    /// How many columns reduced costs leave to a schedule within `cutoff`.
    pub fn columns_within(&self, cutoff: f64) -> usize {
        let pricing = cutoff
            .is_finite()
            .then(|| self.proof.price(&self.solution.duals).ok())
            .flatten();
        self.proof.domain().live_count()
            - pricing.map_or(0, |pricing| pricing.fixings(cutoff).0.len())
    }

    /// The cuts that the LP's bound rests on.
    pub fn binding_cuts(&self) -> impl Iterator<Item = &Arc<Cut>> {
        self.cuts_in_use().filter_map(|id| self.proof.cut(id))
    }

    /// The cuts for probes and nodes.
    pub fn binding_search_cuts(&self) -> Vec<Arc<Cut>> {
        self.binding_cuts()
            .filter(|cut| cut.kind.is_sparse())
            .cloned()
            .collect()
    }

    /// The least room above the bound that leaves about `count` columns.
    pub fn reduced_cost_at_rank(&self, count: usize) -> f64 {
        let Ok(pricing) = self.proof.price(&self.solution.duals) else {
            return 0.0;
        };
        let mut reduced_costs: Vec<f64> = self
            .proof
            .domain()
            .live()
            .map(|j| pricing.reduced[j].max(0.0))
            .collect();
        let position = count.min((MOST_KEPT * reduced_costs.len() as f64) as usize);
        if reduced_costs.is_empty() {
            0.0
        } else {
            *reduced_costs
                .select_nth_unstable_by(position, f64::total_cmp)
                .1
        }
    }

    /// The reduced cost of each live column; infinite for the others.
    pub fn reduced_costs(&self) -> Vec<f64> {
        let (problem, domain, duals) = (
            self.proof.problem,
            self.proof.domain(),
            &self.solution.duals.rows,
        );
        let of_cuts = self.master.cut_prices(&self.solution.duals);
        let price = |j: usize| {
            if domain.is_live(j) {
                problem.reduced_cost(j, duals) - of_cuts.get(j).unwrap_or(&0.0)
            } else {
                f64::INFINITY
            }
        };
        (0..problem.columns())
            .into_par_iter()
            .with_min_len(PRICING_CHUNK)
            .map(price)
            .collect()
    }
}
