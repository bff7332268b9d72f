//! Runs each relaxation on each file, and writes a row as each ends.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use super::console::Console;
use super::failure::{Exit, Failure, is_standard};
use super::input::{read_text, short_name};
use super::options::{BatchArgs, EngineArgs};
use super::output::{Output, check_outputs};
use super::results::Results;
use super::trace::{Follower, Trace, TraceOutput, trace_point};
use crate::base::error::Result;
use crate::base::memory::Memory;
use crate::base::progress::Cancel;
use crate::base::settings::{Relaxation, Settings};
use crate::base::sync::lock;
use crate::io::record::{Record, TracePoint, read_trace};

/// One kind of work on a file.
pub(super) trait Job: Sync {
    type Input;

    /// Refuses settings that suit no input.
    fn check(&self, settings: &Settings) -> Result<()> {
        settings.validate()?;
        settings.refuse_what_is_for_cuts()
    }

    fn load(&self, path: &Path, memory_limit: Option<u64>) -> Result<Self::Input, Failure>;

    /// Fills in `record`, and writes any files that go with it.
    fn run(&self, input: &Self::Input, row: &Row, record: &mut Record) -> Result<(), Failure>;
}

/// One relaxation of one file.
pub(super) struct Row<'a> {
    pub path: &'a Path,
    pub settings: Settings,
}

impl Row<'_> {
    /// This row's own file, for a path that may have placeholders.
    pub fn file(&self, pattern: &Option<PathBuf>) -> Option<PathBuf> {
        pattern
            .as_deref()
            .map(|pattern| filled_in(pattern, self.path, self.settings.relaxation))
    }
}

fn filled_in(pattern: &Path, input: &Path, relaxation: Relaxation) -> PathBuf {
    let fill = |text: &str| {
        text.replace("{relaxation}", relaxation.name())
            .replace("{instance}", &short_name(input))
            .into()
    };
    pattern.to_str().map_or_else(|| pattern.to_owned(), fill)
}

pub(super) struct Batch<'a> {
    pub files: &'a [PathBuf],
    pub relaxations: &'a [Relaxation],
    pub args: &'a BatchArgs,
    pub engine: &'a EngineArgs,
    /// Files that the job reads, and writes for each row, besides those in `args`.
    pub other_inputs: Vec<&'a Path>,
    pub other_output: Option<&'a Path>,
    pub console: &'a Console,
}

/// What the workers share.
struct Shared<'a> {
    results: Mutex<Results<'a>>,
    trace: Trace,
    trace_output: Option<Mutex<TraceOutput<'a>>>,
    cancel: Cancel,
    has_failed: AtomicBool,
}

impl Batch<'_> {
    pub fn run(&self, job: &impl Job) -> Result<Exit, Failure> {
        self.check(job)?;
        let name_width = self
            .files
            .iter()
            .map(|path| short_name(path).chars().count())
            .max()
            .unwrap_or(0);
        let mut results = Results::new(self.args, name_width, self.console)?;
        let queue = Mutex::new(self.pending(&mut results.rows).into_iter());
        let trace = Arc::new(Mutex::new(self.earlier_trace(&results.rows)));
        let trace_output =
            |path| Mutex::new(TraceOutput::new(Output::new(Some(path), self.console)));
        let shared = Shared {
            results: Mutex::new(results),
            trace,
            trace_output: self.args.trace.as_deref().map(trace_output),
            cancel: self.console.cancellable(),
            has_failed: AtomicBool::new(false),
        };

        let work = || loop {
            let Some((path, relaxations)) = lock(&queue).next() else {
                return Ok(());
            };
            // Nothing can be done without an output, so its failure stops the other workers too.
            self.run_file(job, path, &relaxations, &shared)
                .inspect_err(|_| shared.cancel.cancel())?;
        };
        std::thread::scope(|scope| {
            let helpers: Vec<_> = (1..self.workers())
                .filter_map(|_| std::thread::Builder::new().spawn_scoped(scope, work).ok())
                .collect();
            let own = work();
            helpers
                .into_iter()
                .map(|helper| {
                    helper
                        .join()
                        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                })
                .fold(own, Result::and)
        })?;
        shared
            .results
            .into_inner()
            .unwrap_or_else(std::sync::PoisonError::into_inner)
            .finish()?;
        Ok(if shared.has_failed.into_inner() {
            Exit::Failed
        } else {
            Exit::Done
        })
    }

    fn workers(&self) -> usize {
        self.args.jobs.min(self.files.len())
    }

    fn check(&self, job: &impl Job) -> Result<(), Failure> {
        for &relaxation in self.relaxations {
            job.check(&self.engine.settings(relaxation))
                .map_err(|cause| Failure::Usage(cause.to_string()))?;
        }
        let inputs: Vec<&Path> = self
            .files
            .iter()
            .map(PathBuf::as_path)
            .chain(self.other_inputs.iter().copied())
            .collect();
        if inputs.iter().filter(|path| is_standard(path)).count() > 1 {
            return Err(Failure::Usage(
                "standard input can be read only once".into(),
            ));
        }
        let mut outputs: Vec<PathBuf> = self
            .args
            .output
            .iter()
            .chain(&self.args.trace)
            .cloned()
            .collect();
        for pattern in [
            self.args.solution.as_deref(),
            self.args.certificate.as_deref(),
            self.other_output,
        ]
        .into_iter()
        .flatten()
        {
            let rows = self.files.iter().flat_map(|file| {
                self.relaxations
                    .iter()
                    .map(|&relaxation| filled_in(pattern, file, relaxation))
            });
            let paths: std::collections::BTreeSet<PathBuf> = rows.collect();
            if paths.len() < self.files.len() * self.relaxations.len() {
                let advice = "put {instance} and {relaxation} in the path";
                return Err(Failure::Usage(format!(
                    "several rows would write to {}; {advice}",
                    pattern.display()
                )));
            }
            outputs.extend(paths);
        }
        check_outputs(outputs.iter().map(PathBuf::as_path), &inputs)
    }

    /// The work that `done` does not cover. A row that failed or was interrupted is run again.
    fn pending(&self, done: &mut Vec<Record>) -> Vec<(&Path, Vec<Relaxation>)> {
        let names: Vec<String> = self.files.iter().map(|path| short_name(path)).collect();
        let is_asked = |record: &Record| {
            names.contains(&record.instance)
                && self
                    .relaxations
                    .iter()
                    .any(|asked| asked.name() == record.relaxation)
        };
        done.retain(|record| {
            !(matches!(record.status.as_str(), "error" | "interrupted") && is_asked(record))
        });
        let mut unclaimed: Vec<&Record> = done.iter().collect();
        let mut is_missing = |name: &str, relaxation: Relaxation| {
            let found = unclaimed.iter().position(|record| {
                record.instance == name && record.relaxation == relaxation.name()
            });
            found.map(|index| unclaimed.swap_remove(index)).is_none()
        };
        let missing = |(path, name): (_, &String)| {
            (
                PathBuf::as_path(path),
                self.relaxations
                    .iter()
                    .copied()
                    .filter(|&asked| is_missing(name, asked))
                    .collect(),
            )
        };
        self.files
            .iter()
            .zip(&names)
            .map(missing)
            .filter(|(_, relaxations): &(_, Vec<_>)| !relaxations.is_empty())
            .collect()
    }

    /// The trace of the rows that a resumed run keeps.
    fn earlier_trace(&self, kept: &[Record]) -> Vec<TracePoint> {
        let text = self
            .args
            .trace
            .as_deref()
            .filter(|path| !kept.is_empty() && path.is_file())
            .and_then(|path| read_text(path, &Default::default()).ok());
        let mut points = text
            .and_then(|text| read_trace(&text).ok()?)
            .unwrap_or_default();
        points.retain(|point| {
            kept.iter().any(|record| {
                record.instance == point.instance && record.relaxation == point.relaxation
            })
        });
        points
    }

    fn run_file(
        &self,
        job: &impl Job,
        path: &Path,
        relaxations: &[Relaxation],
        shared: &Shared,
    ) -> Result<(), Failure> {
        let mut input = None;
        for &relaxation in relaxations {
            if shared.cancel.is_cancelled() {
                self.console.say(&format!(
                    "{}: {relaxation} was not run: interrupted",
                    path.display()
                ));
                shared.has_failed.store(true, Ordering::Relaxed);
                continue;
            }
            let (started, is_first) = (Instant::now(), input.is_none());
            let mut record = Record {
                instance: short_name(path),
                relaxation: relaxation.to_string(),
                ..Record::default()
            };
            let row = Row {
                path,
                settings: self.settings(relaxation, &record, started, shared),
            };
            self.console
                .show_progress(|| format!("{}: reading", record.instance));
            let loaded = input.get_or_insert_with(|| job.load(path, row.settings.memory_limit));
            let is_news = is_first || loaded.is_ok();
            if let Err(failure) = loaded
                .as_ref()
                .map_err(Failure::clone)
                .and_then(|input| job.run(input, &row, &mut record))
            {
                let Failure::Failed { cause, .. } = &failure else {
                    return Err(failure);
                };
                if is_news {
                    self.console.say(&format!("error: {failure}"));
                }
                shared.has_failed.store(true, Ordering::Relaxed);
                // A bound stays good even if a file that goes with it could not be written.
                if record.status.is_empty() {
                    record.status = "error".into();
                }
                record.note = cause.clone();
            }
            record.seconds = Some(started.elapsed().as_secs_f64());
            shared.end_trace_of(&record)?;
            lock(&shared.results).push(record)?;
        }
        Ok(())
    }

    fn settings(
        &self,
        relaxation: Relaxation,
        record: &Record,
        started: Instant,
        shared: &Shared,
    ) -> Settings {
        let mut settings = Settings {
            cancel: shared.cancel.clone(),
            started: Some(started),
            ..self.engine.settings(relaxation)
        };
        if self.workers() > 1 {
            let threads = settings
                .threads
                .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
            settings.threads = Some((threads / self.workers()).max(1));
            settings.memory_limit = Some(
                Memory::available(settings.memory_limit).bytes() as u64 / self.workers() as u64,
            );
        }
        let follower = Follower {
            console: self.console.clone(),
            is_verbose: self.args.verbose,
            trace: self.args.trace.is_some().then(|| shared.trace.clone()),
            latest: Mutex::new(trace_point(record, "")),
        };
        settings.on_progress(move |news| follower.hear(news));
        settings
    }
}

impl Shared<'_> {
    fn end_trace_of(&self, record: &Record) -> Result<(), Failure> {
        let Some(output) = &self.trace_output else {
            return Ok(());
        };
        let mut trace = lock(&self.trace);
        trace.push(trace_point(record, "end"));
        lock(output).update(&trace)
    }
}
