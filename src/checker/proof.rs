//! A proof under construction: a checker, and the steps that it has accepted.

use std::ops::Deref;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::certificate::Certificate;
use super::component::{Component, joined_bound, share_of};
use super::cut::Cut;
use super::multipliers::Multipliers;
use super::state::Checker;
use super::step::{BlockShape, Duals, Part, Probe, Proposal, Step};
use super::tree::TreeProof;
use crate::base::error::{Error, Result};
use crate::model::{Problem, RowKind};

/// Cloning is cheap, so that a run can follow a guess and keep the result only if it is better.
#[derive(Clone)]
pub(crate) struct Proof<'a> {
    checker: Checker<'a>,
    steps: Vec<Arc<Step>>,
    next_cut: u32,
}

/// A component, with steps that its own checker has accepted.
pub(crate) struct ProvenPart {
    part: Part,
    share: f64,
}

impl ProvenPart {
    pub fn bound(&self) -> f64 {
        self.share
    }
}

impl<'a> Deref for Proof<'a> {
    type Target = Checker<'a>;

    fn deref(&self) -> &Self::Target {
        &self.checker
    }
}

impl<'a> Proof<'a> {
    pub fn new(problem: &'a Problem<'a>) -> Self {
        Self {
            checker: Checker::new(problem),
            steps: Vec::new(),
            next_cut: 0,
        }
    }

    /// Records a step that must hold: its rejection is a fault of whoever proposed it.
    pub fn push(&mut self, step: Step) -> Result<()> {
        self.checker.apply(&step).map_err(rejected)?;
        self.steps.push(Arc::new(step));
        Ok(())
    }

    /// Records `duals` in place of the earlier ones if they raise the bound.
    pub fn offer_bound(&mut self, duals: &Duals) -> Result<()> {
        let (before, step) = (
            self.bound(),
            Step::Bound {
                duals: duals.clone(),
            },
        );
        self.checker.apply(&step).map_err(rejected)?;
        if self.bound() > before {
            self.steps
                .retain(|step| !matches!(**step, Step::Bound { .. }));
            self.steps.push(Arc::new(step));
        }
        Ok(())
    }

    /// Sets aside every solution that `duals` show to cost more than `cutoff`.
    pub fn fix(&mut self, duals: &Duals, cutoff: f64) -> Result<()> {
        let pricing = self.price(duals).map_err(rejected)?;
        let (zero, one) = if pricing.bound > cutoff {
            Default::default()
        } else {
            pricing.fixings(cutoff)
        };
        self.push(Step::Fix {
            duals: duals.clone(),
            cutoff,
            zero,
            one,
        })
    }

    /// The cut that `multipliers` prove, if the checker accepts them.
    pub fn offer_cut(&mut self, block: &BlockShape, multipliers: Multipliers) -> Option<Arc<Cut>> {
        self.offer(|id| Step::Cut {
            id,
            block: block.clone(),
            multipliers,
        })
    }

    /// The same for what a separator proposes.
    pub fn offer_proposal(&mut self, proposal: Proposal) -> Option<Arc<Cut>> {
        self.offer(|id| proposal.with_id(id))
    }

    fn offer(&mut self, with_id: impl FnOnce(u32) -> Step) -> Option<Arc<Cut>> {
        let id = self.next_cut;
        self.push(with_id(id)).ok()?;
        self.next_cut += 1;
        self.cut(id).cloned()
    }

    /// Drops the columns of those `probes` that pass `cutoff`.
    pub fn offer_probes(&mut self, cutoff: f64, probes: Vec<Probe>) {
        let verdicts = self.checker.drop_probed(cutoff, &probes);
        let passed = probes
            .into_iter()
            .zip(verdicts)
            .filter(|(_, verdict)| verdict.is_ok());
        let probes: Vec<Probe> = passed.map(|(probe, _)| probe).collect();
        if !probes.is_empty() {
            self.steps.push(Arc::new(Step::Probes { cutoff, probes }));
        }
    }

    /// Records a search of the whole domain.
    pub fn push_tree(&mut self, tree: TreeProof) -> Result<()> {
        let (steps, bound) = tree
            .finish()
            .ok_or_else(|| rejected("the tree has an open node".into()))?;
        self.steps.extend(steps);
        self.checker.raise(bound);
        Ok(())
    }

    /// Records the proofs of `parts` that make up the whole domain.
    pub fn push_components(&mut self, parts: Vec<ProvenPart>) -> Result<()> {
        let shares = parts
            .iter()
            .map(|proven| (proven.part.columns.as_slice(), proven.share));
        let bound = joined_bound(&self.checker, shares).map_err(rejected)?;
        let parts = parts.into_iter().map(|proven| proven.part).collect();
        self.steps.push(Arc::new(Step::Components { parts }));
        self.checker.raise(bound);
        Ok(())
    }

    /// This proof as that of `component`, whose instance it must be about.
    pub fn into_part(mut self, component: &Component) -> Result<ProvenPart> {
        if !std::ptr::eq(self.problem.instance, &component.instance) {
            return Err(rejected("the proof is about another instance".into()));
        }
        self.forget_cuts(std::iter::empty());
        Ok(ProvenPart {
            share: share_of(&self.checker),
            part: Part {
                rows: component.rows.clone(),
                columns: component.columns.clone(),
                steps: self.steps.into_iter().map(Arc::unwrap_or_clone).collect(),
            },
        })
    }

    /// Frees the cuts that no step rests on and that are not `in_use`.
    pub fn forget_cuts(&mut self, in_use: impl Iterator<Item = u32>) {
        let cited = self.steps.iter().flat_map(|step| step.cited_cuts());
        let needed: FxHashSet<u32> = cited.chain(in_use).collect();
        self.steps
            .retain(|step| step.defined_cut().is_none_or(|id| needed.contains(&id)));
        self.checker.retain_cuts(|id| needed.contains(&id));
    }

    /// Whether the bound is one that the full relaxation has too. That rules out any cutoff or
    /// search, and any rounding of a row, which no lifted matrix sees.
    pub fn is_within_relaxation(&self) -> bool {
        let is_within = |step: &Arc<Step>| match **step {
            Step::Implied { row, .. } => self.problem.row_kinds[row as usize] != RowKind::General,
            Step::Duplicates { .. }
            | Step::Violated { .. }
            | Step::Blocked { .. }
            | Step::Cut { .. }
            | Step::Clique { .. }
            | Step::Product { .. }
            | Step::Rlt { .. }
            | Step::Bound { .. } => true,
            Step::Fix { .. }
            | Step::Probes { .. }
            | Step::ChvatalGomory { .. }
            | Step::Components { .. }
            | Step::Propagate {}
            | Step::Narrow { .. }
            | Step::Branch { .. }
            | Step::Leaf { .. } => false,
        };
        self.steps.iter().all(is_within)
    }

    /// The row that showed the domain to be empty, if one did.
    pub fn violated_row(&self) -> Option<usize> {
        self.steps.iter().find_map(|step| match **step {
            Step::Violated { row } => Some(row as usize),
            _ => None,
        })
    }

    pub fn into_certificate(mut self) -> Certificate {
        self.forget_cuts(std::iter::empty());
        Certificate::new(&self.checker, self.steps)
    }
}

fn rejected(cause: String) -> Error {
    Error::Solver(format!("the checker rejected a step: {cause}"))
}
