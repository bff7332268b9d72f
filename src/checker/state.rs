//! Accepts or rejects the steps of a proof, and holds the bound that they give.

use std::sync::Arc;

use rayon::prelude::*;

use super::block::block_cut;
use super::chvatal_gomory::chvatal_gomory_cut;
use super::clique::clique_cut;
use super::cut::Cut;
use super::domain::{CostGap, Domain};
use super::dual::{Cuts, Lagrangian, Pricing, probed_bound};
use super::product::product_cut;
use super::region::Region;
use super::rlt::rlt_cut;
use super::rules;
use super::step::{Duals, Probe, Step};
use crate::base::error::Result;
use crate::model::{Problem, RowKind};

/// Invariant: if the optimum is below `ceiling`, an optimal solution lies in the domain. That
/// solution also obeys every cut, and the gap of the latest fixing.
#[derive(Clone)]
pub(crate) struct Checker<'a> {
    pub problem: &'a Problem<'a>,
    domain: Domain,
    cuts: Cuts,
    has_cut: bool,
    ceiling: f64,
    /// A bound on the solutions in the domain; infinite when there are none.
    inside: f64,
}

impl<'a> Checker<'a> {
    pub fn new(problem: &'a Problem<'a>) -> Self {
        let (domain, inside) = (Domain::new(problem), problem.cost_range.lower);
        Self {
            problem,
            domain,
            cuts: Cuts::new(),
            has_cut: false,
            ceiling: f64::INFINITY,
            inside,
        }
    }

    /// The proven lower bound on the optimum; infinite if the problem is infeasible.
    pub fn bound(&self) -> f64 {
        if self.is_exhausted() {
            self.problem.unless_impossible(self.ceiling)
        } else {
            self.inside
        }
    }

    /// The most that this proof can ever reach, because of what it has set aside.
    pub fn ceiling(&self) -> f64 {
        self.ceiling
    }

    /// Whether nothing below the ceiling is left in the domain.
    pub fn is_exhausted(&self) -> bool {
        self.problem.objective.round_up(self.inside) >= self.ceiling
    }

    pub fn domain(&self) -> &Domain {
        &self.domain
    }

    pub fn cut(&self, id: u32) -> Option<&Arc<Cut>> {
        self.cuts.get(&id)
    }

    pub fn price(&self, duals: &Duals) -> Result<Pricing, String> {
        let column = |j: usize| (j, self.domain.range(self.problem, j));
        Ok(Lagrangian::new(self.problem, &self.cuts, duals)?.price(self.problem.columns(), column))
    }

    pub(super) fn cuts(&self) -> &Cuts {
        &self.cuts
    }

    /// The domain as the root of a tree.
    pub(super) fn region(&self) -> Region {
        Region::whole(self.problem, &self.domain, &self.cuts, self.inside)
    }

    /// Takes `step` into account, or says why it does not hold. A rejected step proves nothing.
    pub fn apply(&mut self, step: &Step) -> Result<(), String> {
        match step {
            Step::Duplicates { pairs } => self.drop_duplicates(pairs)?,
            Step::Implied { row, zero, one } => {
                // A row that cannot be met implies anything, but has a step of its own.
                let implied = rules::implied_by_row(self.problem, &self.domain, self.row(*row)?);
                self.fix((zero, one), implied.unwrap_or_default())?;
            }
            Step::Violated { row } => {
                match rules::implied_by_row(self.problem, &self.domain, self.row(*row)?) {
                    None => self.inside = f64::INFINITY,
                    Some(_) => return Err(format!("row {row} can still be met")),
                }
            }
            Step::Blocked { row, zero } => self.drop_blocked(self.row(*row)?, zero)?,
            Step::Cut {
                id,
                block,
                multipliers,
            } => self.add_cut(block_cut(
                self.problem,
                &self.domain,
                *id,
                block,
                multipliers,
            )?)?,
            Step::Clique { id, columns } => {
                self.add_cut(clique_cut(self.problem, *id, columns)?)?
            }
            Step::Product { id, on, rows } => {
                self.add_cut(product_cut(self.problem, &self.domain, *id, *on, rows)?)?
            }
            Step::Rlt { id, multipliers } => {
                self.add_cut(rlt_cut(self.problem, &self.domain, *id, multipliers)?)?
            }
            Step::ChvatalGomory {
                id,
                rows,
                divisor,
                ones,
            } => self.add_cut(chvatal_gomory_cut(
                self.problem,
                &self.domain,
                *id,
                rows,
                *divisor,
                ones,
            )?)?,
            Step::Components { .. } => return Err("a part cannot have parts".into()),
            Step::Bound { duals } => self.raise(self.price(duals)?.bound),
            Step::Fix {
                duals,
                cutoff,
                zero,
                one,
            } => self.fix_by_cost(duals, *cutoff, (zero, one))?,
            Step::Probes { cutoff, probes } => self
                .drop_probed(*cutoff, probes)
                .into_iter()
                .collect::<Result<(), _>>()?,
            Step::Propagate {} | Step::Narrow { .. } | Step::Branch { .. } | Step::Leaf { .. } => {
                return Err("this step belongs in a tree".into());
            }
        }
        Ok(())
    }

    /// Takes a `bound` that has been proven for the domain.
    pub(super) fn raise(&mut self, bound: f64) {
        self.inside = self.inside.max(self.problem.unless_impossible(bound));
    }

    fn add_cut(&mut self, cut: Cut) -> Result<(), String> {
        if self.cuts.contains_key(&cut.id) {
            return Err(format!("cut {} is defined twice", cut.id));
        }
        self.has_cut = true;
        self.cuts.insert(cut.id, Arc::new(cut));
        Ok(())
    }

    pub(super) fn retain_cuts(&mut self, is_needed: impl Fn(u32) -> bool) {
        self.cuts.retain(|&id, _| is_needed(id));
    }

    fn row(&self, row: u32) -> Result<usize, String> {
        Some(row as usize)
            .filter(|&row| row < self.problem.rows())
            .ok_or(format!("there is no row {row}"))
    }

    fn drop_duplicates(&mut self, pairs: &[(u32, u32)]) -> Result<(), String> {
        // A swap could break a cut or that gap, which may rest on the costs of single columns.
        if self.has_cut || self.ceiling.is_finite() {
            return Err("duplicates must be dropped before any cut or fixing".into());
        }
        for &(dropped, kept) in pairs {
            let exist = (dropped.max(kept) as usize) < self.problem.columns();
            if !exist
                || !rules::is_replaceable(
                    self.problem,
                    &self.domain,
                    dropped as usize,
                    kept as usize,
                )
            {
                return Err(format!("column {kept} cannot replace column {dropped}"));
            }
            self.domain.fix(&[dropped], &[]);
        }
        Ok(())
    }

    fn drop_blocked(&mut self, row: usize, zero: &[u32]) -> Result<(), String> {
        if self.problem.row_kinds[row] != RowKind::Partition {
            return Err(format!("row {row} is not a partitioning row"));
        }
        let candidates = zero
            .iter()
            .copied()
            .filter(|&j| (j as usize) < self.problem.columns());
        let mut blocked =
            rules::blocked_by_row(self.problem, &self.domain, row, candidates.collect());
        blocked.sort_unstable();
        self.fix((zero, &[]), (blocked, Vec::new()))
    }

    fn fix_by_cost(
        &mut self,
        duals: &Duals,
        cutoff: f64,
        claimed: (&[u32], &[u32]),
    ) -> Result<(), String> {
        if !cutoff.is_finite() {
            return Err("the cutoff is not finite".into());
        }
        let pricing = self.price(duals)?;
        self.fix(claimed, pricing.fixings(cutoff))?;
        self.ceiling = self.ceiling.min(self.problem.objective.round_up(cutoff));
        self.raise(if pricing.bound > cutoff {
            f64::INFINITY
        } else {
            pricing.bound
        });
        let room = pricing.room(cutoff);
        self.domain.set_cost_gap(CostGap {
            reduced_costs: pricing.reduced.iter().map(|z| z.max(0.0)).collect(),
            room,
        });
        Ok(())
    }

    /// Drops the column of each probe that passes `cutoff`, and says of each whether it does.
    pub(super) fn drop_probed(&mut self, cutoff: f64, probes: &[Probe]) -> Vec<Result<(), String>> {
        let live: Vec<usize> = self.domain.live().collect();
        let judge = |probe: &Probe| match probed_bound(
            self.problem,
            &self.domain,
            &self.cuts,
            &live,
            probe,
        )? {
            bound if bound > cutoff && cutoff.is_finite() => Ok(()),
            _ => Err(format!(
                "nothing justifies fixing column {} to 0",
                probe.column
            )),
        };
        let verdicts: Vec<_> = probes.par_iter().map(judge).collect();
        let passed = probes
            .iter()
            .zip(&verdicts)
            .filter(|(_, verdict)| verdict.is_ok());
        let zero: Vec<u32> = passed.map(|(probe, _)| probe.column).collect();
        if !zero.is_empty() {
            self.domain.fix(&zero, &[]);
            self.ceiling = self.ceiling.min(self.problem.objective.round_up(cutoff));
        }
        verdicts
    }

    /// Fixes the `claimed` columns to 0 and to 1 if the sorted lists in `justified` hold them all.
    fn fix(
        &mut self,
        claimed: (&[u32], &[u32]),
        justified: (Vec<u32>, Vec<u32>),
    ) -> Result<(), String> {
        for (value, claimed, justified) in
            [(0, claimed.0, justified.0), (1, claimed.1, justified.1)]
        {
            if let Some(column) = claimed
                .iter()
                .find(|column| justified.binary_search(column).is_err())
            {
                return Err(format!(
                    "nothing justifies fixing column {column} to {value}"
                ));
            }
        }
        self.domain.fix(claimed.0, claimed.1);
        Ok(())
    }
}
