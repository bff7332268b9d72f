//! Sifts a master by one method. Between two pricings, an interior or first-order solve is only as
//! accurate as the new columns call for.

use std::ops::ControlFlow;

use super::interior::Path;
use super::master::{Master, Phase, TOLERANCE};
use super::method::Method;
use super::multipliers::solve_by_multipliers;
use super::pricing::gain_from;
use super::sifting::{Round, WorkingSet};
use super::simplex::Limits;
use super::source::{Column, Source};
use super::verdict::Verdict;
use super::vertex::{by_highs, by_own_simplex};
use super::working::{Point, WorkingLp};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::work::Work;

/// After Gondzio, González-Brevis and Munari (2013).
struct Tuning {
    /// A working set of so many batches is thinned to the second figure.
    batches: [usize; 2],
    /// A solve between pricings is accurate to this share of what the new columns may gain, and at
    /// least to the second figure.
    accuracy_share: f64,
    roughest: f64,
    /// A solve may be this many times as rough as the last. Duals that have run off come back sooner then.
    loosening: f64,
    /// The first solve need not be more accurate than this.
    first_accuracy: f64,
    /// After a round whose new columns may gain more than the last ones, the duals are held so many
    /// times as firmly, up to that limit.
    stiffening: f64,
    stiffest: f64,
}

const TUNING: Tuning = Tuning {
    batches: [8, 4],
    accuracy_share: 0.1,
    roughest: 0.1,
    loosening: 3.0,
    first_accuracy: 1e-4,
    stiffening: 5.0,
    stiffest: 3.0,
};

/// Where a solve has ended.
pub(crate) struct Solved {
    pub verdict: Verdict,
    /// For each row. With `Infeasible` they are a ray, whose bound without costs is the master's
    /// [`unmet`](Master::unmet).
    pub duals: Vec<f64>,
    /// How far its objective may lie from the optimum, as a share.
    pub accuracy: f64,
}

pub(super) struct Rounds<'r, S: Source> {
    master: &'r mut Master<S::Id>,
    source: &'r mut S,
    method: Method,
    phase: Phase,
    /// They end once new columns, or a better solve, may gain only this share of the objective.
    wanted: f64,
    /// The accuracy of the next solve.
    aim: f64,
    /// What the last new columns might gain.
    gain: f64,
    /// Where the interior point stands, for as long as the working set stays the same.
    path: Option<Path>,
    /// The count of the master's pivots at which the simplex method gives up.
    pub last_pivot: usize,
    control: &'r Control,
}

impl<S: Source> WorkingSet for Rounds<'_, S> {
    type End = Solved;
    /// With the duals at which they were priced.
    type Batch = (Vec<Column<S::Id>>, Vec<f64>);
    type Error = Error;

    fn round(&mut self) -> Round<Self> {
        let mut solved = self.solve()?;
        if solved.verdict != Verdict::Optimal {
            return Ok(ControlFlow::Break(solved));
        }
        let Self {
            phase,
            wanted,
            control,
            ..
        } = *self;
        let (objective, master) = (self.potential(), &mut *self.master);
        let new = master.ask(self.source, &solved.duals, phase, control)?;
        let gain = gain_from(new.iter(), &solved.duals, phase);
        control.log("lp", || {
            let (working, new) = (master.columns.len(), new.len());
            format!("{objective:.6} on {working} columns; {new} price out")
        });
        let is_priced = new.is_empty() || gain < wanted * objective.abs();
        if is_priced && self.aim.min(solved.accuracy) <= wanted {
            if !master.restore_ends(TOLERANCE.max(wanted.sqrt())) {
                solved.accuracy += gain / objective.abs().max(f64::MIN_POSITIVE);
                return Ok(ControlFlow::Break(solved));
            }
            self.path = None;
        }
        if gain > std::mem::replace(&mut self.gain, gain) {
            master.stiffness = (TUNING.stiffening * master.stiffness).min(TUNING.stiffest);
        }
        // Rough duals hide columns that pay, so the accuracy rises by steps.
        self.aim = (self.aim_for(gain).min(TUNING.loosening * self.aim))
            .max(TUNING.accuracy_share.powi(2) * self.aim)
            .max(wanted);
        if control.should_stop() {
            self.master.add_columns(new);
            solved.verdict = Verdict::Stopped;
            return Ok(ControlFlow::Break(solved));
        }
        Ok(ControlFlow::Continue((new, solved.duals)))
    }

    fn size_to_keep(&self) -> Option<usize> {
        self.master.size_to_keep(TUNING.batches)
    }

    fn potential(&self) -> f64 {
        self.master.objective()
    }

    fn renew(&mut self, kept: Option<usize>, (new, duals): Self::Batch) {
        self.path.take_if(|_| kept.is_some() || !new.is_empty());
        if let Some(count) = kept {
            self.master.thin_at(count, &duals, self.phase);
        }
        self.master.add_columns(new);
    }
}

impl<'r, S: Source> Rounds<'r, S> {
    pub fn new(
        master: &'r mut Master<S::Id>,
        source: &'r mut S,
        (method, phase): (Method, Phase),
        wanted: f64,
        control: &'r Control,
    ) -> Self {
        let held = master.columns().map(|(column, _)| column);
        let gain = gain_from(held, &master.prices, Phase::Cost);
        let mut rounds = Self {
            master,
            source,
            method,
            phase,
            wanted,
            aim: 0.0,
            gain: f64::INFINITY,
            path: None,
            last_pivot: usize::MAX,
            control,
        };
        rounds.aim = rounds.aim_for(gain).max(wanted.max(TUNING.first_accuracy));
        rounds
    }

    /// The accuracy that suits columns which may `gain` so much.
    fn aim_for(&self, gain: f64) -> f64 {
        let prices = self.master.prices.iter().filter(|price| price.is_finite());
        let size = self.master.objective().abs().max(prices.sum::<f64>().abs());
        (TUNING.accuracy_share * gain / size).min(TUNING.roughest)
    }

    fn solve(&mut self) -> Result<Solved> {
        let (lp, mut point) = self.master.working_lp(self.phase);
        let Self { aim, control, .. } = *self;
        let (verdict, accuracy) = match self.method {
            Method::Simplex | Method::Highs => (self.pivot(&lp, &mut point)?, 0.0),
            Method::Interior => self.judged(|own| own.follow_path(&lp, &mut point)),
            Method::FirstOrder => self.judged(|own| {
                solve_by_multipliers(&lp, &mut point, &mut own.master.dual_step, aim, control)
            }),
        };
        control.meter().charge(Work::Scan(2 * lp.matrix.nnz()));
        Ok(Solved {
            verdict,
            duals: self.master.move_to(&point, self.phase),
            accuracy,
        })
    }

    /// The verdict on a `solve` that returns its accuracy.
    fn judged(&mut self, solve: impl FnOnce(&mut Self) -> f64) -> (Verdict, f64) {
        match solve(self) {
            accuracy if self.control.should_stop() => (Verdict::Stopped, accuracy),
            accuracy if accuracy.is_finite() => (Verdict::Optimal, accuracy),
            accuracy => (Verdict::Failed, accuracy),
        }
    }

    fn follow_path(&mut self, lp: &WorkingLp, point: &mut Point) -> f64 {
        let (master, control) = (&mut *self.master, self.control);
        let new = || Path::near(lp, master.profile(lp, control.meter()), point);
        let mut path = self.path.take().unwrap_or_else(new);
        let accuracy = path.follow(lp, point, master.stiffness, self.aim, control);
        // One that has stalled does better from a new start.
        self.path = (accuracy <= self.aim).then_some(path);
        accuracy
    }

    fn pivot(&mut self, lp: &WorkingLp, point: &mut Point) -> Result<Verdict> {
        let (master, control) = (&mut *self.master, self.control);
        let (start, prices) = (master.basis(), &point.duals);
        let serial = |j: usize| master.columns.get(j).map_or(0, |held| held.serial);
        let limits = Limits {
            cutoff: f64::INFINITY,
            pivots: self.last_pivot.saturating_sub(master.pivots),
            control,
        };
        let mut vertex = by_own_simplex(lp, start.as_ref(), prices, serial, limits);
        let is_sound =
            vertex.verdict == Verdict::Optimal && lp.is_solved_by(&vertex.point, TOLERANCE);
        if vertex.verdict != Verdict::Stopped && (self.method == Method::Highs || !is_sound) {
            vertex = by_highs(lp, vertex, prices, control)?;
        }
        match &vertex.basis {
            Some(basis) => master.set_basis(basis),
            None => master.forget_basis(),
        }
        (*point, master.pivots) = (vertex.point, master.pivots + vertex.pivots);
        Ok(vertex.verdict)
    }
}
