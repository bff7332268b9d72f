//! The clock of a run, with its limit, its cancellation and its reports.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::progress::{Cancel, Observer, Progress};
use super::settings::Settings;
use super::status::Status;
use super::work::Meter;

/// How long a last proof may run past the limit.
const GRACE: Duration = Duration::from_secs(1);

/// What every long loop consults.
#[derive(Clone, Debug)]
pub(crate) struct Control {
    started: Instant,
    limit: Duration,
    cancel: Cancel,
    observer: Option<Observer>,
    meter: Arc<Meter>,
    wanted_gap: Option<f64>,
    has_met_gap: Arc<AtomicBool>,
}

impl Control {
    pub fn new(settings: &Settings) -> Self {
        Self {
            started: settings.started.unwrap_or_else(Instant::now),
            limit: settings.time_limit,
            cancel: settings.cancel.clone(),
            observer: settings.observer.clone(),
            meter: Arc::default(),
            wanted_gap: settings.gap,
            has_met_gap: Arc::default(),
        }
    }

    /// Ends the run if its `gap` is as small as was asked for.
    pub fn watch_gap(&self, gap: impl FnOnce() -> Option<f64>) {
        if self
            .wanted_gap
            .is_some_and(|wanted| gap().is_some_and(|gap| gap <= wanted))
        {
            self.has_met_gap.store(true, Ordering::Relaxed);
        }
    }

    /// The work of the whole run.
    pub fn meter(&self) -> &Meter {
        &self.meter
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    pub fn time_left(&self) -> Duration {
        self.limit.saturating_sub(self.elapsed())
    }

    /// Why the run must end now, if it must.
    pub fn stop_reason(&self) -> Option<Status> {
        if self.cancel.is_cancelled() {
            Some(Status::Interrupted)
        } else if self.has_met_gap.load(Ordering::Relaxed) {
            Some(Status::GapLimit)
        } else {
            (self.elapsed() >= self.limit).then_some(Status::TimeLimit)
        }
    }

    /// How a run ends whose solver cannot go on. Its kernels may have given up at the deadline.
    pub fn stop_or_stall(&self) -> Status {
        self.stop_reason().unwrap_or(Status::Stalled)
    }

    pub fn should_stop(&self) -> bool {
        self.stop_reason().is_some()
    }

    /// A control that stops soon enough for a proof of `seconds` to end within the grace.
    pub fn reserving(&self, seconds: f64) -> Self {
        let reserve = Duration::from_secs_f64(seconds).saturating_sub(GRACE / 2);
        Self {
            limit: self.limit.saturating_sub(reserve),
            ..self.clone()
        }
    }

    /// A control for finishing a proof, which may run a little past the limit or a cancellation.
    pub fn with_grace(&self) -> Self {
        let cancelled = self
            .cancel
            .time()
            .map(|time| time.duration_since(self.started));
        Self {
            limit: self
                .limit
                .min(cancelled.unwrap_or(Duration::MAX))
                .saturating_add(GRACE),
            cancel: if cancelled.is_some() {
                Cancel::default()
            } else {
                self.cancel.clone()
            },
            has_met_gap: Arc::default(),
            ..self.clone()
        }
    }

    /// A control for a stage that may take that `share` of the time that is left.
    pub fn within(&self, share: f64) -> Self {
        let own = Duration::try_from_secs_f64(share * self.time_left().as_secs_f64())
            .unwrap_or(Duration::MAX);
        Self {
            limit: self.elapsed().saturating_add(own).min(self.limit),
            ..self.clone()
        }
    }

    /// The same for a part that is silent, and has a meter of its own.
    pub fn for_part(&self, share: f64) -> Self {
        Self {
            observer: None,
            meter: Arc::default(),
            has_met_gap: Arc::default(),
            ..self.within(share)
        }
    }

    /// A control for a subproblem, whose bounds are not those of the run.
    pub fn without_bounds(&self) -> Self {
        let muted = |Observer(callback): Observer| {
            Observer(Arc::new(move |news: &Progress| {
                callback(&Progress {
                    bound: None,
                    relaxation_bound: None,
                    upper_bound: None,
                    schedule: None,
                    ..news.clone()
                })
            }))
        };
        Self {
            observer: self.observer.clone().map(muted),
            ..self.clone()
        }
    }

    pub fn log(&self, stage: &'static str, message: impl FnOnce() -> String) {
        self.report(stage, None, None, message);
    }

    /// Reports a `bound` that rests on no cutoff.
    pub fn report(
        &self,
        stage: &'static str,
        bound: Option<f64>,
        upper_bound: Option<f64>,
        message: impl FnOnce() -> String,
    ) {
        self.send(|elapsed| Progress {
            stage,
            elapsed,
            bound,
            relaxation_bound: bound,
            upper_bound,
            schedule: None,
            message: message(),
        });
    }

    /// Makes a report from the time so far, if anyone listens.
    pub fn send(&self, news: impl FnOnce(Duration) -> Progress) {
        if let Some(Observer(callback)) = &self.observer {
            callback(&news(self.elapsed()));
        }
    }
}
