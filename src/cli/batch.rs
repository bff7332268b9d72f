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
use super::record::{Record, Subject, TracePoint, read_trace};
use super::results::Results;
use super::resume::{Earlier, NOT_WRITTEN, Unclaimed, is_point_of};
use super::side_files::SideFiles;
use super::trace::{Follower, Trace, TraceOutput, status_line, trace_point};
use crate::base::error::Result;
use crate::base::memory::Memory;
use crate::base::progress::Cancel;
use crate::base::settings::{Relaxation, Settings};
use crate::base::sync::lock;

/// One kind of work on a file.
pub(super) trait Job: Sync {
    type Input;

    /// Refuses settings that suit no input.
    fn check(&self, settings: &Settings) -> Result<()> {
        settings.validate()?;
        settings.refuse_what_is_for_cuts()
    }

    fn load(&self, path: &Path, memory_limit: Option<u64>) -> Result<Self::Input, Failure>;

    /// `settings` with the job's own options.
    fn settings(&self, input: &Self::Input, settings: Settings) -> Settings;

    /// Fills in what is asked: the size, the sense, the fingerprint and the command.
    fn describe(&self, input: &Self::Input, settings: &Settings, record: &mut Record);

    /// Fills in the rest of `record`, and writes any files that go with it.
    fn run(&self, input: &Self::Input, row: &mut Row, record: &mut Record) -> Result<(), Failure>;
}

/// One relaxation of one file.
pub(super) struct Row<'a> {
    pub path: &'a Path,
    pub settings: Settings,
    pub files: SideFiles<'a>,
}

pub(super) struct Batch<'a> {
    pub files: &'a [PathBuf],
    pub relaxations: &'a [Relaxation],
    pub args: &'a BatchArgs,
    pub engine: &'a EngineArgs,
    /// Files that the job reads, and writes for each row, besides those in `args`.
    pub other_inputs: Vec<&'a Path>,
    pub other_outputs: Vec<&'a Path>,
    /// One more, which like the solution is written only if there is a schedule.
    pub schedule_output: Option<&'a Path>,
    pub console: &'a Console,
}

/// What the workers share.
struct Shared<'a> {
    results: Mutex<Results<'a>>,
    unclaimed: Mutex<Unclaimed>,
    trace: Trace,
    trace_output: Option<Mutex<TraceOutput<'a>>>,
    cancel: Cancel,
    has_failed: AtomicBool,
    /// The outputs that have failed, each of which is named once.
    lost_outputs: Mutex<Vec<String>>,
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
        let results = Results::new(self.args, name_width, self.console)?;
        let queue = Mutex::new(self.files.iter());
        let trace = Arc::new(Mutex::new(self.earlier_trace(&results.rows)));
        let trace_output =
            |path| Mutex::new(TraceOutput::new(Output::new(Some(path), self.console)));
        let shared = Shared {
            unclaimed: Mutex::new(Unclaimed::new(&results.rows)),
            results: Mutex::new(results),
            trace,
            trace_output: self.args.trace.as_deref().map(trace_output),
            cancel: self.console.cancellable(),
            has_failed: AtomicBool::new(false),
            lost_outputs: Mutex::default(),
        };

        let work = || loop {
            let Some(path) = lock(&queue).next() else {
                return Ok(());
            };
            // Nothing can be done without any output, so that stops the other workers too.
            self.run_file(job, path, &shared)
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
        let finished = lock(&shared.results).finish();
        self.unless_the_only_output(finished, &shared)?;
        Ok(if shared.has_failed.into_inner() {
            Exit::Failed
        } else {
            Exit::Done
        })
    }

    fn workers(&self) -> usize {
        self.args.jobs.min(self.files.len())
    }

    /// The paths of the files that go with each row.
    fn side_files(&self) -> impl Iterator<Item = &Path> {
        let own = self.args.solution.iter().chain(&self.args.certificate);
        own.map(PathBuf::as_path)
            .chain(self.other_outputs.iter().copied())
            .chain(self.schedule_output)
    }

    /// Lets the batch go on for its other outputs, if one has not been `written`.
    fn unless_the_only_output(
        &self,
        written: Result<(), Failure>,
        shared: &Shared,
    ) -> Result<(), Failure> {
        match written {
            Err(failure) if self.args.trace.is_some() || self.side_files().next().is_some() => {
                let (message, mut said) = (format!("error: {failure}"), lock(&shared.lost_outputs));
                if !said.contains(&message) {
                    self.console.say(&message);
                    said.push(message);
                }
                shared.has_failed.store(true, Ordering::Relaxed);
                Ok(())
            }
            written => written,
        }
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
        for pattern in self.side_files() {
            let rows = self.files.iter().flat_map(|file| {
                self.relaxations
                    .iter()
                    .map(|&relaxation| SideFiles::new(file, relaxation, self.console).path(pattern))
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
        points.retain(|point| kept.iter().any(|row| is_point_of(point, row)));
        points
    }

    fn run_file(&self, job: &impl Job, path: &Path, shared: &Shared) -> Result<(), Failure> {
        let mut record = Record {
            subject: Subject {
                instance: short_name(path),
                label: self.args.label.clone().unwrap_or_default(),
                fingerprint: String::new(),
            },
            ..Record::default()
        };
        let (mut input, mut first_start) = (None, Some(Instant::now()));
        for &relaxation in self.relaxations {
            if shared.cancel.is_cancelled() {
                self.console.say(&format!(
                    "{}: {relaxation} was not run: interrupted",
                    path.display()
                ));
                shared.has_failed.store(true, Ordering::Relaxed);
                continue;
            }
            let loaded = input.get_or_insert_with(|| {
                self.console
                    .show_progress(|| format!("{}: reading", record.subject.instance));
                job.load(path, self.share_of_memory())
                    .inspect(|input| {
                        let settings = job.settings(input, self.engine.settings(relaxation));
                        job.describe(input, &settings, &mut record)
                    })
                    .inspect_err(|failure| self.console.say(&format!("error: {failure}")))
            });
            let mut record = Record {
                relaxation: relaxation.to_string(),
                ..record.clone()
            };
            let Some(outdated) = self.unless_done(path, relaxation, &record, shared) else {
                continue;
            };
            let started = first_start.take().unwrap_or_else(Instant::now);
            match loaded {
                Ok(input) => {
                    let settings =
                        job.settings(input, self.settings(relaxation, &record, started, shared));
                    let files = SideFiles::new(path, relaxation, self.console);
                    self.run_row(
                        job,
                        input,
                        Row {
                            path,
                            settings,
                            files,
                        },
                        &mut record,
                    );
                }
                Err(failure) => record.take_error(failure.cause()),
            }
            if record.is_error() || record.note.starts_with(NOT_WRITTEN) {
                shared.has_failed.store(true, Ordering::Relaxed);
            }
            record.seconds = Some(started.elapsed().as_secs_f64());
            if self.args.verbose && !self.console.is_terminal() && record.bound.is_some() {
                let end = TracePoint {
                    bound: record.integer_bound,
                    ..trace_point(&record, "end")
                };
                self.console
                    .say(&status_line(&end, record.sense.unwrap_or_default()));
            }
            self.unless_the_only_output(shared.end_trace_of(&record), shared)?;
            let written = lock(&shared.results).push(record, &outdated);
            self.unless_the_only_output(written, shared)?;
        }
        Ok(())
    }

    fn run_row<J: Job>(&self, job: &J, input: &J::Input, mut row: Row, record: &mut Record) {
        let ran = job.run(input, &mut row, record);
        let SideFiles {
            hashes, failures, ..
        } = row.files;
        for failure in ran.as_ref().err().into_iter().chain(&failures) {
            self.console.say(&format!("error: {failure}"));
        }
        record.files = hashes.join(" ");
        match (ran, failures.first()) {
            (Err(failure), _) => record.take_error(failure.cause()),
            // A bound stays good even if a file that goes with it could not be written.
            (Ok(()), Some(failure)) => record.note = format!("{NOT_WRITTEN}: {}", failure.cause()),
            (Ok(()), None) => {}
        }
    }

    /// The earlier rows that `asked` will replace, or `None` if one of them stands for it.
    fn unless_done(
        &self,
        path: &Path,
        relaxation: Relaxation,
        asked: &Record,
        shared: &Shared,
    ) -> Option<Vec<Record>> {
        let files = SideFiles::new(path, relaxation, self.console);
        let lacks_files = |row: &Record| {
            let is_due = |&pattern: &&Path| {
                row.upper_bound.is_some()
                    || ![self.args.solution.as_deref(), self.schedule_output]
                        .contains(&Some(pattern))
            };
            !self
                .side_files()
                .filter(is_due)
                .all(|pattern| files.is_among(pattern, &row.files))
        };
        let note = |text: &str| {
            self.console.say(&format!(
                "{}: note: the earlier row for {relaxation} {text}",
                path.display()
            ))
        };
        let (earlier, outdated) = lock(&shared.unclaimed).claim(asked, lacks_files);
        match earlier {
            Earlier::Done => return None,
            Earlier::DoneByName => {
                note(
                    "has no fingerprint, and was kept by its name and size; a new --label runs it again",
                );
                return None;
            }
            Earlier::OtherModel => {
                note("is about another model of this name, and stays beside the new one")
            }
            Earlier::Missing => {}
        }
        lock(&shared.trace).retain(|point| !outdated.iter().any(|row| is_point_of(point, row)));
        Some(outdated)
    }

    /// The memory limit for each of the files that run side by side.
    fn share_of_memory(&self) -> Option<u64> {
        let (limit, workers) = (self.engine.memory_limit, self.workers() as u64);
        if workers > 1 {
            Some(Memory::available(limit).bytes() as u64 / workers)
        } else {
            limit
        }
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
            memory_limit: self.share_of_memory(),
            ..self.engine.settings(relaxation)
        };
        if self.workers() > 1 {
            let threads = settings
                .threads
                .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
            settings.threads = Some((threads / self.workers()).max(1));
        }
        let follower = Follower {
            console: self.console.clone(),
            is_verbose: self.args.verbose,
            sense: record.sense.unwrap_or_default(),
            trace: self.args.trace.is_some().then(|| shared.trace.clone()),
            latest: Mutex::new(trace_point(record, "")),
            status_due: Mutex::new(0.0),
        };
        settings.on_progress(move |news| follower.hear(news));
        settings
    }
}

impl Shared<'_> {
    fn end_trace_of(&self, record: &Record) -> Result<(), Failure> {
        let Some(output) = self.trace_output.as_ref().filter(|_| !record.is_error()) else {
            return Ok(());
        };
        let mut trace = lock(&self.trace);
        trace.push(trace_point(record, "end"));
        lock(output).update(&trace)
    }
}
