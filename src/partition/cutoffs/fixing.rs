//! A copy of the LP that is fixed against the best schedule. The relaxation itself never sees a
//! cutoff, so what it proves stays its own.

use crate::base::error::Result;
use crate::model::RowKind;
use crate::partition::cuts::Separation;
use crate::partition::relaxation::Strengthening;
use crate::partition::root::ProvenLp;
use crate::partition::run::Run;

/// A new copy is made once the relaxation is ahead of the last by this share of its gain.
const WORTHWHILE_LEAD: f64 = 0.1;

#[derive(Default)]
pub(crate) struct Fixing<'a> {
    fixed: Option<ProvenLp<'a>>,
    /// The copy's own cuts, once it has had any.
    cuts: Option<Strengthening<'a>>,
    /// The modelled time of those cuts.
    pub cut_seconds: f64,
}

impl<'a> Fixing<'a> {
    /// The smallest LP that still holds every schedule better than the best.
    pub fn lp<'l>(&'l self, relaxed: &'l ProvenLp<'a>) -> &'l ProvenLp<'a> {
        self.fixed
            .as_ref()
            .filter(|fixed| fixed.is_solved())
            .unwrap_or(relaxed)
    }

    /// Follows a better schedule, or better duals in `relaxed`.
    pub fn update(&mut self, run: &mut Run<'a>, relaxed: &ProvenLp<'a>) -> Result<()> {
        if !run.settings.presolve || !relaxed.is_solved() || run.control.should_stop() {
            return Ok(());
        }
        let (cutoff, bound) = (run.incumbent.cutoff(), relaxed.proof.bound());
        let is_due = match (&self.fixed, run.lp_value()) {
            (Some(fixed), Some(lp_value)) => {
                let lead = bound - fixed.proof.bound();
                lead > (WORTHWHILE_LEAD * (bound - lp_value)).max(run.incumbent.slack(bound))
            }
            // Without a cutoff, only general rows can force anything that is still open.
            _ => cutoff.is_finite() || run.problem.row_kinds.contains(&RowKind::General),
        };
        if is_due {
            (self.fixed, self.cuts) = (Some(relaxed.restricted(cutoff, run.control)?), None);
        }
        if let Some(fixed) = &mut self.fixed {
            fixed.tighten(cutoff, run.control)?;
            run.record("fixing", fixed);
        }
        Ok(())
    }

    /// What the copy's RLT has gained for each second of late, while it goes on.
    pub fn rlt_rate(&self) -> Option<f64> {
        self.fixed.as_ref().filter(|fixed| fixed.is_solved())?;
        self.cuts.as_ref()?.rlt_rate()
    }

    /// Proves all that the copy's cuts have gained.
    pub fn settle(&mut self, run: &mut Run<'a>) -> Result<()> {
        match (&mut self.cuts, &mut self.fixed) {
            (Some(cuts), Some(fixed)) => cuts.settle(run, fixed),
            _ => Ok(()),
        }
    }

    /// Adds a round of cuts to the copy. Returns whether there were any.
    pub fn cut(&mut self, run: &mut Run<'a>) -> Result<bool> {
        let Some(fixed) = self.fixed.as_mut().filter(|fixed| fixed.is_solved()) else {
            return Ok(false);
        };
        let cuts = self.cuts.get_or_insert_with(|| {
            // A doubly nonnegative relaxation has its cliques and products already.
            let separation = if run.settings.relaxation.is_nonnegative() {
                Separation::for_rounding(run.settings)
            } else {
                Separation::for_cutoffs(run.settings)
            };
            Strengthening::without_blocks(run, fixed, separation)
        });
        if !cuts.has_more(fixed) {
            return Ok(false);
        }
        let started = run.control.meter().spent();
        cuts.round(run, fixed)?;
        self.cut_seconds += run.control.meter().spent() - started;
        Ok(true)
    }
}
