//! One line of argument: a proof, and the LP over the columns and cuts that it has left.

use std::sync::Arc;

use rayon::prelude::*;

use crate::certify::{Cut, Duals, Proof};
use crate::control::Control;
use crate::error::Result;
use crate::lp::{LpSolution, Master, Verdict, accurate};
use crate::presolve;
use crate::search::{Incumbent, Space, Witnesses, probe};

/// Each cut in use keeps its matrix in the certificate, so only so many rounds of them stay.
const CUT_GENERATIONS: u32 = 4;

pub(super) struct Chain<'a> {
    pub proof: Proof<'a>,
    master: Master<'a>,
    pub lp: LpSolution,
    /// The cutoff of the last fixing.
    pub cutoff: f64,
    witnesses: Witnesses,
    /// The modelled time so far.
    pub effort: f64,
}

impl<'a> Chain<'a> {
    /// Solves the LP for `proof`. `hint` holds row duals near the optimal ones.
    pub fn start(mut proof: Proof<'a>, hint: Option<&[f64]>, control: &Control) -> Result<Self> {
        let mut master = Master::new(proof.problem, proof.domain(), hint)?;
        if let Some(rows) = hint {
            proof.offer_bound(&Duals::of_rows(rows.to_vec()))?;
        }
        let lp = accurate(master.solve(proof.domain(), control)?, &proof, control)?;
        proof.offer_bound(&lp.duals)?;
        Ok(Self { effort: lp.effort, proof, master, lp, cutoff: f64::INFINITY, witnesses: Witnesses::default() })
    }

    /// A chain that goes on from here with only the solutions within `cutoff`.
    pub fn fork(&self, cutoff: f64, control: &Control) -> Result<Self> {
        let mut proof = self.proof.clone();
        proof.fix(&self.lp.duals, cutoff)?;
        let effort = presolve::reduce(&mut proof, control)?;
        let mut master = Master::new(proof.problem, proof.domain(), Some(&self.lp.duals.rows))?;
        let cuts = self.lp.duals.cuts.iter().filter_map(|&(id, _)| proof.cut(id).cloned()).collect();
        master.replace_cuts(proof.domain(), cuts, |_| true)?;
        let mut fork = Self { proof, master, lp: self.lp.clone(), cutoff, witnesses: Witnesses::default(), effort };
        fork.resolve(control)?;
        fork.tighten(cutoff, control)?;
        Ok(fork)
    }

    /// What is left to search, where no schedule costs less than `bound`.
    pub fn space(&self, bound: f64) -> Space<'a> {
        Space::new(self.proof.problem, self.proof.domain(), &self.lp.duals.rows, bound.max(self.proof.bound()))
    }

    pub fn is_solved(&self) -> bool {
        self.lp.verdict == Verdict::Optimal && !self.proof.is_exhausted()
    }

    fn resolve(&mut self, control: &Control) -> Result<()> {
        if !self.proof.is_exhausted() {
            self.lp = accurate(self.master.solve(self.proof.domain(), control)?, &self.proof, control)?;
            self.effort += self.lp.effort;
            self.proof.offer_bound(&self.lp.duals)?;
        }
        Ok(())
    }

    /// Runs presolve, and solves the LP again if that changed anything.
    pub fn presolve(&mut self, control: &Control) -> Result<()> {
        let before = self.proof.domain().live_count();
        self.effort += presolve::reduce(&mut self.proof, control)?;
        if self.proof.domain().live_count() < before && !control.should_stop() { self.resolve(control) } else { Ok(()) }
    }

    pub fn add_cuts(&mut self, cuts: Vec<Arc<Cut>>, control: &Control) -> Result<()> {
        let oldest = cuts.first().map_or(0, |cut| cut.id.saturating_sub(CUT_GENERATIONS * cuts.len() as u32));
        let in_use = &self.lp.duals.cuts;
        self.master
            .replace_cuts(self.proof.domain(), cuts, |id| id >= oldest && in_use.iter().any(|&(used, _)| used == id))?;
        self.resolve(control)?;
        self.proof.forget_cuts(self.master.cut_ids());
        Ok(())
    }

    /// Alternates reduced-cost fixing against `cutoff` with presolve, while that removes much.
    pub fn tighten(&mut self, cutoff: f64, control: &Control) -> Result<()> {
        while cutoff.is_finite() && self.is_solved() && !control.should_stop() {
            let live = self.proof.domain().live_count();
            let (zero, _) =
                self.proof.price(&self.lp.duals).map_or_else(|_| Default::default(), |pricing| pricing.fixings(cutoff));
            // Fixing pins the cuts that it uses into the certificate, so it has to be worth that.
            let is_new_and_free = cutoff < self.cutoff && self.lp.duals.cuts.is_empty();
            let enough = if self.lp.duals.cuts.is_empty() { live / 100 } else { live / 12 };
            if zero.len() <= enough && !is_new_and_free && self.proof.bound() <= cutoff {
                break;
            }
            self.cutoff = self.cutoff.min(cutoff);
            self.proof.fix(&self.lp.duals, cutoff)?;
            self.effort += presolve::reduce(&mut self.proof, control)?;
            if !control.should_stop() {
                self.resolve(control)?;
            }
        }
        Ok(())
    }

    /// Probes against `cutoff` for about `budget` modelled seconds, with presolve and fixing in
    /// between.
    pub fn probe(&mut self, cutoff: f64, budget: f64, incumbent: &mut Incumbent, control: &Control) -> Result<()> {
        let end = self.effort + budget;
        while self.is_solved() && self.effort < end && !control.should_stop() {
            let (cutoff, live) = (cutoff.min(incumbent.cutoff()), self.proof.domain().live_count());
            let (effort, has_more) = probe(
                &mut self.proof,
                &self.lp.duals.rows,
                (cutoff, end - self.effort),
                &mut self.witnesses,
                incumbent,
                control,
            )?;
            self.effort += effort;
            self.cutoff = self.cutoff.min(cutoff);
            control.log("probing", || format!("{} of {live} columns left", self.proof.domain().live_count()));
            self.effort += presolve::reduce(&mut self.proof, control)?;
            self.resolve(control)?;
            self.tighten(cutoff.min(incumbent.cutoff()), control)?;
            if !has_more && self.proof.domain().live_count() == live {
                break;
            }
        }
        Ok(())
    }

    /// The least room above the bound that leaves about `count` columns.
    pub fn surcharge_at(&self, count: usize) -> f64 {
        let domain = self.proof.domain();
        let Ok(pricing) = self.proof.price(&self.lp.duals) else { return 0.0 };
        let mut surcharges: Vec<f64> = domain.live().map(|j| pricing.reduced[j].max(0.0)).collect();
        let position = count.min(surcharges.len() * 3 / 4);
        if surcharges.is_empty() { 0.0 } else { *surcharges.select_nth_unstable_by(position, f64::total_cmp).1 }
    }

    /// `c - A'y` for the live columns, without the cuts' share; infinite for the others.
    pub fn reduced_costs(&self) -> Vec<f64> {
        let (problem, domain, duals) = (self.proof.problem, self.proof.domain(), &self.lp.duals.rows);
        let price = |j: usize| if domain.is_live(j) { problem.reduced_cost(j, duals) } else { f64::INFINITY };
        (0..problem.columns()).into_par_iter().with_min_len(1 << 13).map(price).collect()
    }
}
