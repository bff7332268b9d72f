//! What all stages of a run share.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::base::control::Control;
use crate::base::memory::Memory;
use crate::base::progress::Progress;
use crate::base::settings::Settings;
use crate::base::status::Status;
use crate::base::sync::lock;
use crate::checker::{CutTree, Proven};
use crate::model::CutProblem;

pub(super) struct Incumbent {
    /// Exact.
    pub cost: f64,
    pub spins: Vec<bool>,
}

pub(super) struct Run<'a> {
    pub problem: &'a CutProblem<'a>,
    pub settings: &'a Settings,
    pub control: &'a Control,
    pub memory: Memory,
    pub tree: Mutex<CutTree>,
    pub incumbent: Mutex<Incumbent>,
    pub iterations: AtomicUsize,
    /// What limits the result.
    pub note: Mutex<Option<String>>,
}

impl Run<'_> {
    pub fn cost(&self) -> f64 {
        lock(&self.incumbent).cost
    }

    pub fn bound(&self) -> f64 {
        lock(&self.tree).bound()
    }

    pub fn offer(&self, spins: &[bool]) {
        let (cost, mut incumbent) = (self.problem.cost(spins), lock(&self.incumbent));
        if cost < incumbent.cost {
            *incumbent = Incumbent {
                cost,
                spins: spins.to_vec(),
            };
        }
    }

    pub fn accept(&self, proven: Option<Proven>) {
        proven
            .into_iter()
            .for_each(|proven| lock(&self.tree).accept(proven));
    }

    /// Whether `bound` leaves no room for anything better than `cost`.
    pub fn meets(&self, bound: f64, cost: f64) -> bool {
        self.problem
            .objective
            .meets(bound, cost, self.settings.tolerance)
    }

    pub fn is_decided(&self) -> bool {
        self.meets(self.bound(), self.cost())
    }

    /// The tolerance in the objective's units, near `value`.
    pub fn slack(&self, value: f64) -> f64 {
        self.problem
            .objective
            .convergence_slack(value, f64::INFINITY, self.settings.tolerance)
    }

    pub fn has_iterations_left(&self) -> bool {
        !self
            .settings
            .allows_no_more(self.iterations.load(Ordering::Relaxed))
    }

    /// Counts a step of a solver, unless the run must end. `control` keeps back time for a proof.
    pub fn take_step(&self, control: &Control) -> Result<(), Status> {
        if let Some(status) = control.stop_reason() {
            return Err(status);
        }
        let allowed = |count| (!self.settings.allows_no_more(count)).then_some(count + 1);
        let counted = self
            .iterations
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, allowed);
        counted.map(drop).map_err(|_| Status::Stalled)
    }

    /// Ends a stage early, and says why.
    pub fn stall(&self, cause: impl Into<String>) -> Status {
        *lock(&self.note) = Some(cause.into());
        Status::Stalled
    }

    pub fn announce(&self, stage: &'static str, message: impl FnOnce() -> String) {
        self.control.send(|elapsed| {
            let (objective, cost, tree) = (self.problem.objective, self.cost(), lock(&self.tree));
            Progress {
                schedule: None,
                stage,
                elapsed,
                bound: Some(objective.user_bound(tree.bound().min(cost))),
                relaxation_bound: Some(objective.user_bound(tree.root_bound().min(cost))),
                upper_bound: Some(objective.user_value(cost)),
                message: message(),
            }
        });
    }
}
