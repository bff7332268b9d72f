//! `bound` and `solve` on a timetable, and the options that say how to read one.

use std::path::{Path, PathBuf};

use clap::Args;

use super::batch::{Job, Row};
use super::console::Console;
use super::failure::{Context, Failure};
use super::input::{SAVE_ALONE, load};
use super::partition::Partition;
use super::record::Record;
use super::saving::while_saving_instances;
use super::scenario::ScenarioArgs;
use crate::base::settings::Settings;
use crate::crew::Command;
use crate::io::options::ReadOptions;
use crate::timetable::{CrewProblem, Rules, Timetable};

#[derive(Args)]
#[command(next_help_heading = "Timetable")]
pub(super) struct TimetableArgs {
    /// The work rules and the pay, in TOML. The input is then a timetable, and the bound holds for all
    /// legal pairings
    #[arg(long, value_name = "FILE", conflicts_with_all = ["cover", "binary", "input_format", "pairing_column", "cost_column", "task_column", "ignore_task", "flag_column", "task_separator"])]
    pub rules: Option<PathBuf>,
    /// The bases, and the times to sign on and off: a table of place,base,sign_on,sign_off
    #[arg(long, value_name = "FILE", requires = "rules")]
    places: Option<PathBuf>,
    /// The times to get to another place within a duty: a table of from,to,time
    #[arg(long, value_name = "FILE", requires = "rules")]
    travel: Option<PathBuf>,
}

impl TimetableArgs {
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        [&self.rules, &self.places, &self.travel]
            .into_iter()
            .filter_map(Option::as_deref)
    }

    /// Reads the timetable in `path` under its `rules`, and makes the problem of it.
    pub fn load(
        &self,
        [path, rules]: [&Path; 2],
        scenario: &ScenarioArgs,
        options: &ReadOptions,
        console: &Console,
    ) -> Result<CrewProblem, Failure> {
        let rules = load(rules, console, |source, _| Rules::read(source))?;
        let mut timetable = load(path, console, |source, notes| {
            Timetable::read(source, options, notes)
        })?;
        let beside = options.for_sheet(None, SAVE_ALONE);
        if let Some(path) = &self.places {
            load(path, console, |source, notes| {
                timetable.read_places(source, &beside, notes)
            })?;
        }
        if let Some(path) = &self.travel {
            load(path, console, |source, notes| {
                timetable.read_travel(source, &beside, notes)
            })?;
        }
        scenario.applied_to(
            CrewProblem::new(&timetable, rules).about(path)?,
            path,
            options,
            console,
        )
    }
}

/// The same job as a [`Partition`], with these `rules`.
pub(super) struct Crew<'a> {
    pub job: Partition<'a>,
    pub rules: &'a Path,
}

impl Job for Crew<'_> {
    type Input = CrewProblem;

    fn load(&self, path: &Path, memory_limit: Option<u64>) -> Result<CrewProblem, Failure> {
        let (args, console) = (self.job.args, self.job.console);
        let options = args.input.options(memory_limit);
        let problem = args
            .timetable
            .load([path, self.rules], &args.scenario, &options, console)?;
        // What the solution would destroy shows before the run.
        self.job
            .keep_columns_of_start(&mut problem.instance(&[]).about(path)?, &options)?;
        Ok(problem)
    }

    fn settings(&self, _: &CrewProblem, settings: Settings) -> Settings {
        self.job.applied_to(settings, None)
    }

    fn describe(&self, problem: &CrewProblem, settings: &Settings, record: &mut Record) {
        record.take_timetable(problem, self.job.method.0, settings);
    }

    fn run(
        &self,
        problem: &CrewProblem,
        row: &mut Row,
        record: &mut Record,
    ) -> Result<(), Failure> {
        let (job, options) = (&self.job, self.job.args.input.options(None));
        let command = if job.method.0 == "solve" {
            Command::Solve
        } else {
            Command::Bound
        };
        // The start is read again at the end, for the planner's own columns.
        let solution = job
            .args
            .batch
            .solution
            .as_deref()
            .filter(|_| !job.is_in_place)
            .map(|pattern| row.files.path(pattern));
        let mut solved = while_saving_instances(solution.as_deref(), |on_schedule| {
            problem.run(command, &row.settings, on_schedule)
        })
        .about(row.path)?;
        job.keep_columns_of_start(&mut solved.instance, &options)?;
        record.take_outcome(&solved.outcome);
        job.hand_over(&solved.instance, &solved.outcome, row);
        Ok(())
    }
}
