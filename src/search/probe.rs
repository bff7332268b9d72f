//! Probing: a column can go if the LP in which it is chosen passes the cutoff.
//!
//! One dual vector proves each such column useless. There is no tree: every probe starts from the
//! same LP, and a column that survives is simply kept.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::node::{Answer, Changes, NodeLp};
use super::{Incumbent, Space};
use crate::certify::{Domain, Probe, Proof};
use crate::control::Control;
use crate::error::Result;
use crate::instance::Range;
use crate::lp::{Basis, cheapest};
use crate::problem::Schedule;

/// What missing a row costs, in ordinary costs. Less makes the probes weak.
const PENALTY: f64 = 10.0;
/// The probes between two solves of the LP that they start from.
const PROBES_PER_THREAD: usize = 8;

/// For each column that survived its probe, the LP solution that let it. While all the columns of
/// that witness live, probing again is of no use.
#[derive(Default)]
pub(crate) struct Witnesses(FxHashMap<u32, Vec<(u32, f64)>>);

enum Finding {
    Useless(Probe),
    Survives(Vec<(u32, f64)>, Option<Schedule>),
}

/// Probes for about `budget` modelled seconds, or until so many columns are gone that presolve
/// should run again. Returns the modelled time, and whether any probe is still worth making.
pub(crate) fn probe(
    proof: &mut Proof,
    row_duals: &[f64],
    (cutoff, budget): (f64, f64),
    witnesses: &mut Witnesses,
    incumbent: &mut Incumbent,
    control: &Control,
) -> Result<(f64, bool)> {
    let space = Space::new(proof.problem, proof.domain(), row_duals, proof.bound());
    // A margin beyond the cutoff leaves room for the inexactness of HiGHS's duals.
    let limit = cutoff + 1e-4 * (cutoff - proof.bound()) + 1e-9 * cutoff.abs();
    let penalty = PENALTY * space.costs.typical.max(cutoff - proof.bound());
    let worker = |_| NodeLp::elastic(&space, penalty);
    let mut workers: Vec<NodeLp> = (0..rayon::current_num_threads()).map(worker).collect::<Result<_>>()?;
    let effort = |workers: &[NodeLp]| workers.iter().map(|lp| lp.effort).fold(0.0, f64::max);
    let enough = proof.domain().live_count() - space.free.len() / 8;
    let mut root: Option<Basis> = None;

    while effort(&workers) < budget && proof.domain().live_count() >= enough && !control.should_stop() {
        let first = &mut workers[0];
        root.iter().try_for_each(|basis| first.set_basis(basis))?;
        let Answer::Solved(_) = first.solve(limit, i32::MAX, control)? else {
            return Ok((effort(&workers), root.is_some()));
        };
        let values = first.values();
        let basis = root.insert(first.basis());
        let support = first.support(&values);
        let batch = witnesses.next_batch(&space, proof.domain(), &support, PROBES_PER_THREAD * workers.len());
        if batch.is_empty() {
            return Ok((effort(&workers), false));
        }

        let (domain, stride) = (proof.domain(), workers.len());
        let work = |(index, lp): (usize, &mut NodeLp)| -> Result<Vec<(u32, Finding)>> {
            let own = batch.iter().skip(index).step_by(stride).take_while(|_| !control.should_stop());
            own.map(|&column| Ok((column, try_column(lp, basis, domain, column, limit, control)?))).collect()
        };
        let findings: Vec<Vec<_>> = workers.par_iter_mut().enumerate().map(work).collect::<Result<_>>()?;
        let mut probes = Vec::new();
        for (column, finding) in findings.into_iter().flatten() {
            // Should the checker doubt a probe, the empty witness keeps it from coming up again.
            let witness = witnesses.0.entry(column).insert_entry(Vec::new()).into_mut();
            match finding {
                Finding::Useless(probe) => probes.push(probe),
                Finding::Survives(support, schedule) => {
                    *witness = support;
                    incumbent.offer(schedule);
                }
            }
        }
        proof.offer_probes(cutoff, probes)?;
        let is_gone = |&(k, &j): &(usize, &u32)| !proof.domain().is_live(j as usize) && workers[0].is_open(k);
        let gone: Changes =
            space.free.iter().enumerate().filter(is_gone).map(|(k, _)| (k, Range::exactly(0.0))).collect();
        workers.iter_mut().try_for_each(|lp| lp.change(&gone).map(drop))?;
        if incumbent.cutoff() < cutoff {
            break;
        }
    }
    Ok((effort(&workers), true))
}

fn try_column(
    lp: &mut NodeLp,
    root: &Basis,
    domain: &Domain,
    column: u32,
    limit: f64,
    control: &Control,
) -> Result<Finding> {
    let problem = lp.space.problem;
    let excludes = domain.excluded_by(problem, column as usize);
    let change = |(k, &j): (usize, &u32)| {
        (j == column || excludes(j as usize)).then_some((k, Range::exactly(f64::from(j == column))))
    };
    let undo =
        lp.change(&lp.columns.iter().enumerate().filter(|&(k, _)| lp.is_open(k)).filter_map(change).collect())?;
    lp.set_basis(root)?;
    let finding = match lp.solve(limit, i32::MAX, control)? {
        Answer::CutOff | Answer::Infeasible => Finding::Useless(Probe { column, rows: lp.row_duals() }),
        Answer::Unfinished(_) => Finding::Survives(Vec::new(), None),
        Answer::Solved(_) => {
            let values = lp.values();
            Finding::Survives(lp.support(&values), lp.is_integral(&values).then(|| lp.schedule(&values)).flatten())
        }
    };
    lp.change(&undo)?;
    Ok(finding)
}

impl Witnesses {
    /// The columns to probe next. Only the loss of a column in the LP's `support` raises the LP, so
    /// those come first; then the columns that their witnesses rest on, and so on.
    fn next_batch(&self, space: &Space, domain: &Domain, support: &[(u32, f64)], count: usize) -> Vec<u32> {
        let holds = |witness: &&Vec<(u32, f64)>| witness.iter().all(|&(j, _)| domain.is_live(j as usize));
        let mut seen: FxHashMap<u32, f64> = FxHashMap::default();
        let mut layer: FxHashMap<u32, f64> = support.iter().copied().collect();
        while !layer.is_empty() {
            let mut next: FxHashMap<u32, f64> = FxHashMap::default();
            let mut due = Vec::new();
            for (&j, &weight) in layer.iter().filter(|&(&j, _)| domain.is_open(space.problem, j as usize)) {
                match self.0.get(&j).filter(holds) {
                    Some(witness) => {
                        witness.iter().for_each(|&(k, value)| *next.entry(k).or_default() += weight * value)
                    }
                    None => due.push((-weight, j)),
                }
            }
            if !due.is_empty() {
                return cheapest(due, count);
            }
            seen.extend(layer);
            next.retain(|j, _| !seen.contains_key(j));
            layer = next;
        }
        Vec::new()
    }
}
