//! Saves the best schedule while a run goes on, so that a killed job loses little.

use std::path::Path;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::destination::Destination;
use super::output::write_file;
use crate::base::progress::Observer;
use crate::base::settings::Settings;
use crate::base::sync::lock;
use crate::io::schedule::write_schedule;
use crate::io::table_format::TableFormat;
use crate::model::Instance;

/// Often enough to lose little, and seldom enough to spare a shared disk.
const INTERVAL: Duration = Duration::from_secs(1);

/// Calls `run`, and meanwhile keeps its best schedule in `path`, unless that is a stream. The last
/// one is the caller's to write, who also learns then of any failure.
pub(crate) fn while_saving<T>(
    instance: &Instance,
    path: Option<&Path>,
    settings: &Settings,
    run: impl FnOnce(&Settings) -> T,
) -> T {
    let Some(path) = path.filter(|path| matches!(Destination::of(path), Destination::File(_)))
    else {
        return run(settings);
    };
    let (latest, mut watched) = (Arc::new(Mutex::new(None)), settings.clone());
    let (unsaved, observer) = (latest.clone(), settings.observer.clone());
    watched.on_progress(move |news| {
        if let Some(values) = &news.schedule {
            *lock(&latest) = Some(values.clone());
        }
        observer
            .iter()
            .for_each(|Observer(callback)| callback(news));
    });
    let (running, ended) = channel::<()>();
    let save = move || {
        while ended.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
            let values = lock(&unsaved).take();
            if let Some(values) = values {
                _ = write_file(path, |sink| {
                    TableFormat::of(path)
                        .write(sink, |sink| write_schedule(instance, &values, sink))
                });
            }
        }
    };
    std::thread::scope(|scope| {
        _ = std::thread::Builder::new().spawn_scoped(scope, save);
        let _running = running;
        run(&watched)
    })
}
