//! Probing: a column can go if the LP in which it is chosen passes the cutoff.
//!
//! One dual vector proves each such column useless. There is no tree: every probe starts from the
//! same LP, and a column that survives is simply kept.

use std::sync::Arc;

use rayon::prelude::*;

use super::witnesses::Witnesses;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::checker::{Cut, Domain, Duals, Probe, Proof};
use crate::model::Schedule;
use crate::partition::incumbent::Incumbent;
use crate::partition::lp::{Answer, Basis, NodeLp, ProvenLp, Subproblem};
use crate::partition::presolve::{Rules, reduce};

/// What missing a row costs, in ordinary costs. Less makes the probes weak.
const PENALTY: f64 = 10.0;
/// The probes between two solves of the LP that they start from.
const PROBES_PER_THREAD: usize = 8;
/// Presolve runs again once one free column in so many is gone.
const PRESOLVE_AFTER: usize = 8;
/// A probe goes this share of the gap, and that share of the cutoff, beyond the cutoff. That leaves
/// room for the inexactness of HiGHS's duals.
const GAP_MARGIN: f64 = 1e-4;
const CUTOFF_MARGIN: f64 = 1e-9;

/// Which of the LP's binding cuts each probe has.
#[derive(Clone, Copy)]
pub(super) enum Carried {
    Cliques,
    /// Far slower, but they may tip the balance where probing has stalled.
    AllCuts,
}

enum Finding {
    Useless(Probe),
    Survives(Vec<(u32, f64)>, Option<Schedule>),
}

/// Probes against `cutoff` until about the modelled time `end`, with presolve and fixing in
/// between.
pub(super) fn probe(
    lp: &mut ProvenLp,
    cutoff: f64,
    end: f64,
    carried: Carried,
    incumbent: &mut Incumbent,
    control: &Control,
) -> Result<()> {
    let mut witnesses = Witnesses::default();
    while lp.is_solved() && control.meter().spent() < end && !control.should_stop() {
        let (cutoff, live) = (
            cutoff.min(incumbent.cutoff()),
            lp.proof.domain().live_count(),
        );
        let subproblem = lp.subproblem(f64::NEG_INFINITY);
        let cuts = match carried {
            Carried::Cliques => lp.binding_cliques(),
            Carried::AllCuts => lp.binding_cuts().cloned().collect(),
        };
        let mut pass = Pass::new(&subproblem, &cuts, cutoff, control)?;
        let has_more = pass.run(
            &mut lp.proof,
            end - control.meter().spent(),
            &mut witnesses,
            incumbent,
        )?;
        control
            .meter()
            .join(pass.workers.iter().map(|worker| &worker.meter));
        lp.cutoff = lp.cutoff.min(cutoff);
        control.log("probing", || {
            format!("{} of {live} columns left", lp.proof.domain().live_count())
        });
        reduce(&mut lp.proof, Rules::All, control)?;
        lp.resolve(control)?;
        lp.tighten(cutoff.min(incumbent.cutoff()), control)?;
        if !has_more && lp.proof.domain().live_count() == live {
            break;
        }
    }
    Ok(())
}

/// The probes between two runs of presolve.
struct Pass<'a> {
    subproblem: &'a Subproblem<'a>,
    /// An LP for each thread.
    workers: Vec<NodeLp<'a>>,
    cutoff: f64,
    /// The objective at which a probe ends.
    limit: f64,
    control: &'a Control,
}

impl<'a> Pass<'a> {
    fn new(
        subproblem: &'a Subproblem<'a>,
        cuts: &[Arc<Cut>],
        cutoff: f64,
        control: &'a Control,
    ) -> Result<Self> {
        let gap = cutoff - subproblem.bound;
        let worker = |_| {
            NodeLp::elastic(
                subproblem,
                cuts,
                PENALTY * subproblem.costs.typical.max(gap),
            )
        };
        let workers = (0..rayon::current_num_threads())
            .map(worker)
            .collect::<Result<_>>()?;
        let limit = cutoff + GAP_MARGIN * gap + CUTOFF_MARGIN * cutoff.abs();
        Ok(Self {
            subproblem,
            workers,
            cutoff,
            limit,
            control,
        })
    }

    /// Returns whether any probe is still worth making.
    fn run(
        &mut self,
        proof: &mut Proof,
        budget: f64,
        witnesses: &mut Witnesses,
        incumbent: &mut Incumbent,
    ) -> Result<bool> {
        let enough = proof.domain().live_count() - self.subproblem.free.len() / PRESOLVE_AFTER;
        let mut root: Option<Basis> = None;
        while self
            .workers
            .iter()
            .all(|worker| worker.meter.spent() < budget)
            && proof.domain().live_count() >= enough
            && incumbent.cutoff() >= self.cutoff
            && !self.control.should_stop()
        {
            let Some(support) = self.solve_root(root.as_ref())? else {
                return Ok(root.is_some());
            };
            let batch =
                witnesses.next_batch(proof, &support, PROBES_PER_THREAD * self.workers.len());
            if batch.is_empty() {
                return Ok(false);
            }
            let basis = root.insert(self.workers[0].basis());
            let mut probes = Vec::new();
            for (column, finding) in self.try_columns(&batch, basis, proof.domain())? {
                match finding {
                    Finding::Useless(probe) => {
                        // Should the checker doubt it, the empty witness keeps it from coming up
                        // again.
                        witnesses.insert(column, Vec::new());
                        probes.push(probe);
                    }
                    Finding::Survives(support, schedule) => {
                        witnesses.insert(column, support);
                        incumbent.offer(schedule);
                    }
                }
            }
            proof.offer_probes(self.cutoff, probes);
            self.follow(proof.domain())?;
        }
        Ok(true)
    }

    /// The support of the LP without any probe, unless that passes the cutoff already.
    fn solve_root(&mut self, basis: Option<&Basis>) -> Result<Option<Vec<(u32, f64)>>> {
        let first = &mut self.workers[0];
        if let Some(basis) = basis {
            first.set_basis(basis)?;
        }
        let is_solved = matches!(
            first.solve(self.limit, i32::MAX, self.control)?,
            Answer::Solved(_)
        );
        let values = first.values();
        Ok(is_solved.then(|| first.support(&values)))
    }

    fn try_columns(
        &mut self,
        batch: &[u32],
        root: &Basis,
        domain: &Domain,
    ) -> Result<Vec<(u32, Finding)>> {
        let (stride, limit, control) = (self.workers.len(), self.limit, self.control);
        let work = |(index, lp): (usize, &mut NodeLp)| -> Result<Vec<(u32, Finding)>> {
            let own = batch
                .iter()
                .skip(index)
                .step_by(stride)
                .take_while(|_| !control.should_stop());
            own.map(|&column| {
                Ok((
                    column,
                    try_column(lp, root, domain, column, limit, control)?,
                ))
            })
            .collect()
        };
        let findings: Vec<Vec<_>> = self
            .workers
            .par_iter_mut()
            .enumerate()
            .map(work)
            .collect::<Result<_>>()?;
        Ok(findings.into_iter().flatten().collect())
    }

    /// Takes the columns that `domain` has lost out of the LPs.
    fn follow(&mut self, domain: &Domain) -> Result<()> {
        let gone = self.workers[0].zeroing(|j| !domain.is_live(j as usize));
        self.workers
            .iter_mut()
            .try_for_each(|lp| lp.change(&gone).map(drop))
    }
}

fn try_column(
    lp: &mut NodeLp,
    root: &Basis,
    domain: &Domain,
    column: u32,
    limit: f64,
    control: &Control,
) -> Result<Finding> {
    let excludes = domain.excluded_by(lp.subproblem.problem, column as usize);
    let changes = lp.fixing(|j| (j == column || excludes(j as usize)).then_some(j == column));
    let undo = lp.change(&changes)?;
    lp.set_basis(root)?;
    let finding = match lp.solve(limit, i32::MAX, control)? {
        Answer::CutOff | Answer::Infeasible => {
            let Duals { rows, cuts } = lp.duals();
            Finding::Useless(Probe { column, rows, cuts })
        }
        Answer::Unfinished(_) => Finding::Survives(Vec::new(), None),
        Answer::Solved(_) => {
            let values = lp.values();
            let schedule = lp
                .is_integral(&values)
                .then(|| lp.schedule(&values))
                .flatten();
            Finding::Survives(lp.support(&values), schedule)
        }
    };
    lp.change(&undo)?;
    Ok(finding)
}
