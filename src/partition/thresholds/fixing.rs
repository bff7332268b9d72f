//! A copy of the LP that is fixed against the best schedule. The relaxation itself never sees a
//! cutoff, so what it proves stays its own.

use crate::base::error::Result;
use crate::base::settings::Settings;
use crate::model::RowKind;
use crate::partition::cuts::Separation;
use crate::partition::lp::ProvenLp;
use crate::partition::run::Run;

/// A new copy is made once the relaxation is ahead of the last by this share of its gain.
const WORTHWHILE_LEAD: f64 = 0.1;

pub(crate) struct Fixing<'a> {
    fixed: Option<ProvenLp<'a>>,
    /// For the copy's own cuts, until it finds none. A doubly nonnegative relaxation has its
    /// cliques and products already.
    separation: Option<Separation>,
    /// The modelled time of those cuts.
    pub cut_seconds: f64,
}

impl<'a> Fixing<'a> {
    pub fn new(settings: &Settings) -> Self {
        let separation = if settings.relaxation.is_nonnegative() {
            Separation::for_rounding(settings)
        } else {
            Separation::for_cutoffs(settings)
        };
        Self {
            fixed: None,
            separation,
            cut_seconds: 0.0,
        }
    }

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
            self.fixed = Some(relaxed.restricted(cutoff, run.control)?);
        }
        if let Some(fixed) = &mut self.fixed {
            fixed.tighten(cutoff, run.control)?;
            run.record("fixing", fixed);
        }
        Ok(())
    }

    /// Adds a round of cuts to the copy. Returns whether there were any.
    pub fn cut(&mut self, run: &mut Run<'a>) -> Result<bool> {
        let solved = self.fixed.as_mut().filter(|fixed| fixed.is_solved());
        let (Some(fixed), Some(separation)) = (solved, &mut self.separation) else {
            return Ok(false);
        };
        let started = run.control.meter().spent();
        let cuts = separation.separate_vertex(fixed, run.control)?;
        if cuts.is_empty() {
            self.separation = None;
            return Ok(false);
        }
        fixed.add_cuts(cuts, std::iter::empty(), run.control)?;
        run.record("fixing", fixed);
        self.cut_seconds += run.control.meter().spent() - started;
        Ok(true)
    }
}
