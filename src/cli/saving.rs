//! Saves the best schedule while a run goes on, so that a killed job loses little.

use std::io::Write;
use std::path::Path;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::destination::Destination;
use super::output::write_file;
use crate::base::error::Result;
use crate::base::progress::Observer;
use crate::base::settings::Settings;
use crate::base::sync::lock;
use crate::crew::OnSchedule;
use crate::io::schedule::write_schedule;
use crate::io::table_format::TableFormat;
use crate::model::{Instance, Schedule};

/// Often enough to lose little, and seldom enough to spare a shared disk.
const INTERVAL: Duration = Duration::from_secs(1);

/// The best schedule, until it is saved.
type Latest<S> = Mutex<Option<S>>;
type Values = Vec<(usize, f64)>;

/// Calls `run`, and meanwhile keeps its best schedule in `path`, unless that is a stream. The last
/// one is the caller's to write, who also learns then of any failure.
pub(crate) fn while_saving<T>(
    instance: &Instance,
    path: Option<&Path>,
    settings: &Settings,
    run: impl FnOnce(&Settings) -> T,
) -> T {
    let latest = Arc::<Latest<Values>>::default();
    let (mut watched, heard, observer) =
        (settings.clone(), latest.clone(), settings.observer.clone());
    if path.is_some() {
        watched.on_progress(move |news| {
            if let Some(values) = &news.schedule {
                *lock(&heard) = Some(values.clone());
            }
            observer
                .iter()
                .for_each(|Observer(callback)| callback(news));
        });
    }
    saving(
        path,
        &latest,
        |values, sink| write_schedule(instance, values, sink),
        || run(&watched),
    )
}

/// The same for a run whose schedules each come in an instance of their own.
pub(crate) fn while_saving_instances<T>(
    path: Option<&Path>,
    run: impl FnOnce(OnSchedule) -> T,
) -> T {
    let latest = Latest::<(Instance, Values)>::default();
    let on_schedule = |instance: &Instance, schedule: &Schedule| {
        *lock(&latest) = Some((instance.clone(), schedule.values().to_vec()))
    };
    saving(
        path,
        &latest,
        |(instance, values), sink| write_schedule(instance, values, sink),
        || run(&on_schedule),
    )
}

fn saving<S: Send, T>(
    path: Option<&Path>,
    latest: &Latest<S>,
    write: impl Fn(&S, &mut dyn Write) -> Result<()> + Send,
    run: impl FnOnce() -> T,
) -> T {
    let Some(path) = path.filter(|path| matches!(Destination::of(path), Destination::File(_)))
    else {
        return run();
    };
    let (running, ended) = channel::<()>();
    let save = move || {
        while ended.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
            let unsaved = lock(latest).take();
            if let Some(unsaved) = unsaved {
                _ = write_file(path, |sink| {
                    TableFormat::of(path).write(sink, |sink| write(&unsaved, sink))
                });
            }
        }
    };
    std::thread::scope(|scope| {
        _ = std::thread::Builder::new().spawn_scoped(scope, save);
        let _running = running;
        run()
    })
}
