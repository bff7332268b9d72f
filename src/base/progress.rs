//! How a caller hears from a run, and stops it.

use std::fmt;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// A switch that ends a run early. Clones share the switch.
///
/// A cancelled run returns the bound that it has proven, with
/// [`Status::Interrupted`](crate::Status::Interrupted).
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<OnceLock<Instant>>);

impl Cancel {
    /// Asks every run that holds this switch to stop.
    pub fn cancel(&self) {
        self.0.get_or_init(Instant::now);
    }

    /// Whether [`cancel`](Self::cancel) was called.
    pub fn is_cancelled(&self) -> bool {
        self.time().is_some()
    }

    /// When it was first thrown.
    pub(crate) fn time(&self) -> Option<Instant> {
        self.0.get().copied()
    }
}

/// One report from a running job, in the instance's own objective.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// What the run is doing, as a word for people to read.
    pub stage: &'static str,
    /// The time since the run began.
    pub elapsed: Duration,
    /// The proven bound, when this report brings one.
    pub bound: Option<f64>,
    /// The part of that bound which the relaxation proved by itself.
    pub relaxation_bound: Option<f64>,
    /// The value of the best schedule, when this report brings one.
    pub upper_bound: Option<f64>,
    /// The columns of that schedule with their values, when it is new.
    pub schedule: Option<Vec<(usize, f64)>>,
    /// A line for a log. Its wording may change between releases.
    pub message: String,
}

#[derive(Clone)]
pub(crate) struct Observer(pub Arc<dyn Fn(&Progress) + Send + Sync>);

impl fmt::Debug for Observer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Observer")
    }
}
