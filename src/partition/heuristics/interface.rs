//! What a primal heuristic is given, and what it must do.

use super::ranking::Ranking;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::settings::Settings;
use crate::checker::Domain;
use crate::model::Problem;
use crate::partition::incumbent::Incumbent;
use crate::partition::node::Weights;
use crate::partition::outcome::gap_closed;
use crate::partition::prices::LazyModel;
use crate::partition::root::ProvenLp;

/// A schedule with a gap of over this share is poor.
pub(super) const POOR_GAP: f64 = 0.05;

pub(super) trait Heuristic: Send {
    /// Offers to the `incumbent` what it finds in about `budget` modelled seconds. Returns whether
    /// it applies in this `context`.
    fn run(&mut self, context: &Context, incumbent: &mut Incumbent, budget: f64) -> Result<bool>;
}

/// When a heuristic is called.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Timing {
    /// When the caller's start may be mended.
    Start,
    /// Before the prices of a large instance.
    First,
    /// Whenever an LP has something new to show.
    Dive,
    /// In slices, between all other work and before a slow LP.
    Construction,
    /// The same, once there is a schedule that is worth improving.
    Improvement,
}

#[derive(Clone, Copy)]
pub(crate) struct Context<'c> {
    pub problem: &'c Problem<'c>,
    pub settings: &'c Settings,
    pub control: &'c Control,
    /// No schedule costs less.
    pub bound: f64,
    pub has_coarse_costs: bool,
    /// It holds every better schedule.
    pub domain: &'c Domain,
    pub row_duals: &'c [f64],
    /// The value of the first LP, once those are its duals.
    pub lp_value: Option<f64>,
    pub lagrangian: &'c LazyModel<'c>,
    /// A solved LP, and the values of a stronger relaxation, unless the timing is without one.
    pub lp: Option<&'c ProvenLp<'c>>,
    pub guide: Option<&'c Weights>,
    /// Only if it is.
    pub ranking: Option<&'c Ranking>,
}

impl Context<'_> {
    /// The share of the LP's gap that the bound has closed.
    pub fn gap_closed(&self, incumbent: &Incumbent) -> f64 {
        let closed = || gap_closed(self.lp_value?, self.bound, incumbent.best.as_ref()?.cost);
        closed().unwrap_or(0.0)
    }

    /// Whether there is time to search, and a better schedule may exist. It ends the run if the gap
    /// is as small as was asked for.
    pub fn goes_on(&self, incumbent: &Incumbent) -> bool {
        self.control.watch_gap(|| incumbent.user_gap(self.bound));
        self.bound < f64::INFINITY && !incumbent.meets(self.bound) && !self.control.should_stop()
    }
}
