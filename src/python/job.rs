//! Work on a thread of its own, which never touches Python.
//!
//! The calling thread waits for it in short spells. So signals and progress callbacks run where
//! Python expects them, and no solver thread can meet an interpreter that is shutting down.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;
use std::time::Duration;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::base::error::{Error, Result};
use crate::base::progress::{Cancel, Progress};
use crate::base::settings::Settings;
use crate::base::sync::lock;
use crate::cli::record::TracePoint;

/// A report that brings no better value is passed on only after so many seconds of silence.
const HEARTBEAT: f64 = 0.25;

type Payload = Box<dyn FnOnce(Python) -> PyResult<Py<PyAny>> + Send>;

struct Event {
    is_last: bool,
    payload: Payload,
}

/// The thread that waits for a job.
pub(super) struct Caller(Sender<Event>);

impl Caller {
    pub fn tell(&self, news: impl for<'py> IntoPyObject<'py> + Send + 'static) {
        let payload: Payload = Box::new(move |py| news.into_py_any(py));
        _ = self.0.send(Event {
            is_last: false,
            payload,
        });
    }
}

#[derive(IntoPyObject)]
struct News {
    stage: String,
    seconds: f64,
    bound: Option<f64>,
    relaxation_bound: Option<f64>,
    upper_bound: Option<f64>,
    message: String,
}

#[pyclass(frozen, module = "setpart._native")]
pub(super) struct Job {
    events: Mutex<Receiver<Event>>,
    /// `None` for work that cannot be stopped, only left behind.
    cancel: Option<Cancel>,
    thread: Mutex<Option<JoinHandle<()>>>,
}

impl Job {
    pub fn plain<T>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<Self>
    where
        T: for<'py> IntoPyObject<'py> + Send + 'static,
    {
        // A pool of its own, since a forked child lacks the threads of the global one.
        let unlimited = Settings {
            time_limit: Duration::MAX,
            ..Settings::default()
        };
        Self::spawn(channel(), None, move || unlimited.run(work))
    }

    /// A run that reports its progress and can be cancelled.
    pub fn watched<T>(
        settings: Settings,
        work: impl FnOnce(&Settings) -> Result<T> + Send + 'static,
    ) -> Result<Self>
    where
        T: for<'py> IntoPyObject<'py> + Send + 'static,
    {
        Self::with_caller(settings, |settings, _| work(settings))
    }

    /// The same for one that has more to tell.
    pub fn with_caller<T>(
        mut settings: Settings,
        work: impl FnOnce(&Settings, &Caller) -> Result<T> + Send + 'static,
    ) -> Result<Self>
    where
        T: for<'py> IntoPyObject<'py> + Send + 'static,
    {
        let (sender, events) = channel();
        settings.on_progress(relay(Caller(sender.clone())));
        let caller = Caller(sender.clone());
        Self::spawn((sender, events), Some(settings.cancel.clone()), move || {
            work(&settings, &caller)
        })
    }

    fn spawn<T>(
        (sender, events): (Sender<Event>, Receiver<Event>),
        cancel: Option<Cancel>,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<Self>
    where
        T: for<'py> IntoPyObject<'py> + Send + 'static,
    {
        let thread = std::thread::Builder::new().spawn(move || {
            let panicked = |_| Err(Error::Solver("a thread panicked".into()));
            let result = catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(panicked);
            let payload: Payload = Box::new(move |py| result?.into_py_any(py));
            _ = sender.send(Event {
                is_last: true,
                payload,
            });
        })?;
        Ok(Self {
            events: Mutex::new(events),
            cancel,
            thread: Mutex::new(Some(thread)),
        })
    }
}

#[pymethods]
impl Job {
    /// Waits so many `seconds` for a report or the result. The flag is true for the result.
    fn next(&self, py: Python, seconds: f64) -> PyResult<Option<(bool, Py<PyAny>)>> {
        let patience = Duration::from_secs_f64(seconds);
        let event = py.detach(|| lock(&self.events).recv_timeout(patience).ok());
        event
            .map(|event| Ok((event.is_last, (event.payload)(py)?)))
            .transpose()
    }

    /// Asks it to stop. Returns whether it can.
    fn cancel(&self) -> bool {
        self.cancel.as_ref().map(Cancel::cancel).is_some()
    }

    fn join(&self, py: Python) {
        py.detach(|| _ = lock(&self.thread).take().map(JoinHandle::join));
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.cancel();
    }
}

/// Passes on the reports that are worth a callback, each with the best values so far.
fn relay(caller: Caller) -> impl Fn(&Progress) + Send + Sync {
    let state = Mutex::new((TracePoint::default(), f64::NEG_INFINITY));
    move |progress| {
        let (now, last_sent) = &mut *lock(&state);
        if !now.absorb(progress) && now.seconds < *last_sent + HEARTBEAT {
            return;
        }
        *last_sent = now.seconds;
        let news = News {
            stage: now.stage.clone(),
            seconds: now.seconds,
            bound: now.bound,
            relaxation_bound: now.relaxation_bound,
            upper_bound: now.upper_bound,
            message: progress.message.clone(),
        };
        caller.tell(news);
    }
}
