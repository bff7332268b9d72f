//! Probing: a column can go if the LP in which it is chosen passes the cutoff.
//!
//! One dual vector proves each such column useless. There is no tree: every probe starts from the
//! same LP, and a column that survives is simply kept.

use rayon::prelude::*;

use super::witnesses::Witnesses;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::work::Meter;
use crate::checker::{Domain, Duals, Probe, Proof};
use crate::model::Schedule;
use crate::partition::incumbent::Incumbent;
use crate::partition::node::{Answer, NodeLp, NodeModel};
use crate::partition::presolve::{Rules, reduce};
use crate::partition::root::ProvenLp;

/// The probes between two solves of the LP that they start from.
const PROBES_PER_THREAD: usize = 8;
/// Presolve runs again once one free column in so many is gone.
const PRESOLVE_AFTER: usize = 8;
/// A probe goes this share of the gap, and that share of the cutoff, beyond the cutoff. That leaves
/// room for the inexactness of the duals.
const GAP_MARGIN: f64 = 1e-4;
const CUTOFF_MARGIN: f64 = 1e-9;

/// Which of the LP's binding cuts each probe has.
#[derive(Clone, Copy)]
pub(super) enum Carried {
    Sparse,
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
            Carried::Sparse => lp.binding_search_cuts(),
            Carried::AllCuts => lp.binding_cuts().cloned().collect(),
        };
        let model = NodeModel::new(&subproblem, subproblem.free.clone(), &cuts, control.meter());
        let has_more =
            Pass::new(&model, cutoff, control).run(&mut lp.proof, end, &mut witnesses, incumbent);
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
    /// The LP without any probe, of which each probe is a copy.
    root: NodeLp<'a>,
    cutoff: f64,
    /// The objective at which a probe ends.
    limit: f64,
    control: &'a Control,
}

impl<'a> Pass<'a> {
    fn new(model: &'a NodeModel<'a>, cutoff: f64, control: &'a Control) -> Self {
        let gap = cutoff - model.subproblem.bound;
        Self {
            root: NodeLp::whole(model, control.meter()),
            cutoff,
            limit: cutoff + GAP_MARGIN * gap + CUTOFF_MARGIN * cutoff.abs(),
            control,
        }
    }

    /// Probes until about the modelled time `end`. Returns whether any probe is still worth making.
    fn run(
        mut self,
        proof: &mut Proof,
        end: f64,
        witnesses: &mut Witnesses,
        incumbent: &mut Incumbent,
    ) -> bool {
        let enough = proof.domain().live_count() - self.root.columns.len() / PRESOLVE_AFTER;
        let mut has_probed = false;
        while self.control.meter().spent() < end
            && proof.domain().live_count() >= enough
            && incumbent.cutoff() >= self.cutoff
            && !self.control.should_stop()
        {
            let left = end - self.control.meter().spent();
            if !matches!(
                self.root.solve_for(left, self.limit, self.control),
                Answer::Solved(_)
            ) {
                return has_probed;
            }
            let support = self.root.support(&self.root.values());
            let batch = witnesses.next_batch(
                proof,
                &support,
                PROBES_PER_THREAD * rayon::current_num_threads(),
            );
            if batch.is_empty() {
                return false;
            }
            self.root = self.root.core(usize::MAX);
            let mut probes = Vec::new();
            for (&column, finding) in batch.iter().zip(self.try_columns(&batch, proof.domain())) {
                match finding {
                    Finding::Useless(probe) => {
                        // Should the checker reject it, the empty witness keeps it from coming up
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
            self.root
                .change(&self.root.zeroing(|j| !proof.domain().is_live(j as usize)));
            has_probed = true;
        }
        true
    }

    fn try_columns(&self, batch: &[u32], domain: &Domain) -> Vec<Finding> {
        let meter = Meter::default();
        let columns = batch.par_iter().with_max_len(1);
        let findings = columns
            .map(|&column| self.try_column(column, domain, &meter))
            .collect();
        self.control.meter().share(&meter);
        findings
    }

    fn try_column(&self, column: u32, domain: &Domain, meter: &Meter) -> Finding {
        if self.control.should_stop() {
            return Finding::Survives(Vec::new(), None);
        }
        let mut lp = self.root.clone();
        lp.meter = meter;
        let excludes = domain.excluded_by(lp.subproblem().problem, column as usize);
        lp.change(&lp.fixing(|j| (j == column || excludes(j as usize)).then_some(j == column)));
        match lp.solve(self.limit, self.control) {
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
        }
    }
}
