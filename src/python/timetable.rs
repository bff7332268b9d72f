//! Timetables with their rules and a planner's terms, and `bound` and `solve` on them.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::certificate::PyCertificate;
use super::instance::PyInstance;
use super::job::Job;
use super::options::{read_options, settings};
use super::results::{ScheduleAnswer, Tables};
use super::scenario::{Request, within};
use crate::base::error::Result;
use crate::base::settings::Relaxation::{self, Dnn, Lp, LpDnn, LpSdp, Sdp};
use crate::cli::{check_writable, while_saving_instances, write_file};
use crate::crew::{Command, CrewOutcome};
use crate::io::options::ReadOptions;
use crate::io::table_format::TableFormat;
use crate::io::timetable::Places;
use crate::model::Instance;
use crate::timetable::{CrewProblem, Roster, Rules, Timetable};

const RELAXATIONS: [Relaxation; 5] = [LpSdp, Lp, LpDnn, Sdp, Dnn];
const SAVE_ALONE: &str = "pass the sheet as a frame";

/// The contents of the files that `setpart._timetable` has gathered.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Files {
    legs: Vec<u8>,
    rules: Vec<u8>,
    places: Option<Vec<u8>>,
    travel: Option<Vec<u8>>,
    start: Option<Vec<u8>>,
    start_sheet: Option<String>,
    repair: bool,
    locked: Vec<Vec<u8>>,
    forbidden: Vec<Vec<u8>>,
}

impl Files {
    fn read(&self, options: &ReadOptions, notes: &mut Vec<String>) -> Result<CrewProblem> {
        let (beside, of) = (options.for_sheet(None, SAVE_ALONE), |table| {
            move |error| within(table, error)
        });
        let rules = Rules::read(&*self.rules).map_err(of("the rules"))?;
        let read_places = |places| Places::read(places, &beside, notes).map_err(of("the places"));
        let places = self
            .places
            .as_deref()
            .map(read_places)
            .transpose()?
            .unwrap_or_default();
        let mut timetable = Timetable::read_with_places(&*self.legs, &places, options, notes)
            .map_err(of("the legs"))?;
        if let Some(travel) = self.travel.as_deref() {
            timetable
                .read_travel(travel, &beside, notes)
                .map_err(of("the travel times"))?;
        }
        let mut problem = CrewProblem::new(&timetable, rules)?;
        if let Some(start) = self.start.as_deref() {
            let options =
                options.for_sheet(self.start_sheet.as_deref(), "pick one with --start-sheet");
            problem
                .read_start(start, &options, self.repair, notes)
                .map_err(of("the start"))?;
        }
        for locked in &self.locked {
            problem
                .read_locked(&**locked, &beside)
                .map_err(of("the locks"))?;
        }
        for forbidden in &self.forbidden {
            problem
                .read_forbidden(&**forbidden, &beside)
                .map_err(of("the bans"))?;
        }
        Ok(problem)
    }
}

#[pyclass(frozen, name = "Timetable", module = "setpart._native")]
pub(super) struct PyTimetable(Arc<CrewProblem>);

impl PyTimetable {
    /// That of the schedule in `content`.
    pub(super) fn roster(&self, content: &[u8]) -> Result<Roster> {
        let (instance, schedule) = self.0.read_schedule(content, &ReadOptions::default())?;
        self.0.roster(&instance, &schedule)
    }
}

#[pymethods]
impl PyTimetable {
    #[staticmethod]
    fn read(files: Files, request: Request, options: &Bound<PyDict>) -> PyResult<Job> {
        let options = read_options(options)?;
        let read_scenario = request.reading(&options)?;
        Ok(Job::plain(move || {
            let mut notes = Vec::new();
            let problem = files
                .read(&options, &mut notes)?
                .with_scenario(&read_scenario(&mut notes)?)?;
            Ok((Self(problem.into()), notes))
        })?)
    }

    fn legs(&self) -> Vec<String> {
        self.0.legs().to_vec()
    }

    /// The objective of the schedule in `content`.
    fn check(&self, py: Python, content: &[u8]) -> Result<f64> {
        py.detach(|| {
            Ok(self
                .0
                .read_schedule(content, &ReadOptions::default())?
                .1
                .objective())
        })
    }

    /// The duty sheets of the schedule in `content`, as JSON.
    fn duties(&self, py: Python, content: &[u8]) -> Result<Vec<u8>> {
        let mut json = Vec::new();
        py.detach(|| self.roster(content)?.write(TableFormat::Json, &mut json))?;
        Ok(json)
    }

    fn save_duties(&self, py: Python, content: &[u8], path: PathBuf) -> Result<()> {
        py.detach(|| {
            let roster = self.roster(content)?;
            write_file(&path, |sink| roster.write_for(&path, sink))
        })
    }

    #[pyo3(signature = (certificate, schedule=None))]
    fn verify(&self, certificate: &PyCertificate, schedule: Option<Vec<u8>>) -> Result<Job> {
        let (certificate, problem) = (certificate.partitioning()?, self.0.clone());
        Job::plain(move || {
            let schedule = schedule
                .map(|content| problem.read_schedule(&*content, &ReadOptions::default()))
                .transpose()?;
            problem.verify(
                &certificate,
                schedule.as_ref().map(|(_, schedule)| schedule),
            )
        })
    }

    fn pool(&self, options: &Bound<PyDict>) -> PyResult<Job> {
        let problem = self.0.clone();
        Ok(Job::watched(
            settings(options, &RELAXATIONS)?,
            move |settings| {
                let mut notes = Vec::new();
                Ok((
                    PyInstance::from(problem.pool(false, settings, &mut notes)?),
                    notes,
                ))
            },
        )?)
    }

    /// As for an instance. The answer comes with the instance of its pairings. A solution that replaces
    /// the start is `keeping` that content's further columns, and is written only at the end.
    fn run(
        &self,
        searches: bool,
        options: &Bound<PyDict>,
        paths: [Option<PathBuf>; 3],
        keeping: Option<Vec<u8>>,
    ) -> PyResult<Job> {
        let [solution, rows, duties] = paths;
        let (problem, tables) = (self.0.clone(), Tables::new([solution, rows])?);
        duties.as_deref().map_or(Ok(()), check_writable)?;
        let (command, name) = if searches {
            (Command::Solve, "solve")
        } else {
            (Command::Bound, "bound")
        };
        let path = tables.solution.clone().filter(|_| keeping.is_none());
        let keep = move |instance: &mut Instance| {
            keeping.as_deref().map_or(Ok(()), |content| {
                instance.keep_columns_of(content, &ReadOptions::default())
            })
        };
        keep(&mut problem.instance(&[])?)?;
        Ok(Job::watched(
            settings(options, &RELAXATIONS)?,
            move |settings| {
                let CrewOutcome {
                    outcome,
                    mut instance,
                } = while_saving_instances(path.as_deref(), |on_schedule| {
                    problem.run(command, settings, on_schedule)
                })?;
                keep(&mut instance)?;
                let write_duties = |(path, schedule): (&PathBuf, _)| {
                    write_file(path, |sink| {
                        problem.roster(&instance, schedule)?.write_for(path, sink)
                    })
                };
                let sheets = duties
                    .as_ref()
                    .zip(outcome.schedule.as_ref())
                    .map_or(Ok(()), write_duties);
                tables.write(&instance, &outcome).and(sheets)?;
                let answer = ScheduleAnswer::new(settings, outcome, |record| {
                    record.take_timetable(&problem, name, settings)
                });
                Ok((answer, PyInstance::from(instance)))
            },
        )?)
    }
}
