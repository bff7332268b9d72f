//! A proof under construction: a checker, and the steps that it has accepted.

use std::ops::Deref;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::certificate::Certificate;
use super::cut::Cut;
use super::multipliers::Multipliers;
use super::state::Checker;
use super::step::{BlockShape, Branch, Duals, Probe, Step};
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

    pub fn offer_clique(&mut self, columns: Vec<u32>) -> Option<Arc<Cut>> {
        self.offer(|id| Step::Clique { id, columns })
    }

    pub fn offer_product(&mut self, on: Branch, rows: Vec<(u32, i32)>) -> Option<Arc<Cut>> {
        self.offer(|id| Step::Product { id, on, rows })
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

    /// Frees the cuts that no step rests on and that are not `in_use`.
    pub fn forget_cuts(&mut self, in_use: impl Iterator<Item = u32>) {
        let cited = self.steps.iter().flat_map(|step| step.cited_cuts());
        let needed: FxHashSet<u32> = cited.chain(in_use).collect();
        self.steps
            .retain(|step| step.defined_cut().is_none_or(|id| needed.contains(&id)));
        self.checker.retain_cuts(|id| needed.contains(&id));
    }

    /// Whether the bound is one that the full relaxation has too. That rules out any cutoff or
    /// search, and rounding a column by a general row, which no lifted matrix sees.
    pub fn is_within_relaxation(&self) -> bool {
        let is_within = |step: &Arc<Step>| match **step {
            Step::Implied { row, .. } => self.problem.row_kinds[row as usize] != RowKind::General,
            Step::Duplicates { .. }
            | Step::Violated { .. }
            | Step::Blocked { .. }
            | Step::Cut { .. }
            | Step::Clique { .. }
            | Step::Product { .. }
            | Step::Bound { .. } => true,
            Step::Fix { .. }
            | Step::Probes { .. }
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
