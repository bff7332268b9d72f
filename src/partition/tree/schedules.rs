//! Grows trees for their schedules alone. What they prove is dropped, so `bound` may use them.

use super::exact::{model_for, tree_for};
use crate::base::error::Result;
use crate::partition::root::ProvenLp;
use crate::partition::run::Run;

/// A tree finds schedules that the heuristics miss only within a gap of this share of the objective,
/// and in at least that many times the LP's time.
const NARROW_GAP: f64 = 0.01;
const LEAST_LPS: f64 = 10.0;
/// Each tree starts from nothing, so they are few: one takes this share of the run's time so far, and
/// the next waits until that time has grown by the factor.
const SHARE: f64 = 0.3;
const WAIT: f64 = 4.0;

#[derive(Default)]
pub(crate) struct ScheduleTrees {
    /// The modelled time at which the next one is due.
    due: f64,
}

impl ScheduleTrees {
    pub fn grow_if_due(&mut self, run: &mut Run, lp: &ProvenLp) -> Result<()> {
        let spent = run.control.meter().spent();
        let is_narrow = run.incumbent.gap_to(run.bound()) < NARROW_GAP;
        let is_due = spent > self.due && SHARE * spent > LEAST_LPS * run.root.seconds;
        if is_narrow && is_due && lp.is_solved() && run.is_open(lp) {
            let subproblem = lp.subproblem(run.bound());
            let model = model_for(run, lp, &subproblem);
            let mut tree = tree_for(run, lp, &model);
            tree.grow(&mut run.incumbent, SHARE * spent, run.control)?;
            self.due = if tree.is_empty() {
                f64::INFINITY
            } else {
                WAIT * spent
            };
        }
        Ok(())
    }
}
